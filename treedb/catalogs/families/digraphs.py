"""Functional digraphs as the terms `digraph{|cycle(trees in minimal rotation), ...|}`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from treedb.catalogs.families.digraph_terms import describe
from treedb.catalogs.families.record import (
    Batch,
    Division,
    Enumeration,
    Family,
    Keywords,
    Output,
    Parameters,
    Work,
    in_batches,
)
from treedb.catalogs.families.terms import Terms
from treedb.enumerators.digraphs import from_function, to_function
from treedb.enumerators.digraphs.listing import (
    Allowed,
    DigraphSeries,
    codes,
    line,
    lines,
    select,
    tally,
    text,
)
from treedb.enumerators.digraphs.search import STYLES
from treedb.enumerators.digraphs.shapes import Digraph
from treedb.enumerators.tasks import Job, counting
from treedb.enumerators.units import Cursor, SearchSeries
from treedb.formats.digraph_text import parse_digraph, term_table
from treedb.graph.graph import Graph
from treedb.store.sql.catalog_info import Definition
from treedb.store.tree import Tree

if TYPE_CHECKING:
    from treedb.formats.pictures.dot import Dot
    from treedb.formats.pictures.figures import Painter
    from treedb.store.catalogs.catalog import Catalog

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


def _painter(dot: Dot, catalog: Catalog) -> Painter:
    from treedb.formats.pictures.digraphs import digraph_painter

    return digraph_painter(dot)


def _lines(keywords: Keywords, output: Output) -> Iterator[bytes]:
    style = output.style or "code"
    for piece in lines(select(**keywords), style, output.limit):
        yield _as_json(style, piece) if output.as_json else piece


def _as_json(style: str, piece: bytes) -> bytes:
    if style == "code":
        return piece
    if style == "map":
        return b"[" + piece[:-1].replace(b" ", b", ").replace(b"\n", b"]\n[") + b"]\n"
    return b'"' + piece[:-1].replace(b"\\", b"\\\\").replace(b"\n", b'"\n"') + b'"\n'


def _divide(keywords: Keywords, output: Output, work: Work) -> tuple[SearchSeries, Job]:
    n = keywords["n"]
    task = partial(_lines_of_task, output.style or "code", n, output.as_json)
    series = DigraphSeries(select(**keywords), renumbered=not work.sharded)
    return series, counting(1 << 22) if work.counting else Job(task, (1 << 19) // (n + 1))


def _lines_of_task(
    style: str, n: int, as_json: bool, cursor: Cursor, most: int
) -> tuple[int, bytes]:
    count, piece = text(style, n, cursor, most)
    return count, _as_json(style, piece) if as_json else piece


FAMILIES = {
    "digraphs": Family(
        _prepare,
        _encode,
        _decode,
        parse=lambda parameters, text: parse_digraph(text),
        show=lambda parameters, code: json.dumps(code),
        painter=_painter,
        lines=_lines,
        count=lambda keywords, output: tally(select(**keywords), output.limit, output.progress),
        divide=_divide,
        formats={style: partial(_show_as, style) for style in STYLES},
    )
}
