"""Ideals, closed sets and connected subtrees, as sets or as compressed rows.

A set is `subset{elements}`, and a row is `row(ones{...}, twos{...}, groups{group(a, bs{...})})`.
An element is a leaf, and its place in the term says that it is one, whatever its name.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from functools import cache, partial
from itertools import islice
from typing import TYPE_CHECKING, Any

from treedb.catalogs.families.record import (
    Batch,
    Collector,
    Enumeration,
    Family,
    Keywords,
    Output,
    Page,
    Parameters,
    in_batches,
    pieces,
)
from treedb.catalogs.families.terms import Terms
from treedb.enumerators.closure import ClosedSets, ConnectedSubtrees, Ideals, Intents, Row
from treedb.enumerators.closure.elements import collection, name_of, name_order, named, subset
from treedb.enumerators.closure.polynomials import cardinality, largest
from treedb.enumerators.closure.rows import checked_size, shape_of
from treedb.enumerators.closure.systems import System, count_up_to, drawn, lines, spelled
from treedb.errors import InputError
from treedb.formats.closure.subsets import format_element, format_subset, parse_subset
from treedb.graph.graph import Graph
from treedb.store.sql.catalog_info import Definition
from treedb.support.terminal import clip, format_count

if TYPE_CHECKING:
    from treedb.formats.pictures.figures import Painter
    from treedb.store.catalogs.catalog import Catalog

# For each family: its class, the parameter that has its input, and its method.
_SYSTEMS: dict[str, tuple[Any, str, str]] = {
    "ideals": (Ideals, "pairs", "the (a,b)-algorithm (Wild)"),
    "closed-sets": (ClosedSets, "implications", "the 0,1,2-algorithm (Wild)"),
    "connected-subtrees": (ConnectedSubtrees, "edges", "the (a,b)-algorithm (Wild)"),
}
_CONTEXT = (Intents, "context", "Close-by-One (Kuznetsov)")  # closed sets, given in another way
_SET_COLUMNS = {"size": "int", "elements": "text"}
_ROW_COLUMNS = {
    "smallest": "int",
    "largest": "int",
    "twos": "int",
    "group_sizes": "text",
    "sets": "text",
}


def _defined(
    family: str, given: Any, elements: Any, size: int | None, rows: bool
) -> tuple[System, Definition]:
    is_context = family == "closed-sets" and isinstance(given, Intents)
    kind, key, method = _CONTEXT if is_context else _SYSTEMS[family]
    elements, size = collection("the elements", elements), checked_size(size)
    if not isinstance(rows, bool):
        raise InputError(f"rows must be True or False, not {rows!r:.40}")
    system: System = given if isinstance(given, kind) and not elements else kind(given, elements)
    parameters = {"size": size, "rows": rows, "elements": system._names, key: system._description()}
    view = family.replace("-", "_") + ("_rows" if rows else "")
    columns = _ROW_COLUMNS if rows else _SET_COLUMNS
    return system, Definition(family, parameters, method, view, columns)


def _prepare(family: str, given: Any, elements: Any, size: int | None, rows: bool) -> Enumeration:
    system, definition = _defined(family, given, elements, size, rows)
    names, size = system._names, definition.parameters["size"]

    def batches(start: int, limit: int | None) -> Iterator[Batch]:
        if rows:
            search = system._search(system._size(size))
            steps = islice(iter(search.advance, False), start, None)
            found = (spelled(search.row(), names) for _ in steps)
            return in_batches(found, partial(_describe_row, size), limit)
        sets = system._sets(size)
        steps = islice(iter(sets.advance, False), start, None)
        return in_batches(([names[i] for i in sets.members()] for _ in steps), _describe_set, limit)

    return Enumeration(definition, batches)


def _collector(
    family: str, elements: Any = (), size: Any = None, rows: bool = False, **given: Any
) -> Collector:
    """With the system, each set must be one of its own. Without it, any set is taken."""
    key = _SYSTEMS[family][1]
    if wrong := given.keys() - {key}:
        raise InputError(f"{family} takes {key}, elements, size and rows, and not {min(wrong)}")
    if key not in given:
        return _open_collector(family, elements, size, rows)
    definition = _defined(family, given[key], elements, size, rows)[1]._replace(source="collected")
    parameters = definition.parameters
    system, size = _system_of(family, parameters), parameters["size"]

    def describe(terms: Terms, item: Any) -> tuple[Any, ...]:
        item = _given(parameters, item)
        if isinstance(item, Row):
            fits = rows and system.row_of(item.ones) == item and (size is None or item.count(size))
            row = item if fits else None
        else:
            row = system.row_of(item) if size in (None, len(item)) else None
        if row is None:
            raise InputError(f"{clip(format_subset(item))} is not one of these {family}")
        return _describe_row(size, terms, row) if rows else _describe_set(terms, list(item))

    return Collector(definition, describe)


def _open_collector(family: str, elements: Any, size: Any, rows: bool) -> Collector:
    if rows or size is not None:
        raise InputError(f"size and rows need the {_SYSTEMS[family][1]} of the {family}")
    parameters: Parameters = {"size": None, "rows": False, "elements": [], _SYSTEMS[family][1]: []}
    definition = Definition(family, parameters, "collected", family.replace("-", "_"), _SET_COLUMNS)
    met = set(named(collection("the elements", elements)))

    def describe(terms: Terms, item: Any) -> tuple[Any, ...]:
        if isinstance(names := _given({"elements": ()}, item), Row):
            raise InputError("this is a compressed row, and not a set")
        met.update(names)
        return _describe_set(terms, names)

    return Collector(definition, describe, lambda: {"elements": sorted(met, key=name_order)})


def _ideals(pairs: Any, elements: Any = (), size: Any = None, rows: bool = False) -> Enumeration:
    return _prepare("ideals", pairs, elements, size, rows)


def _closed_sets(
    implications: Any, elements: Any = (), size: Any = None, rows: bool = False
) -> Enumeration:
    return _prepare("closed-sets", implications, elements, size, rows)


def _subtrees(edges: Any, elements: Any = (), size: Any = None, rows: bool = False) -> Enumeration:
    return _prepare("connected-subtrees", edges, elements, size, rows)


def _add_set(terms: Terms, label: str, names: Iterable[str]) -> int:
    return terms.add(label, map(terms.add, names), "set")


def _add_row(terms: Terms, row: Row) -> int:
    groups = [terms.add("group", (terms.add(a), _add_set(terms, "bs", bs))) for a, bs in row.groups]
    ones, twos = _add_set(terms, "ones", row.ones), _add_set(terms, "twos", row.twos)
    return terms.add("row", (ones, twos, terms.add("groups", groups, "set")))


def _describe_set(terms: Terms, names: list[str]) -> tuple[Any, ...]:
    return _add_set(terms, "subset", names), len(names), format_subset(names)


def _describe_row(size: int | None, terms: Terms, row: Row) -> tuple[Any, ...]:
    shape = shape_of(row)
    if shape not in terms.memo:
        sizes = ",".join(str(t) for t, times in shape[2] for _ in range(times))
        sets = format_count(cardinality(shape, size))
        terms.memo[shape] = shape[0], largest(shape), shape[1], sizes, sets
    return _add_row(terms, row), *terms.memo[shape]


def _system_of(family: str, parameters: Parameters) -> System:
    """The system of a catalog. Its elements are their own names."""
    kind, key, _ = _CONTEXT if "context" in parameters else _SYSTEMS[family]
    system: System = kind(parameters[key], parameters["elements"])
    return system


def _given(parameters: Parameters, item: Any) -> Row | list[str]:
    """A user's row or set, by names and in their order."""
    if isinstance(item, str):
        item = _parse(parameters, item)
    if not isinstance(item, Row):
        return list(named(subset("a set", item)))
    groups = [(name_of(a), tuple(named(bs))) for a, bs in item.groups]
    groups.sort(key=lambda group: name_order(group[0]))
    return Row(tuple(named(item.ones)), tuple(named(item.twos)), tuple(groups))


