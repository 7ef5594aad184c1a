"""The bijection with row-Fishburn matrices (appendix A).

The rows stand for the vertices n down to 1, and the columns for n - 1 down to 0. A row counts the
letters of its vertex's increment, which is what the paper's difference of two rows comes to.
"""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise

from treedb.enumerators.forests.fdag import (
    Forest,
    Word,
    extend,
    in_order,
    increment,
    irredundant_words,
    numbers,
    trusted,
)
from treedb.errors import InputError

MAX_ARCS = 10_000_000
MAX_ROWS = 10_000


def to_matrix(forest: Forest) -> list[list[int]]:
    """An upper-triangular matrix without a zero row, whose entries sum to the forest's steps."""
    words = irredundant_words(forest, "a matrix")
    size = len(words) - 1
    if size > MAX_ROWS:
        raise InputError(f"the matrix would have {size:,} rows, over the limit of {MAX_ROWS:,}")
    matrix = []
    for before, word in pairwise(words):
        row = [0] * size
        for letter in increment(before, word):
            row[~letter] += 1
        matrix.append(row)
    return matrix[::-1]


def from_matrix(matrix: Iterable[Iterable[int]]) -> Forest:
    """The inverse of `to_matrix`."""
    rows = [
        numbers("an entry", in_order("the entries", row), MAX_ARCS)
        for row in in_order("the rows", matrix)
    ]
    for number, row in enumerate(rows):
        if len(row) != len(rows):
            raise InputError(f"the matrix is not square: row {number} has length {len(row)}")
        if any(row[:number]):
            raise InputError(f"row {number} of the matrix is not zero left of the diagonal")
        if not any(row):
            raise InputError(f"row {number} of the matrix has only zeros")
    if _arcs(rows) > MAX_ARCS:
        raise InputError(f"the matrix stands for a DAG of more than {MAX_ARCS:,} arcs")
    words: list[Word] = [()]
    for row in reversed(rows):
        letters = (len(row) - 1 - column for column, n in enumerate(row) for _ in range(n))
        words.append(extend(words[-1], tuple(letters)))
    return trusted(tuple(words))


def _arcs(rows: list[tuple[int, ...]]) -> int:
    """The total length of the words, from how often each has each letter, without making them."""
    counts, arcs = [0] * len(rows), 0
    for row in reversed(rows):
        first = next(column for column, n in enumerate(row) if n)
        counts[first:] = [counts[first] + row[first], *row[first + 1 :]]
        arcs += sum(counts)
    return arcs
