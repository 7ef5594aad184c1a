import pytest

from treedb.enumerators.closure import ClosedSets, ConnectedSubtrees, Ideals
from treedb.errors import InputError
from treedb.formats.closure.reading import parse_system

CONTEXT = "B\n\n2\n2\n\nowl\ncod\nflies\nswims\nXX\n.X\n"


def read(kind, text, source="f", **settings):
    warnings = []
    return parse_system(kind, text, source, warnings.append, **settings), warnings


@pytest.mark.parametrize(
    "text",
    [
        CONTEXT,
        CONTEXT.replace("B\n", "B\n2024"),
        CONTEXT.replace("\n\n", "\n").replace("owl", "1 owl"),
        CONTEXT.replace("\n", " \n").replace("X", "x") + "\n\n",
        CONTEXT.replace("owl", "1").replace("cod", "1"),
    ],
)
def test_contexts_as_tools_write_them(text):
    system, warnings = read(ClosedSets, text)
    assert (list(system.sets()), warnings) == ([("swims",), ("flies", "swims")], [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CONTEXT[:-3], "has 6 lines of names and crosses, but this one has 5"),
        (CONTEXT.replace(".X", "?X"), "f.cxt:11: expected an X or a dot"),
        (CONTEXT.replace(".X", "X"), "f.cxt:11: expected an X or a dot"),
        (CONTEXT.replace("swims", "flies"), "f.cxt:9: the attribute .* line 8"),
        (CONTEXT[1:], "starts with four lines"),
    ],
)
def test_a_damaged_context_is_explained(text, message):
    with pytest.raises(InputError, match=message):
        read(ClosedSets, text, "f.cxt")


def test_digraph6_is_one_poset_with_its_arcs_upward():
    assert sorted(read(Ideals, ">>digraph6<<&BP?\n")[0].sets(2)) == [("0", "1")]
    assert read(Ideals, "&B??")[0].count() == 8
    with pytest.raises(InputError, match="digraph6 holds 2 graphs"):
        read(Ideals, "&BP?\n&B??\n")


@pytest.mark.parametrize("kind", [Ideals, ClosedSets, ConnectedSubtrees])
@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("cxt", CONTEXT),
        ("digraph6", "&BP?\n"),
        ("graph6", "D?{\nDQc\n"),
        ("sparse6", ":Fa@x^\n"),
        ("JSON", "[[1,2],[2,3]]"),
        ("JSON", '{"a":1}\n{"a":2}\n'),
        ("YAML", "a:\n- b\n"),
        ("DOT", "// made by hand\ndigraph G {\na -> b\n}\n"),
        ("DOT", "digraph{a->b}\n"),
        ("Mermaid", "graph TD\nA-->B\n"),
        ("GraphML", '<?xml version="1.0"?>\n<graphml>\n</graphml>'),
        ("GEXF", "<gexf>\n</gexf>"),
        ("XML", "<a>\n</a>"),
        ("XML", "<a>text</a>"),
        ("XML", '<g>\n<n id="1"/>\n</g>'),
        ("YAML", "a:\nb:\n- a\n"),
        ("YAML", "a:\nb: [a]\n"),
        ("YAML", "---\na: b\n"),
        ("YAML", "a:\n  b: c\n"),
        ("Mermaid", "graph LR\nA --- B\n"),
        ("Pajek", "*Network n\n*Vertices 2\n*Arcs\n1 2\n"),
        ("GML", "graph\n[\nnode [ id 1 ]\n]"),
        ("Pajek", "*Vertices 2\n*Arcs\n1 2\n"),
        ("Newick", "((a:1,b:2),c);\n"),
        ("Newick", "(a,b);\n"),
        ("NEXUS", "#NEXUS\nbegin trees;\nend;\n"),
        ("Penn", "(S (NP a) (VP b))\n"),
        ("DIMACS", "c a graph\np edge 2 1\ne 1 2\n"),
        ("Matrix Market", "%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2\n"),
        ("OpenQASM", "OPENQASM 2.0;\nqreg q[1];\nh q[0];\n"),
        ("0/1 matrix", "011\n001\n000\n"),
        ("0/1 matrix", "0 1 1\n0 0 1\n0 0 0\n"),
        ("0/1 matrix", ",a,b,c\nowl,X,,X\ncod,,X,\n"),
    ],
)
def test_a_format_that_is_not_read_is_named(kind, name, text):
    if (kind, name) in ((Ideals, "digraph6"), (ClosedSets, "cxt")):
        assert read(kind, text)[0].count() in (2, 4)
        return
    with pytest.raises(InputError, match=f"looks like [^,]*{name}"):
        read(kind, text)


@pytest.mark.parametrize(
    "text",
    ["graph tree\ntree c", "graph b {}\nb c {}", "B 1\n1 2", "[1] [2]", "(a) (b)", "0 1\n1 2"],
)
def test_names_that_resemble_a_format_are_names(text):
    assert read(Ideals, text)[1] == []