def _encode(family: str, parameters: Parameters, item: Any) -> tuple[Graph, int]:
    """In a catalog of rows, a set stands for the row that has it. Otherwise no entry matches."""
    item = _given(parameters, item)
    if not isinstance(item, Row) and parameters["rows"] and parameters["size"] in (None, len(item)):
        item = _system_of(family, parameters).row_of(item) or item
    terms = Terms()
    root = _add_row(terms, item) if isinstance(item, Row) else _add_set(terms, "subset", item)
    return terms.graph(), root


def _parse(parameters: Parameters, text: str) -> Any:
    if text.strip() != "subset":
        return parse_subset(text)
    if "subset" in parameters["elements"]:
        raise InputError("subset is both an element and the empty set's term; write {subset} or {}")
    return ()


def _decode(parameters: Parameters, page: Page) -> list[Any]:
    labels, _, children, roots = page.terms("row" if parameters["rows"] else "subset")
    leaves = (node for node, below in enumerate(children) if not below)
    order = sorted(leaves, key=lambda node: name_order(labels[node]))
    place = {node: at for at, node in enumerate(order)}.__getitem__

    @cache
    def names(node: int) -> tuple[str, ...]:
        return tuple(map(labels.__getitem__, sorted(children[node], key=place)))

    @cache
    def groups(node: int) -> tuple[tuple[str, tuple[str, ...]], ...]:
        pairs = sorted(map(children.__getitem__, children[node]), key=lambda pair: place(pair[0]))
        return tuple((labels[a], names(bs)) for a, bs in pairs)

    try:
        if not parameters["rows"]:
            return list(map(names, roots))
        parts = map(children.__getitem__, roots)
        return [Row(names(ones), names(twos), groups(rest)) for ones, twos, rest in parts]
    except (LookupError, ValueError):
        raise page.damaged() from None


