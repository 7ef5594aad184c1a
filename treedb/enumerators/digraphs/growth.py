"""What the first nontrivial tree of a component, its head, can become further down the search.

The head merges with new trees from its left, and with the trees on its right in turn. A merge makes
one of the two the last subtree of the other, and the left one is never the greater.

A set of sizes is an integer with a bit for each, and is negative if it has all sizes from some on.
It may have a size too many, where trees of one size are compared, but never lacks one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache

from treedb.enumerators.digraphs.shapes import TreeCode, subtree_starts

LEAF: TreeCode = (1,)
_LONG_PATH = 8

Extreme = Callable[..., TreeCode]  # `min` or `max`


class Head:
    """The head from when it has taken in `tree`. Until then it was `left`, within `room` vertices.

    Each merge with a tree on the right at least doubles the head, so there are few of these.
    Without `ties`, it leaves out the merges that depend on the order of two trees of one size.
    """

    def __init__(self, tree: TreeCode, left: Head | None, room: int, ties: bool = True) -> None:
        self._tree, self._left, self._room = tree, left, min(room, len(tree))
        self._height, self._last = _height_and_last(tree)
        self._ties = ties
        self._sizes: dict[int, int] = {}
        self._bounds: dict[tuple[Extreme, int, int], TreeCode] = {}

    def sizes(self, height: int) -> int:
        """The sizes that it can have within a height."""
        if height < self._height:
            return 0
        if height not in self._sizes:
            self._sizes[height] = self._find_sizes(height)
        return self._sizes[height]

    def _find_sizes(self, height: int) -> int:
        # With a level to spare, it can go under a new root, and from there reach any size.
        size = len(self._tree)
        if self._left is None:
            return -1 << size if height > self._height else _widened(size, len(self._last))
        found = 0
        # These are the unions of `_widened` over a run.
        for low, high in _runs(self._over(height)):
            found |= span(low + size, high + size) | span(low + 2 * size, 2 * (high + size))
            found |= -1 << (low + 3 * size)
        for low, high in _runs(self._under(height)):
            found |= span(low + size, high + size) | span(2 * low + size, 2 * (high + size))
            found |= -1 << (3 * low + size)
        if lower := self._over(height - 1) | self._under(height - 1):
            found |= -(lower & -lower) << (size + 1)
        return found

    def _merging(self, height: int) -> int:
        """The sizes at which `left` is no greater than the tree."""
        if self._left is None:
            return 0
        size, sizes = len(self._tree), self._left.sizes(height) & span(0, self._room)
        if sizes >> size and (not self._ties or self._left.bound(min, size, height) > self._tree):
            sizes ^= 1 << size
        return sizes

    def _over(self, height: int) -> int:
        """The sizes at which `left` can take the tree as its last subtree."""
        return self._merging(height) if self._height < height else 0

    def _under(self, height: int) -> int:
        """The sizes at which `left` can become the last subtree of the tree."""
        if self._left is None or self._height > height:
            return 0
        last = len(self._last)
        sizes = self._merging(height - 1) & -1 << last
        if sizes >> last & 1 and (
            not self._ties or self._left.bound(max, last, height - 1) < self._last
        ):
            sizes ^= 1 << last
        return sizes

    def bound(self, extreme: Extreme, size: int, height: int) -> TreeCode:
        """No tree that it can become, of one of its `sizes`, is beyond this one."""
        key = extreme, size, height
        if key not in self._bounds:
            self._bounds[key] = self._find_bound(extreme, size, height)
        return self._bounds[key]

    def _find_bound(self, extreme: Extreme, size: int, height: int) -> TreeCode:
        if extreme is max:
            # Nothing is greater than a root with one subtree. A long path wins nearly every tie.
            if height > _LONG_PATH and self._has(size - _LONG_PATH, height - _LONG_PATH):
                return _any_tree(max, size, height)
            if self._has(size - 1, height - 1):
                return (size, *self.bound(max, size - 1, height - 1))
        starts = self._starts(extreme, size, height)
        return extreme(_widen(extreme, *start, size, height) for start in starts)

    def _has(self, size: int, height: int) -> bool:
        return size >= len(self._tree) and bool(self.sizes(height) >> size & 1)

    def _starts(
        self, extreme: Extreme, size: int, height: int
    ) -> Iterator[tuple[TreeCode, TreeCode]]:
        """Its best last merges but for widening: a tree, and that tree's new last subtree."""
        tree, left, own = self._tree, self._left, len(self._tree)
        if left is None:
            if _widens(own, len(self._last), size):
                rest = own - len(self._last)
                yield (rest, *tree[1:rest]), self._last
        else:
            for part in _members(self._over(height) & span(0, size - own)):
                if _widens(part + own, own, size):
                    yield min(left.bound(extreme, part, height), tree), tree
            parts = _members(self._under(height) & span(0, size - own))
            if fitting := sorted(part for part in parts if _widens(part + own, part, size)):
                below = left.bound(extreme, fitting[0 if extreme is min else -1], height - 1)
                yield tree, min(max(below, self._last), tree)
        for top, part in self._new_roots(extreme, size, height):
            below = self.bound(extreme, part, height - 1)
            yield min(_any_tree(extreme, top, height), below), below

    def _new_roots(self, extreme: Extreme, size: int, height: int) -> list[tuple[int, int]]:
        """The best ways to go under the root of a new tree, as that tree's size and its own.

        The new tree's subtrees come first, so it should be as large as it can, or have none.
        """
        ways = {
            (top, part)
            for part in _members(self.sizes(height - 1) & span(0, size - 1))
            for top in (size - part, size - 2 * part, part, part - 1, 1)
            if 0 < top <= part and _widens(top + part, part, size)
        }
        # A new tree as large as the head must not be greater, so a smaller one may do better.
        enough = max((top for top, part in ways if top < part), default=0)
        best = [way for way in ways if way[0] >= max(enough, 2)]
        bare = sorted(way for way in ways if way[0] == 1)
        return best + (bare[:1] if extreme is min else bare[-1:])


