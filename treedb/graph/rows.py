# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Pieces of graph that refer to stored trees, in flat arrays that grow."""

from __future__ import annotations

from array import array
from collections.abc import Iterable

import cython

from treedb.graph.arrays import grown, ints, longs, octets, sorting_order

if cython.compiled:
    from cython.cimports.treedb.graph.arrays import node_key, normalise
else:
    from treedb.graph.arrays import node_key, normalise


class Rows:
    """A row is a node: a label id, a kind and children.

    A child is a stored id (positive), or ~i for row i (negative). The arrays have spare room, so
    only their first `count` rows mean anything. Setting `count` drops the later rows.
    """

    def __init__(self, nodes: cython.Py_ssize_t = 0, edges: cython.Py_ssize_t = 0) -> None:
        self.count = 0
        self.labels, self.kinds = longs(nodes), octets(nodes)
        # Row i has children[offsets[i]:offsets[i + 1]].
        self.offsets, self.children = longs(nodes + 1), longs(edges)

    def reserve(self, nodes: cython.Py_ssize_t, edges: cython.Py_ssize_t) -> cython.void:
        """Make room for so many more rows and children."""
        nodes += self.count
        edges += self.offsets[self.count]
        if nodes > len(self.labels):
            nodes = max(nodes, len(self.labels) * 3 // 2 + 8)
            # The labels go last: their length is the room, wherever Ctrl-C strikes.
            self.kinds = grown(self.kinds[: self.count], nodes)
            self.offsets = grown(self.offsets[: self.count + 1], nodes + 1)
            self.labels = grown(self.labels, nodes)
        if edges > len(self.children):
            self.children = grown(self.children, max(edges, len(self.children) * 3 // 2 + 8))

    def add_row(
        self, label: cython.longlong, kind: cython.int, arity: cython.Py_ssize_t
    ) -> cython.void:
        """Add a row without children, and make room for `arity` of them."""
        row: cython.Py_ssize_t = self.count
        if row == len(self.labels) or self.offsets[row] + arity > len(self.children):
            self.reserve(1, arity)
        self.labels[row], self.kinds[row] = label, kind
        self.offsets[row + 1] = self.offsets[row]
        self.count += 1

    def add_child(self, child: cython.longlong) -> cython.void:
        """Give the last row another child, for which `add_row` has made room."""
        self.children[self.offsets[self.count]] = child
        self.offsets[self.count] += 1

    def add_copy(self, other: Rows, row: cython.Py_ssize_t) -> cython.void:
        edge: cython.Py_ssize_t
        self.add_row(other.labels[row], other.kinds[row], other.arity(row))
        for edge in range(other.offsets[row], other.offsets[row + 1]):
            self.add_child(other.children[edge])

    def normalise_last(self) -> cython.void:
        """Put the last row's children into the form in which its kind compares them."""
        row: cython.Py_ssize_t = self.count - 1
        if self.kinds[row]:
            self.offsets[row + 1] = normalise(
                self.kinds[row], self.children, self.offsets[row], self.offsets[row + 1]
            )

    def arity(self, row: cython.Py_ssize_t) -> cython.Py_ssize_t:
        return self.offsets[row + 1] - self.offsets[row]

    def greatest_child(self, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> cython.longlong:
        """The greatest stored id among the children of these rows, or 0."""
        greatest: cython.longlong = 0
        edge: cython.Py_ssize_t
        for edge in range(self.offsets[start], self.offsets[stop]):
            greatest = max(greatest, self.children[edge])
        return greatest

    def key(self, row: cython.Py_ssize_t) -> cython.longlong:
        """The key under which a row with only stored children is looked up."""
        start: cython.Py_ssize_t = self.offsets[row]
        stop: cython.Py_ssize_t = self.offsets[row + 1]
        return node_key(self.labels[row], self.kinds[row], self.children, start, stop)

    def same(
        self, row: cython.Py_ssize_t, other: Rows, other_row: cython.Py_ssize_t
    ) -> cython.bint:
        arity: cython.Py_ssize_t = self.arity(row)
        if (
            self.labels[row] != other.labels[other_row]
            or self.kinds[row] != other.kinds[other_row]
            or arity != other.arity(other_row)
        ):
            return False
        ours: cython.Py_ssize_t = self.offsets[row]
        theirs: cython.Py_ssize_t = other.offsets[other_row]
        i: cython.Py_ssize_t = 0
        while i < arity and self.children[ours + i] == other.children[theirs + i]:
            i += 1
        return i == arity

    def node(self, row: cython.Py_ssize_t) -> tuple[int, int, list[int]]:
        """A row's label id, kind and children, for code outside the kernels."""
        children = [self.children[edge] for edge in range(self.offsets[row], self.offsets[row + 1])]
        return self.labels[row], self.kinds[row], children


def pack(nodes: Iterable[tuple[int, int, list[int]]]) -> Rows:
    """Rows from (label id, kind, children) triples."""
    rows: Rows = Rows()
    for label, kind, children in nodes:
        rows.add_row(label, kind, len(children))
        for child in children:
            rows.add_child(child)
    return rows


def relative(
    stored: Rows, start: cython.Py_ssize_t, size: cython.Py_ssize_t, first: cython.longlong
) -> Rows:
    """The `size` rows from `start` on, whose ids begin at `first`, with those ids as edges."""
    result: Rows = Rows(size, stored.offsets[start + size] - stored.offsets[start])
    i: cython.Py_ssize_t
    for i in range(start, start + size):
        result.add_copy(stored, i)
    for i in range(result.offsets[size]):
        if first <= result.children[i] < first + size:
            result.children[i] = ~(result.children[i] - first)
    return result


def reversed_edges(rows: Rows, first: cython.longlong) -> array[int]:
    """The distinct (child, parent) pairs of stored rows from id `first` on, sorted and flat."""
    edges: cython.Py_ssize_t = rows.offsets[rows.count]
    order: cython.int[::1] = sorting_order(rows.children[:edges])
    owners: cython.int[::1] = ints(edges)
    row: cython.Py_ssize_t
    edge: cython.Py_ssize_t
    i: cython.Py_ssize_t
    for row in range(rows.count):
        for edge in range(rows.offsets[row], rows.offsets[row + 1]):
            owners[edge] = row
    result = longs(2 * edges)
    pairs: cython.longlong[::1] = result
    end: cython.Py_ssize_t = 0
    for i in range(edges):
        child: cython.longlong = rows.children[order[i]]
        parent: cython.longlong = first + owners[order[i]]
        if end == 0 or pairs[end - 2] != child or pairs[end - 1] != parent:
            pairs[end], pairs[end + 1] = child, parent
            end += 2
    return result if end == len(result) else result[:end]
