"""A selection as a gallery: for a page of the explorer, or as a page that stands alone."""

from __future__ import annotations

import html
from collections.abc import Callable

from treedb.catalogs.selections import cards
from treedb.catalogs.selections.selection import Selection, plan_of, table_of
from treedb.support.terminal import printable

GALLERY_CSS = cards.CSS
MOST_ON_A_PAGE = 500

_PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
:root {{ color-scheme: light dark; font-family: system-ui, sans-serif }}
body {{ max-width: 1400px; margin: 0 auto; padding: 16px }}
h1 {{ margin: 0; font-size: 1.5rem; overflow-wrap: anywhere }}
{css}</style>
<h1>{title}</h1>
<p>{summary}</p>
{gallery}
</html>
"""


def gallery_html(selection: Selection, *, link: Callable[[int], str] | None = None) -> str:
    """A card for every entry. `link` gives the address of a tree's id, where its card leads."""
    return cards.cards(table_of(selection, None), link)


def gallery_page(selection: Selection, style: str | None) -> str:
    """A whole page with the first `MOST_ON_A_PAGE` entries."""
    catalog, size = plan_of(selection).catalog, len(selection)
    summary = f"A catalog of {catalog.family}. Entries selected: {size:,} of {len(catalog):,}."
    if size > MOST_ON_A_PAGE:
        summary += f" A page holds the first {MOST_ON_A_PAGE}, and the rest are left out."
    return _PAGE.format(
        title=html.escape(printable(catalog.name)),
        css=GALLERY_CSS,
        summary=html.escape(summary),
        gallery=cards.cards(table_of(selection[:MOST_ON_A_PAGE], style)),
    )
