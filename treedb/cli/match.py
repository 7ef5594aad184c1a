"""`treedb match`: the matches of many patterns in a circuit."""

from __future__ import annotations

import json
import os
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from functools import cache
from typing import TYPE_CHECKING, Any

from treedb import Catalog
from treedb.cli.bars import progress_bars
from treedb.cli.options import Commands, add_command, add_input_options
from treedb.cli.output import Status, note, print_json
from treedb.cli.query import Query
from treedb.errors import InputError
from treedb.formats.terminal import printable
from treedb.progress import silent

if TYPE_CHECKING:
    from treedb.enumerators.circuits import Circuit, Match

Report = dict[str, Any]

_PAGE = 16384


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "match",
        match,
        "find every match of many patterns in a circuit",
        details="Prints the pattern's line (from 1) and the matched gates (from 0), and for a "
        "catalog the pattern's rank too. The exit status is 1 if nothing matches.",
        examples=[
            "treedb match examples/circuit.qasm --patterns examples/patterns.jsonl",
            "treedb match examples/circuit.json --patterns rules --convex --count",
        ],
    )
    parser.add_argument("circuit", metavar="CIRCUIT", help="a file of JSON or OpenQASM 2, or -")
    parser.add_argument(
        "--patterns",
        required=True,
        metavar="FILE_OR_CATALOG",
        help="a JSON Lines file or, if there is no such file, a catalog of circuits",
    )
    parser.add_argument(
        "--convex", action="store_true", help="only matches that no path leaves and comes back to"
    )
    parser.add_argument("--count", action="store_true", help="print only their number")
    add_input_options(parser)


def match(args: Namespace) -> Status:
    from treedb.formats.circuits import read_circuit, read_patterns

    if args.circuit == args.patterns == "-":
        raise InputError("the circuit and the patterns cannot both come from standard input")
    reading = {"encoding": args.encoding, "max_bytes": args.max_bytes}
    circuit = read_circuit(args.circuit, **reading)
    if args.patterns == "-" or (os.path.exists(args.patterns) and not os.path.isdir(args.patterns)):
        found = _matches(args, circuit, read_patterns(args.patterns, **reading))
        return _print(args, ({"line": line, "gates": gates} for line, gates in found))
    with Query(args.db) as query:
        catalog = _catalog(query, args)
        return _print(args, _by_line(catalog, _matches(args, circuit, _patterns(catalog))))


def _patterns(catalog: Catalog) -> Iterator[Circuit]:
    """The entries in order, fetched many at a time, since they share most of their subterms."""
    from treedb.formats.dual_trees import from_terms

    for start in range(0, len(catalog), _PAGE):
        for tree in from_terms(*catalog.store.graph(catalog[start : start + _PAGE])):
            yield tree.circuit()


def _catalog(query: Query, args: Namespace) -> Catalog:
    name = args.patterns
    if name not in query.store.catalogs:
        raise InputError(f"{printable(name)} is neither a file nor a catalog of the store")
    catalog = query.store.catalogs[name]
    if catalog.family != "circuits":
        raise InputError(f"the catalog {name!r} has {catalog.family}, and patterns are circuits")
    if not catalog.complete:
        note(f"the catalog {name} is {catalog.status}, with {len(catalog)} entries so far")
    return catalog


def _matches(args: Namespace, circuit: Circuit, patterns: Any) -> Iterator[Match]:
    from treedb.enumerators.circuits import Matcher
    from treedb.formats.collector import collector_paused

    with progress_bars() as progress, collector_paused():
        matcher = Matcher(patterns, progress=progress)
    with progress_bars() as progress:
        # A bar would get in between the lines of a listing.
        shown = progress if args.count or not sys.stdout.isatty() else silent
        yield from matcher.matches(circuit, convex=args.convex, progress=shown)


def _by_line(catalog: Catalog, found: Iterable[Match]) -> Iterator[Report]:
    @cache
    def lines(rank: int) -> list[int]:
        return [int(line) for line in str(catalog.columns(rank)["lines"]).split(",")]

    for rank, gates in found:
        for line in lines(rank):
            yield {"line": line, "gates": gates, "rank": rank}


def _print(args: Namespace, reports: Iterable[Report]) -> Status:
    count = 0
    for report in reports:
        count += 1
        if not args.count:
            print(json.dumps(report) if args.json else _row(report))
    if args.count:
        print_json({"count": count} if args.json else count)
    return Status.YES if count else Status.NO


def _row(report: Report) -> str:
    cells = report | {"gates": ",".join(map(str, report["gates"]))}
    return "\t".join(map(str, cells.values()))
