"""Which of the names that only the new version has stand for names that only the old one has."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping

from treedb.store.tree import Tree
from treedb.types.changes.api_trees import (
    BRANCHES,
    is_schema,
    operation_parts,
    operations,
    under,
)
from treedb.types.changes.shape_pairing import Pair


class Renames:
    def __init__(self, old: Mapping[str, Tree], new: Mapping[str, Tree]) -> None:
        self._owners = operation_parts(old) | operation_parts(new)
        gone, come = self._lone_names(old, new), self._lone_names(new, old)
        # The names that have kept their trees, as when `Fault` becomes `Problem`.
        self.unedited = {gone[key]: come[key] for key in gone.keys() & come.keys()}
        for before, after in list(self.unedited.items()):
            owner = self._owners.get(before)
            if owner and self._owners[after] not in (owner, self.unedited.get(owner)):
                del self.unedited[before]
        self._gone, self._come = (
            {tree: name for (tree, sort), name in ours.items() if not sort and tree not in others}
            for ours, others in ((gone, set(new.values())), (come, set(old.values())))
        )

    def _lone_names(
        self, side: Mapping[str, Tree], other: Mapping[str, Tree]
    ) -> dict[tuple[Tree, str], str]:
        """By tree and sort, the name that only this side has, if there is just one."""
        names = defaultdict(list)
        own = {name: side[name] for name in side.keys() - other.keys()}
        endpoints = operations(own)
        for name, tree in own.items():
            method = name.partition(" ")[0] if name in endpoints else ""
            names[tree, "part" if name in self._owners else method].append(name)
        return {key: each[0] for key, each in names.items() if len(each) == 1}

    def is_likely(self, old: Tree, new: Tree) -> bool:
        """Whether two trees that stand in one place are one type with a new name and edits."""
        if old not in self._gone or new not in self._come or old.label != new.label:
            return False
        ours, theirs = _members(old), _members(new)
        return 2 * len(ours & theirs) > min(len(ours), len(theirs))

    def edited(self, in_one_place: Iterable[Pair]) -> dict[str, str]:
        """The new name of each old one. A type that was split or merged is not renamed."""
        pairs = {pair for pair in in_one_place if self.is_likely(*pair)}
        counts = Counter(tree for pair in pairs for tree in pair)
        return {self._gone[a]: self._come[b] for a, b in pairs if counts[a] == counts[b] == 1}


def _members(tree: Tree) -> set[Hashable]:
    """The labels of its children. For a schema, its properties and values, or else its keywords."""
    if not is_schema(tree):
        return {child.label for child in tree.children}
    found: set[Hashable] = set()
    for schema in (tree, *under(tree, *BRANCHES, "items")):
        found.update(under(schema, "enum"), (field.label for field in under(schema, "properties")))
    return found or set(tree.children)
