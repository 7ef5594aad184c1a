"""Walks the old and the new trees of all names together, and finds the edits between them.

A pair of trees that differ is opened once, however many names lead to it. Each opened pair has an
edit, or else all its children have counterparts. So a pair that led to no edit would be equal.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from treedb.store.tree import Tree
from treedb.types.changes.api_trees import BRANCHES, is_api, is_plain, operation_parts, type_names
from treedb.types.changes.branches import branch_names
from treedb.types.changes.child_pairing import ChildPairing, Match
from treedb.types.changes.repeated_c_names import DEFINITIONS, RepeatedCNames
from treedb.types.changes.shape_pairing import Pair
from treedb.types.short_text import BranchStep, Path, Step, portable_order

# Two unnamed rings would give as many pairs as the product of their lengths. So a pair is one
# edit once each of its trees has met more than so many others.
_MOST_PARTNERS = 16
_SMALL = 64  # steps and edits

# A step, the old and the new child that it leads to, and the number of their pair if both exist.
_Branch = tuple[Step | BranchStep, Tree | None, Tree | None, int | None]


class TreeEdit(NamedTuple):
    """A child that was added (`old` is None), removed (`new` is None) or changed."""

    path: Path
    old: Tree | None
    new: Tree | None
    above: TreeEdit | None = None  # the two versions of its parent


class Walk:
    """The graph of the pairs that differ. The first ones are the pairs of names, in their order.

    One named tree in the place of another is one edit, unless `may_be_renamed` holds for them.
    """

    def __init__(
        self,
        old: Mapping[str, Tree],
        new: Mapping[str, Tree],
        c_names: RepeatedCNames | None = None,
        may_be_renamed: Callable[[Tree, Tree], bool] = lambda old, new: False,
    ) -> None:
        self.c_names = c_names or RepeatedCNames(old, new)
        self._may_be_renamed = may_be_renamed
        ours, theirs = self.c_names.old, self.c_names.new
        both = ours.keys() & theirs.keys()
        names: dict[Pair, list[str]] = {}
        for name in sorted(name for name in both if ours[name] != theirs[name]):
            names.setdefault((ours[name], theirs[name]), []).append(name)
        self.pairs, self.names = list(names), list(names.values())  # names are of the first pairs
        self._is_api = any(is_api(tree) for tree, _ in self.pairs)
        self._named_old, self._named_new = (set(self.types(side).values()) for side in (old, new))
        # Nothing refers to a parameter's `integer`, so only its operation depends on its name.
        parts = both & operation_parts(theirs).keys() if self._is_api else ()
        both -= {name for name in parts if is_plain(ours[name]) or is_plain(theirs[name])}
        public = {pair: each[0] for pair, each in names.items() if not both.isdisjoint(each)}
        kept = {*map(ours.__getitem__, both), *map(theirs.__getitem__, both)}
        self._pairing = ChildPairing(public, kept, has_keys=self._is_api)
        self.below: list[list[int]] = []  # the pairs of children that each pair leads to
        self._numbers = {pair: number for number, pair in enumerate(self.pairs)}
        self._private = {pair: self._numbers.pop(pair) for pair in names if pair not in public}
        self._changed: set[int] = set()  # the pairs that are an edit themselves
        self._gained_or_lost: set[int] = set()  # those with a child that has no counterpart
        self._closed: set[int] = set()  # those that are one edit as a whole
        self._open_all()
        self._edited = self._leading_to_edits()
        self._own: dict[int, list[_Branch]] = {}
        self._small: dict[int, bool] = {}

    def types(self, side: Mapping[str, Tree]) -> Mapping[str, Tree]:
        """The names that may stand for their tree wherever it occurs."""
        return type_names(side) if self._is_api else side

    def _open_all(self) -> None:
        """A level at a time, so that the counts of partners do not depend on the order of ids."""
        old_partners: Counter[Tree] = Counter()
        new_partners: Counter[Tree] = Counter()
        while level := self.pairs[len(self.below) :]:
            old_partners.update([old for old, _ in level])
            new_partners.update([new for _, new in level])
            for number, (old, new) in enumerate(level, len(self.below)):
                if number >= len(self.names) and (
                    self._is_replaced(old, new)
                    or (old_partners[old] > _MOST_PARTNERS and new_partners[new] > _MOST_PARTNERS)
                ):
                    self.below.append(self._close(number))
                else:
                    self.below.append(self._open(number, old, new))

    def _is_replaced(self, old: Tree, new: Tree) -> bool:
        is_named = old in self._named_old and new in self._named_new
        return is_named and not self._may_be_renamed(old, new)

    def _number(self, parent: Tree, pair: Pair) -> int:
        """A pair that is met for the first time gets the next number."""
        if pair in self._private and parent.label in ("schema", "itemSchema"):
            return self._private[pair]
        number = self._numbers.setdefault(pair, len(self.pairs))
        if number == len(self.pairs):
            self.pairs.append(pair)
        return number

    def _close(self, number: int) -> list[int]:
        self._changed.add(number)
        self._closed.add(number)
        return []

    def _match(self, old: Tree, new: Tree) -> list[Match]:
        if (old, new) in self.c_names.matches:
            return self.c_names.matches[old, new]
        if pair := self.c_names.declared(old, new):
            return [(*pair, None)]
        return self._pairing.match(old, new)

    def _open(self, number: int, old: Tree, new: Tree) -> list[int]:
        matches = self._match(old, new)
        if (old, new) in self.c_names.matches:
            if (old, new) in self.c_names.reordered:
                self._changed.add(number)
        elif old.label != new.label:
            if sum(their is None for _, their, _ in matches) == len(old.children):
                return self._close(number)  # they have nothing in common
            self._changed.add(number)
        elif old.kind != new.kind and old.children and new.children:
            self._changed.add(number)
        below = []
        for our, their, _ in matches:
            if our is None or their is None:
                self._gained_or_lost.add(number)
            else:
                below.append(self._number(old, (our, their)))
        return below

    def _leading_to_edits(self) -> set[int]:
        """The pairs that reach an edit without passing the pair of a name."""
        first_unnamed = len(self.names)
        above: dict[int, list[int]] = {}
        for number, children in enumerate(self.below):
            for child in children:
                if child >= first_unnamed:
                    above.setdefault(child, []).append(number)
        edited = self._changed | self._gained_or_lost
        agenda = list(edited)
        while agenda:
            for parent in above.get(agenda.pop(), ()):
                if parent not in edited:
                    edited.add(parent)
                    agenda.append(parent)
        return edited

    def causes(self) -> list[int]:
        """The pairs of names that have edits of their own."""
        return [number for number in range(len(self.names)) if number in self._edited]

    def edits(self, root: int) -> Iterator[TreeEdit]:
        """A name's own edits, from the top down.

        Those in a small part come wherever it stands. Those in a large or cyclic part come once,
        at a shortest path.
        """
        entrances = {root: (-1, 0)}  # each pair's parent, and its place among that one's steps
        for number in (queue := [root]):
            for place, (_, _, _, child) in enumerate(self._own_steps(number)):
                if child is not None and child not in entrances:
                    entrances[child] = number, place
                    queue.append(child)
        agenda: list[tuple[TreeEdit, int | None]] = [(TreeEdit(Path(), *self.pairs[root]), root)]
        while agenda:
            edit, pair = agenda.pop()
            if pair is None or pair in self._changed:
                yield edit
            if pair is not None:
                agenda += [
                    (TreeEdit(edit.path.then(step), our, their, edit), child)
                    for place, (step, our, their, child) in enumerate(self._own_steps(pair))
                    if child is None or entrances[child] == (pair, place) or self._is_small(child)
                ][::-1]

    def _is_own(self, number: int) -> bool:
        return number >= len(self.names) and number in self._edited

    def _own_steps(self, number: int) -> list[_Branch]:
        if number not in self._own:
            self._own[number] = self._branches(number, self._is_own)
        return self._own[number]

    def _is_small(self, number: int) -> bool:
        """Whether the ways from a pair to its edits are few and short, when all are spelt out."""
        if number not in self._small:
            unfolded: list[int | None] = [number]
            for pair in unfolded:
                if len(unfolded) > _SMALL:
                    break
                if pair is not None:
                    unfolded += [child for _, _, _, child in self._own_steps(pair)[:_SMALL]]
            self._small[number] = len(unfolded) <= _SMALL
        return self._small[number]

    def ways(self, root: int) -> Iterator[list[tuple[int, Path]]]:
        """A shortest way to each cause, nearest first.

        A way lists the pairs of names that it passes, each with the path from the one before.
        """
        came_from: dict[int, tuple[int, Path]] = {root: (root, Path())}
        agenda = [root]
        for number in agenda:
            is_named = number < len(self.names)
            if is_named and number in self._edited:
                way, last = [], number
                while last != root:
                    way.append((last, came_from[last][1]))
                    last = came_from[last][0]
                yield way[::-1]
            start, path = (number, Path()) if is_named else came_from[number]
            for step, _, _, child in self._branches(number, lambda pair: pair not in came_from):
                if child is not None and child not in came_from:
                    came_from[child] = start, path.then(step)
                    agenda.append(child)

    def _branches(self, number: int, wanted: Callable[[int], bool]) -> list[_Branch]:
        """A pair's unpaired children and wanted pairs, in the same order in every store."""
        if number in self._closed:
            return []
        old, new = self.pairs[number]
        matches = [
            (our, their, position)
            for our, their, position in self._match(old, new)
            if our is None or their is None or wanted(self._number(old, (our, their)))
        ]
        is_numbered = max(len(old.children), len(new.children)) > 1
        label = DEFINITIONS if (old, new) in self.c_names.matches else new.label
        names = branch_names(new) if is_numbered and self._is_api and label in BRANCHES else {}
        branches: list[_Branch] = []
        for our, their, position in _in_order(matches):
            step = Step(label, position if is_numbered else None)
            if our is None or their is None:
                branches.append((step, our, their, None))
            else:
                way = BranchStep(label, names[their]) if their in names else step
                branches.append((way, our, their, self._number(old, (our, their))))
        return branches


def _in_order(matches: list[Match]) -> list[Match]:
    if all(position is not None for _, _, position in matches):
        return sorted(matches, key=lambda match: match[2] or 0)
    places = [
        {tree: i for i, tree in enumerate(portable_order(filter(None, side)))}
        for side in ([our for our, _, _ in matches], [their for _, their, _ in matches])
    ]

    def key(match: Match) -> tuple[str, bool, int, int]:
        our, their, _ = match
        label = next(tree.label for tree in (our, their) if tree is not None)
        return label, our is None, places[0][our] if our else -1, places[1][their] if their else -1

    return sorted(matches, key=key)
