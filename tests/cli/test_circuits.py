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
    monkeypatch.setattr("treedb.cli.commands.objects.match._PAGE", 2)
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


def qasm(path, body):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"OPENQASM 2.0; qreg q[2]; creg c[1]; {body}")


@pytest.mark.parametrize(
    ("between", "plain", "convex"),
    [
        ("", 1, 1),
        ("barrier q;", 0, 0),
        ("reset q[0];", 0, 0),
        ("if(c==1) id q[0];", 0, 0),
        ("measure q[1] -> c[0];", 1, 1),
        ("measure q[1] -> c[0]; if(c==1) x r[0];", 1, 0),
    ],
)
def test_matches_respect_every_operation(run, folder, between, plain, convex):
    qasm(folder / "c.qasm", f"qreg r[1]; cx q[0],q[1]; {between} cx q[0],r[0];")
    (folder / "p.jsonl").write_text('[["cx", [0, 1]], ["cx", [0, 2]]]\n[["x", [0]]]')
    command = ("match", "c.qasm", "--patterns", "p.jsonl", "--count")
    assert (run(*command).json, run(*command, "--convex").json) == (plain, convex)


def test_angles_match_by_value_and_a_near_miss_gets_a_note(run, folder):
    qasm(folder / "c.qasm", "cx q[0],q[1]; rz(0.25*pi) q[1];")
    qasm(folder / "p.qasm", "cx q[1],q[0]; rz(pi/4) q[0];")
    qasm(folder / "far.qasm", "cx q[1],q[0]; rz(pi/4) q[1];")
    run("enumerate", "circuits", "p.qasm", "--into", "text")
    for patterns in ("p.qasm", "text"):
        command = ("match", "c.qasm", "--patterns", patterns)
        missed = run(*command)
        assert missed.status == 1
        assert "rz(pi/4) where the circuit has rz(0.25*pi); --angles value" in missed.err
        assert [row[:2] for row in run(*command, "--angles", "value").rows] == [["1", "0,1"]]
        assert run(*command, "--angles", "text") == (1, "", "")
    assert run("match", "c.qasm", "--patterns", "far.qasm") == (1, "", "")


def test_a_catalog_remembers_that_its_angles_are_values(run, folder):
    qasm(folder / "a.qasm", "rz(0.25*pi) q[1];")
    qasm(folder / "b.qasm", "rz(pi/4) q[0];")
    command = ("enumerate", "circuits", "a.qasm", "b.qasm")
    assert run(*command, "--count").json == 2
    assert run(*command, "--count", "--angles", "value").json == 1
    run(*command, "--into", "v", "--angles", "value")
    assert run("match", "a.qasm", "--patterns", "v").rows == [["1", "0", "0"], ["2", "0", "0"]]
    assert run("match", "a.qasm", "--patterns", "v", "--angles", "text").status == 2
    run("enumerate", "path-splits", "a.qasm", "--width", 1, "--into", "s", "--angles", "value")
    for catalog in ("v", "s"):
        assert run("catalog", "find", catalog, '[["rz(pi/2/2)", [0]]]').status == 0


def test_a_folder_of_patterns(run, folder):
    qasm(folder / "c.qasm", "h q[0]; x q[0];")
    qasm(folder / "p" / "a.qasm", "h q;")
    qasm(folder / "p" / "b" / "x.QASM", "x q[1];")
    qasm(folder / "p" / "c.qasm", "h q[1];")
    (folder / "p" / "README").write_text("Rules")
    command = ("match", "c.qasm", "--patterns", "p")
    assert "a.qasm: the circuit is disconnected" in run(*command).err
    skipping = run(*command, "--skip-invalid")
    assert skipping.rows == [["3", "0", "p/c.qasm"], ["2", "1", "p/b/x.QASM"]]
    assert "skipped p/a.qasm" in skipping.err
    run("enumerate", "circuits", "p", "--skip-invalid", "--into", "p")
    from_catalog = run(*command)
    assert from_catalog.rows == [["3", "0", "1"], ["2", "1", "0"]]
    assert "for the folder, write p/" in from_catalog.err
    assert run("match", "c.qasm", "--patterns", "p/", "--skip-invalid").rows == skipping.rows


