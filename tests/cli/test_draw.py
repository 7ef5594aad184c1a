import os
import sys

import pytest

from tests.pictures import boxes, needs_dot


@needs_dot
def test_terms_share_with_each_other_and_with_the_store(run, ids, folder):
    before = (folder / "trees.db").read_bytes()
    terms = ["f(Vector, mu A. g(g(A, a), a))", "s{mu B. g(B, a), g(mu B. g(B, a), a), Point}"]
    result = run("draw", *terms, "Vector", "--format", "svg")
    assert sorted(boxes(result.out)) == [
        f"Vector, Point record {{ }} @{ids['Point']} x: float y: float",
        "f ( ) 0 Vector 1 g",
        "g ( ) 0 g 1 a",
        "s { } g Vector",
    ]
    assert (folder / "trees.db").read_bytes() == before


def test_terms_need_no_store_and_show_no_id(run, folder):
    result = run("draw", "mu L. cons(int, L)", "--json").json
    assert (result["format"], result["cut"]) == ("dot", False)
    assert "cons" in result["text"] and "@" not in result["text"]
    assert not os.listdir(folder)


@needs_dot
@pytest.mark.parametrize(("name", "start"), [("a.gv", b"digraph"), ("a.PNG", b"\x89PNG")])
def test_the_extension_gives_the_format(run, folder, name, start):
    (folder / "real").write_text("old")
    (folder / "real").chmod(0o600)
    (folder / name).symlink_to("real")
    assert run("draw", "a", "-o", name) == (0, "", "")
    assert (folder / "real").read_bytes().startswith(start)
    assert (folder / "real").stat().st_mode & 0o777 == 0o600


def test_without_graphviz_dot_works_and_files_survive(run, folder, monkeypatch):
    monkeypatch.setenv("PATH", str(folder))
    (folder / "a.svg").write_text("old")
    assert run("draw", "a").out.startswith("digraph")
    result = run("draw", "a", "-o", "a.svg")
    assert result.status == 2 and "apt-get install graphviz" in result.err
    (folder / "dot").write_text("#!/bin/sh\necho half; echo trouble >&2; exit 1\n")
    (folder / "dot").chmod(0o755)
    assert "trouble" in run("draw", "a", "-o", "a.svg").err
    assert (folder / "a.svg").read_text() == "old"
    assert sorted(os.listdir(folder)) == ["a.svg", "dot"]


def test_png_is_not_written_to_a_terminal(run, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    status, out, err = run("draw", "a", "--format", "png")
    assert (status, out) == (2, "") and "terminal" in err


def test_entries_go_by_ranks_and_ranges(run):
    run("enumerate", "digraphs", 3, "--into", "d")
    out = run("draw", "--catalog", "d", 0, "4-6").out
    assert [rank for rank in range(7) if f"rank {rank}" in out] == [0, 4, 5, 6]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("a -o a.pdf", "--format"),
        ("a -o no/a.dot", "cannot write no/a.dot"),
        ("a -o trees.db --format dot", "SQLite"),
        ("a --max-nodes 0", "at least 1"),
        ("a --format png --json", "-o"),
        ("--catalog d 0-99999999999999", "out of range"),
        ("--catalog d 2-1", "not a rank"),
        ("--catalog e 0", "no catalog"),
    ],
)
def test_mistakes_are_named(run, arguments, message):
    run("enumerate", "digraphs", 2, "--into", "d")
    status, out, err = run("draw", *arguments.split())
    assert (status, out) == (2, "") and message in err
