import cmath
import random
import re
from hashlib import sha256

import pytest

from treedb import InputError
from treedb.enumerators.circuits import angles_by_value, standard_gates
from treedb.formats.circuits import format_circuit, parse_circuit, read_circuit

np = pytest.importorskip("numpy")


def names(text, version=3):
    circuit = parse_circuit(f"OPENQASM {version}; qreg q[3]; creg c[1]; {text}", gates="body")
    assert parse_circuit(format_circuit(circuit)) == circuit
    return [name for name, _ in circuit]


@pytest.mark.parametrize(
    ("text", "label"),
    [
        ("gate g a { } g q[0];", "{}"),
        ("gate g(e3, t) a { t a; r(t * 1e3, e3) a; } g(1, 2) q[0];", "{t[0];r(#1*1e3,#0)[0]}(1,2)"),
        ("gate g(sin) a { r(sin (sin), free) a; } g(1) q[0];", "{r(sin(#0),free)[0]}(1)"),
        ("gate g a, b { x b; h a; barrier; } g q[0], q[1];", "{h[0];x[1];barrier[0,1]}"),
        ("gate g a { x a; gphase(1); } ctrl(1) @ g q[0], q[1];", "ctrl(1)@{gphase(1)[];x[0]}"),
        ("gate f a { y a; } gate g(k) a { pow(k) @ f a; } g(2) q[0];", "{pow(#0)@{y[0]}[0]}(2)"),
        ("gate g a { y a; } if (c) if (c) g q[0];", "if(bit[1]==1)if(bit[1]==1){y[0]}@0,0,1"),
        ("gate bit a { y a; } if (c) bit q[0];", "if(bit[1]==1){y[0]}"),
        ("opaque f a; gate g a { f a; delay(5) a; } g q[0];", "{f[0];delay(5)[0]}"),
        ("gate h a { x a; } h q[0];", "{x[0]}"),
        ("gate mine a, b { cx a, b; cx b, a; cx a, b; } inv @ mine q[0], q[1];", "inv@swap"),
        ("gate g a, b, z { cx a, b; cx b, a; cx a, b; } g q[0], q[1], q[2];", None),
        ("gate g a { u1(0.5 * π) a; } g q[0];", "s"),
        ("gate g a { s a; h a; s a; } g q[0];", "sxdg"),
        ("gate g a { s a; h a; s a; } ctrl @ g q[0], q[1];", "ctrl@{s[0];h[0];s[0]}"),
        ("gate f a { u1(pi) a; } gate g a { f a; } pow(2) @ g q[0];", "pow(2)@{{u1(pi)[0]}[0]}"),
        ("gate p(t) a { U(0, 0, t) a; } p(1) q[0];", "p(1)"),
        ("gate g(t) a { U(0, 0, t) a; } g(1) q[0];", "u1(1)"),
        (f"gate g a {{ {'y' * 97} a; }} g q[0];", f"{{{'y' * 97}[0]}}"),
        (
            f"gate g a {{ {'y' * 98} a; }} g q[0];",
            "{" + sha256(b"y" * 98 + b"[0]").hexdigest()[:32] + "}",
        ),
    ],
    ids=lambda text: str(text)[:30],
)
def test_the_labels_that_stores_depend_on(text, label):
    assert names(text) == [label or "{cx[0,1];cx[1,0];cx[0,1]}"]


def test_labels_are_equal_exactly_when_the_nested_bodies_are():
    chance, pairs = random.Random(1), set()
    for _ in range(400):
        text, known = "", {"f": "f", "k": "k"}
        for gate in chance.sample(["g", "a", "t", "unitary_1"], 2):
            s, t, *qubits = chance.sample(["a", "b", "t", "g", "θ"], 4)
            calls = [
                (chance.choice(list(known)[-2:]), chance.randrange(2), chance.choice([1, -1]))
                for _ in range(chance.choice([1, 1, 2]))
            ]
            body = "".join(
                f"{name}({(s, t)[at]}, 1) {','.join(qubits[::way])};" for name, at, way in calls
            )
            text += f"gate {gate}({s}, {t}) {','.join(qubits)} {{ {body} }}"
            known[gate] = tuple((known[name], at, way) for name, at, way in calls)
        pairs.add((names(f"{text} {gate}(1, 2) q[0], q[1];")[0], known[gate]))
    assert 50 < len(pairs) == len(dict(pairs)) == len({body for _, body in pairs}) < 350


def test_deep_nesting_is_not_expanded():
    text = "".join(f"gate g{n + 1} a {{ g{n} a; inv @ g{n} a; }}" for n in range(1500))
    x, y = (names(f"gate g0 a {{ {gate} a; }} {text} g1500 q[0];")[0] for gate in "xy")
    assert x != y
    assert len(x) <= 102


def test_included_definitions_count(tmp_path):
    (tmp_path / "own.inc").write_text("gate f a { y a; }")
    (tmp_path / "c.qasm").write_text('include "own.inc"; gate g a { f a; } qreg q[1]; g q;')
    assert read_circuit(tmp_path / "c.qasm", gates="body")[0][0] == "{{y[0]}[0]}"


