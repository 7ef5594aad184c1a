"""`treedb catalog count`."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from treedb import Catalog
from treedb.catalogs.families import MODULES
from treedb.cli.options import Commands, add_command, natural
from treedb.cli.output import Status, note, print_counts
from treedb.cli.progress_bars import clear_bar, progress_bars
from treedb.cli.selecting import (
    add_filters,
    catalog_of,
    everything_in,
    filtered,
    has_filters,
    note_if_incomplete,
)
from treedb.cli.tree_arguments import Query
from treedb.errors import InputError
from treedb.support.terminal import format_count

if TYPE_CHECKING:
    from treedb.catalogs import Selection

Groups = Mapping[tuple[Any, ...], int]


def add_count(actions: Commands) -> None:
    parser = add_command(
        actions,
        "count",
        count,
        "count the entries of a catalog, in all or by their columns",
        details="In a catalog of a closure system, a compressed row counts as all its sets.",
        examples=[
            "treedb catalog count d8 --where fixed_points=0",
            "treedb catalog count d8 --by components --by height",
            "treedb catalog count b6 --size 32",
        ],
    )
    parser.add_argument("name", metavar="NAME", help="the catalog")
    parser.add_argument(
        "--by",
        action="append",
        default=[],
        metavar="COLUMN",
        help="print each value of this column or memo, and then its number; may be repeated",
    )
    add_filters(parser)
    sets = parser.add_argument_group("closure systems").add_mutually_exclusive_group()
    sets.add_argument("--size", type=natural, metavar="K", help="only the sets of K elements")
    sets.add_argument("--whitney", action="store_true", help="one number for each size, from 0")


def count(args: Namespace) -> Status:
    if args.whitney and args.by:
        raise InputError("--whitney counts by size, so it does not go with --by")
    found: int | list[int] | Groups
    with Query(args.db) as query, progress_bars() as progress:
        catalog = catalog_of(query, args.name)
        entries = filtered(query, everything_in(catalog, progress), args)
        if MODULES.get(catalog.family) == "closure" or args.whitney or args.size is not None:
            found = _count_sets(catalog, entries, args)
        elif args.by:
            counts = entries.count_by(*args.by).items()
            found = {key if len(args.by) > 1 else (key,): number for key, number in counts}
        else:
            found = len(entries)
        clear_bar(progress)
        note_if_incomplete(catalog)
    if isinstance(found, int | list):
        return print_counts(found, as_json=args.json)
    _print_groups(found, args)
    return Status.YES


def _count_sets(catalog: Catalog, entries: Selection, args: Namespace) -> int | list[int] | Groups:
    from treedb.catalogs import closure

    is_whole = not (has_filters(args) or args.by)
    if is_whole:
        closure.require_whole(catalog)
    if args.whitney:
        return closure.sets_by_size(entries)
    counts = closure.sets_by(entries, args.size, *args.by)
    if catalog.parameters["rows"] and not is_whole:
        note(f"this counts sets, and not rows; the rows that were chosen number {len(entries):,}")
    return counts if args.by else counts[()]


def _print_groups(groups: Groups, args: Namespace) -> None:
    from treedb.catalogs.selections.columns import ascending
    from treedb.catalogs.selections.text_tables import plain_cell

    write = json.dumps if args.json else plain_cell
    for row in sorted(groups, key=lambda row: list(map(ascending, row))):
        # `json` and `str` refuse an integer of thousands of digits.
        *values, number = (
            format_count(value) if type(value) is int else write(value)
            for value in (*row, groups[row])
        )
        if args.json:
            members = map("{}: {}".format, map(json.dumps, args.by), values)
            print(f'{{"by": {{{", ".join(members)}}}, "count": {number}}}')
        else:
            print(*values, number, sep="\t")
