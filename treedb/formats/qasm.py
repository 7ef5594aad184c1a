"""OpenQASM 2, through the reference parser of OpenQASM 3, whose grammar covers it.

The parser gets one statement at a time. It is slow, and so each distinct statement is parsed once,
and any fault has that statement's line. No other file is ever opened.
"""

from __future__ import annotations

import contextlib
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

from treedb.enumerators.circuits.circuit import Circuit, Gate
from treedb.errors import InputError
from treedb.extras import require
from treedb.formats.terminal import clip, error_at
from treedb.graph.graph import label_fault

MAX_BROADCAST = 1 << 22  # places that whole-register arguments may add to one circuit
_LARGEST_REGISTER = 10**18
_LONGEST_REGISTER_NAME = 255  # each of its wires repeats it

_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?(?:\*/|(\Z))', re.DOTALL)
_STATEMENT = re.compile(r'(?=\S)(?:"[^"\n]*"|[^;{])*+(?:;|\{[^}]*+\}?|\Z)')
_UNSUPPORTED = re.compile(r"(measure|reset|barrier|if|opaque)\b")
_LIBRARY = "qelib1.inc"


def parse_qasm(text: str, source: str) -> Circuit:
    program = _Program()
    for statement in _statements(text, source):
        try:
            program.add(statement[0])
        except InputError as error:
            raise error_at(source, text, *statement.span(), str(error)) from None
    return Circuit(list(chain.from_iterable(program.runs)))


def _statements(text: str, source: str) -> Iterator[re.Match[str]]:
    def blank(match: re.Match[str]) -> str:
        if match[2] is not None:
            raise error_at(source, text, match.start(), match.start() + 2, "unclosed comment")
        return match[1] or " " * len(match[0])

    return _STATEMENT.finditer(_COMMENT.sub(blank, text))


def _type(node: object) -> str:
    return type(node).__name__


class _Program:
    def __init__(self) -> None:
        # The gates of each call. Whole registers expand only once the file is within the limit.
        self.runs: list[Iterable[Gate]] = []
        self._parser = require(
            "openqasm3.parser",
            extra="qasm",
            purpose="reading OpenQASM",
            libraries='"openqasm3[parser]"',
        )
        self._sizes: dict[str, int | None] = {}  # None for a classical register
        self._defined: dict[str, tuple[int, int]] = {}  # a gate's parameters and wires
        self._calls: dict[str, list[Gate]] = {}
        self._broadcast = 0

    def add(self, text: str) -> None:
        if text in self._calls:
            self.runs.append(self._calls[text])
            return
        if word := _UNSUPPORTED.match(text):
            raise InputError(f"{word[0]} is not supported: a circuit has only gates")
        parsed = self._parse(text)
        if parsed.version is not None and parsed.version not in ("2", "2.0"):
            raise InputError(f"OpenQASM {clip(parsed.version)} is not supported, only 2.0")
        for node in parsed.statements:
            if getattr(node, "annotations", None):
                raise InputError("annotations are not supported")
            if _type(node) == "QuantumGate":
                self._call(node, text)
            else:
                self._declare(node, text)

    def _parse(self, text: str) -> Any:
        try:
            # ANTLR prints its own account of a fault, with the user's text unescaped.
            with contextlib.redirect_stderr(io.StringIO()):
                return self._parser.parse(text, ignore_version=True)
        except RecursionError:
            raise InputError("the expression is too long or nested too deeply") from None
        except (self._parser.QASM3ParsingError, ValueError):
            if re.search("[0-9]{641}", text):  # Python may refuse to convert these
                raise InputError("a number has too many digits") from None
            hint = "is a semicolon missing, or is a name a keyword of OpenQASM 3?"
            raise InputError(f"cannot parse this statement ({hint})") from None

    def _declare(self, node: Any, text: str) -> None:
        if _type(node) == "Include":
            if node.filename != _LIBRARY:
                raise InputError(f"only {_LIBRARY} can be included; put the file's text here")
        elif _type(node) == "QuantumGateDefinition":
            if node.name.name in self._defined:
                raise InputError(f"the gate {clip(node.name.name)} is defined twice")
            self._defined[node.name.name] = len(node.arguments), len(node.qubits)
        elif _type(node) == "QubitDeclaration" and text.startswith("qreg"):
            if _type(node.size) != "IntegerLiteral" or node.size.value < 1:
                raise InputError("a register needs a size of at least 1, as in qreg q[2];")
            if node.size.value > _LARGEST_REGISTER:
                raise InputError("the register is over the limit of 10^18 qubits")
            self._register(node.qubit.name, node.size.value)
        elif _type(node) == "ClassicalDeclaration" and text.startswith("creg"):
            self._register(node.identifier.name, None)
        else:
            raise InputError("this statement is not supported, as it is not OpenQASM 2")

    def _register(self, name: str, size: int | None) -> None:
        if name in self._sizes:
            raise InputError(f"the register {clip(name)} is declared twice")
        if len(name) > _LONGEST_REGISTER_NAME:
            raise InputError(f"a register's name may have {_LONGEST_REGISTER_NAME} characters")
        self._sizes[name] = size

    def _call(self, node: Any, text: str) -> None:
        if node.modifiers or node.duration:
            raise InputError("modifiers and durations are not supported")
        name, given = node.name.name, (len(node.arguments), len(node.qubits))
        if (wanted := self._defined.get(name, given)) != given:
            raise InputError(f"{clip(name)} takes {wanted[0]} parameters and {wanted[1]} qubits")
        operands = [self._operand(qubit) for qubit in node.qubits]
        if node.arguments:
            # As written: the parser's tree has lost the numbers' spelling, and takes ^ for xor.
            name += text[text.index("(") : text.rindex(")") + 1]
        if fault := label_fault(name):
            raise InputError(f"the gate's name is not allowed: {fault}")
        whole = {self._sizes[register] or 0 for register, index in operands if index is None}
        if len(whole) > 1:
            raise InputError("whole registers in one gate must have the same size")
        self._broadcast += sum(whole) * len(operands)
        if self._broadcast > MAX_BROADCAST:
            raise InputError(f"whole registers expand to over {MAX_BROADCAST:,} arguments")
        distinct = set(operands)
        if len(distinct) < len(operands) or any(
            at is not None and (register, None) in distinct for register, at in operands
        ):
            raise InputError("a gate cannot take one qubit twice")
        gates: Iterable[Gate] = (
            (name, tuple(f"{register}[{turn if at is None else at}]" for register, at in operands))
            for turn in range(max(whole, default=1))
        )
        if not whole:
            gates = self._calls[text] = list(gates)
        self.runs.append(gates)

    def _operand(self, node: Any) -> tuple[str, int | None]:
        """A register, and an index unless the whole of it is meant."""
        indexed = _type(node) == "IndexedIdentifier"
        name = node.name.name if indexed else node.name
        if (size := self._sizes.get(name)) is None:
            raise InputError(f"{clip(name)} is not a declared quantum register")
        if not indexed:
            return name, None
        index, *more = node.indices
        if more or not isinstance(index, list) or list(map(_type, index)) != ["IntegerLiteral"]:
            raise InputError("an index must be one whole number")
        if index[0].value >= size:
            raise InputError(f"the index is past the end of the register {clip(name)}")
        return name, index[0].value
