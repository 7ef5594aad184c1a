"""Entries as cards in HTML, each with its picture, its object and its columns."""

from __future__ import annotations

import html
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

from treedb.catalogs.pictures import entry_pictures
from treedb.catalogs.selections.selection import table_of
from treedb.catalogs.selections.text_tables import plain_cell
from treedb.errors import TreedbError
from treedb.formats.pictures.graphviz import inline_svgs
from treedb.support.terminal import clip

if TYPE_CHECKING:
    from treedb.catalogs.selections.selection import Selection

GALLERY_CSS = """\
.treedb-gallery { --card: #fff; --paper: #fff; --ink: #1f2933; --faint: #5c6875; --rule: #d5dbe1;
  --accent: #1d5fa8; font: 13px/1.4 system-ui, sans-serif; text-align: left }
@media (prefers-color-scheme: dark) {
  .treedb-gallery { --card: #1c232b; --paper: #d9e0e8; --ink: #e4e9ee; --faint: #9aa5b1;
    --rule: #3a4551; --accent: #8dbcf0 }
}
.treedb-gallery .cards { display: grid; gap: 12px;
  grid-template-columns: repeat(auto-fill, minmax(min(200px, 46%), 1fr)) }
.treedb-gallery .entry { display: block; min-width: 0; overflow: hidden; color: var(--ink);
  background: var(--card); border: 1px solid var(--rule); border-radius: 8px; text-decoration: none }
.treedb-gallery a.entry:hover { border-color: var(--accent) }
.treedb-gallery a.entry:focus-visible { outline: 3px solid var(--accent); outline-offset: 1px }
.treedb-gallery .drawing svg { display: block; width: 100%; height: auto; background: var(--paper) }
"""


def gallery_html(selection: Selection, *, link: Callable[[int], str] | None = None) -> str:
    """A card for every entry. `link` gives the address of a tree's id, where its card leads."""
    table = table_of(selection, None)
    rows = [row for page in table.pages() for row in zip(*page, strict=True)]
    pictures = entry_pictures(table.plan.catalog, [row[1] for row in rows], 60)
    try:
        drawings, notes = inline_svgs(pictures), ""
    except TreedbError as error:
        drawings, notes = [""] * len(rows), f"<p>{html.escape(str(error))}</p>"
    cards = "".join(
        _card(table.headings, row, svg, link) for row, svg in zip(rows, drawings, strict=True)
    )
    return f'<div class="treedb-gallery">{notes}<div class="cards">{cards}</div></div>'


def _card(
    headings: Sequence[str], row: Sequence[Any], svg: str, link: Callable[[int], str] | None
) -> str:
    rank, id, item, *values = row
    columns = "".join(
        f"<dt>{_text(name)}</dt><dd>{_text(value)}</dd>"
        for name, value in zip(headings[3:], values, strict=True)
    )
    inside = (
        f'<div class="drawing">{svg}</div>rank {rank} <code>{_text(item)}</code><dl>{columns}</dl>'
    )
    if link is None:
        return f'<div class="entry">{inside}</div>'
    return f'<a class="entry" href="{html.escape(link(id))}">{inside}</a>'


def _text(value: Any) -> str:
    return html.escape(clip(plain_cell(value), 100))
