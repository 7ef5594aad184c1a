"""Listing and counting the forests within bounds.

Forests are listed by their steps, and those of equal steps in the preorder of the enumeration
tree. Each level is finite, so every forest has a position, whatever the bounds.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count, islice

from treedb.enumerators.forests.bounds import Bounds
from treedb.enumerators.forests.counting import count_by_formula, listable_total
from treedb.enumerators.forests.fdag import Forest, trusted
from treedb.enumerators.forests.search import Search
from treedb.errors import InputError
from treedb.support.arguments import LARGEST, whole_number
from treedb.support.progress import Progress, silent

_FIRST_DEPTH = 64
_MAX_DEPTH = 1 << 22
_BETWEEN_REPORTS = 1 << 22
_MAX_DEPTH_AT_ONCE = 4096
# Part of the file format, like all that decides where a unit begins.
_MAX_CUT = 8


def forests(
    *,
    steps: int | None = None,
    vertices: int | None = None,
    height: int | None = None,
    degree: int | None = None,
    repeats: int = 0,
    start: int = 0,
    limit: int | None = None,
) -> Iterator[Forest]:
    """Each forest within the bounds once, lazily: at most `limit`, from position `start` on."""
    bounds = Bounds(steps, vertices, height, degree, repeats).checked()
    return islice(stream(bounds, whole_number("start", start)), bounds.checked_limit(limit))


def count_forests(
    *,
    steps: int | None = None,
    vertices: int | None = None,
    height: int | None = None,
    degree: int | None = None,
    repeats: int = 0,
    limit: int | None = None,
    progress: Progress | None = None,
    visit: bool = False,
) -> int:
    """How many forests `forests` gives. It visits each if no formula applies, or with `visit`."""
    bounds = Bounds(steps, vertices, height, degree, repeats).checked()
    limit = bounds.checked_limit(limit)
    if not visit and (counted := count_by_formula(bounds, limit)) is not None:
        return counted
    total = min((n for n in (limit, listable_total(bounds)) if n is not None), default=None)
    wanted = LARGEST if limit is None else limit
    # Order does not matter here, so one pass takes all levels. It is redone if it was too shallow.
    depth = _FIRST_DEPTH if bounds.steps is None else bounds.steps
    while depth <= _MAX_DEPTH:
        search, found = Search(bounds, 0, depth), 0
        while visited := search.skip(min(wanted - found, _BETWEEN_REPORTS)):
            found += visited
            (progress or silent)("counting", found, total)
        if found == wanted or depth == bounds.steps or not search.reached_most():
            return found
        depth *= 4
    raise InputError(f"these bounds lead to forests of {_MAX_DEPTH:,} steps, which is the limit")


def stream(bounds: Bounds, start: int = 0) -> Iterator[Forest]:
    for steps in count() if bounds.steps is None else range(bounds.steps + 1):
        search = Search(bounds, steps, steps)
        start -= search.skip(start)
        while search.skip(1):
            yield trusted(search.words(), search.repeats())
        if not search.reached_most():
            return


class ForestSeries:
    """One search for each level, cut into units. A place is the least and the most steps.

    If order does not matter, one search takes all the levels, unless they are very many.
    """

    def __init__(self, bounds: Bounds, ordered: bool = True) -> None:
        self._bounds, self._deepest = bounds, bounds.most_steps()
        self._by_level = ordered or self._deepest > _MAX_DEPTH_AT_ONCE

    def places(self, first: tuple[int, int] | None) -> Iterator[tuple[int, int]]:
        if not self._by_level:
            return iter([(0, self._deepest)])
        return ((steps, steps) for steps in range(first[0] if first else 0, self._deepest + 1))

    def search(self, place: tuple[int, int]) -> Search:
        least, most = place
        return Search(self._bounds, least, most, min(most - most // 3, _MAX_CUT))

    def take(self, search: Search, most: int, units: list[int]) -> list[Forest]:
        found: list[Forest] = []
        while len(found) < most and search.skip(1):
            found.append(trusted(search.words(), search.repeats()))
            units.append(search.unit)
        return found

    def weight(self, place: tuple[int, int]) -> int:
        return 1 + 2 * place[1] + self._bounds.repeats
