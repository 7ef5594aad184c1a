# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
"""Partition refinement for `seq`, `bag` and `set` nodes, in O(m log n) splitting steps.

A splitter gives *tags* to the nodes that point into it: a `seq` node its positions, a `bag` node
0 to k - 1 for its k edges, and a `set` node 0, and 1 if it points to no other part of what the
splitter was cut from (Paige and Tarjan's counts). Each tag then splits blocks in two.

Every choice depends on block numbers and sizes alone, never on how the nodes are numbered. So the
numbers of a minimal graph's blocks are a canonical order (Horbach and Woop, section 2.5). That
order is part of the file format: docs/format.md specifies it.
"""

from __future__ import annotations

from array import array

import cython

from treedb.graph.arrays import BAG, SEQ, ints, longs, octets, sorting_order
from treedb.progress import breathe

if cython.compiled:
    from cython.cimports.treedb.graph.arrays import sort
else:
    from treedb.graph.arrays import sort

_SEQ = cython.declare(cython.int, SEQ)
_BAG = cython.declare(cython.int, BAG)
# An incoming edge holds a seq position, or this, or _FIRST_CELL - c for a set edge counted in c.
_BAG_EDGE = cython.declare(cython.int, -1)
_FIRST_CELL = cython.declare(cython.int, -2)


def refine(
    colours: array[int], kinds: array[int], offsets: array[int], targets: array[int]
) -> tuple[array[int], int]:
    """The block of each node once equal trees, and only they, share one; and the count of blocks.

    Nodes of one colour must have one kind. Nodes past the end of `kinds` have no children.
    """
    blocks = ints(len(colours))
    partition: _Partition = _Partition(colours, blocks)
    if partition.count < len(colours):
        _Splitters(len(colours), kinds, offsets, targets).stabilise(partition)
    return blocks, partition.count


