# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
"""The interner's array work: the rows that one call adds, and the walk that makes them."""

from __future__ import annotations

from array import array
from collections.abc import Callable

import cython

from treedb.graph.arrays import ints, longs, octets
from treedb.graph.components import Waves
from treedb.graph.graph import Flat
from treedb.graph.rows import Rows
from treedb.progress import Progress

if cython.compiled:
    from cython.cimports.treedb.graph.arrays import mix, node_key, normalise
else:
    from treedb.graph.arrays import mix, node_key, normalise

# What tells one node from another: label id, kind, and the text of its children.
Shape = tuple[int, int, str]

# So many components of a wave are looked up together.
_BATCH = cython.declare(cython.Py_ssize_t, 4096)


@cython.final
@cython.cclass
class Table:
    """New rows, with the ids from `base + 1` on, in a hash table of fixed capacity."""

    base = cython.declare(cython.longlong, visibility="readonly")
    count = cython.declare(cython.Py_ssize_t, visibility="readonly")
    # The arrays have their full capacity. Only the first `count` rows mean anything.
    rows = cython.declare(object, visibility="readonly")
    labels: cython.longlong[::1]
    kinds: cython.uchar[::1]
    offsets: cython.longlong[::1]
    children: cython.longlong[::1]
    components: cython.longlong[::1]
    slots: cython.int[::1]

    def __init__(self, base: int, nodes: int, edges: int) -> None:
        self.base, self.count = base, 0
        rows = self.rows = Rows(longs(nodes), octets(nodes), longs(nodes + 1), longs(edges))
        self.labels, self.kinds = rows.labels, rows.kinds
        self.offsets, self.children = rows.offsets, rows.children
        self.components = longs(nodes)
        self.slots = ints(1 << (nodes + nodes // 2).bit_length(), -1)

    @cython.cfunc
    @cython.exceptval(check=False)
    def slot_of_draft(self) -> cython.Py_ssize_t:
        """The slot that holds the equal of row `count`, or the empty one where it belongs."""
        draft: cython.Py_ssize_t = self.count
        start: cython.Py_ssize_t = self.offsets[draft]
        arity: cython.Py_ssize_t = self.offsets[draft + 1] - start
        key: cython.longlong = node_key(
            self.labels[draft], self.kinds[draft], self.children, start, start + arity
        )
        mask: cython.Py_ssize_t = len(self.slots) - 1
        slot: cython.Py_ssize_t = mix(0, key) & mask
        while self.slots[slot] >= 0:
            row: cython.Py_ssize_t = self.slots[slot]
            other: cython.Py_ssize_t = self.offsets[row]
            if (
                self.labels[row] == self.labels[draft]
                and self.kinds[row] == self.kinds[draft]
                and self.offsets[row + 1] - other == arity
            ):
                i: cython.Py_ssize_t = 0
                while i < arity and self.children[other + i] == self.children[start + i]:
                    i += 1
                if i == arity:
                    break
            slot = (slot + 1) & mask
        return slot

    @cython.cfunc
    @cython.exceptval(check=False)
    def keep_draft(self) -> cython.longlong:
        """The id of row `count`, which is added unless the table has its equal."""
        slot: cython.Py_ssize_t = self.slot_of_draft()
        if self.slots[slot] < 0:
            self.slots[slot] = self.count
            self.count += 1
        return self.base + 1 + self.slots[slot]

    def add_component(self, rows: Rows) -> None:
        """Add a new cycle, whose rows already refer to the next ids."""
        labels: cython.longlong[::1] = rows.labels
        kinds: cython.uchar[::1] = rows.kinds
        offsets: cython.longlong[::1] = rows.offsets
        children: cython.longlong[::1] = rows.children
        first: cython.longlong = self.base + 1 + self.count
        shift: cython.Py_ssize_t = self.offsets[self.count]
        i: cython.Py_ssize_t
        for i in range(len(children)):
            self.children[shift + i] = children[i]
        for i in range(len(labels)):
            self.labels[self.count], self.kinds[self.count] = labels[i], kinds[i]
            self.offsets[self.count + 1] = shift + offsets[i + 1]
            self.components[self.count] = first
            self.slots[self.slot_of_draft()] = self.count
            self.count += 1

    def component_of(self, tree_id: cython.longlong) -> int:
        """The first id of a new tree's cycle, or 0."""
        return self.components[tree_id - self.base - 1]

    def records(self, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> list[object]:
        """The values of some rows of the `nodes` table, in one flat list."""
        values: list[object] = []
        row: cython.Py_ssize_t
        for row in range(start, stop):
            first: cython.Py_ssize_t = self.offsets[row]
            end: cython.Py_ssize_t = self.offsets[row + 1]
            values.append(self.base + 1 + row)
            values.append(self.labels[row])
            values.append(self.kinds[row])
            values.append(children_text(self.children, first, end))
            values.append(self.components[row])
            values.append(node_key(self.labels[row], self.kinds[row], self.children, first, end))
        return values


@cython.ccall
def children_text(
    ids: cython.longlong[::1], start: cython.Py_ssize_t, stop: cython.Py_ssize_t
) -> str:
    """The `children` column: a JSON array without spaces."""
    if stop - start == 1:
        return f"[{ids[start]}]"
    if stop - start == 2:
        return f"[{ids[start]},{ids[start + 1]}]"
    parts: list[str] = []
    i: cython.Py_ssize_t
    for i in range(start, stop):
        parts.append(f"{ids[i]}")
    return f"[{','.join(parts)}]"


@cython.final
@cython.cclass
class Walk:
    """Gives every node of a graph its id, one wave of strong components after another."""

    table: Table
    label_base: cython.longlong
    label_ids: cython.longlong[::1]
    label_of: cython.int[::1]
    kinds: cython.uchar[::1]
    offsets: cython.longlong[::1]
    targets: cython.int[::1]
    stored_ids: cython.longlong[::1]
    # While a cycle is being placed, its i-th node has ~i here.
    ids: cython.longlong[::1]
    members: cython.int[::1]
    starts: cython.int[::1]

    def __init__(
        self,
        graph: Flat,
        stored_ids: array[int],
        label_ids: array[int],
        label_base: int,
        table: Table,
    ) -> None:
        """Labels with ids above `label_base` are not in the store yet."""
        self.table, self.stored_ids = table, stored_ids
        self.label_ids, self.label_base, self.label_of = label_ids, label_base, graph.label_of
        self.kinds, self.offsets, self.targets = graph.kinds, graph.offsets, graph.targets

    def run(
        self,
        waves: Waves,
        look_up: Callable[[list[int], list[Shape]], list[int]],
        place: Callable[[list[Rows]], list[tuple[int, array[int]]]],
        progress: Progress,
    ) -> array[int]:
        """The ids of the nodes.

        `look_up` gives the stored id, or 0, of nodes that are on no cycle of the graph. `place`
        gives the ids of cycles, each as a first id and the nodes' distances from it.
        """
        result = longs(len(self.kinds))
        self.ids, self.members, self.starts = result, waves.members, waves.starts
        cyclic: cython.uchar[::1] = waves.cyclic
        order: cython.int[::1] = waves.order
        ends: cython.int[::1] = waves.ends
        asked: list[int] = []
        keys: list[int] = []
        shapes: list[Shape] = []
        cycles: list[int] = []
        wave: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        for i in range(len(order)):
            if cyclic[order[i]]:
                cycles.append(order[i])
            else:
                self.visit(self.members[self.starts[order[i]]], asked, keys, shapes)
            if i + 1 == ends[wave]:
                wave += 1
            elif (i + 1) % _BATCH:
                continue
            if asked:
                self.settle(asked, look_up(keys, shapes))
                asked, keys, shapes = [], [], []
            if cycles:
                placed = place([self.cycle(component) for component in cycles])
                for component, (first, distances) in zip(cycles, placed, strict=True):
                    self.assign(component, first, distances)
                cycles = []
            if (i + 1) % _BATCH == 0:
                progress("minimising", i + 1, len(order))
        return result

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def child_id(self, edge: cython.Py_ssize_t) -> cython.longlong:
        target: cython.Py_ssize_t = self.targets[edge]
        return self.ids[target] if target >= 0 else self.stored_ids[~target]

    @cython.cfunc
    def draft(self, node: cython.Py_ssize_t) -> cython.bint:
        """Write a node as the table's next row. Tell whether the store could have it."""
        table: Table = self.table
        start: cython.Py_ssize_t = table.offsets[table.count]
        end: cython.Py_ssize_t = start
        label: cython.longlong = self.label_ids[self.label_of[node]]
        old: cython.bint = label <= self.label_base
        edge: cython.Py_ssize_t
        for edge in range(self.offsets[node], self.offsets[node + 1]):
            table.children[end] = self.child_id(edge)
            old = old and table.children[end] <= table.base
            end += 1
        table.labels[table.count], table.kinds[table.count] = label, self.kinds[node]
        table.offsets[table.count + 1] = normalise(self.kinds[node], table.children, start, end)
        return old

    @cython.cfunc
    def visit(
        self, node: cython.Py_ssize_t, asked: list[int], keys: list[int], shapes: list[Shape]
    ) -> cython.void:
        table: Table = self.table
        if not self.draft(node):
            self.ids[node] = table.keep_draft()
            return
        row: cython.Py_ssize_t = table.count
        start: cython.Py_ssize_t = table.offsets[row]
        end: cython.Py_ssize_t = table.offsets[row + 1]
        asked.append(node)
        keys.append(node_key(table.labels[row], table.kinds[row], table.children, start, end))
        shapes.append(
            (table.labels[row], table.kinds[row], children_text(table.children, start, end))
        )

    @cython.cfunc
    def settle(self, asked: list[int], found: list[int]) -> cython.void:
        i: cython.Py_ssize_t
        for i in range(len(asked)):
            node: cython.Py_ssize_t = asked[i]
            self.ids[node] = found[i]
            if self.ids[node] == 0:
                self.draft(node)
                self.ids[node] = self.table.keep_draft()

    @cython.cfunc
    def cycle(self, component: cython.Py_ssize_t) -> object:
        start: cython.Py_ssize_t = self.starts[component]
        size: cython.Py_ssize_t = self.starts[component + 1] - start
        end: cython.Py_ssize_t = 0
        node: cython.Py_ssize_t
        edge: cython.Py_ssize_t
        i: cython.Py_ssize_t
        for i in range(size):
            node = self.members[start + i]
            self.ids[node] = ~i
            end += self.offsets[node + 1] - self.offsets[node]
        rows = Rows(longs(size), octets(size), longs(size + 1), longs(end))
        labels: cython.longlong[::1] = rows.labels
        kinds: cython.uchar[::1] = rows.kinds
        offsets: cython.longlong[::1] = rows.offsets
        children: cython.longlong[::1] = rows.children
        end = 0
        for i in range(size):
            node = self.members[start + i]
            labels[i], kinds[i] = self.label_ids[self.label_of[node]], self.kinds[node]
            for edge in range(self.offsets[node], self.offsets[node + 1]):
                children[end] = self.child_id(edge)
                end += 1
            offsets[i + 1] = end
        return rows

    @cython.cfunc
    def assign(
        self, component: cython.Py_ssize_t, first: cython.longlong, distances: cython.int[::1]
    ) -> cython.void:
        i: cython.Py_ssize_t
        for i in range(len(distances)):
            self.ids[self.members[self.starts[component] + i]] = first + distances[i]
