"""Functional digraphs as the terms `digraph{|cycle(trees in minimal rotation), ...|}`."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from treedb.catalogs.families.digraph_terms import codes_of, describe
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
)
from treedb.catalogs.families.terms import Terms
from treedb.enumerators.digraphs import from_function, to_function
from treedb.enumerators.digraphs.counting import ImpracticalError, census
from treedb.enumerators.digraphs.listing import (
    MAX_VERTICES,
    Allowed,
    DigraphSeries,
    Selection,
    codes,
    lines,
    select,
    tally,
    text,
)
from treedb.enumerators.digraphs.sampling import draws
from treedb.enumerators.digraphs.shapes import Digraph
from treedb.enumerators.digraphs.text import STYLES, lines_of
from treedb.enumerators.tasks import Job, counting
from treedb.enumerators.units import Cursor, SearchSeries
from treedb.errors import InputError
from treedb.formats.digraph_text import parse_digraph
from treedb.graph.graph import Graph
from treedb.store.sql.catalog_info import Definition
from treedb.store.tree import Tree
from treedb.support.arguments import whole_number

if TYPE_CHECKING:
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


def _collector(n: int | None = None) -> Collector:
    size = None if n is None else whole_number("the number of vertices", n, MAX_VERTICES)

    def describe_checked(terms: Terms, item: Any) -> tuple[Any, ...]:
        row = describe(terms, _code(item))
        if row[1] > MAX_VERTICES or size not in (None, row[1]):
            wanted = f"at most {MAX_VERTICES:,}" if size is None else size
            raise InputError(f"this digraph has {row[1]:,} vertices, and not {wanted}")
        return row

    definition = Definition("digraphs", {"n": size}, "collected", "digraphs", _COLUMNS)
    return Collector(definition, describe_checked)


def _code(item: Any) -> Digraph:
    if isinstance(item, Tree):
        item = str(item)
    if isinstance(item, str):
        item = parse_digraph(item)
    if isinstance(item, list | tuple) and item and isinstance(item[0], list | tuple):
        item = to_function(item)
    return from_function(item)


def _encode(parameters: Parameters, item: Any) -> tuple[Graph, int]:
    terms = Terms()
    root = describe(terms, _code(item))[0]
    return terms.graph(), root


def _decode(parameters: Parameters, page: Page) -> list[Digraph]:
    labels, _, children, roots = page.terms("digraph")
    found: list[Digraph] | None = codes_of(labels, children, roots, MAX_VERTICES)
    if found is None:
        raise page.damaged()
    return found


def _texts(parameters: Parameters, page: Page, style: str | None) -> list[str]:
    return lines_of(STYLES.index(style or "code"), _decode(parameters, page), MAX_VERTICES)


def _painter(catalog: Catalog) -> Painter:
    from treedb.formats.pictures.digraphs import paint_digraph

    return paint_digraph


def _listing(after: Any = None, **keywords: Any) -> tuple[Selection, Digraph | None]:
    """What to list, and the digraph to go on after. Only `_lines` and `_count` take that."""
    return select(**keywords), None if after is None else _code(after)


def _lines(keywords: Keywords, output: Output) -> Iterator[bytes]:
    style, (selection, after) = output.style or "code", _listing(**keywords)
    for piece in lines(selection, style, output.limit, after):
        yield _as_json(style, piece) if output.as_json else piece


def _count(keywords: Keywords, output: Output) -> int:
    selection, after = _listing(**keywords)
    return tally(selection, output.limit, output.progress, after)


def _formula(keywords: Keywords, output: Output) -> int | None:
    if "after" in keywords:
        return None
    try:
        return census(select(**keywords), output.progress).total
    except ImpracticalError:
        if output.limit is None:
            raise
        return None


def _sample(keywords: Keywords, output: Output, k: int, seed: int | None) -> Iterator[str]:
    style = output.style or "code"
    for code in draws(select(**keywords), k, seed):
        (line,) = lines_of(STYLES.index(style), [code], MAX_VERTICES)
        yield _as_json(style, f"{line}\n".encode())[:-1].decode() if output.as_json else line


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
        _collector,
        _encode,
        _decode,
        parse=lambda parameters, text: parse_digraph(text),
        texts=_texts,
        painter=_painter,
        lines=_lines,
        count=_count,
        divide=_divide,
        formula=_formula,
        sample=_sample,
        formats=STYLES,
    )
}
