"""CSV that a spreadsheet reads without changing a value or running one."""

import csv
import re
import sys
from collections.abc import Iterable
from itertools import chain, islice

from treedb.support.terminal import printable

Cell = int | str | None

# What passes for a number or a date depends on the language, so only these beginnings are trusted.
_SURELY_TEXT = re.compile(r"[\[{&]|[A-Za-z][A-Za-z0-9_]*[({]")
_EXACT = 10**15  # a spreadsheet keeps 15 digits of a number


def print_csv(headings: Iterable[str], rows: Iterable[Iterable[Cell]]) -> None:
    remaining = iter(rows)
    first = list(islice(remaining, 1))  # an error here leaves no lone header
    # Quoting all text keeps it whole where a semicolon also separates cells.
    writer = csv.writer(sys.stdout, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    print(",".join(headings))
    writer.writerows(map(_guarded, row) for row in chain(first, remaining))


def _guarded(cell: Cell) -> Cell:
    if isinstance(cell, int):
        return cell if abs(cell) < _EXACT else f"'{cell}"
    if not cell:
        return cell
    return printable(cell if _SURELY_TEXT.match(cell) else f"'{cell}")
