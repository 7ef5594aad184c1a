"""Recognises a store, and creates or upgrades its schema."""

from __future__ import annotations

import threading
from importlib import import_module
from pathlib import Path

from sqlalchemy import Table, Text, column, select, table
from sqlalchemy.exc import DBAPIError

from treedb.errors import StoreError
from treedb.store.sql.database import Database
from treedb.store.sql.schema import REVISIONS, VERSION_TABLE, exists, names_added_after

_REVISION = select(column("version_num", Text)).select_from(table(VERSION_TABLE))

# Alembic keeps the running migration in globals.
_alembic_lock = threading.Lock()


def not_a_store(name: str) -> StoreError:
    return StoreError(f"{name} is not a treedb store, and was left as it is")


def read_revision(database: Database) -> str | None:
    """The store's revision, or None for an empty database. Anything else is refused."""
    tables = database.tables()
    if not tables:
        return None
    if VERSION_TABLE not in tables:
        raise not_a_store(database.name)
    revisions = database.rows(_REVISION)
    if len(revisions) != 1:
        raise database.damaged("it does not state its format")
    revision: str = revisions[0][0]
    if revision not in REVISIONS:
        raise StoreError(
            f"{database.name} has format {revision!r:.40}, from a newer version of treedb "
            f"(this one reads up to {REVISIONS[-1]!r}); upgrade treedb to open it"
        )
    return revision


def has_table(database: Database, wanted: Table) -> bool:
    if not exists(wanted, database.revision):
        # A writer may have upgraded the store since this reader opened it.
        database.revision = read_revision(database) or database.revision
    return exists(wanted, database.revision)


def refuse_clashes(database: Database, revision: str | None) -> None:
    """Refuse to upgrade from `revision` if a user's own object has a name that the store needs."""
    if revision is None or revision == REVISIONS[-1]:
        return
    taken = database.objects()
    for name in names_added_after(revision):
        if name in taken:
            raise StoreError(
                f"{database.name} cannot be upgraded, and was left as it is: this version of "
                f"treedb needs the name {name}, which your own {taken[name]} has; rename that "
                f"{taken[name]} and try again, or open the store read-only"
            )


def make_ready(database: Database) -> None:
    """Bring the schema up to date. A read-only store of an older revision is read as it is."""
    revision = read_revision(database)
    if revision != REVISIONS[-1] and not database.readonly:
        upgrade(database, REVISIONS[-1])
        revision = REVISIONS[-1]
    if revision is None:
        raise StoreError(f"{database.name} is empty: it is not a treedb store yet")
    database.revision = revision


def upgrade(database: Database, revision: str) -> None:
    """Run the missing revisions in one transaction, under the write lock."""
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": database.connection, "version_table": VERSION_TABLE})
    folder = Path(str(import_module("treedb.migrations").__file__)).parent
    config.set_main_option("script_location", str(folder).replace("%", "%%"))
    try:
        # Seeing SQLAlchemy's transaction, Alembic leaves the committing to us.
        with database.connection.begin():
            database.begin()
            # Another process may have done the work while this one waited for the lock.
            if (current := read_revision(database)) != revision:
                refuse_clashes(database, current)
                before = database.tables()
                with _alembic_lock:
                    command.upgrade(config, revision)
                if current is not None:
                    database.share([name for name in database.tables() if name not in before])
            database.execute("COMMIT")
    except DBAPIError as error:
        cause = error.orig if isinstance(error.orig, Exception) else error
        raise database.translate(cause) from error
