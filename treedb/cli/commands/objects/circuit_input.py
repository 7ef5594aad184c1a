"""What the commands on circuits share: their files, --angles and --gates."""

from __future__ import annotations

import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from treedb.cli.options import add_input_options
from treedb.cli.output import note
from treedb.support.terminal import clip

if TYPE_CHECKING:
    from treedb.enumerators.circuits import Circuit
    from treedb.formats.circuits.reading import Patterns

CIRCUIT_HELP = "a file of JSON or OpenQASM, or -"


def add_circuit_options(parser: ArgumentParser, *, patterns: bool) -> None:
    parser.add_argument(
        "--angles",
        choices=("text", "value"),
        help="compare gates' parameters as they are written (the default), or as numbers "
        "rounded to 12 significant digits",
    )
    parser.add_argument(
        "--gates",
        choices=("name", "body"),
        help="know a gate that an OpenQASM file defines by its name (the default), or by its body",
    )
    if patterns:
        parser.add_argument(
            "--skip-invalid",
            action="store_true",
            help="leave out, with a note, each file of a folder that is not a connected circuit",
        )
    add_input_options(parser)


def circuit_of(args: Namespace) -> Circuit:
    from treedb.formats.circuits.reading import read_circuit

    with _warnings_as_notes():
        return read_circuit(args.circuit, encoding=args.encoding, max_bytes=args.max_bytes)


def patterns_of(args: Namespace, paths: Sequence[str]) -> Patterns:
    from treedb.formats.circuits.reading import Patterns
    from treedb.formats.files import source_name

    patterns = Patterns(
        args.encoding, args.max_bytes, args.gates or "name", skip_invalid=args.skip_invalid
    )
    for path in paths:
        before = len(patterns.circuits)
        with _warnings_as_notes():
            patterns.read(path)
        if len(patterns.circuits) == before:
            note(f"{source_name(path)} holds no circuits")
    return patterns


def note_two_bodies(args: Namespace, circuits: Iterable[Circuit]) -> None:
    from treedb.enumerators.circuits.spelling import two_bodies

    if args.gates is None and (
        found := list(two_bodies(circuits, by_value=args.angles == "value"))
    ):
        gate, first, second = found[0]
        others = f" ({len(found)} names have two bodies)" if len(found) > 1 else ""
        note(
            f"the gate {clip(gate)} has one body in {first} and another in {second}, but counts "
            f"as one gate{others}; --gates body tells them apart"
        )


@contextmanager
def _warnings_as_notes() -> Iterator[None]:
    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = lambda message, *_, **__: note(str(message))
        yield
