from pathlib import Path

import pytest

from treedb import InputError
from treedb.enumerators.circuits import Circuit
from treedb.formats.circuits import parse_circuit, read_circuit, read_patterns

EXAMPLES = Path(__file__).parents[3] / "examples"
HEAD = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg a[2]; qreg b[2]; qreg w[3]; creg c[2];\n'


def test_registers_comments_and_definitions_are_read():
    body = """// measure a -> c;
        gate pair(t) x, y { rz(t) x; cx x, y; }
        cx a, /* ; */ b;  h a[1]; h a[1];
        pair(0.5) w[2],
            a;
        CX a[0], b[1]; id() a[0];"""
    assert list(parse_circuit("// [1]\n/* a\nb */" + HEAD + body)) == [
        ("cx", ("a[0]", "b[0]")),
        ("cx", ("a[1]", "b[1]")),
        ("h", ("a[1]",)),
        ("h", ("a[1]",)),
        ("pair(0.5)", ("w[2]", "a[0]")),
        ("pair(0.5)", ("w[2]", "a[1]")),
        ("CX", ("a[0]", "b[1]")),
        ("id", ("a[0]",)),
    ]


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("u3 (0, -pi / 2, 1e-3)", "u3(0,-pi/2,1e-3)"),
        ("rz( (2*pi) ^ 2 )", "rz((2*pi)^2)"),
        ("U(sin(.5), 0.50, 2.)", "U(sin(.5),0.50,2.)"),
    ],
)
def test_parameters_have_one_form_in_both_formats(written, name):
    assert parse_circuit(f"{HEAD}{written} a[0];")[0][0] == name
    assert parse_circuit(f'[["{written}", [0]]]')[0][0] == name


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("measure w -> c;", "as many bits as qubits"),
        ("measure a[0] -> c;", "as many bits as qubits"),
        ("measure a -> b;", "b is not a declared classical register"),
        ("measure z[0] -> c[0];", "z is not a declared quantum register"),
        ("reset a, b;", "cannot parse"),
        ("if (a == 1) x a[0];", "a is not a declared classical register"),
        ("if (c = 1) x a[0];", "cannot parse"),
        ("if (c == 1);", "cannot parse"),
        ("if (c == 1) qreg z[1];", "under a condition"),
        ("if (c == 1) { measure a[0] -> c[0]; x a[0]; }", "has changed a bit that it tests"),
        ("creg z[99999999999]; if (z == 0) x a[0];", "expand to over"),
        ("qreg z[99999999999]; barrier z;", "expand to over"),
        ("opaque f(t) x; f a;", "takes 1 parameters and 1 qubits"),
        ("gate f x { h x h x; }", "cannot parse"),
        ("gate f x { h x;", "before the closing brace"),
        ("}", "closes nothing"),
        ("h;", "no qubits"),
        ("h a[0]; h a[0]", "cannot parse"),
        ("h a[0]; rz(1 2) a[0];", "cannot parse"),
        ("rz(1 +) a[0];", "cannot parse"),
        ("rz(1) + (2) a[0];", "cannot parse"),
        ("OPENQASM 4.0;", "4.0 is not supported"),
        ("qubit[2] z;", "not OpenQASM 2"),
        ("ctrl @ x a[0], a[1];", "modifiers"),
        ("h a[0:1];", "one whole number"),
        ("h a[2];", "past the end"),
        ("h c[0];", "not a declared quantum register"),
        ("cx a, w;", "same size"),
        ("cx a, a[1];", "one qubit twice"),
        ("qreg a[1];", "declared twice"),
        ("gate f x { h x; } f a, b;", "takes 0 parameters and 1 qubits"),
        ("qreg z[99999999999]; h z;", "expand to over"),
        ("h a[0]\nh a[1];", "cannot parse"),
        ("h \x1b[2J;", "cannot parse"),
        ("/* h a;", "unclosed comment"),
        ("rz(" + "(" * 900 + "1" + ")" * 899 + ") a;", "cannot parse"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_not_supported_is_refused_with_its_line(statement, message, capsys):
    with pytest.raises(InputError, match=rf"^c\.qasm:4:\d+: .*{message}") as caught:
        parse_circuit(HEAD + statement, "c.qasm")
    assert "\x1b" not in str(caught.value)
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('// mine\n[["h", [0]]]', "comments are not allowed"),
        ('[["h", [0]],\n]', "comma"),
        ('[["h ", [0]]]', "gate 0: its name 'h ' has white space"),
        (" \n", "is empty"),
    ],
)
def test_a_slip_in_json_is_named(text, message):
    with pytest.raises(InputError, match=message):
        parse_circuit(text)


def test_every_operation_lies_on_its_qubits_and_bits_in_both_versions():
    two = """OPENQASM 2.0; qreg q[2]; creg c[2]; opaque f(t) x;
        f(1) q[0]; barrier q[1], q; measure q -> c; reset q[1];
        if(c==2) rz(pi / 2) q; if (c == 1) measure q[0] -> c[1]; rz(pi/2) q[0];"""
    three = """OPENQASM 3.0; include "stdgates.inc"; qubit[2] q; bit[2] c; gphase(0.1);
        f(1) q[0]; barrier q[1], q[0]; c = measure q; reset q[1];
        if (c == 2) { rz(pi/2) q[0]; rz(pi/2) q[1]; }
        if (c == 0b01) { c[1] = measure q[0]; }
        rz(pi/2) q[0];"""
    assert parse_circuit(two) == parse_circuit(three)
    assert list(parse_circuit(two)) == [
        ("f(1)", ("q[0]",)),
        ("barrier", ("q[1]", "q[0]")),
        ("measure", ("q[0]", "c[0]")),
        ("measure", ("q[1]", "c[1]")),
        ("reset", ("q[1]",)),
        ("if(bit[2]==2)rz(pi/2)", ("c[0]", "c[1]", "q[0]")),
        ("if(bit[2]==2)rz(pi/2)", ("c[0]", "c[1]", "q[1]")),
        ("if(bit[2]==1)measure@0,1,2,1", ("c[0]", "c[1]", "q[0]")),
        ("rz(pi/2)", ("q[0]",)),
    ]


