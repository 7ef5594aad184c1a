import pytest

from treedb.errors import InputError
from treedb.formats.trees.parser import parse_trees
from treedb.graph.graph import Graph


@pytest.mark.parametrize(
    ("text", "labels", "children", "kinds"),
    [
        ("mu S. cons(int, S)", ["cons", "int"], [[1, 0], []], None),
        ("μS.cons(int,S,) # note", ["cons", "int"], [[1, 0], []], None),
        ("A = B\rB = f(C); C = μ X. mu Y. A", ["f"], [[0]], None),
        ("f(A)\nA = g(A)", ["f", "g"], [[1], [1]], None),
        ("A = g(A)\nf(A)", ["f", "g"], [[1], [1]], None),
        ("mu A. f(mu A. g(A), A)", ["f", "g"], [[1, 0], [1]], None),
        ("r{x: y: 1.5}", ["r", "x", "y", "1.5"], [[1], [2], [3], []], ["set", *["seq"] * 3]),
        ("o{|o{||}, o()|}", ["o", "o"], [[1, 1], []], ["bag", "seq"]),
        (
            '"Up"(mu, _A, -1, "\\n#")',
            ["Up", "mu", "_A", "-1", "\n#"],
            [[1, 2, 3, 4], *[[]] * 4],
            None,
        ),
    ],
)
def test_a_text_denotes_its_tree(alike, text, labels, children, kinds):
    document = parse_trees(text)
    assert alike(document.graph, [document.main], Graph(labels, children, kinds), [0])


def test_roots_keep_their_order_and_leave_out_local_names():
    document = parse_trees('%1 = x\nZ = f(%1)\n$"a b" = $"Z"\nA = %1')
    assert list(document.roots.items()) == [("Z", 1), ("a b", 1), ("A", 0)]
    assert document.main == 0


def test_a_text_of_comments_has_no_tree():
    document = parse_trees("# nothing\n\n")
    assert (len(document.graph), document.roots, document.main) == (0, {}, None)


def test_ids_and_undefined_names_are_stored_trees(shelf):
    document = parse_trees('A = @12\nB = f(Kept, $"struct page", A)', shelf)
    assert document.main is document.roots["A"] is shelf.tree
    assert document.graph.children[document.roots["B"]] == (shelf.tree,) * 3


def test_a_definition_hides_a_stored_name(shelf):
    assert parse_trees("Kept = f(Kept)", shelf).graph.children == [(0,)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A = x\r\nA = y", "2:1: A is defined twice (first on line 1)"),
        ("A = B\nB = A", "1:5: unguarded cycle: B = A = B"),
        ("f(mu A. mu B. A)", "1:15: unguarded cycle"),
        ("f(mu A. x, A)", "1:12: unknown name A (it is used outside"),
        ("Kpet", "did you mean Kept?"),
        ('$"struct pgae"', 'did you mean $"struct page"?'),
        ("f(%2)", "unknown name %2"),
        ("f(@13)", "1:3: unknown id 13"),
        pytest.param("@" + "9" * 5000, "unknown id 999", id="huge id"),
        ("@x", "an id in digits"),
        ("A = f(x\nB = y", "1:6: this '(' has no closing ')'"),
        ("f(x,  \n\n", "1:5: expected a term, found the end"),
        ("o{|x}", "1:5: expected ',' or '|}'"),
        ("A = list int", "1:10: expected the end of the line"),
        ("x\ny", "2:1: expected a definition"),
        ("list = x", "1:1: expected a name"),
        ("mu a. f(a)", "1:4: expected a name"),
        ("mu A f(A)", "1:6: expected '.'"),
        ("Some(x)", 'as a label, write "Some"'),
        ('f("x)', "1:3: this string has no closing quote"),
        ('"\\q"', "bad escape"),
        ('"\\u0000"', "1:1: bad label"),
        ('"\\ud800"', "1:1: bad label"),
        pytest.param("x" * 65537, "1:1: bad label", id="huge label"),
        ('$"" = x', "cannot be empty"),
        ("f(“x”)", "straight double quotes"),
    ],
)
def test_an_error_says_where_and_what(shelf, text, message):
    with pytest.raises(InputError) as caught:
        parse_trees(text, shelf)
    assert message in str(caught.value)


def test_an_error_has_an_excerpt_with_carets():
    with pytest.raises(InputError) as caught:
        parse_trees("List = nil\n\nPair = pair(木,\tLsit)\n", source="types.tree")
    assert str(caught.value).splitlines() == [
        "types.tree:3:16: unknown name Lsit (did you mean List?)",
        "  Pair = pair(木, Lsit)",
        "                  ^^^^",
    ]


def test_an_excerpt_is_short_and_safe_for_a_terminal():
    with pytest.raises(InputError) as caught:
        parse_trees("f(" + "x, " * 5000 + '"\u202e", \x1b[2J' + "y" * 5000)
    head, excerpt, carets = str(caught.value).split("\n")
    assert (head + excerpt).isprintable()
    assert len(excerpt) < 200
    assert excerpt[carets.index("^") : len(carets)] == "\\u001b"


def test_a_long_chain_of_renamings_resolves():
    text = "".join(f"N{i} = N{i + 1}\n" for i in range(5000)) + "N5000 = x"
    assert set(parse_trees(text).roots.values()) == {0}


@pytest.mark.large
def test_a_term_nests_a_million_deep():
    reports = []
    text = "f(" * 10**6 + "x" + ")" * 10**6
    graph = parse_trees(text, progress=lambda *report: reports.append(report)).graph
    assert graph.children == [*((node + 1,) for node in range(10**6)), ()]
    assert len(reports) > 10


def test_a_node_has_100000_children():
    graph = parse_trees("f(" + ",\n          ".join(map(str, range(100_000))) + ")").graph
    assert [graph.labels[child] for child in graph.children[0]] == list(map(str, range(100_000)))
