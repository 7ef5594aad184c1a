"""Trees into and out of the store: intern and export."""

from argparse import Namespace

import treedb
from treedb.cli.bars import progress_bars
from treedb.cli.inputs import Definitions, Input, add_inputs, read_inputs, self_contained
from treedb.cli.options import Commands, add_command
from treedb.cli.output import Status, note, print_json, print_rows, print_text
from treedb.cli.query import is_missing, open_for_reading
from treedb.errors import InputError
from treedb.formats.collector import collector_paused
from treedb.formats.document import Document, name_fault
from treedb.formats.json_graph import format_json_graph
from treedb.formats.terminal import clip
from treedb.formats.tree_printer import format_definitions
from treedb.store.documents import bind_names

_WRITERS = {"tree": format_definitions, "json": format_json_graph}


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "intern",
        intern,
        "store the trees of files and bind their names",
        details="Prints each name and its id, separated by a tab. A term with no name has - for "
        "one. A file may use the names of the store and of the files before it. If any file "
        "fails, the store stays as it was. The store is created if it does not exist.",
        examples=[
            "treedb intern examples/types.tree",
            "treedb intern --db kernel.db types.json.gz",
            "echo 'Ints = cons(int, Ints)' | treedb intern -",
            "treedb intern examples/apes.nwk --keep lengths",
            "treedb intern --python examples.models",
            "treedb intern --prefix v1. examples/shop.yaml",
            "treedb intern --snapshot v1 examples/shop.yaml",
        ],
    )
    add_inputs(parser)
    parser.add_argument("--prefix", default="", metavar="TEXT", help="put this before each name")
    parser.add_argument(
        "--snapshot",
        metavar="V",
        help="bind only the name V, to a snapshot of all the names; V/NAME is then one of them",
    )

    parser = add_command(
        commands,
        "export",
        export,
        "print every tree and name, in a form that intern reads back",
        details="The trees, names and digests carry over. The ids may not.",
        examples=["treedb export > all.tree", "treedb export --json | treedb intern --db new.db -"],
    )
    parser.add_argument(
        "--format", choices=list(_WRITERS), help="the tree syntax (default) or the JSON graph"
    )


def intern(args: Namespace) -> Status:
    if not args.files and not args.python:
        raise InputError("give a FILE to read, - for standard input, or --python MODULE")
    if args.snapshot is not None:
        _check_snapshot_name(args.snapshot)
    with progress_bars() as progress:
        inputs = read_inputs(args, progress)
        if is_missing(args.db):
            inputs = self_contained(inputs, progress)
        _check_prefix(args.prefix, inputs)
        with treedb.open(args.db) as store:
            defined = Definitions(store, numbered=False)
            # Parsing the first input needs no write lock.
            inputs[0] = Input(inputs[0].source, inputs[0].document(defined))
            with store.transaction():
                before = len(store)
                while inputs:
                    defined.add(inputs.pop(0), progress)
                named = {args.prefix + name: tree for name, tree in defined.trees.items()}
                rows = [(name and args.prefix + name, tree.id) for name, tree in defined.rows]
                if args.snapshot is None:
                    notes = [bind_names(store, named)]
                else:
                    terms = [row for row in rows if row[0] is None]
                    notes = _bind_snapshot(store, args.snapshot, named, len(terms))
                    rows = [(args.snapshot, store.names[args.snapshot].id), *terms]
                added = len(store) - before
    for message in filter(None, [*defined.notes, *notes]):
        note(message)
    if not rows:
        note(f"the input names no tree; {added:,} trees were added")
    if args.json:
        names = {name: id for name, id in rows if name is not None}
        unnamed = [id for name, id in rows if name is None]
        print_json({"names": names, "terms": unnamed, "added": added})
    else:
        print_rows(("-" if name is None else name, id) for name, id in rows)
    return Status.YES


def _check_snapshot_name(version: str) -> None:
    if fault := name_fault(version):
        raise InputError(f"--snapshot: {fault}")


def _bind_snapshot(
    store: treedb.Store, version: str, named: dict[str, treedb.Tree], terms: int
) -> list[str | None]:
    """Give what the user should be told."""
    before, snapshot = store.names.get(version), store.snapshot(named)
    store.names[version] = snapshot
    notes: list[str | None] = []
    if before is not None and before != snapshot:
        notes.append(f"rebound {clip(version)} (was @{before.id})")
    if not named:
        notes.append(f"the input names no tree, so the snapshot {clip(version)} is empty")
    elif terms:
        notes.append(f"a term without a name is stored, but is not in the snapshot {clip(version)}")
    return notes


def _check_prefix(prefix: str, inputs: list[Input]) -> None:
    """Refuse a name that the prefix spoils, before a store is created."""
    for each in inputs if prefix else ():
        for name in each.content.roots if isinstance(each.content, Document) else ():
            if fault := name_fault(prefix + name):
                raise InputError(f"{clip(prefix + name)}: {fault}")


def export(args: Namespace) -> Status:
    if args.json and args.format == "tree":
        raise InputError("--json and --format tree ask for different output")
    write = _WRITERS["json" if args.json else args.format or "tree"]
    with open_for_reading(args.db) as store, progress_bars() as progress, collector_paused():
        # Names first: whatever a writer adds meanwhile, their trees are then among those listed.
        named = dict(store.names.items())
        progress("exporting", 0, 3)
        trees = [*named.values(), *store]
        progress("exporting", 1, 3)
        graph, indices = store.graph(trees)
        progress("exporting", 2, 3)
        text = write(graph, dict(zip(named, indices, strict=False)))
    print_text(text)
    return Status.YES
