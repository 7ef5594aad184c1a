"""One worker's store, and what it keeps from one request to the next."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property
from typing import Any, TypeVar

from flask import current_app, request

import treedb
from treedb import Store, Tree
from treedb.types.changes.api_trees import is_plain

Kept = TypeVar("Kept")

_MOST_KEPT = 16


class Names(Mapping[int, str]):
    """The names of the store or of a snapshot. It maps an id to the name that stands for it."""

    def __init__(self, store: Store, trees: dict[str, Tree]) -> None:
        self._store, self.trees = store, trees

    @cached_property
    def of(self) -> dict[int, list[str]]:
        """By id, the shortest first."""
        found: dict[int, list[str]] = {}
        for name in sorted(self.trees, key=len):
            found.setdefault(self.trees[name].id, []).append(name)
        return found

    def __getitem__(self, id: int) -> str:
        name = self.of[id][0]
        if is_plain(self.trees[name]):  # any string in an API has the tree of some named one
            raise KeyError(id)
        return name

    def __iter__(self) -> Iterator[int]:
        return (id for id in self.of if id in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __bool__(self) -> bool:
        return bool(self.trees)

    @cached_property
    def snapshots(self) -> list[str]:
        return list(self._store.snapshots)


class Reading:
    def __init__(self, where: str) -> None:
        self._where = where
        self._store: Store | None = None
        self._file: tuple[int, int] | None = None
        self._names: Names | None = None
        self._kept: dict[Hashable, Any] = {}

    @property
    def store(self) -> Store:
        if self._store is None:
            self._store = treedb.open(self._where, readonly=True)
        return self._store

    def follow_file(self) -> None:
        """An open store would go on showing a file that was deleted or replaced."""
        try:
            status = os.stat(self._where)
            file = status.st_dev, status.st_ino
        except OSError:  # also for a URL
            file = None
        if file != self._file:
            self._file = file
            self.close()

    def close(self) -> None:
        store, self._store, self._names = self._store, None, None
        self._kept.clear()
        if store is not None:
            store.close()

    def kept(self, key: Hashable, make: Callable[[], Kept]) -> Kept:
        """The key must hold all that the value depends on, since writers go on meanwhile."""
        value: Kept = self._kept.pop(key) if key in self._kept else make()
        self._kept[key] = value
        if len(self._kept) > _MOST_KEPT:
            del self._kept[next(iter(self._kept))]
        return value

    def store_names(self) -> Names:
        trees = dict(self.store.names.items())
        if self._names is None or self._names.trees != trees:
            self._names = Names(self.store, trees)
        return self._names

    def snapshot(self, version: str) -> Names:
        store = self.store
        key = "snapshot", store.names.get(version)
        return self.kept(key, lambda: Names(store, store.snapshots[version]))

    def names(self) -> Names:
        """Those that the request asks to see."""
        version = request.args.get("in")
        return self.snapshot(version) if version else self.store_names()


def reading() -> Reading:
    found: Reading = current_app.extensions["treedb"]
    return found
