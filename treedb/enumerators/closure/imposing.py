"""The 0,1,2-algorithm, as a cursor over its final rows.

The first 2 of the pending premise becomes 1, and later 0: repeated, that gives the sons of the
flag of Papua and the loner. The 1's are kept closed, so a row that survives has a closed set.
The order of the rows is part of the file format, since catalogs resume by position.
"""

from collections import Counter
from collections.abc import Container, Sequence
from typing import Any

from treedb.enumerators.closure.basis import Rule
from treedb.enumerators.closure.orders import Lists
from treedb.enumerators.closure.polynomials import Shape


class Imposing:
    """The rows that have a closed set of `size` elements, or all rows if that is -1."""

    def __init__(self, rules: Sequence[Rule], width: int, size: int) -> None:
        single = [(premise, element) for premise, conclusion in rules for element in conclusion]
        # In bit-reversed order a chain of implications is bisected, and not walked once a row.
        order = sorted(range(len(single)), key=lambda number: f"{number:032b}"[::-1])
        self._rules = [single[number] for number in order]
        self._in_premise: Lists = [[] for _ in range(width)]
        self._concluding: Lists = [[] for _ in range(width)]
        for number, (premise, conclusion) in enumerate(self._rules):
            self._concluding[conclusion].append(number)
            for element in premise:
                self._in_premise[element].append(number)
        # The pending implications form a ring through the place after the last one.
        self._end = end = len(single)
        self._next, self._previous = [*range(1, end + 1), 0], [end, *range(end)]
        self._pending = [True] * end
        self._lacking = [len(premise) for premise, _ in self._rules]
        self._symbol, self._twos = [2] * width, set(range(width))
        self._fixed: tuple[list[int], list[int]] = [], []  # the 0's and the 1's
        self._most = (width, width) if size < 0 else (width - size, size)
        self._trail: list[int] = []  # an element that was fixed, or ~rule for one that was met
        self._forks: list[tuple[int, int]] = []
        self._guide: Container[int] | None = None
        self._fresh = size <= width and self._fix([(x, 1) for left, x in single if not left])

    def follow(self, members: Container[int]) -> None:
        """Take only the branches that could hold this set."""
        self._guide = members

    def advance(self) -> bool:
        alive, self._fresh = self._fresh, False
        while True:
            if not alive:
                if not self._forks:
                    return False
                element, mark = self._forks.pop()
                self._rewind(mark)
                alive = self._fix([(element, 0)])
            elif (rule := self._next[self._end]) == self._end:
                return True
            else:
                element = next(x for x in self._rules[rule][0] if self._symbol[x] == 2)
                if self._guide is None:
                    self._forks.append((element, len(self._trail)))
                alive = self._fix([(element, int(self._guide is None or element in self._guide))])

    def row(self) -> Any:
        return sorted(self._fixed[1]), sorted(self._twos), []

    def tally(self, most: int) -> dict[Shape, int]:
        found: Counter[Shape] = Counter()
        while most and self.advance():
            found[len(self._fixed[1]), len(self._twos), ()] += 1
            most -= 1
        return found

    def count(self, most: int) -> tuple[int, int]:
        found = self.tally(most)
        return sum(found.values()), sum(times << shape[1] for shape, times in found.items())

    def _fix(self, todo: list[tuple[int, int]]) -> bool:
        """Write these symbols and all that they force. Tells whether the row stays feasible."""
        symbol, lacking, pending = self._symbol, self._lacking, self._pending
        for element, value in todo:
            if symbol[element] == value:
                continue
            if symbol[element] != 2 or len(self._fixed[value]) >= self._most[value]:
                return False
            symbol[element] = value
            self._twos.remove(element)
            self._fixed[value].append(element)
            self._trail.append(element)
            met, tightened = self._in_premise[element], self._concluding[element]
            if value:
                met, tightened = tightened, met
            for rule in met:
                if pending[rule]:
                    pending[rule] = False
                    before, after = self._previous[rule], self._next[rule]
                    self._next[before], self._previous[after] = after, before
                    self._trail.append(~rule)
            for rule in tightened:
                lacking[rule] -= value
                if pending[rule] and lacking[rule] < 2:
                    premise, conclusion = self._rules[rule]
                    if not lacking[rule]:
                        todo.append((conclusion, 1))
                    elif not symbol[conclusion]:
                        todo += [(x, 0) for x in premise if symbol[x] == 2]
        return True

    def _rewind(self, mark: int) -> None:
        while len(self._trail) > mark:
            if (entry := self._trail.pop()) < 0:
                rule = ~entry
                self._pending[rule] = True
                self._next[self._previous[rule]] = self._previous[self._next[rule]] = rule
                continue
            if self._symbol[entry]:
                for rule in self._in_premise[entry]:
                    self._lacking[rule] += 1
            self._fixed[self._symbol[entry]].pop()
            self._symbol[entry] = 2
            self._twos.add(entry)
