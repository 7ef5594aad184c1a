"""Copies one store's trees, names, catalogs and memos into another."""

from __future__ import annotations

import json
from array import array
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import compress, count, repeat
from typing import Any, NamedTuple

from treedb.errors import NotFoundError, StoreError
from treedb.graph.flatten import KINDS, flatten
from treedb.store.catalogs.appender import Appender
from treedb.store.catalogs.shards import is_joined, join_shards
from treedb.store.engine.core import Engine, StorePart, engine_of, locked
from treedb.store.engine.records import Records
from treedb.store.names import Names
from treedb.store.sql.catalog_info import Info
from treedb.store.tree import Tree
from treedb.support.progress import Progress

_BATCH_TREES = 16384
_BATCH_ENTRIES = 16384


class IdMap(Mapping[int, int]):
    """From each id of the other store to the id of the same tree, in eight bytes a tree.

    The array has 0 for a tree that was not copied.
    """

    def __init__(self, ids: array[int]) -> None:
        self._ids, self._size = ids, len(ids) - ids.count(0)

    def __getitem__(self, old: int) -> int:
        if not isinstance(old, int) or not 0 < old <= len(self._ids) or not self._ids[old - 1]:
            raise NotFoundError(f"no tree with the id {old!r:.40} was copied")
        return self._ids[old - 1]

    def __iter__(self) -> Iterator[int]:
        return compress(count(1), self._ids)

    def __len__(self) -> int:
        return self._size

    def __repr__(self) -> str:
        return f"<map of {len(self):,} ids>"


@dataclass(frozen=True)
class MergeReport:
    """What `Store.merge` did. Where the stores clash, the receiving one keeps what it had."""

    ids: Mapping[int, int]
    added: int  # the number of trees that were new
    name_clashes: dict[str, tuple[Tree, Tree]]  # the tree that keeps the name, and the other's
    catalog_clashes: list[str]
    # For each memo, the trees for which the other store has another value.
    memo_clashes: dict[str, list[Tree]] = field(default_factory=dict)


class Contents(NamedTuple):
    """What a store had when a copy began. No id in it is greater than `last`."""

    memos: dict[str, list[int]]
    names: dict[str, int]
    catalogs: dict[str, Info]
    last: int


def merge(store: StorePart[Tree], other: StorePart[Tree], progress: Progress) -> MergeReport:
    return copy_contents(store, other, read_contents(other), progress)


def copy_contents(
    store: StorePart[Tree],
    other: StorePart[Tree],
    contents: Contents,
    progress: Progress,
    kept: bytearray | None = None,
) -> MergeReport:
    """`kept` has 1 at each id to copy, which must include all that those and the contents need."""
    engine: Engine[Tree] = engine_of(store)
    memos, names, catalogs, last = contents
    with engine.transaction():
        before = engine.last_id()
        ids = IdMap(_copy_trees(engine, other, last, kept, progress))
        theirs = {name: engine.tree(ids[i]) for name, i in names.items()}
        name_clashes = _copy_names(Names(engine), theirs)
        catalog_clashes = [
            name
            for name, info in catalogs.items()
            if not _copy_catalog(store, other, name, info, ids, progress)
        ]
        join_shards(store)
        memo_clashes = {
            name: clashes
            for name, trees in memos.items()
            if (clashes := _copy_memo(engine, other, name, trees, ids))
        }
        added = engine.last_id() - before
        return MergeReport(ids, added, name_clashes, catalog_clashes, memo_clashes)


def _copy_memo(
    engine: Engine[Tree],
    other: StorePart[Tree],
    name: str,
    trees: list[int],
    ids: Mapping[int, int],
) -> list[Tree]:
    """Give the trees whose values clash."""
    source, table, clashes = engine_of(other), engine.memo_table, []
    pages = source.memo_table.pages(name, trees)
    while (page := source.session.run(next, pages, None)) is not None:
        theirs = {ids[tree]: text for tree, text in page.items()}
        ours = table.values(name, list(theirs))
        for tree, text in theirs.items():
            value = source.memo_table.decode(name, text)
            if tree in ours and not _same_json(table.decode(name, ours[tree]), value):
                clashes.append(tree)
        table.put(name, {tree: text for tree, text in theirs.items() if tree not in ours})
    return engine.trees(sorted(clashes))


def _same_json(a: object, b: object) -> bool:
    """The order of keys does not count. To Python, 1 and true would be equal."""
    return json.dumps(a, sort_keys=True) == json.dumps(b, sort_keys=True)


