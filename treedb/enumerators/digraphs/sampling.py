"""Draws digraphs uniformly, by following the sums that count them.

A multiset is drawn as Nijenhuis and Wilf do in "Combinatorial Algorithms": some copies of one
member, and then the rest. A cycle is drawn as Dixon and Wilf do in "The random selection of
unlabeled graphs": a rotation, and then a sequence of trees that it fixes. Drawing a sequence
alone would make the symmetric cycles too rare.
"""

from __future__ import annotations

from collections.abc import Iterator
from random import Random

from treedb.enumerators.digraphs.codes import from_function
from treedb.enumerators.digraphs.counting import Census, census
from treedb.enumerators.digraphs.listing import Allowed, Selection, select
from treedb.enumerators.digraphs.series import Series
from treedb.enumerators.digraphs.shapes import Digraph
from treedb.enumerators.sampling import Seed, choose, random_source
from treedb.errors import InputError
from treedb.support.arguments import whole_number

# Drawing any number of components and trying again needs no series for each number.
_MOST_RETRIES = 16

Copies = tuple[int, int]  # how many equal members, and the size of one


def sample(
    n: int,
    k: int,
    *,
    seed: Seed = None,
    connected: bool = False,
    components: Allowed = None,
    cycle_lengths: Allowed = None,
    height: int | None = None,
) -> list[Digraph]:
    """`k` independent draws from the codes of `generate`, which are all equally likely."""
    return list(draws(select(n, connected, components, cycle_lengths, height), k, seed))


def draws(selection: Selection, k: int, seed: Seed) -> Iterator[Digraph]:
    source, counted = random_source(seed), census(selection)
    if whole_number("the size of a sample", k) and not counted.total:
        raise InputError(f"no digraph of {selection.n:,} vertices passes these filters")
    return (draw(counted, source) for _ in range(k))


def draw(counted: Census, source: Random) -> Digraph:
    table = _Table(counted, source)
    for copies, size in _component_sizes(counted, source) if counted.n else ():
        table.add_components(copies, size)
    return from_function(table.images)


def _component_sizes(counted: Census, source: Random) -> list[Copies]:
    if counted.subtract_counts and counted.total * _MOST_RETRIES >= counted.digraphs[counted.n]:
        while True:
            parts = list(_multiset(source, counted.n, counted.digraphs, counted.components))
            if sum(copies for copies, _ in parts) in counted.counts:
                return parts
    choices = (choice for k in counted.counts for choice in counted.with_components(k))
    components, members = choose(source, counted.total, choices)
    spare, shortest = counted.left_by(components), counted.shortest
    parts = [(components - members, shortest)]
    while members:
        weighted = (
            (counted.components[shortest + size] * rest[spare - copies * size], (copies, size))
            for copies, rest in ((j, counted.groups(members - j)) for j in range(1, members + 1))
            for size in range(spare // copies, 0, -1)
        )
        copies, size = choose(source, members * counted.groups(members)[spare], weighted)
        parts.append((copies, shortest + size))
        members, spare = members - copies, spare - copies * size
    return parts


def _multiset(
    source: Random, left: int, multisets: Series, members: Series, root: int = 0
) -> Iterator[Copies]:
    """The sizes in a multiset of `left` vertices. `members` leaves out `root` of each member's."""
    while left:
        weighted = (
            (size * members[size - root] * multisets[left - copies * size], (copies, size))
            for copies in range(1, left + 1)
            for size in range(left // copies, 0, -1)
        )
        copies, size = choose(source, left * multisets[left], weighted)
        yield copies, size
        left -= copies * size


class _Table:
    """A function table that grows. Vertices whose trees must be equal are grown together."""

    def __init__(self, counted: Census, source: Random) -> None:
        self._counted, self._source = counted, source
        self.images: list[int] = []

    def add_components(self, copies: int, size: int) -> None:
        counted, images = self._counted, self.images
        weighted = ((counted.cycles(k, size - k), k) for k in counted.lengths)
        length = choose(self._source, counted.components[size], weighted)
        spare = size - length
        fixed = list(counted.symmetric(length, spare))
        order = choose(self._source, sum(weight for weight, _ in fixed), fixed)
        first, period = len(images), length // order
        for start in range(first, first + copies * length, length):
            images += [*range(start + 1, start + length), start]
        end = len(images)
        for place, below in enumerate(self._sequence(period, spare // order)):
            self._grow(range(first + place, end, period), below)

    def _sequence(self, length: int, spare: int) -> list[int]:
        """How many vertices are below each root, in a sequence of trees."""
        if length == 1:
            return [spare]
        first, second = self._counted.halves(length)
        splits = [(first[part] * second[spare - part], part) for part in range(spare + 1)]
        part = choose(self._source, sum(weight for weight, _ in splits), splits)
        half = length // 2
        return self._sequence(half, part) + self._sequence(length - half, spare - part)

    def _grow(self, roots: range, below: int) -> None:
        levels, images = self._counted.trees, self.images
        pending = [(roots, below, len(levels) - 1)]
        while pending:
            roots, below, level = pending.pop()
            lower = max(level - 1, 0)
            for copies, size in _multiset(self._source, below, levels[level], levels[lower], 1):
                start = len(images)
                images += [*roots] * copies
                pending.append((range(start, len(images)), size - 1, lower))
