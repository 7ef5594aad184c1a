"""Stores in SQLite, on disk or in memory."""

from __future__ import annotations

import json
import sqlite3
import time
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from sqlalchemy import NullPool, TableClause, create_engine
from sqlalchemy.dialects import sqlite
from sqlalchemy.ext.compiler import compiles

from treedb.errors import DamagedStoreError, StoreBusyError, StoreError
from treedb.store.sql import migrate
from treedb.store.sql.database import Among, Database

_CACHE_KIB = 65536
_WAL_BYTES_KEPT = 1 << 26
_ROWS_A_STATEMENT = 128
_SMALLEST_FILE = 512

_to_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


@compiles(Among, "sqlite")
def _among(element: Among, compiler: Any, **options: Any) -> str:
    column, values = (compiler.process(clause, **options) for clause in element.clauses)
    return f"{column} IN (SELECT value FROM json_each({values}))"


class Sqlite(Database):
    dialect = sqlite.dialect(paramstyle="named")
    driver_errors = (sqlite3.Error,)

    def __init__(self, name: str, uri: str, readonly: bool, timeout: float) -> None:
        self.name, self._timeout = name, timeout
        try:
            driver = sqlite3.connect(
                uri, timeout=timeout, isolation_level=None, check_same_thread=False, uri=True
            )
        except sqlite3.Error as error:
            raise self.translate(error) from error
        engine = create_engine(
            "sqlite://", creator=lambda: driver, poolclass=NullPool, isolation_level="AUTOCOMMIT"
        )
        super().__init__(name, engine.connect(), readonly)

    def translate(self, error: Exception) -> StoreError:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
            return StoreBusyError(
                f"{self.name}: another writer has held the store for over {self._timeout:g} s; "
                "try again, or raise the timeout"
            )
        if code == sqlite3.SQLITE_NOTADB:
            return migrate.not_a_store(self.name)
        if code == sqlite3.SQLITE_CORRUPT or str(error).startswith(("no such", "Could not decode")):
            return DamagedStoreError(f"{self.name} is damaged: {error!s:.200}")
        return StoreError(f"{self.name}: {error}")

    def listed(self, values: Sequence[int] | Sequence[str]) -> str:
        return f"[{values[0]}]" if len(values) == 1 and type(values[0]) is int else _to_json(values)

    def insert(self, table: TableClause, values: Sequence[object]) -> None:
        # Many rows in one statement cost about half of what they do in one statement each.
        width = len(table.columns)
        step = width * _ROWS_A_STATEMENT
        whole = len(values) - len(values) % step
        try:
            if whole:
                batches = (values[start : start + step] for start in range(0, whole, step))
                self.driver.executemany(_insert_sql(table, _ROWS_A_STATEMENT), batches)
            if whole < len(values):
                rest = (values[start : start + width] for start in range(whole, len(values), width))
                self.driver.executemany(_insert_sql(table, 1), rest)
        except sqlite3.Error as error:
            raise self.translate(error) from error

    def begin(self) -> None:
        self.execute("BEGIN IMMEDIATE")

    @property
    def in_transaction(self) -> bool:
        return bool(self.driver.in_transaction)

    def tables(self) -> list[str]:
        return [name for (name,) in self.execute("SELECT DISTINCT tbl_name FROM sqlite_master")]

    def size(self) -> int:
        return int(self.execute("PRAGMA page_count")[0][0] * self.execute("PRAGMA page_size")[0][0])

    def faults(self) -> list[str]:
        return [line for (line,) in self.execute("PRAGMA integrity_check(3)") if line != "ok"]

    def use_write_ahead_log(self) -> None:
        # SQLite does not wait for this lock, since two processes that both did would deadlock.
        deadline = time.monotonic() + self._timeout
        while True:
            try:
                self.execute("PRAGMA journal_mode = WAL")
                return
            except StoreBusyError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.005)


@cache
def _insert_sql(table: TableClause, rows: int) -> str:
    head, row = str(table.insert().compile(dialect=sqlite.dialect())).split(" VALUES ")
    # OR FAIL spares SQLite a journal for each statement. The caller rolls back anyway.
    return f"{head.replace('INSERT', 'INSERT OR FAIL', 1)} VALUES {', '.join([row] * rows)}"


def open_file(path: Path, readonly: bool, timeout: float) -> Sqlite:
    name = str(path)
    _look_at(path, readonly)
    # With mode=ro, the last to close could not fold the -wal file in and remove it. With mode=rw,
    # SQLite still falls back on reading where it may not write.
    uri = f"{path.absolute().as_uri()}?mode={'rw' if readonly else 'rwc'}"
    database = Sqlite(name, uri, readonly, timeout)
    try:
        # Nothing may be written before the file has proved to be a store, or empty.
        migrate.read_revision(database)
        database.execute(f"PRAGMA cache_size = -{_CACHE_KIB}")
        database.execute("PRAGMA synchronous = FULL")
        if readonly:
            database.execute("PRAGMA query_only = ON")
        else:
            database.execute(f"PRAGMA journal_size_limit = {_WAL_BYTES_KEPT}")
            database.use_write_ahead_log()
        migrate.make_ready(database)
    except BaseException:
        database.close()
        raise
    return database


def _look_at(path: Path, readonly: bool) -> None:
    """Name what SQLite would only call "unable to open", or would take for an empty database."""
    # The file is not opened here: closing it would drop the locks of this process's connections.
    try:
        if path.is_file():
            if 0 < path.stat().st_size < _SMALLEST_FILE:
                raise migrate.not_a_store(str(path))
        elif path.exists() and not path.is_file():
            raise StoreError(f"{path} is {'a folder' if path.is_dir() else 'not a regular file'}")
        elif readonly:
            raise StoreError(f"{path}: there is no such store")
        elif not path.absolute().parent.is_dir():
            raise StoreError(f"{path}: the folder {path.parent} does not exist")
    except OSError as error:
        raise StoreError(f"{path}: {error.strerror}") from error


def open_memory(readonly: bool, timeout: float) -> Sqlite:
    database = Sqlite("the in-memory store", ":memory:", readonly, timeout)
    database.driver.executescript(_empty_store())
    migrate.make_ready(database)
    return database


@cache
def _empty_store() -> str:
    """The SQL that makes a new store, so that a process needs to run Alembic only once for it."""
    database = Sqlite("the in-memory store", ":memory:", readonly=False, timeout=0)
    try:
        migrate.make_ready(database)
        return "\n".join(database.driver.iterdump())
    finally:
        database.close()
