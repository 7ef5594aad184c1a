"""What changed between two versions of some named trees, and which names are the causes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, partial

from treedb.errors import InputError, require
from treedb.store.store import open as open_store
from treedb.store.tree import Tree
from treedb.support.collector import collector_paused
from treedb.types.changes.edits import TreeEdit, Walk
from treedb.types.changes.renames import Renames
from treedb.types.changes.repeated_c_names import RepeatedCNames
from treedb.types.changes.weights_above import weights_above
from treedb.types.short_text import Sketcher, whole_label


@dataclass(frozen=True)
class Edit:
    """Where an edit is, and a line for each side. A side that has nothing there is None."""

    path: str
    old: str | None
    new: str | None


@dataclass(frozen=True)
class Cause:
    """A name with edits of its own. It `affects` so many other names, which contain it."""

    name: str
    edits: list[Edit]
    affects: int


@dataclass(frozen=True)
class Changes:
    """True if anything changed. The causes that affect most come first, and all else is sorted."""

    added: list[str]
    removed: list[str]
    renamed: list[tuple[str, str]]
    causes: list[Cause]
    affected: list[str]

    def __bool__(self) -> bool:
        return bool(self.added or self.removed or self.renamed or self.causes)


def changes(old: Mapping[str, Tree], new: Mapping[str, Tree]) -> Changes:
    """Tell the names that were edited from those that only contain an edited one.

    >>> import treedb
    >>> store = treedb.open()
    >>> old = {"Id": store.parse("id(int)"), "Ids": store.parse("list(id(int))")}
    >>> new = {"Id": store.parse("id(str)"), "Ids": store.parse("list(id(str))")}
    >>> found = changes(old, new)
    >>> found.causes, found.affected
    ([Cause(name='Id', edits=[Edit(path='id', old='int', new='str')], affects=1)], ['Ids'])
    """
    with collector_paused():
        return Comparison(*in_one_store(old, new)).result()


def in_one_store(*sides: Mapping[str, Tree]) -> list[dict[str, Tree]]:
    """The same mappings. If their trees are of several stores, all are copied to one in memory."""
    copies = []
    for side in sides:
        if not isinstance(side, Mapping):
            raise InputError(f"expected a mapping from name to Tree, not {type(side).__name__}")
        copies.append(dict(side.items()))
    by_store: dict[int, list[tuple[dict[str, Tree], str]]] = defaultdict(list)
    for copy in copies:
        for name, tree in copy.items():
            require(name, str)
            require(tree, Tree)
            by_store[id(tree.store)].append((copy, name))
    if len(by_store) > 1:
        scratch = open_store()
        for places in by_store.values():
            trees = [copy[name] for copy, name in places]
            graph, roots = trees[0].store.graph(trees)
            ids = scratch.intern(graph)
            for (copy, name), root in zip(places, roots, strict=True):
                copy[name] = scratch[ids[root]]
    return copies


class Comparison:
    """Two versions in one store. Names with the same old and new tree share a pair of `walk`."""

    def __init__(self, old: Mapping[str, Tree], new: Mapping[str, Tree]) -> None:
        self.old, self.new = old, new
        c_names = RepeatedCNames(old, new)
        renames = Renames(c_names.old, c_names.new)
        walk = Walk(old, new, c_names, renames.is_likely)
        edited = renames.edited(walk.pairs)
        if any(renames.is_likely(*pair) for pair in walk.pairs):
            # Again, so that the users of a renamed type depend on it as on any other name.
            walk = Walk({edited.get(name, name): tree for name, tree in old.items()}, new)
        self.walk = walk
        self.renamed = sorted((renames.unedited | edited).items())
        causes, weights = walk.causes(), [len(names) for names in walk.names]
        counts = zip(causes, weights_above(walk.below, weights, causes), strict=True)
        affects = [(pair, count - weights[pair]) for pair, count in counts]
        # For the pair of each cause, most first, the number of other names that lead to it.
        self.affects = dict(sorted(affects, key=lambda item: -item[1]))
        self.affected = sorted(
            name
            for pair, names in enumerate(walk.names)
            if pair not in self.affects
            for name in names
        )
        old, new = c_names.old, c_names.new
        self.removed = sorted(old.keys() - new.keys() - {name for name, _ in self.renamed})
        self.added = sorted(new.keys() - old.keys() - {name for _, name in self.renamed})

    @cached_property
    def _sketchers(self) -> tuple[Sketcher, Sketcher]:
        return Sketcher(self.walk.types(self.old)), Sketcher(self.walk.types(self.new))

    def writers(self, pair: int) -> tuple[Callable[[Tree], str], Callable[[Tree], str]]:
        """What writes the old and the new side of a pair's edits."""
        (old, new), (old_root, new_root) = self._sketchers, self.walk.pairs[pair]
        return partial(old.text, root=old_root), partial(new.text, root=new_root)

    def result(self) -> Changes:
        @cache
        def edits(pair: int) -> list[Edit]:
            return [describe(edit, *self.writers(pair)) for edit in self.walk.edits(pair)]

        causes = [
            Cause(name, list(edits(pair)), affects)
            for pair, affects in self.affects.items()
            for name in self.walk.names[pair]
        ]
        causes.sort(key=lambda cause: (-cause.affects, cause.name))
        return Changes(self.added, self.removed, self.renamed, causes, self.affected)


def describe(edit: TreeEdit, old: Callable[[Tree], str], new: Callable[[Tree], str]) -> Edit:
    """`old` and `new` write out a tree of each side."""
    before = None if edit.old is None else old(edit.old)
    after = None if edit.new is None else new(edit.new)
    if edit.old and edit.new and before == after:  # as for two long labels
        before, after = (whole_label(tree) for tree in (edit.old, edit.new))
    return Edit(str(edit.path), before, after)
