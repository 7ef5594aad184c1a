"""Gates' parameters as numbers, so that `rz(pi/4)` and `rz(0.25*pi)` get one name.

A tolerance would not be transitive, and so could give no ids. The values are rounded instead.
Stored ids depend on the rounding, so it must never change.
"""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|\w+\(?|\*\*|\S")
_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau}
_CONSTANTS |= {"euler": math.e, "\N{EULER CONSTANT}": math.e, "\N{SCRIPT SMALL E}": math.e}
_OPENERS: dict[str, Callable[[float], float]] = {
    "(": lambda value: value,
    "ln(": math.log,
    **{f"{name}(": getattr(math, name) for name in ("sin", "cos", "tan", "exp", "log", "sqrt")},
    **{f"{a}{n}(": getattr(math, f"a{n}") for a in ("a", "arc") for n in ("sin", "cos", "tan")},
}
# How tightly each binds. A sign is 3, so that -2^2 is -4.
_BINARY: dict[str, tuple[int, Callable[[float, float], float]]] = {
    "+": (1, operator.add),
    "-": (1, operator.sub),
    "*": (2, operator.mul),
    "/": (2, operator.truediv),
    "^": (4, math.pow),
    "**": (4, math.pow),
}
_SIGN, _POWER = 3, 4


class _Whole(float):
    """A value that OpenQASM 3 takes for an integer."""


@lru_cache(maxsize=4096)
def name_by_value(name: str, is_version_3: bool = False) -> str:
    pieces, depth, start, is_test = [], 0, 0, False
    for mark in re.finditer("[(),]", name):
        if mark[0] == "(" and not depth:
            is_test = name[start : mark.start()] == "if"
            pieces.append(name[start : mark.end()])
            start = mark.end()
        elif mark[0] != "(" and depth == 1:
            parameter = name[start : mark.start()]
            pieces += parameter if is_test else _rounded(parameter, is_version_3), mark[0]
            start = mark.end()
        depth += (mark[0] == "(") - (mark[0] == ")")
    return "".join(pieces) + name[start:]


def _rounded(parameter: str, is_version_3: bool) -> str:
    try:
        value = _evaluate(parameter, is_version_3)
    except (ArithmeticError, LookupError, ValueError):
        return parameter
    # Adding 0 turns -0 into 0.
    return f"{value + 0.0:.12g}" if math.isfinite(value) else parameter


def _evaluate(text: str, is_version_3: bool) -> float:
    """Dijkstra's shunting yard. Anything but a constant expression raises.

    So does what OpenQASM 3 does not compute as real numbers: `^`, which is its exclusive or, and
    an operation on integers whose real result is a fraction, as in `1/2` and `2**-1`.
    """
    if is_version_3 and "^" in text:
        raise ValueError(text)
    values: list[float] = []
    waiting: list[tuple[int, Any]] = []  # operators, and open brackets at strength 0

    def apply(least: int) -> None:
        while waiting and waiting[-1][0] >= least:
            strength, function = waiting.pop()
            last = values.pop()
            first = last if strength == _SIGN else values.pop()
            result = function(last) if strength == _SIGN else function(first, last)
            if type(first) is type(last) is _Whole:
                if not result.is_integer():
                    raise ValueError(text)
                result = _Whole(result)
            values.append(result)

    wants_value = True
    for token in _TOKEN.findall(text):
        if not wants_value and token == ")":
            apply(1)
            values.append(waiting.pop()[1](values.pop()))
        elif not wants_value:
            strength = _BINARY[token][0]
            apply(strength + (strength == _POWER))
            waiting.append(_BINARY[token])
            wants_value = True
        elif token in ("+", "-"):
            waiting.append((_SIGN, operator.neg if token == "-" else operator.pos))
        elif token in _OPENERS:
            waiting.append((0, _OPENERS[token]))
        else:
            number = _Whole if is_version_3 and token.isdecimal() else float
            values.append(number(token) if token[0] in ".0123456789" else _CONSTANTS[token])
            wants_value = False
    apply(1)
    if wants_value or waiting:
        raise ValueError(text)
    return values[0]
