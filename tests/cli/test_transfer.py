import gzip
import io
import json
import sys
from pathlib import Path

import pytest

import treedb


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")
    return name


def contents(path):
    with treedb.open(path, readonly=True) as store:
        names = {name: tree.digest for name, tree in store.names.items()}
        return names, sorted(tree.digest for tree in store)


def test_intern_prints_names_and_ids_and_adds_nothing_the_second_time(run):
    write("a.tree", "A = f(A)\nB = f(f(B))\nC = g(A)\nh(C)")
    assert run("intern", "a.tree") == (0, "A\t1\nB\t1\nC\t2\n-\t3\n", "")
    again = run("intern", "a.tree", "--json").json
    assert again == {"names": {"A": 1, "B": 1, "C": 2}, "terms": [3], "added": 0}


@pytest.mark.parametrize("store_exists", [False, True])
def test_a_file_may_use_the_names_and_ids_of_earlier_files(run, store_exists):
    if store_exists:
        treedb.open("trees.db").close()
    files = [
        write("a.tree", "A = u{A, x}"),
        write("b.tree", "B = A\nC = g(A, @1)"),
        write("c.tree", "D = u{D, B, x}\nC"),
    ]
    assert run("intern", *files).out == "A\t2\nB\t2\nC\t3\nD\t2\n-\t3\n"
    assert run("show", "C").out == run("show", "g(mu A. u{A, x}, x)").out


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("bad.tree", "B = f(", "bad.tree:1:"),
        ("bad.tree", "B = f(Goood)", "did you mean Good?"),
        ("bad.tree", "B = f(@999)", "999"),
        ("bad.json", '{"nodes": [{"label": "a", "children": [7]}]}', "7"),
        pytest.param("bad.tree", "B" * 70_000 + " = a", "bytes", id="long name"),
        ("bad.txt", "a", "--format"),
        ("absent.tree", None, "absent.tree"),
    ],
)
def test_a_bad_file_changes_and_creates_nothing(run, ids, name, text, cause):
    write("good.tree", "Good = fresh(Good)\nList = nil")
    if text is not None:
        write(name, text)
    before = contents("trees.db")
    for store in ("trees.db", "new.db", "sqlite:///new.db"):
        status, out, err = run("intern", "--db", store, "good.tree", name)
        assert (status, out) == (2, "")
        assert cause in err
    assert contents("trees.db") == before
    assert not list(Path().glob("new.db*"))


def test_input_options_reach_the_reader(run):
    Path("a.dat").write_bytes(gzip.compress('A = "café"'.encode("cp1252")))
    command = ["intern", "a.dat", "--format", "tree"]
    assert "--encoding" in run(*command).err
    command += ["--encoding", "cp1252"]
    assert "--max-bytes" in run(*command, "--max-bytes", "5").err
    assert "not a size" in run(*command, "--max-bytes", "lots").err
    assert run(*command, "--max-bytes", "1K").status == 0
    assert run("eq", "A", "café").status == 0


def test_the_store_is_the_option_or_else_the_variable(run, monkeypatch):
    write("a.tree", "a")
    monkeypatch.setenv("TREEDB", "variable.db")
    run("intern", "a.tree", "--db", "option.db")
    assert [path.name for path in Path().glob("*.db")] == ["option.db"]
    run("intern", "a.tree")
    assert sorted(path.name for path in Path().glob("*.db")) == ["option.db", "variable.db"]
    assert run("intern", "a.tree", "--db", "").status == 2


@pytest.mark.parametrize("format", ["tree", "json"])
def test_export_carries_every_tree_and_name_over(run, ids, format):
    nodes = [
        {"label": "Odd \t\x1b[0m label", "kind": "bag", "children": [0, 1, 1]},
        {"label": "木"},
        {"label": "unnamed", "children": [2]},
    ]
    run("intern", write("odd.json", json.dumps({"nodes": nodes, "roots": {"struct\tx": 0}})))
    text = run("export", "--format", format).out
    assert run("intern", "--db", "copy.db", write(f"all.{format}", text)).status == 0
    assert contents("copy.db") == contents("trees.db")


@pytest.mark.parametrize("format", ["tree", "json"])
def test_an_empty_store_round_trips(run, format):
    treedb.open("trees.db").close()
    write(f"all.{format}", run("export", "--format", format).out)
    result = run("intern", "--db", "copy.db", f"all.{format}")
    assert result == (0, "", "treedb: the input names no tree; 0 trees were added\n")
    assert contents("copy.db") == ({}, [])


API = "info: {title: a}\nopenapi: 3.1.0\ncomponents: {schemas: {A: {type: string}}}\n"


@pytest.mark.parametrize(
    ("name", "text", "format"),
    [
        ("a.yaml", API, "openapi"),
        ("download", f"# An API\n---\n{API}", "openapi"),
        ("-", API, "openapi"),
        ("-", '{"type": "string"}', "jsonschema"),
        ("a.json", '{"title": "nodes", "$defs": {"A": {"type": "string"}}}', "jsonschema"),
        ("a.yml", "type: string", "jsonschema"),
        ("a.json", '{"roots": {"A": 0}, "nodes": [{"label": "a"}]}', "json"),
        ("graph", '{"nodes": [{"label": "a"}], "roots": {"A": 0}}', "json"),
        ("-", 'swagger: "2.0"\n', "tree"),
        ("-", "A = record{\nopenapi: a,\ninfo: b}", "tree"),
    ],
)
def test_the_content_tells_the_format(run, monkeypatch, name, text, format):
    for store, options in (("told.db", ["--format", format]), ("guessed.db", [])):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
        assert run("intern", "--db", store, *options, write(name, text)).status == 0
    assert contents("guessed.db") == contents("told.db")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("typo.json", '{"node": [{"label": "a"}]}'),
        ("package.json", '{"name": "a", "version": "1.0.0", "description": "b"}'),
        ("ci.yml", "name: tests\njobs: {}"),
        ("a.txt", "A = a"),
    ],
)
def test_a_file_of_no_known_format_is_refused(run, name, text):
    result = run("intern", write(name, text))
    assert (result.status, "--format" in result.err) == (2, True)


@pytest.mark.parametrize("store_exists", [False, True])
def test_the_prefix_goes_before_the_names_of_every_input(run, store_exists):
    if store_exists:
        run("intern", write("old.tree", "A = old"))
    graph = write("g.json", '{"nodes": [{"label": "g"}], "roots": {"G": 0}}')
    files = [write("a.yaml", API), graph, write("b.tree", "B = f(A, G)")]
    result = run("intern", "--prefix", "v1.", *files)
    assert ([row[0] for row in result.rows], result.err) == (["v1.A", "v1.G", "v1.B"], "")
    assert run("eq", "v1.B", 'f($"v1.A", g)').status == 0
    assert run("intern", "--db", "new.db", "--prefix", "p" * 2048, graph).status == 2
    assert not Path("new.db").exists()


def test_a_name_that_moves_or_is_defined_twice_gets_a_note(run):
    a, b = write("a.tree", "A = x\nB = y"), write("b.tree", "A = z\nB = y")
    err = run("intern", a, b).err
    assert "a.tree and b.tree define A differently" in err
    assert "a.tree and b.tree define B alike" in err
    assert run("show", "A").out == "z\n"
    assert run("intern", b).err == ""
    assert run("intern", a).err.startswith("treedb: rebound A (was @3);")
