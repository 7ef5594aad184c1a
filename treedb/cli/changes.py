"""The changes command: what differs between two versions, each a file or a snapshot."""

import os
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import asdict

import treedb
from treedb import Store, Tree
from treedb.cli.bars import progress_bars
from treedb.cli.inputs import Definitions, add_reading_options, read_files
from treedb.cli.options import Commands, add_command
from treedb.cli.output import Status, note, print_json, print_text
from treedb.cli.query import Query, is_missing
from treedb.errors import InputError
from treedb.formats.collector import collector_paused
from treedb.formats.terminal import clip
from treedb.progress import Progress
from treedb.types.causes import Comparison, in_one_store
from treedb.types.report import fate, report, ways, why
from treedb.types.schema.file_names import file_names

_MAIN = "(main)"  # stands for a file's tree that has no name


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "changes",
        changes,
        "tell what changed between two versions, and why",
        details="Two files need no store. An OpenAPI file is read with its operations, and "
        "normalised. The exit status is 0 for no change and 1 for some.",
        examples=[
            "treedb changes api-v1.yaml api-v2.yaml",
            "treedb changes old.btf /sys/kernel/btf/vmlinux --why 'struct sock'",
            "treedb changes v1 v2 --json",
        ],
    )
    for side in ("old", "new"):
        parser.add_argument(side, metavar=side.upper(), help="a file, or else a snapshot")
    parser.add_argument("--all", action="store_true", help="leave nothing out of the report")
    parser.add_argument("--why", metavar="NAME", help="show how this name reaches its cause")
    add_reading_options(parser)
    parser.add_argument(
        "--old-btf-base", metavar="FILE", help="--btf-base for OLD, if it has another kernel"
    )


def changes(args: Namespace) -> Status:
    with ExitStack() as stack, collector_paused():
        comparison = Comparison(*_sides(args, stack))
        if args.why is None:
            if args.json:
                print_json(asdict(comparison.result()))
            else:
                print_text(report(comparison, everything=args.all))
        elif args.json:
            print_json(_why_as_json(comparison, args.why))
        else:
            print_text(why(comparison, args.why, everything=args.all))
        return Status.YES if comparison.old == comparison.new else Status.NO


def _is_file(argument: str) -> bool:
    return argument == "-" or (os.path.exists(argument) and not os.path.isdir(argument))


def _sides(args: Namespace, stack: ExitStack) -> list[dict[str, Tree]]:
    arguments = [args.old, args.new]
    if arguments == ["-", "-"]:
        raise InputError("only one side can be standard input")
    sides: dict[int, dict[str, Tree]] = {}
    if versions := {i: argument for i, argument in enumerate(arguments) if not _is_file(argument)}:
        if is_missing(args.db):
            raise InputError(
                f"there is no file {clip(versions[min(versions)], 200)}, "
                f"and no store {args.db} in which it could be a snapshot"
            )
        query = stack.enter_context(Query(args.db))
        for i, version in versions.items():
            try:
                sides[i] = query.snapshot(version)
            except InputError as error:
                raise InputError(f"there is no file {clip(version, 200)}, and {error}") from None
    if files := [i for i in (0, 1) if i not in versions]:
        scratch = stack.enter_context(treedb.open())
        with progress_bars() as progress:
            for i in files:
                base = args.btf_base if i else args.old_btf_base or args.btf_base
                options = Namespace(**vars(args) | {"btf_base": base})
                sides[i] = _read(arguments[i], scratch, options, progress)
    for i, version in versions.items():
        if _has_operations(sides[1 - i]) and not _has_operations(sides[i]):
            note(f"{clip(version)} has no operations; was it made with --operations --normalize?")
    old, new = sides[0], sides[1]
    if files and versions:
        return in_one_store(old, new)
    if files:
        _match_root_names(args.old, old, args.new, new)
    return [old, new]


def _has_operations(named: dict[str, Tree]) -> bool:
    return any(" /" in name and tree.label == "operation" for name, tree in named.items())


def _read(path: str, store: Store, args: Namespace, progress: Progress) -> dict[str, Tree]:
    """The store has no names, so a file sees only its own."""
    definitions = Definitions(store)
    for each in read_files([path], args, progress, whole_apis=True):
        definitions.add(each, progress)
    for message in definitions.notes:
        note(message)
    if not definitions.rows:
        note(f"{clip(path, 200)} defines nothing")
    return {_MAIN if name is None else name: tree for name, tree in definitions.rows}


def _match_root_names(old_path: str, old: dict[str, Tree], path: str, new: dict[str, Tree]) -> None:
    """The root of a JSON Schema is named for its file, so the old root takes the new one's name."""
    (before,), (after,) = file_names([old_path]), file_names([path])
    if before in old and before not in new and after in new and after not in old:
        old[after] = old.pop(before)


def _why_as_json(comparison: Comparison, name: str) -> dict[str, object]:
    if (found := ways(comparison, name)) is None:
        return {"name": name, "status": fate(comparison, name), "ways": []}
    pair, all_ways = found
    names = comparison.walk.names
    return {
        "name": name,
        "status": "cause" if pair in comparison.affects else "affected",
        "ways": [
            [{"path": str(at), "names": names[to]} for to, at in way] for way in all_ways if way
        ],
    }