def _widened(size: int, last: int) -> int:
    """The sizes that a tree reaches by taking new subtrees, each from its last up to itself."""
    return 1 << size | span(size + last, 2 * size) | -1 << (size + 2 * last)


def _widens(size: int, last: int, goal: int) -> bool:
    return goal == size or size + last <= goal <= 2 * size or goal >= size + 2 * last


def _widen(extreme: Extreme, top: TreeCode, last: TreeCode, goal: int, height: int) -> TreeCode:
    """Merge two trees, and add the least or the greatest subtrees that make up a size."""
    code = [*top, *last]
    while (size := len(code)) < goal:
        parts = range(len(last), min(size, goal - size) + 1 if height > 1 else 2)
        part = next(a for a in parts[:: 1 if extreme is min else -1] if _widens(size + a, a, goal))
        last = max(last, _any_tree(extreme, part, height - 1))
        if part == size:
            last = min(last, (size, *code[1:]))
        code += last
    return (goal, *code[1:])


def _any_tree(extreme: Extreme, size: int, height: int) -> TreeCode:
    """The least tree of a size, or the greatest within a height: a star at the end of a path."""
    stem = 0 if extreme is min else max(min(height, size) - 1, 0)
    return (*range(size, size - stem, -1), *star(size - stem))


def star(size: int) -> TreeCode:
    return (size,) + LEAF * (size - 1)


def span(low: int, high: int) -> int:
    return (2 << high) - (1 << low) if low <= high else 0


def _runs(sizes: int) -> Iterator[tuple[int, int]]:
    """The first and the last of each run of consecutive sizes."""
    while sizes:
        high = sizes.bit_length() - 1
        low = (sizes ^ span(0, high)).bit_length()
        yield low, high
        sizes &= span(0, low - 1)


def _members(sizes: int) -> Iterator[int]:
    for low, high in _runs(sizes):
        yield from range(low, high + 1)


@lru_cache(maxsize=64)
def _height_and_last(tree: TreeCode) -> tuple[int, TreeCode]:
    height = 0
    ends: list[int] = []
    for vertex, size in enumerate(tree):
        while ends and ends[-1] == vertex:
            ends.pop()
        height = max(height, len(ends))
        ends.append(vertex + size)
    return height, tree[max(subtree_starts(tree)) :]
