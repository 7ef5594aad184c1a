"""Which child of a node's new version stands for which child of the old one."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence

from treedb.graph.union_find import UnionFind
from treedb.store.tree import Tree
from treedb.types.changes.alignment import Matches, common_subsequence
from treedb.types.changes.api_trees import BRANCHES
from treedb.types.changes.branches import pair_branches
from treedb.types.changes.shape_pairing import Pair, Pairing

_LEVELS = 16  # a schema takes three for each property that it nests

# An old child, a new child, and the position in a sequence: the new one, if there is a new child.
Match = tuple[Tree | None, Tree | None, int | None]


class ChildPairing:
    """Pairs children by their names where they have any, and else by their shapes and labels."""

    def __init__(self, names: Mapping[Pair, str], kept: set[Tree], *, has_keys: bool) -> None:
        """`kept` has the trees of the names that both sides have, and `names` those that differ.

        With `has_keys`, as in schemas, `{next: ...}` and `{prev: ...}` have different members.
        """
        self._names, self._kept, self._has_keys = names, kept, has_keys
        self._successors: dict[Tree, list[Tree]] = defaultdict(list)
        self._versions = UnionFind[int]()
        for before, after in self._names:
            self._successors[before].append(after)
            self._versions.join(before.id, after.id)
        self._by_names, self._by_labels = Pairing(_LEVELS, self._mark), Pairing()

    def _mark(self, tree: Tree) -> int | None:
        """One number for the old and the new tree of a name."""
        return self._versions.find(tree.id) if tree in self._kept else None

    def match(self, old: Tree, new: Tree) -> list[Match]:
        """The children that differ, each with its counterpart or with None."""
        ours, theirs = old.children, new.children
        is_same_node = old.label == new.label
        # A node without children is always a `seq`, though it may stand for an empty set.
        if old.kind == "seq" == new.kind:
            return self._align(ours, theirs, is_same_node)
        if is_same_node and len(ours) == len(theirs) == 1:
            our, their = ours[0], theirs[0]
            is_other_key = our.label != their.label and our.children and their.children
            if not (is_other_key and self._has_keys):
                return [(our, their, None)] if our != their else []
        pairs, gone, come = self._pair_members(ours, theirs, old.label in BRANCHES)
        return [
            *((our, their, None) for our, their in pairs),
            *((our, None, None) for our in gone),
            *((None, their, None) for their in come),
        ]

    def _pair_members(
        self, ours: Sequence[Tree], theirs: Sequence[Tree], is_union: bool
    ) -> tuple[list[Pair], list[Tree], list[Tree]]:
        old, new = set(ours), set(theirs)
        if len(old) == len(ours) and len(new) == len(theirs):
            gone = {our.label: our for our in old - new}
            come = {their.label: their for their in new - old}
            # The usual case: the same fields, and none that has a name of its own.
            is_record = len(gone) + len(come) == len(old ^ new) and gone.keys() == come.keys()
            if is_record and self._kept.isdisjoint(gone.values()):
                return [(our, come[label]) for label, our in gone.items()], [], []
        left, right = Counter(ours), Counter(theirs)
        left, right = left - right, right - left
        named = [(our, their) for our in left for their in self._later(our, right)]
        named.sort(key=self._names.__getitem__)
        pairs = []
        for our, their in named + (pair_branches(left, right) if is_union else []):
            if copies := min(left[our], right[their]):
                pairs.append((our, their))
                left[our] -= copies
                right[their] -= copies
        rest = list(left.elements()), list(right.elements())
        for pairing in (self._by_names, self._by_labels):
            if all(rest):
                found, only_old, only_new = pairing.pair(*rest)
                pairs += found
                rest = only_old, only_new
        # Copies in a bag are paired together, so a further copy is among the rest.
        return pairs, *rest

    def _later(self, tree: Tree, among: Counter[Tree]) -> list[Tree]:
        """Those of some trees that a name of this one now has."""
        successors = self._successors.get(tree, ())
        if len(successors) > len(among):
            return [other for other in among if (tree, other) in self._names]
        return [other for other in successors if other in among]

    def _align(self, ours: Sequence[Tree], theirs: Sequence[Tree], fill: bool) -> list[Match]:
        """With `fill`, children that have nothing in common but their place are paired too."""
        in_place: list[Match] | None = None
        if fill and len(ours) == len(theirs):
            if len(ours) == 1:
                return [(ours[0], theirs[0], None)]
            in_place = [(our, theirs[i], i) for i, our in enumerate(ours) if our != theirs[i]]
            unlike = sum(not self._alike(our, theirs[i]) for i, our in enumerate(ours))
            if unlike < 2:
                return in_place
        matches: Matches = []
        keys: list[Callable[[Tree], Hashable]] = [self._shape, lambda tree: tree.label]
        for key in keys:
            for here, there in _gaps(matches, len(ours), len(theirs)):
                found = common_subsequence(
                    [key(ours[i]) for i in here], [key(theirs[j]) for j in there]
                )
                matches += [(here[i], there[j]) for i, j in found]
            matches.sort()
        if fill:
            for here, there in _gaps(matches, len(ours), len(theirs)):
                matches += zip(here, there, strict=False)
        partners = {j: i for i, j in matches}
        kept = set(partners.values())
        aligned: list[Match] = [(our, None, i) for i, our in enumerate(ours) if i not in kept]
        edits = len(aligned)
        for j, their in enumerate(theirs):
            our = ours[partners[j]] if j in partners else None
            if our is None or our != their:
                aligned.append((our, their, j))
                edits += our is None or not self._alike(our, their)
        return in_place if in_place is not None and unlike <= edits else aligned

    def _shape(self, tree: Tree) -> int:
        return self._by_names.shape(tree, _LEVELS)

    def _alike(self, our: Tree, their: Tree) -> bool:
        """Whether two trees seem to differ only in the trees of names."""
        for _ in range(_LEVELS):  # a chain of wrappers needs no shapes
            if our == their or (our, their) in self._names:
                return True
            ours, theirs = our.children, their.children
            if our.label != their.label or not len(ours) == len(theirs) == 1:
                break
            our, their = ours[0], theirs[0]
        return self._shape(our) == self._shape(their)


def _gaps(matches: Matches, ours: int, theirs: int) -> list[tuple[range, range]]:
    """The stretches between the matches in which both sides have something."""
    bounds = zip([(-1, -1), *matches], [*matches, (ours, theirs)], strict=True)
    return [
        (range(a + 1, i), range(b + 1, j)) for (a, b), (i, j) in bounds if i > a + 1 and j > b + 1
    ]
