"""Run benchmark suites and print one Markdown table.

The exit status is 1 if an answer was wrong. A missed target is only reported.
"""

import argparse
import importlib
import pkgutil
import sys
import tempfile
from pathlib import Path

from . import suites
from .harness import HEADER, Bench, WrongAnswerError, note


def parse_arguments() -> argparse.Namespace:
    known = [module.name for module in pkgutil.iter_modules(suites.__path__)]
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument(
        "suites", nargs="*", metavar="SUITE", help=f"{', '.join(known)} (default: all)"
    )
    parser.add_argument("--data", type=Path, metavar="DIR", help="the folder of the real inputs")
    parser.add_argument(
        "--btf", type=Path, metavar="FILE", help="a kernel's BTF, in place of linux-types.json.gz"
    )
    parser.add_argument(
        "--quick", action="store_true", help="a twentieth of the sizes, one run each"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.suites) - set(known):
        parser.error(f"no suite named {min(unknown)}: choose from {', '.join(known)}")
    if arguments.data and not arguments.data.is_dir():
        parser.error(f"{arguments.data} is not a folder")
    if arguments.btf and not arguments.btf.is_file():
        parser.error(f"{arguments.btf} is not a file")
    arguments.suites = arguments.suites or known
    return arguments


def main() -> int:
    arguments = parse_arguments()
    if arguments.quick:
        note("--quick checks the answers; the targets are set for the full sizes")
    print(HEADER, flush=True)
    status = 0
    for name in arguments.suites:
        suite = importlib.import_module(f"{suites.__name__}.{name}")
        with tempfile.TemporaryDirectory(prefix="treedb-bench-") as folder:
            bench = Bench(Path(folder), arguments.data, arguments.quick, arguments.btf)
            try:
                for row in suite.run(bench):
                    print(row, flush=True)
            except WrongAnswerError as error:
                note(f"WRONG ANSWER in {name}: {error}")
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
