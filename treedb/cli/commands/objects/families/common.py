"""What the families of `treedb enumerate` share: listing, counting, sampling and populating."""

from __future__ import annotations

import re
import sys
from argparse import SUPPRESS, ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from itertools import chain, islice
from typing import TYPE_CHECKING

import treedb
from treedb.catalogs.dividing import divided, undivided
from treedb.catalogs.families import family_named
from treedb.catalogs.families.record import Keywords, Output, Work, pieces
from treedb.catalogs.populating import fill, prepare
from treedb.cli.commands.objects.catalog.overview import print_catalogs
from treedb.cli.options import Commands, add_command, natural
from treedb.cli.output import Status, print_counts
from treedb.cli.progress_bars import progress_bars
from treedb.enumerators.sampling import unsampled
from treedb.enumerators.tasks import products
from treedb.enumerators.units import WHOLE, Cursor, Shard, Stretch
from treedb.errors import InputError
from treedb.store.catalogs.appender import check_name
from treedb.support.arguments import whole_number

if TYPE_CHECKING:
    from concurrent.futures import Executor

MAX_JOBS = 1024

# Up to this limit, listing is quick, and a formula for the whole count may not be.
_QUICKLY_LISTED = 1 << 20


def add_family(
    families: Commands,
    name: str,
    keywords: Callable[[Namespace], Keywords],
    summary: str,
    *,
    details: str = "",
    examples: Sequence[str],
    divisible: bool = False,
    sampled: bool = False,
    instead: Callable[[Namespace], Status | None] = lambda args: None,
) -> ArgumentParser:
    """Declare a family's command. `keywords` reads its options, as `populate` takes them.

    `divisible` shows --shard, --jobs and --visit in the help, and `sampled` shows --sample and
    --seed. `instead` gives a status if the options asked for something that only this family
    does, and it has done that.
    """

    def run(args: Namespace) -> Status:
        whole_number("the number of jobs", args.jobs, MAX_JOBS, least=1)
        if args.visit and not args.count:
            raise InputError("--visit goes with --count")
        status = instead(args)
        return _enumerate(args, name, keywords) if status is None else status

    parser = add_command(families, name, run, summary, details=details, examples=examples)
    output = parser.add_argument_group("what to do with the objects")
    output.add_argument("--limit", type=natural, metavar="N", help="stop after N objects")
    mode = output.add_mutually_exclusive_group()
    mode.add_argument("--count", action="store_true", help="print only their number")
    mode.add_argument(
        "--into", metavar="NAME", help="write them to this catalog, or go on with it if it exists"
    )
    mode.add_argument(
        "--sample",
        type=natural,
        metavar="K",
        help="print K independent draws, with all objects equally likely" if sampled else SUPPRESS,
    )
    output.add_argument(
        "--seed",
        type=natural,
        metavar="S",
        help="make the random draws repeatable" if sampled else SUPPRESS,
    )
    output.add_argument(
        "--visit",
        action="store_true",
        help="make --count go through the objects, and use no formula" if divisible else SUPPRESS,
    )
    output.add_argument(
        "--shard",
        type=_shard,
        metavar="I/N",
        help="do only part I of N of the search, where 0 <= I < N" if divisible else SUPPRESS,
    )
    output.add_argument(
        "--jobs",
        type=natural,
        default=1,
        metavar="N",
        help="search in N processes" if divisible else SUPPRESS,
    )
    return parser


def _shard(text: str) -> Shard:
    match = re.fullmatch(r"([0-9]{1,18})/([0-9]{1,18})", text)
    if match is None:
        raise ArgumentTypeError(f"{text!r:.40} is not I/N, such as 0/3, 1/3 or 2/3")
    return int(match[1]), int(match[2])


def is_divided(args: Namespace) -> bool:
    return bool(args.shard is not None or args.jobs > 1)


def _enumerate(args: Namespace, name: str, read: Callable[[Namespace], Keywords]) -> Status:
    family = family_named(name)
    if is_divided(args) and family.divide is None:
        raise undivided(name)
    if args.seed is not None and args.sample is None:
        raise InputError("--seed needs --sample" + (" or --random" if "random" in args else ""))
    if args.sample is not None:
        return _sample(args, name, read)
    keywords, output = read(args), _output(args)
    if args.into is not None:
        return _populate(args, name, keywords)
    if args.count and (total := _by_formula(args, name, keywords)) is not None:
        return print_counts(total, as_json=args.json)
    if is_divided(args):
        return _run_divided(args, name, keywords, output)
    with progress_bars() as progress:
        work = family.count if args.count else family.lines
        result = work(keywords, output._replace(progress=progress))
    if isinstance(result, int):
        return print_counts(result, as_json=args.json)
    return print_pieces(result)


def _output(args: Namespace) -> Output:
    return Output(vars(args).get("style"), args.json, args.limit)


def _by_formula(args: Namespace, name: str, keywords: Keywords) -> int | None:
    limit = args.limit
    if args.visit or args.shard is not None or (limit is not None and limit <= _QUICKLY_LISTED):
        return None
    with progress_bars() as progress:
        total = family_named(name).formula(keywords, _output(args)._replace(progress=progress))
    return total if total is None or limit is None else min(total, limit)


def _sample(args: Namespace, name: str, read: Callable[[Namespace], Keywords]) -> Status:
    sample = family_named(name).sample
    if sample is None:
        raise unsampled(name)
    if is_divided(args):
        raise InputError("--sample does not go with --shard or --jobs")
    draws = args.sample if args.limit is None else min(args.sample, args.limit)
    keywords = read(args)
    with progress_bars() as progress:
        lines = iter(sample(keywords, _output(args)._replace(progress=progress), draws, args.seed))
        first = list(islice(lines, 1))  # most of the wait is for the count that comes before it
    return print_pieces(pieces(chain(first, lines), None))


def print_pieces(listing: Iterable[bytes]) -> Status:
    for piece in listing:
        sys.stdout.buffer.write(piece)
        sys.stdout.buffer.flush()
    return Status.YES


def _workers(jobs: int) -> AbstractContextManager[Executor | None]:
    if jobs == 1:
        return nullcontext()
    from treedb.support.process_pool import process_pool

    return process_pool(jobs)


def _run_divided(args: Namespace, name: str, keywords: Keywords, output: Output) -> Status:
    divide = family_named(name).divide
    assert divide is not None
    prepare(name, keywords, args.limit, args.shard)
    series, job = divide(keywords, output, Work(args.count, sharded=args.shard is not None))
    cursor = Cursor(Stretch(series, args.shard or WHOLE))
    with _workers(args.jobs) as pool, closing(products(cursor, job, args.limit, pool)) as results:
        if not args.count:
            return print_pieces(results)
        count = 0
        with progress_bars() as progress:
            for seen in results:
                count += seen
                progress("counting", count, args.limit)
        return print_counts(count, as_json=args.json)


def _populate(args: Namespace, name: str, keywords: Keywords) -> Status:
    check_name(args.into)
    whole = prepare(name, keywords, args.limit, args.shard)
    with _workers(args.jobs) as pool, treedb.open(args.db) as store:
        with progress_bars() as progress:
            catalog = fill(store, args.into, divided(whole, args.shard, pool), args.limit, progress)
        try:
            print_catalogs([catalog], as_json=args.json)
        except treedb.NotFoundError:
            # Another process has just finished the last shard, and joined them all.
            print_catalogs([store.catalogs[args.into]], as_json=args.json)
    return Status.YES
