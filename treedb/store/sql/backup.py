"""Copies a SQLite store while others use it."""

from __future__ import annotations

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from treedb.errors import StoreError
from treedb.progress import Progress
from treedb.store.sql.checkpoints import DURABLE
from treedb.store.sql.database import Database
from treedb.store.sql.sqlite import Sqlite

_PAGES_A_STEP = 4096


def backup(database: Database, path: Path, progress: Progress) -> None:
    """The copy appears whole or not at all, and never in the place of another file."""
    if not isinstance(database, Sqlite):
        raise StoreError(
            f"{database.name} is not a SQLite store; use pg_dump, or merge it into a new file"
        )
    if database.in_transaction:
        raise StoreError("a backup cannot be made inside a transaction of the same Store")
    try:
        _refuse_existing(path)
        with tempfile.TemporaryDirectory(prefix=".treedb-backup-", dir=path.parent) as folder:
            copy = Path(folder, "copy.db")
            _copy(database, copy, progress)
            _refuse_existing(path)
            _publish(copy, path)
        _sync_folder(path.parent)
    except (OSError, ValueError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise StoreError(f"{path}: the backup failed: {cause}") from error


def _refuse_existing(path: Path) -> None:
    # SQLite would replay a log that an earlier file of this name left behind.
    for name in (f"{path}", f"{path}-wal", f"{path}-journal"):
        if os.path.lexists(name):
            raise StoreError(f"{name} exists; a backup never overwrites a file")


def _publish(copy: Path, path: Path) -> None:
    try:
        os.link(copy, path)  # Unlike a rename, this fails if the name has just been taken.
    except OSError:
        _refuse_existing(path)
        copy.rename(path)  # Some file systems have no links.


def _copy(database: Sqlite, path: Path, progress: Progress) -> None:
    def report(status: int, remaining: int, total: int) -> None:
        progress("copying", total - remaining, total)

    with closing(sqlite3.connect(path)) as target:
        for setting in DURABLE:
            target.execute(f"PRAGMA {setting}")
        try:
            # One snapshot for all steps. Otherwise each commit of a writer would restart the copy.
            database.execute("BEGIN")
            database.tables()
            database.driver.backup(target, pages=_PAGES_A_STEP, progress=report)
        finally:
            if database.in_transaction:
                database.execute("ROLLBACK")


def _sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
