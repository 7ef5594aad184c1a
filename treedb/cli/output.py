"""Results on standard output, messages on standard error, and the exit status."""

import codecs
import contextlib
import io
import json
import os
import sys
from collections.abc import Iterable
from enum import IntEnum

from treedb.support.terminal import format_count, printable


class Status(IntEnum):
    YES = 0
    NO = 1
    ERROR = 2
    # What a shell reports for a program that SIGINT or SIGPIPE has ended.
    INTERRUPTED = 130
    CLOSED_PIPE = 141


def prepare_streams() -> None:
    """Make any text printable. Files and pipes get UTF-8, which is what treedb reads back."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:  # closed by the caller
            setattr(sys, name, open(os.devnull, "w"))  # noqa: SIM115
    if isinstance(sys.stdout, io.TextIOWrapper):
        codecs.register_error("treedb.escape", _escape)
        encoding = sys.stdout.encoding if sys.stdout.isatty() else "utf-8"
        sys.stdout.reconfigure(encoding=encoding, errors="treedb.escape")


def _escape(error: UnicodeError) -> tuple[str, int]:
    """Write what the terminal cannot show as it would be written in a quoted label."""
    assert isinstance(error, UnicodeEncodeError)
    return json.dumps(error.object[error.start : error.end])[1:-1], error.end


def note(message: str) -> None:
    text = "\n".join(map(printable, message.split("\n")))
    with contextlib.suppress(OSError):  # there is nowhere left to report it
        print(f"treedb: {text}", file=sys.stderr)


def print_json(value: object) -> None:
    print(json.dumps(value))


def print_rows(rows: Iterable[Iterable[object]]) -> None:
    """Print tab-separated lines. Tabs, line ends and control characters in a cell are escaped."""
    sys.stdout.writelines("\t".join(printable(str(cell)) for cell in row) + "\n" for row in rows)


def print_mapping(mapping: dict[str, int], *, as_json: bool) -> None:
    if as_json:
        print_json(mapping)
    else:
        print_rows(mapping.items())


def print_text(text: str) -> None:
    """Print the output of a formatter, which has done its own escaping."""
    if text:
        print(text, end="" if text.endswith("\n") else "\n")


def answer(key: str, yes: bool, words: tuple[str, str], *, as_json: bool) -> Status:
    """Print the answer to a question, as the first or the second of `words`."""
    if as_json:
        print_json({key: yes})
    else:
        print(words[0] if yes else words[1])
    return Status.YES if yes else Status.NO


def print_counts(found: int | list[int], *, as_json: bool) -> Status:
    """Print a count, or Whitney numbers, with any number of digits."""
    if isinstance(found, int):
        print(f'{{"count": {format_count(found)}}}' if as_json else format_count(found))
    else:
        texts = map(format_count, found)
        print(f'{{"whitney": [{", ".join(texts)}]}}' if as_json else " ".join(texts))
    return Status.YES
