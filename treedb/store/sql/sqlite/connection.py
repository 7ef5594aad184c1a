"""Stores in SQLite, on disk or in memory."""

from __future__ import annotations

import json
import random
import sqlite3
import time
from collections.abc import Sequence
from contextlib import closing
from functools import cache
from typing import Any

from sqlalchemy import NullPool, TableClause, create_engine
from sqlalchemy.dialects import sqlite
from sqlalchemy.ext.compiler import compiles

from treedb.errors import StoreBusyError, StoreError
from treedb.store.sql import migrate
from treedb.store.sql.database import Among, Database, Joined
from treedb.store.sql.sqlite import schema_check

# The first version that takes more than 999 parameters in a statement.
LEAST_VERSION = (3, 32)
_ROWS_A_STATEMENT = 128
# Others lock a file for a moment as they open and close it. That is waited out at any timeout.
GRACE = 1.0
POLL = 0.002
_DAMAGE: tuple[str, ...] = ("no such", "Could not decode", "malformed", "integer overflow")
# Rows of these tables get new ids, so only a row that should not be there can be in the way.
_DAMAGE += tuple(f"UNIQUE constraint failed: {t}." for t in ("nodes", "components", "parents"))

# Not the module's own generator, which the user may have seeded.
_jitter = random.SystemRandom().random

_to_json = json.JSONEncoder(ensure_ascii=False, separators=(",", ":")).encode


@compiles(Among, "sqlite")
def _among(element: Among, compiler: Any, **options: Any) -> str:
    column, values = (compiler.process(clause, **options) for clause in element.clauses)
    return f"{column} IN (SELECT value FROM json_each({values}))"


@compiles(Joined, "sqlite")
def _joined(element: Joined, compiler: Any, **options: Any) -> str:
    return f"group_concat({compiler.process(element.clauses, **options)})"


class Sqlite(Database):
    dialect = sqlite.dialect(paramstyle="named")
    driver_errors = (sqlite3.Error,)

    def __init__(self, name: str, uri: str, readonly: bool, timeout: float) -> None:
        self.name, self.readonly, self.revision, self._timeout = name, readonly, "", timeout
        self._connect(uri)

    def _connect(self, uri: str) -> None:
        try:
            # SQLite's own waiting is deaf to Ctrl-C, so `execute` and `begin` do it.
            driver = sqlite3.connect(
                uri, timeout=0, isolation_level=None, check_same_thread=False, uri=True
            )
        except sqlite3.Error as error:
            raise self.translate(error) from error
        engine = create_engine(
            "sqlite://", creator=lambda: driver, poolclass=NullPool, isolation_level="AUTOCOMMIT"
        )
        revision = self.revision
        super().__init__(self.name, engine.connect(), self.readonly)
        self.revision = revision

    def execute(self, sql: str, parameters: Any = ()) -> list[Any]:
        deadline = 0.0
        while True:
            try:
                # The cursor gets no name: kept by a traceback, it would pin an old snapshot.
                return self.driver.execute(sql, parameters).fetchall()  # type: ignore[no-any-return]
            except sqlite3.Error as error:
                deadline = deadline or time.monotonic() + max(self._timeout, GRACE)
                if not is_busy(error) or time.monotonic() > deadline:
                    raise self.translate(error) from error
            except (OverflowError, UnicodeDecodeError) as error:
                raise self.damaged(str(error)) from error
            time.sleep(POLL * _jitter())

    def translate(self, error: Exception) -> StoreError:
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        if is_busy(error):
            return StoreBusyError(
                f"{self.name}: another writer has held the store for over {self._timeout:g} s; "
                "try again, or raise the timeout"
            )
        if code == sqlite3.SQLITE_NOTADB:
            return migrate.not_a_store(self.name)
        if code == sqlite3.SQLITE_CORRUPT or str(error).startswith(_DAMAGE):
            return self.damaged(f"{error!s:.200}")
        if code == sqlite3.SQLITE_IOERR:
            return StoreError(f"{self.name}: {error}; the disk may be full, or a quota reached")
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

    def objects(self) -> dict[str, str]:
        sql = "SELECT lower(name), type FROM sqlite_master WHERE type != 'trigger'"
        return dict(self.execute(sql))

    def size(self) -> int:
        return int(self.execute("PRAGMA page_count")[0][0] * self.execute("PRAGMA page_size")[0][0])

    def faults(self) -> list[str]:
        found = [line for (line,) in self.execute("PRAGMA integrity_check(3)") if line != "ok"]
        revision = migrate.read_revision(self) or self.revision
        return found or list(schema_check.faults(self, _outline_of(revision)))


@cache
def _outline_of(revision: str) -> schema_check.Outline:
    model = Sqlite("the in-memory store", ":memory:", readonly=False, timeout=0)
    try:
        migrate.upgrade(model, revision)
        return schema_check.read(model)
    finally:
        model.close()


@cache
def require_features() -> None:
    """Refuse a SQLite that would fail later, and make a sound store look damaged."""
    needed = (
        f"treedb needs SQLite {'.'.join(map(str, LEAST_VERSION))} or later, with JSON functions"
    )
    advice = "use a Python that has a newer one, or PostgreSQL"
    if sqlite3.sqlite_version_info < LEAST_VERSION:
        raise StoreError(f"{needed}, and this Python has {sqlite3.sqlite_version}; {advice}")
    try:
        with closing(sqlite3.connect(":memory:")) as connection:
            connection.execute("SELECT value FROM json_each('[]')")
    except sqlite3.OperationalError:
        raise StoreError(f"{needed}, and this Python's was built without them; {advice}") from None


def is_busy(error: Exception) -> bool:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    return code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)


@cache
def _insert_sql(table: TableClause, rows: int) -> str:
    head, row = str(table.insert().compile(dialect=sqlite.dialect())).split(" VALUES ")
    # OR FAIL spares SQLite a journal for each statement. The caller rolls back anyway.
    return f"{head.replace('INSERT', 'INSERT OR FAIL', 1)} VALUES {', '.join([row] * rows)}"


def open_memory(readonly: bool, timeout: float) -> Sqlite:
    database = Sqlite("the in-memory store", ":memory:", readonly, timeout)
    database.private = True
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
