"""The commands about the store as a whole: names, duplicates, stats and check."""

from argparse import Namespace
from fnmatch import fnmatchcase

from treedb import Tree
from treedb.cli.bars import progress_bars
from treedb.cli.options import Commands, add_command
from treedb.cli.output import Status, print_json, print_rows
from treedb.cli.query import Query, open_for_reading
from treedb.errors import DamagedStoreError


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "names",
        names,
        "list the names and their ids",
        examples=["treedb names", "treedb names 'struct *'", "treedb names --of List"],
    )
    parser.add_argument(
        "pattern",
        nargs="?",
        default="*",
        metavar="PATTERN",
        help="only the names that match this shell pattern, with *, ? and [...]",
    )
    parser.add_argument("--of", metavar="TREE", help="only the names of this tree")

    add_command(
        commands,
        "duplicates",
        duplicates,
        "list the groups of names that have one id",
        details="Each line has the id and then the names, separated by tabs.",
        examples=["treedb duplicates"],
    )
    add_command(
        commands, "stats", stats, "count what the store holds", examples=["treedb stats --json"]
    )
    add_command(
        commands,
        "check",
        check,
        "verify the store",
        details="The stored graph must be closed and minimal, and its keys right. "
        "The exit status is 0 if it is sound and 1 if it is damaged.",
        examples=["treedb check --db types.db"],
    )


def names(args: Namespace) -> Status:
    with Query(args.db) as query:
        query.require_store()
        found = {
            name: tree.id
            for name, tree in query.store.names.items()
            if name == args.pattern or fnmatchcase(name, args.pattern)
        }
        if args.of is not None:
            (tree,) = query.resolve(args.of)
            wanted = tree.id if isinstance(tree, Tree) else None
            found = {name: id for name, id in found.items() if id == wanted}
    _print_mapping(found, as_json=args.json)
    return Status.YES


def duplicates(args: Namespace) -> Status:
    with open_for_reading(args.db) as store:
        groups = [(tree.id, group) for tree, group in store.names.duplicates()]
    if args.json:
        print_json([{"id": id, "names": group} for id, group in groups])
    else:
        print_rows((id, *group) for id, group in groups)
    return Status.YES


def stats(args: Namespace) -> Status:
    with open_for_reading(args.db) as store:
        _print_mapping(store.stats(), as_json=args.json)
    return Status.YES


def check(args: Namespace) -> Status:
    damage = None
    try:
        with open_for_reading(args.db) as store, progress_bars() as progress:
            store.check(progress=progress)
    except DamagedStoreError as error:
        damage = str(error)
    if args.json:
        print_json({"ok": damage is None, "damage": damage})
    else:
        print_rows([["ok" if damage is None else f"damaged: {damage}"]])
    return Status.YES if damage is None else Status.NO


def _print_mapping(mapping: dict[str, int], *, as_json: bool) -> None:
    if as_json:
        print_json(mapping)
    else:
        print_rows(mapping.items())
