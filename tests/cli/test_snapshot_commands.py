from pathlib import Path

import pytest

API = """\
openapi: 3.0.3
info: {title: t, version: "1"}
components:
  schemas:
    Watts: {type: object, properties: {watts: {type: integer}}}
    Use: {$ref: "#/components/schemas/Watts"}
    Name: {type: string}
    Token: {type: string}
"""


@pytest.fixture
def snap(run):
    def snap(version, text, *options):
        Path("in.tree").write_text(text)
        return run("intern", "in.tree", "--snapshot", version, *options)

    return snap


def test_a_snapshot_replaces_the_earlier_one_whole(run, snap):
    first = snap("v", "A = a\nB = a").rows
    assert first == run("names").rows
    assert run("duplicates", "--in", "v").rows == [["1", "A", "B"]]
    assert f"rebound v (was @{first[0][1]})" in snap("v", "A = a", "--prefix", "x.").err
    assert run("names", "--in", "v", "--json").json == {"x.A": 1}
    assert "is empty" in snap("v", "f(a)").err
    assert run("names", "--in", "v") == (0, "", "")


def test_a_bad_name_creates_no_store(snap):
    assert snap("", "A = a").status == 2
    assert not Path("trees.db").exists()


def test_schemas_and_modules_go_into_one_snapshot(run, folder, monkeypatch):
    monkeypatch.syspath_prepend(folder)
    Path("api.yaml").write_text(API)
    Path("snapped.py").write_text("import dataclasses\n@dataclasses.dataclass\nclass P: x: int")
    run("intern", "api.yaml", "--python", "snapped", "--snapshot", "v")
    run("intern", "api.yaml", "--python", "snapped", "--db", "plain.db")
    names = run("names", "--in", "v").rows
    assert (len(names), names) == (5, run("names", "--db", "plain.db").rows)


def test_slashes_in_both_parts(run, snap):
    snap("a", '$"b/c" = short\n$"b/d" = only')
    snap("a/b", '$"c" = long')
    assert run("show", "a/b/d") == (0, "only\n", "")
    result = run("show", "a/b/c")
    assert result.out == "long\n" and "in a it would be @" in result.err
    assert "the snapshot a/b has no name 'e'" in run("show", "a/b/e").err
    Path("in.tree").write_text('$"a/b/c" = stored')
    run("intern", "in.tree")
    assert run("show", "a/b/c") == (0, "stored\n", "")


def test_the_output_uses_the_names_of_the_snapshots(run, snap):
    snap("v1", "Id = id(int)\nTag = tag(str)\nUser = user(Id, Tag)")
    snap("v2", "Id = id(str)\nTag = tag(str)\nUser = user(list(Id), Tag)")
    assert run("show", "v1/User", "--names").out == "user(Id, Tag)\n"
    assert [row[1:] for row in run("search", "user(Id, ?x)", "--in", "v1").rows] == [
        ["user(Id, Tag)", "User", "x=Tag"]
    ]
    assert "v2/Id" in run("diff", "v1/User", "v2/User", "--names").out
    assert run("versions", "v1/Tag").rows == [["v1", "Tag"], ["v2", "Tag"]]
    assert run("versions", "int", "--json").json == [{"snapshot": "v1", "names": []}]
    assert run("versions", "id(bool)") == (1, "", "")


def test_what_is_no_snapshot_is_refused(run, snap):
    snap("v", "A = a")
    Path("in.tree").write_text('Plain = f(a)\nBad = "treedb:snapshot"{b(a)}')
    run("intern", "in.tree")
    for name in ["Plain", "Missing", "v9"]:
        assert f"{name} is not a snapshot; the store has v" in run("names", "--in", name).err
    assert "but not its form" in run("duplicates", "--in", "Bad").err
    assert run("show", "Bad/A").status == 2
    assert run("versions", "a").rows == [["v", "A"]]


@pytest.mark.parametrize("format", ["tree", "json"])
def test_snapshots_pass_through_export_and_compact(run, snap, format):
    snap("v", "Old = gone")
    snap("v", 'A = f(A)\n$"b c" = g(A)')
    Path(f"all.{format}").write_text(run("export", "--format", format).out)
    run("intern", f"all.{format}", "--db", "copy.db")
    assert run("compact", "small.db").rows == [["kept", "5"], ["dropped", "3"]]
    for db in ["copy.db", "small.db"]:
        assert run("show", "v", "--digest", "--db", db) == run("show", "v", "--digest")
        assert run("check", "--db", db).status == 0
    ids = dict(run("compact", "again.db", "--map").rows)
    assert [[n, ids[i]] for n, i in run("names").rows] == run("names", "--db", "again.db").rows
    assert run("compact", "small.db").status == 2


def test_duplicates_in_files_need_no_store(run):
    Path("api.yaml").write_text(API)
    small, large = ["-", "Name", "Token"], ["-", "Use", "Watts"]
    assert run("duplicates", "api.yaml").rows == [small, large]
    assert run("duplicates", "api.yaml", "--largest-first", "--normalize").rows == [large, small]
    assert run("duplicates", "api.yaml", "--min-size", 3).rows == [small, large]
    assert run("duplicates", "api.yaml", "--min-size", 4, "--json").json == [
        {"id": None, "names": ["Use", "Watts"], "size": 8}
    ]
    assert run("duplicates", "api.yaml", "--in", "v").status == 2
    assert not Path("trees.db").exists()
