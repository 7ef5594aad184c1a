# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""The (a,b)-algorithm as a cursor over its final rows.

There is one row, changed in place and restored from a trail. An element waits in a queue once
none of its lower covers is 0, so the elements above a 0 cost nothing.

The order of the rows is part of the file format, since catalogs resume by position.
"""

from __future__ import annotations

from array import array
from typing import Any

import cython

from treedb.enumerators.closure.packing import ints, packed
from treedb.support.progress import breathe

# The symbols are 0, 1, 2, then A, and B + i for a b whose a is element i.
A = cython.declare(cython.int, 3)
B = cython.declare(cython.int, 4)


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
    line: cython.int[::1]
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
    patience: cython.longlong  # the dead ends until `advance` gives up for now, if positive
    pause: cython.longlong  # the moves at which to breathe
    moves = cython.declare(cython.longlong, visibility="readonly")
    finished = cython.declare(cython.bint, visibility="readonly")

    def __init__(self, lower: Any, upper: Any, above: Any, starts: Any, size: int) -> None:
        self.width, self.size = len(lower), size
        self.lower_at, self.lower = packed(lower)
        self.upper_at, self.upper = packed(upper)
        self.above, self.waiting = array("i", [*above, 0]), array("i", [*map(len, lower), 0])
        self.symbol, self.conclusions, self.groups, self.queue = [
            ints(len(lower)) for _ in range(4)
        ]
        # A symbol changes at most four times, along 0, a, 2, b, 1.
        self.trail, self.forks = ints(8 * len(lower)), ints(3 * len(lower))
        self.key = ints(2 * len(lower) + 2)
        self.starts, self.guide = iter(starts), None
        self.head = self.tail = self.changes = self.depth = self.slack = 0
        self.live = self.ones = self.twos = 0
        self.moves = 0
        self.patience, self.pause, self.finished = -1, 0, False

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
                self.finished = True
                return False
            floor = self.depth
            self.descend()
            if self.moves > self.pause:
                self.pause = self.moves + 0xFFFF
                breathe()
            if self.live >= self.size and (self.size < 0 or self.ones <= self.size):
                return True
            # The extension test: this descent chose no 0, so no row beside it is any larger.
            self.depth = floor
            self.patience -= 1
            if not self.patience:
                return False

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

    def lay_out_in(self, line: Any) -> None:
        self.line = line

    def lay_out(self) -> cython.int:
        """Write the row's line, as `Sets` reads it, and give the number of its elements."""
        end: cython.int = 0
        i: cython.int
        j: cython.int
        for i in range(self.head):
            element: cython.int = self.queue[i]
            symbol: cython.int = self.symbol[element]
            if 0 < symbol < A:
                self.line[end], self.line[end + 1] = element, symbol - 1
                end += 2
            elif symbol == A:
                self.line[end], self.line[end + 1] = element, 1 + self.conclusions[element]
                end += 2
                for j in range(self.lower_at[element], self.lower_at[element + 1]):
                    if self.symbol[self.lower[j]] == B + element:
                        self.line[end], self.line[end + 1] = self.lower[j], 1
                        end += 2
        return end >> 1

    def tally(self, most: cython.int, patience: cython.int = -1) -> Any:
        """How often each shape occurs in the next `most` rows, or before `patience` dead ends."""
        self.patience = patience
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
        self.patience, shapes = -1, {}
        for shape, times in found.items():
            ones, twos, *rest = array("i", shape)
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
