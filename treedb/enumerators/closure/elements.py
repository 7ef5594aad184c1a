"""From users' elements, pairs and graphs to numbers that depend on the names alone."""

import re
from collections.abc import Iterable, Mapping, Set
from typing import Any, SupportsInt

from treedb.errors import InputError
from treedb.graph.graph import label_fault
from treedb.support.containers import chosen, doubt, is_graph, is_table

_DIGITS = re.compile(r"([0-9]+)")


def name_of(element: Any) -> str:
    """The text of an element. That of a frozenset would depend on the hash seed."""
    if isinstance(element, frozenset):
        return "{" + ", ".join(sorted(map(_inner_name, element), key=name_order)) + "}"
    if type(element) is tuple:
        return "(" + ", ".join(map(_inner_name, element)) + ",)"[len(element) != 1 :]
    return str(element)


def _inner_name(element: Any) -> str:
    return name_of(element) if isinstance(element, frozenset | tuple) else repr(element)


def name_order(name: str) -> tuple[list[Any], str]:
    """Runs of digits compare as numbers, so x2 comes before x10."""
    parts: list[Any] = _DIGITS.split(name)
    parts[1::2] = [(len(digits := run.lstrip("0")), digits) for run in parts[1::2]]
    return parts, name


def collection(what: str, value: Any) -> list[Any]:
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a collection, such as a list, not {value!r:.60}")
    if is_table(value):
        raise InputError(f"{what} must be a collection, not a table; pass its rows or one column")
    return list(value)


def subset(what: str, value: Any) -> list[Any]:
    """The members of a set. A mask is refused."""
    if isinstance(value, Mapping) and not isinstance(value, Set):
        if any(flag == 0 for flag in value.values() if isinstance(flag, SupportsInt)):
            doubt(f"all the keys of a dict are members of {what}: its values are not read as flags")
        value = value.keys()
    elif is_graph(value):
        value = value.nodes
    return list(chosen(f"{what} as a collection, such as a list", value))


def named(elements: Iterable[Any]) -> dict[str, Any]:
    """The distinct elements by name, in order."""
    try:
        distinct = dict.fromkeys(elements)
    except TypeError as error:
        raise InputError(f"an element must be hashable ({error})") from None
    found: dict[str, Any] = {}
    for element in distinct:
        name = name_of(element)
        if name in found:
            raise InputError(
                f"the elements {found[name]!r:.60} and {element!r:.60} differ, "
                "but have the same text; rename one"
            )
        if fault := label_fault(name):
            raise InputError(f"{name!r:.60} cannot name an element: {fault}")
        found[name] = element
    return {name: found[name] for name in sorted(found, key=name_order)}


def pairs_of(source: Any, *, ordered: bool) -> tuple[list[list[Any]], list[Any]]:
    """The pairs of a collection or a networkx graph, and the graph's nodes."""
    nodes = []
    if is_graph(source):
        if ordered and hasattr(source, "is_directed") and not source.is_directed():
            raise InputError("an undirected graph does not say which end comes first")
        nodes, source = list(source.nodes), source.edges()
    elif isinstance(source, Mapping) and not isinstance(source, Set):
        raise InputError("expected pairs, not a mapping; pass its items if they are the pairs")
    pairs = []
    for item in collection("the pairs", source):
        pair = collection("a pair", item)
        if len(pair) != 2 or isinstance(item, Mapping) or (ordered and isinstance(item, Set)):
            raise InputError(f"{item!r:.60} is not {'an ordered' if ordered else 'a'} pair")
        pairs.append(pair)
    return pairs, nodes
