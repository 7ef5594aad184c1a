"""Finds the trees that could unify with one, among many that have its label.

Two trees unify only if each has every path of the other, or has a variable on the way. So a tag,
wherever it is, tells alternatives apart. This is path indexing, with sets of trees as bits.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Container, Iterator
from typing import NamedTuple

from treedb.store.tree import Tree

# So many nodes of each tree are looked at first, and then so many if that leaves a choice.
_BUDGETS = (16, 1024)

_Slot = tuple[int, int]  # a path's number, and a position below it: 0 for all without an order


class _Outline(NamedTuple):
    paths: list[tuple[int, _Slot]]  # each with the slot that it ends in, parents first
    open: set[_Slot]  # those that have a variable, or that the budget did not reach


class Partners:
    def __init__(self, variables: Container[Tree]) -> None:
        self._variables = variables
        self._numbers: dict[tuple[_Slot, str, str, int], int] = {}
        # For a tree: the others among which it was last sought, and those that were found.
        self._known: dict[Tree, tuple[frozenset[Tree], list[Tree]]] = {}

    def among(self, members: list[Tree], others: list[Tree]) -> list[list[Tree]]:
        """For each member, those of the others that no path rules out."""
        offered = frozenset(others)
        earlier = {self._known[m][0] if m in self._known else frozenset() for m in members}
        if not all(map(offered.issubset, earlier)):
            for member, found in zip(members, self._search(members, others), strict=True):
                self._known[member] = offered, found
        return [[other for other in self._known[m][1] if other in offered] for m in members]

    def _search(self, members: list[Tree], others: list[Tree]) -> list[list[Tree]]:
        for budget in _BUDGETS:
            ours, theirs = ([self._outline(t, budget) for t in side] for side in (members, others))
            forth, back = _fitting(ours, theirs), _fitting(theirs, ours)
            if all(bits.bit_count() < 2 for bits in forth) or all(b.bit_count() < 2 for b in back):
                break
        # A variable can make one direction rule out nothing, so the other one lists the pairs.
        if sum(map(int.bit_count, forth)) <= sum(map(int.bit_count, back)):
            pairs = [(i, j) for i, bits in enumerate(forth) for j in _places(bits)]
        else:
            pairs = [(i, j) for j, bits in enumerate(back) for i in _places(bits)]
        found: list[list[Tree]] = [[] for _ in members]
        for i, j in pairs:
            if forth[i] >> j & back[j] >> i & 1:
                found[i].append(others[j])
        return found

    def _outline(self, root: Tree, budget: int) -> _Outline:
        outline, agenda = _Outline([], set()), [((-1, 0), root)]
        for slot, tree in agenda:
            kind, children = tree.kind, tree.children
            key = slot, tree.label, kind, 0 if kind == "set" else len(children)
            path = self._numbers.setdefault(key, len(self._numbers))
            outline.paths.append((path, slot))
            has_room = len(agenda) < budget
            for position, child in enumerate(children):
                below = path, position if kind == "seq" else 0
                if has_room and child not in self._variables:
                    agenda.append((below, child))
                else:
                    outline.open.add(below)
        return outline


def _fitting(ours: list[_Outline], theirs: list[_Outline]) -> list[int]:
    """For each of ours, a bit for each of theirs that has or can get all of its paths."""
    having: dict[object, int] = defaultdict(int)  # by path or by open slot
    for place, outline in enumerate(theirs):
        for part in (*(path for path, _ in outline.paths), *outline.open):
            having[part] |= 1 << place
    open_above = {-1: 0}
    found = []
    for outline in ours:
        bits = -1
        for path, slot in outline.paths:
            if path not in open_above:
                open_above[path] = open_above[slot[0]] | having[slot]
            bits &= having[path] | open_above[path]
        found.append(bits)
    return found


def _places(bits: int) -> Iterator[int]:
    while bits:
        yield (lowest := bits & -bits).bit_length() - 1
        bits ^= lowest
