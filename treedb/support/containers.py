"""Checks of a user's containers, where iterating over one would not give what it holds.

Other libraries' types are known by their attributes, so that none of them is imported.
"""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from numbers import Integral
from typing import Any, TypeVar, cast

from treedb.errors import InputError

Container = TypeVar("Container")


def is_graph(value: Any) -> bool:
    """Whether it is a graph in the manner of networkx."""
    return hasattr(value, "nodes") and callable(getattr(value, "edges", None))


def is_table(value: Any) -> bool:
    """Whether it is a data frame, which iterates over its columns or their names."""
    return hasattr(value, "columns") and hasattr(value, "shape")


def own_index(value: Any) -> list[Any] | None:
    """The index of a pandas Series, unless that is just 0 to n - 1."""
    if not hasattr(value, "iloc") or value.ndim != 1:
        return None
    index = list(value.index)
    return None if index == list(range(len(index))) else index


def iteration_fault(value: Any) -> str | None:
    """What `value` is, unless iterating over it gives its items, with their repeats."""
    name = type(value).__name__
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        return name
    if is_graph(value):
        return f"a {name}; pass its nodes or its edges in a list"
    if is_table(value):
        return f"a {name}; pass its rows in a list, or one column"
    if isinstance(value, Counter) and set(value.values()) - {1}:
        return f"a {name}; pass its elements() or its keys()"
    return None


def items_of(what: str, value: Any) -> Iterable[Any]:
    """`value`, if it is safe to iterate over. `what` says in the error what was expected."""
    if type(value) not in (list, tuple) and (fault := iteration_fault(value)):
        raise InputError(f"expected {what}, not {fault}")
    return cast(Iterable[Any], value)


def doubt(message: str) -> None:
    """Where a release's reading may be what was meant, it stands, and is no longer silent."""
    warnings.warn(message, stacklevel=3)


def by_position(what: str, value: Container) -> Container:
    """`value`, with a warning if it numbers its items in another way than by their positions."""
    if (index := own_index(value)) and all(isinstance(label, Integral) for label in index):
        doubt(
            f"{what} are numbered by position, but the index of this {type(value).__name__} is "
            f"not 0 to {len(index) - 1}; sort it by its index, or pass its values in a list"
        )
    return value


def chosen(what: str, value: Any) -> Iterator[Any]:
    """The items of a choice, which a user might also give as a flag for each candidate."""
    items = iter(items_of(what, value))
    first = list(islice(items, 3))  # two flags may stand for the numbers 0 and 1
    flags = len(first) == 3 and all(type(item) is bool for item in first)
    if flags or getattr(getattr(value, "dtype", None), "kind", None) == "b":
        raise InputError(f"expected {what}, not a mask of True and False")
    return chain(first, items)
