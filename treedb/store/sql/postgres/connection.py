"""Stores in a schema of a PostgreSQL database.

A lost connection is never made anew. The server that answers next may be a standby or a restored
copy that gave the last ids to other trees, and the `Store` would mix them with those it knows.
"""

from __future__ import annotations

import math
import operator
import re
from collections.abc import Sequence
from functools import cache
from typing import Any

import psycopg
from psycopg import errors, pq
from sqlalchemy import URL, ClauseElement, StaticPool, TableClause, create_engine
from sqlalchemy.dialects.postgresql.base import PGDialect
from sqlalchemy.exc import DBAPIError
from sqlalchemy.ext.compiler import compiles

from treedb.errors import StoreBusyError, StoreError
from treedb.store.sql import migrate
from treedb.store.sql.database import Among, Database, Joined, compiled
from treedb.store.sql.postgres.url import connect, reason
from treedb.store.sql.schema import VERSION_TABLE, labels

_LOCK_CLASS = int.from_bytes(b"tree")  # with the schema's oid, the key of the write lock
_FEW_ROWS = 4  # up to here INSERT beats COPY, which takes two round trips
_DAMAGE = (
    errors.UndefinedTable,
    errors.UndefinedColumn,
    errors.DataCorrupted,
    errors.IndexCorrupted,
)

# These hold for one transaction at a time, so that nothing stays behind on a pooled connection.
_SETTINGS = {
    # Every query has an index that suits it. Statistics lag behind a table that one transaction
    # fills, and a plan made for it as if it were empty would scan it for each look-up.
    "enable_seqscan": "off",
    "enable_bitmapscan": "off",
    "enable_hashjoin": "off",
    "enable_mergejoin": "off",
    "enable_material": "off",
    "max_parallel_workers_per_gather": "0",
    "jit": "off",
}
# With these, a writer that vanished without a word loses its lock in a minute.
_WRITER_SETTINGS = {
    "tcp_keepalives_idle": "30",
    "tcp_keepalives_interval": "10",
    "tcp_keepalives_count": "3",
}

