"""The `treedb` command: parse the arguments, call the library, print.

`commands` has a module for each group of the help, and what they share is here. A command imports
only its own group, but `enumerate` imports the options of every family. So a module imports what
is slow to load inside the command that needs it.
"""

import atexit
import gc
import os
import sys
from collections.abc import Sequence

from treedb.cli.output import Status, note, prepare_streams
from treedb.cli.parser import build_parser
from treedb.errors import TreedbError

__all__ = ["main"]

# The collections at exit would only scan modules that are about to go anyway.
atexit.register(gc.freeze)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    prepare_streams()
    try:
        status = _run(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        _drop_output()
        return Status.CLOSED_PIPE
    except KeyboardInterrupt:
        note("interrupted")
        return Status.INTERRUPTED
    except TreedbError as error:
        note(f"error: {error}")
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        note(f"error: {place}{error.strerror or error}")
        _flush_or_drop_output()
    except MemoryError:
        note("error: out of memory")
    except Exception as error:
        # Left to Python this would exit with 1, which a script reads as the answer "no".
        if os.environ.get("TREEDB_DEBUG"):
            raise
        note(f"internal error: {error!r} (set TREEDB_DEBUG=1 for the traceback)")
    return Status.ERROR


def _run(argv: Sequence[str]) -> int:
    parser = build_parser(argv)
    if not argv:
        parser.print_help(sys.stderr)
        return Status.ERROR
    try:
        args = parser.parse_args(argv)
    except SystemExit as stop:  # argparse has printed the help, the version or a usage error
        return Status.ERROR if stop.code else Status.YES
    return int(args.run(args))


def _flush_or_drop_output() -> None:
    try:
        sys.stdout.flush()
    except OSError:
        _drop_output()


def _drop_output() -> None:
    """Python flushes standard output on exit, and would report the same failure again."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
