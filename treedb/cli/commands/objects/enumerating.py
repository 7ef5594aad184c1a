"""What the families of `treedb enumerate` share: --count, --limit, --into, --shard and --jobs."""

from __future__ import annotations

import re
import sys
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple

import treedb
from treedb.arguments import whole_number
from treedb.catalogs.dividing import divided, undivided
from treedb.catalogs.populating import fill, prepare
from treedb.catalogs.tasks import Job, products
from treedb.cli.bars import progress_bars
from treedb.cli.catalog import print_catalogs
from treedb.cli.options import Commands, add_command, natural
from treedb.cli.output import Status, print_json
from treedb.enumerators.units import WHOLE, Cursor, SearchSeries, Shard, Stretch
from treedb.progress import Progress
from treedb.store.catalogs.appender import check_name

if TYPE_CHECKING:
    from concurrent.futures import Executor

MAX_JOBS = 1024


class Modes(NamedTuple):
    """The three things that a family's command does. The first two heed `args.limit`."""

    # Pieces of UTF-8 output: one object a line, as JSON if `args.json` is set.
    listing: Callable[[Namespace], Iterable[bytes]]
    tally: Callable[[Namespace, Progress], int]
    # The keywords for `treedb.catalogs.populate`.
    parameters: Callable[[Namespace], dict[str, Any]]
    # For --shard and --jobs: the searches, and the job that gives counts or else lines as bytes.
    division: Callable[[Namespace], tuple[SearchSeries, Job]] | None = None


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
        whole_number("the number of jobs", args.jobs, MAX_JOBS, least=1)
        is_divided = args.shard is not None or args.jobs > 1
        if is_divided and modes.division is None:
            raise undivided(name)
        if args.into is not None:
            _populate(args, name, modes.parameters(args))
        elif is_divided:
            _run_divided(args, name, modes)
        elif args.count:
            with progress_bars() as progress:
                count = modes.tally(args, progress)
            _print_count(args, count)
        else:
            _print_pieces(modes.listing(args))
        return Status.YES

    parser = add_command(families, name, run, summary, details=details, examples=examples)
    parser.add_argument("--limit", type=natural, metavar="N", help="stop after N objects")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--count", action="store_true", help="print only their number")
    mode.add_argument(
        "--into", metavar="NAME", help="write them to this catalog, or go on with it if it exists"
    )
    parser.add_argument(
        "--shard",
        type=_shard,
        metavar="I/N",
        help="do only part I of N of the search, where 0 <= I < N" if modes.division else SUPPRESS,
    )
    parser.add_argument(
        "--jobs",
        type=natural,
        default=1,
        metavar="N",
        help="search in N processes" if modes.division else SUPPRESS,
    )
    return parser


def _shard(text: str) -> Shard:
    match = re.fullmatch(r"([0-9]{1,18})/([0-9]{1,18})", text)
    if match is None:
        raise ArgumentTypeError(f"{text!r:.40} is not I/N, such as 0/3, 1/3 or 2/3")
    return int(match[1]), int(match[2])


def pieces(lines: Iterable[str], limit: int | None) -> Iterator[bytes]:
    """Lines without their ends, as a listing. Small pieces come first, for a quick start."""
    remaining, size = islice(lines, limit), 1
    while batch := list(islice(remaining, size)):
        yield ("\n".join(batch) + "\n").encode()
        size = min(2 * size, 1024)


def _print_pieces(listing: Iterable[bytes]) -> None:
    for piece in listing:
        sys.stdout.buffer.write(piece)
        sys.stdout.buffer.flush()


def _print_count(args: Namespace, count: int) -> None:
    print_json({"count": count} if args.json else count)


def _workers(jobs: int) -> AbstractContextManager[Executor | None]:
    if jobs == 1:
        return nullcontext()
    from treedb.process_pool import process_pool

    return process_pool(jobs)


def _run_divided(args: Namespace, family: str, modes: Modes) -> None:
    assert modes.division is not None
    prepare(family, modes.parameters(args), args.limit, args.shard)
    series, job = modes.division(args)
    cursor = Cursor(Stretch(series, args.shard or WHOLE))
    with _workers(args.jobs) as pool, closing(products(cursor, job, args.limit, pool)) as results:
        if not args.count:
            _print_pieces(results)
            return
        count = 0
        with progress_bars() as progress:
            for seen in results:
                count += seen
                progress("counting", count, args.limit)
        _print_count(args, count)


def _populate(args: Namespace, family: str, parameters: dict[str, Any]) -> None:
    check_name(args.into)
    whole = prepare(family, parameters, args.limit, args.shard)
    with _workers(args.jobs) as pool, treedb.open(args.db) as store:
        with progress_bars() as progress:
            catalog = fill(store, args.into, divided(whole, args.shard, pool), args.limit, progress)
        try:
            print_catalogs([catalog], as_json=args.json)
        except treedb.NotFoundError:
            # Another process has just finished the last shard, and joined them all.
            print_catalogs([store.catalogs[args.into]], as_json=args.json)
