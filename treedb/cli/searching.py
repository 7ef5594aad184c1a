"""The command that finds trees by a pattern: search."""

from argparse import Namespace
from itertools import islice

from treedb import Catalog, Tree
from treedb.cli.listing import names_by_id
from treedb.cli.options import Commands, add_command, natural
from treedb.cli.output import Status, print_json, print_rows
from treedb.cli.query import Query
from treedb.errors import InputError
from treedb.formats.tokens import format_name
from treedb.types.diff_text import sketch


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "search",
        search,
        "list the stored trees that match a pattern",
        details="A pattern is a term with ? or ?x for any tree, ... for further children, and "
        "/regex/ for a label. Each line has an id, the top of the tree, its names, and x=TREE for "
        "each variable, separated by tabs. The exit status is 1 if nothing matches.",
        examples=[
            "treedb search 'cons(?x, ?)'",
            "treedb search 'record{x: float, ...}' --in Path",
            "treedb search '/variant|union/{...}' --count",
        ],
    )
    parser.add_argument("pattern", metavar="PATTERN")
    within = parser.add_mutually_exclusive_group()
    within.add_argument("--in", dest="tree", metavar="TREE", help="only the subtrees of this tree")
    within.add_argument("--catalog", metavar="NAME", help="only the entries of this catalog")
    parser.add_argument("--count", action="store_true", help="print only the number of matches")
    parser.add_argument("--limit", type=natural, metavar="N", help="stop after N matches")


def search(args: Namespace) -> Status:
    with Query(args.db) as query:
        query.require_store()
        found = query.store.search(args.pattern, _within(args, query))
        matches = islice(found, args.limit)
        if args.count:
            count = sum(1 for _ in matches)
            print_json({"count": count} if args.json else count)
            return Status.YES if count else Status.NO
        names = names_by_id(query)
        if args.json:
            entries = [
                {"id": tree.id, "label": tree.label, "names": names.get(tree.id, [])}
                | {"bindings": {name: value.id for name, value in bindings.items()}}
                for tree, bindings in matches
            ]
            print_json(entries)
            return Status.YES if entries else Status.NO
        status, shortest = Status.NO, {i: min(own, key=len) for i, own in names.items() if i}
        for tree, bindings in matches:
            values = (f"{x}={_value(value, shortest)}" for x, value in bindings.items())
            print_rows([[tree.id, sketch(tree, shortest), *names.get(tree.id, []), *values]])
            status = Status.YES
        return status


def _value(tree: Tree, names: dict[int, str]) -> str:
    return format_name(names[tree.id]) if tree.id in names else sketch(tree, names)


def _within(args: Namespace, query: Query) -> Tree | Catalog | None:
    if args.catalog is not None:
        return query.store.catalogs[args.catalog]
    if args.tree is None:
        return None
    (tree,) = query.resolve(args.tree)
    if not isinstance(tree, Tree):
        raise InputError("the tree of --in is not stored, and only stored trees are searched")
    return tree
