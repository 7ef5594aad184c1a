"""Newick, Penn brackets and one term a line."""

import re

import pytest

import treedb
from treedb.errors import InputError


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
        ("(Homo sapiens,b);", "'single quotes'"),
        ("(a:x,b);", "a branch length"),
        ("('a,b);", "no closing quote"),
        ("(a[,b);", "no closing ']'"),
        ("#NEXUS\nbegin trees;", "NEXUS"),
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


@pytest.mark.parametrize("text", ["((a),b)", "((a) ,(b))", "(((a)):2)", "((a:1)x:1,b:2)\n"])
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
