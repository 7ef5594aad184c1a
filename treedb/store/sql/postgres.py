"""Stores in a schema of a PostgreSQL database.

A lost connection is never made anew. The server that answers next may be a standby or a restored
copy that gave the last ids to other trees, and the `Store` would mix them with those it knows.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import psycopg
from psycopg import errors, pq
from sqlalchemy import URL, ClauseElement, StaticPool, TableClause, create_engine
from sqlalchemy.dialects.postgresql.base import PGDialect
from sqlalchemy.exc import DBAPIError
from sqlalchemy.ext.compiler import compiles

from treedb.errors import InputError, StoreBusyError, StoreError
from treedb.formats.terminal import printable
from treedb.store.sql import migrate
from treedb.store.sql.database import Among, Database, Joined, compiled
from treedb.store.sql.schema import labels

_LOCK_CLASS = int.from_bytes(b"tree")  # with the schema's oid, the key of the write lock
_FEW_ROWS = 4  # up to here INSERT beats COPY, which takes two round trips
_DAMAGE = (
    errors.UndefinedTable,
    errors.UndefinedColumn,
    errors.DataCorrupted,
    errors.IndexCorrupted,
)

# With these, a peer that vanished without a word is noticed in a minute, at both ends.
_DEFAULT_OPTIONS = {
    "connect_timeout": "30",
    "keepalives_idle": "30",
    "keepalives_interval": "10",
    "keepalives_count": "3",
    "fallback_application_name": "treedb",
}
_SETTINGS = {
    "tcp_keepalives_idle": "30",
    "tcp_keepalives_interval": "10",
    "tcp_keepalives_count": "3",
    # A writer must see all that was committed while it waited for the lock.
    "default_transaction_isolation": "read committed",
    # Every query has an index that suits it. Statistics lag behind a table that one transaction
    # fills, and a plan made for it when it was empty would scan it for each look-up.
    "plan_cache_mode": "force_generic_plan",
    "enable_seqscan": "off",
    "enable_bitmapscan": "off",
    "enable_hashjoin": "off",
    "enable_mergejoin": "off",
    "enable_material": "off",
    "max_parallel_workers_per_gather": "0",
    "jit": "off",
}

_SURROUNDINGS = """
SELECT current_setting('server_encoding'), current_setting('synchronous_commit'),
       quote_ident(current_schema()),
       (SELECT oid::int FROM pg_namespace WHERE nspname = current_schema())