def _painter(catalog: Catalog) -> Painter:
    from treedb.formats.pictures.closure import paint_diagram, paint_implications

    parameters = catalog.parameters
    elements = parameters["elements"]
    if "pairs" in parameters:
        downwards = [(upper, lower) for lower, upper in parameters["pairs"]]
        return partial(paint_diagram, elements, downwards)
    if "edges" in parameters:
        return partial(paint_diagram, elements, parameters["edges"])
    return partial(paint_implications, elements, parameters.get("implications", []))


def _lines(key: str, keywords: Keywords, output: Output) -> Iterator[bytes]:
    system, size, as_json = keywords[key], keywords["size"], output.as_json
    if keywords["rows"]:
        rows = system.rows(size)
        texts = (json.dumps(vars(row)) if as_json else format_subset(row) for row in rows)
        return pieces(texts, output.limit)
    names = [(json.dumps(x) if as_json else format_element(x)).encode() for x in system.elements]
    return lines(system, size, names, b"[]" if as_json else b"{}", output.limit)


def _count(key: str, keywords: Keywords, output: Output) -> int:
    system, size = keywords[key], keywords["size"]
    return count_up_to(system, size, output.limit, output.progress, rows=keywords["rows"])


def _sample(
    key: str, keywords: Keywords, output: Output, k: int, seed: int | None
) -> Iterator[str]:
    if keywords["rows"]:
        raise InputError("--sample draws sets, so it does not go with --rows")
    sets = drawn(keywords[key], k, keywords["size"], seed, output.progress)
    return map(json.dumps if output.as_json else format_subset, sets)


FAMILIES = {
    name: Family(
        prepare,
        partial(_collector, name),
        partial(_encode, name),
        _decode,
        _parse,
        texts=lambda parameters, page, style: map(format_subset, _decode(parameters, page)),
        painter=_painter,
        lines=partial(_lines, _SYSTEMS[name][1]),
        count=partial(_count, _SYSTEMS[name][1]),
        sample=partial(_sample, _SYSTEMS[name][1]),
        text_column="elements",
        digit_columns=("sets",),
    )
    for name, prepare in zip(_SYSTEMS, (_ideals, _closed_sets, _subtrees), strict=True)
}
