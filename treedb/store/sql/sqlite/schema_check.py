"""Compares the schema of a SQLite store with that of a new one."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from treedb.store.sql.database import Database

# For the type and name of each object, its table and its traits.
Outline = dict[tuple[str, str], tuple[str, Any]]

_OBJECTS = "SELECT type, name, tbl_name, sql FROM sqlite_master"
# Tables and indexes go by what they are, since the text that makes them is SQLAlchemy's.
_TRAITS = {
    "table": 'SELECT name, type, "notnull", pk FROM pragma_table_info(?)',
    "index": """SELECT list."unique", list.partial, part.name, part.coll
        FROM sqlite_master AS own, pragma_index_list(own.tbl_name) AS list,
             pragma_index_xinfo(own.name) AS part
        WHERE own.name = ? AND list.name = own.name AND part.key ORDER BY part.seqno""",
}
# Rows are read as text, in which bytes could pass for a number or a list.
_WRONG_TYPE = """SELECT 1 FROM nodes WHERE typeof(label) || typeof(kind) || typeof(children)
    || typeof(component) || typeof(key) != 'integerintegertextintegerinteger' LIMIT 1"""


def read(database: Database) -> Outline:
    return {
        (kind, name): _traits(database, kind, name, owner, sql)
        for kind, name, owner, sql in database.execute(_OBJECTS)
    }


def faults(database: Database, model: Outline) -> Iterator[str]:
    """A user's own tables, views and indexes are no fault. Triggers on the store's tables are."""
    found = {(kind, name): rest for kind, name, *rest in database.execute(_OBJECTS)}
    for (kind, name), traits in model.items():
        if (kind, name) not in found:
            yield f"it lacks the {kind} {name}"
        elif _traits(database, kind, name, *found[kind, name]) != traits:
            yield f"the {kind} {name} has been altered"
    for (kind, _), (owner, _) in found.items():
        if kind == "trigger" and ("table", str(owner).lower()) in model:
            yield f"{owner} has a trigger"
    if database.execute(_WRONG_TYPE):
        yield "a tree has a value of the wrong type"


def _traits(database: Database, kind: str, name: str, owner: str, sql: str) -> Any:
    return owner, database.execute(_TRAITS[kind], [name]) if kind in _TRAITS else str(sql).split()
