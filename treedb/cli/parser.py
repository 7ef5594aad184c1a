"""The argument parser, put together from the groups of commands."""

import argparse
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import NoReturn

import treedb
from treedb.cli.options import Commands
from treedb.store.sql.location import cut_at_url
from treedb.support import kernels
from treedb.support.terminal import clip, closest

# The groups of the help. Each is a module of `commands`, with `add_NAME` for each of its commands.
GROUPS = {
    "trees": ("store and print trees", ("intern", "show", "draw", "export")),
    "compare": ("compare", ("eq", "diff", "changes", "duplicates")),
    "query": (
        "query",
        ("search", "contains", "subtrees", "parents", "ancestors", "names", "versions"),
    ),
    "objects": ("enumerate objects", ("enumerate", "catalog", "match")),
    "explorer": ("look at a store", ("serve",)),
    "upkeep": ("look after a store", ("stats", "check", "merge", "backup", "compact")),
}

_SUMMARY = "Give every regular tree, finite or cyclic, one permanent id in a SQLite file."
_EPILOG = """\
examples:
  treedb intern examples/types.tree
  treedb eq 'mu L. cons(int, L)' 'cons(int, mu L. cons(int, L))'

The store is --db, else $TREEDB, else trees.db. The exit status is 0 for yes,
1 for no and 2 for an error. `treedb COMMAND --help` describes a command."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        # A usage error quotes the argument, which may be a misplaced URL with a password.
        super().error(cut_at_url(message))

    def _check_value(self, action: argparse.Action, value: object) -> None:
        names = action.choices if isinstance(action, argparse._SubParsersAction) else ()
        if value not in names and (guess := closest(str(value), names)):
            self.error(f"there is no {clip(str(value))} (did you mean {guess}?)")
        super()._check_value(action, value)


class _Version(argparse.Action):
    """Unlike argparse's own action, this looks at the kernels only when it is asked to."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(f"treedb {treedb.__version__} ({kernels.state()})")
        parser.exit()


def build_parser(argv: Sequence[str] = ()) -> argparse.ArgumentParser:
    """A parser for `argv`. If that starts with a command, only that command is declared."""
    parser: argparse.ArgumentParser = _Parser(
        prog="treedb",
        usage="treedb [-h] [--version] COMMAND ...",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument(
        "--version",
        action=_Version,
        nargs=0,
        help="print the version, and whether the kernels are compiled",
    )
    # argparse can only list commands under one heading, so the description lists them.
    commands = parser.add_subparsers(
        prog="treedb", metavar="COMMAND", required=True, help=argparse.SUPPRESS
    )
    homes = {name: group for group, (_, names) in GROUPS.items() for name in names}
    named = [name for name in argv[:1] if name in homes]
    for name in named or homes:
        getattr(import_module(f"treedb.cli.commands.{homes[name]}"), f"add_{name}")(commands)
    if not named:
        parser.description = "\n\n".join([_SUMMARY, *_sections(commands)])
    return parser


def _sections(commands: Commands) -> Iterator[str]:
    for heading, names in GROUPS.values():
        lines = (f"  {name:12}{commands.choices[name].get_default('summary')}" for name in names)
        yield "\n".join([f"{heading}:", *lines])
