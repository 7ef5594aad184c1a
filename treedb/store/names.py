"""The names that a store gives to trees."""

from __future__ import annotations

from collections.abc import ItemsView, Iterable, Iterator, MutableMapping, ValuesView
from typing import TYPE_CHECKING, Any

from treedb.errors import InputError, NotFoundError
from treedb.formats.document import name_fault
from treedb.store.tree import Tree

if TYPE_CHECKING:
    from treedb.store.sql.names import NameRows
    from treedb.store.store import Store


class Names(MutableMapping[str, Tree]):
    """A mapping from name to `Tree`, sorted by name. Other processes' changes show at once."""

    def __init__(self, store: Store, rows: NameRows) -> None:
        self._store, self._rows = store, rows

    def __getitem__(self, name: str) -> Tree:
        with self._store._session:
            if name_fault(name) or (tree_id := self._rows.get(name)) is None:
                raise NotFoundError(f"no tree has the name {name!r:.200}")
            return self._store._tree(tree_id)

    def __setitem__(self, name: str, tree: Tree) -> None:
        self.update([(name, tree)])

    def __delitem__(self, name: str) -> None:
        with self._store.transaction():
            self[name]
            self._rows.remove([name])

    def __len__(self) -> int:
        with self._store._session:
            return self._rows.count()

    def __iter__(self) -> Iterator[str]:
        return iter(self._snapshot())

    def items(self) -> ItemsView[str, Tree]:
        return self._snapshot().items()

    def values(self) -> ValuesView[Tree]:
        return self._snapshot().values()

    def update(self, other: Any = (), /, **more: Tree) -> None:
        """Bind many names at once: all of them, or none."""
        try:
            trees = dict(other.items() if isinstance(other, Names) else other, **more)
        except (TypeError, ValueError) as error:
            raise InputError(f"expected names with their Trees: {error}") from error
        for name in trees:
            if fault := name_fault(name):
                raise InputError(f"{name!r:.80}: {fault}")
        with self._store._session:
            ids = {name: self._store._id_of(tree) for name, tree in trees.items()}
            if self._rows.some(list(ids)) != ids:
                with self._store.transaction():
                    self._rows.bind(ids)

    def clear(self) -> None:
        with self._store.transaction():
            self._rows.remove(list(self._rows.all()))

    def duplicates(self) -> list[tuple[Tree, list[str]]]:
        """Each tree that has several names, with those names, by its first name."""
        groups: dict[Tree, list[str]] = {}
        for name, tree in self.items():
            groups.setdefault(tree, []).append(name)
        return [(tree, names) for tree, names in groups.items() if len(names) > 1]

    def _snapshot(self) -> dict[str, Tree]:
        with self._store._session:
            return {name: self._store._tree(i) for name, i in self._rows.all().items()}


class StoreScope:
    """What a text in the tree syntax may refer to in a store."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def tree_by_id(self, id: int) -> Tree | None:
        try:
            return self._store[id]
        except NotFoundError:
            return None

    def tree_by_name(self, name: str) -> Tree | None:
        return self._store.names.get(name)

    def known_names(self) -> Iterable[str]:
        return self._store.names