@pytest.mark.parametrize(
    ("kind", "text", "count"),
    [
        (Ideals, "<s> the\nthe cat\ncat </s>\n", 5),
        (Ideals, "<a> <b>\n<b> </a>\n", 4),
        (Ideals, "graph LR\nLR --help\n", 4),
        (Ideals, "*network a\na b\n", 4),
        (Ideals, "&a &b\n&b &c\n", 4),
        (Ideals, "B\nA\n1\n2\nA B\n", 12),
        (Ideals, "main:\nloop: end:\nmain: loop:\n", 4),
        (Ideals, "#nexus\nbegin end\n", 3),
        (ClosedSets, "p q 1 2 -> 3\n", 31),
        (ClosedSets, "<s> a -> </s>\n", 7),
        (ClosedSets, "graph TD --> a\n", 7),
        (ClosedSets, "B\n\n1\n2\nB -> 1\n", 6),
    ],
)
def test_lines_that_start_as_another_format_does_keep_their_count(kind, text, count):
    system, warnings = read(kind, text)
    assert (system.count(), warnings) == (count, [])


@pytest.mark.parametrize(
    ("kind", "text", "settings", "count", "message"),
    [
        (Ideals, "Ca\nCl\n", {}, 4, "no line is a pair"),
        (ClosedSets, "a\nb\n", {}, 4, "no line is an implication"),
        (Ideals, "&BP?\n", {"separator": "space"}, 2, "no line is a pair"),
        (Ideals, "source,target\n1,2.0\n2,3.0\n3,\n", {}, 18, "2 and 2.0 are one number"),
        (ClosedSets, "1e+03 -> 1000", {}, 3, "1e+03 and 1000"),
        (Ideals, "a: b\nb: c\n", {}, 9, "'b:' and 'b' are two elements"),
        (Ideals, "0 1\n0 0\n", {}, 3, "0/1 matrix"),
        (Ideals, ",a,b\nowl,X,\ncod,,X\n", {"header": False}, 15, "table of crosses"),
    ],
)
def test_a_doubtful_file_is_read_with_a_warning(kind, text, settings, count, message):
    system, [warning] = read(kind, text, **settings)
    assert system.count() == count
    assert message in warning


@pytest.mark.parametrize(
    "text",
    [
        "a < b\nb < c\nd",
        "# by hand\na < b < c  # a chain\nd\n",
        "a<b<c\nd",
        "a -> b;\nb -> c;\nd;",
        "a->b->c\nd",
        "c > b\na\t≤\tb\nd",
        '"a" < "b"\nc <- b\nd',
        "Source -> Target\na -> b\nb -> c\nd",
        "# a table\nlower\trelation\tupper\na\t<\tb\nb\t<\tc\nd",
    ],
)
def test_a_poset_may_be_typed_with_signs(text):
    system, warnings = read(Ideals, text)
    assert list(system.sets()) == list(Ideals([("a", "b"), ("b", "c")], ["d"]).sets())
    assert not warnings


@pytest.mark.parametrize(
    "text", ["lower < middle < upper", "lower < upper\nupper < top", "0<.5<1", "A- < A < A+"]
)
def test_names_may_look_like_titles_or_like_parts_of_signs(text):
    assert read(Ideals, text)[0].count() == 4


def test_signs_may_turn_and_be_quoted():
    system, warnings = read(Ideals, '"x < 1" < top > -1\n')
    assert sorted(system.sets(1)) == [("-1",), ("x < 1",)] and not warnings


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("a b -> c", "one name with a space or a comma in it, or several"),
        ("a, b < c", "or several names"),
        ("b c", "or several names"),
        ("a <", "a sign without a name"),
        ("list<int> < b", "a sign without a name"),
        ("a => b", "does not say which end is lower"),
        ("a<-1", "an arrow, or < before a negative number"),
        ("list<int>x < b", "a chain, or have a name with brackets"),
        *((line, "an unknown sign") for line in ("a~>b", "a=<b", "a<:b", "a--->b", "a-->|x|b")),
        ("(a < b)", "looks like notation"),
    ],
)
def test_a_doubtful_chain_is_refused(line, message):
    with pytest.raises(InputError, match=f":2: .*{message}"):
        read(Ideals, f"x < y\n{line}\n")


@pytest.mark.parametrize(
    ("kind", "text", "name", "advice"),
    [
        (Ideals, "child <18\n", "<18", "one chain a line"),
        (Ideals, "a < b, b < c\n", "a < b", "one chain a line"),
        (ClosedSets, "a -> !b\n", "!b", "no negation"),
        (ClosedSets, "~b -> a\n", "~b", "no negation"),
        (ClosedSets, "a -> ¬b\n", "¬b", "no negation"),
        (ClosedSets, "a -> not b\n", "not", "no negation"),
    ],
)
def test_a_sign_in_a_name_gets_a_warning_unless_it_is_quoted(kind, text, name, advice):
    system, [warning] = read(kind, text)
    assert name in system.elements and f"'{name}'" in warning and advice in warning
    assert not read(kind, text.replace(name, f'"{name}"').replace("b < c", "c"))[1]


def test_a_name_with_brackets_is_no_chain():
    assert read(Ideals, "a b\nlist<int>::iterator\n")[0].count() == 6
