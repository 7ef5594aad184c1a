"""The family `forests`. An entry is the term `forest{|trees|}`."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from treedb.catalogs.families.forest_terms import forests_of
from treedb.catalogs.families.record import (
    Batch,
    Collector,
    Division,
    Enumeration,
    Family,
    Keywords,
    Output,
    Page,
    Parameters,
    Work,
    in_batches,
    pieces,
)
from treedb.catalogs.families.terms import Terms
from treedb.enumerators.forests import Forest, count_forests, dag_reduction, forests
from treedb.enumerators.forests.bounds import Bounds
from treedb.enumerators.forests.counting import count_by_formula, listable_total
from treedb.enumerators.forests.listing import ForestSeries, stream
from treedb.enumerators.forests.sampling import draws
from treedb.enumerators.tasks import Job, counting
from treedb.enumerators.units import Cursor, SearchSeries
from treedb.errors import InputError
from treedb.formats.forests import (
    FOREST,
    NODE,
    forest_of,
    format_forest,
    format_matrix,
    parse_forest,
)
from treedb.graph.graph import Graph
from treedb.store.sql.catalog_info import Definition
from treedb.store.tree import Tree

if TYPE_CHECKING:
    from treedb.formats.pictures.figures import Painter
    from treedb.store.catalogs.catalog import Catalog

COLUMNS = ("steps", "vertices", "trees", "height", "degree", "repeats", "nodes")
_SOURCE = "Ingels and Azaïs, Enumeration of Irredundant Forests"


def prepare(
    *,
    steps: int | None = None,
    vertices: int | None = None,
    height: int | None = None,
    degree: int | None = None,
    repeats: int = 0,
) -> Enumeration:
    bounds = Bounds(steps, vertices, height, degree, repeats).checked()

    def batches(start: int, limit: int | None) -> Iterator[Batch]:
        return in_batches(stream(bounds, start), _describe, limit)

    kinds = dict.fromkeys(COLUMNS, "int")
    definition = Definition("forests", bounds._asdict(), _SOURCE, "forests", kinds)
    division = Division(ForestSeries(bounds), _describe)
    return Enumeration(
        definition, batches, listable_total(bounds), bounds.endless, division=division
    )


def columns(forest: Forest) -> tuple[int | None, ...]:
    """The values of COLUMNS. A count of nodes that needs more than 64 bits is left out."""
    nodes = forest.nodes
    return (
        forest.steps,
        forest.vertices,
        len(forest.roots),
        forest.height,
        forest.degree,
        len(forest.repeats),
        nodes if nodes < 1 << 63 else None,
    )


def _describe(terms: Terms, forest: Forest) -> tuple[int | None, ...]:
    return _add_term(terms, forest), *columns(forest)


def _add_term(terms: Terms, forest: Forest) -> int:
    nodes: list[int] = []
    for word in forest.words:
        nodes.append(terms.add(NODE, [nodes[child] for child in word], "bag"))
    return terms.add(FOREST, [nodes[root] for root in forest.roots], "bag")


def _collector() -> Collector:
    definition = Definition("forests", {}, "collected", "forests", dict.fromkeys(COLUMNS, "int"))
    return Collector(definition, lambda terms, item: _describe(terms, _given(item)))


def encode(parameters: Parameters, item: Any) -> tuple[Graph, int]:
    terms = Terms()
    root = _add_term(terms, _given(item))
    return terms.graph(), root


def _given(item: Any) -> Forest:
    several = isinstance(item, Iterable) and not isinstance(item, str | bytes | Mapping)
    return _union(map(_as_forest, item)) if several else _as_forest(item)


def _as_forest(item: Any) -> Forest:
    if isinstance(item, Forest):
        return item
    if isinstance(item, str):
        return parse_forest(item)
    if isinstance(item, Tree):
        return forest_of(item.graph(), 0)
    raise InputError(
        "a forest is given as a Forest, as text, as a Tree or as a list of these, "
        f"not as {type(item).__name__}"
    )


def _union(parts: Iterable[Forest]) -> Forest:
    children: list[list[int]] = []
    roots: list[int] = []
    for part in parts:
        first = len(children)
        children += [[first + child for child in word] for word in part.words]
        roots += [first + root for root in part.roots]
    return dag_reduction(children, roots)


def _decode(parameters: Parameters, page: Page) -> Iterator[Forest]:
    labels, _, children, roots = page.terms(FOREST)
    if labels.count(NODE) + len(set(roots)) != len(labels):
        raise page.damaged()
    return forests_of(children, roots)


def _texts(parameters: Parameters, page: Page, style: str | None) -> Iterator[str]:
    if style == "matrix" and parameters.get("repeats"):
        raise InputError("a matrix cannot show this catalog's repeats; leave out --format matrix")
    return map(printer(style, as_json=False), _decode(parameters, page))


def _painter(catalog: Catalog) -> Painter:
    from treedb.formats.pictures.forests import paint_forest

    return paint_forest


def printer(style: str | None, as_json: bool) -> Callable[[Forest], str]:
    show = format_matrix if style == "matrix" else format_forest

    def with_facts(forest: Forest) -> str:
        facts = dict(zip(COLUMNS, columns(forest), strict=True))
        return json.dumps({"object": show(forest), **facts})

    return with_facts if as_json else show


def _check_style(keywords: Keywords, output: Output) -> None:
    if output.style == "matrix" and keywords.get("repeats"):
        raise InputError("a matrix cannot show repeats; leave out --repeats or --format matrix")


def _lines(keywords: Keywords, output: Output) -> Iterator[bytes]:
    _check_style(keywords, output)
    found = forests(**keywords, limit=output.limit)
    return pieces(map(printer(output.style, output.as_json), found), None)


def _count(keywords: Keywords, output: Output) -> int:
    return count_forests(**keywords, limit=output.limit, progress=output.progress, visit=True)


def _formula(keywords: Keywords, output: Output) -> int | None:
    bounds = Bounds(**keywords).checked()
    return count_by_formula(bounds, bounds.checked_limit(output.limit))


def _sample(keywords: Keywords, output: Output, k: int, seed: int | None) -> Iterator[str]:
    return map(printer(output.style, output.as_json), draws(Bounds(**keywords).checked(), k, seed))


def _divide(keywords: Keywords, output: Output, work: Work) -> tuple[SearchSeries, Job]:
    bounds = Bounds(**keywords).checked()
    if work.counting:
        return ForestSeries(bounds, ordered=work.sharded), counting(1 << 24)
    _check_style(keywords, output)
    return ForestSeries(bounds), Job(partial(_lines_of_task, output.style, output.as_json), 1 << 12)


def _lines_of_task(
    style: str | None, as_json: bool, cursor: Cursor, most: int
) -> tuple[int, bytes]:
    found, _ = cursor.take(most, 1 << 18)
    return len(found), b"".join(pieces(map(printer(style, as_json), found), None))


FAMILIES = {
    "forests": Family(
        prepare,
        _collector,
        encode,
        _decode,
        parse=lambda parameters, text: parse_forest(text),
        texts=_texts,
        painter=_painter,
        lines=_lines,
        count=_count,
        divide=_divide,
        formula=_formula,
        sample=_sample,
        formats=("tree", "matrix"),
    )
}
