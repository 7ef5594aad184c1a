"""Filters, counts, files and collections, through the commands."""

import csv
import io
import json
import sqlite3
from contextlib import closing
from html.parser import HTMLParser
from itertools import combinations

import pytest

import treedb
from treedb.catalogs import compute, select

MEMOS = {
    "whole": [1, 2**60, None],
    "real": [0.5, 2, -1],
    "flag": [True, False, True],
    "huge": [10**30, 1, 2],
    "=text": ["=1+1", "<script>\t", "木"],
}


@pytest.fixture
def d5(run):
    run("enumerate", "digraphs", 5, "--into", "d5")
    with treedb.open("trees.db") as store:
        compute(store.catalogs["d5"], "largest", lambda code: sum(map(len, code[-1])))
        for name, values in MEMOS.items():
            pairs = zip(store.catalogs["d5"], values, strict=False)
            store.memo(name).update({tree: value for tree, value in pairs if value is not None})
    return ["--limit", 3, *(f"--column={name}" for name in MEMOS)]


def query(text):
    with closing(sqlite3.connect("trees.db")) as connection:
        return [list(map(str, row)) for row in connection.execute(text)]


def test_counts_and_listings_are_those_of_sql(run, d5):
    rest = "FROM digraphs JOIN memo_values USING (tree) WHERE name = 'largest' AND height < 3"
    words = ["d5", "--where", "height<3"]
    assert run("catalog", "count", *words).rows == query(f"SELECT count(*) {rest}")
    words += ["--by", "largest", "--by", "cycle_lengths"]
    groups = query(f"SELECT number, cycle_lengths, count(*) {rest} GROUP BY 1, 2")
    assert run("catalog", "count", *words).rows == groups
    first = json.loads(run("catalog", "count", *words, "--json").out.splitlines()[0])
    assert first == {"by": {"largest": 1, "cycle_lengths": "1,1,1,1,1"}, "count": 1}
    words[3:] = ["--start", 4, "--order-by", "largest:desc", "--limit", 30]
    shown = run("catalog", "show", *words, "--column", "largest", "--column", "height").rows
    listed = f"SELECT rank, tree, number, height {rest} AND rank >= 4 ORDER BY 3 DESC, 1 LIMIT 30"
    assert [row[:2] + row[3:] for row in shown] == query(listed)


def test_a_sample_is_shown_saved_and_drawn_alike(run, d5):
    words = ["--containing", "o{|o|}", "--matching", "digraph{|?, ?, ...|}", "--sample", 4]
    words += ["--seed", 1]
    shown = run("catalog", "show", "d5", *words).rows
    assert run("catalog", "show", "d5", *words, "--into", "e").rows[0][:4] == [
        *("e", "digraphs", "4", "complete")
    ]
    assert [row[1:] for row in run("catalog", "show", "e").rows] == [row[1:] for row in shown]
    drawn = run("draw", "--catalog", "d5", *words)
    assert drawn == run("draw", "--catalog", "d5", *(row[0] for row in shown))


def test_notes_tell_of_missing_values_and_trees(run, d5):
    assert run("catalog", "count", "d5", "--where", "real>0")[1:] == (
        "2\n",
        "treedb: left out 44 entries that have no value in the memo 'real'\n",
    )
    result = run("catalog", "count", "d5", "--containing", "o(o)")
    assert (result.out, "no such tree" in result.err) == ("0\n", True)


def test_rows_count_as_their_sets_under_filters_too(run, folder):
    pairs = [(0, 2), (1, 2), (1, 3), (3, 4), (0, 5)]
    (folder / "p.txt").write_text("".join(f"{a} {b}\n" for a, b in pairs))
    run("enumerate", "ideals", "p.txt", "--rows", "--into", "r")
    subsets = (set(s) for k in range(7) for s in combinations(range(6), k))
    ideals = [s for s in subsets if all(a in s for a, b in pairs if b in s)]
    everything = run("catalog", "count", "r", "--where", "twos>=0")
    assert (everything.out, "counts sets" in everything.err) == (f"{len(ideals)}\n", True)
    groups = run("catalog", "count", "r", "--by", "smallest", "--size", 3).rows
    assert sum(int(n) for _, n in groups) == sum(len(s) == 3 for s in ideals)


def test_parquet_has_exact_values_in_fitting_types(run, d5):
    parquet = pytest.importorskip("pyarrow.parquet")
    assert run("catalog", "show", "d5", *d5, "--format", "map", "-o", "d.parquet").status == 0
    table = parquet.read_table("d.parquet")
    types = ["int64", "double", "bool", "string", "string"]
    assert [str(table.schema.field(name).type) for name in MEMOS] == types
    assert table.select(list(MEMOS)).to_pydict() == MEMOS | {"huge": [str(10**30), "1", "2"]}
    assert table["object"][0].as_py() == "0 1 2 3 4"
    with treedb.open("trees.db") as store:
        assert select(store.catalogs["d5"], columns=MEMOS)[:3].to_arrow("map").equals(table)
        assert select(store.catalogs["d5"], "rank<0").to_arrow().shape == (0, 12)


