import sys
from pathlib import Path

import pytest

from treedb import InputError, TreedbError
from treedb.enumerators.circuits import Circuit
from treedb.formats.circuits import parse_circuit, read_patterns

EXAMPLES = Path(__file__).parents[2] / "examples"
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
        ("measure a -> c;", "measure is not supported"),
        ("reset a;", "reset is not supported"),
        ("barrier a;", "barrier is not supported"),
        ("if (c == 1) x a[0];", "if is not supported"),
        ("opaque f x;", "opaque is not supported"),
        ('include "other.inc";', "only qelib1.inc"),
        ("OPENQASM 3.0;", "3.0 is not supported"),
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
        ("rz(" + "(" * 900 + "1" + ")" * 900 + ") a;", "nested too deeply"),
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


def test_a_missing_parser_is_named_with_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "openqasm3.parser", None)
    with pytest.raises(TreedbError, match=r'pip install "\.\[qasm\]"'):
        parse_circuit(HEAD)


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
