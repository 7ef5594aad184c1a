"""Searches for the subforests that meet conditions, from the tallest root down.

Subtrees are numbered children first. Both searches add ever smaller numbers, so the first fixes the
height, and each is a root for good. That lets bounds on both cut whole branches. Subforests come in
increasing order of the sum of 2^n over their members n. Unfinished catalogs rely on that order.

The *origin* of a subtree or a subforest is the set of input trees that contain it, as bits.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import and_, or_
from typing import NamedTuple, TypeAlias

Found: TypeAlias = tuple[tuple[int, ...], int, int]  # increasing roots, support, subtrees
# An origin, a bound below which members may still be added, and the members from that bound up.
_Branch: TypeAlias = tuple[int, int, int]


class Mining(NamedTuple):
    children: Sequence[Sequence[int]]
    origins: Sequence[int]  # 0 for a subtree with too little support
    trees: int
    least: int  # support
    max_roots: int
    first_tall: int  # the first subtree that is tall enough


@dataclass
class _Level:
    """The choice of one root."""

    candidates: list[int]
    origin: int
    position: int = 0
    root: int = -1
    added: list[int] = field(default_factory=list)  # the members that only this root brings


def bounded_subforests(mining: Mining) -> Iterator[Found]:
    """Choose the roots one by one. Every step gives a result."""
    children, origins, trees, least, max_roots, first_tall = mining
    frequent = [node for node, origin in enumerate(origins) if origin]
    levels = [_Level(frequent, (1 << trees) - 1, bisect_left(frequent, first_tall))]
    members: set[int] = set()
    while levels:
        level = levels[-1]
        if level.position == len(level.candidates):
            members.difference_update(levels.pop().added)
            continue
        root = level.candidates[level.position]
        if level.root not in children[root]:  # else a deep chain would be walked again and again
            members.difference_update(level.added)
            level.added.clear()
        level.root, todo = root, [root]
        while todo:
            if (node := todo.pop()) not in members:
                members.add(node)
                level.added.append(node)
                todo += children[node]
        origin = level.origin & origins[root]
        yield tuple(each.root for each in reversed(levels)), origin.bit_count(), len(members)
        if len(levels) < max_roots:
            further = [
                node
                for node in level.candidates[: level.position]
                if node not in members and (origin & origins[node]).bit_count() >= least
            ]
            levels.append(_Level(further, origin))
        level.position += 1


class ClosedSearch:
    """Goes from one closed subforest straight to the next, as the LCM miner of item sets does.

    A closed subforest is all that the trees of its origin share. Adding a subtree and closing again
    may bring smaller ones. If it brings a greater one, the result belongs to another branch.

    Sets of subtrees are bits too, so only the frequent subtrees have numbers here.
    """

    def __init__(self, mining: Mining, *, maximal: bool) -> None:
        self._mining, self._maximal = mining, maximal
        self._nodes = [node for node, origin in enumerate(mining.origins) if origin]
        numbers = {node: number for number, node in enumerate(self._nodes)}
        self._children = [[numbers[c] for c in mining.children[node]] for node in self._nodes]
        self._origins = [mining.origins[node] for node in self._nodes]
        self._first_tall = bisect_left(self._nodes, mining.first_tall)
        self._everything = (1 << len(self._nodes)) - 1
        self._contents = [0] * mining.trees
        for number, origin in enumerate(self._origins):
            for tree in bits(origin):
                self._contents[tree] |= 1 << number

    def __iter__(self) -> Iterator[Found]:
        least, max_roots = self._mining.least, self._mining.max_roots
        stack: list[Iterator[_Branch]] = [
            iter([((1 << self._mining.trees) - 1, len(self._nodes), 0)])
        ]
        while stack:
            if (branch := next(stack[-1], None)) is None:
                stack.pop()
                continue
            origin, bound, fixed = branch
            contents = [self._contents[tree] for tree in bits(origin)]
            members = reduce(and_, contents, self._everything)
            if members >> bound != fixed:
                continue
            extensions = self._frequent_in(contents) & ~members
            open_ones = extensions & ((1 << bound) - 1)
            if self._maximal and extensions:
                if not open_ones:
                    continue
                if (joint := self._joint_origin(origin, open_ones)).bit_count() >= least:
                    # All fit at once, so nothing less is maximal.
                    stack.append(iter([(joint, bound, fixed)]))
                    continue
            roots = self._roots(members)
            is_tall = members.bit_length() > self._first_tall
            if is_tall and len(roots) <= max_roots and not (self._maximal and extensions):
                yield tuple(self._nodes[root] for root in roots), len(contents), members.bit_count()
            if not least and extensions:
                # Any other leaves no tree, and then the closure is everything.
                open_ones &= reduce(or_, contents, 1 << (extensions.bit_length() - 1))
            floor = max(
                0 if is_tall else self._first_tall,
                roots[-max_roots] if len(roots) >= max_roots else 0,
            )
            stack.append(self._branches(origin, members, open_ones >> floor << floor))

    def _branches(self, origin: int, members: int, candidates: int) -> Iterator[_Branch]:
        for number in bits(candidates):
            yield origin & self._origins[number], number, members >> number | 1

    def _frequent_in(self, contents: list[int]) -> int:
        """The subtrees that enough of these trees have, by a binary counter for each at once."""
        least = self._mining.least
        if not least:
            return self._everything
        width = (least - 1).bit_length()
        start = (1 << width) - least  # so that a counter overflows at `least`
        digits = [self._everything if start >> place & 1 else 0 for place in range(width)]
        frequent = 0
        for carry in contents:
            for place, digit in enumerate(digits):
                digits[place] = digit ^ carry
                carry &= digit
            frequent |= carry
        return frequent

    def _joint_origin(self, origin: int, subtrees: int) -> int:
        """The trees of `origin` that have all these subtrees."""
        return sum(
            1 << tree for tree in bits(origin) if self._contents[tree] & subtrees == subtrees
        )

    def _roots(self, members: int) -> list[int]:
        numbers = bits(members)
        covered = {child for number in numbers for child in self._children[number]}
        return [number for number in numbers if number not in covered]


def bits(mask: int) -> list[int]:
    """The places of the ones, in increasing order."""
    places = []
    while mask:
        places.append(place := mask.bit_length() - 1)
        mask ^= 1 << place
    return places[::-1]
