"""The argument parser, put together from the groups of commands."""

import argparse
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

import treedb
from treedb.kernels import compiled
from treedb.store.location import cut_at_url

# Each module of this package that declares commands, with their names, in the order of the help.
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
    parser = _Parser(
        prog="treedb",
        description="Give every regular tree, finite or cyclic, one permanent id in a SQLite file.",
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
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    named = [group for group, names in GROUPS.items() if argv and argv[0] in names]
    for group in named or GROUPS:
        import_module(f"treedb.cli.{group}").register(commands)
    return parser
