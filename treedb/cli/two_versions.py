"""The two versions that `treedb changes` compares, each from a file or a snapshot."""

import os
from argparse import Namespace
from contextlib import ExitStack

import treedb
from treedb import Store
from treedb.cli.definitions import Definitions
from treedb.cli.inputs import request_of
from treedb.cli.output import note
from treedb.cli.progress_bars import progress_bars
from treedb.cli.tree_arguments import Query, is_missing
from treedb.errors import InputError
from treedb.formats.document import Request
from treedb.formats.readers import read_files
from treedb.formats.schema.file_names import file_names
from treedb.formats.schema.plain_form import MARK
from treedb.support.terminal import clip
from treedb.types.changes.causes import in_one_store
from treedb.types.changes.versions import Version, line_up_apis

_MAIN = "(main)"  # stands for a file's tree that has no name


def _is_file(argument: str) -> bool:
    return argument == "-" or (os.path.exists(argument) and not os.path.isdir(argument))


def two_versions(args: Namespace, stack: ExitStack) -> tuple[Version, Version]:
    """Their trees are in one store, and their names are lined up for a `Comparison`."""
    arguments = [args.old, args.new]
    if arguments == ["-", "-"]:
        raise InputError("only one side can be standard input")
    sides: dict[int, Version] = {}
    if versions := {i: argument for i, argument in enumerate(arguments) if not _is_file(argument)}:
        if is_missing(args.db):
            raise InputError(
                f"there is no file {clip(versions[min(versions)], 200)}, "
                f"and no store {args.db} in which it could be a snapshot"
            )
        query = stack.enter_context(Query(args.db))
        for i, version in versions.items():
            try:
                sides[i] = Version(version, query.snapshot(version), is_snapshot=True)
            except InputError as error:
                raise InputError(f"there is no file {clip(version, 200)}, and {error}") from None
    scratch = stack.enter_context(treedb.open())
    if files := [i for i in (0, 1) if i not in versions]:
        with progress_bars() as progress:
            for i in files:
                base = args.btf_base if i else args.old_btf_base or args.btf_base
                request = request_of(args, progress, btf_base=base, prefer_contract=True)
                sides[i] = _read(arguments[i], scratch, request)
    old, new = sides[0], sides[1]
    if not versions:
        _match_root_names(old, new)
    for message in line_up_apis(old, new, scratch):
        note(message)
    if files and versions:
        old.names, new.names = in_one_store(old.names, new.names)
    return old, new


def _read(path: str, store: Store, request: Request) -> Version:
    """The store has no names, so a file sees only its own."""
    definitions = Definitions(store)
    for each in read_files([path], request):
        definitions.add(each, request.progress)
    for message in definitions.notes:
        note(message)
    names = {_MAIN if name is None else name: tree for name, tree in definitions.rows}
    if not names.keys() - {MARK} and not definitions.left_out:
        note(f"{clip(path, 200)} defines nothing")
    return Version(path, names, left_out=definitions.left_out, exports=definitions.exports)


def _match_root_names(old: Version, new: Version) -> None:
    """The root of a JSON Schema is named for its file, so the old root takes the new one's name."""
    (before,), (after,) = file_names([old.source]), file_names([new.source])
    if old.has(before) and not new.has(before) and new.has(after) and not old.has(after):
        if before in old.names:
            old.names[after] = old.names.pop(before)
        else:
            old.left_out[after] = old.left_out.pop(before)
