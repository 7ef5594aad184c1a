"""Newick, Penn brackets and one term a line."""

import re
import warnings

import pytest

import treedb
from treedb.errors import InputError
from treedb.formats.document import Request
from treedb.formats.readers import read_files

pytestmark = pytest.mark.filterwarnings("ignore:.*as support values")


@pytest.fixture
def memory():
    with treedb.open() as store:
        yield store


@pytest.fixture
def load(memory, tmp_path):
    def read(text, name="trees.txt", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return list(memory.load(tmp_path / name, **options).values())

    return read


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("((a,b),c);\n(c,(b,a));", ['""{|c, ""{|a, b|}|}'] * 2),
        ("(a:1e-3,a : 2[&&NHX:S=(x;'])80.5/97:0;[end]", ['""{|a, a|}']),
        ("[&R] ('it''s, (x)',7,,a_b)'95';", ['95{|"it\'s, (x)", 7, "", a_b|}']),
        ("(S (N dogs) (V bark))\n( (S (N dogs)\n (V bark)) )", ['"S"("N"(dogs), "V"(bark))'] * 2),
        (
            "*x* notice (c) *x*\n(s (, ,) (: ;) (# #) (n 1,0\xa0x))",
            ['s(","(","), ":"(";"), "#"("#"), n("1,0\xa0x"))'],
        ),
        ('("owl,snowy","":1, "it\'s" )"x";', ['x{|"owl,snowy", "", "it\'s"|}']),
        ('(5","big"_owl,a_"b");', [r'""{|"\"big\"_owl", "5\"", "a_\"b\""|}']),
        ('("a:1,b);\n("a:1",b);', [r'""{|"\"a", b|}', '""{|"a:1", b|}']),
        ("( Snowy owl :1,Rosa 'New Dawn')a  b;", ['"a  b"{|"Snowy owl", "Rosa \'New Dawn\'"|}']),
        ("(Cooper's_hawk,Bewick's);", ['""{|"Cooper\'s_hawk", "Bewick\'s"|}']),
        (" 3 2\n\n(a,b,c); // (a star);\n(a,(b,c));", ['""{|a, b, c|}', '""{|a, ""{|b, c|}|}']),
        ("1\n(a,b);", ['""{|a, b|}']),
        (r"(s (p \() (n f\(x\)) (p \)))", [r's(p("\\("), n("f\\(x\\)"), p("\\)"))']),
        ("# \\(x\n(s (p \\) (n a\\b))", [r's(p("\\"), n("a\\b"))']),
        ("(s (np owls, wrens) (v fly))", ['s(np("owls,", wrens), v(fly))']),
        ("( (id a,1) (n x))", ['""(id("a,1"), n(x))']),
        (r"(s \)a (n x))", [r's("\\)a", n(x))']),
        ("(cd 1,000)", ['cd("1,000")']),
        ("(n owls,)", ['n("owls,")']),
        ("/* a (b,\nc) */ (n x)/~* (y) *~/\n(n /*)", ["n(x)", 'n("/*")']),
        ("<DOC>\n<DATE>1 May</DATE>\n<S ID=1>( (n <b>))</S>\n</DOC>", ['n("<b>")']),
        ("f(a)\nf(a);\n# note\ng(\n b)", ["f(a)", "f(a)", "g(b)"]),
        ("f(%x)\ng(%x)\n%x = a; %1 = b", ["f(a)", "g(a)"]),
        ("a\n%1 = f(%2); %2 = b\n%1 = g(%2); %2 = c", ["a", "f(b)", "g(c)"]),
    ],
)
def test_a_collection_gives_its_trees_in_order_and_binds_nothing(memory, load, text, terms):
    assert load(text, "trees.tree") == list(map(memory.parse, terms))
    assert not memory.names


@pytest.mark.parametrize(
    ("keep", "term"),
    [
        (["lengths"], '""{|a{|length(1)|}, b, length(2)|}'),
        (["comments"], '""{|a{|comment(x)|}, b{|comment(y)|}, comment(r), comment(z)|}'),
        (["support"], "95{|a, b|}"),
    ],
)
def test_details_are_kept_on_request(memory, load, keep, term):
    assert load("[r](a:1[x],[y]b)95[z]:2;", keep=keep) == [memory.parse(term)]