def test_the_forms_that_qiskit_writes_in_version_3():
    text = """OPENQASM 3.0; input float[64] θ; bit b; bit[2] c; qubit r;
        rx(θ**2) $0; delay[100dt] $0; ctrl(1) @ inv @ s $0, r; b = measure r;
        if (!c[0]) { x r; } else { if (b) { y r; } z r; }
        if (c == 3) h r; else if (b && c[1]) s r; else t r;
        x r;"""
    assert list(parse_circuit(text)) == [
        ("rx(θ**2)", ("$0",)),
        ("delay[100dt]", ("$0",)),
        ("ctrl(1)@inv@s", ("$0", "r")),
        ("measure", ("r", "b")),
        ("if(bit[1]==0)x", ("c[0]", "r")),
        ("if(bit[1]==1)if(bit[1]==1)y", ("c[0]", "b", "r")),
        ("if(bit[1]==1)z", ("c[0]", "r")),
        ("if(bit[2]==3)h", ("c[0]", "c[1]", "r")),
        ("if(bit[2]!=3)if(bit[1]&&bit[1])s@0,1,2,1,3", ("c[0]", "c[1]", "b", "r")),
        ("if(bit[2]!=3)if(!(bit[1]&&bit[1]))t@0,1,2,1,3", ("c[0]", "c[1]", "b", "r")),
        ("x", ("r",)),
    ]


@pytest.mark.parametrize("loop", ["while (b) { x r; }", "for int i in [0:2] { x r; }"])
def test_a_loop_is_refused_by_name(loop):
    with pytest.raises(InputError, match=f"{loop.split()[0]} is not supported"):
        parse_circuit(f"OPENQASM 3; qubit r; bit b; {loop}")


def test_keywords_of_version_3_are_names_in_version_2():
    text = "OPENQASM 2.0; qreg input[1]; delay(5) input; bit input[0]; else input[0];"
    assert [name for name, _ in parse_circuit(text)] == ["delay(5)", "bit", "else"]


def test_includes_are_read_from_the_circuits_folder_only(tmp_path):
    (folder := tmp_path / "own").mkdir()
    (tmp_path / "outside.inc").write_text("y q;")
    (folder / "start.inc").write_text("qreg q[1];\nh q;")
    main = folder / "c.qasm"
    main.write_text('include "start.inc"; include "../outside.inc"; x q;')
    with pytest.warns(UserWarning, match=r"outside\.inc is not in the circuit's folder"):
        assert [name for name, _ in read_circuit(main)] == ["h", "x"]
    (folder / "start.inc").write_text("\nh z;")
    with pytest.raises(InputError, match=r"^\S*start\.inc:2:1: z is not"):
        read_circuit(main)
    (folder / "start.inc").write_text('include "start.inc";')
    with pytest.raises(InputError, match="include itself"):
        read_circuit(main)


def test_patterns_keep_their_lines_however_the_file_is_saved(tmp_path):
    path = tmp_path / "p.jsonl"
    path.write_bytes('\r\n[["h", [0]]]\r\n \r\n[["a\u2028b", ["q"]]]'.encode("utf-16"))
    assert read_patterns(path) == {2: Circuit([("h", [0])]), 4: Circuit([("a\u2028b", ["q"])])}


@pytest.mark.parametrize(
    "line",
    ['[["h", [0]], ["h", [1]]]', "[]", '[["h", [0]]', "[" * 99999, '{"h": 0}', "9" * 9999],
    ids=lambda line: line[:20],
)
def test_a_bad_pattern_is_named_by_its_line(tmp_path, line):
    (tmp_path / "p.jsonl").write_text(f'[["h", [0]]]\n\n{line}\n')
    with pytest.raises(InputError, match=r"p\.jsonl:3:"):
        read_patterns(tmp_path / "p.jsonl")


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("c[0] = 1;", "the assignment to c"),
        ("if (c == 1) c ^= c;", "the assignment to c"),
        ('bit[2] d = "01";', "the assignment to d"),
        ("if (int[2](c) == 1) x q;", "the cast to int"),
        ("if (bool (c[0])) x q;", "the cast to bool"),
        ("if (popcount(c) == 1) x q;", "the function popcount"),
        ("input int n; if (n == 1) x q;", "the input n"),
        ("input bool flag;", "an input of type bool"),
        ("x q[{0, 1}];", "a set of indices"),
        ("gate g a { for int i in [0:1] { x a; } }", "for"),
        ("@bind here\nx q;", "pragmas and annotations"),
    ],
)
def test_classical_code_is_refused_by_its_name(statement, message):
    with pytest.raises(InputError, match=f"{message} (is|are) not supported"):
        parse_circuit(f"OPENQASM 3; qubit[2] q; bit[2] c; {statement}")
