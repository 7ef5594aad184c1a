"""`treedb enumerate forests`."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

from treedb.catalogs.tasks import Job, counting
from treedb.cli.families.common import Modes, add_family, pieces
from treedb.cli.options import Commands, natural
from treedb.enumerators.units import Cursor, SearchSeries
from treedb.errors import InputError
from treedb.progress import Progress

if TYPE_CHECKING:
    from treedb.enumerators.forests import Forest

_BOUNDS = {
    "steps": ("K", "at most K expansion steps from the lone leaf"),
    "vertices": ("N", "at most N vertices in the DAG: distinct subtrees, the leaf among them"),
    "height": ("H", "no tree higher than H; a leaf has height 0"),
    "degree": ("D", "at most D children at any node"),
    "repeats": ("R", "also add up to R trees that equal a tree or a subtree of the forest"),
}


def register(families: Commands) -> None:
    parser = add_family(
        families,
        "forests",
        Modes(_listing, _tally, _parameters, _division),
        "list the forests of unordered trees in which no tree is a subtree of another",
        details="They come in order of their steps. Without --limit, give --steps, or --degree "
        "together with --vertices or --height.",
        examples=[
            "treedb enumerate forests --steps 3",
            "treedb enumerate forests --height 2 --degree 2 --count",
            "treedb enumerate forests --steps 6 --into f6",
            "treedb enumerate forests --steps 20 --random 5 --seed 1 --format matrix",
        ],
    )
    for name, (metavar, meaning) in _BOUNDS.items():
        parser.add_argument(f"--{name}", type=natural, metavar=metavar, help=meaning)
    parser.add_argument(
        "--format",
        choices=("tree", "matrix"),
        default="tree",
        help="the tree syntax (the default), or row-Fishburn matrices",
    )
    parser.add_argument(
        "--random", type=natural, metavar="N", help="print N random forests of exactly K steps"
    )
    parser.add_argument("--seed", type=natural, help="make --random repeatable")


def _parameters(args: Namespace) -> dict[str, Any]:
    if args.random is not None:
        raise InputError(
            "--random only prints forests; it does not go with --count, --into, --shard or --jobs"
        )
    if args.seed is not None:
        raise InputError("--seed needs --random")
    return _bounds(args)


def _bounds(args: Namespace) -> dict[str, Any]:
    return {name: value for name in _BOUNDS if (value := getattr(args, name)) is not None}


def _tally(args: Namespace, progress: Progress) -> int:
    from treedb.enumerators.forests import count_forests

    return count_forests(**_parameters(args), limit=args.limit, progress=progress)


def _listing(args: Namespace) -> Iterable[bytes]:
    from treedb.enumerators.forests import forests

    _check_format(args)
    found = forests(**_parameters(args), limit=args.limit) if args.random is None else _draw(args)
    return pieces(map(_printer(args.format, args.json), found), args.limit)


def _check_format(args: Namespace) -> None:
    if args.format == "matrix" and args.repeats:
        raise InputError("a matrix cannot show repeats; leave out --repeats or --format matrix")


def _printer(style: str, as_json: bool) -> Callable[[Forest], str]:
    from treedb.catalogs.forests import COLUMNS, columns
    from treedb.formats.forests import format_forest, format_matrix

    show = format_matrix if style == "matrix" else format_forest

    def with_facts(forest: Forest) -> str:
        facts = dict(zip(COLUMNS, columns(forest), strict=True))
        return json.dumps({"object": show(forest), **facts})

    return with_facts if as_json else show


def _division(args: Namespace) -> tuple[SearchSeries, Job]:
    from treedb.enumerators.forests.bounds import Bounds
    from treedb.enumerators.forests.listing import ForestSeries

    bounds = Bounds(**_parameters(args)).checked()
    if args.count:
        return ForestSeries(bounds, ordered=args.shard is not None), counting(1 << 24)
    _check_format(args)
    return ForestSeries(bounds), Job(partial(_lines, args.format, args.json), 1 << 12)


def _lines(style: str, as_json: bool, cursor: Cursor, most: int) -> tuple[int, bytes]:
    found, _ = cursor.take(most, 1 << 18)
    return len(found), b"".join(pieces(map(_printer(style, as_json), found), None))


def _draw(args: Namespace) -> Iterator[Forest]:
    from random import Random

    from treedb.enumerators.forests import random_forest

    if list(_bounds(args)) != ["steps"]:
        raise InputError("--random needs --steps, and takes no other bound")
    source = Random(args.seed)
    return (random_forest(args.steps, source) for _ in range(args.random))