def test_angles_reach_into_a_digest():
    one, other = (
        parse_circuit(f"qreg q[1]; gate g a {{ {f'rz({angle}) a;' * 20} }} g q;", gates="body")
        for angle in ("pi/2", "0.5*pi")
    )
    assert one != other
    assert angles_by_value(one) == angles_by_value(other)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("gate g a { g a; }", "g cannot .* called before"),
        ("gate g a { f a; } gate f a { x a; }", "f cannot .* called before"),
        ("g q[0]; gate g a { x a; }", "called before"),
        ("gate g a { x q[0]; }", r"q\[0\] is not one of its arguments"),
        ("gate g a { if (c) x a; }", "if is not supported"),
        ("gate g a { twice @ x a; }", "only modifiers"),
        ("gate f(t, t) a { rz(t) a; } gate g a { f(1, 2) a; }", "distinct names"),
    ],
)
def test_a_body_that_cannot_be_read_is_an_error_only_where_it_is_needed(text, message):
    assert parse_circuit(f"OPENQASM 3; qreg q[1]; {text} g q[0];")[-1][0] == "g"
    with pytest.raises(InputError, match=message):
        names(f"{text} g q[0];")
    assert names(f"{text.removeprefix('g q[0];')} y q[0];") == ["y"]


def test_the_choice_is_checked():
    with pytest.raises(InputError, match='"name" or "body"'):
        parse_circuit("[]", gates="bodies")


def u(theta, phi, lam):
    cos, sin = np.cos(theta / 2), np.sin(theta / 2)
    return np.diag([1, cmath.exp(1j * phi)]) @ [[cos, -sin], [sin, cos]] @ phase(lam)


def phase(angle):
    return np.diag([1, cmath.exp(1j * angle)])


def rotation(axis):
    return lambda angle: np.cos(angle / 2) * np.eye(len(axis)) - 1j * np.sin(angle / 2) * axis


def controlled(matrix):
    return np.block([[np.eye(len(matrix)), 0 * matrix], [0 * matrix, matrix]])


def textbook(name, *angles):
    x, y, z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), phase(np.pi)
    fixed = {"x": x, "y": y, "z": z, "h": (x + z) / 2**0.5, "id": np.eye(2)}
    fixed |= {"s": phase(np.pi / 2), "t": phase(np.pi / 4), "sx": rotation(x)(np.pi / 2) * 1j**0.5}
    fixed |= {"swap": np.eye(4)[[0, 2, 1, 3]], "CX": controlled(x)}
    fixed["rccx"] = np.diag([1, 1, 1, 1, 1, -1, 1, 1]) @ controlled(controlled(y))
    axes = {"rx": x, "ry": y, "rz": z, "rxx": np.kron(x, x), "rzz": np.kron(z, z)}
    free = {gate: rotation(axis) for gate, axis in axes.items()}
    free |= dict.fromkeys(["U", "u", "u3"], u) | dict.fromkeys(["p", "u1", "phase"], phase)
    free["u2"] = lambda *angles: u(np.pi / 2, *angles)
    free["cu"] = lambda *angles: controlled(u(*angles[:3]) * cmath.exp(1j * angles[3]))
    if name in fixed or name in free:
        return fixed[name] if name in fixed else free[name](*angles)
    if name.endswith("dg"):
        return textbook(name[:-2]).conj().T
    return controlled(textbook(name[1:], *angles))


@pytest.mark.parametrize("line", re.findall(".+", standard_gates._UP_TO_PHASE))
def test_a_standard_body_has_its_gates_matrix(line):
    gate, body = re.sub(r"\{.*\}", "cs", line).split()
    angles = [0.3, 0.7, 1.1, 1.9][: len(set(re.findall(r"#\d", body)))]
    wanted = textbook(gate, *angles)
    width = len(wanted).bit_length() - 1
    product = np.eye(len(wanted)).reshape([2] * width + [-1])
    for name, given, qubits in re.findall(r"(\w+)(?:\(([^;]*)\))?(\[[\d,]+\])", body):
        values = eval(
            f"[{given.replace('#', 'a')}]",
            {"pi": np.pi} | {f"a{n}": a for n, a in enumerate(angles)},
        )
        axes = eval(qubits)
        moved = np.moveaxis(product, axes, range(len(axes)))
        moved = (textbook(name, *values) @ moved.reshape(2 ** len(axes), -1)).reshape(moved.shape)
        product = np.moveaxis(moved, range(len(axes)), axes)
    assert abs(np.vdot(wanted, product)) == pytest.approx(len(wanted))


def test_the_standard_bodies_never_change():
    words = (standard_gates._EXACT + "|" + standard_gates._UP_TO_PHASE).split()
    assert sha256(" ".join(words).encode()).hexdigest()[:16] == "394874a23229ef55"
