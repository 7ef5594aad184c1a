"""The declared qubits and bits, and the wires that an operand stands for."""

from __future__ import annotations

import re
from typing import NamedTuple

from treedb.errors import InputError
from treedb.formats.circuits.qasm.syntax import NAME, integer, unparsed
from treedb.support.terminal import clip

_LARGEST_REGISTER = 10**18
_LONGEST_NAME = 255  # each of its wires repeats it
_OPERAND = re.compile(rf"\s*+({NAME}|\$[0-9]{{1,18}})\s*+(?:\[([^\]]*+)\]\s*+)?(?:,\s*+|\Z)")


class Operand(NamedTuple):
    """One wire, or a whole register."""

    name: str
    size: int | None = None  # of a whole register

    @property
    def width(self) -> int:
        return 1 if self.size is None else self.size

    def wire(self, turn: int) -> str:
        return self.name if self.size is None else f"{self.name}[{turn}]"


class Registers:
    def __init__(self) -> None:
        self.qubits: dict[str, Operand] = {}
        self.inputs: set[str] = set()  # parameters, which are no wires
        # A classical register's size is checked when it is used, since an unused one is harmless.
        self._bits: dict[str, str | None] = {}

    def declare(self, name: str, size: str | None, *, quantum: bool) -> None:
        if name in self.qubits or name in self._bits:
            raise InputError(f"the register {clip(name)} is declared twice")
        if len(name) > _LONGEST_NAME:
            raise InputError(f"a register's name may have {_LONGEST_NAME} characters")
        if quantum:
            self.qubits[name] = _whole(name, size)
        else:
            self._bits[name] = size

    def has_bits(self, name: str) -> bool:
        return name in self._bits

    def operands(self, text: str, *, quantum: bool = True) -> list[Operand]:
        """Those of a list with commas."""
        written = split_operands(text)
        return [self.operand(name, index, quantum=quantum) for name, index in written]

    def operand(self, name: str, index: str | None, *, quantum: bool) -> Operand:
        if quantum and name.startswith("$"):  # a physical qubit, which is never declared
            name = f"${int(name[1:])}"
            self.qubits.setdefault(name, Operand(name))
        if name not in (self.qubits if quantum else self._bits):
            kind = "quantum" if quantum else "classical"
            raise InputError(f"{clip(name)} is not a declared {kind} register")
        whole = self.qubits[name] if quantum else _whole(name, self._bits[name])
        if index is None:
            return whole
        if whole.size is None:
            raise InputError(f"{clip(name)} is a single wire, and takes no index")
        if (at := integer(index, "an index")) >= whole.size:
            raise InputError(f"the index is past the end of the register {clip(name)}")
        return Operand(whole.wire(at))


def split_operands(text: str) -> list[tuple[str, str | None]]:
    """The name and the index of each."""
    found, at = [], 0
    while at < len(text):
        if not (match := _OPERAND.match(text, at)):
            raise unparsed()
        found.append((match[1], match[2]))
        at = match.end()
    return found


def turns(operands: list[Operand]) -> int:
    """How many operations a statement stands for: one for each wire of its whole registers."""
    sizes = {operand.size for operand in operands if operand.size is not None}
    if len(sizes) > 1:
        raise InputError("whole registers in one gate must have the same size")
    whole = {operand.name for operand in operands if operand.size is not None}
    if len(set(operands)) < len(operands) or any(
        size is None and name.partition("[")[0] in whole for name, size in operands
    ):
        raise InputError("a gate cannot take one qubit twice")
    return max(sizes, default=1)


def _whole(name: str, size: str | None) -> Operand:
    if size is None:
        return Operand(name)
    if (count := integer(size, f"the size of the register {clip(name)}")) > _LARGEST_REGISTER:
        raise InputError("the register is over the limit of 10^18 wires")
    return Operand(name, count)
