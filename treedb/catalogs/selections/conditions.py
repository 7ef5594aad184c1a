"""Conditions such as `height<=3` and `height=0,2-4`. Numbers compare exactly."""

from __future__ import annotations

import json
import math
import operator
import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

from treedb.errors import InputError
from treedb.graph.graph import label_fault
from treedb.store.sql.catalog_info import Column, Test
from treedb.support.terminal import clip

Value = int | float | str

_OPERATORS: dict[str, Callable[[Any, Any], bool]] = {
    "!=": operator.ne,
    "<=": operator.le,
    ">=": operator.ge,
    "=": operator.eq,
    "<": operator.lt,
    ">": operator.gt,
}
_QUOTED = r'"(?:[^"\\]|\\.)*+"'
_CONDITION = re.compile(rf"\s*+({_QUOTED}|[^<>=!]++)\s*+({'|'.join(_OPERATORS)})(.*+)", re.DOTALL)
_NUMBER = r"[+-]?(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]{1,4})?|[Tt]rue|[Ff]alse"
_ITEM = re.compile(rf"\s*+({_NUMBER})\s*+(?:(-)\s*+({_NUMBER})?\s*+)?")
_LEAST, _MOST = -(1 << 63), (1 << 63) - 1
_INTERVALS_IN_SQL = 32


class Number(NamedTuple):
    """A written number. Beside a float, 0.1 means the float that is written so."""

    exact: Fraction
    rounded: int | float

    def beside(self, value: int | float) -> Fraction | int | float:
        return self.rounded if isinstance(value, float) else self.exact


class Condition(NamedTuple):
    written: str
    column: str
    operator: str
    text: str  # the value, as text
    quoted: bool
    # The value as numbers, if it is that: the two ends of each range, with None for no end.
    ranges: list[tuple[Number, Number | None]] | None

    def is_met(self, value: Value) -> bool:
        is_equality = self.operator in ("=", "!=")
        if isinstance(value, str):
            if self.ranges is not None and not is_equality:
                raise self._text_beside_number(f"has the text {value!r:.40}")
            return _OPERATORS[self.operator](value, self.text)
        if self.ranges is None:
            if self.quoted and is_equality:
                return self.operator == "!="
            raise self._not_a_number()
        if not is_equality:
            return _OPERATORS[self.operator](value, self.ranges[0][0].beside(value))
        inside = any(
            low.beside(value) <= value and (high is None or value <= high.beside(value))
            for low, high in self.ranges
        )
        return inside == (self.operator == "=")

    def in_sql(self, column: Column) -> Test | None:
        """The same test for SQL, if that would be exact. It refuses a value of the wrong type."""
        if column.kind == "text":
            if self.operator in ("=", "!="):
                return Test(column, self.operator, (self.text,))
            if self.ranges is not None:
                raise self._text_beside_number("is text")
        elif column.kind != "memo" and self.ranges is None:
            raise self._not_a_number()
        elif column.kind == "int" and len(found := self._integers()) <= _INTERVALS_IN_SQL:
            return Test(column, "between", tuple(end for ends in found for end in ends))
        return None

    def _integers(self) -> list[tuple[int, int]]:
        """The intervals of 64-bit integers that meet it."""
        assert self.ranges is not None
        floor, ceiling = math.floor(self.ranges[0][0].exact), math.ceil(self.ranges[0][0].exact)
        listed = sorted(
            (math.ceil(low.exact), _MOST if high is None else math.floor(high.exact))
            for low, high in self.ranges
        )
        gaps, start = [], _LEAST
        for low, high in listed:
            if low <= high:
                gaps.append((start, low - 1))
                start = max(start, high + 1)
        intervals = {
            "=": listed,
            "!=": [*gaps, (start, _MOST)],
            "<": [(_LEAST, ceiling - 1)],
            "<=": [(_LEAST, floor)],
            ">": [(floor + 1, _MOST)],
            ">=": [(ceiling, _MOST)],
        }[self.operator]
        clipped = ((max(low, _LEAST), min(high, _MOST)) for low, high in intervals)
        return [(low, high) for low, high in clipped if low <= high]

    def _not_a_number(self) -> InputError:
        return _error(
            self.written,
            f"{clip(self.column)} has numbers, and {self.text!r:.40} is not a number "
            "or a list such as 0,2-4",
        )

    def _text_beside_number(self, has: str) -> InputError:
        advice = f'to compare letter by letter, write "{clip(self.text)}" in quotes'
        return _error(self.written, f"{clip(self.column)} {has}, and not a number; {advice}")


def parse_condition(written: str) -> Condition:
    if not isinstance(written, str):
        raise InputError(f"a condition is a text such as 'height<=3', not {written!r:.40}")
    if label_fault(written):
        raise _error(written, "it is over 64 KiB, or has NUL or a lone surrogate")
    if not (match := _CONDITION.fullmatch(written)):
        raise _error(written, "write COLUMN OP VALUE, where OP is one of = != < <= > >=")
    column, sign, value = match[1].strip(), match[2], match[3].strip()
    if not value:
        raise _error(written, f'there is no value after {sign}; an empty text is written ""')
    if value[0] in "<>=!":
        raise _error(written, f"{sign}{value[0]} is not one of = != < <= > >=")
    if quoted := value[0] in "\"'":
        value = _unquoted(written, value)
    elif re.search("[<>=]", value):
        advice = "give each on its own, or put a text that has < > or = in quotes"
        raise _error(written, f"this looks like several conditions; {advice}")
    ranges = None if quoted else _ranges(value)
    if ranges and sign not in ("=", "!=") and (len(ranges) > 1 or ranges[0][0] != ranges[0][1]):
        raise _error(written, f"{sign} takes one number; only = and != take a list")
    name = _unquoted(written, column) if column.startswith('"') else column
    return Condition(written, name, sign, value, quoted, ranges)


def _unquoted(written: str, quoted: str) -> str:
    """Double quotes are those of JSON, and single ones those of SQL."""
    if re.fullmatch("'(?:[^']|'')*+'", quoted):
        return quoted[1:-1].replace("''", "'")
    try:
        text: str = json.loads(quoted, strict=False)
    except ValueError:
        raise _error(written, f"{clip(quoted)} is not one text in quotes") from None
    if label_fault(text):
        raise _error(written, "it has NUL or a lone surrogate")
    return text


def _ranges(text: str) -> list[tuple[Number, Number | None]] | None:
    ranges: list[tuple[Number, Number | None]] = []
    for item in text.split(","):
        if not (match := _ITEM.fullmatch(item)):
            return None
        low, last = _number(match[1]), match[3] if match[2] else match[1]
        high = _number(last) if last else None
        if high is not None and high.exact < low.exact:
            return None  # such as the text 2024-12
        ranges.append((low, high))
    return ranges


def _number(text: str) -> Number:
    text = {"true": "1", "false": "0"}.get(text.lower(), text)
    exact = Fraction(Decimal(text))
    return Number(exact, int(exact) if text.lstrip("+-").isdigit() else float(text))


def _error(written: str, cause: str) -> InputError:
    return InputError(f"bad condition {written!r:.80}: {cause}")
