"""Compares the schema of a SQLite store with that of a new one."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from treedb.store.sql.database import Database

_OBJECTS = "SELECT type, name, tbl_name, sql FROM sqlite_master"
# Tables and indexes go by what they are, since the text that makes them is SQLAlchemy's.
_TRAITS = {
    "table": 'SELECT name, type, "notnull", pk FROM pragma_table_info(?)',
    "index": """SELECT list."unique", list.partial, part.name, part.coll
        FROM sqlite_master AS own, pragma_index_list(own.tbl_name) AS list,
             pragma_index_xinfo(own.name) AS part
        WHERE own.name = ? AND list.name = own.name AND part.key ORDER BY part.seqno""",
}


def faults(database: Database, model: Database) -> Iterator[str]:
    """A user's own tables, views and indexes are no fault. Triggers on the store's tables are."""
    objects = database.execute(_OBJECTS)
    found = {(kind, name): (owner, sql) for kind, name, owner, sql in objects}
    for kind, name, owner, sql in model.execute(_OBJECTS):
        if (kind, name) not in found:
            yield f"it lacks the {kind} {name}"
        elif _traits(database, kind, name, *found[kind, name]) != _traits(
            model, kind, name, owner, sql
        ):
            yield f"the {kind} {name} has been altered"
    ours = model.tables()
    for kind, _, owner, _ in objects:
        if kind == "trigger" and owner.lower() in ours:
            yield f"{owner} has a trigger"


def _traits(database: Database, kind: str, name: str, owner: str, sql: str) -> Any:
    return owner, database.execute(_TRAITS[kind], [name]) if kind in _TRAITS else sql.split()
