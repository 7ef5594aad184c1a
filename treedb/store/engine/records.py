# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Rows of the `nodes` table, between the form that SQL has and the arrays of the kernels."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import cython

from treedb.graph.arrays import grown, longs

if cython.compiled:
    from cython.cimports.treedb.graph.rows import Rows
else:
    from treedb.graph.rows import Rows

_COMMA = cython.declare(cython.int, ord(","))
_OPEN = cython.declare(cython.int, ord("["))
_CLOSE = cython.declare(cython.int, ord("]"))
_ZERO = cython.declare(cython.int, ord("0"))
_LAST_ID = cython.declare(cython.longlong, (1 << 56) - 1)
_LAST_KEY = cython.declare(cython.longlong, (1 << 63) - 1)


class Records:
    """Rows, each with its id, its key, and the first id of its cycle or 0."""

    def __init__(self) -> None:
        self.rows = Rows()
        self.ids, self.components, self.keys = longs(0), longs(0), longs(0)

    def reserve(self, nodes: cython.Py_ssize_t, edges: cython.Py_ssize_t) -> cython.void:
        self.rows.reserve(nodes, edges)
        room: cython.Py_ssize_t = len(self.rows.labels)
        if room > len(self.ids):
            self.ids, self.keys = grown(self.ids, room), grown(self.keys, room)
            self.components = grown(self.components, room)

    def decode(self, columns: Sequence[Any], damaged: Callable[[str], Exception]) -> None:
        """Add rows from their number and their six columns, each joined into one text.

        That is several times quicker than a Python object for each value. No kernel checks a row
        again, so this refuses all that could lead one astray.
        """
        count: cython.Py_ssize_t = columns[0]
        if not count:
            return
        ids: _Column = _Column(columns[1])
        labels: _Column = _Column(columns[2])
        kinds: _Column = _Column(columns[3])
        children: _Column = _Column(columns[4])
        components: _Column = _Column(columns[5])
        keys: _Column = _Column(columns[6])
        rows: Rows = self.rows
        # Between any two children, of one row or of two, there is a comma.
        self.reserve(count, children.text.count(b",") + 1)
        row: cython.Py_ssize_t
        for row in range(rows.count, rows.count + count):
            count -= 1
            tree: cython.longlong = ids.value(_LAST_ID, count)
            label: cython.longlong = labels.value(_LAST_ID, count)
            kind: cython.longlong = kinds.value(2, count)
            if tree < 1:
                raise damaged("an id is out of range")
            if label < 1:
                raise damaged(f"tree {tree} has no label")
            rows.add_row(label, max(kind, 0), 0)
            if not (children.read_list(rows) and children.ends_value(count)):
                raise damaged(f"the children of tree {tree} are not a list of ids")
            if kind < 0 or (kind and not rows.arity(row)):
                raise damaged(f"tree {tree} has a wrong kind")
            self.ids[row], self.components[row] = tree, components.value(tree, count)
            if self.components[row] < 0:
                raise damaged(f"tree {tree} has a wrong component")
            if not self.components[row] and rows.greatest_child(row, row + 1) >= tree:
                raise damaged(f"tree {tree} is on no cycle, but has a later child")
            self.keys[row] = keys.value(_LAST_KEY, count)
            if self.keys[row] < 0:
                raise damaged(f"tree {tree} does not match its key")

    def first_gap(self, start: cython.Py_ssize_t, first: cython.longlong) -> int:
        """The first id that is not there, where those from row `start` on count from `first`."""
        while start < self.rows.count and self.ids[start] == first:
            start += 1
            first += 1
        return first

    def count_cycles(self) -> int:
        """The number of cycles that start among these rows."""
        cycles: cython.Py_ssize_t = 0
        row: cython.Py_ssize_t
        for row in range(self.rows.count):
            cycles += self.components[row] == self.ids[row]
        return cycles

    def encode(self) -> list[object]:
        """The values of all the rows' columns, in one flat list."""
        rows: Rows = self.rows
        values: list[object] = []
        row: cython.Py_ssize_t
        for row in range(rows.count):
            values.append(self.ids[row])
            values.append(rows.labels[row])
            values.append(rows.kinds[row])
            values.append(_children_text(rows, rows.offsets[row], rows.offsets[row + 1]))
            values.append(self.components[row])
            values.append(self.keys[row])
        return values


@cython.cfunc
def _children_text(rows: Rows, start: cython.Py_ssize_t, stop: cython.Py_ssize_t) -> str:
    """A JSON array without spaces."""
    if stop - start == 1:
        return f"[{rows.children[start]}]"
    if stop - start == 2:
        return f"[{rows.children[start]},{rows.children[start + 1]}]"
    parts: list[str] = []
    i: cython.Py_ssize_t
    for i in range(start, stop):
        parts.append(f"{rows.children[i]}")
    return f"[{','.join(parts)}]"


@cython.final
@cython.cclass
class _Column:
    """Values with commas between them, read from left to right. A NUL stops every loop."""

    text: bytes
    at: cython.Py_ssize_t

    def __init__(self, text: str | None) -> None:
        self.text, self.at = (text or "").encode() + b"\0\0", 0

    @cython.cfunc
    @cython.exceptval(check=False)
    def take(self, expected: cython.int) -> cython.bint:
        found: cython.int = self.text[self.at]
        self.at += found == expected
        return found == expected

    @cython.cfunc
    @cython.exceptval(check=False)
    def number(self, most: cython.longlong) -> cython.longlong:
        """A number from 0 to `most` without leading zeros, or -1."""
        if self.take(_ZERO):
            return 0
        start: cython.Py_ssize_t = self.at
        number: cython.ulonglong = 0
        character: cython.int = self.text[self.at]
        while _ZERO <= character <= _ZERO + 9 and self.at - start < 19:
            number = 10 * number + character - _ZERO
            self.at += 1
            character = self.text[self.at]
        limit: cython.ulonglong = most
        if self.at == start or number > limit:
            return -1
        return number

    @cython.cfunc
    @cython.exceptval(check=False)
    def ends_value(self, more: cython.Py_ssize_t) -> cython.bint:
        return self.take(_COMMA) if more else self.at == len(self.text) - 2

    @cython.cfunc
    @cython.exceptval(check=False)
    def value(self, most: cython.longlong, more: cython.Py_ssize_t) -> cython.longlong:
        """The next value, which `more` others follow, or -1 if it is not such a number."""
        number: cython.longlong = self.number(most)
        return number if self.ends_value(more) else -1

    @cython.cfunc
    @cython.exceptval(check=False)
    def read_list(self, rows: Rows) -> cython.bint:
        """Make a list of ids the children of the last row, and tell whether it was one."""
        if not self.take(_OPEN):
            return False
        if self.take(_CLOSE):
            return True
        while True:
            child: cython.longlong = self.number(_LAST_ID)
            if child < 1:
                return False
            rows.add_child(child)
            if not self.take(_COMMA):
                return self.take(_CLOSE)
