"""A tree in a NEXUS file is the tree that Newick gives for the same taxa."""

import random
import re

import pytest

import treedb
from treedb.errors import InputError

pytestmark = pytest.mark.filterwarnings("error")

TAXA = "begin taxa; dimensions ntax=3; taxlabels a 'b c' d; end;"
MRBAYES = """[ID: 5662317791]
begin trees;
   translate
       1 a,
       2 b_c,
       3 d;
   tree gen.0 = [&U] (2:2.0e-02,3:2.0e-02,1:2.0e-02);
   tree gen.100 [&B IgrBrlens] = [&R] ((2:1.4e+00[&B IgrBrlens 1.3e+00],3:1):1,1:1);
"""


@pytest.fixture
def load(tmp_path):
    def read(text, name="input", **options):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return list(store.load(tmp_path / name, **options).values())

    with treedb.open() as store:
        yield read


def trees(commands):
    return f"begin trees; {commands} end;"


@pytest.mark.parametrize(
    ("nexus", "newick"),
    [
        (MRBAYES + "end;", "(a,b_c,d); (a,(b_c,d));"),
        (
            "Begin trees; Translate 1 'A/x|1', 2 \"b's\", 3 c:d\n;\n"
            "tree STATE_0 [&lnP=-5,posterior=-6] = [&R] ((1[&h={1,2}]:[&rate=1]4,3),2);\nEnd;",
            "(('A/x|1','c:d'),'b''s');",
        ),
        (
            "Begin trees; [Treefile saved]\n[!\n>it's [nested]; tree x = (y,z);\n]\n"
            "Translate 1 a [one], 2 'b; c', ;\nUTREE * 'PAUP = 1' = [&U] (1,[[x]]2);\nENDBLOCK;",
            "(a,'b; c');",
        ),
        (TAXA + trees("tree t=((1,2),d);"), "((a,'b c'),d);"),
        (TAXA + trees("translate 1 d, X a; tree t = ((1,2),x);"), "((d,'b c'),a);"),
        ("begin taxa; taxlabels 2 1; end;" + trees("tree t = ((1),2);"), "((1),2);"),
        (trees("translate 1 2, 2 x; tree t = ((1),2);"), "((2),x);"),
        (trees("translate 1 a, 2 b; tree t = (1,2);") + trees("tree t = (1,2);"), "(a,b);(1,2);"),
        (trees("translate 1 a; tree t = (1);") + "#NEXUS " + trees("tree t = (b);"), "(a);(b);"),
        (trees("translate 1 a, 2 b, 3 c, 4 d; tree t = ((1)4,2)3;"), "((a)d,b)c;"),
        (
            "begin taxa; title A_1; taxlabels a b; end; begin taxa; title B; taxlabels c d; end;"
            + trees("title x; link taxa = 'a 1'; tree t = (1,2);")
            + trees("tree t = (1,2);"),
            "(a,b);(c,d);",
        ),
        (
            "begin data; matrix Cooper's AC [;end;] b GT; end;"
            + trees("tree t = (Cooper's,b);")
            + "begin notes; text='x;\nend; begin trees; tree u = (c,d);'; tree v = (e,f); end;",
            "(Cooper's,b);",
        ),
    ],
)
def test_a_tree_is_the_one_in_newick(load, nexus, newick):
    assert load("#NEXUS\n" + nexus) == load(newick)


