"""Whether a directed path leaves a subcircuit and comes back."""

from __future__ import annotations

from array import array
from collections import Counter
from collections.abc import Iterable

from treedb.enumerators.circuits.circuit import NONE, Wiring


class Convexity:
    """Tests the subcircuits of one circuit.

    A test is a search, which is short unless the subcircuit's gates lie far apart in time. Once
    the searches from a wire have cost as much as a pass over the circuit, one such pass makes a
    table that answers for that wire. All the searches together so cost O(length * width) at worst.
    """

    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._before: list[list[int]] = [[] for _ in wiring.names]
        self._after: list[list[int]] = [[] for _ in wiring.names]
        self._level = [0] * len(wiring.names)
        for place, gate in enumerate(wiring.gate_at):
            if (previous := wiring.beyond[2 * place]) != NONE:
                other = wiring.gate_at[previous]
                self._before[gate].append(other)
                self._after[other].append(gate)
                self._level[gate] = max(self._level[gate], self._level[other] + 1)
        self._spent: Counter[int] = Counter()
        self._tables: dict[int, array[int]] = {}

    def is_convex(self, gates: Iterable[int]) -> bool:
        _, wires, first, gate_at, beyond, _ = self._wiring
        inside = set(gates)
        entries = {other for gate in inside for other in self._before[gate]} - inside
        if not entries:
            return True
        for gate in inside:
            for place, wire in enumerate(wires[gate], first[gate]):
                following = beyond[2 * place + 1]
                leaves = following != NONE and gate_at[following] not in inside
                if leaves and self._reaches(gate_at[following], wire, entries):
                    return False
        return True

    def _reaches(self, start: int, wire: int, goals: set[int]) -> bool:
        """Whether `start`, a gate on `wire`, is a goal or has a path to one."""
        last = max(goals)
        if start > last:
            return False
        if self._spent[wire] > len(self._level):
            table = self._tables.get(wire) or self._tabulate(wire)
            return any(table[goal] >= start for goal in goals)
        level = self._level
        highest = max(level[goal] for goal in goals)
        reached, todo = {start}, [start]
        for gate in todo:
            if gate in goals:
                break
            for other in self._after[gate]:
                if other <= last and level[other] <= highest and other not in reached:
                    reached.add(other)
                    todo.append(other)
        self._spent[wire] += len(todo) - 1
        return not goals.isdisjoint(reached)

    def _tabulate(self, wire: int) -> array[int]:
        """For each gate, the last gate on the wire that is it or has a path to it."""
        self._tables[wire] = table = array("i")
        for gate, wires in enumerate(self._wiring.wires):
            earlier = map(table.__getitem__, self._before[gate])
            table.append(gate if wire in wires else max(earlier, default=NONE))
        return table
