"""Functional digraphs as the terms `digraph{|cycle(trees in minimal rotation), ...|}`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import partial
from typing import Any

from treedb.catalogs.digraph_terms import describe
from treedb.catalogs.family import (
    Batch,
    Division,
    Enumeration,
    Family,
    Parameters,
    in_batches,
)
from treedb.catalogs.terms import Terms
from treedb.enumerators.digraphs import from_function, to_function
from treedb.enumerators.digraphs.listing import Allowed, DigraphSeries, codes, line, select
from treedb.enumerators.digraphs.search import STYLES
from treedb.enumerators.digraphs.shapes import Digraph
from treedb.formats.digraph_text import parse_digraph, term_table
from treedb.graph.graph import Graph
from treedb.store.catalog_info import Definition
from treedb.store.tree import Tree

_SOURCE = "reverse search (Defrain, Porreca and Timofeeva)"
_COLUMNS = {
    "vertices": "int",
    "height": "int",
    "leaves": "int",
    "components": "int",
    "fixed_points": "int",
    "cyclic_vertices": "int",
    "shortest_cycle": "int",
    "longest_cycle": "int",
    "cycle_lengths": "text",
}


def _prepare(
    n: int,
    connected: bool = False,
    components: Allowed = None,
    cycle_lengths: Allowed = None,
    height: int | None = None,
) -> Enumeration:
    selection = select(n, connected, components, cycle_lengths, height)

    def batches(start: int, limit: int | None) -> Iterator[Batch]:
        return in_batches(codes(selection, start), describe, limit)

    definition = Definition("digraphs", selection._asdict(), _SOURCE, "digraphs", _COLUMNS)
    division = Division(
        DigraphSeries(selection), describe, DigraphSeries(selection, renumbered=True)
    )
    return Enumeration(definition, batches, division=division)


def _encode(parameters: Parameters, item: Any) -> tuple[Graph, int]:
    if isinstance(item, Tree):
        item = str(item)
    if isinstance(item, str):
        item = parse_digraph(item)
    if isinstance(item, list | tuple) and item and isinstance(item[0], list | tuple):
        item = to_function(item)
    terms = Terms()
    root = describe(terms, from_function(item))[0]
    return terms.graph(), root


def _decode(parameters: Parameters, tree: Tree) -> Digraph:
    return from_function(term_table(tree, lambda node: (node.label, node.kind, node.children)))


def _show_as(style: str, parameters: Parameters, code: Digraph) -> str:
    return line(style, code)


FAMILIES = {
    "digraphs": Family(
        _prepare,
        _encode,
        _decode,
        parse=lambda parameters, text: parse_digraph(text),
        show=lambda parameters, code: json.dumps(code),
        formats={style: partial(_show_as, style) for style in STYLES},
    )
}
