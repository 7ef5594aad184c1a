"""Copies one store's trees, names and catalogs into another."""

from __future__ import annotations

from array import array
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from treedb.errors import NotFoundError, StoreError
from treedb.graph.graph import KINDS, Graph
from treedb.progress import Progress
from treedb.store.catalog_info import Info
from treedb.store.catalogs import CatalogWriter
from treedb.store.shards import is_joined, join_shards
from treedb.store.tree import Tree

if TYPE_CHECKING:
    from treedb.store.sql.nodes import Row
    from treedb.store.store import Store

_BATCH_WEIGHT = 1 << 18  # nodes and edges
_BATCH_ENTRIES = 16384


class IdMap(Mapping[int, int]):
    """From each id of the other store to the id of the same tree, in eight bytes a tree."""

    def __init__(self, ids: array[int]) -> None:
        self._ids = ids

    def __getitem__(self, old: int) -> int:
        if not isinstance(old, int) or not 0 < old <= len(self._ids):
            raise NotFoundError(f"the merged store had no tree with the id {old!r:.40}")
        return self._ids[old - 1]

    def __iter__(self) -> Iterator[int]:
        return iter(range(1, len(self._ids) + 1))

    def __len__(self) -> int:
        return len(self._ids)

    def __repr__(self) -> str:
        return f"<map of {len(self):,} ids>"


@dataclass(frozen=True)
class MergeReport:
    """What `Store.merge` did. Where the stores clash, the receiving one keeps what it had."""

    ids: Mapping[int, int]
    added: int  # the number of trees that were new
    name_clashes: dict[str, tuple[Tree, Tree]]  # the tree that keeps the name, and the other's
    catalog_clashes: list[str]


def merge(store: Store, other: Store, progress: Progress) -> MergeReport:
    with other._session:
        # These first: whatever a writer adds meanwhile, their trees are then among those copied.
        names = {name: tree.id for name, tree in other.names.items()}
        catalogs = _catalogs(other)
        last = len(other)
    with store.transaction():
        before = len(store)
        ids = IdMap(_copy_trees(store, other, last, progress))
        name_clashes = _copy_names(store, {name: store._tree(ids[i]) for name, i in names.items()})
        catalog_clashes = [
            name
            for name, info in catalogs.items()
            if not _copy_catalog(store, other, name, info, ids, progress)
        ]
        join_shards(store)
        return MergeReport(ids, len(store) - before, name_clashes, catalog_clashes)


def _catalogs(store: Store) -> dict[str, Info]:
    """A shard that vanishes after it was listed lives on under another name, so list again."""
    rows = store.catalogs._rows
    names = rows.names()
    while True:
        found = {name: info for name in names if (info := rows.info(name))}
        listed, names = names, rows.names()
        if len(found) == len(listed) or names == listed:
            return found


def _copy_trees(store: Store, other: Store, last: int, progress: Progress) -> array[int]:
    ids = array("q")
    with other._session:
        for rows in _batches(other._nodes.scan(1, last + 1)):
            first = len(ids) + 1
            if max(max(row.children, default=0) for row in rows) >= first + len(rows):
                raise other._nodes.damaged(f"a tree from {first} on has a later child")
            children = [
                [i - first if i >= first else store._tree(ids[i - 1]) for i in row.children]
                for row in rows
            ]
            labels, kinds = [row.label for row in rows], [KINDS[row.kind] for row in rows]
            ids.extend(store.intern(Graph(labels, children, kinds)))
            progress("merging trees", len(ids), last)
    return ids


def _batches(rows: Iterator[Row]) -> Iterator[list[Row]]:
    """Stretches of rows that refer to no later one: a cycle is never cut."""
    batch: list[Row] = []
    weight = 0
    for row in rows:
        if weight >= _BATCH_WEIGHT and not (row.component and row.component == batch[-1].component):
            yield batch
            batch, weight = [], 0
        batch.append(row)
        weight += 1 + len(row.children) + len(row.label) // 64
    if batch:
        yield batch


def _copy_names(store: Store, theirs: dict[str, Tree]) -> dict[str, tuple[Tree, Tree]]:
    ours = dict(store.names.items())
    store.names.update({name: tree for name, tree in theirs.items() if name not in ours})
    return {
        name: (ours[name], tree) for name, tree in theirs.items() if ours.get(name, tree) != tree
    }


def _copy_catalog(
    store: Store, other: Store, name: str, info: Info, ids: IdMap, progress: Progress
) -> bool:
    """Tell whether the catalog fits. Of two runs of one enumeration, the longer one stands."""
    if is_joined(store, name, info.definition):
        return True
    own = store.catalogs._rows.info(name)
    if own and not own.definition.same_entries(info.definition):
        return False
    writer = CatalogWriter(store, name, info.definition)
    for start, records in _pages(other, name, info, 0, min(writer.info.size, info.size)):
        if store.catalogs._rows.read(name, start, start + len(records)) != [
            (ids[record[0]],) for record in records
        ]:
            return False
    for start, records in _pages(other, name, info, writer.info.size, info.size):
        trees, *values, units = zip(*records, strict=True)
        writer.append([ids[tree] for tree in trees], values, len(trees), "unfinished", units=units)
        progress("merging a catalog", start + len(trees), info.size)
    if not own or info.position > own.position or info.status == "complete":
        writer.append([], [], max(0, info.position - writer.info.position), info.status)
    return True


def _pages(
    other: Store, name: str, info: Info, first: int, stop: int
) -> Iterator[tuple[int, list[tuple[Any, ...]]]]:
    """Entries of the other store's catalog, for as long as it is the one that `info` describes."""
    rows = other.catalogs._rows
    for start in range(first, stop, _BATCH_ENTRIES):
        end = min(start + _BATCH_ENTRIES, stop)
        with other._session:
            try:
                records = rows.read(name, start, end, info.definition, units=True)
            finally:
                now = rows.info(name)
                if not now or now.size < end or not now.definition.same_entries(info.definition):
                    raise StoreError(
                        f"the catalog {name!r} was dropped during the merge; try again"
                    )
        yield start, records
