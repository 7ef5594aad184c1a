# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Incremental minimisation, after Horbach and Woop, "Incremental Algorithms and a Minimal Graph
Representation for Regular Trees", section 3.

The invariant: the stored graph is closed and minimal, and a strong component has consecutive ids,
above those of all else that it refers to. A key only finds candidates; rows are compared whole.
"""

from __future__ import annotations

from collections import deque
from typing import Any

import cython

from treedb.graph.arrays import ints, longs
from treedb.graph.flatten import Flat
from treedb.store.engine.cache import Cache
from treedb.store.engine.interning.fold import Folder
from treedb.store.engine.interning.suspects import Neighbour
from treedb.support.progress import Progress, silent

if cython.compiled:
    from cython.cimports.treedb.graph.canonical import CanonicalForm
    from cython.cimports.treedb.graph.components import Waves
    from cython.cimports.treedb.graph.refine import Refiner
    from cython.cimports.treedb.graph.rows import Rows
    from cython.cimports.treedb.store.engine.working_set import WorkingSet
else:
    from treedb.graph.canonical import CanonicalForm
    from treedb.graph.components import Waves
    from treedb.graph.refine import Refiner
    from treedb.graph.rows import Rows
    from treedb.store.engine.working_set import WorkingSet

# What to do about a tree that the store lacks: give it the id 0, stop there, or add it.
SKIP, STOP, ADD = 0, 1, 2

_STOP = cython.declare(cython.int, STOP)
_ADD = cython.declare(cython.int, ADD)
# So many components of a wave are looked up together.
_BATCH = cython.declare(cython.Py_ssize_t, 4096)
_NEVER = cython.declare(cython.longlong, (1 << 63) - 1)


@cython.final
@cython.cclass
class Walk:
    """Gives every node of a graph its id, one wave of strong components after another.

    The new ids depend on the graph and the store alone, and never on what the working set holds.
    A walk that has ended can start again, and then allocates next to nothing.
    """

    held: WorkingSet
    neighbours: Cache[Neighbour]
    folder: Folder
    refiner: Refiner
    waves: Waves
    draft: Rows
    cycle: Rows
    form: CanonicalForm

    texts: list[str]
    label_of: cython.int[::1]
    kinds: cython.uchar[::1]
    offsets: cython.longlong[::1]
    targets: cython.int[::1]
    stored_ids: cython.longlong[::1]
    label_ids: cython.longlong[::1]
    labelled: cython.bint
    # While a cycle is being read, its i-th node has ~i here.
    ids: cython.longlong[::1]

    mode: cython.int
    # The store's end when this walk began to add. What comes later needs no look-up.
    base: cython.longlong
    label_base: cython.longlong
    wave: cython.Py_ssize_t
    # The batch at hand is `waves.order[next_cycle:done]`, less the cycles that have been read.
    next_cycle: cython.Py_ssize_t
    done: cython.Py_ssize_t
    waiting_nodes: cython.int[::1]
    waiting_count: cython.Py_ssize_t
    waiting_cycles: Any  # a deque of [component, form, whether it is known not to fold]
    asked: cython.Py_ssize_t  # the working set's generation when those waiting were looked up

    def __init__(self, held: WorkingSet, neighbours: Cache[Neighbour]) -> None:
        self.held, self.neighbours = held, neighbours
        self.make_scratch()
        self.stored_ids, self.label_ids, self.ids = longs(0), longs(0), longs(0)
        self.waiting_nodes, self.waiting_cycles = ints(0), deque()

    @cython.cfunc
    def make_scratch(self) -> cython.void:
        self.refiner, self.waves = Refiner(), Waves()
        self.folder = Folder(self.held, self.refiner, self.neighbours)
        self.draft, self.cycle, self.form = Rows(), Rows(), CanonicalForm()

    def start(self, graph: Flat, stored_ids: list[int]) -> None:
        texts, label_of, kinds, offsets, targets, _ = graph
        self.texts, self.label_of, self.kinds = texts, label_of, kinds
        self.offsets, self.targets = offsets, targets
        size: cython.Py_ssize_t = len(self.kinds)
        i: cython.Py_ssize_t
        if size > len(self.ids):
            self.ids, self.waiting_nodes = longs(size), ints(min(size, _BATCH))
        if len(self.texts) > len(self.label_ids):
            self.label_ids = longs(len(self.texts))
        if len(stored_ids) > len(self.stored_ids):
            self.stored_ids = longs(len(stored_ids))
        for i in range(len(stored_ids)):
            self.stored_ids[i] = stored_ids[i]
            if self.stored_ids[i] > self.held.last:
                raise self.held.source.damaged(f"tree {stored_ids[i]} is missing")
        self.waves.find(self.offsets, self.targets)
        self.labelled, self.asked = False, -1
        self.base = self.label_base = _NEVER
        self.wave = self.next_cycle = self.done = self.waiting_count = 0
        if self.waiting_cycles:
            self.waiting_cycles.clear()

    def result(self) -> list[int]:
        return [self.ids[node] for node in range(len(self.kinds))]

    def advance(self, mode: cython.int, progress: Progress = silent) -> bool:
        """Go on to the end, and tell whether it got there. After STOP, it can go on with ADD.

        To ADD, the caller must hold the write lock, and undo all if this raises.
        """
        self.mode = mode
        if mode == _ADD:
            self.base, self.label_base = self.held.last, self.held.last_label
        if not (self.labelled or self.number_labels()):
            return False
        while self.settle_nodes() and self.settle_cycles():
            if self.done and self.done % _BATCH == 0:
                progress("minimising", self.done, self.waves.count)
            if self.done == self.waves.count:
                if len(self.ids) > _BATCH:
                    self.make_scratch()  # The large arrays would add to the peak of writing.
                return True
            self.take_batch()
        return False

    @cython.cfunc
    def number_labels(self) -> cython.bint:
        held: WorkingSet = self.held
        absent = self.read_labels()
        while absent and held.held_above and self.asked != held.generation:
            self.asked = held.generation
            held.source.look_up_labels(absent)
            absent = self.read_labels()
        if absent and self.mode == _ADD:
            # In sorted order, a big batch of labels fills its index page by page.
            for text in sorted(absent):
                held.add_label(text)
            absent = self.read_labels()
        self.labelled = not absent or self.mode != _STOP
        return self.labelled

    @cython.cfunc
    def read_labels(self) -> list[str]:
        """Take each label's id from the working set, and list the labels that are not there."""
        absent: list[str] = []
        i: cython.Py_ssize_t
        for i in range(len(self.texts)):
            self.label_ids[i] = self.held.label_ids.get(self.texts[i], 0)
            if not self.label_ids[i]:
                absent.append(self.texts[i])
        return absent

    @cython.cfunc
    def take_batch(self) -> cython.void:
        """Give ids to those nodes of the next batch that need no look-up. Cycles come after."""
        waves: Waves = self.waves
        if self.done == waves.ends[self.wave]:
            self.wave += 1
        self.next_cycle = self.done
        self.done = min(waves.ends[self.wave], (self.done // _BATCH + 1) * _BATCH)
        self.asked = -1
        i: cython.Py_ssize_t
        for i in range(self.next_cycle, self.done):
            if waves.cyclic[waves.order[i]]:
                continue
            node: cython.Py_ssize_t = waves.members[waves.starts[waves.order[i]]]
            self.ids[node] = 0
            if self.draft_node(node):
                fresh: cython.bint = (
                    self.draft.labels[0] > self.label_base
                    or self.draft.greatest_child(0, 1) > self.base
                )
                self.ids[node] = self.id_of_draft(fresh)
                if not self.ids[node]:
                    self.waiting_nodes[self.waiting_count] = node
                    self.waiting_count += 1

    @cython.cfunc
    def read_node(self, node: cython.Py_ssize_t, into: Rows) -> cython.bint:
        """Add a node as a row, and tell whether the store has its label and its children."""
        label: cython.longlong = self.label_ids[self.label_of[node]]
        whole: cython.bint = label != 0
        edge: cython.Py_ssize_t
        into.add_row(label, self.kinds[node], self.offsets[node + 1] - self.offsets[node])
        for edge in range(self.offsets[node], self.offsets[node + 1]):
            target: cython.Py_ssize_t = self.targets[edge]
            child: cython.longlong = self.ids[target] if target >= 0 else self.stored_ids[~target]
            whole = whole and child != 0
            into.add_child(child)
        return whole

    # Nodes that are on no cycle of the graph

    @cython.cfunc
    def draft_node(self, node: cython.Py_ssize_t) -> cython.bint:
        self.draft.count = 0
        if not self.read_node(node, self.draft):
            return False
        self.draft.normalise_last()
        return True

    @cython.cfunc
    def id_of_draft(self, add: cython.bint) -> cython.longlong:
        key: cython.longlong = self.draft.key(0)
        slot: cython.Py_ssize_t = self.held.find(self.draft, 0, key)
        if slot >= 0:
            return self.held.by_id.keys[slot]
        return self.held.add(self.draft, key, 0) if add else 0

    @cython.cfunc
    def settle_nodes(self) -> cython.bint:
        held: WorkingSet = self.held
        i: cython.Py_ssize_t
        if not self.waiting_count:
            return True
        while held.held_above and self.asked != held.generation:
            self.asked = held.generation
            keys: list[int] = []
            for i in range(self.waiting_count):
                self.draft_node(self.waiting_nodes[i])
                if not held.would_hold(self.draft.labels[0], self.draft.greatest_child(0, 1)):
                    keys.append(self.draft.key(0))
            held.source.look_up_nodes(keys)
        for i in range(self.waiting_count):
            node: cython.Py_ssize_t = self.waiting_nodes[i]
            self.draft_node(node)
            self.ids[node] = self.id_of_draft(self.mode == _ADD)
            if not self.ids[node] and self.mode == _STOP:
                return False
        self.waiting_count, self.asked = 0, -1
        return True

    # Cycles

    @cython.cfunc
    def settle_cycles(self) -> cython.bint:
        held: WorkingSet = self.held
        form: CanonicalForm
        first: cython.longlong
        while self.next_cycle < self.done:
            component: cython.Py_ssize_t = self.waves.order[self.next_cycle]
            self.next_cycle += 1
            if self.waves.cyclic[component] and self.read_cycle(component):
                self.take_cycle(component)
        if not self.waiting_cycles:
            return True
        while held.held_above and self.asked != held.generation:
            self.asked = held.generation
            self.look_up_cycles()
        while self.waiting_cycles:
            waiting = self.waiting_cycles[0]
            component, form, apart = waiting
            first = self.stored_equal(form)
            if not (first or apart):
                first, waiting[2] = self.folder.fold(form), True
            if not first and self.mode == _STOP:
                return False
            self.assign(component, form, first or self.add_cycle(form))
            self.waiting_cycles.popleft()
        return True

    @cython.cfunc
    def read_cycle(self, component: cython.Py_ssize_t) -> cython.bint:
        """Make a component's canonical form, unless the store lacks a label or a child of it."""
        waves: Waves = self.waves
        start: cython.Py_ssize_t = waves.starts[component]
        size: cython.Py_ssize_t = waves.starts[component + 1] - start
        edges: cython.Py_ssize_t = 0
        whole: cython.bint = True
        node: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for i in range(size):
            node = waves.members[start + i]
            self.ids[node] = ~i
            edges += self.offsets[node + 1] - self.offsets[node]
        self.cycle.count = 0
        self.cycle.reserve(size, edges)
        for i in range(size):
            whole &= self.read_node(waves.members[start + i], self.cycle)
        if not whole:
            self.assign(component, self.form, 0)
            return False
        self.form.make(self.cycle, self.refiner)
        if size > _BATCH:
            self.cycle = Rows()
        return True

    @cython.cfunc
    def take_cycle(self, component: cython.Py_ssize_t) -> cython.void:
        """The paper's three cases, if they need no look-up: stored, folded, or new.

        Once one cycle waits, so do the rest of its batch, to keep the order of the new ids.
        """
        form: CanonicalForm = self.form
        first: cython.longlong = self.stored_equal(form)
        if first:
            self.assign(component, form, first)
        elif (
            self.mode != _STOP
            and not self.waiting_cycles
            and self.held.would_hold(form.greatest_label, form.greatest_child)
            and not 0 < form.greatest_child <= self.held.held_above
        ):
            self.assign(component, form, self.folder.fold(form) or self.add_cycle(form))
        else:
            self.waiting_cycles.append([component, form, False])
            self.form = CanonicalForm()

    @cython.cfunc
    def look_up_cycles(self) -> cython.void:
        form: CanonicalForm
        keys, children = [], []
        for _, form, _ in self.waiting_cycles:
            if not self.held.would_hold(form.greatest_label, form.greatest_child):
                keys.append(form.key)
        self.held.source.look_up_cycles(keys)
        for _, form, _ in self.waiting_cycles:
            if form.greatest_child and self.held.cycles_by_key.find(form.key) < 0:
                children.append(form.greatest_child)
        self.folder.expect(children)

    @cython.cfunc
    def stored_equal(self, form: CanonicalForm) -> cython.longlong:
        """The first id of the cycle that has this form, if the working set knows of it, or 0."""
        held: WorkingSet = self.held
        if held.cycles_by_key.find(form.key) < 0:
            return 0
        candidates: list[int] = []
        entry: cython.Py_ssize_t = held.cycles_by_key.find(form.key)
        while entry >= 0:
            if held.cycles.values[entry] == form.rows.count:
                candidates.append(held.cycles.keys[entry])
            entry = held.cycles_by_key.find_earlier(entry)
        first: cython.longlong
        row: cython.Py_ssize_t
        for first in candidates:
            held.need_span(first, first + form.rows.count)
            for row in range(form.rows.count):
                form.as_stored(row, first, self.draft)
                slot: cython.Py_ssize_t = held.need(first + row)
                if not held.rows.same(slot, self.draft, 0):
                    break
            else:
                return first
        return 0

    @cython.cfunc
    def add_cycle(self, form: CanonicalForm) -> cython.longlong:
        if self.mode != _ADD:
            return 0
        held: WorkingSet = self.held
        first: cython.longlong = held.last + 1
        size: cython.Py_ssize_t = form.rows.count
        row: cython.Py_ssize_t
        if size > _BATCH and 2 * size > len(self.kinds):
            # With room for the rest of the graph, no array of this size has to grow again.
            held.reserve(size + len(self.kinds) - form.size, len(self.targets))
        for row in range(size):
            form.as_stored(row, first, self.draft)
            held.add(self.draft, self.draft.key(0), first)
        held.add_cycle(first, size, form.key)
        return first

    @cython.cfunc
    @cython.exceptval(check=False)
    def assign(
        self, component: cython.Py_ssize_t, form: CanonicalForm, first: cython.longlong
    ) -> cython.void:
        start: cython.Py_ssize_t = self.waves.starts[component]
        i: cython.Py_ssize_t
        for i in range(self.waves.starts[component + 1] - start):
            self.ids[self.waves.members[start + i]] = first + form.places[i] if first else 0
