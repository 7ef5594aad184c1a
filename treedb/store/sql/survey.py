"""Reads whole tables, for `stats` and `check`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from sqlalchemy import Table, bindparam, case, func, select

from treedb.store.sql.database import Database
from treedb.store.sql.schema import components, exists, labels, metadata, names, nodes, parents

_PAGE = 16384

_commas = func.length(nodes.c.children) - func.length(func.replace(nodes.c.children, ",", ""))
_COUNTS = {
    "trees": select(func.max(nodes.c.id)),
    "edges": select(func.sum(case((nodes.c.children == "[]", 0), else_=_commas + 1))),
    "labels": select(func.max(labels.c.id)),
    "cycles": select(func.count()).select_from(components),
    "largest_cycle": select(func.max(components.c.size)),
    "names": select(func.count()).select_from(names),
}
_STATS = select(*(count.scalar_subquery() for count in _COUNTS.values()))

_last = select(func.coalesce(func.max(nodes.c.id), 0)).scalar_subquery()
_STRAYS = {
    "labels": select(func.count()).where(labels.c.id < 1),
    "nodes": select(func.count()).where(nodes.c.id < 1),
    "components": select(func.count()).where(~components.c.id.between(1, _last)),
    "parents": select(func.count()).where(
        ~parents.c.child.between(1, _last) | ~parents.c.parent.between(1, _last)
    ),
}


def _page(table: Table, *columns: str) -> Any:
    key = next(iter(table.primary_key))
    chosen = select(*(table.c[column] for column in columns))
    return chosen.where(key.between(bindparam("low"), bindparam("high"))).order_by(
        *table.primary_key
    )


_PAGES = {
    "labels": _page(labels, "id", "text"),
    "keys": _page(nodes, "key"),
    "components": _page(components, "id", "size", "key"),
    "parents": _page(parents, "child", "parent"),
}


def stats(database: Database) -> dict[str, int]:
    counts = zip(_COUNTS, database.rows(_STATS)[0], strict=True)
    return {name: int(count or 0) for name, count in counts} | {"bytes": database.size()}


def missing_tables(database: Database) -> list[str]:
    wanted = (name for name, table in metadata.tables.items() if exists(table, database.revision))
    return sorted({*wanted, "trees", "edges"}.difference(database.tables()))


def tables_with_strays(database: Database) -> list[str]:
    """The tables in which a row has an id that no tree can have."""
    return [name for name, count in _STRAYS.items() if database.rows(count)[0][0]]


def scan(database: Database, what: str, last: int) -> Iterator[tuple[Any, ...]]:
    """The rows whose first column is 1 to `last`, in order."""
    for low in range(1, last + 1, _PAGE):
        yield from database.rows(_PAGES[what], low=low, high=min(low + _PAGE - 1, last))
