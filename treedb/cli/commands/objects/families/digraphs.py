"""`treedb enumerate digraphs`."""

import re
from argparse import ArgumentTypeError, Namespace
from collections.abc import Iterator
from functools import partial
from typing import Any

from treedb.catalogs.tasks import Job, counting
from treedb.cli.families.common import Modes, add_family
from treedb.cli.options import Commands, natural
from treedb.enumerators.units import Cursor, SearchSeries
from treedb.progress import Progress


def register(families: Commands) -> None:
    parser = add_family(
        families,
        "digraphs",
        Modes(_listing, _tally, _parameters, _division),
        "list the functional digraphs on N vertices, up to isomorphism",
        details="A LIST has numbers and ranges, such as 2 or 1,3-5 or 2- (2 and more).",
        examples=[
            "treedb enumerate digraphs 4 --connected",
            "treedb enumerate digraphs 8 --cycle-lengths 2- --format digraph6",
            "treedb enumerate digraphs 8 --into d8",
        ],
    )
    parser.add_argument("n", type=natural, metavar="N", help="the number of vertices")
    parser.add_argument("--connected", action="store_true", help="only those of one component")
    parser.add_argument(
        "--components", type=_ranges, metavar="LIST", help="the allowed numbers of components"
    )
    parser.add_argument(
        "--cycle-lengths", type=_ranges, metavar="LIST", help="the lengths that a cycle may have"
    )
    parser.add_argument(
        "--height", type=natural, metavar="H", help="no vertex more than H arcs from a cycle"
    )
    parser.add_argument(
        "--format",
        choices=("code", "digraph6", "map", "tree"),
        default="code",
        help="how to print a digraph (default: code)",
    )


def _ranges(text: str) -> list[tuple[int, int | None]]:
    ranges = []
    for item in text.split(","):
        match = re.fullmatch(r"([0-9]{1,18})(-([0-9]{1,18})?)?", item.strip())
        if match is None or (match[3] and int(match[3]) < int(match[1])):
            raise ArgumentTypeError(f"{text!r:.40} is not a list such as 2 or 1,3-5 or 2-")
        last = match[3] if match[2] else match[1]
        ranges.append((int(match[1]), int(last) if last else None))
    return ranges


def _parameters(args: Namespace) -> dict[str, Any]:
    from treedb.enumerators.digraphs.listing import MAX_VERTICES

    def values(ranges: list[tuple[int, int | None]] | None) -> list[int] | None:
        if ranges is None:
            return None
        allowed: set[int] = set()
        for low, high in ranges:
            allowed.update(range(MAX_VERTICES + 1)[low : None if high is None else high + 1])
        return sorted(allowed)

    return {
        "n": args.n,
        "connected": args.connected,
        "components": values(args.components),
        "cycle_lengths": values(args.cycle_lengths),
        "height": args.height,
    }


def _listing(args: Namespace) -> Iterator[bytes]:
    from treedb.enumerators.digraphs.listing import lines, select

    for piece in lines(select(**_parameters(args)), args.format, args.limit):
        yield _as_json(args.format, piece) if args.json else piece


def _as_json(style: str, piece: bytes) -> bytes:
    if style == "code":
        return piece
    if style == "map":
        return b"[" + piece[:-1].replace(b" ", b", ").replace(b"\n", b"]\n[") + b"]\n"
    return b'"' + piece[:-1].replace(b"\\", b"\\\\").replace(b"\n", b'"\n"') + b'"\n'


def _division(args: Namespace) -> tuple[SearchSeries, Job]:
    from treedb.enumerators.digraphs.listing import DigraphSeries, select

    listing = Job(partial(_lines, args.format, args.n, args.json), (1 << 19) // (args.n + 1))
    series = DigraphSeries(select(**_parameters(args)), renumbered=args.shard is None)
    return series, counting(1 << 22) if args.count else listing


def _lines(style: str, n: int, as_json: bool, cursor: Cursor, most: int) -> tuple[int, bytes]:
    from treedb.enumerators.digraphs.listing import text

    count, piece = text(style, n, cursor, most)
    return count, _as_json(style, piece) if as_json else piece


def _tally(args: Namespace, progress: Progress) -> int:
    from treedb.enumerators.digraphs.listing import select, tally

    return tally(select(**_parameters(args)), args.limit, progress)
