import json

import pytest


@pytest.fixture
def listed(run):
    """The digraphs of 4 vertices, as `enumerate` prints them; they are in the catalog d4."""
    assert run("enumerate", "digraphs", 4, "--into", "d4").rows[0][:4] == [
        *("d4", "digraphs", "19", "complete")
    ]
    return run("enumerate", "digraphs", 4).out.splitlines()


def test_show_lists_what_enumerate_prints(run, listed):
    rows = run("catalog", "show", "d4").rows
    assert [(row[0], row[2]) for row in rows] == [(str(i), line) for i, line in enumerate(listed)]
    assert run("catalog", "show", "d4", "--start", 3, "--limit", 2).rows == rows[3:5]
    lines = map(json.loads, run("catalog", "show", "d4", "--json").out.splitlines())
    assert [(line["object"], line["vertices"]) for line in lines] == [(one, 4) for one in listed]


def test_find_gives_each_object_its_entry(run, listed):
    rows = run("catalog", "show", "d4").rows
    assert [run("catalog", "find", "d4", line).rows[0] for line in listed] == rows
    assert run("catalog", "find", "d4", f"@{rows[5][1]}").rows == [rows[5]]
    assert run("catalog", "find", "d4", "0 0 0")[:2] == (1, "")
    assert run("catalog", "find", "d4", "0 7").status == 2


def test_containing_agrees_with_the_codes(run, listed):
    found = [row[2] for row in run("catalog", "containing", "d4", "o{|o, o|}").rows]
    assert found == [line for line in listed if "3,1,1" in line.replace(" ", "")] != []
    assert run("catalog", "containing", "d4", "unknown")[:2] == (0, "")


def test_a_limited_catalog_says_so(run):
    run("enumerate", "digraphs", 4, "--into", "few", "--limit", 3)
    assert run("catalog", "list").rows[0][:4] == ["few", "digraphs", "3", "limited"]
    assert "is limited" in run("catalog", "show", "few").err


def test_drop_removes_the_catalog_alone(run, listed):
    trees = run("stats", "--json").json["trees"]
    assert run("catalog", "drop", "d4").status == 0
    assert run("catalog", "list", "--json").json == []
    assert run("stats", "--json").json["trees"] == trees
    assert run("catalog", "drop", "d4").status == 2


@pytest.mark.parametrize(
    "words",
    [
        ["catalog", "drop", "x"],
        ["catalog", "list"],
        ["enumerate", "forests", "--into", "x"],
        ["enumerate", "digraphs", "3", "--into", ""],
    ],
)
def test_a_mistake_creates_no_store(run, folder, words):
    assert run(*words).status == 2
    assert list(folder.iterdir()) == []
