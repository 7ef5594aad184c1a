"""`gate` and `opaque`: what each takes, and the calls in its body.

A gate that is known by its name needs no more than a check for slips. So whatever else is wrong
with a body is only recorded, and becomes an error when the gate is to be known by that body.
"""

from __future__ import annotations

import re

from treedb.enumerators.circuits.circuit import normal_name
from treedb.errors import InputError
from treedb.formats.circuits.qasm.registers import split_operands
from treedb.formats.circuits.qasm.syntax import (
    NAME,
    call_parts,
    check_parameters,
    count_parameters,
    unparsed,
)
from treedb.support.terminal import clip

# In OpenQASM 2, Qiskit writes a delay as a call.
_NO_CALL = re.compile(r"(?:if|else|for|while|let|const|delay(?!\s*\())\b")
_MODIFIER = re.compile(r"(?:ctrl|negctrl|inv|pow)\s*+(?:\(.*\))?", re.DOTALL)
_VARIABLE = re.compile(rf"(?<![\w.]){NAME}(?!\()")


class Definition:
    def __init__(self, head: str, source: str) -> None:
        self.name, parameters, operands = call_parts(head)
        if parameters:
            check_parameters(parameters)
        qubits = split_operands(operands)
        self.shape = count_parameters(parameters or ""), len(qubits)
        self.called: set[str] = set()
        self.fault = ""
        self._source = source
        self._statements: list[str] = []
        self._qubits = {name: at for at, (name, index) in enumerate(qubits) if index is None}
        names = map(str.strip, (parameters or "")[1:-1].split(","))
        self._parameters = {name: f"#{at}" for at, name in enumerate(names) if name.isidentifier()}

    def add(self, text: str, end: str) -> None:
        keyword = _NO_CALL.match(text)
        if end != ";":
            if keyword:
                raise InputError(f"{keyword[0]} is not supported in the body of a gate")
            raise unparsed()
        if keyword:
            self.fault = f"{keyword[0]} is not supported there"
        elif text:
            name, parameters, operands = call_parts(text.rpartition("@")[2].lstrip())
            if parameters:
                check_parameters(parameters)
            split_operands(operands)
            self.called.add(name)
            self._statements.append(text)

    def calls(self) -> list[tuple[str, tuple[int, ...]]]:
        try:
            if self.fault:
                raise InputError(self.fault)
            if (len(self._parameters), len(self._qubits)) != self.shape:
                raise InputError("its parameters and its qubits must be distinct names")
            return [self._call(text) for text in self._statements]
        except InputError as error:
            raise InputError(
                f"{self._source}: the gate {clip(self.name)} cannot be known by its body: {error}"
            ) from None

    def _call(self, text: str) -> tuple[str, tuple[int, ...]]:
        *modifiers, last = text.split("@")
        name, parameters, operands = call_parts(last.lstrip())
        qubits = [self._qubit(*operand) for operand in split_operands(operands)]
        if name == "barrier" and not qubits:
            qubits = list(self._qubits.values())
        start = "".join(map(self._modifier, modifiers))
        return start + self._spelt(name + (parameters or "")), tuple(qubits)

    def _modifier(self, text: str) -> str:
        if not _MODIFIER.fullmatch(text := text.strip()):
            raise InputError("the only modifiers are ctrl, negctrl, inv and pow")
        return self._spelt(text) + "@"

    def _qubit(self, name: str, index: str | None) -> int:
        if index is not None or name not in self._qubits:
            written = name if index is None else f"{name}[{index}]"
            raise InputError(f"{clip(written)} is not one of its arguments")
        return self._qubits[name]

    def _spelt(self, call: str) -> str:
        name, bracket, rest = normal_name(call).partition("(")
        rest = _VARIABLE.sub(lambda word: self._parameters.get(word[0], word[0]), rest)
        return name + bracket + rest
