"""Reads whole tables, for `stats` and `check`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from typing import Any

from sqlalchemy import Table, bindparam, case, column, func, select, table

from treedb.store.sql.catalog_info import Info
from treedb.store.sql.catalogs import CatalogTables
from treedb.store.sql.database import Database
from treedb.store.sql.schema import (
    VIEWS,
    components,
    exists,
    labels,
    metadata,
    names,
    nodes,
    parents,
)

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
    "components": _page(components, "id", "size", "key"),
    "parents": _page(parents, "child", "parent"),
}


def stats(database: Database) -> dict[str, int]:
    counts = {
        name: count or 0 for name, count in zip(_COUNTS, database.rows(_STATS)[0], strict=True)
    }
    if any(isinstance(count, str | bytes | float) for count in counts.values()):
        raise database.damaged("an id or a size is not a number")
    return {name: int(count) for name, count in counts.items()} | {"bytes": database.size()}


def missing_tables(database: Database) -> list[str]:
    wanted = (name for name, table in metadata.tables.items() if exists(table, database.revision))
    views = (name for name, since in VIEWS.items() if since <= database.revision)
    return sorted({*wanted, *views}.difference(database.tables()))


def tables_with_strays(database: Database) -> list[str]:
    """The tables in which a row has an id that no tree can have."""
    return [name for name, count in _STRAYS.items() if database.rows(count)[0][0]]


def entry_faults(
    database: Database, catalogs: CatalogTables, name: str, info: Info
) -> Iterator[str]:
    """Whether a catalog's columns have their types, and its view shows them."""
    definition = info.definition
    if definition.view not in database.tables():
        yield f"it lacks the view {definition.view}"
    kinds = [{"int": int, "text": str}[kind] for kind in definition.columns.values()]
    shown = _view_page(definition.view, tuple(definition.columns))
    for low in range(0, info.size, _PAGE):
        stop = min(low + _PAGE, info.size)
        records = catalogs.read(name, low, stop, definition)
        for place, kind in enumerate(kinds, 1):
            if not {type(record[place]) for record in records} <= {kind, type(None)}:
                yield f"the catalog {name!r} has a value of the wrong type"
        if database.rows(shown, name=name, low=low, high=stop - 1) != records:
            yield f"the view {definition.view} does not show the catalog {name!r}"


@cache
def _view_page(name: str, columns: tuple[str, ...]) -> Any:
    view = table(name, *map(column, ("catalog", "rank", "tree", *columns)))
    return (
        select(view.c.tree, *(view.c[each] for each in columns))
        .where(view.c.catalog == bindparam("name"))
        .where(view.c.rank.between(bindparam("low"), bindparam("high")))
        .order_by(view.c.rank)
    )


def scan(database: Database, what: str, last: int) -> Iterator[tuple[Any, ...]]:
    """The rows whose first column is 1 to `last`, in order."""
    for low in range(1, last + 1, _PAGE):
        yield from database.rows(_PAGES[what], low=low, high=min(low + _PAGE - 1, last))
