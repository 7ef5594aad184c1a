"""A circuit, and the tables that lead from gate to gate along its wires."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple, Protocol

from treedb.errors import InputError
from treedb.graph.graph import label_fault
from treedb.support.arguments import as_integer, whole_number
from treedb.support.containers import iteration_fault

Wire = int | str
Gate = tuple[str, tuple[Wire, ...]]
Gates = Iterable[Sequence[Any]]

_CALL = re.compile(r"(\w+)\s*\((.*)\)", re.DOTALL)
_SPARE_SPACE = re.compile(r"(?<![\w.]) | (?![\w.])")
NONE = -1


class Wiring(NamedTuple):
    """A place is where a gate meets one of its wires. Gates, wires and places count from 0.

    A port is 2 * place for the input and 2 * place + 1 for the output. A ray is the port that it
    leaves by.
    """

    names: list[str]
    wires: list[tuple[int, ...]]  # of each gate
    first: list[int]  # each gate's first place; the others follow it
    gate_at: list[int]  # of each place
    beyond: list[int]  # of each port: the next place that way, or NONE
    width: int

    def ports(self, gate: int, positions: Iterable[int] | None = None) -> list[int]:
        """A gate's ports, inputs first: all of them, or those on some of its wires."""
        first = self.first[gate]
        held = range(len(self.wires[gate])) if positions is None else positions
        inputs = [2 * (first + position) for position in held]
        return inputs + [port + 1 for port in inputs]


class GateDefinition(Protocol):
    shape: tuple[int, int]  # its numbers of parameters and of qubits

    def calls(self) -> list[tuple[str, tuple[int, ...]]]:
        """Its body, where the parameters are #0, #1 and so on. Raises if that cannot be read."""


class Origin(NamedTuple):
    """What a circuit's file said, and how its names have been spelt since."""

    gates: Sequence[Gate]
    definitions: Mapping[str, GateDefinition] = {}
    is_version_3: bool = False  # of OpenQASM, whose arithmetic differs
    source: str = ""  # the name of the file, if it is OpenQASM
    by_value: bool = False
    by_body: bool = False


class Circuit:
    """A sequence of gates, each a name and a list of distinct wires (integers or texts)."""

    _origin: Origin | None = None

    def __init__(self, gates: Gates) -> None:
        if not _is_list(gates):
            raise InputError(f'a circuit is a list such as [["cx", [0, 1]]], not {gates!r:.60}')
        checked = []
        for number, gate in enumerate(gates):
            try:
                checked.append(_gate(gate))
            except InputError as error:
                raise InputError(f"gate {number}: {error}") from None
        self._gates = tuple(checked)
        self._wiring = _connect(checked)

    @property
    def width(self) -> int:
        return self._wiring.width

    @property
    def connected(self) -> bool:
        """Whether there are gates, and wires lead from each to every other."""
        return bool(self._gates) and _stray_gate(self._wiring) is None

    def __len__(self) -> int:
        return len(self._gates)

    def __getitem__(self, gate: int) -> Gate:
        return self._gates[gate]

    def __iter__(self) -> Iterator[Gate]:
        return iter(self._gates)

    def __eq__(self, other: object) -> bool:
        return self._gates == other._gates if isinstance(other, Circuit) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._gates)

    def __repr__(self) -> str:
        return f"Circuit({list(self._gates)!r})"


def unchecked_circuit(origin: Origin) -> Circuit:
    """The circuit of gates that are known to have normal names and distinct wires."""
    circuit = Circuit(())
    circuit._gates, circuit._wiring = tuple(origin.gates), _connect(origin.gates)
    circuit._origin = origin
    return circuit


def renamed(circuit: Circuit, names: list[str], origin: Origin) -> Circuit:
    """The same wiring with other names, which are known to be normal."""
    other = Circuit(())
    other._gates = tuple([(name, wires) for name, (_, wires) in zip(names, circuit, strict=True)])
    other._wiring, other._origin = circuit._wiring._replace(names=names), origin
    return other


