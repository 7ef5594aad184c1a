"""Uniform draws from sums and products of counted families of sets.

All the draws go through a method together, so that it repeats its work once for all of them.
Without a size, a polynomial is the count alone, and each element has the size 0.
"""

from collections.abc import Callable, Sequence
from functools import partial
from random import Random
from typing import NamedTuple, Protocol

from treedb.enumerators.closure.polynomials import Polynomial, binomials, multiply

Draws = dict[int, list[list[int]]]
"""Sets in the making, filed under the size that each is still to gain. No list is empty."""

_LEADING = 30  # bits of a random fraction, which nearly always settle a choice between two


class Numbers(Protocol):
    """The coefficients of a polynomial."""

    def __len__(self) -> int: ...
    def __getitem__(self, degree: int, /) -> int: ...


class Counted(NamedTuple):
    """A family of sets. `draw` adds one of them to each draw, uniformly among those of its size."""

    numbers: Polynomial
    draw: Callable[[Random, Draws], None]


def coefficient(numbers: Numbers, degree: int) -> int:
    return numbers[degree] if 0 <= degree < len(numbers) else 0


def merge(draws: Draws, more: Draws) -> None:
    for size, sets in more.items():
        draws.setdefault(size, []).extend(sets)


def extended(draws: Draws, elements: Sequence[int], gain: int) -> Draws:
    """Add the elements to each draw, and take `gain` from the size that it lacks."""
    for sets in draws.values():
        for members in sets:
            members += elements
    return {size - gain: sets for size, sets in draws.items()}


class Lottery:
    """Deals sets to options that come one by one, and whose weights add up to `total`."""

    __slots__ = ("_passed", "tickets")

    def __init__(self, source: Random, total: int, sets: list[list[int]]) -> None:
        self._passed = 0
        self.tickets = [(source.randrange(total), members) for members in sets]
        self.tickets.sort(key=lambda ticket: ticket[0], reverse=True)

    def has_winner(self, weight: int) -> bool:
        return bool(self.tickets) and self.tickets[-1][0] < self._passed + weight

    def winners(self, weight: int) -> list[list[int]]:
        """The sets that go to the next option."""
        self._passed += weight
        found = []
        while self.tickets and self.tickets[-1][0] < self._passed:
            found.append(self.tickets.pop()[1])
        return found


def lotteries(source: Random, total: Numbers, draws: Draws) -> dict[int, Lottery]:
    return {size: Lottery(source, total[size], sets) for size, sets in draws.items()}


def winners(by_size: dict[int, Lottery], option: Numbers, shift: int = 0) -> Draws:
    """The draws that go to the next option, which is x^shift times a polynomial."""
    found = {}
    for size, lottery in list(by_size.items()):
        if sets := lottery.winners(coefficient(option, size - shift)):
            found[size] = sets
            if not lottery.tickets:
                del by_size[size]
    return found


def of_sum(source: Random, draws: Draws, first: Numbers, second: Numbers) -> tuple[Draws, Draws]:
    """The draws that fall to each of two disjoint families."""
    parts: tuple[Draws, Draws] = {}, {}
    for size, sets in draws.items():
        weight = coefficient(first, size)
        total = weight + coefficient(second, size)
        leading, rest = divmod(weight << _LEADING, total)
        for members in sets:
            bits = source.getrandbits(_LEADING)
            later = bits > leading or (bits == leading and source.randrange(total) >= rest)
            parts[later].setdefault(size, []).append(members)
    return parts


def of_product(source: Random, draws: Draws, left: Numbers, right: Numbers) -> tuple[Draws, Draws]:
    """Each draw twice, under the sizes that it takes from two independent families."""
    parts: tuple[Draws, Draws] = {}, {}
    for size, sets in draws.items():
        shares = range(max(0, size - len(right) + 1), min(size + 1, len(left)))
        if len(shares) == 1:
            dealt = [sets]
        else:
            weights = [left[share] * right[size - share] for share in shares]
            dealt = list(map(Lottery(source, sum(weights), sets).winners, weights))
        for share, some in zip(shares, dealt, strict=True):
            if some:
                parts[0].setdefault(share, []).extend(some)
                parts[1].setdefault(size - share, []).extend(some)
    return parts


def shared_out(source: Random, draws: Draws, factors: Sequence[Polynomial]) -> list[Draws]:
    """`of_product` for any number of factors, through a balanced tree of their products."""
    if not (most := max(draws)):
        return [draws] * len(factors)
    levels = [factors]
    while len(level := levels[-1]) > 2:
        above: list[Polynomial] = []
        for i in range(0, len(level) - 1, 2):
            repeats = i and level[i : i + 2] == level[i - 2 : i]
            above.append(above[-1] if repeats else multiply(level[i], level[i + 1])[: most + 1])
        levels.append([*above, *level[2 * len(above) :]])
    parts = [draws]
    for level in reversed(levels):
        pairs = (level[i : i + 2] for i in range(0, len(level), 2))
        parts = [
            half
            for part, pair in zip(parts, pairs, strict=False)
            for half in (of_product(source, part, *pair) if len(pair) == 2 else [part])
        ]
    return parts


def draw_product(factors: Sequence[Counted], source: Random, draws: Draws) -> None:
    parts = shared_out(source, draws, [factor.numbers for factor in factors])
    for factor, part in zip(factors, parts, strict=True):
        factor.draw(source, part)


def subset(source: Random, elements: Sequence[int], size: int | None) -> list[int]:
    if size is None:
        return [element for element in elements if source.getrandbits(1)]
    return source.sample(elements, size)


def subsets(elements: Sequence[int], most: int | None) -> Counted:
    numbers = [1 << len(elements)] if most is None else binomials(len(elements), most)
    return Counted(numbers, partial(_draw_subsets, elements, most is not None))


def _draw_subsets(elements: Sequence[int], sized: bool, source: Random, draws: Draws) -> None:
    for size, sets in draws.items():
        for members in sets:
            members += subset(source, elements, size if sized else None)
