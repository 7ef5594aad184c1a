"""Joins the shards of a catalog.

Shard I of N of the catalog `name` is the catalog `name:I/N`. Its entries are in the order of the
whole, and each records its unit. No unit is in two shards, so merging by unit restores the ranks.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from itertools import islice
from operator import itemgetter
from typing import TYPE_CHECKING, Any

from treedb.errors import DamagedStoreError
from treedb.store.catalog_info import Definition, Info, shard_name, split_shard_name
from treedb.store.catalogs import CatalogWriter, name_taken

if TYPE_CHECKING:
    from treedb.store.sql.catalogs import CatalogRows
    from treedb.store.store import Store

_ROWS_IN_MEMORY = 16384


def join_shards(store: Store) -> list[str]:
    """Turn each full set of complete shards into its catalog, and give those catalogs' names."""
    rows, joined = store.catalogs._rows, []
    with store.transaction():
        for name in rows.names():
            parts = split_shard_name(name)
            if parts and parts[1] == 0 and (shards := _full_set(rows, parts[0], parts[2])):
                _join(store, parts[0], shards)
                joined.append(parts[0])
    return list(dict.fromkeys(joined))


def is_joined(store: Store, name: str, definition: Definition) -> bool:
    """Whether this is a shard of a catalog that the store has complete."""
    parts = split_shard_name(name)
    if parts is None or definition.shard != parts[1:]:
        return False
    with store._session:
        whole = store.catalogs._rows.info(parts[0])
    return bool(
        whole and whole.status == "complete" and whole.definition.same_entries(definition.whole())
    )


def check_joinable(store: Store, name: str, definition: Definition) -> None:
    """Refuse a shard of `name` that could never be joined with what the store has."""
    rows, whole = store.catalogs._rows, definition.whole()
    assert definition.shard is not None
    with store._session:
        for other in rows.names():
            parts = split_shard_name(other)
            sibling = parts is not None and parts[::2] == (name, definition.shard[1])
            info = rows.info(other) if sibling or other == name else None
            if info and not whole.same_entries(info.definition.whole()):
                raise name_taken(other, info.definition.whole(), whole)


def _full_set(rows: CatalogRows, name: str, count: int) -> dict[str, Info] | None:
    """The shards, if all are complete and agree with each other and with what has their name."""
    shards: dict[str, Info] = {}
    whole = present.definition if (present := rows.info(name)) else None
    for index in range(count):
        info = rows.info(own_name := shard_name(name, index, count))
        if info is None or info.status != "complete" or info.definition.shard != (index, count):
            return None
        whole = whole or info.definition.whole()
        if not whole.same_entries(info.definition.whole()):
            return None
        shards[own_name] = info
    return shards


def _join(store: Store, name: str, shards: dict[str, Info]) -> None:
    rows = store.catalogs._rows
    writer = CatalogWriter(store, name, next(iter(shards.values())).definition.whole())
    if writer.info.status != "complete":
        page = max(16, _ROWS_IN_MEMORY // len(shards))
        streams = [_entries(rows, shard, info, page) for shard, info in shards.items()]
        # An unfinished run under the same name has written the first entries already.
        merged = islice(heapq.merge(*streams, key=itemgetter(-1)), writer.info.size, None)
        while records := list(islice(merged, _ROWS_IN_MEMORY)):
            trees, *values, _ = zip(*records, strict=True)
            writer.append(trees, values, len(trees), "unfinished")
        writer.append([], [], 0, "complete")
    for shard in shards:
        rows.drop(shard)


def _entries(rows: CatalogRows, name: str, info: Info, page: int) -> Iterator[tuple[Any, ...]]:
    shard, last = info.definition.shard, 0
    assert shard is not None
    for start in range(0, info.size, page):
        stop = min(start + page, info.size)
        for record in rows.read(name, start, stop, info.definition, units=True):
            unit = record[-1]
            if type(unit) is not int or unit < last or unit % shard[1] != shard[0]:
                raise DamagedStoreError(f"the shard {name!r} is damaged: an entry has a wrong unit")
            last = unit
            yield record
