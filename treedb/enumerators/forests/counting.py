"""Counting forests without listing them, through row-Fishburn matrices (appendix A).

A matrix gives vertex v any non-empty multiset of the letters below v, whatever the other rows are,
and each letter is a step. So the forests of n + 1 vertices have the generating function
(q - 1)(q^2 - 1)...(q^n - 1), with q = 1 / (1 - x).
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate
from math import comb

from treedb.enumerators.forests.bounds import Bounds
from treedb.errors import InputError
from treedb.support.arguments import LARGEST

# The work is steps * vertices^2 additions of long numbers.
MAX_STEPS = 500
_FEW_VERTICES = 10


def matrix_counts(steps: int) -> Iterator[list[int]]:
    """For n = 0 to `steps`: how many matrices of n rows have the sum n, n + 1, ..., `steps`."""
    counts = [1] + [0] * steps
    for rows in range(1, steps + 2):
        yield counts
        any_row = counts
        for _ in range(rows):
            any_row = list(accumulate(any_row))
        counts = [every - zero for every, zero in zip(any_row[1:], counts[1:], strict=True)]


def count_by_formula(bounds: Bounds, limit: int | None) -> int | None:
    """The number of forests, up to the limit, or None if these bounds have no formula."""
    steps = bounds.steps
    if steps is None or bounds.height is not None or bounds.degree is not None:
        return None
    most_vertices = steps + 1 if bounds.vertices is None else bounds.vertices
    if limit is None and steps > MAX_STEPS and most_vertices > _FEW_VERTICES:
        raise InputError(f"forests are counted up to {MAX_STEPS} steps, and {steps:,} is too many")
    total = 0
    for vertices, counts in zip(range(1, most_vertices + 1), matrix_counts(steps), strict=False):
        total += sum(counts) * comb(vertices + bounds.repeats, vertices)  # Proposition 4.2
        # With many steps, the first few rows pass any limit.
        if limit is not None and total >= limit:
            return limit
    return total


def listable_total(bounds: Bounds) -> int | None:
    """The number of forests for a progress bar, if it is cheap to know and within reach."""
    total = count_by_formula(bounds, LARGEST)
    return None if total == LARGEST else total
