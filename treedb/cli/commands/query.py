"""The commands that look at one tree: show, subtrees, parents and ancestors."""

import json
from argparse import Namespace
from collections.abc import Callable
from functools import partial

from treedb import Tree
from treedb.cli.listing import describe, names_by_id, print_entries
from treedb.cli.options import Commands, add_command, add_tree
from treedb.cli.output import Status, note, print_json, print_text
from treedb.cli.printing import Printer, add_printing_options
from treedb.cli.query import Query

_LINES = "Each line has an id, the tree's top node and its names, separated by tabs."


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "show",
        show,
        "print a tree",
        details="The text is minimal, is the same in every store, and parses back to the tree. "
        "On a terminal, a huge tree is cut.",
        examples=[
            "treedb show List",
            "treedb show Path --depth 2 --names",
            "treedb show --digest 'mu L. f(L)'",
        ],
    )
    add_tree(parser)
    add_printing_options(parser)
    parser.add_argument(
        "--digest", action="store_true", help="print only the hash that is the same in every store"
    )

    parser = add_command(
        commands,
        "subtrees",
        subtrees,
        "list the distinct subtrees of a tree, itself included",
        details=f"{_LINES} A subtree that is not stored has a local name, such as %1, for an id.",
        examples=["treedb subtrees Json", "treedb subtrees 'pair(Json, int)'"],
    )
    add_tree(parser)

    for name, find, summary in (
        ("parents", Tree.parents, "list the stored trees that have a tree as a child"),
        ("ancestors", Tree.ancestors, "list the stored trees that contain a tree, itself included"),
    ):
        examples = [f"treedb {name} Point", f"treedb {name} 'x: float' --json"]
        run = partial(look_upward, find)
        add_tree(add_command(commands, name, run, summary, details=_LINES, examples=examples))


def show(args: Namespace) -> Status:
    with Query(args.db) as query:
        (tree,) = query.together(query.resolve(args.tree))
        printer = Printer(args, query, tree)
        if args.digest:
            print_text(json.dumps({"digest": tree.digest}) if args.json else tree.digest)
        elif not args.json:
            printer.print(tree)
        else:
            id = tree.id if tree.store is query.store else None
            names = names_by_id(query).get(id, [])
            print_json(
                {"id": id, "names": names, "digest": tree.digest, "text": printer.text(tree)}
            )
    return Status.YES


def subtrees(args: Namespace) -> Status:
    with Query(args.db) as query:
        (tree,) = query.together(query.resolve(args.tree))
        print_entries(describe(query, tree.subtrees()), as_json=args.json)
    return Status.YES


def look_upward(find: Callable[[Tree], list[Tree]], args: Namespace) -> Status:
    with Query(args.db) as query:
        query.require_store()
        (tree,) = query.resolve(args.tree)
        if isinstance(tree, Tree):
            found = find(tree)
        else:
            found = []
            note("the tree is not stored, so no stored tree contains it")
        print_entries(describe(query, found), as_json=args.json)
    return Status.YES
