# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
"""The (a,b)-algorithm as a cursor over its final rows, and a cursor over the sets of a row.

There is one row, changed in place and restored from a trail. An element waits in a queue once
none of its lower covers is 0, so the elements above a 0 cost nothing.

Both orders are part of the file format, since catalogs resume by position.
"""

from __future__ import annotations

from array import array
from itertools import accumulate, chain
from typing import Any

import cython

from treedb.progress import breathe

if cython.compiled:
    from cython.cimports.libc.string import memcpy

# The symbols are 0, 1, 2, then A, and B + i for a b whose a is element i.
A = cython.declare(cython.int, 3)
B = cython.declare(cython.int, 4)


def _ints(size: int) -> Any:
    return array("i", [0]) * (size + 1)


def _packed(lists: Any) -> Any:
    return array("i", accumulate(map(len, lists), initial=0)), array("i", chain(*lists, [0]))


@cython.final
@cython.cclass
class Search:
    """The rows that have an ideal of `size` elements, or all rows if that is -1.

    Each start is a top element, which is 1 and hides all that is not above it, or -1 for the
    whole poset, or -2 for the empty set alone. `above[i]` is at most the size of the filter of i,
    and equal to it for a top.
    """

    lower_at: cython.int[::1]
    lower: cython.int[::1]
    upper_at: cython.int[::1]
    upper: cython.int[::1]
    above: cython.int[::1]
    symbol: cython.int[::1]
    waiting: cython.int[::1]  # lower covers that are 0 or not reached
    conclusions: cython.int[::1]  # of an a
    groups: cython.int[::1]  # how many a's have so many b's
    queue: cython.int[::1]
    trail: cython.int[::1]  # pairs of an element and its former symbol
    forks: cython.int[::1]  # triples of head, tail and trail length, where a 0 is still to try
    key: cython.int[::1]
    starts: Any
    guide: Any
    width: cython.int
    size: cython.int
    slack: cython.int
    head: cython.int
    tail: cython.int
    changes: cython.int
    depth: cython.int
    live: cython.int  # the symbols other than 0
    ones: cython.int
    twos: cython.int
    moves: cython.int

    def __init__(self, lower: Any, upper: Any, above: Any, starts: Any, size: int) -> None:
        self.width, self.size = len(lower), size
        self.lower_at, self.lower = _packed(lower)
        self.upper_at, self.upper = _packed(upper)
        self.above, self.waiting = array("i", [*above, 0]), array("i", [*map(len, lower), 0])
        self.symbol, self.conclusions, self.groups, self.queue = [
            _ints(len(lower)) for _ in range(4)
        ]
        # A symbol changes at most four times, along 0, a, 2, b, 1.
        self.trail, self.forks = _ints(8 * len(lower)), _ints(3 * len(lower))
        self.key = _ints(2 * len(lower) + 2)
        self.starts, self.guide = iter(starts), None
        self.head = self.tail = self.changes = self.depth = self.slack = 0
        self.live = self.ones = self.twos = self.moves = 0

    def follow(self, members: Any) -> None:
        """Take only the branches that could hold this set."""
        self.guide = members

    @cython.ccall
    def advance(self) -> cython.bint:
        floor: cython.int
        while True:
            if self.depth:
                self.depth -= 3
                floor = self.depth
                self.rewind(self.forks[floor], self.forks[floor + 1], self.forks[floor + 2])
                self.head += 1
            elif not self.restart():
                return False
            floor = self.depth
            self.descend()
            if self.moves > 0xFFFF:
                self.moves = 0
                breathe()
            if self.live >= self.size and (self.size < 0 or self.ones <= self.size):
                return True
            # The extension test: this descent chose no 0, so no row beside it is any larger.
            self.depth = floor

    def row(self) -> Any:
        ones: list[int] = []
        twos: list[int] = []
        groups: dict[int, list[int]] = {}
        i: cython.int
        for i in range(self.head):
            element: cython.int = self.queue[i]
            symbol: cython.int = self.symbol[element]
            if symbol == 1:
                ones.append(element)
            elif symbol == 2:
                twos.append(element)
            elif symbol >= B:
                groups.setdefault(symbol - B, []).append(element)
        return sorted(ones), sorted(twos), sorted([(a, sorted(bs)) for a, bs in groups.items()])

    def tally(self, most: cython.int) -> Any:
        """How often each shape occurs among the next rows, up to `most` of them."""
        found: dict[bytes, int] = {}
        used: cython.int
        left: cython.int
        t: cython.int
        while most and self.advance():
            most -= 1
            self.key[0], self.key[1] = self.ones, self.twos
            used, t, left = 2, 0, self.live - self.ones - self.twos
            while left:
                t += 1
                if self.groups[t]:
                    self.key[used], self.key[used + 1] = t, self.groups[t]
                    used += 2
                    left -= (t + 1) * self.groups[t]
            if cython.compiled:
                key = cython.cast(cython.p_char, cython.address(self.key[0]))[: 4 * used]
            else:
                key = self.key[:used].tobytes()
            found[key] = found.get(key, 0) + 1
        shapes = {}
        for packed, times in found.items():
            ones, twos, *rest = array("i", packed)
            shapes[ones, twos, tuple(zip(rest[::2], rest[1::2], strict=True))] = times
        return shapes

    def count(self, most: cython.int) -> Any:
        """The number of the next rows, up to `most`, and of their sets by formula (7)."""
        rows: cython.int = 0
        small: cython.longlong = 0
        one: cython.longlong = 1
        product: cython.longlong
        left: cython.int
        t: cython.int
        _: cython.int
        total: Any = 0
        while rows < most and self.advance():
            rows += 1
            t, left = 0, self.live - self.ones - self.twos
            if self.live - self.ones > 61:
                large: Any = 1 << cython.cast(object, self.twos)
                while left:
                    t += 1
                    if self.groups[t]:
                        large *= pow((1 << cython.cast(object, t)) + 1, self.groups[t])
                        left -= (t + 1) * self.groups[t]
                total += large
                continue
            product = one << self.twos
            while left:
                t += 1
                for _ in range(self.groups[t]):
                    product += product << t
                    left -= t + 1
            small += product
            if small >> 61:
                total += small
                small = 0
        return rows, total + small

    @cython.cfunc
    def restart(self) -> cython.bint:
        self.rewind(0, 0, 0)
        top = next(self.starts, None)
        if top is None:
            return False
        i: cython.int
        if top == -1:
            self.slack = self.width - self.size
            for i in range(self.width):
                if not self.waiting[i]:
                    self.queue[self.tail] = i
                    self.tail += 1
        elif top >= 0:
            i = top
            self.slack = self.above[i] - self.size
            self.queue[0], self.head, self.tail = i, 1, 1
            self.admit(i, 1)
        return True

    @cython.cfunc
    def descend(self) -> cython.void:
        """Impose the implication of each waiting element: the cases of Theorem 5."""
        element: cython.int
        symbol: cython.int
        twos: cython.int
        i: cython.int
        tangled: cython.bint
        while self.head < self.tail:
            element, twos, tangled = self.queue[self.head], 0, False
            self.moves += 1
            for i in range(self.lower_at[element], self.lower_at[element + 1]):
                symbol = self.symbol[self.lower[i]]
                twos += symbol == 2
                if symbol >= A:
                    tangled = True
                    break
            if tangled:
                if self.guide is None or element in self.guide:
                    self.fork(element)
            elif twos:
                self.admit(element, A)
                for i in range(self.lower_at[element], self.lower_at[element + 1]):
                    if self.symbol[self.lower[i]] == 2:
                        self.write(self.lower[i], B + element)
            else:
                self.admit(element, 2)
            self.head += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def fork(self, element: cython.int) -> cython.void:
        """Make the element 1 and remember to try 0, each unless that rules out the size."""
        changes: cython.int = self.changes
        i: cython.int
        for i in range(self.lower_at[element], self.lower_at[element + 1]):
            self.force(self.lower[i])
        if 0 <= self.size <= self.ones:
            self.rewind(self.head, self.tail, changes)
            return
        if self.above[element] + self.head - self.live <= self.slack:
            self.forks[self.depth], self.forks[self.depth + 1] = self.head, self.tail
            self.forks[self.depth + 2] = changes
            self.depth += 3
        self.admit(element, 1)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def force(self, element: cython.int) -> cython.void:
        symbol: cython.int = self.symbol[element]
        i: cython.int
        if symbol == 1:
            return
        self.write(element, 1)
        if symbol == A:
            for i in range(self.lower_at[element], self.lower_at[element + 1]):
                if self.symbol[self.lower[i]] == B + element:
                    self.write(self.lower[i], 1)
        elif symbol >= B and not self.conclusions[symbol - B]:
            self.write(symbol - B, 2)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def admit(self, element: cython.int, symbol: cython.int) -> cython.void:
        i: cython.int
        cover: cython.int
        self.write(element, symbol)
        self.live += 1
        for i in range(self.upper_at[element], self.upper_at[element + 1]):
            cover = self.upper[i]
            self.waiting[cover] -= 1
            if not self.waiting[cover]:
                self.queue[self.tail] = cover
                self.tail += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def rewind(self, head: cython.int, tail: cython.int, changes: cython.int) -> cython.void:
        element: cython.int
        i: cython.int
        while self.changes > changes:
            self.changes -= 2
            element = self.trail[self.changes]
            self.put(element, self.trail[self.changes + 1])
            if not self.symbol[element]:
                self.live -= 1
                for i in range(self.upper_at[element], self.upper_at[element + 1]):
                    self.waiting[self.upper[i]] += 1
        self.head, self.tail = head, tail

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def write(self, element: cython.int, symbol: cython.int) -> cython.void:
        self.trail[self.changes], self.trail[self.changes + 1] = element, self.symbol[element]
        self.changes += 2
        self.put(element, symbol)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def put(self, element: cython.int, symbol: cython.int) -> cython.void:
        former: cython.int = self.symbol[element]
        self.symbol[element] = symbol
        self.ones += (symbol == 1) - (former == 1)
        self.twos += (symbol == 2) - (former == 2)
        if former >= B or symbol >= B:
            a: cython.int = max(former, symbol) - B
            self.groups[self.conclusions[a]] -= 1
            self.conclusions[a] += 1 if symbol >= B else -1
            self.groups[self.conclusions[a]] += 1


