import json
from pathlib import Path

import treedb


def test_a_file_needs_no_store(run):
    Path("t.tree").write_text("A = f(a, b)\nB = A\ng(a)\n")
    rows = run("enumerate", "subforests", "t.tree", "--support", "2/3").rows
    assert rows == [
        ["forest{|a|}", "# support 3"],
        ["forest{|a, b|}", "# support 2"],
        ["forest{|f(a, b)|}", "# support 2"],
        ["forest{|b|}", "# support 2"],
    ]
    assert run("enumerate", "subforests", "t.tree", "--count").out == "7\n"
    assert run("enumerate", "subforests", "t.tree", "--count", "--limit", 2).out == "2\n"
    assert not Path("trees.db").exists()


def test_stored_trees_join_those_of_a_file(run, ids):
    Path("t.tree").write_text("A = Point\nB = pair(Point, int)\n")
    trees = ["--tree", "Vector", "--tree", ids["Point"], "--tree", "list(Point)"]
    out = run("enumerate", "subforests", "t.tree", *trees, "--support", 1, "--json").out
    assert [json.loads(line)["support"] for line in out.splitlines()] == [5] * 5


def test_tall_trees_print_briefly_and_parse_back(run):
    lines = [f"%{i} = f(%{i + 1}, %{i + 1})" for i in range(40)]
    Path("t.tree").write_text("\n".join([*lines, '%40 = "x\\n\\t;"', "g{%0, b}"]))
    listed = run("enumerate", "subforests", "t.tree").out.splitlines()
    assert len(listed) == 42 * 2 and max(map(len, listed)) < 1000
    run("enumerate", "subforests", "t.tree", "--into", "s")
    shown = run("catalog", "show", "s").rows
    assert [row[2] for row in shown] == [line.split("\t")[0] for line in listed]
    assert run("catalog", "find", "s", listed[30]).rows == [shown[30]]
    with treedb.open("trees.db") as store:
        assert list(map(store.parse, listed)) == list(store.catalogs["s"])


def test_errors_name_their_cause_and_make_no_store(run):
    Path("t.tree").write_text("A = a\nLoop = f(Loop)\n")
    Path("empty.tree").write_text("")
    for arguments, cause in [
        (["t.tree"], "t.tree: Loop is cyclic"),
        (["--tree", "mu A. f(A)"], "mu A. f(A) is cyclic"),
        (["empty.tree"], "no tree"),
        ([], "give a FILE"),
        (["t.tree", "--support", "50"], "from 0 to 1"),
    ]:
        result = run("enumerate", "subforests", *arguments, "--into", "s")
        assert result.status == 2 and cause in result.err
    assert not Path("trees.db").exists()


def test_repeated_trees_of_several_collections_count_separately(run):
    Path("a.nwk").write_text("(a,b)f;(b,a)f;")
    Path("b.tree").write_text("f{|a, b|}\nf{|a, b|}\n")
    rows = run("enumerate", "subforests", "a.nwk", "b.tree", "--closed").rows
    assert rows == [["forest{|f{|a, b|}|}", "# support 4"]]
    assert run("duplicates", "a.nwk", "b.tree").rows == [
        ["-", "a.nwk#1", "a.nwk#2", "b.tree#1", "b.tree#2"]
    ]
    Path("c.nwk").write_text("(a,c)f;(b,a)f;")
    causes = json.loads(run("changes", "a.nwk", "c.nwk", "--json").out)["causes"]
    assert [cause["name"] for cause in causes] == ["#1"]


def test_intern_reads_what_enumerate_prints(run):
    lines = [f"%{i} = f(%{i + 1}, %{i + 1})" for i in range(12)]
    Path("t.tree").write_text("\n".join([*lines, "%12 = a", "g{%0, b}"]))
    listing = run("enumerate", "subforests", "t.tree").out
    assert listing.count("%1 = ") > 1
    Path("listing.tree").write_text(listing)
    rows = run("intern", "listing.tree").rows
    with treedb.open("trees.db") as store:
        assert rows == [["-", str(store.parse(line).id)] for line in listing.splitlines()]


def test_a_catalog_records_only_the_conditions_given_and_resumes(run):
    Path("t.ptb").write_text("(S (N dogs) (V bark))\n(S (N dogs) (V run))\n")
    closed = ["enumerate", "subforests", "t.ptb", "--support", 0, "--closed"]
    run(*closed, "--into", "closed", "--limit", 1)
    run(*closed, "--into", "closed", "--min-height", 0)
    run("enumerate", "subforests", "t.ptb", "--into", "plain", "--min-height", 0)
    with treedb.open("trees.db") as store:
        assert set(store.catalogs["plain"].parameters) == {"trees", "support", "digest"}
        assert set(store.catalogs["closed"].parameters) == {"trees", "support", "digest", "closed"}
        trees = store.load("t.ptb").values()
        again = treedb.catalogs.populate(
            store, "b", "subforests", trees=trees, support=0, closed=True
        )
        listed = [store.parse(line) for line in run(*closed).out.splitlines()]
        assert list(store.catalogs["closed"]) == list(again) == listed
        assert len(listed) == 3


def test_a_support_may_be_a_number_of_trees(run):
    Path("t.tree").write_text("f(a, b)\nf(a, b)\ng(a)\n")
    words = ["enumerate", "subforests", "t.tree"]
    assert [run(*words, "--count", "--min-trees", n).out for n in (1, 2, 3)] == [
        "5\n",
        "4\n",
        "1\n",
    ]
    assert "number of trees, 3" in run(*words, "--min-trees", 4).err
    by_number = run(*words, "--min-trees", 2, "--into", "c")
    assert (by_number.status, by_number.out) == (
        0,
        run(*words, "--support", "2/3", "--into", "c").out,
    )


def test_origins_name_the_trees_in_the_order_of_the_input(run, ids):
    Path("a.tree").write_text('A = Point\n$"B\\t\\n" = f(Point, x)\ng(x)\n')
    Path("b.tree").write_text("A = x\n")
    Path("c.nwk").write_text("(x,y)f;(y,z)f;(x,y)f;")
    trees = ["--tree", "Point", "--tree", "h(Point, x)", "--tree", ids["Point"]]
    words = ["enumerate", "subforests", "a.tree", "b.tree", "c.nwk", *trees, "--origins"]
    listed = map(json.loads, run(*words, "--max-roots", 1, "--json").out.splitlines())
    origins = {one["object"]: one["origins"] for one in listed}
    with_x = ["a.tree:B\t\n", "a.tree", "b.tree:A", "c.nwk#1", "c.nwk#3", "h(Point, x)"]
    assert origins["forest{|x|}"] == with_x
    assert ["a.tree:A", with_x[0], "Point", "h(Point, x)", str(ids["Point"])] in origins.values()
    assert run(*words, "--min-trees", 6).rows == [
        ["forest{|x|}", "# support 6", "a.tree:B\\t\\n", *with_x[1:]]
    ]


def test_origins_follow_the_comment_and_go_only_with_a_listing(run):
    Path("t.tree").write_text("f(a)\nb\nf(a)\n")
    words = ["enumerate", "subforests", "t.tree", "--origins"]
    assert run(*words, "--limit", 2).rows == [
        ["forest{|a|}", "# support 2", "#1", "#3"],
        ["forest{|a, b|}", "# support 0"],
    ]
    assert json.loads(run(*words, "--maximal", "--json").out)["origins"] == []
    for mode in (["--count"], ["--into", "s"]):
        result = run(*words, *mode)
        assert result.status == 2 and "--origins adds to a listing" in result.err
    assert not Path("trees.db").exists()