def test_random_trees_are_the_same_by_name_key_and_number(load):
    rng = random.Random(0)
    for _ in range(40):
        names = {"x" + "".join(rng.choices("ab1 '\"()[];:,=", k=4)) for _ in range(6)}
        quoted = ["'" + name.replace("'", "''") + "'" for name in sorted(names)]
        parts = [f"{{{place}}}" for place in range(len(names))]
        while len(parts) > 1:
            rng.shuffle(parts)
            parts[:2] = [f"({parts[0]}:1,{parts[1]})"]
        keys = rng.sample(range(100), len(names))
        table = ",".join(f"{key} {name}" for key, name in zip(keys, quoted, strict=True))
        text = (
            f"#NEXUS begin taxa; taxlabels {' '.join(quoted)}; end;"
            + trees(f"tree t = {parts[0].format(*quoted)};")
            + trees(f"translate {table}; tree t = {parts[0].format(*keys)};")
            + trees(f"tree t = {parts[0].format(*range(1, 7))};")
        )
        assert load(text) == load(parts[0].format(*quoted) + ";") * 3


def test_the_options_of_newick_apply(load):
    options = {"keep": ["lengths", "comments", "support"], "underscores": "spaces"}
    nexus = trees("translate 1 a_b, 2 'c_d'; tree t [p] = [&R] (1:1[x],2)2; [y] tree u = (1);")
    assert load(nexus, **options) == load("[&R] (a_b:1[x],'c_d')2; (a_b);", **options)


def test_support_is_not_translated(load):
    with pytest.warns(UserWarning, match=r"inner nodes \(1\)"):
        found = load(trees("translate 1 a, 2 b, 3 c; tree t = ((1,2)1,3);"))
    assert found == load("((a,b),c);")


def test_a_run_that_is_cut_anywhere_gives_its_whole_trees_and_a_note(load):
    text = f"#NEXUS\n{MRBAYES}"
    whole = load(text + "end;")
    for end in range(text.index("   tree gen.100"), len(text) + 1):
        with pytest.warns(UserWarning, match="has no END|from line 9, which is cut short"):
            assert load(text[:end]) == whole[: text[:end].count(");")]


def test_an_unknown_command_among_trees_gets_a_note(load):
    with pytest.warns(UserWarning, match="unknown commands in a TREES block: tre"):
        assert len(load(trees("tree t = (a); tre u = (b);"))) == 1


@pytest.mark.parametrize("name", ["a.nex", "a.t", "a.con.tre", "a.trees", "a.tree", "a.nwk"])
def test_the_content_tells_nexus_from_newick(load, name):
    assert load("#nexus\n" + trees("tree t = (a,b);"), name) == load("(a,b);", name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TAXA, "no whole tree"),
        (TAXA + trees("tree t = (1,4);"), "no taxon 4"),
        (TAXA + trees("tree t = (0,1);"), "no taxon 0"),
        (TAXA.replace("'", "") + trees("tree t = (1,2);"), "NTAX is 3 and TAXLABELS has 4"),
        ("begin taxa; taxlabels 2 a; end;" + trees("tree t = (1,2);"), "names, as 2 is, or places"),
        ("begin data; matrix a A; end;" + trees("tree t = (1);"), "name of a taxon, or its number"),
        (TAXA + trees("link taxa = other; tree t = (1);"), "name of a taxon, or its number"),
        (trees("translate 1 a; tree t = (1,2);"), "2:41: 2 is not in the TRANSLATE table"),
        (trees("translate 1 a, 1 b;"), "two names for this key"),
        (trees("translate 1 a 2 b;"), "expected a key, a name"),
        (trees("translate 1 a, 2;"), "expected a key, a name"),
        (trees("tree (a,b);"), "expected a name and '='"),
        (trees("tree t = (a,b)\ntree u = (a,b);"), "expected ';'"),
        (trees("tree t = (a); [ tree u = (b);"), "no closing ']'"),
        ("begin data; matrix [ ;" + trees("tree t = (a);"), "no closing ']'"),
        (trees("tree t = (a);") + "tree u = (b);", "expected BEGIN, found 'tree'"),
        ("begin trees; tree t = (a); end\n" + trees("tree u = (b);"), "expected ';' after END"),
        ("begin trees\ntree t = (a); end;", "the name of a block"),
    ],
)
def test_a_fault_is_named(load, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load("#NEXUS\n" + text, "input.nex")
