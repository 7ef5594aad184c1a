"""The flat arrays that the kernels work on."""

from array import array
from collections.abc import Sequence
from itertools import accumulate, chain


def ints(size: int) -> "array[int]":
    """Zeros, with one to spare, so that no array is empty."""
    return array("i", [0]) * (size + 1)


def packed(lists: Sequence[Sequence[int]]) -> "tuple[array[int], array[int]]":
    """Where each list starts, and all their items in a row."""
    return array("i", accumulate(map(len, lists), initial=0)), array("i", chain(*lists, [0]))