@cython.final
@cython.cclass
class _Partition:
    """Blocks as stretches of one array. A block's marked nodes stand at its front."""

    members: cython.int[::1]
    place: cython.int[::1]
    block_of: cython.int[::1]
    alone: cython.uchar[::1]
    first: cython.int[::1]
    unmarked: cython.int[::1]
    end: cython.int[::1]
    touched: cython.longlong[::1]
    touches: cython.Py_ssize_t
    count: cython.Py_ssize_t

    def __init__(self, colours: cython.longlong[::1], blocks: array[int]) -> None:
        size: cython.Py_ssize_t = len(colours)
        self.members, self.place, self.block_of = sorting_order(colours), ints(size), blocks
        self.first, self.unmarked, self.end = ints(size), ints(size), ints(size)
        self.alone, self.touched = octets(size), longs(size)
        self.touches = self.count = 0
        start: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        for i in range(size):
            self.place[self.members[i]] = i
            if i + 1 == size or colours[self.members[i + 1]] != colours[self.members[i]]:
                self.add_block(start, i + 1)
                start = i + 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def add_block(self, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> cython.void:
        i: cython.Py_ssize_t
        for i in range(start, stop):
            self.block_of[self.members[i]] = self.count
        self.set_bounds(self.count, start, stop)
        self.count += 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def set_bounds(
        self, block: cython.Py_ssize_t, start: cython.Py_ssize_t, stop: cython.Py_ssize_t
    ) -> cython.void:
        self.first[block], self.unmarked[block], self.end[block] = start, start, stop
        if stop - start == 1:
            self.alone[self.members[start]] = 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def mark(self, node: cython.Py_ssize_t) -> cython.void:
        block: cython.Py_ssize_t = self.block_of[node]
        front: cython.Py_ssize_t = self.unmarked[block]
        if front == self.first[block]:
            self.touched[self.touches] = block
            self.touches += 1
        other: cython.Py_ssize_t = self.members[front]
        self.members[self.place[node]], self.place[other] = other, self.place[node]
        self.members[front], self.place[node] = node, front
        self.unmarked[block] = front + 1

    @cython.cfunc
    def split(self) -> cython.void:
        """Part the marked nodes from the rest. The smaller part becomes a new block."""
        i: cython.Py_ssize_t
        if self.touches > 1:
            sort(self.touched, 0, self.touches)
        for i in range(self.touches):
            block: cython.Py_ssize_t = self.touched[i]
            start: cython.Py_ssize_t = self.first[block]
            middle: cython.Py_ssize_t = self.unmarked[block]
            stop: cython.Py_ssize_t = self.end[block]
            if middle == stop:
                self.unmarked[block] = start
            elif middle - start <= stop - middle:
                self.set_bounds(block, middle, stop)
                self.add_block(start, middle)
            else:
                self.set_bounds(block, start, middle)
                self.add_block(middle, stop)
        self.touches = 0


@cython.final
@cython.cclass
class _Splitters:
    """The reversed edges, and the tags that the current splitter has given."""

    incoming: cython.int[::1]
    source: cython.int[::1]
    role: cython.int[::1]
    # A cell counts one set node's edges into nodes that were last in a splitter together.
    cells: cython.int[::1]
    free_cell: cython.Py_ssize_t
    new_cell: cython.int[::1]
    hits: cython.int[::1]
    # For each tag, a linked list of the nodes that have it.
    head: cython.int[::1]
    tagged: cython.int[::1]
    link: cython.int[::1]
    entries: cython.Py_ssize_t
    tags: cython.longlong[::1]
    tag_count: cython.Py_ssize_t

    def __init__(
        self,
        size: cython.Py_ssize_t,
        kinds: cython.uchar[::1],
        offsets: cython.longlong[::1],
        targets: cython.int[::1],
    ) -> None:
        edges: cython.Py_ssize_t = len(targets)
        node: cython.Py_ssize_t
        edge: cython.Py_ssize_t
        slot: cython.Py_ssize_t
        widest: cython.Py_ssize_t = 2
        sets: cython.Py_ssize_t = 0
        set_edges: cython.Py_ssize_t = 0
        for node in range(len(kinds)):
            widest = max(widest, offsets[node + 1] - offsets[node])
            if kinds[node] > _BAG:
                sets += 1
                set_edges += offsets[node + 1] - offsets[node]
        self.incoming, self.source, self.role = ints(size + 2), ints(edges), ints(edges)
        self.cells = ints(sets + set_edges + 1)
        self.new_cell, self.hits = ints(size if sets else 0), ints(size)
        self.head, self.tags = ints(widest, -1), longs(widest)
        self.tagged, self.link = ints(edges + sets), ints(edges + sets)
        self.entries = self.tag_count = self.free_cell = 0

        for edge in range(edges):
            self.incoming[targets[edge] + 2] += 1
        for node in range(size):
            self.incoming[node + 2] += self.incoming[node + 1]
        for node in range(len(kinds)):
            for edge in range(offsets[node], offsets[node + 1]):
                slot = self.incoming[targets[edge] + 1]
                self.incoming[targets[edge] + 1] += 1
                self.source[slot] = node
                if kinds[node] == _SEQ:
                    self.role[slot] = edge - offsets[node]
                elif kinds[node] == _BAG:
                    self.role[slot] = _BAG_EDGE
                else:
                    self.role[slot] = _FIRST_CELL - self.free_cell
            if kinds[node] > _BAG:
                self.cells[self.free_cell] = offsets[node + 1] - offsets[node]
                self.free_cell += 1
        # A free cell holds the next free one.
        for slot in range(self.free_cell, len(self.cells)):
            self.cells[slot] = slot + 1

    def stabilise(self, partition: _Partition) -> None:
        """Take each block as the splitter once, by number. New blocks join the end of the line."""
        size: cython.Py_ssize_t = len(partition.members)
        block: cython.Py_ssize_t = 0
        work: cython.Py_ssize_t = 0
        i: cython.Py_ssize_t
        entry: cython.Py_ssize_t
        while block < partition.count < size:
            self.give_tags(partition, block)
            if self.tag_count > 1:
                sort(self.tags, 0, self.tag_count)
            for i in range(self.tag_count):
                entry = self.head[self.tags[i]]
                self.head[self.tags[i]] = -1
                while entry >= 0:
                    partition.mark(self.tagged[entry])
                    entry = self.link[entry]
                partition.split()
            work += self.entries + 1
            if work > 0xFFFF:
                work = 0
                breathe()
            self.entries = self.tag_count = 0
            block += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def give_tags(self, partition: _Partition, block: cython.Py_ssize_t) -> cython.void:
        i: cython.Py_ssize_t
        edge: cython.Py_ssize_t
        counted: cython.bint = False
        for i in range(partition.first[block], partition.end[block]):
            child: cython.Py_ssize_t = partition.members[i]
            for edge in range(self.incoming[child], self.incoming[child + 1]):
                node: cython.Py_ssize_t = self.source[edge]
                if partition.alone[node]:
                    continue
                if self.role[edge] >= 0:
                    self.tag(node, self.role[edge])
                    continue
                if self.role[edge] == _BAG_EDGE:
                    self.tag(node, self.hits[node])
                else:
                    self.move_set_edge(node, edge)
                self.hits[node] += 1
                counted = True
        if counted:
            for i in range(self.entries):
                self.hits[self.tagged[i]] = 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def move_set_edge(self, node: cython.Py_ssize_t, edge: cython.Py_ssize_t) -> cython.void:
        if self.hits[node] == 0:
            self.new_cell[node] = self.free_cell
            self.free_cell = self.cells[self.free_cell]
            self.cells[self.new_cell[node]] = 0
            self.tag(node, 0)
        old: cython.Py_ssize_t = _FIRST_CELL - self.role[edge]
        self.role[edge] = _FIRST_CELL - self.new_cell[node]
        self.cells[self.new_cell[node]] += 1
        self.cells[old] -= 1
        if self.cells[old] == 0:
            self.cells[old], self.free_cell = self.free_cell, old
            self.tag(node, 1)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def tag(self, node: cython.Py_ssize_t, tag: cython.Py_ssize_t) -> cython.void:
        if self.head[tag] < 0:
            self.tags[self.tag_count] = tag
            self.tag_count += 1
        self.tagged[self.entries], self.link[self.entries] = node, self.head[tag]
        self.head[tag] = self.entries
        self.entries += 1
