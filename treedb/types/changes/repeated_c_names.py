"""Follows the definitions of a C name that has several, from one version to the next.

The BTF reader calls them `NAME #1`, `NAME #2` and so on, and makes NAME `definitions(...)` of them.
The numbers shift when one comes or goes, so they do not tell which new one stands for an old one.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import product

from treedb.store.tree import Tree
from treedb.types.changes.child_pairing import Match
from treedb.types.changes.shape_pairing import Pair, Pairing

DEFINITIONS = "definitions"
_LEVELS = 16
_MOST_TRIALS = 10_000  # pairs of definitions that are weighed for one name


class RepeatedCNames:
    """In `old` and `new`, a numbered name stands for one definition in both, or is left out."""

    def __init__(self, old: Mapping[str, Tree], new: Mapping[str, Tree]) -> None:
        self.old, self.new = dict(old), dict(new)
        self.fates: dict[str, str] = {}  # of the numbered names
        self.matches: dict[Pair, list[Match]] = {}  # the definitions that differ, by NAME's pair
        self.reordered: set[Pair] = set()
        # A name's only definition, old or new, and the name's pair if the other side has several.
        self._only_old: dict[Tree, Pair] = {}
        self._only_new: dict[Tree, Pair] = {}
        self._named = {*old.values(), *new.values()}
        self._labels: dict[str, int] = {}
        self._shapes = Pairing(mark=self._mark)
        for name in sorted({name[:-3] for name in old.keys() | new.keys() if name[-3:] == " #1"}):
            if name in old and name in new and old[name] != new[name]:
                ours, theirs = _definitions(old, name), _definitions(new, name)
                if len({tree.label for tree in (*ours, *theirs)}) == 1 < len(ours) * len(theirs):
                    self._follow(name, (old[name], new[name]), ours, theirs)

    def declared(self, old: Tree, new: Tree) -> Pair | None:
        """A name's pair, if this is a forward declaration that gained or lost its one meaning."""
        pair = None
        if old in self._only_old and not new.children:
            pair = self._only_old[old]
        elif new in self._only_new and not old.children:
            pair = self._only_new[new]
        return pair if pair and old.label == new.label else None

    def _follow(self, name: str, pair: Pair, ours: Sequence[Tree], theirs: Sequence[Tree]) -> None:
        partners = self._partners(ours, theirs)
        kept = set(partners.values())
        matches: list[Match] = [(our, None, i) for i, our in enumerate(ours) if i not in kept]
        for i in range(len(ours) if len(ours) > 1 else 0):
            self.old.pop(numbered := f"{name} #{i + 1}", None)
            self.fates[numbered] = "renamed" if i in kept else "removed"
        for j, their in enumerate(theirs):
            our = ours[partners[j]] if j in partners else None
            if our != their:
                matches.append((our, their, j))
            if len(theirs) > 1:
                self.new.pop(numbered := f"{name} #{j + 1}", None)
                self.fates[numbered] = "added" if our is None else "unchanged"
            else:
                numbered = f"{name} #{partners[j] + 1}"
            if our is not None:
                self.old[numbered], self.new[numbered] = our, their
        self.matches[pair] = matches
        if len(ours) == 1:
            self._only_old[ours[0]] = pair
        elif len(theirs) == 1:
            self._only_new[theirs[0]] = pair
        elif len(ours) == len(theirs) and any(i != j for j, i in partners.items()):
            self.reordered.add(pair)

    def _partners(self, ours: Sequence[Tree], theirs: Sequence[Tree]) -> dict[int, int]:
        """From new positions to old ones: equal trees first, and then the most alike."""
        places = {our: i for i, our in enumerate(ours)}
        partners = {j: places[their] for j, their in enumerate(theirs) if their in places}
        taken = set(partners.values())
        left = {i: self._traits(our) for i, our in enumerate(ours) if i not in taken}
        right = {j: self._traits(their) for j, their in enumerate(theirs) if j not in partners}
        if len(left) * len(right) > _MOST_TRIALS:
            return partners | dict(zip(right, left, strict=False))

        def distance(trial: tuple[int, int]) -> float:
            a, b = left[trial[0]], right[trial[1]]
            return len(a ^ b) / (len(a | b) or 1)

        for i, j in sorted(product(left, right), key=distance):
            if i not in taken and j not in partners:
                partners[j] = i
                taken.add(i)
        return partners

    def _traits(self, tree: Tree) -> set[str | int]:
        """The labels of its members, and their shapes down to the named types."""
        shapes = (self._shapes.shape(child, _LEVELS) for child in tree.children)
        return {*(child.label for child in tree.children), *shapes}

    def _mark(self, tree: Tree) -> int | None:
        if tree in self._named or not tree.children:
            return self._labels.setdefault(tree.label, len(self._labels))
        return None


def _definitions(side: Mapping[str, Tree], name: str) -> Sequence[Tree]:
    """Those that the name lists, or else its tree. Nothing, if it is not the reader's form."""
    tree = side[name]
    if tree.label != DEFINITIONS:
        return () if f"{name} #1" in side else (tree,)
    parts = tree.children
    is_list = tree.kind == "seq" and len(set(parts)) == len(parts) > 1
    numbered = tuple(side.get(f"{name} #{i + 1}") for i in range(len(parts) + 1))
    return parts if is_list and numbered == (*parts, None) else ()