@cython.final
@cython.cclass
class Sets:
    """The sets of `size` elements, or of any if that is -1, in the rows of a search.

    The free elements of a row stand in a line, each a before its b's. Any end of that line can
    supply any number of elements up to its length, so no choice is a dead end.
    """

    rows: Any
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
        self.free, self.span, self.taken = _ints(width), _ints(width), _ints(width)
        self.chunk = _ints(width >> 4)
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
        element: cython.int
        i: cython.int
        for cell in range(self.first, self.last + 1):
            self.chunk[cell] = 0
        self.length, self.first, self.last, self.need = 0, len(self.chunk), -1, self.size
        if not self.rows.advance():
            return False
        if isinstance(self.rows, Search):
            search: Search = self.rows
            for i in range(search.head):
                element = search.queue[i]
                if 0 < search.symbol[element] < A:
                    self.add(element, search.symbol[element] - 1)
                elif search.symbol[element] == A:
                    self.add(element, 1 + search.conclusions[element])
                    for cell in range(search.lower_at[element], search.lower_at[element + 1]):
                        if search.symbol[search.lower[cell]] == B + element:
                            self.add(search.lower[cell], 1)
        else:
            ones, twos, groups = self.rows.row()
            for element in ones:
                self.add(element, 0)
            for element in twos:
                self.add(element, 1)
            for a, bs in groups:
                self.add(a, 1 + len(bs))
                for element in bs:
                    self.add(element, 1)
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
        self.shown, self.lengths = _ints(len(items) >> 4), _ints(len(items) >> 4)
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