def test_no_patterns_get_a_note(run, folder):
    (folder / "none.jsonl").write_text("\n")
    (folder / "none").mkdir()
    for name in ("none.jsonl", "none"):
        noted = f"treedb: {name} holds no circuits\n"
        assert run("match", CIRCUIT, "--patterns", name) == (1, "", noted)
        assert run("enumerate", "circuits", name) == (0, "", noted)


def defining(folder, **bodies):
    for name, (gate, body) in bodies.items():
        qasm(folder / f"{name}.qasm", f"gate {gate} a {{ {body} a; }} {gate} q[0];")


def test_one_name_with_two_bodies_gets_a_note_or_is_two_gates(run, folder):
    defining(folder, x=("unitary", "x"), h=("unitary", "h"), same=("unitary_14", "x"))
    count = ("enumerate", "circuits", "--count", "x.qasm")
    match = ("match", "x.qasm", "--count", "--patterns")
    for command, apart, together in ((count, 2, 1), (match, 0, 1)):
        noted = run(*command, "h.qasm")
        assert "unitary has one body in x.qasm and another in h.qasm" in noted.err
        assert run(*command, "h.qasm", "--gates", "name") == (0, noted.out, "")
        assert run(*command, "h.qasm", "--gates", "body")[1:] == (f"{apart}\n", "")
        assert run(*command, "same.qasm", "--gates", "body").json == together
        assert run(*command, "x.qasm").err == ""


def test_the_note_knows_the_libraries_and_the_rule_for_angles(run, folder):
    defining(folder, right=("h", "u2(0,pi)"), wrong=("h", "x"))
    defining(folder, a=("g", "rz(pi/2)"), b=("g", "rz(0.5*pi)"))
    qasm(folder / "library.qasm", "h q[0];")
    (folder / "p.jsonl").write_text('[["h", [0]]]')

    def note(*arguments):
        return run("enumerate", "circuits", *arguments).err

    assert note("library.qasm", "right.qasm") == note("p.jsonl", "wrong.qasm") == ""
    assert "--gates body" in note("library.qasm", "wrong.qasm")
    assert "--gates body" in note("a.qasm", "b.qasm")
    assert note("a.qasm", "b.qasm", "--angles", "value") == ""
    assert "--angles value" in run("match", "a.qasm", "--patterns", "b.qasm", "--gates", "body").err


def test_a_catalog_remembers_that_its_gates_are_bodies(run, folder):
    defining(folder, x=("unitary", "x"), h=("unitary", "h"), same=("unitary_14", "x"))
    run("enumerate", "circuits", "h.qasm", "x.qasm", "--gates", "body", "--into", "b")
    run("enumerate", "path-splits", "x.qasm", "--width", 1, "--gates", "body", "--into", "s")
    assert "gates" not in run("enumerate", "circuits", "x.qasm", "--into", "n").out
    match = ("match", "same.qasm", "--patterns")
    assert run(*match, "b").rows == [["2", "0", "1"]]
    assert "only the bodies" in run(*match, "b", "--gates", "name").err
    assert "--angles value too" in run(*match, "b", "--angles", "value").err
    assert "only by name" in run(*match, "n", "--gates", "body").err
    for catalog in ("b", "s"):
        for text in ((folder / "same.qasm").read_text(), '[["{x[0]}", [0]]]'):
            assert run("catalog", "find", catalog, text).status == 0


def test_a_catalog_does_not_compute_what_openqasm_3_left_as_text(run, folder):
    (folder / "whole.qasm").write_text("OPENQASM 3; qubit q; rz(1/2) q;")
    qasm(folder / "half.qasm", "rz(1/2) q[0];")
    run("enumerate", "circuits", "whole.qasm", "half.qasm", "--angles", "value", "--into", "v")
    assert run("match", "whole.qasm", "--patterns", "v").rows == [["1", "0", "0"]]
    assert run("match", "half.qasm", "--patterns", "v").rows == [["2", "0", "1"]]
    run("enumerate", "circuits", "whole.qasm", "--into", "t")
    assert "OpenQASM 3" in run("match", "half.qasm", "--patterns", "t", "--angles", "value").err
