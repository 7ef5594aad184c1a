"""The two versions that `treedb changes` compares, each from a file or a snapshot."""

import os
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import dataclass, field

import treedb
from treedb import Store, Tree
from treedb.cli import api_versions as apis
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

_MAIN = "(main)"  # stands for a file's tree that has no name


@dataclass(eq=False)
class Version:
    """One side: its trees, and what its documents tell besides. A snapshot has only trees."""

    source: str
    names: dict[str, Tree]
    is_snapshot: bool = False
    left_out: dict[str, str] = field(default_factory=dict)

    def has(self, name: str) -> bool:
        return name in self.names or name in self.left_out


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
    _line_up_apis(old, new, scratch)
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
    return Version(path, names, left_out=definitions.left_out)


def _match_root_names(old: Version, new: Version) -> None:
    """The root of a JSON Schema is named for its file, so the old root takes the new one's name."""
    (before,), (after,) = file_names([old.source]), file_names([new.source])
    if old.has(before) and not new.has(before) and new.has(after) and not old.has(after):
        if before in old.names:
            old.names[after] = old.names.pop(before)
        else:
            old.left_out[after] = old.left_out.pop(before)


def _line_up_apis(old: Version, new: Version, scratch: Store) -> None:
    """Where only one side is a contract, both are compared without what a contract adds."""
    sides = [old, new]
    contracts = [side for side in sides if apis.take_contract_mark(side.names)]
    with_operations = [side for side in sides if apis.operations(side.names)]
    is_mixed = len(contracts) == 1

    def holds_schemas(side: Version) -> bool:
        if side.is_snapshot and (contracts or with_operations):
            return True  # it may be empty, as an API need define no schema by name
        could_matter = side.is_snapshot or is_mixed
        return side in with_operations or (could_matter and apis.has_schemas(side.names))

    lesser = [side for side in sides if side not in contracts and holds_schemas(side)]
    for side in lesser:
        _note_no_contract(side, with_operations)
    for side in sides:
        if (lesser and is_mixed) or (with_operations and (lesser or side.is_snapshot)):
            side.names = apis.copied(side.names, scratch, plain=bool(lesser), normal=is_mixed)
    if left_out := old.left_out | new.left_out:
        apis.drop_left_out(old.names, new.names, left_out)
        new.left_out |= {name: why for name, why in left_out.items() if name not in old.left_out}
    if len(with_operations) == 2:
        apis.match_paths(old.names, new.names)
        apis.name_shared_changes(old.names, new.names)


def _note_no_contract(side: Version, with_operations: list[Version]) -> None:
    source, details = clip(side.source, 200), "default, deprecated and xml"
    if side in with_operations:
        details = f"security, servers, links, {details}"
    elif with_operations and side.is_snapshot:
        reason = f"{source} has no operations; make it with --contract, or --operations --normalize"
        side.left_out |= dict.fromkeys(apis.operations(with_operations[0].names), reason)
        note(reason)
    note(f"{source} was made without --contract, so {details} are not compared")


def not_compared(old: Version, new: Version) -> dict[str, str]:
    """Each name that either side had to leave out, with the reason. They are sorted."""
    reasons: dict[str, str] = {}
    for name in sorted({*old.left_out, *new.left_out}):
        given = (side.left_out[name] for side in (old, new) if name in side.left_out)
        reasons[name] = "; ".join(dict.fromkeys(given))
    return reasons
