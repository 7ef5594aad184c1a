"""Reads and counts the entries of a catalog that pass some tests. Every value is bound."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache, reduce
from itertools import compress
from typing import TYPE_CHECKING, Any

from sqlalchemy import ColumnElement, FromClause, Select, bindparam, false, func, or_, select

from treedb.store.sql.database import Database, Joined, among
from treedb.store.sql.schema import catalogs, entries, memos

if TYPE_CHECKING:
    from treedb.store.sql.catalog_info import Column, Test

_number = select(catalogs.c.id).where(catalogs.c.name == bindparam("name")).scalar_subquery()


def read(
    database: Database,
    name: str,
    ranks: Sequence[int],
    tests: Sequence[Test],
    columns: Sequence[Column],
    *,
    grouped: bool = False,
) -> list[tuple[Any, ...]]:
    """The columns of the entries among these ranks that pass, by rank. A memo gives its JSON.

    With `grouped`, each distinct row comes once, in any order, and ends with its count.
    """
    values: dict[str, object] = {"name": name}
    if is_span := isinstance(ranks, range) and ranks.step == 1:
        values |= {"low": ranks[0], "high": ranks[-1]}
    else:
        values["ranks"] = database.listed(list(ranks))
    values |= {f"memo{i}": column.name for i, column in enumerate(columns) if column.kind == "memo"}
    for i, test in enumerate(tests):
        values |= {f"value{i}_{j}": value for j, value in enumerate(test.values)}
    shapes = tuple((test.column.slot, test.form, len(test.values)) for test in tests)
    slots = tuple(column.slot for column in columns)
    records = database.rows(_statement(slots, shapes, is_span, grouped), **values)
    return list(_by_memos(database, slots, records)) if grouped and "" in slots else records


def _by_memos(
    database: Database, slots: tuple[str, ...], records: list[Any]
) -> Iterator[tuple[Any, ...]]:
    """Split each group by its memos' values, which come as one text with a line for each entry.

    That takes half the time of GROUP BY, for which SQLite sorts the rows.
    """
    for *plain, joined, _ in records:
        for line, count in Counter(f"{joined or ''},".split("\n,")[:-1]).items():
            own, texts = iter(plain), line.split("\t")[::-1]
            if len(texts) != slots.count(""):
                raise database.damaged("a memo has a value that is not JSON")
            yield *(next(own) if slot else texts.pop() or None for slot in slots), count


@lru_cache(maxsize=256)
def _statement(
    slots: tuple[str, ...], tests: tuple[tuple[str, str, int], ...], is_span: bool, grouped: bool
) -> Select[Any]:
    source: FromClause = entries
    shown: list[ColumnElement[Any]] = []
    for i, slot in enumerate(slots):
        if slot:
            shown.append(entries.c[slot])
        else:
            memo = memos.alias(f"m{i}")
            own = (memo.c.name == bindparam(f"memo{i}")) & (memo.c.tree == entries.c.tree)
            source = source.outerjoin(memo, own)
            shown.append(memo.c.value)
    rank = entries.c.rank
    conditions = [
        entries.c.catalog == _number,
        rank.between(bindparam("low"), bindparam("high")) if is_span else among(rank, "ranks"),
        *(_test(i, *shape) for i, shape in enumerate(tests)),
    ]
    if grouped:
        keys = list(compress(shown, slots))
        texts: list[ColumnElement[str]]
        texts = [
            func.coalesce(each, "") for each, slot in zip(shown, slots, strict=True) if not slot
        ]
        lines = [Joined(reduce(lambda a, b: a + "\t" + b, texts) + "\n")] if texts else []
        counted = select(*keys, *lines, func.count()).select_from(source)
        return counted.where(*conditions).group_by(*keys)
    return select(*shown).select_from(source).where(*conditions).order_by(rank)


def _test(number: int, slot: str, form: str, count: int) -> ColumnElement[bool]:
    column = entries.c[slot]
    values: list[Any] = [bindparam(f"value{number}_{j}") for j in range(count)]
    if form == "between":
        return or_(false(), *map(column.between, values[::2], values[1::2]))
    test: ColumnElement[bool] = column == values[0] if form == "=" else column != values[0]
    return test
