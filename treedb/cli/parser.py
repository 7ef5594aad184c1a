"""The argument parser, put together from the groups of commands."""

import argparse
from collections.abc import Iterator, Sequence
from importlib import import_module
from typing import NoReturn

import treedb
from treedb.cli.options import Commands
from treedb.kernels import compiled
from treedb.store.location import cut_at_url

# Each module of this package that declares commands, with their names.
GROUPS = {
    "transfer": ("intern", "export"),
    "compare": ("eq", "diff", "contains"),
    "changes": ("changes",),
    "browse": ("show", "subtrees", "parents", "ancestors"),
    "searching": ("search",),
    "draw": ("draw",),
    "inventory": ("names", "duplicates", "versions", "stats", "check"),
    "copying": ("merge", "backup", "compact"),
    "families": ("enumerate",),
    "catalog": ("catalog",),
    "match": ("match",),
}

# The headings of the help, each with its commands.
SECTIONS = {
    "store and print trees": ("intern", "show", "draw", "export"),
    "compare": ("eq", "diff", "changes", "duplicates"),
    "query": ("search", "contains", "subtrees", "parents", "ancestors", "names", "versions"),
    "enumerate objects": ("enumerate", "catalog", "match"),
    "look after a store": ("stats", "check", "merge", "backup", "compact"),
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


class _Version(argparse.Action):
    """Unlike argparse's own action, this looks at the kernels only when it is asked to."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        print(f"treedb {treedb.__version__} ({'compiled' if compiled() else 'uncompiled'} kernels)")
        parser.exit()


def build_parser(argv: Sequence[str] = ()) -> argparse.ArgumentParser:
    """A parser for `argv`. If that starts with a command, only the command's group is loaded."""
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
    named = [group for group, names in GROUPS.items() if argv and argv[0] in names]
    for group in named or GROUPS:
        import_module(f"treedb.cli.{group}").register(commands)
    if not named:
        parser.description = "\n\n".join([_SUMMARY, *_sections(commands)])
    return parser


def _sections(commands: Commands) -> Iterator[str]:
    for heading, names in SECTIONS.items():
        lines = (f"  {name:12}{commands.choices[name].get_default('summary')}" for name in names)
        yield "\n".join([f"{heading}:", *lines])
