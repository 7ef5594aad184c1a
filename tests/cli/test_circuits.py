import json
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"
CIRCUIT, PATTERNS = EXAMPLES / "circuit.json", EXAMPLES / "patterns.jsonl"
MATCHES = [["1", "0"], ["1", "5"], ["2", "1,3"], ["3", "3,5,4"], ["4", "3,4,5"]]


@pytest.mark.parametrize("circuit", [CIRCUIT, EXAMPLES / "circuit.qasm"])
def test_each_match_is_reported_for_each_line(run, folder, circuit):
    assert sorted(run("match", circuit, "--patterns", PATTERNS).rows) == MATCHES
    convex = run("match", circuit, "--patterns", PATTERNS, "--convex")
    assert sorted(convex.rows) == MATCHES[:2] + MATCHES[3:]
    assert not list(folder.iterdir())


def test_a_catalog_gives_lines_and_ranks_without_its_file(run, folder, monkeypatch):
    monkeypatch.setattr("treedb.cli.match._PAGE", 2)
    copy = folder / "p.jsonl"
    copy.write_bytes(PATTERNS.read_bytes())
    assert run("enumerate", "circuits", copy, "--count").out == "3\n"
    run("enumerate", "circuits", copy, "--into", "rules")
    copy.unlink()
    rows = run("match", CIRCUIT, "--patterns", "rules").rows
    assert sorted(line + rank for line, _, rank in rows) == ["10", "10", "21", "32", "42"]
    gates = json.loads(CIRCUIT.read_text())
    entries = [json.loads(row[2]) for row in run("catalog", "show", "rules").rows]
    for _, image, rank in rows:
        names = [gates[int(gate)][0] for gate in image.split(",")]
        assert names == [name for name, _ in entries[int(rank)]]
    assert run("catalog", "find", "rules", '[["cx", [5, 3]], ["cx", [5, 0]]]').rows[0][0] == "1"
    assert run("catalog", "find", "rules", '[["cx", [5, 3]], ["cx", [0, 3]]]').status == 1


def test_no_match_is_status_1_and_wrong_patterns_are_status_2(run, folder):
    (folder / "p.jsonl").write_text('[["y", [0]]]\n')
    assert run("match", CIRCUIT, "--patterns", "p.jsonl", "--count")[:2] == (1, "0\n")
    assert "neither a file nor a catalog" in run("match", CIRCUIT, "--patterns", "gone").err
    run("enumerate", "digraphs", 2, "--into", "d")
    assert run("match", CIRCUIT, "--patterns", "d").status == 2


def test_each_listed_path_split_is_counted_and_found(run):
    command = ("enumerate", "path-splits", CIRCUIT, "--width", 3)
    rows = run(*command).rows
    assert run(*command, "--count").json == len(rows) > 6
    run(*command, "--into", "s")
    for _, _, term in rows:
        assert run("catalog", "find", "s", term).rows[0][2] == term


def test_names_stay_text_in_the_terminal(run, folder):
    circuit = [["\x1b[2J\t\x9b\u202e", [0]]]
    (folder / "c.json").write_text(json.dumps(circuit))
    assert run("enumerate", "circuits", "c.json").json == circuit
    run("enumerate", "circuits", "c.json", "--into", "c")
    for command in (
        ("enumerate", "circuits", "c.json"),
        ("enumerate", "path-splits", "c.json", "--width", 1),
        ("catalog", "show", "c"),
    ):
        assert all(cell.isprintable() for cell in run(*command).rows[0])
