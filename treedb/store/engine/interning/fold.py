# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Horbach and Woop's case 1: a cycle that repeats part of a stored cycle which it points into.

That stored cycle, its *neighbour*, can only be the one of its greatest outside child. The answer
comes from refining the two together, which is exact for any choice of the neighbour's nodes that
includes the images, if there are any. For a large neighbour, `suspects` makes that choice small.
"""

from __future__ import annotations

from collections import Counter

import cython

from treedb.graph.arrays import ints
from treedb.store.engine.cache import Cache
from treedb.store.engine.interning.suspects import Neighbour, find_suspects

if cython.compiled:
    from cython.cimports.treedb.graph.canonical import CanonicalForm
    from cython.cimports.treedb.graph.index import Index
    from cython.cimports.treedb.graph.refine import Refiner
    from cython.cimports.treedb.graph.rows import Rows
    from cython.cimports.treedb.store.engine.working_set import WorkingSet
else:
    from treedb.graph.canonical import CanonicalForm
    from treedb.graph.index import Index
    from treedb.graph.refine import Refiner
    from treedb.graph.rows import Rows
    from treedb.store.engine.working_set import WorkingSet

# A neighbour of up to so many nodes and edges is refined whole, which beats a search.
_SMALL = cython.declare(cython.Py_ssize_t, 48)
# The arrays are kept from one cycle to the next, up to so many edges.
_KEPT = cython.declare(cython.Py_ssize_t, 4096)


@cython.final
@cython.cclass
class Folder:
    held: WorkingSet
    refiner: Refiner
    neighbours: Cache[Neighbour]  # by first id
    chosen: Index  # the neighbour's ids that take part
    joint: Rows

    def __init__(self, held: WorkingSet, refiner: Refiner, neighbours: Cache[Neighbour]) -> None:
        self.held, self.refiner, self.neighbours = held, refiner, neighbours
        self.chosen, self.joint = Index(), Rows()

    def expect(self, children: list[int]) -> None:
        """Load together what folding cycles with these greatest children will need."""
        held: WorkingSet = self.held
        held.need_all(children)
        demand = Counter([first for child in children if (first := held.component(child))])
        held.source.load_cycles([first for first in demand if held.cycles.find(first) < 0])
        small: list[int] = []
        for first, count in demand.items():
            size = held.cycle_size(first)
            if size <= _SMALL:
                small += range(first, first + size)
            elif size <= held.source.query_cost * count:
                # A neighbour that is not in memory costs each of its cycles a query or more.
                self.neighbour(first).index_parents()
        held.need_all(small)

    def fold(self, form: CanonicalForm) -> int:
        """The first id of the neighbour, if the form folds into it, or else 0.

        The form's places then become distances from that id.
        """
        if not form.greatest_child:
            return 0
        first: cython.longlong = self.held.component(form.greatest_child)
        if not first:
            return 0
        size: cython.Py_ssize_t = self.held.cycle_size(first)
        suspects = None
        if not self.is_small(first, size):
            suspects = find_suspects(form.rows, self.neighbour(first))
            if suspects is None:
                self.held.need_span(first, first + size)
            elif not suspects:
                return 0
        tree: cython.longlong
        self.chosen.truncate(0)
        if suspects is None:
            for tree in range(first, first + size):
                self.chosen.add(tree, 0)
        else:
            for tree in suspects:
                self.chosen.add(tree, 0)
        self.join(form.rows, first, size)
        found: cython.bint = self.move_places(form, first, self.refiner.classify(self.joint))
        if len(self.joint.children) > _KEPT:
            self.chosen, self.joint = Index(), Rows()
        return first if found else 0

    @cython.cfunc
    def is_small(self, first: cython.longlong, size: cython.Py_ssize_t) -> cython.bint:
        weight: cython.Py_ssize_t = size
        tree: cython.longlong
        if 2 * size > _SMALL:
            return False
        self.held.need_span(first, first + size)
        for tree in range(first, first + size):
            slot: cython.Py_ssize_t = self.held.need(tree)
            weight += self.held.rows.arity(slot)
        return weight <= _SMALL

    @cython.cfunc
    def neighbour(self, first: cython.longlong) -> Neighbour:
        found = self.neighbours.get(first)
        if found is None:
            found = Neighbour(self.held, first)
            self.neighbours.put(first, found, 64 + 4 * found.size)
        return found

    @cython.cfunc
    def join(self, cycle: Rows, first: cython.longlong, size: cython.Py_ssize_t) -> cython.void:
        """The cycle's rows, then the chosen ones, with each mention of those made an edge."""
        held: WorkingSet = self.held
        joint: Rows = self.joint
        i: cython.Py_ssize_t
        joint.count = 0
        for i in range(cycle.count):
            joint.add_copy(cycle, i)
        for i in range(self.chosen.count):
            slot: cython.Py_ssize_t = held.need(self.chosen.keys[i])
            greatest: cython.longlong = held.rows.greatest_child(slot, slot + 1)
            if held.by_id.values[slot] != first or not first <= greatest < first + size:
                raise held.source.damaged(f"component {first} is not a cycle of consecutive ids")
            joint.add_copy(held.rows, slot)
        for i in range(joint.offsets[joint.count]):
            if joint.children[i] >= first:
                entry: cython.Py_ssize_t = self.chosen.find(joint.children[i])
                if entry >= 0:
                    joint.children[i] = ~(cycle.count + entry)

    @cython.cfunc
    def move_places(
        self, form: CanonicalForm, first: cython.longlong, classes: cython.Py_ssize_t
    ) -> cython.bint:
        own: cython.Py_ssize_t = form.rows.count
        refiner: Refiner = self.refiner
        i: cython.Py_ssize_t
        # The cycle is strongly connected, so all of its nodes have an equal if one has (lemma 3.2).
        for i in range(self.chosen.count):
            if refiner.blocks[own + i] == refiner.blocks[0]:
                break
        else:
            return False
        distances: cython.int[::1] = ints(classes)
        for i in range(self.chosen.count):
            distances[refiner.blocks[own + i]] = self.chosen.keys[i] - first
        for i in range(form.size):
            form.places[i] = distances[refiner.blocks[form.places[i]]]
        return True
