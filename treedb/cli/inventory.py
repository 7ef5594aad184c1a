"""The commands about the store as a whole: names, duplicates, versions, stats and check."""

from argparse import ArgumentParser, Namespace
from fnmatch import fnmatchcase
from typing import Any

import treedb
from treedb import Store, Tree
from treedb.cli.bars import progress_bars
from treedb.cli.inputs import Definitions, add_inputs, read_inputs
from treedb.cli.options import Commands, add_command, add_tree, natural
from treedb.cli.output import Status, note, print_json, print_rows
from treedb.cli.query import Query, open_for_reading
from treedb.errors import DamagedStoreError, InputError
from treedb.store.engine import engine_of, locked
from treedb.store.names import duplicates_among
from treedb.store.queries.sizes import sizes
from treedb.store.snapshots import versions_of


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "names",
        names,
        "list the names and their ids",
        examples=[
            "treedb names",
            "treedb names 'struct *'",
            "treedb names --of List",
            "treedb names --delete v1",
        ],
    )
    parser.add_argument(
        "pattern",
        nargs="?",
        metavar="PATTERN",
        help="only the names that match this shell pattern, with *, ? and [...]",
    )
    parser.add_argument("--of", metavar="TREE", help="only the names of this tree")
    parser.add_argument(
        "--delete",
        nargs="+",
        metavar="NAME",
        help="delete these exact names, and list them; their trees stay until treedb compact",
    )
    _add_snapshot_option(parser)

    parser = add_command(
        commands,
        "duplicates",
        duplicates,
        "list the groups of names that have one id",
        details="Each line has the id and then the names, separated by tabs. Files and modules "
        "are read without a store, and their lines have - for the id.",
        examples=[
            "treedb duplicates",
            "treedb duplicates --in v1",
            "treedb duplicates examples/shop.yaml --min-size 5 --largest-first",
        ],
    )
    _add_snapshot_option(parser)
    parser.add_argument(
        "--min-size",
        type=natural,
        metavar="N",
        help="only the trees that have at least N distinct subtrees",
    )
    parser.add_argument(
        "--largest-first", action="store_true", help="sort by size, and not by the first name"
    )
    add_inputs(parser)

    parser = add_command(
        commands,
        "versions",
        versions,
        "list the snapshots that contain a tree",
        details="Each line has a snapshot's name, and then the names that the tree has there, "
        "separated by tabs. The exit status is 1 if there is none.",
        examples=["treedb versions v1/Address"],
    )
    add_tree(parser)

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


def _add_snapshot_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--in", dest="snapshot", metavar="V", help="the names of this snapshot, not the store's"
    )


def _names_asked_for(args: Namespace, query: Query) -> dict[str, Tree]:
    query.require_store()
    return query.names() if args.snapshot is None else query.snapshot(args.snapshot)


def names(args: Namespace) -> Status:
    if args.delete:
        return _delete_names(args)
    with Query(args.db) as query:
        found = {
            name: tree.id
            for name, tree in _names_asked_for(args, query).items()
            if args.pattern in (None, name) or fnmatchcase(name, args.pattern)
        }
        if args.of is not None:
            (tree,) = query.resolve(args.of)
            wanted = tree.id if isinstance(tree, Tree) else None
            found = {name: id for name, id in found.items() if id == wanted}
    _print_mapping(found, as_json=args.json)
    return Status.YES


def _delete_names(args: Namespace) -> Status:
    if (args.pattern, args.of, args.snapshot) != (None, None, None):
        raise InputError("--delete takes exact names, so it does not go with PATTERN, --of or --in")
    with Query(args.db) as query:
        query.require_store()  # opening it to write would create it
    with treedb.open(args.db) as store, store.transaction():
        deleted = {name: store.names.pop(name).id for name in sorted(set(args.delete))}
    _print_mapping(deleted, as_json=args.json)
    return Status.YES


def duplicates(args: Namespace) -> Status:
    from_inputs = bool(args.files or args.python)
    if from_inputs and args.snapshot is not None:
        raise InputError("--in looks in the store, so it does not go with a FILE or --python")
    with progress_bars() as progress:
        inputs = read_inputs(args, progress)
    if from_inputs:
        with treedb.open() as scratch, progress_bars() as progress:
            defined = Definitions(scratch)
            while inputs:
                defined.add(inputs.pop(0), progress)
            groups = _groups(scratch, defined.trees, args)
        for group in groups:
            group["id"] = None
        for message in defined.notes:
            note(message)
    else:
        with Query(args.db) as query:
            groups = _groups(query.store, _names_asked_for(args, query), args)
    if args.json:
        print_json(groups)
    else:
        print_rows((group["id"] or "-", *group["names"]) for group in groups)
    return Status.YES


@locked
def _groups(store: Store, named: dict[str, Tree], args: Namespace) -> list[dict[str, Any]]:
    groups = {tree.id: names for tree, names in duplicates_among(named)}
    if args.min_size is None and not args.largest_first:
        return [{"id": id, "names": names} for id, names in groups.items()]
    size = sizes(engine_of(store).held, groups)
    ids = [id for id in groups if size[id] >= (args.min_size or 0)]
    if args.largest_first:
        ids.sort(key=lambda id: -size[id])
    return [{"id": id, "names": groups[id], "size": size[id]} for id in ids]


def versions(args: Namespace) -> Status:
    with Query(args.db) as query:
        query.require_store()
        (tree,) = query.resolve(args.tree)
        found = versions_of(tree) if isinstance(tree, Tree) else {}
    if args.json:
        print_json([{"snapshot": version, "names": names} for version, names in found.items()])
    else:
        print_rows((version, *names) for version, names in found.items())
    return Status.YES if found else Status.NO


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
