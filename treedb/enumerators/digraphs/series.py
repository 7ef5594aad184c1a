"""Power series with whole coefficients. A series is the list of its first `width` of them."""

from collections.abc import Callable
from functools import cache
from math import gcd
from operator import add, mul

Series = list[int]


def add_product(total: Series, first: Series, second: Series, step: int = 1) -> Series:
    """Add first(x ** step) * second(x) to `total`. `second` is at least as wide as that."""
    for start, factor in zip(range(0, len(total), step), first, strict=False):
        if factor:
            total[start:] = map(add, total[start:], map(factor.__mul__, second))
    return total


def multisets(width: int, kinds: Callable[[int, Series], int]) -> Series:
    """The multisets of each total size. This is the Euler transform.

    `kinds(size, smaller)` says how many members have that size, which is at least 1. It gets the
    coefficients that are known by then, so a class may be defined from itself.
    """
    counts, weights = [1], [0] * width
    for size in range(1, width):
        weight = size * kinds(size, counts)
        for multiple in range(size, width, size):
            weights[multiple] += weight
        counts.append(sum(map(mul, weights[size:0:-1], counts)) // size)
    return counts


def necklaces(beads: Series) -> Series:
    """The cycles of any positive length, up to rotation. No bead has size 0."""
    pointed = [0]  # x * beads' / (1 - beads): the sequences with a point in their first bead
    for size in range(1, len(beads)):
        pointed.append(size * beads[size] + sum(map(mul, beads[size:0:-1], pointed)))
    return [0] + [
        sum(turns * pointed[size // order] for order, turns in rotations(size)) // size
        for size in range(1, len(beads))
    ]


@cache
def rotations(length: int) -> list[tuple[int, int]]:
    """Each order that a rotation of so many beads can have, and how many rotations have it."""
    orders = [length // gcd(length, turn) for turn in range(length)]
    return [(order, orders.count(order)) for order in sorted(set(orders))]