def test_users_text_stays_text_in_every_output(run, d5, folder):
    lines = run("catalog", "show", "d5", *d5, "--json").out.splitlines()
    assert {name: [json.loads(line)[name] for line in lines] for name in MEMOS} == MEMOS
    assert run("catalog", "show", "d5", *d5).rows[1][3:] == [
        *(str(2**60), "2", "false", "1", "<script>\\t")
    ]
    text = run("catalog", "show", "d5", *d5, "--csv").out
    assert [row[-1] for row in csv.reader(io.StringIO(text))][:2] == ["'=text", "'=1+1"]
    for name in ("d.csv", "d.html"):
        run("catalog", "show", "d5", *d5, "-o", name)
    assert (folder / "d.csv").read_text("utf-8") == text
    parser, cells = HTMLParser(), []
    parser.handle_data = cells.append
    parser.feed((folder / "d.html").read_text("utf-8"))
    assert {"<script>\\t", "木", "[[[1]], [[1]], [[1]], [[1]], [[1]]]"} <= set(
        map(str.strip, cells)
    )


def test_a_failure_leaves_the_old_file(run, d5, folder):
    with treedb.open("trees.db") as store:
        store.memo("bad")[store.catalogs["d5"][40]] = {}
    (folder / "d.csv").write_text("old")
    assert run("catalog", "show", "d5", "--column", "bad", "-o", "d.csv").status == 2
    assert [path.read_text() for path in folder.iterdir() if "trees.db" not in path.name] == ["old"]


def test_collect_reads_each_form_that_find_takes(run, d5, folder):
    (_, tree, code), *_ = run("catalog", "show", "d5", "--start", 9).rows
    lines = [">>digraph6<<&AW", "# a remark", "", "1 2 0", "[2, 0, 1]", code, f"@{tree}"]
    (folder / "mine.txt").write_text("\r\n".join(lines))
    assert run("catalog", "collect", "m", "mine.txt", "--family", "digraphs").rows[0][2] == "3"
    assert run("catalog", "show", "m").rows[2][1:] == [tree, code]
    (folder / "mine.txt").write_text("0\n\nforest{|o|}\n")
    result = run("catalog", "collect", "n", "mine.txt", "--family", "digraphs")
    assert (result.status, "mine.txt:3: " in result.err) == (2, True)
    assert [row[0] for row in run("catalog", "list").rows] == ["d5", "m"]


@pytest.mark.parametrize("family", ["ideals", "closed-sets", "connected-subtrees"])
def test_collect_reads_a_bare_set_as_that_whatever_the_store_names(run, folder, family):
    (folder / "a.tree").write_text("A = b")
    run("intern", "a.tree")
    (folder / "s.txt").write_text("A\nA B\n{a, #b}\n")
    run("catalog", "collect", "s", "s.txt", "--family", family)
    assert [row[2] for row in run("catalog", "show", "s").rows] == ["{A}", "{A, B}", "{#b, a}"]
    assert run("catalog", "count", "s", "--by", "size").rows == [["1", "1"], ["2", "2"]]
    assert run("catalog", "find", "s", "B A").rows[0][0] == "1"
    assert "digraph" in run("draw", "--catalog", "s", "0-2").out
    (folder / "s.txt").write_text("a b # note\n")
    assert (
        "s.txt:1: give a remark" in run("catalog", "collect", "t", "s.txt", "--family", family).err
    )
    (folder / "s.txt").write_text("# nothing\n\n")
    assert "has no object" in run("catalog", "collect", "t", "s.txt", "--family", family).err


def test_a_collected_catalog_of_circuits_gives_patterns(run, folder):
    (folder / "p.jsonl").write_text('[["x", [0]]]\n[["h", [0]]]\n')
    (folder / "c.json").write_text('[["cx", [0, 1]], ["h", [1]]]')
    run("catalog", "collect", "p", "p.jsonl", "--family", "circuits")
    assert run("match", "c.json", "--patterns", "p").rows == [["2", "1", "1"]]


def test_collect_takes_the_trees_of_any_file_and_binds_no_name(run, folder):
    (folder / "a.tree").write_text("A = f(A)\nB = f(f(B))\ng(A)")
    (folder / "b.nwk").write_text("(a,b)c;(b,a)c;")
    assert run("catalog", "collect", "t", "a.tree", "b.nwk").rows[0][:3] == ["t", "trees", "3"]
    objects = [row[2] for row in run("catalog", "show", "t").rows]
    assert (objects, run("names").out) == (["mu A. f(A)", "g(mu A. f(A))", "c{|a, b|}"], "")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("catalog show d5 -o d.xlsx", "ends in one of"),
        ("catalog show d5 --seed 1", "--seed needs --sample"),
        ("catalog show d5 --into d5", "exists"),
        ("catalog count d5 --size 2", "are not sets"),
        ("draw a --where height=1", "need --catalog"),
        ("draw --catalog d5 1 --sample 2", "in one way"),
        ("draw", "in one way"),
    ],
)
def test_options_that_cannot_be_meant_are_refused(run, d5, words, message):
    result = run(*words.split())
    assert (result.status, result.out, message in result.err) == (2, "", True)


def test_a_page_stands_alone_and_says_what_it_leaves_out(run, folder, monkeypatch):
    monkeypatch.setenv("PATH", "")  # 500 pictures would only take time
    run("enumerate", "digraphs", 8, "--into", "d8")
    assert "first 500 of 951" in run("catalog", "show", "d8", "-o", "d.html").err
    page = (folder / "d.html").read_text("utf-8")
    assert page.count('class="gallery-card"') == 500 and "holds the first 500" in page
    assert "needs Graphviz" in page
    assert not any(part in page for part in ("<script", "src=", "href=", "url(", "@import"))
    arguments = "catalog", "show", "d8", "--limit", 1, "--format", "map"
    assert run(*arguments, "-o", "d.html").err == ""
    page = (folder / "d.html").read_text("utf-8")
    assert f">{run(*arguments).rows[0][2]}<" in page and "left out" not in page
