"""A compressed row: many sets in one description."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from treedb.enumerators.closure.elements import subset
from treedb.enumerators.closure.polynomials import Shape, cardinality, largest, whitney_numbers
from treedb.support.arguments import whole_number


@dataclass(frozen=True)
class Row:
    """The sets that have all of `ones`, any of `twos`, and of each group (a, bs) any of bs or all.

    The parts are disjoint, and an element that is in none of them is in no set.
    """

    ones: tuple[Any, ...]
    twos: tuple[Any, ...]
    groups: tuple[tuple[Any, tuple[Any, ...]], ...] = ()

    def __contains__(self, members: Iterable[Any]) -> bool:
        rest = set(subset("a set", members))
        if not rest.issuperset(self.ones):
            return False
        for a, bs in self.groups:
            if a in rest and not rest.issuperset(bs):
                return False
            rest.difference_update((a, *bs))
        return not rest.difference(self.ones, self.twos)

    def count(self, size: int | None = None) -> int:
        """The number of its sets, or of those with `size` elements."""
        return cardinality(shape_of(self), checked_size(size))

    def whitney(self) -> list[int]:
        """The number of its sets of each size, from 0 to the largest."""
        shape = shape_of(self)
        return whitney_numbers([(shape, 1)], largest(shape))


def shape_of(row: Row) -> Shape:
    groups = Counter(len(bs) for _, bs in row.groups)
    return len(row.ones), len(row.twos), tuple(sorted(groups.items()))


def checked_size(size: Any) -> int | None:
    return None if size is None else whole_number("the size", size)
