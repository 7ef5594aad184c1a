"""The one check of an argument that must be a whole number."""

import operator
from typing import Any

from treedb.errors import InputError

LARGEST = (1 << 62) - 1


def as_integer(what: str, value: Any, *, allow_bool: bool = False) -> int:
    """`value` as a plain int, of any size or sign. `what` names it in the error.

    `allow_bool` is for the arguments where a release took True for 1, and so must go on doing.
    """
    if allow_bool or not isinstance(value, bool):
        try:
            return operator.index(value)
        except TypeError:
            pass
    raise InputError(f"{what} must be a whole number, not {value!r:.40}")


def whole_number(what: str, value: Any, most: int = LARGEST, least: int = 0) -> int:
    """`value` as a plain int, if it is a whole number in range."""
    number = as_integer(what, value)
    if not least <= number <= most:
        bound = f"at least {least:,}" if number < least else f"at most {most:,}"
        shown = f", not {number}" if number.bit_length() < 128 else ""
        raise InputError(f"{what} must be {bound}{shown}")
    return number
