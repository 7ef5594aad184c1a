"""`treedb enumerate path-splits` and `treedb enumerate circuits`."""

import json
from argparse import Namespace
from collections.abc import Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

from treedb.cli.bars import progress_bars
from treedb.cli.circuit_input import CIRCUIT_HELP, add_circuit_options, circuit_of, patterns_of
from treedb.cli.families.common import Modes, add_family, pieces
from treedb.cli.options import Commands, natural
from treedb.progress import Progress

if TYPE_CHECKING:
    from treedb.enumerators.circuits import DualTree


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
    splits.add_argument("circuit", metavar="CIRCUIT", help=CIRCUIT_HELP)
    splits.add_argument(
        "--width", type=natural, required=True, metavar="W", help="the number of wires"
    )
    splits.add_argument("--root", type=natural, metavar="GATE", help="(default: every gate)")
    splits.add_argument("--depth", type=natural, metavar="D", help="the most gates on one ray")
    circuits = add_family(
        families,
        "circuits",
        Modes(_list_circuits, _count_circuits, _circuit_parameters),
        "list the distinct circuits of JSON Lines files, OpenQASM files and folders",
        details="Wire names, and the order of gates on different wires, make no difference.",
        examples=["treedb enumerate circuits examples/patterns.jsonl --into rules"],
    )
    circuits.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="one connected circuit a line as JSON, an OpenQASM file, a folder of those, or -",
    )
    add_circuit_options(splits, patterns=False)
    add_circuit_options(circuits, patterns=True)


def _split_parameters(args: Namespace) -> dict[str, Any]:
    bounds = {"width": args.width, "root": args.root, "depth": args.depth}
    return {"circuit": circuit_of(args), "angles": args.angles or "text", **bounds}


def _list_splits(args: Namespace) -> Iterator[bytes]:
    from treedb.enumerators.circuits import PathSplit, all_path_splits, angles_by_value
    from treedb.formats.dual_trees import format_dual_tree

    def line(split: PathSplit) -> str:
        term = format_dual_tree(split.tree)
        if args.json:
            return json.dumps(split._asdict() | {"tree": term})
        return f"{split.root}\t{','.join(map(str, split.anchors))}\t{term}"

    circuit = angles_by_value(circuit_of(args)) if args.angles == "value" else circuit_of(args)
    splits = all_path_splits(circuit, args.width, root=args.root, depth=args.depth)
    return pieces(map(line, splits), args.limit)


def _count_splits(args: Namespace, progress: Progress) -> int:
    from treedb.enumerators.circuits.anchors import rooted_anchors
    from treedb.enumerators.circuits.circuit import wiring_of

    wiring = wiring_of(circuit_of(args))
    count = 0
    for _ in islice(rooted_anchors(wiring, args.root, args.width, args.depth), args.limit):
        count += 1
        if not count % 4096:
            progress("counting", count, args.limit)
    return count


def _circuit_parameters(args: Namespace) -> dict[str, Any]:
    return {"circuits": patterns_of(args, args.files).circuits, "angles": args.angles or "text"}


def _distinct(args: Namespace, progress: Progress) -> list["DualTree"]:
    from treedb.enumerators.circuits import angles_by_value
    from treedb.enumerators.circuits.canonical import distinct

    circuits = patterns_of(args, args.files).circuits
    if args.angles == "value":
        circuits = {line: angles_by_value(circuit) for line, circuit in circuits.items()}
    return list(distinct(circuits, progress))


def _list_circuits(args: Namespace) -> Iterator[bytes]:
    from treedb.formats.circuits import format_circuit

    with progress_bars() as progress:
        trees = _distinct(args, progress)
    return pieces((format_circuit(tree.circuit()) for tree in trees), args.limit)


def _count_circuits(args: Namespace, progress: Progress) -> int:
    return len(_distinct(args, progress)[: args.limit])