@locked
def read_contents(store: StorePart[Tree]) -> Contents:
    """The last id is read last: whatever a writer adds meanwhile, it then covers the rest."""
    engine = engine_of(store)
    memos = {name: engine.memo_table.trees(name) for name in engine.memo_table.names()}
    tables, names = engine.catalog_tables, engine.name_table.all()
    listed = tables.names()
    while True:
        # A shard that vanishes after it was listed lives on under another name, so list again.
        found = {name: info for name in listed if (info := tables.info(name))}
        earlier, listed = listed, tables.names()
        if len(found) == len(earlier) or listed == earlier:
            return Contents(memos, names, found, engine.last_id())


def _copy_trees(
    engine: Engine[Tree],
    other: StorePart[Tree],
    last: int,
    kept: bytearray | None,
    progress: Progress,
) -> array[int]:
    ids, stop = array("q"), 1
    while 0 < (first := stop if kept is None else kept.find(1, stop)) <= last:
        stop, old, labels, kinds, rows = _batch(other, first, last, kept)
        place = {tree: index for index, tree in enumerate(old)}
        children = [
            [place[i] if i >= first else engine.tree(ids[i - 1]) for i in row] for row in rows
        ]
        ids.extend(repeat(0, stop - 1 - len(ids)))
        for tree, new in zip(old, engine.intern(flatten(labels, children, kinds)), strict=True):
            ids[tree - 1] = new
        progress("merging trees" if kept is None else "copying trees", stop - 1, last)
    return ids


@locked
def _batch(
    store: StorePart[Tree], first: int, last: int, kept: bytearray | None
) -> tuple[int, Sequence[int], list[str], list[str], Sequence[list[int]]]:
    """Where a batch from `first` on stops, and its trees' ids, labels, kinds and children."""
    held = engine_of(store).held
    rows = read_rows(store, first, min(first + _BATCH_TREES, last + 1)).rows
    stop = first + rows.count
    ids = [tree for tree in range(first, stop) if kept is None or kept[tree]]
    labels, kinds, children = zip(*(rows.node(tree - first) for tree in ids), strict=True)
    held.need_labels(set(labels))
    return stop, ids, list(map(held.label_text, labels)), [KINDS[kind] for kind in kinds], children


def read_rows(store: StorePart[Tree], first: int, stop: int) -> Records:
    """The rows of these ids, and the rest of the last one's cycle. The caller holds the session."""
    engine, records = engine_of(store), Records()
    engine.scan(first, stop, records)
    if cycle := records.components[stop - first - 1]:
        engine.scan(stop, max(stop, cycle + engine.held.cycle_size(cycle)), records)
    rows = records.rows
    if rows.greatest_child(0, rows.count) >= first + rows.count:
        raise engine.database.damaged(f"a tree from {first} on has a later child")
    return records


def _copy_names(names: Names, theirs: dict[str, Tree]) -> dict[str, tuple[Tree, Tree]]:
    ours = dict(names.items())
    names.update({name: tree for name, tree in theirs.items() if name not in ours})
    return {
        name: (ours[name], tree) for name, tree in theirs.items() if ours.get(name, tree) != tree
    }


def _copy_catalog(
    store: StorePart[Tree],
    other: StorePart[Tree],
    name: str,
    info: Info,
    ids: IdMap,
    progress: Progress,
) -> bool:
    """Tell whether the catalog fits. Of two runs of one enumeration, the longer one stands."""
    if is_joined(store, name, info.definition):
        return True
    tables = engine_of(store).catalog_tables
    own = tables.info(name)
    if own and not own.definition.same_entries(info.definition):
        return False
    appender = Appender(store, name, info.definition)
    for start, records in entry_pages(other, name, info, 0, min(appender.info.size, info.size)):
        if tables.read(name, start, start + len(records)) != [
            (ids[record[0]],) for record in records
        ]:
            return False
    for start, records in entry_pages(other, name, info, appender.info.size, info.size):
        trees, *values, units = zip(*records, strict=True)
        appender.append(
            [ids[tree] for tree in trees], values, len(trees), "unfinished", units=units
        )
        progress("merging a catalog", start + len(trees), info.size)
    if not own or info.position > own.position or info.status == "complete":
        appender.append([], [], max(0, info.position - appender.info.position), info.status)
    return True


def entry_pages(
    other: StorePart[Tree], name: str, info: Info, first: int, stop: int
) -> Iterator[tuple[int, list[tuple[Any, ...]]]]:
    """Entries of the other store's catalog, for as long as it is the one that `info` describes."""
    for start in range(first, stop, _BATCH_ENTRIES):
        yield start, _page(other, name, info, start, min(start + _BATCH_ENTRIES, stop))


@locked
def _page(
    other: StorePart[Tree], name: str, info: Info, start: int, stop: int
) -> list[tuple[Any, ...]]:
    tables = engine_of(other).catalog_tables
    try:
        return tables.read(name, start, stop, info.definition, units=True)
    finally:
        if not tables.still_has(name, info._replace(size=stop)):
            raise StoreError(f"the catalog {name!r} was dropped during the copy; try again")
