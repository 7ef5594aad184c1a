"""The rooted dual tree of a path-split graph, and the way back to its circuit."""

from __future__ import annotations

import heapq
from itertools import count
from typing import NamedTuple

from treedb.enumerators.circuits.circuit import NONE, Circuit
from treedb.errors import InputError

UP = -2


class DualNode(NamedTuple):
    """A whole gate, or one part of a split gate."""

    name: str
    arity: int  # the whole gate's number of wires
    positions: tuple[int, ...]  # which of those wires this node lies on
    # For each of its ports, inputs first: a node, NONE where the wire ends, or UP for the parent.
    children: tuple[int, ...]
    mate: int  # the next part of the same gate, in a cycle; the node itself if there is no other


class DualTree(NamedTuple):
    """The nodes in preorder. Equal trees are the same rooted path-split graph, and no others."""

    nodes: tuple[DualNode, ...]

    @property
    def width(self) -> int:
        return 1 + sum(len(node.positions) - 1 for node in self.nodes)

    def circuit(self) -> Circuit:
        """Join the split gates again. A part that the tree lacks gets a wire of its own."""
        leaders = self._leaders()
        wires = self._wires(leaders)
        numbers: dict[int, int] = {}
        return Circuit(
            (self.nodes[gate].name, [numbers.setdefault(w, len(numbers)) for w in wires[gate]])
            for gate in self._in_time_order(leaders)
        )

    def _leaders(self) -> list[int]:
        """For each node, the first node of its gate."""
        leaders = list(range(len(self.nodes)))
        for number, node in enumerate(self.nodes):
            if node.mate > number:
                leaders[node.mate] = leaders[number]
        return leaders

    def _wires(self, leaders: list[int]) -> dict[int, list[int]]:
        fresh = count()
        wires = {gate: [next(fresh) for _ in range(self.nodes[gate].arity)] for gate in leaders}
        from_parent: dict[int, int] = {}
        for number, node in enumerate(self.nodes):
            own, slots = wires[leaders[number]], node.positions * 2
            if number:
                own[slots[node.children.index(UP)]] = from_parent.pop(number)
            for position, child in zip(slots, node.children, strict=True):
                if child >= 0:
                    from_parent[child] = own[position]
        return wires

    def _in_time_order(self, leaders: list[int]) -> list[int]:
        later: dict[int, list[int]] = {gate: [] for gate in leaders}
        waits = dict.fromkeys(leaders, 0)
        for gate, node in zip(leaders, self.nodes, strict=True):
            for slot, child in enumerate(node.children):
                if child not in (NONE, UP):
                    is_input = slot < len(node.positions)
                    before, after = (leaders[child], gate) if is_input else (gate, leaders[child])
                    later[before].append(after)
                    waits[after] += 1
        ready, order = sorted(gate for gate in waits if not waits[gate]), []
        while ready:
            order.append(heapq.heappop(ready))
            for gate in later[order[-1]]:
                waits[gate] -= 1
                if not waits[gate]:
                    heapq.heappush(ready, gate)
        if len(order) < len(waits):
            raise InputError("this is no circuit's dual tree: its gates form a cycle")
        return order
