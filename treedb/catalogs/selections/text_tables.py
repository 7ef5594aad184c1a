"""The rows of a selection as text: plain lines, JSON, and CSV for a spreadsheet.

Each writer gives a piece of text for each page, and works on a whole column at a time.
"""

from __future__ import annotations

import csv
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
