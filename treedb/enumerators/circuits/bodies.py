"""Labels that stand for the bodies of defined gates, such as `{h[0];cx[0,1];rz(#0/2)[1]}`.

Two gates have one label only if they do the same. A label holds those of the gates that it calls,
and a long one becomes a digest, so the work is linear in the definitions however they nest.
Stored ids depend on the labels, so they must never change.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256

from treedb.enumerators.circuits.angles import name_by_value
from treedb.enumerators.circuits.circuit import GateDefinition, Origin
from treedb.enumerators.circuits.standard_gates import standard_names
from treedb.errors import InputError

_Calls = list[tuple[str, tuple[int, ...]]]

_LONGEST = 100
_DIGITS = 32
_WORD_OR_BRACKET = re.compile(r"\w+|[()]")
_MODIFIES = re.compile(r"@\D")  # before a digit, @ lists the uses of a bit


class Bodies:
    """The labels of the gates that one circuit's file defines."""

    def __init__(self, origin: Origin) -> None:
        self._origin = origin
        # A modifier such as `ctrl` makes a global phase matter, so a gate has a second label there.
        self._labels: dict[str, tuple[str, str]] = {}
        self._faults: dict[str, str] = {}
        bodies = {}
        # All the faults come first, since a body may wrongly call a later gate.
        for gate, definition in origin.definitions.items():
            with self._recording_fault(gate):
                bodies[gate] = _in_layers(definition)
        for gate, calls in bodies.items():
            with self._recording_fault(gate):
                self._labels[gate] = (
                    self._new_label(gate, calls, exact=False),
                    self._new_label(gate, calls, exact=True),
                )

    def label(self, gate: str, *, exact: bool = False) -> str:
        """A gate without a body keeps its name."""
        if gate in self._faults:
            raise InputError(self._faults[gate])
        return self._labels[gate][exact] if gate in self._labels else gate

    def call(self, name: str, *, exact: bool = False) -> str:
        """The name of an operation, with the label in place of its gate's own name."""
        before, gate, after = split_name(name)
        label = before + self.label(gate, exact=exact or "@" in before)
        if self._origin.by_value:
            return name_by_value(label + after, self._origin.is_version_3)
        return label + after

    @contextmanager
    def _recording_fault(self, gate: str) -> Iterator[None]:
        """A fault is an error only once the circuit needs that gate."""
        try:
            yield
        except InputError as error:
            self._faults[gate] = str(error)

    def _new_label(self, gate: str, calls: _Calls, *, exact: bool) -> str:
        spelt = {name: self.call(name, exact=exact) for name in dict(calls)}
        body = ";".join(f"{spelt[name]}[{','.join(map(str, qubits))}]" for name, qubits in calls)
        shape, is_version_3 = self._origin.definitions[gate].shape, self._origin.is_version_3
        if names := standard_names(body, *shape, is_version_3=is_version_3, exact=exact):
            return gate if gate in names else names[0]
        if len(body) > _LONGEST:
            body = sha256(body.encode(errors="surrogatepass")).hexdigest()[:_DIGITS]
        return f"{{{body}}}"


def split_name(name: str) -> tuple[str, str, str]:
    """Cut a name from OpenQASM into its tests and modifiers, its gate's own name, and the rest."""
    depth, start, end = 0, 0, 0
    for token in _WORD_OR_BRACKET.finditer(name):
        depth += (token[0] == "(") - (token[0] == ")")
        if not depth and token[0] != ")":
            if end and name[start:end] != "if" and not _MODIFIES.match(name, token.start() - 1):
                break
            start, end = token.span()
    return name[:start], name[start:end], name[end:]


def _in_layers(definition: GateDefinition) -> _Calls:
    """One order for the calls, whatever the order of those on different qubits was."""
    reached = [0] * definition.shape[1]
    layered = []
    for name, qubits in definition.calls():
        layer = 1 + max((reached[qubit] for qubit in qubits), default=-1)
        for qubit in qubits:
            reached[qubit] = layer
        layered.append((layer, qubits, name))
    return [(name, qubits) for _, qubits, name in sorted(layered, key=lambda call: call[:2])]
