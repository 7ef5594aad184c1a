"""`treedb enumerate digraphs`."""

import re
from argparse import ArgumentTypeError, Namespace
from typing import Any

from treedb.cli.commands.objects.families.common import add_family, is_divided
from treedb.cli.options import Commands, natural
from treedb.errors import InputError


def register(families: Commands) -> None:
    parser = add_family(
        families,
        "digraphs",
        _keywords,
        "list the functional digraphs on N vertices, up to isomorphism",
        details="A LIST has numbers and ranges, such as 2 or 1,3-5 or 2- (2 and more).",
        examples=[
            "treedb enumerate digraphs 4 --connected",
            "treedb enumerate digraphs 8 --cycle-lengths 2- --format digraph6",
            "treedb enumerate digraphs 4 --after '1 0 3 2' --limit 1",
            "treedb enumerate digraphs 30 --connected --count",
            "treedb enumerate digraphs 100 --height 5 --sample 3 --format map",
            "treedb enumerate digraphs 8 --into d8",
        ],
        divisible=True,
        sampled=True,
        instead=_check_after,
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
        "--after",
        metavar="OBJECT",
        help="only those that come after this digraph, in any form that `catalog find` takes",
    )
    parser.add_argument(
        "--format",
        dest="style",
        choices=("code", "digraph6", "map", "tree"),
        default="code",
        help="how to print a digraph (default: code)",
    )


def _check_after(args: Namespace) -> None:
    if args.after is not None and (
        args.into is not None or args.sample is not None or is_divided(args)
    ):
        raise InputError("--after does not go with --into, --sample, --shard or --jobs")


def _ranges(text: str) -> list[tuple[int, int | None]]:
    ranges = []
    for item in text.split(","):
        match = re.fullmatch(r"([0-9]{1,18})(-([0-9]{1,18})?)?", item.strip())
        if match is None or (match[3] and int(match[3]) < int(match[1])):
            raise ArgumentTypeError(f"{text!r:.40} is not a list such as 2 or 1,3-5 or 2-")
        last = match[3] if match[2] else match[1]
        ranges.append((int(match[1]), int(last) if last else None))
    return ranges


def _keywords(args: Namespace) -> dict[str, Any]:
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
    } | ({} if args.after is None else {"after": args.after})
