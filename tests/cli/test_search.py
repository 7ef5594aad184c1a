import sys

import treedb
from treedb import Graph


def test_search_lists_counts_and_says_no(run, ids):
    assert run("search", "cons(Point, ?rest)").rows == [["18", "cons(Point, Path)", "rest=Path"]]
    assert run("search", "cons(?x, ?)", "--limit", "2", "--count", "--json").json == {"count": 2}
    assert run("search", "record{...}", "--json").json == [
        {"id": ids["Point"], "label": "record", "names": ["Point", "Vector"], "bindings": {}}
    ]
    assert run("search", "record{...}", "--in", "List") == (1, "", "")
    assert run("search", "f(").status == run("search", "?", "--in", "f(new)").status == 2
    run("enumerate", "digraphs", "4", "--into", "d")
    assert run("search", "digraph{|?|}", "--catalog", "d", "--count").out == "9\n"


def test_names_and_depth_reach_show_and_diff_for_unstored_terms_too(run, ids):
    assert (
        run("show", "box(Point, box(int))", "--names", "--depth", "1").out
        == "box(Point, box(...))\n"
    )
    assert "right: box(Path)" in run("diff", "f(int)", "f(box(Path))", "--names").out
    assert (
        run("diff", "int", "Path", "--depth", "0", "--json").json["right"]["text"] == "variant{...}"
    )


def test_contains_says_why(run, ids):
    assert run("contains", "Path", "Point", "--why", "--json").json["path"] == [
        {"label": "variant", "position": None},
        {"label": "cons", "position": 0},
    ]
    assert run("contains", "Point", "Path", "--why") == (1, "no\n", "")


def test_only_a_terminal_gets_a_huge_tree_cut(run, ids, monkeypatch):
    size = 5000
    children = [[c for c in range(4 * n + 1, 4 * n + 5) if c < size] for n in range(size)]
    with treedb.open("trees.db") as store:
        tree = store[store.intern(Graph([f"node{n}" for n in range(size)], children))[0]]
        tree_id, text = tree.id, str(tree)
    assert run("show", tree_id) == (0, text + "\n", "")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    cut = run("show", tree_id)
    assert 20 < cut.out.count("\n") <= 200
    assert "5,000 distinct subtrees" in cut.err
    assert run("show", "Ints") == (0, "mu A. cons(int, A)\n", "")
