"""One connection, on which SQLAlchemy Core statements run at the speed of the driver."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, ClassVar

from sqlalchemy import (
    Boolean,
    ClauseElement,
    ColumnElement,
    Connection,
    Dialect,
    TableClause,
    Text,
    bindparam,
)
from sqlalchemy.sql.functions import FunctionElement

from treedb.errors import DamagedStoreError, StoreError

_LONGEST_LIST = 16384


class Among(FunctionElement[bool]):
    """`column IN (...)` for a list of any length, sent as one parameter by `Database.listed`."""

    type = Boolean()
    inherit_cache = True
    # Without this, SQLite gets `... = 1` and no longer uses the column's index.
    _is_implicitly_boolean = True


def among(column: ColumnElement[Any], parameter: str) -> Among:
    return Among(column, bindparam(parameter))


class Joined(FunctionElement[str]):
    """An aggregate: a column's values as one text, with commas between them."""

    type = Text()
    inherit_cache = True


class Database(ABC):
    """What differs between database systems. The connection commits by itself outside `begin`."""

    dialect: ClassVar[Dialect]
    driver_errors: ClassVar[tuple[type[Exception], ...]]
    remote: ClassVar[bool] = False  # whether a query costs a round trip to a server
    private = False  # whether no other connection can reach it

    def __init__(self, name: str, connection: Connection, readonly: bool) -> None:
        self.name = name  # fit for messages
        self.readonly = readonly
        self.revision = ""
        self.connection = connection
        self.driver: Any = connection.connection.driver_connection

    def rows(self, statement: ClauseElement, **parameters: object) -> list[Any]:
        """Run a statement, which should be made once, since its text is kept."""
        sql, literals, _ = compiled(statement, self.dialect)
        return self.execute(sql, literals | parameters if literals else parameters)

    def rows_among(
        self, statement: ClauseElement, key: str, values: Sequence[Any], /, **parameters: object
    ) -> list[Any]:
        """Run a statement whose `among` has the parameter `key`, in batches of the values."""
        records: list[Any] = []
        for start in range(0, len(values), _LONGEST_LIST):
            parameters[key] = self.listed(values[start : start + _LONGEST_LIST])
            records += self.rows(statement, **parameters)
        return records

    def execute(self, sql: str, parameters: Any = ()) -> list[Any]:
        try:
            cursor = self.driver.execute(sql, parameters)
            return cursor.fetchall() if cursor.description else []
        except self.driver_errors as error:
            raise self.translate(error) from error

    def damaged(self, fault: str) -> DamagedStoreError:
        return DamagedStoreError(f"{self.name} is damaged: {fault}")

    def commit(self) -> None:
        self.execute("COMMIT")

    def roll_back(self) -> None:
        self.execute("ROLLBACK")

    def savepoint(self, name: str) -> None:
        self.execute(f'SAVEPOINT "{name}"')

    def release(self, name: str) -> None:
        self.execute(f'RELEASE SAVEPOINT "{name}"')

    def roll_back_to(self, name: str) -> None:
        self.execute(f'ROLLBACK TO SAVEPOINT "{name}"')

    def close(self) -> None:
        self.connection.close()

    def pause(self) -> bool:
        """Before a fork, give up what a child must not inherit. If so, `resume` must follow."""
        return False

    def resume(self) -> None:
        """Undo `pause`, in the parent."""
        return

    def share(self, names: Sequence[str]) -> None:
        """Let those who may use the store use these new tables or views in the same way."""
        return

    @abstractmethod
    def translate(self, error: Exception) -> StoreError:
        """The error that a user gets for one of the driver's."""

    @abstractmethod
    def listed(self, values: Sequence[int] | Sequence[str]) -> object:
        """The value for the parameter of `among`."""

    @abstractmethod
    def insert(self, table: TableClause, values: Sequence[object]) -> None:
        """Add many rows, given as one flat sequence of all their columns."""

    @abstractmethod
    def begin(self) -> None:
        """Start a transaction, and wait for the write lock."""

    @property
    @abstractmethod
    def in_transaction(self) -> bool: ...

    @abstractmethod
    def tables(self) -> list[str]:
        """The names of all tables and views."""

    @abstractmethod
    def objects(self) -> dict[str, str]:
        """Each name that a new table cannot have, and whether a table, view or index has it."""

    @abstractmethod
    def size(self) -> int:
        """The bytes in use."""

    @abstractmethod
    def faults(self) -> list[str]:
        """What the database system itself finds wrong with its pages and indexes."""


@lru_cache(maxsize=1024)
def compiled(
    statement: ClauseElement, dialect: Dialect
) -> tuple[str, dict[str, object], Sequence[str]]:
    """The text, the values of its constants, and the order of its parameters if they go by it."""
    result: Any = statement.compile(dialect=dialect)
    literals = {name: bind.value for bind, name in result.bind_names.items() if not bind.required}
    return str(result), literals, result.positiontup or ()
