"""`treedb enumerate path-splits` and `treedb enumerate circuits`."""

import json
from argparse import Namespace
from collections.abc import Iterator
from itertools import islice
from typing import Any

from treedb.cli.bars import progress_bars
from treedb.cli.families.common import Modes, add_family, pieces
from treedb.cli.options import Commands, add_input_options, natural
from treedb.progress import Progress


def register(families: Commands) -> None:
    splits = add_family(
        families,
        "path-splits",
        Modes(_list_splits, _count_splits, _split_parameters),
        "list the maximal path-split graphs of a circuit",
        details="Prints the root, the anchors and the dual tree of each. Gates count from 0.",
        examples=[
            "treedb enumerate path-splits examples/circuit.json --width 3 --root 1",
            "treedb enumerate path-splits examples/circuit.qasm --width 2 --into splits",
        ],
    )
    splits.add_argument("circuit", metavar="CIRCUIT", help="a file of JSON or OpenQASM 2, or -")
    splits.add_argument(
        "--width", type=natural, required=True, metavar="W", help="the number of wires"
    )
    splits.add_argument("--root", type=natural, metavar="GATE", help="(default: every gate)")
    splits.add_argument("--depth", type=natural, metavar="D", help="the most gates on one ray")
    circuits = add_family(
        families,
        "circuits",
        Modes(_list_circuits, _count_circuits, _circuit_parameters),
        "list the distinct circuits of a JSON Lines file",
        details="Wire names, and the order of gates on different wires, make no difference.",
        examples=["treedb enumerate circuits examples/patterns.jsonl --into rules"],
    )
    circuits.add_argument("file", metavar="FILE", help="one connected circuit a line, or -")
    for parser in (splits, circuits):
        add_input_options(parser)


def _split_parameters(args: Namespace) -> dict[str, Any]:
    from treedb.formats.circuits import read_circuit

    circuit = read_circuit(args.circuit, encoding=args.encoding, max_bytes=args.max_bytes)
    return {"circuit": circuit, "width": args.width, "root": args.root, "depth": args.depth}


def _list_splits(args: Namespace) -> Iterator[bytes]:
    from treedb.enumerators.circuits import PathSplit, all_path_splits
    from treedb.formats.dual_trees import format_dual_tree

    def line(split: PathSplit) -> str:
        term = format_dual_tree(split.tree)
        if args.json:
            return json.dumps(split._asdict() | {"tree": term})
        return f"{split.root}\t{','.join(map(str, split.anchors))}\t{term}"

    return pieces(map(line, all_path_splits(**_split_parameters(args))), args.limit)


def _count_splits(args: Namespace, progress: Progress) -> int:
    from treedb.enumerators.circuits.anchors import rooted_anchors
    from treedb.enumerators.circuits.circuit import wiring_of

    wiring = wiring_of(_split_parameters(args)["circuit"])
    count = 0
    for _ in islice(rooted_anchors(wiring, args.root, args.width, args.depth), args.limit):
        count += 1
        if not count % 4096:
            progress("counting", count, args.limit)
    return count


def _circuit_parameters(args: Namespace) -> dict[str, Any]:
    from treedb.formats.circuits import read_patterns

    return {"circuits": read_patterns(args.file, encoding=args.encoding, max_bytes=args.max_bytes)}


def _list_circuits(args: Namespace) -> Iterator[bytes]:
    from treedb.enumerators.circuits.canonical import distinct
    from treedb.formats.circuits import format_circuit

    with progress_bars() as progress:
        trees = distinct(_circuit_parameters(args)["circuits"], progress)
    return pieces((format_circuit(tree.circuit()) for tree in trees), args.limit)


def _count_circuits(args: Namespace, progress: Progress) -> int:
    from treedb.enumerators.circuits.canonical import distinct

    return len(list(distinct(_circuit_parameters(args)["circuits"], progress))[: args.limit])
