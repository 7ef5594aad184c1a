"""The columns of a catalog: its rank and id, those of its family, and the store's memos."""

from __future__ import annotations

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from treedb.catalogs.families import family_named
from treedb.catalogs.selections.conditions import Value
from treedb.errors import InputError
from treedb.store.catalogs.catalog import Catalog
from treedb.store.engine.core import engine_of
from treedb.store.sql.catalog_info import ID, RANK, Column, Definition
from treedb.support.terminal import clip, closest, listed

OBJECT = "object"  # the heading of an entry's text


class Columns:
    def __init__(self, catalog: Catalog, definition: Definition) -> None:
        from treedb.store.sql.catalogs import slots_of

        self._catalog, self._engine = catalog, engine_of(catalog)
        digits = family_named(definition.family).digit_columns
        kinds = {name: "digits" if name in digits else k for name, k in definition.columns.items()}
        self.of_family = list(map(Column, kinds, kinds.values(), slots_of(definition)))
        self.fixed = {column.name: column for column in (RANK, ID, *self.of_family)}

    def named(self, name: object) -> Column:
        """A family's column hides a memo of the same name."""
        if not isinstance(name, str):
            raise InputError(f"a column is given by its name, not as {name!r:.40}")
        if name in self.fixed:
            return self.fixed[name]
        memos = list(self._catalog.store.memos)
        if name in memos:
            return Column(name, "memo")
        guess = closest(name, [*self.fixed, *memos])
        raise InputError(
            f"the catalog {self._catalog.name!r} has no column {name!r:.80}"
            + (f" (did you mean {clip(guess)}?)" if guess else "")
            + f"; it has {', '.join(self.fixed)}"
            + (f", and the memos {listed(list(map(clip, memos)), 40)}" if memos else "")
        )

    def values(self, column: Column, stored: Sequence[Any]) -> Sequence[Value | None]:
        """The values that SQL's stand for. None is no value."""
        if not set(map(type, stored)) <= {int if column.kind == "int" else str, type(None)}:
            raise self._damaged(column)
        if column.kind in ("int", "text"):
            return stored
        read = self._of_memo if column.kind == "memo" else self._of_digits
        distinct = {text: None if text is None else read(column, text) for text in set(stored)}
        return list(map(distinct.__getitem__, stored))

    def _of_memo(self, column: Column, text: str) -> Value:
        value = self._engine.memo_table.decode(column.name, text)
        if isinstance(value, int | str) or (isinstance(value, float) and math.isfinite(value)):
            return value
        raise InputError(
            f"the memo {column.name!r:.80} cannot be a column: "
            f"its value {clip(text)} is neither a number nor a text"
        )

    def _of_digits(self, column: Column, text: str) -> Value:
        if not (text.isascii() and text.isdigit()):
            raise self._damaged(column)
        return int(Decimal(text))  # `int` alone refuses over 4,300 digits

    def _damaged(self, column: Column) -> Exception:
        return self._engine.database.damaged(
            f"the column {column.name!r:.80} of the catalog {self._catalog.name!r} "
            "has a value of the wrong type"
        )


def ascending(value: Value | None) -> tuple[int, Value]:
    """A sorting key: numbers, then texts, then no value."""
    return (2, 0) if value is None else (isinstance(value, str), value)
