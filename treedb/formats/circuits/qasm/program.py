"""From the statements of OpenQASM to the gates of a circuit."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from treedb.enumerators.circuits.circuit import (
    Circuit,
    Gate,
    Origin,
    normal_name,
    unchecked_circuit,
)
from treedb.errors import InputError
from treedb.formats.circuits.qasm.conditions import Conditions, guarded
from treedb.formats.circuits.qasm.definitions import Definition
from treedb.formats.circuits.qasm.includes import Includes
from treedb.formats.circuits.qasm.registers import Operand, Registers, turns
from treedb.formats.circuits.qasm.syntax import (
    CALL,
    NAME,
    bracketed,
    call_parts,
    check_parameters,
    count_parameters,
    statements,
    unparsed,
    unsupported,
)
from treedb.support.terminal import clip, error_at

MAX_BROADCAST = 1 << 22  # places that whole registers and conditions may add to one circuit

_WORDS_2 = frozenset("OPENQASM include qreg creg gate opaque measure reset barrier if".split())  # noqa: SIM905
_MODIFIERS = ("ctrl", "negctrl", "inv", "pow")
_UNSUPPORTED = frozenset(
    "for while switch break continue end return def defcal defcalgrammar cal box let const extern "  # noqa: SIM905
    "output int uint float angle bool complex array duration stretch pragma".split()
)
# In OpenQASM 2 these are names like any other.
_WORDS_3 = _UNSUPPORTED | {"qubit", "bit", "input", "else", "delay", "gphase", *_MODIFIERS}

_FIRST_WORD = re.compile(rf"({NAME})?\s*+")
_SIZE = r"(?:\[([^\]]*+)\])?\s*+"
_REGISTER = re.compile(rf"({NAME})\s*+{_SIZE}")
_TYPED_REGISTER = re.compile(rf"{_SIZE}({NAME})\s*+(?:=\s*+(measure\b.*))?", re.DOTALL)
_INPUT_TYPES = ("float", "angle", "int", "uint")
_INPUT = re.compile(rf"(?:{'|'.join(_INPUT_TYPES)})\b\s*+{_SIZE}({NAME})\s*+")
_MEASUREMENT = re.compile(r"([^=]*+)=\s*+measure\b(.*)", re.DOTALL)
_ASSIGNMENT = re.compile(rf"{_SIZE}({NAME})\s*+{_SIZE}(?:[-+*/%&|^~]|\*\*|<<|>>)?=(?!=)")
_DIRECTIVE = re.compile(r"#\s*+pragma\b|@\w")
_FILE = re.compile(r"""(["'])([^\n]+)\1\s*+""")
_DURATION = re.compile(r"\[([^\]]++)\]\s*+(.*)", re.DOTALL)


def parse_qasm(text: str, source: str, includes: Includes) -> Circuit:
    program = _Program(includes)
    try:
        program.read(text, source)
    except _PlacedError as error:
        raise InputError(str(error)) from None
    gates = tuple(chain.from_iterable(program.runs))
    return unchecked_circuit(Origin(gates, program.definitions, program.is_version_3, source))


class _PlacedError(InputError):
    """One that names its line, and passes unchanged through the files that include its own."""


class _Program:
    def __init__(self, includes: Includes) -> None:
        self._latest: list[Gate] = []
        # The gates, in stretches. Whole registers expand only once the file is within the limit.
        self.runs: list[Iterable[Gate]] = [self._latest]
        self.definitions: dict[str, Definition] = {}
        self._version: str | None = None
        self._has_words_of_3 = False
        self._includes, self._registers, self._conditions = includes, Registers(), Conditions()
        self._keywords = set(_WORDS_2 | _WORDS_3)
        self._defined: dict[str, tuple[int, int]] = {}  # a gate's parameters and wires
        self._wires: dict[str, tuple[str, ...]] = {}  # of lists of single qubits, as written
        self._called: set[str] = set()
        self._open: Definition | None = None
        self._broadcast = 0

    @property
    def is_version_3(self) -> bool:
        """A file that does not say is taken for version 2, unless it declares things as 3 does."""
        return self._version.startswith("3") if self._version else self._has_words_of_3

    def read(self, text: str, source: str) -> None:
        branches, span = self._conditions.branches, (0, 0)
        try:
            for statement in _placed(text, source):
                span = statement.span()
                words, end = statement.groups()
                if self._open:
                    self._body(self._open, words, end)
                elif end != ";" or branches or not self._plain_call(words):
                    self._statement(words, end, source)
            self._conditions.end_unbraced()
            if self._open or branches:
                raise InputError("the file ends before the closing brace")
        except _PlacedError:
            raise
        except InputError as error:
            raise _PlacedError(str(error_at(source, text, *span, str(error)))) from None

    def _plain_call(self, text: str) -> bool:
        """The short way, for most of a file: a gate on qubits that an earlier one has had."""
        if not (call := CALL.match(text)):
            return False
        name, parameters, operands = call.groups()
        if (wires := self._wires.get(operands)) is None or name in self._keywords:
            return False
        self._latest.append((self._label(name, parameters, len(wires)), wires))
        return True

    def _statement(self, text: str, end: str, source: str) -> None:
        conditions = self._conditions
        word, rest = self._keyword(text)
        if word == "else":
            conditions.begin_else()
            word, rest = self._keyword(text := rest)
        else:
            conditions.end_unbraced()
        if end == "}" and not text and word is None:
            conditions.close_brace()
            return
        while word == "if":
            test, text = bracketed(rest)
            conditions.begin_if(test, self._registers)
            word, rest = self._keyword(text)
        if word in _UNSUPPORTED:
            raise unsupported(word)
        if _DIRECTIVE.match(text):
            raise InputError("pragmas and annotations are not supported")
        if end == "{" and text.rstrip().endswith("["):
            raise InputError("a set of indices is not supported: an index is one whole number")
        if end == "{" and not text:
            conditions.open_brace()
        elif end != ("{" if word == "gate" else ";"):
            raise unparsed()
        elif word in ("OPENQASM", "include", "qreg", "creg", "qubit", "bit", "input"):
            self._outside_if(word)
            self._declare(word, rest, source)
        elif word in ("gate", "opaque"):
            self._outside_if(word)
            definition = self._define(rest, source)
            self._open = definition if word == "gate" else None
        elif text or conditions.branches:
            self._operation(word, rest, text)

    def _keyword(self, text: str) -> tuple[str | None, str]:
        """The keyword that starts a text, if one does, and what follows it."""
        first = _FIRST_WORD.match(text)
        assert first is not None
        return (first[1], text[first.end() :]) if first[1] in self._keywords else (None, text)

    def _outside_if(self, word: str) -> None:
        if self._conditions.branches:
            raise InputError(f"{word} cannot stand under a condition")

    def _declare(self, word: str, text: str, source: str) -> None:
        self._has_words_of_3 |= word in _WORDS_3
        if word == "OPENQASM":
            if not re.fullmatch(r"2(\.0)?|3(\.[0-9]+)?", version := text.strip()):
                raise InputError(f"OpenQASM {clip(version)} is not supported, only 2.0 and 3")
            self._version = self._version or version
            if version.startswith("2"):
                self._keywords -= _WORDS_3
        elif word == "include" and (match := _FILE.fullmatch(text)):
            self._has_words_of_3 |= match[2] == "stdgates.inc"
            if included := self._includes.read(match[2], source):
                self.read(*included)
        elif word in ("qreg", "creg") and (match := _REGISTER.fullmatch(text)):
            if word == "qreg" and match[2] is None:
                raise InputError("a register needs a size, as in qreg q[2];")
            self._registers.declare(match[1], match[2], quantum=word == "qreg")
        elif word in ("qubit", "bit") and (match := _TYPED_REGISTER.fullmatch(text)):
            self._registers.declare(match[2], match[1], quantum=word == "qubit")
            if match[3]:
                self._measure(match[3].removeprefix("measure"), match[2])
        elif word == "bit" and (match := _ASSIGNMENT.match(text)):
            raise _assignment(match)
        elif word == "input" and (match := _INPUT.fullmatch(text)):
            self._registers.inputs.add(match[2])
        elif word == "input" and (kind := self._keyword(text)[0]) and kind not in _INPUT_TYPES:
            raise unsupported(f"an input of type {kind}")
        else:
            raise unparsed()

    def _define(self, text: str, source: str) -> Definition:
        definition = Definition(text, source)
        if (name := definition.name) in self._defined:
            raise InputError(f"the gate {clip(name)} is defined twice")
        if name in _WORDS_2:
            raise InputError(f"{name} is a keyword, and cannot name a gate")
        self._defined[name] = definition.shape
        self._keywords.discard(name)
        return definition

    def _body(self, definition: Definition, text: str, end: str) -> None:
        if end != "}" or text:
            definition.add(text, end)
            return
        self._called |= definition.called
        if definition.name in self._called:
            definition.fault = "it is called before the end of its definition"
        self.definitions[definition.name], self._open = definition, None

    def _operation(self, word: str | None, rest: str, text: str) -> None:
        if word == "measure":
            qubits, arrow, bits = rest.partition("->")
            self._measure(qubits, bits if arrow else None)
        elif word == "reset":
            self._each("reset", [self._one(rest, quantum=True)])
        elif word == "barrier":
            self._across("barrier", rest)
        elif word == "delay" and (match := _DURATION.fullmatch(rest)):
            check_parameters(f"({match[1]})")
            self._across(f"delay[{''.join(match[1].split())}]", match[2])
        elif match := _MEASUREMENT.fullmatch(text):
            self._measure(match[2], match[1])
        elif match := _ASSIGNMENT.match(text):
            raise _assignment(match)
        else:
            self._call(text)

    def _call(self, text: str) -> None:
        modifiers = ""
        if "@" in text:
            *written, text = (piece.strip() for piece in text.split("@"))
            modifiers = "".join(map(self._modifier, written))
        name, parameters, listed = call_parts(text)
        if name in _WORDS_3 and name not in self._keywords and listed.startswith("["):
            raise InputError(f"{name} is not OpenQASM 2, which the file says it is")
        if name in self._keywords and name != "gphase":
            raise unparsed()
        operands = self._registers.operands(listed)
        label = modifiers + self._label(name, parameters, None if modifiers else len(operands))
        if operands:
            self._each(label, operands)
            if all(operand.size is None for operand in operands):
                self._wires[listed] = tuple(operand.name for operand in operands)
        elif name != "gphase" or "ctrl" in modifiers:  # a global phase is on no wire
            raise InputError(f"the gate {clip(name)} is given no qubits")

    def _modifier(self, text: str) -> str:
        name, parameters, rest = call_parts(text)
        if rest or name not in _MODIFIERS or name not in self._keywords:
            raise InputError("the only modifiers are ctrl, negctrl, inv and pow, in OpenQASM 3")
        return self._label(name, parameters, None) + "@"

    def _label(self, name: str, parameters: str | None, qubits: int | None) -> str:
        self._called.add(name)
        if parameters:
            check_parameters(parameters)
        if name in self._defined and qubits is not None:
            wanted = self._defined[name]
            if wanted != (count_parameters(parameters or ""), qubits):
                raise InputError(
                    f"{clip(name)} takes {wanted[0]} parameters and {wanted[1]} qubits"
                )
        return normal_name(name + parameters) if parameters else name

    def _one(self, text: str, *, quantum: bool) -> Operand:
        operands = self._registers.operands(text, quantum=quantum)
        if len(operands) != 1:
            raise unparsed()
        return operands[0]

    def _measure(self, qubits: str, bits: str | None) -> None:
        operands = [self._one(qubits, quantum=True)]
        if bits is not None:
            operands.append(self._one(bits, quantum=False))
            if operands[0].width != operands[1].width:
                raise InputError("a measurement needs as many bits as qubits")
        self._each("measure", operands)
        if bits is not None:
            self._conditions.measured(operands[1])

    def _each(self, name: str, operands: list[Operand]) -> None:
        """One operation for each wire of the whole registers."""
        count = turns(operands)
        rows = ([operand.wire(turn) for operand in operands] for turn in range(count))
        is_whole = any(operand.size is not None for operand in operands)
        self._add(name, rows, count, count * len(operands) if is_whole else 0)

    def _across(self, name: str, text: str) -> None:
        """One operation on all the qubits that are listed or, if none is, declared."""
        operands = self._registers.operands(text) or list(self._registers.qubits.values())

        def rows() -> Iterator[list[str]]:
            if wires := list(dict.fromkeys(_wires(operands))):
                yield wires

        implied = sum(one.width for one in operands if one.size is not None or not text)
        self._add(name, rows(), 1, implied if text else max(implied, len(operands)))

    def _add(self, name: str, rows: Iterator[list[str]], count: int, implied: int) -> None:
        """Add `count` operations, which have `implied` wires that the text does not list."""
        if not implied and not self._conditions.branches:
            self._latest += [(name, tuple(row)) for row in rows]
            return
        start, bits = self._conditions.guard()
        tests = max(sum(bit.width for bit in bits), len(self._conditions.branches))
        self._broadcast += implied + count * tests
        if self._broadcast > MAX_BROADCAST:
            raise InputError(f"whole registers expand to over {MAX_BROADCAST:,} arguments")
        name, self._latest = normal_name(start + name), []
        self.runs += (guarded(name, [*_wires(bits), *row]) for row in rows), self._latest


def _placed(text: str, source: str) -> Iterator[re.Match[str]]:
    try:
        return statements(text, source)
    except InputError as error:
        raise _PlacedError(str(error)) from None


def _assignment(match: re.Match[str]) -> InputError:
    return InputError(
        f"the assignment to {clip(match[2])} is not supported: only a measurement can set a bit"
    )


def _wires(operands: list[Operand]) -> Iterator[str]:
    return (operand.wire(turn) for operand in operands for turn in range(operand.width))
