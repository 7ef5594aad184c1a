"""What the commands on circuits share: their files, and --angles."""

from __future__ import annotations

import warnings
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import TYPE_CHECKING

from treedb.cli.options import add_input_options
from treedb.cli.output import note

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

    patterns = Patterns(args.encoding, args.max_bytes, skip_invalid=args.skip_invalid)
    for path in paths:
        before = len(patterns.circuits)
        with _warnings_as_notes():
            patterns.read(path)
        if len(patterns.circuits) == before:
            note(f"{source_name(path)} holds no circuits")
    return patterns


@contextmanager
def _warnings_as_notes() -> Iterator[None]:
    with warnings.catch_warnings(action="always", category=UserWarning):
        warnings.showwarning = lambda message, *_, **__: note(str(message))
        yield
