"""Counts digraphs from generating functions, by Pólya's method.

A tree is a root with a multiset of trees, a component is a necklace of trees, and a digraph is a
multiset of components. The series here are indexed by *spare* vertices: those beyond the fewest
that the object can have. Filters that leave few spare vertices, such as a long cycle or many
components, then leave short series.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from itertools import product
from math import log
from operator import mul

from treedb.enumerators.digraphs.listing import Allowed, Selection, select, tally
from treedb.enumerators.digraphs.series import Series, add_product, multisets, necklaces, rotations
from treedb.errors import InputError
from treedb.support.progress import Progress, silent

# About a minute. Whatever costs more has far too many digraphs to list, so listing is no way out.
_MOST_MULTIPLICATIONS = 10**8


def count(
    n: int,
    *,
    connected: bool = False,
    components: Allowed = None,
    cycle_lengths: Allowed = None,
    height: int | None = None,
    visit: bool = False,
) -> int:
    """How many digraphs `generate` gives. With `visit`, it goes through them one by one.

    >>> count(30, connected=True)
    2079012341822
    """
    selection = select(n, connected, components, cycle_lengths, height)
    return tally(selection) if visit else census(selection).total


class ImpracticalError(InputError):
    """The series for some filters would take too long."""


def census(selection: Selection, progress: Progress = silent) -> Census:
    """The cheapest way to count these digraphs."""
    ways = (Census(selection, a, b, progress) for a, b in product((False, True), repeat=2))
    best = min(ways, key=Census.cost)
    # Without trees the numbers are small, and any count is practical.
    if best.cost() > _MOST_MULTIPLICATIONS and selection.height != 0:
        raise ImpracticalError(
            f"counting the digraphs of {selection.n:,} vertices with these filters would take too "
            "long; use fewer vertices, a lower height, or fewer allowed values"
        )
    return best


class Census:
    """The series for one selection. Each is computed when it is first needed.

    A filter is met either by adding up its allowed values, or by subtracting its other values
    from the count without it.
    """

    def __init__(
        self,
        selection: Selection,
        subtract_counts: bool,
        subtract_lengths: bool,
        progress: Progress = silent,
    ) -> None:
        n, counts, lengths, height = selection
        self.n, self._progress = n, progress
        self.subtract_counts, self._subtract_lengths = subtract_counts, subtract_lengths
        self.shortest = 1 if lengths is None else min(lengths, default=n + 1)
        possible = range(min(n, 1), n // self.shortest + 1)
        self.counts, self._summed_counts = _values(possible, counts, subtract_counts)
        self._asked_counts = possible if subtract_counts else self.counts
        fewest = self._asked_counts[0] if self._asked_counts else possible.stop
        self._spare = max(n - fewest * self.shortest, 0)
        self._largest = min(self.shortest + self._spare, n)  # the vertices of a component
        possible = range(1, self._largest + 1)
        self.lengths, self._summed_lengths = _values(possible, lengths, subtract_lengths)
        self._width = max(self._largest, 1) if subtract_lengths else self._spare + 1
        self.height = None if height is None or height >= self._width - 1 else height
        self._powers: dict[int, Series] = {}
        self._groups: list[Series] = [[1] + [0] * self._spare]

    def cost(self) -> float:
        """Roughly how many multiplications `total` takes."""
        powers = {length // d for length in self._summed_lengths for d, _ in rotations(length)}
        work = (self.height or 1) * self._width**2
        work += sum(self._power_width(power) ** 2 for power in powers) * (self.height != 0)
        most = max((min(k, self.left_by(k)) for k in self._summed_counts), default=0)
        work += sum(
            self._group_width(size) ** 2 * int(1 + log(size)) for size in range(1, most + 1)
        )
        return work / 2 + self._largest**2 * (self._subtract_lengths + self.subtract_counts) / 2

    @cached_property
    def total(self) -> int:
        if not self.counts or not self.n:
            return len(self.counts)
        summed = sum(weight for k in self._summed_counts for weight, _ in self.with_components(k))
        return self.digraphs[self.n] - summed if self.subtract_counts else summed

    @cached_property
    def trees(self) -> list[Series]:
        """The trees up to each height. Without a bound, there is one series of all trees."""
        if self.height is None:
            return [multisets(self._width, lambda size, trees: trees[size - 1])]
        levels = [[1] + [0] * (self._width - 1)]
        for level in range(self.height):
            self._progress("counting trees", level, self.height)
            levels.append(multisets(self._width, lambda size, _: levels[-1][size - 1]))
        return levels

    def sequences(self, length: int) -> Series:
        """The sequences of so many trees. Each is split in the middle."""
        if length == 1:
            return self.trees[-1]
        if length not in self._powers:
            empty = [0] * self._power_width(length)
            self._powers[length] = add_product(empty, *self.halves(length))
        return self._powers[length]

    def halves(self, length: int) -> tuple[Series, Series]:
        return self.sequences(length // 2), self.sequences(length - length // 2)

    def _power_width(self, length: int) -> int:
        return min(self._width, self._largest - length + 1)

    def symmetric(self, length: int, spare: int) -> Iterator[tuple[int, int]]:
        """The terms of Burnside's lemma: the sequences that the rotations of each order fix."""
        for order, turns in rotations(length):
            if spare % order == 0:
                yield turns * self._sequences_with(length // order, spare // order), order

    def _sequences_with(self, length: int, spare: int) -> int:
        if length == 1 or length in self._powers:
            return self.sequences(length)[spare]
        first, second = self.halves(length)  # a draw needs one coefficient, and not the series
        return sum(map(mul, first, second[spare::-1]))

    def cycles(self, length: int, spare: int) -> int:
        """The components with a cycle of this length, and so many vertices off it."""
        return sum(weight for weight, _ in self.symmetric(length, spare)) // length

    @cached_property
    def components(self) -> Series:
        """The allowed components, by all their vertices."""
        if self._subtract_lengths:
            found, sign = necklaces([0, *self.trees[-1]]), -1
        else:
            found, sign = [0] * (self._largest + 1), 1
        for done, length in enumerate(self._summed_lengths):
            self._progress("counting cycles", done, len(self._summed_lengths))
            for order, _ in rotations(length):
                self.sequences(length // order)
            for spare in range(self._largest - length + 1):
                found[length + spare] += sign * self.cycles(length, spare)
        return found

    @cached_property
    def digraphs(self) -> Series:
        """The digraphs with any number of components, by all their vertices."""
        return multisets(self.n + 1, lambda size, _: self.components[size])

    def left_by(self, components: int) -> int:
        """The spare vertices of a digraph with so many components."""
        return self.n - components * self.shortest

    def with_components(self, components: int) -> Iterator[tuple[int, tuple[int, int]]]:
        """How many digraphs have so many components, by how many of them have spare vertices.

        The others are all alike, since each is the shortest cycle alone.
        """
        spare = self.left_by(components)
        for size in range(min(components, spare) + 1):
            yield self.groups(size)[spare], (components, size)

    def groups(self, size: int) -> Series:
        """The multisets of `size` components that each have a spare vertex."""
        while (members := len(self._groups)) <= size:
            self._progress("counting components", members, None)
            larger = [0, *self.components[self.shortest + 1 :]]
            total = [0] * self._group_width(members)
            for copies in range(1, members + 1):
                add_product(total, larger, self._groups[members - copies], copies)
            self._groups.append([number // members for number in total])
        return self._groups[size]

    def _group_width(self, size: int) -> int:
        return self.left_by(self._asked_counts[bisect_left(self._asked_counts, size)]) + 1


def _values(
    possible: range, allowed: list[int] | None, subtract: bool
) -> tuple[list[int], list[int]]:
    """A filter's values that can occur, and the values that its count is summed over."""
    kept = set(possible if allowed is None else allowed).intersection(possible)
    return sorted(kept), sorted(set(possible) - kept if subtract else kept)
