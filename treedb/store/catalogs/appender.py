"""Appends entries to a catalog."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from treedb.errors import InputError
from treedb.formats.document import name_fault
from treedb.store.catalogs.catalog import Catalog, Catalogs, info_of, ranks_of
from treedb.store.engine.core import StorePart, engine_of
from treedb.store.sql.catalog_info import COLLECTED, SAVED, Definition, Info
from treedb.store.tree import Tree


class Appender:
    """Appends to one catalog, which it creates if need be. Several may do so at once."""

    def __init__(self, store: StorePart[Tree], name: str, definition: Definition) -> None:
        check_name(name)
        # As they come back from the store: with lists for tuples, for one.
        definition = definition._replace(parameters=json.loads(json.dumps(definition.parameters)))
        engine = engine_of(store)
        self._tables, self._definition = engine.catalog_tables, definition
        self.catalog = Catalog(engine, name)
        if name not in Catalogs(engine):
            with engine.transaction():
                if name not in Catalogs(engine):
                    self._tables.create(name, definition)
        self.info = self._current()

    def _current(self) -> Info:
        info = info_of(self.catalog)
        if not info.definition.same_entries(self._definition):
            raise name_taken(self.catalog.name, info.definition, self._definition)
        return info

    def is_current(self) -> bool:
        """Catch up with other writers, and tell whether there were none."""
        before, self.info = self.info, self._current()
        return before.position == self.info.position

    def redefine(self, parameters: dict[str, Any]) -> None:
        """For parameters that are known only once all the entries are."""
        self._definition = self._definition._replace(parameters=parameters)
        self.info = self.info._replace(definition=self._definition)
        self._tables.redefine(self.info)

    def known(self, trees: Sequence[int]) -> set[int]:
        return set(ranks_of(self.catalog, trees))

    def append(
        self,
        trees: Sequence[int],
        values: Sequence[Sequence[object]],
        taken: int,
        status: str,
        *,
        units: Sequence[int | None] | None = None,
    ) -> None:
        """Add what `taken` more objects gave. Call it in the same transaction as `is_current`."""
        info = self.info
        if trees:
            self._tables.append(info, trees, values, units)
        self.info = info._replace(
            size=info.size + len(trees),
            position=info.position + taken,
            status="complete" if info.status == "complete" else status,
        )
        self._tables.advance(self.info)


def start_catalog(store: StorePart[Tree], name: str, definition: Definition) -> Appender:
    """For a catalog that is written whole, in the caller's transaction."""
    check_name(name)
    if name in Catalogs(engine_of(store)):
        raise InputError(f"the catalog {name!r} exists; choose another name, or drop it first")
    return Appender(store, name, definition)


def check_name(name: str) -> None:
    if fault := name_fault(name):
        raise InputError(f"{name!r:.80} cannot name a catalog: {fault}")


def name_taken(name: str, stored: Definition, wanted: Definition) -> InputError:
    return InputError(
        f"the catalog {name!r} exists with {_difference(stored, wanted)}; "
        "choose another name, or drop it first"
    )


def _difference(stored: Definition, wanted: Definition) -> str:
    if stored.family != wanted.family:
        return f"the family {stored.family}, not {wanted.family}"
    if origin := next((key for key in (SAVED, COLLECTED) if key in stored.parameters), None):
        return f"entries that were {origin}, which no enumeration goes on with"
    ours, theirs = stored.parameters, wanted.parameters
    keys = (key for key in ours | theirs if ours.get(key) != theirs.get(key))
    details = (f"{key}={ours.get(key)!r:.60}, not {theirs.get(key)!r:.60}" for key in keys)
    return f"other parameters ({'; '.join(details)})"
