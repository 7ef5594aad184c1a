"""Trees as text for a person: --depth, --names, and the cut on a terminal."""

import sys
from argparse import ArgumentParser, Namespace

from treedb import Tree
from treedb.cli.options import natural
from treedb.cli.output import note, print_text
from treedb.cli.tree_arguments import Query
from treedb.formats.trees.wrapping import fitted, wrap

_MOST_LINES = 200  # on a terminal


def add_printing_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--depth", type=natural, metavar="N", help="write ... for what is more than N levels down"
    )
    parser.add_argument(
        "--names", action="store_true", help="write each subtree that has a name as that name"
    )


class Printer:
    """Writes subtrees of some trees as the options ask."""

    def __init__(self, args: Namespace, query: Query, *trees: Tree) -> None:
        self._depth = args.depth
        self._names = query.names_in(trees) if args.names else {}
        self.is_asked = args.names or args.depth is not None

    def text(self, tree: Tree) -> str:
        return tree.text(self._depth, self._names) if self.is_asked else str(tree)

    def wrapped(self, tree: Tree) -> str:
        return wrap(self.text(tree))

    def print(self, tree: Tree) -> None:
        if self._depth is not None or not sys.stdout.isatty():
            print_text(self.wrapped(tree) if self.is_asked else self.text(tree))
            return
        shown, depth = fitted(lambda depth: tree.text(depth, self._names), _MOST_LINES)
        print_text(shown)
        if depth is not None:
            note(
                f"cut at depth {depth:,}, as the tree has {tree.size:,} distinct subtrees; for all "
                "of it, write to a pipe or a file, or else try --depth N and --names"
            )
