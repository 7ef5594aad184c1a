"""A selection's rows for Arrow, and as a Parquet file."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from typing import IO, Any

from treedb.catalogs.selections.conditions import Value
from treedb.catalogs.selections.table import Table
from treedb.errors import InputError
from treedb.support.extras import require

_ROWS_A_GROUP, _BYTES_A_GROUP = 1 << 17, 1 << 25


def arrow_table(table: Table) -> Any:
    schema = _schema(table)
    return _library("pyarrow").Table.from_batches(_batches(table, schema), schema)


def write_parquet(table: Table, file: IO[bytes]) -> None:
    schema, join = _schema(table), _library("pyarrow").Table.from_batches
    # A dictionary only pays where values repeat.
    repeating = [column.name for column in table.columns]
    with _library("pyarrow.parquet").ParquetWriter(file, schema, use_dictionary=repeating) as out:
        group: list[Any] = []
        for batch in _batches(table, schema):
            group.append(batch)
            rows, size = sum(map(len, group)), sum(each.nbytes for each in group)
            if rows >= _ROWS_A_GROUP or size >= _BYTES_A_GROUP:
                out.write_table(join(group))
                group = []
        if group:
            out.write_table(join(group))


def _library(name: str) -> Any:
    return require(name, extra="arrow", purpose="Arrow and Parquet output", libraries="pyarrow")


def _schema(table: Table) -> Any:
    """A memo gets the narrowest type that holds all of its selected values exactly."""
    arrow = _library("pyarrow")
    kinds = {column: column.kind for column in table.columns}
    if memos := [column for column in table.columns if column.kind == "memo"]:
        found: list[set[str]] = [set() for _ in memos]
        table.plan.ranks()  # so that the filters run only once
        for page in table.plan.pages(memos):
            for place, memo in enumerate(memos):
                distinct = list({record[2 + place] for record in page} - {None})
                found[place].update(map(_kind, table.plan.columns.values(memo, distinct)))
        kinds.update(zip(memos, map(_common_kind, found), strict=True))
    types = {"bool": arrow.bool_(), "int": arrow.int64(), "float": arrow.float64()}
    listed = (types.get(kind, arrow.string()) for kind in ("int", "int", "text", *kinds.values()))
    return arrow.schema(zip(table.headings, listed, strict=True))


def _kind(value: Value | None) -> str:
    if type(value) is not int:
        return type(value).__name__
    return "int" if abs(value) <= 1 << 53 else "long" if -(1 << 63) <= value < 1 << 63 else "str"


def _common_kind(kinds: set[str]) -> str:
    if kinds == {"bool"}:
        return "bool"
    if kinds <= {"bool", "int", "long"}:
        return "int"
    return "float" if kinds <= {"bool", "int", "float"} else "text"


def _batches(table: Table, schema: Any) -> Iterator[Any]:
    arrow = _library("pyarrow")
    casts: dict[Any, Callable[[Any], Any]]
    casts = {arrow.int64(): int, arrow.float64(): float, arrow.string(): _as_text}
    for page in table.pages():
        for place, column in enumerate(table.columns, 3):
            if column.kind == "memo" and (cast := casts.get(schema.types[place])):
                page[place] = [None if value is None else cast(value) for value in page[place]]
        try:
            yield arrow.record_batch(list(map(arrow.array, page, schema.types)), schema=schema)
        except UnicodeEncodeError:
            raise InputError("a memo has a lone surrogate, which Arrow cannot hold") from None


def _as_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)
