"""The bounds of an enumeration, and whether they leave finitely many forests (section 4.2)."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import accumulate
from math import comb
from typing import NamedTuple

from treedb.errors import InputError
from treedb.support.arguments import LARGEST, whole_number

MAX_BOUND = 100_000


class Bounds(NamedTuple):
    """Each is "at most". None is no bound."""

    steps: int | None = None
    vertices: int | None = None
    height: int | None = None
    degree: int | None = None
    repeats: int = 0

    def checked(self) -> Bounds:
        steps, vertices, height, degree, repeats = (
            None if value is None else whole_number(name, value, MAX_BOUND)
            for name, value in zip(self._fields, self, strict=True)
        )
        return Bounds(steps, vertices, height, degree, repeats or 0)

    @property
    def endless(self) -> bool:
        """Proposition 4.3, with the bounds added that leave no room for an arc."""
        if self.steps is not None or self.vertices in (0, 1) or 0 in (self.height, self.degree):
            return False
        # Otherwise either all the stars or all the paths are within the bounds.
        return self.degree is None or (self.vertices is None and self.height is None)

    def most_steps(self) -> int:
        """No forest within the bounds takes more steps."""
        if self.vertices in (0, 1) or 0 in (self.height, self.degree):
            return 0
        most = LARGEST if self.steps is None else self.steps
        if self.degree is None:
            return most
        if self.vertices is not None:
            most = min(most, (self.vertices - 1) * self.degree)
        if self.height is not None:
            # Each step makes a word that no earlier step made, and each word is a tree.
            for height, trees in enumerate(accumulate(_level_sizes(self.degree))):
                if height == self.height or trees > most:
                    return min(most, trees - 1)
        return most

    def checked_limit(self, limit: int | None) -> int | None:
        if limit is None and self.endless:
            raise InputError(
                "these bounds leave infinitely many forests; bound the steps, or the degree "
                "together with the vertices or the height, or give a limit"
            )
        return None if limit is None else whole_number("the limit", limit)


def level_sizes(degree: int) -> Iterator[int]:
    """How many trees of at most this degree have height 0, 1, 2 and so on (Lemma 4.4)."""
    return _level_sizes(whole_number("degree", degree, MAX_BOUND))


def _level_sizes(degree: int) -> Iterator[int]:
    lower = 0
    while True:
        so_far = comb(lower + degree, degree)  # the multisets of at most `degree` lower trees
        yield so_far - lower
        lower = so_far
