"""`if` and `else`: the tests that an operation stands under, as a part of its name and wires.

Stored ids depend on these names, so they must never change. A test is spelt with `bit[N]` in place
of each register or bit, since the names of wires make no difference to a circuit.
"""

from __future__ import annotations

import re
from dataclasses import dataclass

from treedb.enumerators.circuits.circuit import Gate
from treedb.errors import InputError
from treedb.formats.circuits.qasm.registers import Operand, Registers
from treedb.formats.circuits.qasm.syntax import NAME, integer
from treedb.support.terminal import clip

_DEEPEST = 1000
_WORD = re.compile(rf"({NAME})\s*+(?:\[([^\]]*+)\])?|[0-9][\w.]*+|\s++")
_OPENING = re.compile(r"\s*+\(")
_TYPES = ("bool", "bit", "int", "uint", "float", "angle")
_TRUTH = {"false": "0", "true": "1"}
_EQUALITY = re.compile(r"(!?)bit\[(\d+)\]|bit\[(\d+)\]([=!]=)(\d+)")


@dataclass
class _Branch:
    test: str
    bits: list[Operand]
    braced: bool = False  # its closing brace is still to come
    is_else: bool = False
    overwritten: bool = False  # a measurement under it has changed a bit of its test


class Conditions:
    """The branches that the reader is in. One without braces ends at the next statement."""

    def __init__(self) -> None:
        self.branches: list[_Branch] = []

    def begin_if(self, test: str, registers: Registers) -> None:
        bits = []

        def spell(word: re.Match[str]) -> str:
            if word[0].isspace():
                return ""
            if word[1] is None:
                return _decimal(word[0])
            if word[1] in _TRUTH:
                return _TRUTH[word[1]]
            if _OPENING.match(word.string, word.end()):
                kind = "the cast to" if word[1] in _TYPES else "the function"
                raise _beyond_bits(f"{kind} {clip(word[1])}")
            if word[1] in registers.inputs and not registers.has_bits(word[1]):
                raise _beyond_bits(f"the input {clip(word[1])}")
            bits.append(registers.operand(word[1], word[2], quantum=False))
            return f"bit[{bits[-1].width}]"

        if len(self.branches) == _DEEPEST:
            raise InputError(f"conditions are nested over {_DEEPEST:,} deep")
        self.branches.append(_Branch(_normal(_WORD.sub(spell, test[1:-1])), bits))

    def begin_else(self) -> None:
        while self.branches and not self.branches[-1].braced:
            if not (last := self.branches[-1]).is_else:
                last.test, last.is_else = _normal(last.test, negated=True), True
                return
            self.branches.pop()
        raise InputError("this else follows no if")

    def end_unbraced(self) -> None:
        while self.branches and not self.branches[-1].braced:
            self.branches.pop()

    def open_brace(self) -> None:
        if not self.branches or self.branches[-1].braced:
            raise InputError("a brace can only follow if, else or the head of a gate")
        self.branches[-1].braced = True

    def close_brace(self) -> None:
        if not self.branches:
            raise InputError("this brace closes nothing")
        self.branches[-1].braced = False

    def guard(self) -> tuple[str, list[Operand]]:
        """The start of the name of an operation here, and the bits that it reads."""
        if any(branch.overwritten for branch in self.branches):
            raise InputError(
                "a measurement in this if has changed a bit that it tests, "
                "so this operation cannot be read as one with that test"
            )
        start = "".join(f"if({branch.test})" for branch in self.branches)
        return start, [bit for branch in self.branches for bit in branch.bits]

    def measured(self, target: Operand) -> None:
        for branch in self.branches:
            branch.overwritten |= any(_overlap(bit, target) for bit in branch.bits)


def guarded(name: str, wires: list[str]) -> Gate:
    """A gate has a wire once. Where a bit is used twice, the name ends with each use's position."""
    positions: dict[str, int] = {}
    uses = [positions.setdefault(wire, len(positions)) for wire in wires]
    if len(positions) < len(wires):
        name += "@" + ",".join(map(str, uses))
    return name, tuple(positions)


def _beyond_bits(what: str) -> InputError:
    return InputError(f"{what} is not supported in a condition, which can test bits, as in c == 1")


def _overlap(one: Operand, other: Operand) -> bool:
    if one.size is None and other.size is None:
        return one == other
    return one.name.partition("[")[0] == other.name.partition("[")[0]


def _decimal(text: str) -> str:
    value = integer(text, "a number in a condition")
    try:
        return str(value)
    except ValueError:
        raise InputError("a number has too many digits") from None


def _normal(test: str, *, negated: bool = False) -> str:
    """One spelling for `c`, `!c`, `c==N` and `c!=N`. Any other test stays as it is written."""
    if not (match := _EQUALITY.fullmatch(test)):
        return f"!({test})" if negated else test
    width, value = match[2] or match[3], match[5] or "0"
    equal = (match[1] == "!" or match[4] == "==") != negated
    if width == "1" and not equal and value in ("0", "1"):
        equal, value = True, str(1 - int(value))
    return f"bit[{width}]{'==' if equal else '!='}{value}"
