"""The intents of a formal context by Kuznetsov's Close-by-One, as a cursor over rows.

Sets of attributes and of objects are bit sets. The order of the rows is part of the file format,
since catalogs resume by position.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, MutableSequence, Sequence
from itertools import islice

from treedb.enumerators.closure.orders import reverse
from treedb.enumerators.closure.polynomials import Shape

_Node = tuple[list[int], int, list[int], list[int]]  # an intent, its extent, the 0's, the undecided


def _columns(objects: Sequence[Sequence[int]], width: int) -> list[int]:
    return [sum(1 << number for number in having) for having in reverse(objects, width)]


def reduced(objects: Iterable[Iterable[int]], width: int) -> list[list[int]]:
    """In order, the objects that are no intersection of others. The intents determine them."""
    distinct = sorted({tuple(sorted(set(one))) for one in objects})
    columns, kept = _columns(distinct, width), []
    for number, one in enumerate(distinct):
        larger = (1 << len(distinct)) - 1 ^ 1 << number
        for attribute in one:
            larger &= columns[attribute]
        if sum(larger & column == larger for column in columns) > len(one):
            kept.append(list(one))
    return kept


class CloseByOne:
    """The rows that have an intent of `size` attributes, or all rows if that is -1."""

    def __init__(self, objects: Sequence[Sequence[int]], width: int, size: int) -> None:
        self._columns, self._size = _columns(objects, width), size
        self._guide: set[int] | None = None
        self.moves, self.finished = 0, False  # no method takes turns with this one
        self._rows = self._walk((1 << len(objects)) - 1)
        self._row: tuple[list[int], list[int]] = [], []

    def follow(self, members: set[int]) -> None:
        """Take only the branches that could hold this set."""
        self._guide = members

    def advance(self) -> bool:
        row = next(self._rows, None)
        self._row, self.finished = row or self._row, row is None
        return row is not None

    def row(self) -> tuple[list[int], list[int], list[tuple[int, list[int]]]]:
        return sorted(self._row[0]), self._row[1], []

    def lay_out_in(self, line: MutableSequence[int]) -> None:
        self._line = line

    def lay_out(self) -> int:
        """Write the row's line, as `Sets` reads it, and give the number of its elements."""
        ones, twos = self._row
        for i, element in enumerate(ones + twos):
            self._line[2 * i], self._line[2 * i + 1] = element, int(i >= len(ones))
        return len(ones) + len(twos)

    def tally(self, most: int, patience: int = -1) -> Counter[Shape]:
        """How often each shape occurs among the next rows, up to `most` of them."""
        rows = (self._row for _ in islice(iter(self.advance, False), most))
        return Counter((len(ones), len(twos), ()) for ones, twos in rows)

    def count(self, most: int) -> tuple[int, int]:
        """The number of the next rows, up to `most`, and of their sets."""
        found = self.tally(most)
        return found.total(), sum(times << shape[1] for shape, times in found.items())

    def _walk(self, everything: int) -> Iterator[tuple[list[int], list[int]]]:
        size, guide, columns = self._size, self._guide, self._columns
        stack = [iter([self._closed([], everything, [], range(len(columns)))])]
        while stack:
            if (node := next(stack[-1], None)) is None:
                stack.pop()
                continue
            ones, extent, zeros, undecided = node
            if size >= 0 and not len(ones) <= size <= len(ones) + len(undecided):
                continue
            # An attribute that brings in a 0 is 0 itself, and what brings it in brings in that 0.
            free = [x for x in undecided if not _implies(extent & columns[x], zeros)]
            split = len(free)
            while split and self._independent(extent, zeros, free, split - 1):
                split -= 1
            branches = [i for i in range(split) if guide is None or free[i] in guide]
            if len(ones) + len(free) - split >= size and (guide is None or not branches):
                yield ones, free[split:]
            stack.append(self._children(node, free, branches))

    def _closed(self, ones: list[int], extent: int, zeros: list[int], rest: Iterable[int]) -> _Node:
        ones, undecided = ones.copy(), list[int]()
        for x in rest:
            (ones if extent & self._columns[x] == extent else undecided).append(x)
        return ones, extent, zeros, undecided

    def _children(self, node: _Node, free: list[int], branches: list[int]) -> Iterator[_Node]:
        """Each has one more attribute, and none of the free ones before that. A 0 is its column."""
        ones, extent, zeros, _ = node
        columns = [self._columns[x] for x in free]
        for i in branches:
            smaller = extent & columns[i]
            if not _implies(smaller, columns[:i]):
                yield self._closed(ones, smaller, zeros + columns[:i], free[i:])

    def _independent(self, extent: int, zeros: list[int], free: list[int], start: int) -> bool:
        """Whether the intent stays one with any of `free[start:]` added."""
        columns = [self._columns[x] for x in free]
        before = [extent]
        for column in columns[start:]:
            before.append(before[-1] & column)
        if _implies(before.pop(), zeros + columns[:start]):
            return False
        after = extent
        for column in reversed(columns[start:]):
            if not before.pop() & after & ~column:
                return False
            after &= column
        return True


def _implies(extent: int, columns: list[int]) -> bool:
    """Whether the objects share one of these attributes."""
    return extent in map(extent.__and__, columns)
