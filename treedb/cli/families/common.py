"""What all the families of `treedb enumerate` share: --count, --limit and --into."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import treedb
from treedb.catalogs.populating import fill, prepare
from treedb.cli.bars import progress_bars
from treedb.cli.catalog import print_catalogs
from treedb.cli.options import Commands, add_command, natural
from treedb.cli.output import Status, print_json
from treedb.progress import Progress
from treedb.store.catalogs import check_name


class Modes(NamedTuple):
    """The three things that a family's command does. The first two heed `args.limit`."""

    # Pieces of UTF-8 output: one object a line, as JSON if `args.json` is set.
    listing: Callable[[Namespace], Iterable[bytes]]
    tally: Callable[[Namespace, Progress], int]
    # The keywords for `treedb.catalogs.populate`.
    parameters: Callable[[Namespace], dict[str, Any]]


def add_family(
    families: Commands,
    name: str,
    modes: Modes,
    summary: str,
    *,
    details: str = "",
    examples: Sequence[str],
) -> ArgumentParser:
    def run(args: Namespace) -> Status:
        if args.into is not None:
            _populate(args, name, modes.parameters(args))
        elif args.count:
            with progress_bars() as progress:
                count = modes.tally(args, progress)
            print_json({"count": count} if args.json else count)
        else:
            for piece in modes.listing(args):
                sys.stdout.buffer.write(piece)
                sys.stdout.buffer.flush()
        return Status.YES

    parser = add_command(families, name, run, summary, details=details, examples=examples)
    parser.add_argument("--limit", type=natural, metavar="N", help="stop after N objects")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--count", action="store_true", help="print only their number")
    mode.add_argument(
        "--into", metavar="NAME", help="write them to this catalog, or go on with it if it exists"
    )
    return parser


def pieces(lines: Iterable[str], limit: int | None) -> Iterator[bytes]:
    """Lines without their ends, as a listing. Small pieces come first, for a quick start."""
    remaining, size = islice(lines, limit), 1
    while batch := list(islice(remaining, size)):
        yield ("\n".join(batch) + "\n").encode()
        size = min(2 * size, 1024)


def _populate(args: Namespace, family: str, parameters: dict[str, Any]) -> None:
    check_name(args.into)
    enumeration = prepare(family, parameters, args.limit)
    with treedb.open(args.db) as store:
        with progress_bars() as progress:
            catalog = fill(store, args.into, enumeration, args.limit, progress)
        print_catalogs([catalog], as_json=args.json)
