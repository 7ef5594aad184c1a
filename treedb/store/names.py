"""The names that a store gives to trees."""

from __future__ import annotations

from collections.abc import ItemsView, Iterator, Mapping, MutableMapping, ValuesView
from typing import Any

from treedb.errors import InputError, NotFoundError
from treedb.formats.document import name_fault
from treedb.store.engine.core import Engine, locked
from treedb.store.tree import Tree


def duplicates_among(named: Mapping[str, Tree]) -> list[tuple[Tree, list[str]]]:
    """Each tree that has several of these names, with those names, by its first name."""
    groups: dict[Tree, list[str]] = {}
    for name in sorted(named):
        groups.setdefault(named[name], []).append(name)
    return [(tree, names) for tree, names in groups.items() if len(names) > 1]


class Names(MutableMapping[str, Tree]):
    """A mapping from name to `Tree`, sorted by name. Other processes' changes show at once."""

    def __init__(self, engine: Engine[Tree]) -> None:
        self._engine, self._table = engine, engine.name_table
        self._recent = engine.session.recent

    def __getitem__(self, name: str) -> Tree:
        tree: Tree | None = self._recent.tree(name)
        return self._read(name) if tree is None else tree

    @locked
    def _read(self, name: str) -> Tree:
        if name_fault(name) or (tree_id := self._table.get(name)) is None:
            raise NotFoundError(f"no tree has the name {name!r:.200}")
        if type(name) is str:
            self._recent.keep_name(name, tree_id)
        return self._engine.tree(tree_id)

    def __setitem__(self, name: str, tree: Tree) -> None:
        self.update([(name, tree)])

    def __delitem__(self, name: str) -> None:
        with self._engine.transaction():
            self[name]
            self._table.remove([name])

    @locked
    def __len__(self) -> int:
        return self._table.count()

    def __iter__(self) -> Iterator[str]:
        return iter(self._all())

    def items(self) -> ItemsView[str, Tree]:
        return self._all().items()

    def values(self) -> ValuesView[Tree]:
        return self._all().values()

    def update(self, other: Any = (), /, **more: Tree) -> None:
        """Bind many names at once: all of them, or none."""
        try:
            trees = dict(other.items() if isinstance(other, Names) else other, **more)
        except (TypeError, ValueError) as error:
            raise InputError(f"expected names with their Trees: {error}") from error
        for name in trees:
            if fault := name_fault(name):
                raise InputError(f"{name!r:.80}: {fault}")
        self._bind(trees)

    @locked
    def _bind(self, trees: dict[str, Tree]) -> None:
        ids = {name: self._engine.id_of(tree) for name, tree in trees.items()}
        if self._table.some(list(ids)) != ids:
            with self._engine.transaction():
                self._table.bind(ids)

    def clear(self) -> None:
        with self._engine.transaction():
            self._table.remove(list(self._table.all()))

    def duplicates(self) -> list[tuple[Tree, list[str]]]:
        """Each tree that has several names, with those names, by its first name."""
        return duplicates_among(self._all())

    @locked
    def _all(self) -> dict[str, Tree]:
        return {name: self._engine.tree(i) for name, i in self._table.all().items()}
