"""Checks of the numbers that enumerators take."""

import operator
from typing import Any

from treedb.errors import InputError

LARGEST = (1 << 62) - 1


def whole_number(what: str, value: Any, most: int = LARGEST, least: int = 0) -> int:
    """`value` as a plain int, if it is a whole number in range."""
    if isinstance(value, bool) or not hasattr(value, "__index__"):
        raise InputError(f"{what} must be a whole number, not {value!r:.40}")
    number = operator.index(value)
    if not least <= number <= most:
        bound = f"at least {least:,}" if number < least else f"at most {most:,}"
        shown = f", not {number}" if number.bit_length() < 128 else ""
        raise InputError(f"{what} must be {bound}{shown}")
    return number
