"""Copies a SQLite store while others use it, and puts a finished copy in its place."""

from __future__ import annotations

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from treedb.errors import StoreError, TreedbError
from treedb.store.sql.database import Database
from treedb.store.sql.sqlite.checkpoints import DURABLE
from treedb.store.sql.sqlite.connection import Sqlite
from treedb.support.progress import Progress

_PAGES_A_STEP = 4096


def backup(database: Database, path: Path, progress: Progress) -> None:
    if not isinstance(database, Sqlite):
        raise StoreError(
            f"{database.name} is not a SQLite store; use pg_dump, or merge it into a new file"
        )
    if database.in_transaction:
        raise StoreError("a backup cannot be made inside a transaction of the same Store")
    with new_file(path, "backup") as draft:
        _copy(database, draft, progress)


@contextmanager
def new_file(path: Path, job: str) -> Iterator[Path]:
    """Where to write a database that appears at `path` whole or not at all, and replaces none."""
    try:
        _refuse_existing(path, job)
        with tempfile.TemporaryDirectory(prefix=f".treedb-{job}-", dir=path.parent) as folder:
            draft = Path(folder, "copy.db")
            yield draft
            # On a full disk SQLite closes without an error, and leaves the commits in the log.
            if (log := Path(f"{draft}-wal")).exists() and log.stat().st_size:
                raise OSError("the file could not be written whole; is the disk full?")
            _publish(draft, path, job)
        _sync_folder(path.parent)
    except TreedbError:
        raise
    except (OSError, ValueError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        raise StoreError(f"{path}: the {job} failed: {cause}") from error


def _refuse_existing(path: Path, job: str) -> None:
    # SQLite would replay a log that an earlier file of this name left behind.
    for name in (f"{path}", f"{path}-wal", f"{path}-journal"):
        if os.path.lexists(name):
            raise StoreError(f"{name} exists; a {job} never overwrites a file")


def _publish(draft: Path, path: Path, job: str) -> None:
    _refuse_existing(path, job)
    try:
        os.link(draft, path)  # Unlike a rename, this fails if the name has just been taken.
    except OSError:
        _refuse_existing(path, job)
        draft.rename(path)  # Some file systems have no links.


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
