# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""From rows to their sets: a cursor over them, and their text.

The order of the sets is part of the file format, since catalogs resume by position.
"""

from __future__ import annotations

from array import array
from itertools import accumulate
from typing import Any

import cython

from treedb.enumerators.closure.packing import ints

if cython.compiled:
    from cython.cimports.libc.string import memcpy


@cython.final
@cython.cclass
class Sets:
    """The sets of `size` elements, or of any if that is -1, in the rows of a search.

    The free elements of a row stand in a line, each a before its b's. Any end of that line can
    supply any number of elements up to its length, so no choice is a dead end.
    """

    rows: Any
    line: cython.int[::1]  # the search writes each element here, with its span, or 0 for a 1
    free: cython.int[::1]
    span: cython.int[::1]  # of a place in the line: how many elements taking it brings in
    taken: cython.int[::1]
    chunk: cython.int[::1]  # the current set, 16 elements to a cell
    size: cython.int
    need: cython.int
    length: cython.int
    depth: cython.int
    first: cython.int  # the cells that the row touches
    last: cython.int

    def __init__(self, rows: Any, width: int, size: int) -> None:
        self.rows, self.size = rows, size
        self.line = line = ints(2 * width)
        rows.lay_out_in(line)
        self.free, self.span, self.taken = ints(width), ints(width), ints(width)
        self.chunk = ints(width >> 4)
        self.length = self.depth = self.need = self.first = 0
        self.last = -1

    @cython.ccall
    def advance(self) -> cython.bint:
        place: cython.int
        if self.size < 0:
            place = self.after() if self.depth else 0
            if place < self.length:
                self.take(place)
                return True
        while self.depth:
            self.depth -= 1
            place = self.taken[self.depth]
            self.flip(place)
            self.need += self.span[place]
            if self.length - place > (1 if self.size < 0 else self.need):
                self.fill(place + 1)
                return True
        return self.load()

    def members(self) -> list[int]:
        found: list[int] = []
        cell: cython.int
        bit: cython.int
        for cell in range(self.first, self.last + 1):
            if self.chunk[cell]:
                for bit in range(16):
                    if self.chunk[cell] >> bit & 1:
                        found.append(16 * cell + bit)
        return found

    @cython.cfunc
    def load(self) -> cython.bint:
        cell: cython.int
        i: cython.int
        for cell in range(self.first, self.last + 1):
            self.chunk[cell] = 0
        self.length, self.first, self.last, self.need = 0, len(self.chunk), -1, self.size
        if not self.rows.advance():
            return False
        elements: cython.int = self.rows.lay_out()
        for i in range(elements):
            self.add(self.line[2 * i], self.line[2 * i + 1])
        if self.size >= 0:
            self.fill(0)
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def add(self, element: cython.int, span: cython.int) -> cython.void:
        self.first, self.last = min(self.first, element >> 4), max(self.last, element >> 4)
        if span:
            self.free[self.length], self.span[self.length] = element, span
            self.length += 1
        else:
            self.chunk[element >> 4] |= 1 << (element & 15)
            self.need -= 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def fill(self, place: cython.int) -> cython.void:
        if self.size < 0:
            self.take(place)
            return
        while self.need:
            if self.span[place] <= self.need:
                self.take(place)
                place = self.after()
            else:
                place += 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def after(self) -> cython.int:
        return self.taken[self.depth - 1] + self.span[self.taken[self.depth - 1]]

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def take(self, place: cython.int) -> cython.void:
        self.taken[self.depth] = place
        self.depth += 1
        self.need -= self.span[place]
        self.flip(place)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def flip(self, place: cython.int) -> cython.void:
        i: cython.int
        for i in range(place, place + self.span[place]):
            self.chunk[self.free[i] >> 4] ^= 1 << (self.free[i] & 15)


@cython.final
@cython.cclass
class Printer:
    """Writes sets as lines. Each cell's text is kept, since few cells change from set to set."""

    sets: Sets
    name_at: cython.longlong[::1]
    names: cython.uchar[::1]  # each with ", " after it
    texts: cython.uchar[::1]  # a cell's text starts where its first name does
    shown: cython.int[::1]
    lengths: cython.int[::1]
    out: cython.uchar[::1]
    opening: cython.uchar
    closing: cython.uchar

    def __init__(self, sets: Sets, names: Any, brackets: bytes) -> None:
        items = [name + b", " for name in names]
        joined = b"".join(items) + b" "
        self.sets, self.name_at = sets, array("q", accumulate(map(len, items), initial=0))
        self.names, self.texts = bytearray(joined), bytearray(joined)
        self.shown, self.lengths = ints(len(items) >> 4), ints(len(items) >> 4)
        self.out = bytearray(0x10008 + len(joined))
        self.opening, self.closing = brackets[0], brackets[1]

    def piece(self, most: cython.longlong) -> Any:
        """The number of the next lines, up to `most` or some 64 KiB, and their text."""
        lines: cython.longlong = 0
        end: cython.longlong = 0
        start: cython.longlong
        at: cython.longlong
        cell: cython.int
        while lines < most and end < 0x10000 and self.sets.advance():
            lines += 1
            self.out[end] = self.opening
            start = end = end + 1
            for cell in range(self.sets.first, self.sets.last + 1):
                if not self.sets.chunk[cell]:
                    continue
                if self.shown[cell] != self.sets.chunk[cell]:
                    self.spell(cell)
                at = self.name_at[16 * cell]
                if cython.compiled:
                    memcpy(
                        cython.address(self.out[end]),
                        cython.address(self.texts[at]),
                        self.lengths[cell],
                    )
                else:
                    self.out[end : end + self.lengths[cell]] = self.texts[
                        at : at + self.lengths[cell]
                    ]
                end += self.lengths[cell]
            if end > start:
                end -= 2
            self.out[end], self.out[end + 1] = self.closing, 10
            end += 2
        return lines, bytes(self.out[:end])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def spell(self, cell: cython.int) -> cython.void:
        bits: cython.int = self.sets.chunk[cell]
        element: cython.int = 16 * cell
        end: cython.longlong = self.name_at[element]
        i: cython.longlong
        self.shown[cell] = bits
        while bits:
            if bits & 1:
                for i in range(self.name_at[element], self.name_at[element + 1]):
                    self.texts[end] = self.names[i]
                    end += 1
            bits >>= 1
            element += 1
        self.lengths[cell] = end - self.name_at[16 * cell]
