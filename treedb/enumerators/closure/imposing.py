# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""The 0,1,2-algorithm, as a cursor over its final rows.

The first 2 of the pending premise becomes 1, and later 0: repeated, that gives the sons of the
flag of Papua and the loner. The 1's are kept closed, so a row that survives has a closed set.
The order of the rows is part of the file format, since catalogs resume by position.
"""

from __future__ import annotations

from array import array
from typing import Any

import cython

from treedb.enumerators.closure.packing import ints, packed
from treedb.support.progress import breathe


def _bisecting(rules: Any) -> Any:
    """One rule for each element of a conclusion, in bit-reversed order.

    A chain of implications is then bisected, and not walked once a row.
    """
    single = [(premise, element) for premise, conclusion in rules for element in conclusion]
    order = [0]
    while len(order) < len(single):
        order = [2 * number for number in order] + [2 * number + 1 for number in order]
    return [single[number] for number in order if number < len(single)]


@cython.final
@cython.cclass
class Imposing:
    """The rows that have a closed set of `size` elements, or all rows if that is -1.

    The 2's and the pending rules are two rings, each in its first order. Elements are nodes from 0,
    and the node `width` heads their ring. Rule r is the node `base + r`, and `end` heads that ring.
    """

    premise_at: cython.int[::1]
    premise: cython.int[::1]
    conclusion: cython.int[::1]
    # At 2 * element + value: the rules that are met once the element has that value.
    meets_at: cython.int[::1]
    meets: cython.int[::1]
    lacking: cython.int[::1]  # of a rule: the elements of its premise that are not 1
    symbol: cython.int[::1]  # of a node; 2 while it is in its ring
    after: cython.int[::1]
    before: cython.int[::1]
    trail: cython.int[::1]  # the nodes that have left their rings
    forks: cython.int[::1]  # the trail's lengths at which a 1 was chosen, and a 0 is still to try
    todo: cython.int[::1]  # each 2 * element + value
    ones: cython.int[::1]
    fixed: cython.int[::1]  # the numbers of 0's and of 1's
    most: cython.int[::1]
    line: cython.int[::1]
    guide: Any
    width: cython.int
    base: cython.int
    end: cython.int
    changes: cython.int
    depth: cython.int
    patience: cython.longlong  # the dead ends until `advance` gives up for now, if positive
    pause: cython.longlong  # the moves at which to breathe
    moves = cython.declare(cython.longlong, visibility="readonly")
    finished = cython.declare(cython.bint, visibility="readonly")
    fresh: cython.bint

    def __init__(self, rules: Any, width: int, size: int) -> None:
        single = _bisecting(rules)
        meets: list[list[int]] = [[] for _ in range(2 * width)]
        for number, (premise, conclusion) in enumerate(single):
            meets[2 * conclusion + 1].append(number)
            for element in premise:
                meets[2 * element].append(number)
        self.meets_at, self.meets = packed(meets)
        self.premise_at, self.premise = packed([premise for premise, _ in single])
        self.conclusion = array("i", [*(conclusion for _, conclusion in single), 0])
        self.lacking = array("i", [*(len(premise) for premise, _ in single), 0])
        base, end = width + 1, width + 1 + len(single)
        self.width, self.base, self.end = width, base, end
        self.after = array("i", [*range(1, base), 0, *range(base + 1, end + 1), base])
        self.before = array("i", [width, *range(width), end, *range(base, end)])
        self.symbol = array("i", [2]) * (end + 1)
        self.trail, self.forks, self.ones = ints(end), ints(width), ints(width)
        # A rule adds at most one entry for each of its elements, and one if it has no premise.
        self.todo = ints(len(self.meets) + len(single))
        self.fixed = ints(2)
        self.most = array("i", (width, width) if size < 0 else (width - size, size))
        self.guide, self.changes, self.depth, self.moves = None, 0, 0, 0
        self.patience, self.pause, self.finished = -1, 0, False
        always = [conclusion for premise, conclusion in single if not premise]
        for number, conclusion in enumerate(always):
            self.todo[number] = 2 * conclusion + 1
        self.fresh = size <= width and self.settle(len(always))

    def follow(self, members: Any) -> None:
        """Take only the branches that could hold this set."""
        self.guide = members

    @cython.ccall
    def advance(self) -> cython.bint:
        alive: cython.bint = self.fresh
        i: cython.int
        self.fresh = False
        while True:
            if self.moves > self.pause:
                self.pause = self.moves + 0xFFFFF
                breathe()
            if not alive:
                if not self.depth:
                    self.finished = True
                    return False
                self.depth -= 1
                self.rewind(self.forks[self.depth])
                self.todo[0] = 2 * self.trail[self.changes]
            elif self.after[self.end] == self.end:
                return True
            else:
                i = self.premise_at[self.after[self.end] - self.base]
                while self.symbol[self.premise[i]] != 2:
                    i += 1
                self.todo[0] = 2 * self.premise[i] + 1
                if self.guide is None:
                    # If there is no room for a 1, nothing else writes it on the trail.
                    self.forks[self.depth], self.trail[self.changes] = self.changes, self.premise[i]
                    self.depth += 1
                elif self.premise[i] not in self.guide:
                    self.todo[0] -= 1
            alive = self.settle(1)
            self.patience -= not alive
            if not self.patience:
                return False

    def row(self) -> Any:
        twos: list[int] = []
        element: cython.int = self.after[self.width]
        while element != self.width:
            twos.append(element)
            element = self.after[element]
        return sorted(self.ones[: self.fixed[1]]), twos, []

    def lay_out_in(self, line: Any) -> None:
        self.line = line

    def lay_out(self) -> cython.int:
        """Write the row's line, as `Sets` reads it, and give the number of its elements."""
        element: cython.int = self.after[self.width]
        i: cython.int
        for i in range(self.fixed[1]):
            self.line[2 * i], self.line[2 * i + 1] = self.ones[i], 0
        for i in range(self.fixed[1], self.width - self.fixed[0]):
            self.line[2 * i], self.line[2 * i + 1] = element, 1
            element = self.after[element]
        return self.width - self.fixed[0]

    def tally(self, most: cython.int, patience: cython.int = -1) -> Any:
        """How often each shape occurs in the next `most` rows, or before `patience` dead ends."""
        self.patience = patience
        found: dict[Any, int] = {}
        while most and self.advance():
            shape = self.fixed[1], self.width - self.fixed[0] - self.fixed[1], ()
            found[shape] = found.get(shape, 0) + 1
            most -= 1
        self.patience = -1
        return found

    def count(self, most: cython.int) -> Any:
        """The number of the next rows, up to `most`, and of their sets."""
        found = self.tally(most)
        return sum(found.values()), sum([times << shape[1] for shape, times in found.items()])

    @cython.cfunc
    @cython.exceptval(check=False)
    def settle(self, tail: cython.int) -> cython.bint:
        """Write the symbols to do and all that they force. Tells whether the row stays feasible."""
        head: cython.int = 0
        entry: cython.int
        element: cython.int
        value: cython.int
        i: cython.int
        while head < tail:
            entry = self.todo[head]
            element, value = entry >> 1, entry & 1
            head += 1
            if self.symbol[element] == value:
                continue
            if self.symbol[element] != 2 or self.fixed[value] >= self.most[value]:
                return False
            self.unlink(element, value)
            if value:
                self.ones[self.fixed[1]] = element
            self.fixed[value] += 1
            self.moves += 1 + self.meets_at[2 * element + 2] - self.meets_at[2 * element]
            for i in range(self.meets_at[entry], self.meets_at[entry + 1]):
                if self.symbol[self.base + self.meets[i]]:
                    self.unlink(self.base + self.meets[i], 0)
            for i in range(self.meets_at[entry ^ 1], self.meets_at[(entry ^ 1) + 1]):
                self.lacking[self.meets[i]] -= value
                tail = self.propagate(self.meets[i], tail)
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def propagate(self, rule: cython.int, tail: cython.int) -> cython.int:
        """Add the symbol that a pending rule forces, if it forces one, and give the new tail."""
        i: cython.int
        if not self.symbol[self.base + rule]:
            return tail
        if not self.lacking[rule]:
            self.todo[tail] = 2 * self.conclusion[rule] + 1
            return tail + 1
        if self.lacking[rule] == 1 and not self.symbol[self.conclusion[rule]]:
            for i in range(self.premise_at[rule], self.premise_at[rule + 1]):
                if self.symbol[self.premise[i]] == 2:
                    self.todo[tail] = 2 * self.premise[i]
                    return tail + 1
        return tail

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def unlink(self, node: cython.int, symbol: cython.int) -> cython.void:
        self.symbol[node] = symbol
        self.after[self.before[node]] = self.after[node]
        self.before[self.after[node]] = self.before[node]
        self.trail[self.changes] = node
        self.changes += 1

    @cython.cfunc
    @cython.exceptval(check=False)
    def rewind(self, changes: cython.int) -> cython.void:
        node: cython.int
        i: cython.int
        while self.changes > changes:
            self.changes -= 1
            node = self.trail[self.changes]
            self.after[self.before[node]] = node
            self.before[self.after[node]] = node
            if node < self.width:
                self.fixed[self.symbol[node]] -= 1
                if self.symbol[node]:
                    for i in range(self.meets_at[2 * node], self.meets_at[2 * node + 1]):
                        self.lacking[self.meets[i]] += 1
            self.symbol[node] = 2
