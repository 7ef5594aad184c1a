import math
import random

import pytest

from treedb.enumerators.circuits import angles_by_value
from treedb.formats.circuits import parse_circuit


def by_value(name):
    return angles_by_value([(name, [0])])[0][0]


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("rz(0.25*pi)", "rz(0.785398163397)"),
        ("rz(0.7853981633974483)", "rz(0.785398163397)"),
        ("u(-0.0,2^3^2,-2^2)", "u(0,512,-4)"),
        ("u(t/2,1.e-07,f(1.0,2))", "u(t/2,1e-07,f(1.0,2))"),
        ("rz(pi/2^50)", "rz(2.79029479841e-15)"),
        ("u(1/0,9^9^9,1e999,ln(0),nan,2pi,)", "u(1/0,9^9^9,1e999,ln(0),nan,2pi,)"),
        ("if(1.0)if(bit[1]==1)pow(1/2)@p(1.0)", "if(1.0)if(bit[1]==1)pow(0.5)@p(1)"),
        ("rz(" + "(" * 5000 + "1.0" + ")" * 5001, "rz(1)"),
    ],
    ids=lambda text: text[:20],
)
def test_the_rule(name, wanted):
    assert by_value(name) == wanted


def test_values_are_those_that_python_computes():
    chance = random.Random(1)

    def expression(depth):
        if not depth:
            return chance.choice(["pi", "2.", "0.3", "1e-1"])
        form = chance.choice(
            ["{}+{}", "{}-{}", "{}*{}", "{}/{}", "-{}", "({})", "cos({})", "2.**{}"]
        )
        return form.format(expression(depth - 1), expression(chance.randrange(depth)))

    for _ in range(500):
        text = expression(3)
        try:
            wanted = f"{eval(text, {'pi': math.pi, 'cos': math.cos}) + 0.0:.12g}"
        except ArithmeticError:
            wanted = text
        assert by_value(f"p({text})") == f"p({wanted})"


@pytest.mark.parametrize(
    ("written", "in_2", "in_3"),
    [
        ("2^3", "8", "2^3"),
        ("1/2", "0.5", "1/2"),
        ("-(1+2)/(2)*2.0", "-3", "-(1+2)/(2)*2.0"),
        ("2**-1", "0.5", "2**-1"),
        ("2**2/8", "0.5", "2**2/8"),
        ("4/2/4", "0.5", "4/2/4"),
        ("4/2", "2", "2"),
        ("1./2", "0.5", "0.5"),
        ("1e0/2", "0.5", "0.5"),
        ("sqrt(1)/2", "0.5", "0.5"),
        ("pi*1/2**2", "0.785398163397", "0.785398163397"),
        ("1.0-0.5j", "1.0-0.5j", "1.0-0.5j"),
    ],
)
def test_each_version_of_openqasm_has_its_own_arithmetic(written, in_2, in_3):
    for head, wanted in [
        ("OPENQASM 2.0; qreg q[1];", in_2),
        ("qreg q[1];", in_2),
        ("OPENQASM 3.0; qreg q[1];", in_3),
        ("qubit q;", in_3),
        ('include "stdgates.inc"; qreg q[1];', in_3),
    ]:
        text = f"{head} gate g a {{ rz({written}) a; }} rz({written}) q; g q;"
        once = angles_by_value(parse_circuit(text, gates="body"))
        assert [name for name, _ in once] == [f"rz({wanted})", f"{{rz({wanted})[0]}}"]
        assert angles_by_value(once) == once
