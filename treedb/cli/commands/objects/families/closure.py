"""`treedb enumerate ideals`, `closed-sets` and `connected-subtrees`."""

import json
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Iterator
from typing import Any

from treedb.cli.bars import progress_bars
from treedb.cli.catalog_count import print_counts
from treedb.cli.families.common import Modes, add_family, pieces
from treedb.cli.options import Commands, add_input_options, natural
from treedb.cli.output import Status, note
from treedb.errors import InputError
from treedb.formats.collector import collector_paused
from treedb.formats.files import read_text, source_name
from treedb.progress import Progress


def register(families: Commands) -> None:
    ideals = _add(
        families,
        "ideals",
        "pairs",
        "POSET",
        "list the ideals of a poset",
        "POSET has one pair 'lower upper' a line, or a lone element. Or it is digraph6.",
        "examples/poset.txt --size 3",
    )
    ideals.add_argument(
        "--method", choices=("rows", "recursion"), help="how --whitney counts (default: chosen)"
    )
    _add(
        families,
        "closed-sets",
        "implications",
        "IMPLICATIONS",
        "list the sets that satisfy implications",
        "IMPLICATIONS has one 'a b -> c d' a line, or a lone element. Or it is a formal "
        "context (.cxt), whose closed sets are its intents.",
        "examples/implications.txt --rows",
    )
    _add(
        families,
        "connected-subtrees",
        "edges",
        "EDGES",
        "list the connected sets of vertices of a tree",
        "EDGES has one pair of vertices a line.",
        "examples/edges.csv --size 3",
    )


def _add(
    families: Commands, name: str, key: str, metavar: str, summary: str, details: str, example: str
) -> ArgumentParser:
    def parameters(args: Namespace) -> dict[str, Any]:
        return {key: _system(args), "size": args.size, "rows": args.rows}

    def run(args: Namespace) -> int:
        if args.whitney:
            return _whitney(args)
        if args.method:
            raise InputError("--method goes with --whitney")
        if not args.count:
            return int(run_family(args))
        # Unlike other families' counts, these may have more digits than `json` prints.
        with progress_bars() as progress:
            count = _tally(args, progress)
        return print_counts(count, as_json=args.json)

    modes, examples = Modes(_listing, _tally, parameters), [f"treedb enumerate {name} {example}"]
    parser = add_family(families, name, modes, summary, details=details, examples=examples)
    run_family = parser.get_default("run")
    parser.set_defaults(run=run, given=key, method=None)
    parser.add_argument("file", metavar=metavar, help="a file, or - for standard input")
    parser.add_argument("--size", type=natural, metavar="K", help="only the sets of K elements")
    parser.add_argument("--rows", action="store_true", help="compressed rows instead of sets")
    parser.add_argument(
        "--whitney", action="store_true", help="print the number of sets of each size, from 0"
    )
    parser.add_argument(
        "--header", action=BooleanOptionalAction, help="whether the first row is a header"
    )
    parser.add_argument(
        "--separator",
        choices=("comma", "semicolon", "tab", "space"),
        help="what separates names (default: detected)",
    )
    add_input_options(parser)
    return parser


def _system(args: Namespace) -> Any:
    from treedb.enumerators.closure import ClosedSets, ConnectedSubtrees, Ideals
    from treedb.formats.closure_files import parse_system

    def warn(message: str) -> None:
        note(f"warning: {message}")

    kind = {"pairs": Ideals, "implications": ClosedSets, "edges": ConnectedSubtrees}[args.given]
    source = source_name(args.file)
    text = read_text(args.file, encoding=args.encoding, max_bytes=args.max_bytes)
    with collector_paused():
        return parse_system(kind, text, source, warn, header=args.header, separator=args.separator)


def _listing(args: Namespace) -> Iterator[bytes]:
    from treedb.enumerators.closure.systems import lines
    from treedb.formats.subsets import format_element, format_subset

    system = _system(args)
    if args.rows:
        rows = system.rows(args.size)
        texts = (json.dumps(vars(row)) if args.json else format_subset(row) for row in rows)
        return pieces(texts, args.limit)
    names = [(json.dumps(x) if args.json else format_element(x)).encode() for x in system.elements]
    return lines(system, args.size, names, b"[]" if args.json else b"{}", args.limit)


def _tally(args: Namespace, progress: Progress) -> int:
    from treedb.enumerators.closure.systems import count_up_to

    return count_up_to(_system(args), args.size, args.limit, progress, rows=args.rows)


def _whitney(args: Namespace) -> Status:
    for flag in ("size", "rows", "count", "limit", "into"):
        if getattr(args, flag) is not None and getattr(args, flag) is not False:
            raise InputError(f"--whitney counts all sets by size, so it does not go with --{flag}")
    method = {"method": args.method} if args.method else {}
    with progress_bars() as progress:
        numbers = _system(args).whitney(progress=progress, **method)
    return print_counts(numbers, as_json=args.json)
