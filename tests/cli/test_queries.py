import json
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import treedb

STORE_QUERIES = ["names", "duplicates", "stats", "check", "export", "parents int", "ancestors int"]


@pytest.mark.parametrize(
    ("command", "a", "b", "yes"),
    [
        ("eq", "List", "Even", True),
        ("eq", "Ints", "Floats", False),
        ("eq", "Ints", "cons(int, Ints)", True),
        ("eq", "Ints", "cons(new, Ints)", False),
        ("eq", "new(Ints)", "new(mu S. cons(int, S))", True),
        ("eq", "new(Ints)", "new(Floats)", False),
        ("eq", "mu A. u{A, Json}", "mu B. u{Value, u{B, Json}}", True),
        ("eq", "u{|a, a|}", "u{|a|}", False),
        ("contains", "Path", "Point", True),
        ("contains", "Point", "Path", False),
        ("contains", "Point", "Vector", True),
        ("contains", "Path", "new(Point)", False),
        ("contains", "new(Path)", "float", True),
        ("contains", "new(Path)", "Ints", False),
        ("contains", "a(b(Path))", "b(Path)", True),
        ("contains", "a(b(Path))", "b(Point)", False),
    ],
)
def test_questions_about_stored_and_unstored_trees(run, ids, command, a, b, yes):
    before = Path("trees.db").read_bytes()
    assert run(command, a, b).status == (0 if yes else 1)
    assert list(run(command, a, b, "--json").json.values()) == [yes]
    assert Path("trees.db").read_bytes() == before


def test_an_argument_is_an_id_or_else_a_name_or_else_a_term(run):
    graph = {"nodes": [{"label": "a"}, {"label": "1"}], "roots": {"1": 1, "b": 0, "x y": 0}}
    Path("a.json").write_text(json.dumps(graph))
    assert run("intern", "a.json").out == "1\t2\nb\t1\nx y\t1\n"
    shown = [run("show", tree).out.strip() for tree in ["1", "@1", '$"1"', "b", '"b"', "x y"]]
    assert shown == ["a", "a", "1", "a", "b", "a"]
    assert "not a stored name" in run("show", "c").err


@pytest.mark.parametrize("tree", ["999", "9" * 5000, "0", "Lsit", "f(", "", "# no", "\udcff", "\0"])
def test_a_bad_argument_is_an_error_and_not_a_no(run, ids, tree):
    status, out, err = run("eq", "List", tree)
    assert (status, out) == (2, "")
    assert err.startswith("treedb: error: ")


def test_terms_need_no_store_and_make_none(run, folder):
    assert run("eq", "mu A. f(A)", "f(mu B. f(f(B)))") == (0, "equal\n", "")
    assert run("subtrees", "f(a, a)").out == "%1\ta\n%2\tf(%1, %1)\n"
    assert "typo.db: there is no such store" in run("eq", "a", "b", "--db", "typo.db").err
    for command in [*STORE_QUERIES, "show 1", "show List"]:
        status, out, err = run(*command.split())
        assert (status, out) == (2, "")
        assert "trees.db: there is no such store" in err
    assert not list(folder.iterdir())


@pytest.mark.parametrize("command", [*STORE_QUERIES, "eq a a", "intern a.tree"])
def test_a_file_that_is_not_a_store_is_refused_and_untouched(run, command):
    Path("a.tree").write_text("a")
    Path("trees.db").write_text("a shopping list\n" * 20)
    status, _, err = run(*command.split())
    assert status == 2
    assert "trees.db" in err
    assert Path("trees.db").read_text() == "a shopping list\n" * 20


def test_show_agrees_with_the_library(run, ids):
    with treedb.open() as other:
        tree = other.parse("new(mu S. cons(int, S))")
        text, digest = str(tree), tree.digest
    assert run("show", "new(Stream)").out == text + "\n"
    assert run("show", "new(Stream)", "--digest").out == digest + "\n"
    shown = run("show", "new(Ints)", "--json").json
    assert shown == {"id": None, "names": [], "digest": digest, "text": text}
    shown = run("show", "cons(int, Ints)", "--json").json
    assert (shown["id"], shown["names"]) == (ids["Ints"], ["Ints", "Stream"])


def test_subtrees_of_a_term_have_their_stored_ids_or_none(run, ids):
    floats, leaf = ids["Floats"], run("show", "float", "--json").json["id"]
    assert run("subtrees", "a(b(Floats))").rows == [
        [str(leaf), "float"],
        [str(floats), f"cons(@{leaf}, @{floats})", "Floats"],
        ["%1", f"b(@{floats})"],
        ["%2", "a(%1)"],
    ]
    entries = run("subtrees", "a(b(Floats))", "--json").json
    assert [entry["id"] for entry in entries] == [leaf, floats, None, None]


def test_each_listed_node_is_a_term_for_its_id(run, ids):
    rows = run("subtrees", "Path").rows
    assert len(rows) == 7
    for id, node, *_ in rows:
        assert run("eq", id, node).status == 0


def test_upward_queries(run, ids):
    def labels(*command):
        return sorted(entry["label"] for entry in run(*command, "--json").json)

    assert labels("parents", "x: float") == ["record"]
    assert labels("ancestors", "x: float") == ["cons", "record", "variant", "x"]
    assert labels("parents", "z: float") == labels("ancestors", "z: float") == []


def test_names_and_duplicates(run, ids):
    assert run("names").rows == [[name, str(ids[name])] for name in sorted(ids)]
    assert list(run("names", "P*", "--json").json) == ["Path", "Point"]
    assert list(run("names", "--of", "List", "--json").json) == ["Even", "List", "Odd"]
    assert run("names", "--of", "new(List)").out == ""
    groups = [["Even", "List", "Odd"], ["Ints", "Stream"], ["Json", "Value"], ["Point", "Vector"]]
    assert sorted(row[1:] for row in run("duplicates").rows) == groups
    assert {"id": ids["Ints"], "names": groups[1]} in run("duplicates", "--json").json


def test_names_and_labels_cannot_drive_the_terminal_or_break_a_line(run):
    nasty = "a\t\n\x1b[2J\x9b\u202e"
    graph = {"nodes": [{"label": nasty}], "roots": {nasty: 0, "B": 0}}
    Path("a.json").write_text(json.dumps(graph))
    for command in ["intern a.json", "names", "duplicates", "show 1", "subtrees 1", "export"]:
        out = run(*command.split()).out
        assert r"a\t\n\u001b[2J\u009b\u202e" in out
        assert out.isascii()
    assert nasty in run("names", "--json").json
    assert "\x1b" not in run("stats", "--db", nasty).err


def test_stats_and_check(run):
    Path("a.tree").write_text("A = f(a, A)")
    run("intern", "a.tree")
    assert run("stats", "--json").json.items() >= {"trees": 2, "names": 1}.items()
    assert ["trees", "2"] in run("stats").rows
    assert run("check") == (0, "ok\n", "")
    with closing(sqlite3.connect("trees.db")) as database, database:
        database.execute("DELETE FROM nodes WHERE id = 1")
    status, out, _ = run("check")
    assert (status, out.split(":")[0]) == (1, "damaged")
    assert run("check", "--json").json["ok"] is False
