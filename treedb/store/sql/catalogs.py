"""The rows of `catalogs` and `entries`, and the view that names a family's columns."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import chain, repeat
from typing import Any

from sqlalchemy import (
    BigInteger,
    Select,
    TableClause,
    bindparam,
    cast,
    column,
    delete,
    func,
    select,
    table,
    update,
)

from treedb.formats.data.any_depth import loads
from treedb.store.sql.catalog_info import STATUSES, Definition, Info
from treedb.store.sql.database import Database, among
from treedb.store.sql.migrate import has_table
from treedb.store.sql.schema import SLOTS, catalogs, entries, exists, nodes

_NAMES = select(catalogs.c.name)
_INFO = select(catalogs).where(catalogs.c.name == bindparam("name"))
_STATE = select(catalogs.c.size, catalogs.c.position).where(catalogs.c.name == bindparam("name"))
_LAST_ID = select(func.max(catalogs.c.id))
_ADVANCE = (
    update(catalogs)
    .where(catalogs.c.id == bindparam("number"))
    .values(size=bindparam("count"), position=bindparam("reached"), status=bindparam("state"))
)
_REDEFINE = (
    update(catalogs)
    .where(catalogs.c.id == bindparam("number"))
    .values(parameters=bindparam("text"))
)
_DROP = delete(catalogs).where(catalogs.c.name == bindparam("name"))

# A dropped catalog's id may be taken again, so each read finds it by name anew.
_named = entries.c.catalog == _INFO.with_only_columns(catalogs.c.id).scalar_subquery()
_DROP_ENTRIES = delete(entries).where(_named)
# One probe a tree. Given a list, a planner without statistics would scan the catalog instead.
_rank = select(entries.c.rank).where(_named, entries.c.tree == nodes.c.id).scalar_subquery()
_RANKS = select(nodes.c.id, _rank).where(among(nodes.c.id, "trees"))
_SURVEY = (
    select(
        func.count(),
        func.count().filter(entries.c.rank == cast(entries.c.rank, BigInteger)),
        func.count(nodes.c.id),
        func.coalesce(func.min(entries.c.rank), 0),
        func.coalesce(func.max(entries.c.rank), -1) + 1,
        _INFO.with_only_columns(catalogs.c.size).scalar_subquery(),
    )
    .outerjoin_from(entries, nodes, nodes.c.id == entries.c.tree)
    .where(_named)
)
_ORPHANS = select(func.count()).where(entries.c.catalog.not_in(select(catalogs.c.id)))


class CatalogTables:
    def __init__(self, database: Database, before_write: Callable[[], None]) -> None:
        self._database, self._before_write = database, before_write

    def names(self) -> list[str]:
        if not has_table(self._database, catalogs):
            return []
        names = [name for (name,) in self._database.rows(_NAMES)]
        if not all(type(name) is str for name in names):
            raise self._database.damaged("a catalog's name is not text")
        return sorted(names)

    def info(self, name: str) -> Info | None:
        if not has_table(self._database, catalogs):
            return None
        for record in self._database.rows(_INFO, name=name):
            number, _, family, source, view, status, size, position, columns, parameters = record
            try:
                definition = Definition(
                    family, loads(parameters), source, view, dict(loads(columns))
                )
                slots_of(definition)
                whole = all(type(count) is int for count in (number, size, position))
                if whole and status in STATUSES and 0 <= size <= position and definition.is_valid():
                    return Info(number, definition, status, size, position)
            except (ValueError, TypeError, LookupError):
                pass
            raise self._database.damaged(f"the catalog {name!r} has a wrong description")
        return None

    def still_has(self, name: str, info: Info) -> bool:
        """Whether the catalog has the entries that it had when `info` was read."""
        now = self.info(name)
        return bool(now and now.size >= info.size and now.definition.same_entries(info.definition))

    def size(self, name: str) -> int | None:
        """Unlike `info`, this does not read the parameters, which may be large."""
        found = self._database.rows(_STATE, name=name)
        if found and not (type(found[0][0]) is int and self._could_hold(found[0][0])):
            raise self._database.damaged(f"the catalog {name!r} has a wrong size")
        return found[0][0] if found else None

    def _could_hold(self, size: int) -> bool:
        # An entry takes more than a byte, and `list(catalog)` allocates by the size.
        return size >= 0 and (size < 1 << 24 or size < self._database.size())

    def create(self, name: str, definition: Definition) -> None:
        self._before_write()
        last = self._database.rows(_LAST_ID)[0][0] or 0
        if type(last) is not int or last >= 1 << 62:
            raise self._database.damaged("a catalog's id is out of range")
        number = last + 1
        family, parameters, source, view, columns = definition
        texts = json.dumps(list(columns.items())), json.dumps(parameters)
        self._database.insert(
            catalogs, [number, name, family, source, view, "unfinished", 0, 0, *texts]
        )
        if view not in self._database.tables():
            self._create_view(definition)

    def _create_view(self, definition: Definition) -> None:
        named = zip(slots_of(definition), definition.columns, strict=True)
        query = (
            select(catalogs.c.name.label("catalog"), entries.c.rank, entries.c.tree)
            .add_columns(*(entries.c[slot].label(name) for slot, name in named))
            .join_from(catalogs, entries, entries.c.catalog == catalogs.c.id)
            .where(catalogs.c.view == definition.view)
        )
        dialect = self._database.dialect
        text = query.compile(dialect=dialect, compile_kwargs={"literal_binds": True})
        view = dialect.identifier_preparer.quote(definition.view)
        self._database.execute(f"CREATE VIEW {view} AS {text}")
        self._database.share([definition.view])

    def append(
        self,
        info: Info,
        trees: Sequence[int],
        values: Sequence[Sequence[object]],
        units: Sequence[int | None] | None = None,
    ) -> None:
        """Add entries after those that `info` counts. `values` has one sequence a column."""
        self._before_write()
        slots = slots_of(info.definition)
        if units is not None:
            slots, values = (*slots, "unit"), [*values, units]
        ranks = range(info.size, info.size + len(trees))
        rows = zip(repeat(info.number, len(trees)), ranks, trees, *values, strict=True)
        self._database.insert(_entries(slots), list(chain.from_iterable(rows)))

    def advance(self, info: Info) -> None:
        self._before_write()
        self._database.rows(
            _ADVANCE, number=info.number, count=info.size, reached=info.position, state=info.status
        )

    def redefine(self, info: Info) -> None:
        self._before_write()
        text = json.dumps(info.definition.parameters)
        self._database.rows(_REDEFINE, number=info.number, text=text)

    def drop(self, name: str) -> None:
        self._before_write()
        self._database.rows(_DROP_ENTRIES, name=name)
        self._database.rows(_DROP, name=name)

    def read(
        self,
        name: str,
        start: int,
        stop: int,
        definition: Definition | None = None,
        *,
        units: bool = False,
    ) -> list[tuple[Any, ...]]:
        """For each rank, the tree id, the columns if their definition is given, and the unit."""
        slots = slots_of(definition) if definition else ()
        statement = _between((*slots, "unit") if units else slots)
        records = self._database.rows(statement, name=name, low=start, high=stop - 1)
        if len(records) != stop - start or any(record[0] is None for record in records):
            raise self._database.damaged(f"the catalog {name!r} lacks an entry, or its tree")
        return records

    def ranks(self, name: str, trees: Sequence[int]) -> dict[int, int]:
        """The ranks of those trees that are entries."""
        found = self._database.rows_among(_RANKS, "trees", trees, name=name)
        ranks = {tree: rank for tree, rank in found if rank is not None}
        if not all(type(rank) is int and rank >= 0 for rank in ranks.values()):
            raise self._database.damaged(f"the catalog {name!r} has a wrong rank")
        return ranks

    def faults(self) -> Iterator[str]:
        for name in self.names():
            self.info(name)
            count, whole, stored, start, stop, size = self._database.rows(_SURVEY, name=name)[0]
            if stored != count:
                yield f"the catalog {name!r} has an entry without a tree"
            if size is not None and (count, whole, start, stop) != (size, size, 0, size):
                yield f"the catalog {name!r} does not have the ranks that its size says"
        if exists(entries, self._database.revision) and self._database.rows(_ORPHANS)[0][0]:
            yield "an entry belongs to no catalog"


def slots_of(definition: Definition) -> tuple[str, ...]:
    free = {kind: slots[::-1] for kind, slots in SLOTS.items()}
    return tuple(free[kind].pop() for kind in definition.columns.values())


@cache
def _entries(slots: tuple[str, ...]) -> TableClause:
    return table(entries.name, *map(column, ("catalog", "rank", "tree", *slots)))


@cache
def _between(slots: tuple[str, ...]) -> Select[Any]:
    return (
        select(nodes.c.id, *(entries.c[slot] for slot in slots))
        .outerjoin_from(entries, nodes, nodes.c.id == entries.c.tree)
        .where(_named, entries.c.rank.between(bindparam("low"), bindparam("high")))
        .order_by(entries.c.rank)
    )
