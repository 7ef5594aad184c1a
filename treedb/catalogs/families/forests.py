"""The family `forests`. An entry is the term `forest{|trees|}`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from treedb.catalogs.family import (
    Batch,
    Division,
    Enumeration,
    Family,
    Parameters,
    in_batches,
)
from treedb.catalogs.terms import Terms
from treedb.enumerators.forests import Forest, dag_reduction
from treedb.enumerators.forests.bounds import Bounds
from treedb.enumerators.forests.listing import ForestSeries, stream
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
from treedb.store.catalog_info import Definition
from treedb.store.tree import Tree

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
    return Enumeration(definition, batches, bounds.total(), bounds.endless, division=division)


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


def encode(parameters: Parameters, item: Any) -> tuple[Graph, int]:
    several = isinstance(item, Iterable) and not isinstance(item, str | bytes | Mapping)
    forest = _union(map(_as_forest, item)) if several else _as_forest(item)
    terms = Terms()
    root = _add_term(terms, forest)
    return terms.graph(), root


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


def _show(parameters: Parameters, forest: Forest) -> str:
    return format_forest(forest)


def _show_matrix(parameters: Parameters, forest: Forest) -> str:
    if parameters["repeats"]:
        raise InputError("a matrix cannot show this catalog's repeats; leave out --format matrix")
    return format_matrix(forest)


FAMILIES = {
    "forests": Family(
        prepare,
        encode,
        decode=lambda parameters, tree: _as_forest(tree),
        parse=lambda parameters, text: parse_forest(text),
        show=_show,
        formats={"tree": _show, "matrix": _show_matrix},
    )
}
