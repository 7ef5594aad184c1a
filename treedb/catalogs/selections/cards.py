"""The rows of a selection as cards in HTML, each with its picture, its object and its columns."""

from __future__ import annotations

import html
import re
from collections.abc import Callable, Sequence
from statistics import median
from typing import Any

from treedb.catalogs.families import family_named
from treedb.catalogs.pictures import figures_of
from treedb.catalogs.selections.table import Table
from treedb.catalogs.selections.text_tables import plain_cell
from treedb.errors import TreedbError
from treedb.formats.pictures.graphviz import inline_svgs

_LONGEST_OBJECT, _LONGEST_VALUE = 200, 40
_WIDE = 220  # points; pictures that are mostly wider get wider cards

# A notebook has rules for most elements, so the cards are made of `div` and `span`.
CSS = """\
.treedb-gallery {
  --card: #fff; --paper: #f6f8fa; --ink: #1f2933; --faint: #5c6875; --rule: #d5dbe1;
  --accent: #1d5fa8; --least: min(190px, 46%);
  width: 100%; font: 13px/1.45 system-ui, sans-serif; text-align: left;
}
@media (prefers-color-scheme: dark) {
  .treedb-gallery {
    --card: #1c232b; --paper: #cfd7e0; --ink: #e4e9ee; --faint: #9aa5b1; --rule: #3a4551;
    --accent: #8dbcf0;
  }
}
.treedb-gallery .gallery-wide { --least: min(330px, 100%) }
.treedb-gallery .gallery-grid {
  display: grid; gap: 12px; grid-template-columns: repeat(auto-fill, minmax(var(--least), 1fr));
}
.treedb-gallery .gallery-card {
  display: block; min-width: 0; overflow: hidden; overflow-wrap: anywhere; text-decoration: none;
  color: var(--ink); background: var(--card); border: 1px solid var(--rule); border-radius: 8px;
}
.treedb-gallery a.gallery-card:hover { border-color: var(--accent) }
.treedb-gallery a.gallery-card:focus-visible { outline: 3px solid var(--accent) }
.treedb-gallery .gallery-picture { position: relative; aspect-ratio: 5/4; background: var(--paper) }
.treedb-gallery .gallery-wide .gallery-picture { aspect-ratio: 8/5 }
.treedb-gallery .gallery-picture svg {
  position: absolute; inset: 0; margin: auto; max-width: 94%; max-height: 94%;
}
.treedb-gallery .gallery-text { padding: 8px 10px }
.treedb-gallery .gallery-rank { font-weight: 600; color: var(--accent) }
.treedb-gallery .gallery-object { margin: 2px 0 4px; font: 12px/1.4 ui-monospace, monospace }
.treedb-gallery .gallery-columns { display: flex; flex-wrap: wrap; gap: 0 10px; font-size: 12px }
.treedb-gallery .gallery-name { color: var(--faint) }
.treedb-gallery .gallery-note { margin: 8px 0; white-space: pre-wrap }
"""


def cards(table: Table, link: Callable[[int], str] | None = None, note: str = "") -> str:
    """One element with a card for every row. It has no styles, scripts or ids of its own."""
    rows: list[Sequence[Any]] = [
        (rank, id, _text(item, _LONGEST_OBJECT), *values)
        for page in table.pages(_LONGEST_OBJECT)
        for rank, id, item, *values in zip(*page, strict=True)
    ]
    svgs, notes = _pictures(table, [row[1] for row in rows])
    widths = [int(found[1]) for svg in svgs if (found := re.match(r'<svg width="(\d+)', svg))]
    grid = "gallery-grid gallery-wide" if median(widths or [0]) > _WIDE else "gallery-grid"
    return "\n".join([
        '<div class="treedb-gallery">',
        *(f'<div class="gallery-note">{html.escape(line)}</div>' for line in (note, notes) if line),
        f'<div class="{grid}">',
        *(_card(table.headings, row, svg, link) for row, svg in zip(rows, svgs, strict=True)),
        "</div></div>",
    ])  # fmt: skip


def _pictures(table: Table, ids: list[int]) -> tuple[list[str], str]:
    """The pictures and their caption, or blanks and the reason."""
    if not ids:
        return [], "No entry is selected."
    catalog = table.plan.catalog
    figures = figures_of(catalog, ids, family_named(catalog.family).card_nodes)
    try:
        svgs = inline_svgs([figure.alone() for figure in figures])
    except TreedbError as error:
        return [""] * len(ids), f"The entries are shown without pictures. {error}"
    return svgs, " ".join({line: None for figure in figures for line in figure.dot.notes})


def _card(
    headings: Sequence[str], row: Sequence[Any], svg: str, link: Callable[[int], str] | None
) -> str:
    rank, id, item, *values = row
    columns = " ".join(
        f'<span><span class="gallery-name">{_text(name)}</span> {_text(value)}</span>'
        for name, value in zip(headings[3:], values, strict=True)
        if value is not None
    )
    picture = svg and f'<div class="gallery-picture" aria-hidden="true">{svg}</div>'
    inside = (
        f'{picture}<div class="gallery-text"><div><span class="gallery-rank">rank {rank}</span> '
        f'<span class="gallery-name">@{id}</span></div><div class="gallery-object">{item}</div>'
        f'<div class="gallery-columns">{columns}</div></div>'
    )
    if link is None:
        return f'<div class="gallery-card">{inside}</div>'
    return f'<a class="gallery-card" href="{html.escape(link(id))}">{inside}</a>'


def _text(value: Any, most: int = _LONGEST_VALUE) -> str:
    shown = plain_cell(value[: most + 1] if isinstance(value, str) else value)
    return html.escape(shown if len(shown) <= most else shown[: most - 1] + "…")
