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
from treedb.store.catalogs.appender import Appender, name_taken
from treedb.store.engine.core import StorePart, engine_of, locked
from treedb.store.sql.catalog_info import Definition, Info, shard_name, split_shard_name
from treedb.store.tree import Tree

if TYPE_CHECKING:
    from treedb.store.sql.catalogs import CatalogTables

_ROWS_IN_MEMORY = 16384


@locked
def join_shards(store: StorePart[Tree]) -> list[str]:
    """Turn each full set of complete shards into its catalog, and give those catalogs' names."""
    engine, joined = engine_of(store), []
    tables = engine.catalog_tables
    with engine.transaction():
        for name in tables.names():
            parts = split_shard_name(name)
            if parts and parts[1] == 0 and (shards := _full_set(tables, parts[0], parts[2])):
                _join(store, parts[0], shards)
                joined.append(parts[0])
    return list(dict.fromkeys(joined))


@locked
def is_joined(store: StorePart[Tree], name: str, definition: Definition) -> bool:
    """Whether this is a shard of a catalog that the store has complete."""
    parts = split_shard_name(name)
    if parts is None or definition.shard != parts[1:]:
        return False
    whole = engine_of(store).catalog_tables.info(parts[0])
    return bool(
        whole and whole.status == "complete" and whole.definition.same_entries(definition.whole())
    )


@locked
def check_joinable(store: StorePart[Tree], name: str, definition: Definition) -> None:
    """Refuse a shard of `name` that could never be joined with what the store has."""
    tables, whole = engine_of(store).catalog_tables, definition.whole()
    assert definition.shard is not None
    for other in tables.names():
        parts = split_shard_name(other)
        sibling = parts is not None and parts[::2] == (name, definition.shard[1])
        info = tables.info(other) if sibling or other == name else None
        if info and not whole.same_entries(info.definition.whole()):
            raise name_taken(other, info.definition.whole(), whole)


def _full_set(tables: CatalogTables, name: str, count: int) -> dict[str, Info] | None:
    """The shards, if all are complete and agree with each other and with what has their name."""
    shards: dict[str, Info] = {}
    whole = present.definition if (present := tables.info(name)) else None
    for index in range(count):
        info = tables.info(own_name := shard_name(name, index, count))
        if info is None or info.status != "complete" or info.definition.shard != (index, count):
            return None
        whole = whole or info.definition.whole()
        if not whole.same_entries(info.definition.whole()):
            return None
        shards[own_name] = info
    return shards


def _join(store: StorePart[Tree], name: str, shards: dict[str, Info]) -> None:
    tables = engine_of(store).catalog_tables
    appender = Appender(store, name, next(iter(shards.values())).definition.whole())
    if appender.info.status != "complete":
        page = max(16, _ROWS_IN_MEMORY // len(shards))
        streams = [_entries(tables, shard, info, page) for shard, info in shards.items()]
        # An unfinished run under the same name has written the first entries already.
        merged = islice(heapq.merge(*streams, key=itemgetter(-1)), appender.info.size, None)
        while records := list(islice(merged, _ROWS_IN_MEMORY)):
            trees, *values, _ = zip(*records, strict=True)
            appender.append(trees, values, len(trees), "unfinished")
        appender.append([], [], 0, "complete")
    for shard in shards:
        tables.drop(shard)


def _entries(tables: CatalogTables, name: str, info: Info, page: int) -> Iterator[tuple[Any, ...]]:
    shard, last = info.definition.shard, 0
    assert shard is not None
    for start in range(0, info.size, page):
        stop = min(start + page, info.size)
        for record in tables.read(name, start, stop, info.definition, units=True):
            unit = record[-1]
            if type(unit) is not int or unit < last or unit % shard[1] != shard[0]:
                raise DamagedStoreError(f"the shard {name!r} is damaged: an entry has a wrong unit")
            last = unit
            yield record