"""
_CONFIGURE = (
    "SELECT set_config(name, value, false) FROM unnest($1::text[], $2::text[]) AS s(name, value)"
)
# What an extension put in the schema is nobody's data.
_RELATIONS = """
FROM pg_class WHERE relnamespace = $1::int::oid AND relkind IN ('r', 'p', 'v', 'm', 'f')
AND NOT EXISTS (
    SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = oid AND deptype = 'e'
)
"""
_BROKEN_INDEXES = f"""
SELECT indexrelid::regclass::text FROM pg_index
WHERE NOT indisvalid AND indrelid IN (SELECT oid {_RELATIONS})
"""


@compiles(Among, "postgresql")
def _among(element: Among, compiler: Any, **options: Any) -> str:
    column, values = (compiler.process(clause, **options) for clause in element.clauses)
    if next(iter(element.clauses)).shares_lineage(labels.c.text):
        # A hash index has each row that it finds checked again, which with ANY walks the list.
        return f"{column} IN (SELECT unnest({values}::text[]))"
    return f"{column} = ANY({values})"


@compiles(Joined, "postgresql")
def _joined(element: Joined, compiler: Any, **options: Any) -> str:
    return f"string_agg({compiler.process(element.clauses, **options)}::text, ',')"


class Postgres(Database):
    # With the server's own $1, the driver has nothing to rewrite and "%" is no special case.
    dialect = PGDialect(paramstyle="numeric_dollar")  # type: ignore[no-untyped-call]
    driver_errors = (psycopg.Error,)
    remote = True

    def __init__(self, name: str, driver: Any, readonly: bool, timeout: float) -> None:
        self.name, self.driver, self._timeout = name, driver, timeout
        self._cursor = psycopg.RawCursor(driver)
        self._schema = self._configure(readonly)
        # Collected in a forked child, this pool sends nothing down the parent's socket.
        engine = create_engine(
            "postgresql+psycopg://",
            creator=lambda: driver,
            poolclass=StaticPool,
            pool_reset_on_return=None,
            isolation_level="AUTOCOMMIT",
            use_native_hstore=False,
        )
        try:
            super().__init__(name, engine.connect(), readonly)
        except (DBAPIError, psycopg.Error) as error:
            raise self.translate(getattr(error, "orig", error)) from error

    def _configure(self, readonly: bool) -> int:
        """Make the session independent of the server's defaults, and give the schema's oid."""
        encoding, synchronous, schema, oid = self.execute(_SURROUNDINGS)[0]
        if encoding != "UTF8":
            raise StoreError(
                f"{self.name} has the encoding {encoding}, and was left as it is; "
                "a store needs a database created with ENCODING 'UTF8'"
            )
        if schema is None:
            raise StoreError(
                f"{self.name}: no schema on the search path exists and is open to this user; "
                "make one with CREATE SCHEMA"
            )
        settings = _SETTINGS | {
            "search_path": schema,
            "lock_timeout": str(max(1, math.ceil(1000 * self._timeout))),  # 0 would be for ever
            "synchronous_commit": "remote_apply" if synchronous == "remote_apply" else "on",
        }
        if readonly:
            settings["default_transaction_read_only"] = "on"
        self.execute(_CONFIGURE, (list(settings), list(settings.values())))
        return int(oid)

    def rows(self, statement: ClauseElement, **parameters: object) -> list[Any]:
        sql, literals, order = compiled(statement, self.dialect)
        values = literals | parameters
        return self.execute(sql, [values[name] for name in order])

    def execute(self, sql: str, parameters: Any = ()) -> list[Any]:
        cursor, was_open = self._cursor, not self.driver.closed
        try:
            cursor.execute(sql, parameters or None, prepare=None if parameters else False)
            records = [] if cursor.rownumber is None else cursor.fetchall()
        except psycopg.Error as error:
            if sql == "COMMIT" and was_open and self.driver.closed:
                raise StoreError(
                    f"{self.name}: the connection was lost during a commit, so either all of the "
                    "transaction is stored or none; open the store again and repeat it"
                ) from error
            raise self.translate(error) from error
        # After a failed statement, the server answers COMMIT by rolling back, with no error.
        if sql == "COMMIT" and cursor.statusmessage != "COMMIT":
            raise self.translate(errors.InFailedSqlTransaction())
        return records

    def translate(self, error: Exception) -> StoreError:
        if self.driver.closed:
            return StoreError(
                f"{self.name}: the connection was lost ({_reason(error)}), and with it whatever "
                "was not committed; open the store again"
            )
        if isinstance(error, errors.LockNotAvailable | errors.DeadlockDetected):
            return StoreBusyError(
                f"{self.name}: another writer has held the store for over {self._timeout:g} s; "
                "try again, or raise the timeout"
            )
        if isinstance(error, errors.InFailedSqlTransaction):
            return StoreError(f"{self.name}: the transaction was rolled back (an earlier error)")
        if isinstance(error, _DAMAGE):
            return self.damaged(_reason(error))
        return StoreError(f"{self.name}: {_reason(error)}")

    def listed(self, values: Sequence[int] | Sequence[str]) -> str:
        # An array's text is several times quicker to make here than in the driver.
        items: Sequence[Any] = values
        if items and isinstance(items[0], str):
            escaped = (text.replace("\\", "\\\\").replace('"', '\\"') for text in items)
            return '{"' + '","'.join(escaped) + '"}'
        return "{" + ",".join(map(str, items)) + "}"

    def insert(self, table: TableClause, values: Sequence[object]) -> None:
        width = len(table.columns)
        if len(values) > width * _FEW_ROWS:
            self._copy(table, values)
        elif values:
            self.execute(_insert_sql(table, len(values) // width), list(values))

    def _copy(self, table: TableClause, values: Sequence[object]) -> None:
        try:
            with self._cursor.copy(f"COPY {_target(table)} FROM STDIN") as copy:
                for row in zip(*[iter(values)] * len(table.columns), strict=True):
                    copy.write_row(row)
        except psycopg.Error as error:
            raise self.translate(error) from error

    def begin(self) -> None:
        self.execute(f"BEGIN; SELECT pg_advisory_xact_lock({_LOCK_CLASS}, {self._schema})")

    @property
    def in_transaction(self) -> bool:
        """True also after a failed statement, until a rollback to a savepoint or to the start."""
        status = self.driver.pgconn.transaction_status
        if status == pq.TransactionStatus.ACTIVE:
            # Ctrl-C left an exchange half done. Only hanging up is sure to free the write lock.
            self.driver.close()
        return status in (pq.TransactionStatus.INTRANS, pq.TransactionStatus.INERROR)

    def tables(self) -> list[str]:
        return [name for (name,) in self.execute(f"SELECT relname {_RELATIONS}", [self._schema])]

    def size(self) -> int:
        sql = f"SELECT sum(pg_total_relation_size(oid)) {_RELATIONS}"
        return int(self.execute(sql, [self._schema])[0][0] or 0)

    def faults(self) -> list[str]:
        broken = self.execute(_BROKEN_INDEXES, [self._schema])
        return [f"the index {name} is not valid" for (name,) in broken]

    def close(self) -> None:
        try:
            if not self.driver.closed and self.in_transaction:
                # Unlike hanging up, this has freed the write lock by the time it returns.
                self.execute("ROLLBACK")
        except StoreError:
            pass
        finally:
            self.driver.close()


def _target(table: TableClause) -> str:
    quote = Postgres.dialect.identifier_preparer.quote
    return f"{quote(table.name)} ({', '.join(quote(column.name) for column in table.columns)})"


@cache
def _insert_sql(table: TableClause, rows: int) -> str:
    width = len(table.columns)
    places = (", ".join(f"${row * width + i + 1}" for i in range(width)) for row in range(rows))
    return f"INSERT INTO {_target(table)} VALUES ({'), ('.join(places)})"


def _reason(error: Exception) -> str:
    return printable(str(error).strip().partition("\n")[0][:300])


def open_url(url: URL, readonly: bool, timeout: float) -> Postgres:
    options = _options(url)
    name = _name(options)
    driver = _connect(name, options)
    try:
        database = Postgres(name, driver, readonly, timeout)
        migrate.make_ready(database)
    except BaseException:
        driver.close()
        raise
    return database


def _options(url: URL) -> dict[str, str]:
    """The URL as libpq's keywords. An error names no part of it, since any may be a password's."""
    parts = url.translate_connect_args(username="user", database="dbname")
    options = {key: str(value) for key, value in parts.items()}
    options |= {key: ",".join(values) for key, values in url.normalized_query.items()}
    if not {option.keyword.decode() for option in pq.Conninfo.get_defaults()}.issuperset(options):
        raise InputError(
            "the store's URL has an option that PostgreSQL does not know; "
            "write %26 for & inside a value"
        )
    if any(c == "\0" or "\ud800" <= c <= "\udfff" for value in options.values() for c in value):
        raise InputError("the store's URL holds NUL, or bytes that are not UTF-8")
    return _DEFAULT_OPTIONS | options | {"client_encoding": "UTF8"}


def _name(options: dict[str, str]) -> str:
    user = f"{options['user']}@" if "user" in options else ""
    host = options.get("host", "")
    host = f"[{host}]" if ":" in host else host
    port = f":{options['port']}" if "port" in options else ""
    return printable(f"postgresql://{user}{host}{port}/{options.get('dbname', '')}")


def _connect(name: str, options: dict[str, Any]) -> Any:
    try:
        return psycopg.connect(autocommit=True, prepare_threshold=1, **options)
    except (psycopg.Error, UnicodeError) as error:
        reason = _reason(error).removeprefix("connection failed: ")
    # The driver's error holds the password, so it is not kept as the context of this one.
    raise StoreError(f"cannot connect to {name}: {reason}")
