"""The two versions that `treedb changes` compares, each from a file or a snapshot."""

import os
from argparse import Namespace
from contextlib import ExitStack

import treedb
from treedb import Store, Tree
from treedb.cli.definitions import Definitions
from treedb.cli.inputs import request_of
from treedb.cli.output import note
from treedb.cli.progress_bars import progress_bars
from treedb.cli.tree_arguments import Query, is_missing
from treedb.errors import InputError
from treedb.formats.document import Request
from treedb.formats.readers import read_files
from treedb.formats.schema.file_names import file_names
from treedb.support.terminal import clip
from treedb.types.changes.causes import in_one_store

_MAIN = "(main)"  # stands for a file's tree that has no name


def _is_file(argument: str) -> bool:
    return argument == "-" or (os.path.exists(argument) and not os.path.isdir(argument))


def two_versions(args: Namespace, stack: ExitStack) -> list[dict[str, Tree]]:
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
                request = request_of(args, progress, btf_base=base, whole_apis=True)
                sides[i] = _read(arguments[i], scratch, request)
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


def _read(path: str, store: Store, request: Request) -> dict[str, Tree]:
    """The store has no names, so a file sees only its own."""
    definitions = Definitions(store)
    for each in read_files([path], request):
        definitions.add(each, request.progress)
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
