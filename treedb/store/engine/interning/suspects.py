# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Finds the few nodes of a large stored cycle that a small new cycle could fold onto.

So the cost of folding follows the new cycle, and not its neighbour.
"""

from __future__ import annotations

from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import cython

from treedb.graph.arrays import SEQ, SET, longs, sorting_order
from treedb.graph.rows import reversed_edges
from treedb.store.engine.records import Records

if cython.compiled:
    from cython.cimports.treedb.graph.arrays import mix, normalise
    from cython.cimports.treedb.graph.rows import Rows
    from cython.cimports.treedb.store.engine.working_set import WorkingSet
else:
    from treedb.graph.arrays import mix, normalise
    from treedb.graph.rows import Rows
    from treedb.store.engine.working_set import WorkingSet

_LEAST_DEPTH, _MOST_DEPTH = 4, 32
_FEW = 64


@cython.final
@cython.cclass
class Neighbour:
    """A stored cycle, with indexes that are made when first needed."""

    held: WorkingSet
    first: cython.longlong
    size = cython.declare(cython.Py_ssize_t, visibility="readonly")
    # Its edges by child: `children[i]` is a child of `owners[i]`.
    children: Sequence[int] | None
    owners: Sequence[int]
    levels: list[array[int]]  # for each k, a hash of the top k levels of each node's tree
    by_hash: tuple[array[int], array[int]]  # the nodes by their deepest hash, and those hashes

    def __init__(self, held: WorkingSet, first: int) -> None:
        self.held, self.first, self.size = held, first, held.cycle_size(first)
        self.children, self.owners, self.levels = None, (), []

    def rows(self) -> Rows:
        return self.held.copy(self.first, self.first + self.size, Records()).rows

    def index_parents(self) -> None:
        if self.children is None:
            pairs = reversed_edges(self.rows(), self.first)
            self.owners = pairs[1::2]
            self.children = pairs[::2]

    @cython.cfunc
    def parents(self, child: cython.longlong, limit: cython.longlong) -> Sequence[int]:
        """Up to `limit` parents of `child` on this cycle. An outside child needs the index."""
        if self.children is None:
            if self.first <= min(self.held.held_above, self.held.written[0]):
                return self.held.source.parents_below(child, self.first + self.size, limit)
            self.index_parents()
        assert self.children is not None
        start = bisect_left(self.children, child)
        return self.owners[start : min(bisect_right(self.children, child), start + limit)]

    def rarest_lookalikes(self, cycle: Rows, limit: int) -> tuple[int, list[int]]:
        """The row of `cycle` whose top levels the fewest nodes here share, and those nodes."""
        if not self.levels:
            self.index_levels(_LEAST_DEPTH)
        while True:
            depth, (order, hashes) = len(self.levels) - 1, self.by_hash
            wanted = _level_hashes(cycle, self.first, self.levels, depth)[depth]
            spans = [range(bisect_left(hashes, top), bisect_right(hashes, top)) for top in wanted]
            rarest = min(spans, key=len)
            if len(rarest) <= _FEW // 8 or depth >= _MOST_DEPTH:
                return spans.index(rarest), [self.first + order[i] for i in rarest[:limit]]
            self.index_levels(2 * depth)

    def index_levels(self, depth: int) -> None:
        levels = _level_hashes(self.rows(), self.first, None, depth)
        order = sorting_order(levels[depth])
        self.levels = []
        self.by_hash = order, array("q", map(levels[depth].__getitem__, order))
        self.levels = levels


def find_suspects(cycle: Rows, neighbour: Neighbour) -> set[int] | None:
    """Ids of the neighbour among which any images must be. None stands for all of them."""
    edges: cython.Py_ssize_t = cycle.offsets[cycle.count]
    budget = _FEW + 4 * (cycle.count + edges)
    # For a large cycle, the search pays only if the neighbour is larger still.
    if cycle.count >= _FEW and neighbour.size <= budget // 8:
        return None
    child: cython.longlong = cycle.greatest_child(0, cycle.count)
    row: cython.Py_ssize_t = 0
    while cycle.greatest_child(row, row + 1) != child:
        row += 1
    suspects = _spread(cycle, neighbour, row, neighbour.parents(child, _FEW), _FEW, budget)
    if suspects is not None:
        return suspects

    # The child is a hub. Start from the rarest row instead, and give up only at about the cost of
    # refining everything.
    neighbour.index_parents()
    budget += (neighbour.size + len(neighbour.owners)) // 16
    row, seeds = neighbour.rarest_lookalikes(cycle, budget)
    other: cython.Py_ssize_t
    edge: cython.Py_ssize_t
    for other in range(cycle.count):
        for edge in range(cycle.offsets[other], cycle.offsets[other + 1]):
            child = cycle.children[edge]
            if child > 0 and len(parents := neighbour.parents(child, len(seeds))) < len(seeds):
                row, seeds = other, list(parents)
    return _spread(cycle, neighbour, row, seeds, budget, budget)


@cython.cfunc
def _spread(
    cycle: Rows, neighbour: Neighbour, start: int, seeds: Sequence[int], limit: int, budget: int
) -> set[int] | None:
    """Follow the cycle's edges from the row `start`, whose image must be among the seeds.

    Gives None if the seeds were cut off at `limit`, or after trying `budget` nodes.
    """
    if len(seeds) >= limit:
        return None
    held: WorkingSet = neighbour.held
    suspects: set[int] = set()
    reached = {start}
    agenda = [(start, seeds)]
    row: cython.Py_ssize_t
    position: cython.Py_ssize_t
    for row, candidates in agenda:
        budget -= len(candidates) * (1 + cycle.arity(row) // 8)
        if budget < 0:
            return None
        fits = []
        for candidate in candidates:
            if neighbour.first <= candidate < neighbour.first + neighbour.size:
                slot: cython.Py_ssize_t = held.need(candidate)
                if _fits(cycle, row, held.rows, slot):
                    suspects.add(candidate)
                    fits.append(held.children(candidate))
        if not fits:
            return set()
        members = [] if cycle.kinds[row] == SEQ else list(set().union(*fits))
        for position in range(cycle.arity(row)):
            child: cython.longlong = cycle.children[cycle.offsets[row] + position]
            if child < 0 and ~child not in reached:
                reached.add(~child)
                agenda.append((~child, members or list({fit[position] for fit in fits})))
    return suspects


@cython.cfunc
def _fits(new: Rows, row: cython.Py_ssize_t, stored: Rows, slot: cython.Py_ssize_t) -> cython.bint:
    """Whether some ids for the inner children of the new row might turn it into the stored one."""
    kind: cython.int = new.kinds[row]
    spare: cython.Py_ssize_t = new.arity(row) - stored.arity(slot)
    if new.labels[row] != stored.labels[slot] or kind != stored.kinds[slot]:
        return False
    if spare < 0 or (spare and kind != SET):
        return False
    theirs: cython.Py_ssize_t = stored.offsets[slot]
    end: cython.Py_ssize_t = stored.offsets[slot + 1]
    ours: cython.Py_ssize_t
    for ours in range(new.offsets[row], new.offsets[row + 1]):
        child: cython.longlong = new.children[ours]
        # The children of the unordered kinds ascend on both sides.
        while kind and theirs < end and stored.children[theirs] < child:
            theirs += 1
        if child > 0 and (theirs == end or stored.children[theirs] != child):
            return False
        theirs += not kind
    return True


def _level_hashes(
    rows: Rows, first: cython.longlong, known: Sequence[array[int]] | None, depth: int
) -> list[array[int]]:
    """For each k up to `depth`, a hash of the top k levels of every row's tree.

    The neighbour's ids start at `first`. It is `rows` itself, unless its hashes are `known`. Other
    stored children count as their ids.
    """
    edges: cython.Py_ssize_t = rows.offsets[rows.count]
    scratch: cython.longlong[::1] = longs(edges)
    row: cython.Py_ssize_t
    edge: cython.Py_ssize_t
    levels = [longs(rows.count) for _ in range(depth + 1)]
    for level in range(depth):
        own: cython.longlong[::1] = levels[level]
        stored: cython.longlong[::1] = (known or levels)[level]
        hashes: cython.longlong[::1] = levels[level + 1]
        for edge in range(edges):
            child: cython.longlong = rows.children[edge]
            if child < 0:
                scratch[edge] = own[~child]
            elif 0 <= child - first < len(stored):
                scratch[edge] = stored[child - first]
            else:
                scratch[edge] = child
        for row in range(rows.count):
            state: cython.longlong = mix(rows.labels[row], rows.kinds[row])
            start: cython.Py_ssize_t = rows.offsets[row]
            end: cython.Py_ssize_t = normalise(
                rows.kinds[row], scratch, start, rows.offsets[row + 1]
            )
            for edge in range(start, end):
                state = mix(state, scratch[edge])
            hashes[row] = state
    return levels
