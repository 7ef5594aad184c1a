"""A column's values as a few bars, each with the conditions that select it."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from itertools import groupby
from typing import Any, NamedTuple

from treedb.catalogs import Selection
from treedb.catalogs.selections.selection import table_of
from treedb.support.terminal import clip, format_count, is_visible

_MOST_BARS = 16
_MOST_TEXTS = 8
_LONGEST_LINKED = 1000  # characters
_PEEK = 100  # entries


class Bar(NamedTuple):
    label: str
    entries: int
    conditions: Sequence[str] = ()  # none where no condition selects it


class Chart(NamedTuple):
    column: str
    bars: list[Bar]


def chartable(entries: Selection, columns: Sequence[str]) -> list[str]:
    """Without a text that differs for each entry, whose chart would cost much and say nothing."""
    rows = list(table_of(entries[:_PEEK], None).rows(longest=1))
    distinct = {c: {row[c] for row in rows if isinstance(row[c], str)} for c in columns}
    return [column for column in columns if len(distinct[column]) < _PEEK]


def charts_of(entries: Selection, columns: Sequence[str]) -> list[Chart]:
    """One pass over the entries counts for all the columns."""
    counts: list[Counter[Any]] = [Counter() for _ in columns]
    for row, times in entries.count_by(*columns).items() if columns else ():
        for count, value in zip(counts, row if len(columns) > 1 else [row], strict=True):
            count[value] += times
    return [Chart(c, _bars(c, count)) for c, count in zip(columns, counts, strict=True) if count]


def _bars(column: str, count: Counter[Any]) -> list[Bar]:
    name = column if column.isidentifier() else json.dumps(column, ensure_ascii=False)
    missing = count.pop(None, 0)
    texts = Counter({value: times for value, times in count.items() if isinstance(value, str)})
    bars = []
    for group in _ranges(sorted(count.keys() - texts.keys())):
        low, high, entries = group[0], group[-1], sum(map(count.__getitem__, group))
        if low == high:
            bars.append(Bar(_label(low, 20), entries, [f"{name}={_written(low)}"]))
        else:
            conditions = [] if texts else [f"{name}>={_written(low)}", f"{name}<={_written(high)}"]
            bars.append(Bar(f"{_label(low, 9)} to {_label(high, 9)}", entries, conditions))
    common = texts.most_common(_MOST_TEXTS)
    for text, times in common:
        is_askable = len(text) <= _LONGEST_LINKED and is_visible(text)
        conditions = [f"{name}={json.dumps(text, ensure_ascii=False)}"] if is_askable else []
        bars.append(Bar(clip(text, 20), times, conditions))
    if others := len(texts) - len(common):
        bars.append(Bar(f"{others:,} others", texts.total() - sum(times for _, times in common)))
    return [*bars, Bar("no value", missing)] if missing else bars


def _ranges(numbers: list[int | float]) -> list[list[int | float]]:
    """Each number alone, or else ranges of one width."""
    if len(numbers) <= _MOST_BARS:
        return [[number] for number in numbers]
    low = Fraction(numbers[0])
    width = (Fraction(numbers[-1]) - low) / _MOST_BARS
    if all(isinstance(number, int) for number in numbers):
        width = Fraction(width // 1 + 1)
    groups = groupby(numbers, lambda number: min((Fraction(number) - low) // width, _MOST_BARS - 1))
    return [list(group) for _, group in groups]


def _label(number: int | float, most: int) -> str:
    """A long number is rounded, since its first characters alone would hide its size."""
    return text if len(text := _written(number)) <= most else f"{Decimal(number):.3g}"


def _written(number: int | float) -> str:
    return format_count(number) if type(number) is int and number > 0 else json.dumps(number)
