# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
"""Pieces of graph that refer to stored trees: their classes, canonical forms and hashes."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence

import cython

from treedb.graph.arrays import ints, longs, sorting_order
from treedb.graph.refine import refine

if cython.compiled:
    from cython.cimports.treedb.graph.arrays import make_key, mix, normalise
else:
    from treedb.graph.arrays import make_key, mix, normalise


class Rows:
    """Nodes in flat arrays. A child is a stored id (positive), or ~i for row i (negative)."""

    __slots__ = ("children", "kinds", "labels", "offsets")

    def __init__(
        self, labels: array[int], kinds: array[int], offsets: array[int], children: array[int]
    ) -> None:
        self.labels = labels  # 'q': label ids
        self.kinds = kinds  # 'B'
        self.offsets = offsets  # 'q': row i has children[offsets[i]:offsets[i + 1]]
        self.children = children  # 'q'

    def __len__(self) -> int:
        return len(self.labels)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Rows) and all(
            getattr(self, column) == getattr(other, column) for column in self.__slots__
        )

    def children_of(self, row: int) -> array[int]:
        return self.children[self.offsets[row] : self.offsets[row + 1]]

    def stretch(self, start: int, stop: int) -> Rows:
        """A copy of some consecutive rows, with their children as they are."""
        offsets = self.offsets[start : stop + 1]
        children = self.children[offsets[0] : offsets[len(offsets) - 1]]
        _shift(offsets, -offsets[0])
        return Rows(self.labels[start:stop], self.kinds[start:stop], offsets, children)


def pack(nodes: Iterable[tuple[int, int, Iterable[int]]]) -> Rows:
    """Rows from (label id, kind, children) triples."""
    labels, kinds, offsets, children = array("q"), array("B"), array("q", [0]), array("q")
    for label, kind, row in nodes:
        labels.append(label)
        kinds.append(kind)
        children.extend(row)
        offsets.append(len(children))
    return Rows(labels, kinds, offsets, children)


def _shift(values: cython.longlong[::1], amount: cython.longlong) -> None:
    i: cython.Py_ssize_t
    for i in range(len(values)):
        values[i] += amount


def join(rows: Rows, stored: Rows, ids: Sequence[int]) -> Rows:
    """`rows`, then the `stored` ones, with every mention of their `ids` turned into an edge."""
    offsets = stored.offsets[1:]
    _shift(offsets, len(rows.children))
    result = Rows(
        rows.labels + stored.labels,
        rows.kinds + stored.kinds,
        rows.offsets + offsets,
        rows.children + stored.children,
    )
    children: cython.longlong[::1] = result.children
    size: cython.longlong = len(rows)
    edge: cython.Py_ssize_t
    if isinstance(ids, range):
        first: cython.longlong = ids.start
        stop: cython.longlong = ids.stop
        for edge in range(len(children)):
            if first <= children[edge] < stop:
                children[edge] = ~(size + children[edge] - first)
    else:
        places = {stored_id: ~(size + row) for row, stored_id in enumerate(ids)}
        for edge in range(len(children)):
            children[edge] = places.get(children[edge], children[edge])
    return result


def relative(stored: Rows, first: int) -> Rows:
    """A stored component whose ids start at `first`, with its inner children as edges."""
    return join(pack(()), stored, range(first, first + len(stored)))


def classify(rows: Rows) -> tuple[array[int], int]:
    """A class for each row, with stored children as constants; and the number of classes."""
    labels: cython.longlong[::1] = rows.labels
    kinds: cython.uchar[::1] = rows.kinds
    children: cython.longlong[::1] = rows.children
    size: cython.Py_ssize_t = len(labels)
    target_array = ints(len(children))
    targets: cython.int[::1] = target_array
    i: cython.Py_ssize_t
    # Each constant becomes a leaf whose colour is its own, and less than that of any row.
    constants: dict[int, int] = {}
    for i in range(len(children)):
        if children[i] < 0:
            targets[i] = ~children[i]
        else:
            targets[i] = constants.setdefault(children[i], size + len(constants))
    leaves: cython.Py_ssize_t = len(constants)
    colour_array = longs(size) + array("q", constants)
    colours: cython.longlong[::1] = colour_array
    above: cython.longlong = max(constants, default=0) + 1
    for i in range(size):
        colours[i] = above + 3 * labels[i] + kinds[i]
    block_array, count = refine(colour_array, rows.kinds, rows.offsets, target_array)
    blocks: cython.int[::1] = block_array
    for i in range(size):
        blocks[i] -= leaves
    return block_array[:size], count - leaves


def canonical_form(cycle: Rows) -> tuple[Rows, array[int]]:
    """The minimal form of `cycle` in canonical order, and the row of that form for each row."""
    classes, count = classify(cycle)
    minimal = _quotient(cycle, classes, count)
    if count == len(cycle):
        return minimal, classes
    # The order depends on the sizes of blocks, so only that of the minimal form is canonical.
    order, _ = classify(minimal)
    return _quotient(minimal, order, count), compose(classes, order)


def compose(first: cython.int[::1], second: cython.int[::1]) -> array[int]:
    result = ints(len(first))
    values: cython.int[::1] = result
    i: cython.Py_ssize_t
    for i in range(len(first)):
        values[i] = second[first[i]]
    return result


def _quotient(rows: Rows, classes: cython.int[::1], count: cython.Py_ssize_t) -> Rows:
    labels: cython.longlong[::1] = rows.labels
    kinds: cython.uchar[::1] = rows.kinds
    offsets: cython.longlong[::1] = rows.offsets
    children: cython.longlong[::1] = rows.children
    result = Rows(longs(count), rows.kinds[:count], longs(count + 1), longs(len(children)))
    new_labels: cython.longlong[::1] = result.labels
    new_kinds: cython.uchar[::1] = result.kinds
    new_offsets: cython.longlong[::1] = result.offsets
    new_children: cython.longlong[::1] = result.children
    chosen: cython.int[::1] = ints(count)
    row: cython.Py_ssize_t
    i: cython.Py_ssize_t
    edge: cython.Py_ssize_t
    end: cython.Py_ssize_t = 0
    for row in range(len(labels)):
        chosen[classes[row]] = row
    for i in range(count):
        row = chosen[i]
        new_labels[i], new_kinds[i] = labels[row], kinds[row]
        for edge in range(offsets[row], offsets[row + 1]):
            new_children[end] = children[edge] if children[edge] > 0 else ~classes[~children[edge]]
            end += 1
        end = normalise(kinds[row], new_children, new_offsets[i], end)
        new_offsets[i + 1] = end
    if end < len(children):
        result.children = result.children[:end]
    return result


def absolute(minimal: Rows, first: cython.longlong) -> Rows:
    """The rows of a minimal component as they are stored, when its ids start at `first`."""
    result = Rows(minimal.labels, minimal.kinds, minimal.offsets, minimal.children[:])
    kinds: cython.uchar[::1] = result.kinds
    offsets: cython.longlong[::1] = result.offsets
    children: cython.longlong[::1] = result.children
    i: cython.Py_ssize_t
    for i in range(len(children)):
        if children[i] < 0:
            children[i] = first + ~children[i]
    for i in range(len(kinds)):
        normalise(kinds[i], children, offsets[i], offsets[i + 1])
    return result


def greatest_child(rows: Rows) -> int:
    """The greatest stored id among the children, or 0."""
    children: cython.longlong[::1] = rows.children
    greatest: cython.longlong = 0
    i: cython.Py_ssize_t
    for i in range(len(children)):
        greatest = max(greatest, children[i])
    return greatest


def component_key(minimal: Rows) -> int:
    """The key under which a component in canonical form is looked up."""
    labels: cython.longlong[::1] = minimal.labels
    kinds: cython.uchar[::1] = minimal.kinds
    offsets: cython.longlong[::1] = minimal.offsets
    children: cython.longlong[::1] = minimal.children
    state: cython.longlong = 0
    row: cython.Py_ssize_t
    edge: cython.Py_ssize_t
    for row in range(len(labels)):
        state = mix(mix(state, 3 * labels[row] + kinds[row]), offsets[row + 1] - offsets[row])
        for edge in range(offsets[row], offsets[row + 1]):
            state = mix(state, children[edge])
    return make_key(greatest_child(minimal), state)


def level_hashes(
    rows: Rows, first: cython.longlong, host_levels: Sequence[array[int]] | None, depth: int
) -> list[array[int]]:
    """For each k up to `depth`, a hash of the top k levels of every row's tree.

    The host is a component whose ids start at `first`: `rows` itself, unless its own hashes are
    given. Other stored children count as their ids.
    """
    labels: cython.longlong[::1] = rows.labels
    kinds: cython.uchar[::1] = rows.kinds
    offsets: cython.longlong[::1] = rows.offsets
    children: cython.longlong[::1] = rows.children
    scratch: cython.longlong[::1] = longs(len(children))
    row: cython.Py_ssize_t
    edge: cython.Py_ssize_t
    levels = [longs(len(labels)) for _ in range(depth + 1)]
    for level in range(depth):
        own: cython.longlong[::1] = levels[level]
        host: cython.longlong[::1] = (host_levels or levels)[level]
        hashes: cython.longlong[::1] = levels[level + 1]
        for edge in range(len(children)):
            child: cython.longlong = children[edge]
            if child < 0:
                scratch[edge] = own[~child]
            else:
                scratch[edge] = host[child - first] if 0 <= child - first < len(host) else child
        for row in range(len(labels)):
            state: cython.longlong = mix(labels[row], kinds[row])
            end: cython.Py_ssize_t = normalise(kinds[row], scratch, offsets[row], offsets[row + 1])
            for edge in range(offsets[row], end):
                state = mix(state, scratch[edge])
            hashes[row] = state
    return levels


def reversed_edges(rows: Rows, first: cython.longlong) -> array[int]:
    """The distinct (child, parent) pairs of stored rows from id `first` on, sorted and flat."""
    offsets: cython.longlong[::1] = rows.offsets
    children: cython.longlong[::1] = rows.children
    owners: cython.int[::1] = ints(len(children))
    row: cython.Py_ssize_t
    edge: cython.Py_ssize_t
    i: cython.Py_ssize_t
    for row in range(len(offsets) - 1):
        for edge in range(offsets[row], offsets[row + 1]):
            owners[edge] = row
    order: cython.int[::1] = sorting_order(children)
    result = longs(2 * len(children))
    pairs: cython.longlong[::1] = result
    end: cython.Py_ssize_t = 0
    for i in range(len(order)):
        edge = order[i]
        if end == 0 or pairs[end - 2] != children[edge] or pairs[end - 1] != first + owners[edge]:
            pairs[end], pairs[end + 1] = children[edge], first + owners[edge]
            end += 2
    return result if end == len(result) else result[:end]


def number_classes(
    label_of: cython.int[::1], kinds: cython.uchar[::1], offsets: array[int], targets: array[int]
) -> list[int]:
    """The classes of a graph without stored children, numbered by first occurrence."""
    colour_array = longs(len(label_of))
    colours: cython.longlong[::1] = colour_array
    node: cython.Py_ssize_t
    for node in range(len(label_of)):
        label: cython.longlong = label_of[node]
        colours[node] = 3 * label + kinds[node]
    block_array, count = refine(colour_array, kinds, offsets, targets)
    blocks: cython.int[::1] = block_array
    numbers: cython.int[::1] = ints(count, -1)
    seen: cython.int = 0
    for node in range(len(blocks)):
        if numbers[blocks[node]] < 0:
            numbers[blocks[node]] = seen
            seen += 1
        blocks[node] = numbers[blocks[node]]
    return block_array.tolist()
