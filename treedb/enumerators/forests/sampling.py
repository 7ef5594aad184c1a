"""Uniform forests: a row-Fishburn matrix, drawn row by row with the weights of its count."""

from __future__ import annotations

from collections.abc import Iterator
from math import comb
from random import Random

from treedb.enumerators.forests.bounds import Bounds
from treedb.enumerators.forests.counting import MAX_STEPS, matrix_counts
from treedb.enumerators.forests.fdag import Forest, Word, extend, trusted
from treedb.enumerators.sampling import Seed, choose, random_source, unsampled
from treedb.errors import InputError
from treedb.support.arguments import whole_number


def sample(
    k: int,
    *,
    steps: int | None = None,
    vertices: int | None = None,
    height: int | None = None,
    degree: int | None = None,
    repeats: int = 0,
    seed: Seed = None,
) -> list[Forest]:
    """k independent draws, with all forests of at most `steps` steps equally likely.

    Any other bound is an error.
    """
    return list(draws(Bounds(steps, vertices, height, degree, repeats).checked(), k, seed))


def draws(bounds: Bounds, k: int, seed: Seed) -> Iterator[Forest]:
    k, source = whole_number("the size of the sample", k), random_source(seed)
    if bounds != Bounds(bounds.steps):
        raise unsampled("forests with a bound other than the steps")
    if bounds.steps is None:
        raise InputError("there are infinitely many forests; bound the steps to sample them")
    if bounds.steps > MAX_STEPS:
        raise InputError(
            f"forests are sampled up to {MAX_STEPS} steps, and {bounds.steps:,} is too many"
        )
    table = list(matrix_counts(bounds.steps))
    totals = list(map(sum, table))
    return (_draw(source, table, totals) for _ in range(k))


def _draw(source: Random, table: list[list[int]], totals: list[int]) -> Forest:
    """`table[n][spare]` counts the matrices of n rows with the sum n + spare."""
    rows = choose(source, sum(totals), ((total, n) for n, total in enumerate(totals)))
    spare = choose(source, totals[rows], ((count, s) for s, count in enumerate(table[rows])))
    increments = []
    for vertex in range(rows, 0, -1):
        # There are comb(vertex + more, more + 1) multisets of more + 1 lower vertices.
        below = table[vertex - 1]
        ways = ((comb(vertex + m, m + 1) * below[spare - m], m) for m in range(spare + 1))
        more = choose(source, table[vertex][spare], ways)
        increments.append(_multiset(source, vertex, more + 1))
        spare -= more
    words: list[Word] = [()]
    for letters in reversed(increments):
        words.append(extend(words[-1], letters))
    return trusted(tuple(words))


def _multiset(source: Random, letters: int, size: int) -> Word:
    """A uniform decreasing word over `range(letters)`, by stars and bars."""
    stars = sorted(source.sample(range(letters + size - 1), size))
    return tuple(star - earlier for earlier, star in enumerate(stars))[::-1]