# The first schema on the search path that has a store, or else the first.
_SURROUNDINGS = f"""
SELECT current_setting('server_encoding'), current_setting('synchronous_commit'), home.*
FROM (SELECT) AS always LEFT JOIN (
    SELECT quote_ident(nspname), own.oid::int
    FROM unnest(current_schemas(false)) WITH ORDINALITY AS path(name, place)
    JOIN pg_namespace AS own ON nspname = path.name
    ORDER BY EXISTS (
        SELECT FROM pg_class WHERE relnamespace = own.oid AND relname = '{VERSION_TABLE}'
    ) DESC, place LIMIT 1
) AS home ON true
"""
_PARAMETER = re.compile(r"\$([0-9]+)")
# What an extension put in the schema is nobody's data.
_RELATIONS = """
FROM pg_class WHERE relnamespace = $1::int::oid AND relkind IN ('r', 'p', 'v', 'm', 'f')
AND NOT EXISTS (
    SELECT FROM pg_depend WHERE classid = 'pg_class'::regclass AND objid = oid AND deptype = 'e'
)
"""
# A table brings a type of its name, so a user's type is in its way too.
_OBJECTS = """
SELECT relname, CASE WHEN relkind IN ('v', 'm') THEN 'view' WHEN relkind IN ('i', 'I') THEN 'index'
    WHEN relkind = 'S' THEN 'sequence' WHEN relkind = 'c' THEN 'type' ELSE 'table' END
FROM pg_class WHERE relnamespace = $1::int::oid
UNION ALL SELECT typname, 'type' FROM pg_type WHERE typnamespace = $1::int::oid AND typrelid = 0
"""
# Those of `nodes`, with its owner's, since another role may be making the new table.
_GRANTS = """
SELECT privilege_type, CASE grantee WHEN 0 THEN 'PUBLIC' ELSE grantee::regrole::text END,
    CASE WHEN is_grantable THEN 'WITH GRANT OPTION' ELSE '' END
FROM pg_class, aclexplode(coalesce(relacl, acldefault('r', relowner)))
WHERE relnamespace = $1::int::oid AND relname = 'nodes'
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
    # `execute` puts the values in the place of $1 and so on.
    dialect = PGDialect(paramstyle="numeric_dollar")  # type: ignore[no-untyped-call]
    driver_errors = (psycopg.Error,)
    remote = True

    def __init__(self, name: str, driver: Any, readonly: bool, timeout: float) -> None:
        self.name, self.driver, self._timeout = name, driver, timeout
        self._cursor = psycopg.RawCursor(driver)
        self._escaping = pq.Escaping(driver.pgconn)
        self._for_a_query = ""
        self._configure(readonly)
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

    def _configure(self, readonly: bool) -> None:
        """Find the schema, and the settings that make the store independent of the defaults."""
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
        self._schema = int(oid)
        settings = _SETTINGS | {
            "search_path": schema,
            "lock_timeout": str(max(1, math.ceil(1000 * self._timeout))),  # 0 would be for ever
        }
        synchronous = "remote_apply" if synchronous == "remote_apply" else "on"
        self._for_a_writer = self._setting(
            settings | _WRITER_SETTINGS | {"synchronous_commit": synchronous}
        )
        self._for_a_query = self._setting(
            settings | ({"transaction_read_only": "on"} if readonly else {})
        )

    def _setting(self, settings: dict[str, str]) -> str:
        calls = (
            f"set_config('{n}', {self._literal(value)}, true)" for n, value in settings.items()
        )
        return f"SELECT {', '.join(calls)};"

    def _literal(self, value: object) -> str:
        if isinstance(value, str):
            return self._escaping.escape_literal(value.encode()).decode()
        return "NULL" if value is None else f"({operator.index(value)})"  # type: ignore[arg-type]

    def rows(self, statement: ClauseElement, **parameters: object) -> list[Any]:
        sql, literals, order = compiled(statement, self.dialect)
        values = literals | parameters
        return self.execute(sql, [values[name] for name in order])

    def execute(self, sql: str, parameters: Any = ()) -> list[Any]:
        """Outside a transaction, the settings and the statement go as one text, and so share one.

        Such a text cannot have parameters, so libpq quotes the values into it.
        """
        cursor, was_open = self._cursor, not self.driver.closed
        try:
            text = sql
            if parameters and was_open:
                text = _PARAMETER.sub(lambda n: self._literal(parameters[int(n[1]) - 1]), sql)
            is_alone = self.driver.pgconn.transaction_status == pq.TransactionStatus.IDLE
            cursor.execute(self._for_a_query + text if is_alone and sql[:5] != "BEGIN" else text)
            while cursor.nextset():
                pass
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
                f"{self.name}: the connection was lost ({reason(error)}), and with it whatever "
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
            return self.damaged(reason(error))
        return StoreError(f"{self.name}: {reason(error)}")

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
        # A writer must see all that was committed while it waited for the lock.
        lock = f"SELECT pg_advisory_xact_lock({_LOCK_CLASS}, {self._schema})"
        try:
            self.execute(f"BEGIN ISOLATION LEVEL READ COMMITTED; {self._for_a_writer} {lock}")
        except StoreError as error:
            if not isinstance(error.__cause__, errors.QueryCanceled):
                raise
            raise StoreBusyError(
                f"{self.name}: the server ended the wait for another writer "
                f"({reason(error.__cause__)}); try again"
            ) from error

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

    def objects(self) -> dict[str, str]:
        return dict(self.execute(_OBJECTS, [self._schema]))

    def share(self, names: Sequence[str]) -> None:
        if names:
            listed = ", ".join(map(self.dialect.identifier_preparer.quote, names))
            for right, role, option in self.execute(_GRANTS, [self._schema]):
                self.execute(f"GRANT {right} ON {listed} TO {role} {option}")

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


def open_url(url: URL, readonly: bool, timeout: float) -> Postgres:
    name, driver = connect(url)
    try:
        database = Postgres(name, driver, readonly, timeout)
        migrate.make_ready(database)
    except BaseException:
        driver.close()
        raise
    return database
