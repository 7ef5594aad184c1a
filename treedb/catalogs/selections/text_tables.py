"""The rows of a selection as text: plain lines, JSON, CSV for a spreadsheet, and HTML.

Each writer gives a piece of text for each page, and works on a whole column at a time.
"""

from __future__ import annotations

import csv
import html
import io
import json
import re
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from treedb.support.terminal import is_visible, printable

if TYPE_CHECKING:
    from treedb.catalogs.selections.table import Table

# What passes for a number or a date depends on the language, so only these beginnings are trusted.
_SURELY_TEXT = re.compile(r"[\[{&]|[A-Za-z][A-Za-z0-9_]*[({]")
_PLAIN_HEADING = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_EXACT = 10**15  # a spreadsheet keeps 15 digits of a number

_PAGE_START = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
:root {{ color-scheme: light dark; font-family: system-ui, sans-serif }}
table {{ border-collapse: collapse }}
th, td {{ padding: 0.25em 0.75em; border-bottom: 1px solid #8884; text-align: right }}
th {{ position: sticky; top: 0; background: Canvas }}
tr > :nth-child(3) {{ text-align: left }}
td:nth-child(3) {{ font-family: monospace }}
</style>
<h1>{title}</h1>
<table>
<tr>{headings}
"""


def plain(table: Table) -> Iterator[str]:
    return _filled("\t".join(["%s"] * len(table.headings)) + "\n", table, _plain_cells)


def json_lines(table: Table) -> Iterator[str]:
    members = (json.dumps(heading).replace("%", "%%") + ": %s" for heading in table.headings)
    return _filled("{" + ", ".join(members) + "}\n", table, _json_cells)


def comma_separated(table: Table) -> Iterator[str]:
    # The header waits for the first page, so that an error there leaves none on its own.
    header = ",".join(map(_csv_heading, table.headings)) + "\n"
    for page in table.pages():
        # Quoting all text keeps it whole where a semicolon also separates cells.
        writer = csv.writer(out := io.StringIO(), quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
        writer.writerows(zip(*map(_csv_cells, page), strict=True))
        yield header + out.getvalue()
        header = ""
    yield header


def web_page(table: Table) -> Iterator[str]:
    headings = "".join(f"<th>{_html_cell(heading)}" for heading in table.headings)
    yield _PAGE_START.format(title=_html_cell(table.plan.catalog.name), headings=headings)
    row = "<tr>" + "<td>%s" * len(table.headings) + "\n"
    yield from _filled(row, table, lambda cells: _converted(cells, _html_cell))
    yield "</table>\n</html>\n"


def plain_cell(value: Any) -> str:
    if isinstance(value, str):
        return printable(value)
    return "" if value is None else json.dumps(value)


def _filled(
    line: str, table: Table, convert: Callable[[Sequence[Any]], Sequence[Any]]
) -> Iterator[str]:
    for page in table.pages():
        yield "".join(map(line.__mod__, zip(*map(convert, page), strict=True)))


def _converted(cells: Sequence[Any], convert: Callable[[Any], Any]) -> Sequence[Any]:
    return cells if _all_are(int, cells) else list(map(convert, cells))


def _all_are(kind: type, cells: Sequence[Any]) -> bool:
    return set(map(type, cells)) == {kind}


def _plain_cells(cells: Sequence[Any]) -> Sequence[Any]:
    if _all_are(str, cells) and is_visible("".join(cells)):
        return cells
    return _converted(cells, plain_cell)


def _json_cells(cells: Sequence[Any]) -> Sequence[Any]:
    if _all_are(str, cells):
        return list(map(json.encoder.encode_basestring_ascii, cells))
    return _converted(cells, json.dumps)


def _html_cell(value: Any) -> str:
    return html.escape(plain_cell(value))


def _csv_heading(heading: str) -> str:
    if _PLAIN_HEADING.fullmatch(heading):
        return heading
    return '"' + str(_guarded(heading)).replace('"', '""') + '"'


def _csv_cells(cells: Sequence[Any]) -> Sequence[Any]:
    """Cells that a spreadsheet reads without changing a value or running one."""
    if _all_are(int, cells) and min(cells) > -_EXACT and max(cells) < _EXACT:
        return cells
    if _all_are(str, cells) and is_visible("".join(cells)):
        return [cell if not cell or _SURELY_TEXT.match(cell) else f"'{cell}" for cell in cells]
    return list(map(_guarded, cells))


def _guarded(cell: Any) -> Any:
    if isinstance(cell, int):
        return cell if abs(cell) < _EXACT else f"'{cell}"
    if not cell or isinstance(cell, float):
        return cell
    return printable(cell if _SURELY_TEXT.match(cell) else f"'{cell}")
