"""Pairs the children of two nodes by their labels and shapes, in the same way in every store."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from treedb.store.tree import Tree

Pair = tuple[Tree, Tree]


class Pairing:
    """Tells members with one label apart by their shapes, down to so many levels.

    Four levels reach the tag in record{tag: literal(str(x))}. A tree to which `mark` gives a
    number is known by that number, and not by what lies below it.
    """

    def __init__(self, levels: int = 4, mark: Callable[[Tree], int | None] | None = None) -> None:
        self._levels, self._mark = levels, mark
        self._shapes: dict[tuple[Tree, int], int] = {}
        self._numbers: dict[object, int] = {}

    def pair(
        self, ours: Sequence[Tree], theirs: Sequence[Tree]
    ) -> tuple[list[Pair], list[Tree], list[Tree]]:
        """The pairs that differ, and each side's members that are left over, in no fixed order."""
        left, right = Counter(ours), Counter(theirs)
        left, right = left - right, right - left
        labels = Counter(tree.label for tree in left) | Counter(tree.label for tree in right)
        pairs = []
        for levels in range(self._levels if max(labels.values(), default=0) > 1 else 0, -1, -1):
            if not (left and right):
                break
            others = self._unique(right, levels)
            for shape, our in self._unique(left, levels).items():
                if (their := others.get(shape)) is not None:
                    pairs.append((our, their))
                    copies = min(left[our], right[their])
                    left[our] -= copies
                    right[their] -= copies
            left, right = +left, +right
        return pairs, list(left.elements()), list(right.elements())

    def _unique(self, members: Counter[Tree], levels: int) -> dict[int, Tree]:
        """The members that their shape alone picks out."""
        groups = defaultdict(list)
        for member in members:
            groups[self.shape(member, levels)].append(member)
        return {shape: group[0] for shape, group in groups.items() if len(group) == 1}

    def shape(self, tree: Tree, levels: int) -> int:
        """A number that is equal for trees that agree in their label and so many levels below."""
        if (shape := self._shapes.get((tree, levels))) is None:
            key: object = tree.label
            if self._mark and (mark := self._mark(tree)) is not None:
                key = mark
            elif levels:
                below = [self.shape(child, levels - 1) for child in tree.children]
                kind = tree.kind
                key = (key, kind, *(below if kind == "seq" else sorted(below)))
            shape = self._shapes[tree, levels] = self._numbers.setdefault(key, len(self._numbers))
        return shape