@pytest.mark.parametrize(
    "text",
    ["(" * 5000 + "a" + ",b)" * 5000 + ";", "(a " * 5000 + "b" + ")" * 5000],
    ids=["newick", "penn"],
)
def test_any_depth(load, text):
    assert [tree.height for tree in load(text)] == [5000]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("((a,b),c;", "1:1: this '(' has no closing"),
        ("((a,b),c)", "expected ';'"),
        ("(a, b)", "expected ';'"),
        ("(a,b)\n(c,d);", "2:1: expected ';'"),
        ("(Homo\nsapiens,b);", "'single quotes'"),
        ("(a 'b,c');", "'single quotes'"),
        ("(a:1 b:2);", "a branch length"),
        ("(a,b);\nthe end;", "2:1: expected a tree"),
        ('("a"b,c",d);', "may open a label that has double quotes in it, or be part of"),
        ("(Snowy owl,wren)", "may be Newick without the ';' that ends a tree, or Penn"),
        ("((Snowy owl:1,wren:2))\n(a b, c)", "may be Newick without the ';'"),
        (r"(S (P \)", "that closes a bracket fails too"),
        ("3 2\n(a,b,c);\nthe end", "expected a tree"),
        ("(a:x,b);", "a branch length"),
        ("('a,b);", "no closing quote"),
        ("(a[,b);", "no closing ']'"),
        ("(S (N a)\n(S (N b))", "1:1: this '(' has no closing"),
        ("(S (N a)))", "1:10: expected '('"),
        ("Kept\n  f(a)", "mistyped definition"),
        ("Kept\nf(%1); %1 = a", "mistyped definition"),
        ("list: f(a)\ntree: g(a)", "mistyped definition"),
        ("A = f(a)\n  g(b)\n  h(c)", "3:3: expected a definition"),
        ("f(a) g(b)", "the end of the line"),
        ("f(a); g(b)", "a line has at most one"),
    ],
)
def test_a_fault_is_named(memory, load, text, message):
    memory.names["Kept"] = memory.parse("kept")
    with pytest.raises(InputError, match=re.escape(message)):
        load(text, "trees.tree")
    assert len(memory) == 1


def test_parse_still_takes_one_term(memory):
    with pytest.raises(InputError, match="at most one unnamed term"):
        memory.parse("f(a)\nf(b)")


@pytest.mark.parametrize(("text", "keep"), [("(a,b);", ["length"]), ("(a b)", ["lengths"])])
def test_a_detail_that_cannot_be_kept_is_refused(load, text, keep):
    with pytest.raises(InputError, match="keep"):
        load(text, keep=keep)


@pytest.mark.parametrize(
    "text", [r"(a,b\)", "((a),b)", "((a) ,(b))", "(((a)):2)", "((a:1)x:1,b:2)\n"]
)
def test_newick_without_its_semicolon_is_not_taken_for_penn_brackets(load, text):
    with pytest.raises(InputError, match="expected ';'"):
        load(text)


@pytest.mark.parametrize("name", ["trees.nwk", "trees.tree"])
def test_remarks_above_the_first_newick_tree_are_skipped(load, memory, name):
    assert load("# best tree (of 3);\n#seed=1\n\n(a,b);\n", name) == [memory.parse('""{|a, b|}')]


def test_a_newick_label_may_start_with_a_hash(load, memory):
    assert load("#1;\na;\n", "trees.nwk") == [memory.parse('"#1"'), memory.parse("a")]


def test_a_comment_in_the_tree_syntax_does_not_make_it_nexus(load, memory):
    assert load("#nexus\nbegin(a)\nend\n", "trees.tree")[0] == memory.parse("begin(a)")


@pytest.mark.parametrize("value", ["100/85.2/NA", "/97", "-/0.9", "nan/1", "NA/NA", "95%"])
def test_support_may_have_gaps(load, memory, value):
    with pytest.warns(UserWarning, match="support"):
        assert load(f"(a,b){value}:1;") == [memory.parse('""{|a, b|}')]


@pytest.mark.parametrize("name", ["NA", "N/A", "A/1/77", "-"])
def test_a_name_that_resembles_support_stays(load, name):
    assert load(f"(a,b){name}:1;")[0].label == name


@pytest.mark.parametrize(
    ("text", "count", "note"),
    [
        ("2 1\n(a,b);\n\n// end of file\n(c,d);", 1, "left out the text after line 2"),
        ("2 1\n(a,b);\n(c,d);", 2, "number of trees as 1, but it holds 2"),
        ("2 2\n(a,b);", 1, "number of trees as 2, but it holds 1"),
    ],
)
def test_what_does_not_fit_the_line_of_counts_gets_a_note(load, text, count, note):
    with pytest.warns(UserWarning, match=note):
        assert len(load(text)) == count


def test_underscores_outside_quotes_become_spaces_on_request(load, memory):
    with warnings.catch_warnings(action="error"):
        trees = load("(a_b,'c_d')e_f;('a b',\"c_d\")e f;", underscores="spaces")
    assert trees == [memory.parse('"e f"{|"a b", c_d|}')] * 2


@pytest.mark.parametrize(
    ("text", "value"), [("(a,b);", "keep"), ("(a,b);", ["spaces"]), ("(a b)", "spaces")]
)
def test_underscores_that_cannot_apply_are_refused(load, text, value):
    with pytest.raises(InputError, match="--underscores"):
        load(text, underscores=value)


@pytest.mark.parametrize(
    ("underscores", "advice"), [(None, "--underscores spaces"), ("spaces", "in quotes stays")]
)
def test_two_spellings_of_a_label_get_a_note(load, underscores, advice):
    with pytest.warns(UserWarning, match=f'"a b" and "a_b" are different labels; .*{advice}'):
        assert len(set(load("('a_b',c);('a b',c);", underscores=underscores))) == 2


def test_two_spellings_are_noticed_across_files(tmp_path):
    paths = [tmp_path / "one.nwk", tmp_path / "two.nex"]
    paths[0].write_text("(a_b,c_d);")
    paths[1].write_text("#NEXUS begin trees; tree t = ('a b',c_d); end;")
    one, two = (each.document().notes for each in read_files(paths, Request()))
    assert not one
    assert f'"a b" and "a_b" in {paths[0]} are different labels;' in two[0]
