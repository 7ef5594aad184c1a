"""The paper's case 1: a cycle that repeats part of a stored cycle which it points into.

The answer always comes from refining the new cycle together with some nodes of its neighbour. That
is exact for any choice of nodes that includes the images, if there are any. The rest of this module
makes that choice small, so that the cost follows the new cycle and not its neighbour.
"""

from __future__ import annotations

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from treedb.graph.arrays import SEQ, SET, sorting_order
from treedb.graph.rows import Rows, classify, join, level_hashes, pack, reversed_edges

if TYPE_CHECKING:
    from treedb.store.sql.nodes import Nodes

# Cycles kept whole in memory may have so many nodes and edges in all.
HOST_CAPACITY = 1 << 21

_LEAST_DEPTH, _MOST_DEPTH = 4, 32
_FEW = 64

Node = tuple[int, int, Sequence[int]]  # label id, kind, children


class Host:
    """A cycle that is whole in memory, with indexes that are made when first needed."""

    def __init__(self, first: int, rows: Rows) -> None:
        self.first = first
        self.size = len(rows)
        self.rows = rows
        self.weight = _FEW + self.size + len(rows.children)
        self._levels: list[array[int]] = []
        self._by_hash = array("i"), array("q")

    def loaded(self) -> Host:
        return self

    def node(self, tree_id: int) -> Node:
        rows, row = self.rows, tree_id - self.first
        children = memoryview(rows.children)[rows.offsets[row] : rows.offsets[row + 1]]
        return rows.labels[row], rows.kinds[row], children

    def parents(self, child: int, limit: int) -> Sequence[int]:
        """Up to `limit` parents of `child` on this cycle."""
        if len(self.rows.children) < _FEW // 4:
            rows = (row for row in range(self.size) if child in self.rows.children_of(row))
            return [self.first + row for row in rows][:limit]
        children, parents = self._reversed
        start = bisect_left(children, child)
        return parents[start : min(bisect_right(children, child), start + limit)]

    def rarest_lookalikes(self, cycle: Rows, limit: int) -> tuple[int, list[int]]:
        """The row of `cycle` whose top levels the fewest nodes here share, and those nodes."""
        if not self._levels:
            self._index(_LEAST_DEPTH)
        while True:
            depth, (order, hashes) = len(self._levels) - 1, self._by_hash
            wanted = level_hashes(cycle, self.first, self._levels, depth)[-1]
            spans = [range(bisect_left(hashes, top), bisect_right(hashes, top)) for top in wanted]
            rarest = min(spans, key=len)
            if len(rarest) <= _FEW // 8 or depth >= _MOST_DEPTH:
                return spans.index(rarest), [self.first + order[i] for i in rarest[:limit]]
            self._index(2 * depth)

    def _index(self, depth: int) -> None:
        levels = level_hashes(self.rows, self.first, None, depth)
        order = sorting_order(levels[-1])
        self._levels, self._by_hash = (
            levels,
            (order, array("q", map(levels[-1].__getitem__, order))),
        )

    @cached_property
    def _reversed(self) -> tuple[array[int], array[int]]:
        pairs = reversed_edges(self.rows, self.first)
        return pairs[::2], pairs[1::2]


class StoredNeighbour:
    """A stored cycle that is read a row at a time, for as long as that is enough."""

    def __init__(self, nodes: Nodes, first: int) -> None:
        self._nodes = nodes
        self.first = first
        self.size = nodes.cycle_size(first)

    def loaded(self) -> Host:
        return self._nodes.host(self.first)

    def node(self, tree_id: int) -> Node:
        row = self._nodes.row(tree_id)
        return row.label_id, row.kind, row.children

    def parents(self, child: int, limit: int) -> Sequence[int]:
        return self._nodes.parents_below(child, self.first + self.size, limit)


Neighbour = Host | StoredNeighbour


def fold(cycle: Rows, neighbour: Neighbour) -> array[int] | None:
    """For each row of `cycle`, its equal's distance from the neighbour's first id, or None."""
    budget = _FEW + 4 * (len(cycle) + len(cycle.children))
    # For a large cycle, the search pays only if the neighbour is larger still.
    search = len(cycle) < _FEW or neighbour.size > budget // 8
    suspects = _suspects(cycle, neighbour, budget) if search else None
    if suspects is None:
        ids: Sequence[int] = range(neighbour.first, neighbour.first + neighbour.size)
        rows = neighbour.loaded().rows
    elif suspects:
        ids = sorted(suspects)
        rows = pack(map(neighbour.node, ids))
    else:
        return None
    classes, _ = classify(join(cycle, rows, ids))
    own, stored = classes[: len(cycle)], classes[len(cycle) :]
    # The cycle is strongly connected, so all of its nodes have an equal if one has (lemma 3.2).
    if own[0] not in stored:
        return None
    id_of = dict(zip(stored, ids, strict=True))
    return array("i", [id_of[number] - neighbour.first for number in own])


def _suspects(cycle: Rows, neighbour: Neighbour, budget: int) -> set[int] | None:
    """Nodes of the neighbour among which any images must be. None stands for all of them."""
    child = max(cycle.children)
    row = bisect_right(cycle.offsets, cycle.children.index(child)) - 1
    suspects = _spread(cycle, neighbour, row, neighbour.parents(child, _FEW), _FEW, budget)
    if suspects is not None:
        return suspects

    # The child is a hub. Start from the rarest row instead, and give up only at about the cost of
    # refining everything.
    host = neighbour.loaded()
    budget += host.weight // 16
    row, seeds = host.rarest_lookalikes(cycle, budget)
    for other in range(len(cycle)):
        for child in cycle.children_of(other):
            if child > 0 and len(parents := host.parents(child, len(seeds))) < len(seeds):
                row, seeds = other, list(parents)
    return _spread(cycle, host, row, seeds, budget, budget)


def _spread(
    cycle: Rows, neighbour: Neighbour, start: int, seeds: Sequence[int], limit: int, budget: int
) -> set[int] | None:
    """Follow the cycle's edges from the row `start`, whose image must be among the seeds.

    Gives None if the seeds were cut off at `limit`, or after trying `budget` nodes.
    """
    if len(seeds) >= limit:
        return None
    inside = range(neighbour.first, neighbour.first + neighbour.size)
    suspects: set[int] = set()
    reached = {start}
    agenda = [(start, seeds)]
    for row, candidates in agenda:
        label, kind, children = cycle.labels[row], cycle.kinds[row], cycle.children_of(row)
        budget -= len(candidates) * (1 + len(children) // 8)
        if budget < 0:
            return None
        fits = []
        for candidate in candidates:
            if candidate in inside:
                node = neighbour.node(candidate)
                if node[0] == label and node[1] == kind and _fit(kind, children, node[2]):
                    suspects.add(candidate)
                    fits.append(node[2])
        if not fits:
            return set()
        members = [] if kind == SEQ else list(set().union(*fits))
        for position, child in enumerate(children):
            if child < 0 and ~child not in reached:
                reached.add(~child)
                agenda.append((~child, members or list({fit[position] for fit in fits})))
    return suspects


def _fit(kind: int, new: Sequence[int], stored: Sequence[int]) -> bool:
    """Whether some ids for the inner children among `new` might turn them into `stored`."""
    if len(stored) > len(new) or (kind != SET and len(stored) < len(new)):
        return False
    if kind == SEQ:
        return all(ours < 0 or ours == theirs for ours, theirs in zip(new, stored, strict=True))
    return all(child < 0 for child in set(new).difference(stored))
