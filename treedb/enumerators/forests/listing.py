"""Listing and counting the forests within bounds.

Forests are listed by their steps, and those of equal steps in the preorder of the enumeration
tree. Each level is finite, so every forest has a position, whatever the bounds.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count, islice

from treedb.enumerators.arguments import LARGEST, whole_number
from treedb.enumerators.forests.bounds import Bounds
from treedb.enumerators.forests.fdag import Forest, trusted
from treedb.enumerators.forests.search import Search
from treedb.errors import InputError
from treedb.progress import Progress, silent

_FIRST_DEPTH = 64
_MAX_DEPTH = 1 << 22
_BETWEEN_REPORTS = 1 << 22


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
) -> int:
    """How many forests `forests` gives, by visiting each."""
    bounds = Bounds(steps, vertices, height, degree, repeats).checked()
    limit = bounds.checked_limit(limit)
    total = min((n for n in (limit, bounds.total()) if n is not None), default=None)
    wanted = LARGEST if limit is None else limit
    # Order does not matter here, so one pass takes all levels. It is redone if it was too shallow.
    depth = _FIRST_DEPTH if bounds.steps is None else bounds.steps
    while depth <= _MAX_DEPTH:
        search, found = Search(bounds, 0, depth), 0
        while visited := search.advance(min(wanted - found, _BETWEEN_REPORTS)):
            found += visited
            (progress or silent)("counting", found, total)
        if found == wanted or depth == bounds.steps or not search.reached_most():
            return found
        depth *= 4
    raise InputError(f"these bounds lead to forests of {_MAX_DEPTH:,} steps, which is the limit")


def stream(bounds: Bounds, start: int = 0, cut: int = 0) -> Iterator[Forest]:
    for search in units(bounds, cut):
        start -= search.advance(start)
        while search.advance(1):
            yield trusted(search.words(), search.repeats())


def units(bounds: Bounds, cut: int) -> Iterator[Search]:
    """Independent searches, some of them empty, that give the listing when run in turn.

    Each has the forests of one level that descend from one DAG of `cut` steps.
    """
    dags = bounds._replace(repeats=0)
    for steps in count() if bounds.steps is None else range(bounds.steps + 1):
        if not Search(dags, steps, steps).advance(1):
            return
        ancestors = Search(dags, min(cut, steps), min(cut, steps))
        while ancestors.advance(1):
            yield ancestors.below(bounds, steps)