def origin_of(circuit: Circuit) -> Origin:
    return circuit._origin or Origin(circuit._gates)


def wiring_of(circuit: Gates) -> Wiring:
    return (circuit if isinstance(circuit, Circuit) else Circuit(circuit))._wiring


def connected_wiring(circuit: Gates) -> Wiring:
    wiring = wiring_of(circuit)
    if not wiring.names:
        raise InputError("the circuit has no gates")
    if (stray := _stray_gate(wiring)) is not None:
        raise InputError(f"the circuit is disconnected: no wires lead from gate 0 to gate {stray}")
    return wiring


def gate_number(wiring: Wiring, what: str, gate: int) -> int:
    if not wiring.names:
        raise InputError(f"the circuit has no gates, so none can be {what}")
    return whole_number(f"{what}, a gate's number from 0,", gate, len(wiring.names) - 1)


def _is_list(value: object) -> bool:
    return not isinstance(value, Mapping | Set) and iteration_fault(value) is None


def _gate(gate: Any) -> Gate:
    if not isinstance(gate, list | tuple) or len(gate) != 2 or not isinstance(gate[0], str):
        raise InputError(f'expected a name and wires, such as ["cx", [0, 1]], not {gate!r:.60}')
    if not isinstance(gate[1], list | tuple) and not _is_list(gate[1]):
        raise InputError(f"its wires must be a list, not {gate[1]!r:.60}")
    wires = tuple([wire if type(wire) is int else _wire(wire) for wire in gate[1]])
    if not wires:
        raise InputError("it has no wires")
    if len(set(wires)) < len(wires):
        raise InputError(f"it has one wire twice, in {list(wires)!r:.60}")
    return normal_name(gate[0]), wires


def _wire(wire: Any) -> Wire:
    return wire if isinstance(wire, str) else as_integer("a wire that is not a text", wire)


@lru_cache(maxsize=4096)
def normal_name(name: str) -> str:
    """`u3 (0, pi / 2)` as `u3(0,pi/2)`. Space between two words stays, or they would merge."""
    if fault := label_fault(name) if name else "it is empty":
        raise InputError(f"its name is not allowed: {fault}")
    if name != name.strip():
        raise InputError(f"its name {name!r:.60} has white space around it")
    is_normal = name.isprintable() and " " not in name and not name.endswith("()")
    if not is_normal and (call := _CALL.fullmatch(name)):
        parameters = _SPARE_SPACE.sub("", " ".join(call[2].split()))
        return f"{call[1]}({parameters})" if parameters else call[1]
    return name


def _connect(gates: Sequence[Gate]) -> Wiring:
    numbers: dict[Wire, int] = {}
    numbered: dict[tuple[Wire, ...], tuple[int, ...]] = {}
    wires = []
    for _, named in gates:
        if (own := numbered.get(named)) is None:
            own = numbered[named] = tuple([numbers.setdefault(w, len(numbers)) for w in named])
        wires.append(own)
    first = [0, *accumulate(map(len, wires))]
    places = first.pop()
    gate_at, beyond, last = [0] * places, [NONE] * (2 * places), [NONE] * len(numbers)
    place = 0
    for gate, own in enumerate(wires):
        for wire in own:
            gate_at[place] = gate
            if (before := last[wire]) != NONE:
                beyond[2 * place], beyond[2 * before + 1] = before, place
            last[wire] = place
            place += 1
    return Wiring([name for name, _ in gates], wires, first, gate_at, beyond, len(numbers))


def _stray_gate(wiring: Wiring) -> int | None:
    reached, todo = {0}, [0]
    for gate in todo:
        start = 2 * wiring.first[gate]
        for place in wiring.beyond[start : start + 2 * len(wiring.wires[gate])]:
            if place != NONE and (other := wiring.gate_at[place]) not in reached:
                reached.add(other)
                todo.append(other)
    return next((gate for gate in range(len(wiring.names)) if gate not in reached), None)
