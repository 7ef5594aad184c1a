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
    sides: dict[str, dict[str, Tree]] = {}
    if versions := [argument for argument in arguments if not _is_file(argument)]:
        if is_missing(args.db):
            raise InputError(
                f"{clip(versions[0], 200)} is not a file, and there is no store {args.db} "
                "in which it could be a snapshot"
            )
        query = stack.enter_context(Query(args.db))
        for version in versions:
            try:
                sides[version] = query.snapshot(version)
            except InputError as error:
                raise InputError(f"there is no file {clip(version, 200)}, and {error}") from None
    if files := [argument for argument in arguments if argument not in sides]:
        scratch = stack.enter_context(treedb.open())
        with progress_bars() as progress:
            for path in dict.fromkeys(files):
                sides[path] = _read(path, scratch, args, progress)
    old, new = in_one_store(sides[args.old], sides[args.new])
    if len(files) == 2:
        _match_root_names(args.old, old, args.new, new)
    return [old, new]


def _read(path: str, store: Store, args: Namespace, progress: Progress) -> dict[str, Tree]:
    """The store has no names, so a file sees only its own."""
    definitions = Definitions(store)
    for each in read_files([path], args, progress, whole_apis=True):
        definitions.add(each, progress)
    for message in definitions.notes:
        note(message)
    unnamed = {_MAIN: tree for name, tree in definitions.rows if name is None}
    if not definitions.rows:
        note(f"{clip(path, 200)} defines nothing")
    return unnamed | definitions.trees


def _match_root_names(old_path: str, old: dict[str, Tree], path: str, new: dict[str, Tree]) -> None:
    """The root of a JSON Schema is named for its file, so the old root takes the new one's name."""
    if not old.keys() - new.keys():
        return
    from treedb.types.schema.file_names import file_names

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
        "ways": [[{"path": str(at), "names": names[to]} for to, at in way] for way in all_ways if way],
    }
