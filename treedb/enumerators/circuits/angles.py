"""Gates' parameters as numbers, so that `rz(pi/4)` and `rz(0.25*pi)` get one name.

A tolerance would not be transitive, and so could give no ids. The values are rounded instead.
Stored ids depend on the rounding, so it must never change.
"""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from typing import Any

from treedb.enumerators.circuits.circuit import Circuit, Gates, unchecked_circuit
from treedb.enumerators.circuits.matching import Matcher
from treedb.errors import InputError

_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|\w+\(?|\*\*|\S")
_CONSTANTS = {"pi": math.pi, "π": math.pi, "tau": math.tau, "τ": math.tau}
_CONSTANTS |= {"euler": math.e, "\N{EULER CONSTANT}": math.e, "\N{SCRIPT SMALL E}": math.e}
_OPENERS: dict[str, Callable[[float], float]] = {
    "(": float,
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


def angles_by_value(circuit: Gates) -> Circuit:
    """The circuit with each constant parameter as its value, to 12 significant digits."""
    checked = circuit if isinstance(circuit, Circuit) else Circuit(circuit)
    return unchecked_circuit([(name_by_value(name), wires) for name, wires in checked])


def is_by_value(angles: str) -> bool:
    if angles not in ("text", "value"):
        raise InputError(f'angles must be "text" or "value", not {angles!r:.60}')
    return angles == "value"


@lru_cache(maxsize=4096)
def name_by_value(name: str) -> str:
    pieces, depth, start, is_test = [], 0, 0, False
    for mark in re.finditer("[(),]", name):
        if mark[0] == "(" and not depth:
            is_test = name[start : mark.start()] == "if"
            pieces.append(name[start : mark.end()])
            start = mark.end()
        elif mark[0] != "(" and depth == 1:
            parameter = name[start : mark.start()]
            pieces += parameter if is_test else _rounded(parameter), mark[0]
            start = mark.end()
        depth += (mark[0] == "(") - (mark[0] == ")")
    return "".join(pieces) + name[start:]


def _rounded(parameter: str) -> str:
    try:
        value = _evaluate(parameter)
    except (ArithmeticError, LookupError, ValueError):
        return parameter
    # Adding 0 turns -0 into 0.
    return f"{value + 0.0:.12g}" if math.isfinite(value) else parameter


def _evaluate(text: str) -> float:
    """Dijkstra's shunting yard. Anything but a constant expression raises."""
    values: list[float] = []
    waiting: list[tuple[int, Any]] = []  # operators, and open brackets at strength 0

    def apply(least: int) -> None:
        while waiting and waiting[-1][0] >= least:
            strength, function = waiting.pop()
            last = values.pop()
            values.append(function(last) if strength == _SIGN else function(values.pop(), last))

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
            values.append(float(token) if token[0] in ".0123456789" else _CONSTANTS[token])
            wants_value = False
    apply(1)
    if wants_value or waiting:
        raise ValueError(text)
    return values[0]


class NearMisses:
    """Finds a match that fails only by the spelling of a parameter."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        self._spellings: dict[str, set[str]] = {}  # the circuit's names for each name by value
        self._suspects: list[Circuit] = []

    def watch(self, patterns: Iterable[Circuit]) -> Iterator[Circuit]:
        """Pass the patterns on, and keep those with a gate that the circuit spells another way."""
        for pattern in patterns:
            if any(self._is_respelt(name) for name, _ in pattern if "(" in name):
                self._suspects.append(pattern)
            yield pattern

    def first(self, *, convex: bool) -> tuple[str, str] | None:
        """The pattern's name and the circuit's name of a gate in such a match."""
        if self._suspects:
            matcher = Matcher(map(angles_by_value, self._suspects))
            for index, gates in matcher.matches(angles_by_value(self._circuit), convex=convex):
                for (name, _), gate in zip(self._suspects[index], gates, strict=True):
                    if name != self._circuit[gate][0]:
                        return name, self._circuit[gate][0]
        return None

    def _is_respelt(self, name: str) -> bool:
        if not self._spellings:
            for own in {own for own, _ in self._circuit}:
                self._spellings.setdefault(name_by_value(own), set()).add(own)
        return any(own != name for own in self._spellings.get(name_by_value(name), ()))
