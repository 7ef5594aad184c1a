"""What a query works on: the store, read-only, and its TREE arguments.

A term may denote a tree that is not stored, and a query must not write. Such trees are put in a
scratch store in memory, whose ids mean nothing to the user and are never printed.
"""

import os
import re
from collections.abc import Sequence
from contextlib import ExitStack
from typing import NamedTuple

import treedb
from treedb import Graph, Store, Tree
from treedb.cli.options import DEFAULT_STORE
from treedb.cli.output import note
from treedb.errors import InputError, StoreError
from treedb.formats.document import MAX_NAME_BYTES
from treedb.formats.trees.parser import parse_trees
from treedb.store.queries.scope import StoreScope
from treedb.store.snapshots import ROOT_LABEL, read_snapshot
from treedb.store.sql.location import is_url
from treedb.support.terminal import clip, closest, listed

_ID = re.compile(r"[0-9]+")
_PLAIN_SQLITE_URL = re.compile(r"sqlite(?:\+\w+)?:///([^?%]+)")


class Term(NamedTuple):
    """A tree that is not stored. Its graph may have stored children."""

    graph: Graph
    root: int


def is_missing(where: str) -> bool:
    """Whether `where` is known to be a SQLite file that does not exist."""
    if url := _PLAIN_SQLITE_URL.fullmatch(where):
        where = url[1]
    elif is_url(where):
        return False
    try:
        os.stat(where)
    except OSError as error:
        return isinstance(error, FileNotFoundError)
    return False


def open_for_reading(where: str) -> Store:
    return treedb.open(where, readonly=True)


class Query(ExitStack):
    """Turns TREE arguments into trees, inside a `with` block. Terms alone need no store."""

    def __init__(self, where: str, *, writing: bool = False) -> None:
        super().__init__()
        self._where = where
        self._missing = is_missing(where)
        self._no_store = f"{where}: there is no such store"
        store = treedb.open() if self._missing else treedb.open(where, readonly=not writing)
        self.store = self.enter_context(store)
        # The snapshots that the arguments came from, and whether any came from none.
        self._snapshots: dict[str, dict[str, Tree]] = {}
        self._outside = False

    def require_store(self) -> None:
        if self._missing:
            raise StoreError(self._no_store)

    def resolve(self, *arguments: str) -> list[Tree | Term]:
        """Read each argument as an id, or else a stored name, or else V/NAME, or else a term."""
        try:
            operands = [self._resolve(argument) for argument in arguments]
        except InputError as error:
            if not self._missing:
                raise
            raise InputError(f"{error}\n{self._no_store}") from None
        if self._missing and self._where != DEFAULT_STORE:
            note(self._no_store)
        return operands

    def snapshot(self, argument: str) -> dict[str, Tree]:
        """The names of the snapshot that a TREE argument stands for."""
        self.require_store()
        try:
            tree = self._named(argument) or self._term(argument, hint=False)
        except InputError:
            tree = None
        if isinstance(tree, Tree):
            if (named := read_snapshot(tree)) is not None:
                return named
            if tree.label == ROOT_LABEL:
                raise InputError(f"{clip(argument)} has the label of a snapshot, but not its form")
        known = listed([clip(name) for name in self.store.snapshots])
        advice = f"the store has {known}" if known else "make one with intern --snapshot"
        raise InputError(f"{clip(argument)} is not a snapshot; {advice}")

    def _resolve(self, argument: str) -> Tree | Term:
        tree = self._named(argument)
        if tree is None and (member := self._member(argument)) is not None:
            return member
        operand = tree or self._term(argument)
        if isinstance(operand, Tree) and (named := read_snapshot(operand)) is not None:
            self._snapshots[argument] = named
        else:
            self._outside = True
        return operand

    def _named(self, argument: str) -> Tree | None:
        return None if _ID.fullmatch(argument) else self.store.names.get(argument)

    def _member(self, argument: str) -> Tree | None:
        """The tree of V/NAME, or None if the argument does not start with a snapshot."""
        cuts = (i for i, letter in enumerate(argument[: MAX_NAME_BYTES + 1]) if letter == "/")
        readings = [
            (argument[:cut], named, argument[cut + 1 :])
            for cut in cuts
            if (named := self.store.snapshots.get(argument[:cut])) is not None
        ]
        if not readings:
            return None
        version, named, name = readings[-1]
        found = [reading for reading in readings if reading[2] in reading[1]]
        if not found:
            close = closest(name, named)
            hint = f" (did you mean {clip(close)}?)" if close else ""
            raise InputError(f"the snapshot {clip(version)} has no name {name!r:.80}{hint}")
        version, named, name = found.pop()
        for other, theirs, rest in found:
            if theirs[rest] != named[name]:
                note(
                    f"{clip(argument)} is taken from the snapshot {clip(version)}; "
                    f"in {clip(other)} it would be @{theirs[rest].id}"
                )
        self._snapshots[version] = named
        return named[name]

    def _term(self, argument: str, *, hint: bool = True) -> Tree | Term:
        if _ID.fullmatch(argument):
            argument = f"@{argument}"
        document = parse_trees(argument, StoreScope(self.store), "argument")
        if document.main is None:
            raise InputError(f"{argument!r} is not a tree: give an id, a stored name or a term")
        if not isinstance(document.main, int):
            return self.store[document.main.id]
        found = self.store.find(document.graph)[document.main]
        if found is not None:
            return self.store[found]
        if hint and document.graph.labels == [argument] and not self._missing:
            # Names read from a JSON graph may look like labels, so this may be a misspelt name.
            note(f"{argument} is not a stored name, so it is read as a label")
        return Term(document.graph, document.main)

    def together(self, operands: Sequence[Tree | Term]) -> list[Tree]:
        """The operands as trees of one store: the user's if it has them all, or a scratch one."""
        stored = [operand for operand in operands if isinstance(operand, Tree)]
        if len(stored) == len(operands):
            return stored
        scratch = self.enter_context(treedb.open())
        terms = (item if isinstance(item, Term) else Term(item.graph(), 0) for item in operands)
        return [scratch[scratch.intern(graph.closed())[root]] for graph, root in terms]

    def names(self) -> dict[str, Tree]:
        """The names to show: those of the snapshots that the arguments came from, or the store's.

        A name that has different trees among these is written V/NAME.
        """
        stored = dict(self.store.names.items())
        if not self._snapshots:
            return stored
        names = {n: tree for n, tree in stored.items() if self._outside or n in self._snapshots}
        sources = [dict(names), *self._snapshots.values()]
        for version, named in self._snapshots.items():
            for name, tree in named.items():
                agreed = all(source.get(name, tree) == tree for source in sources)
                names.setdefault(name if agreed else f"{version}/{name}", tree)
        return names

    def names_of(self, snapshot: str | None) -> dict[str, Tree]:
        """The names of a snapshot, or else those of the store, which must exist."""
        self.require_store()
        return self.names() if snapshot is None else self.snapshot(snapshot)

    def names_in(self, trees: Sequence[Tree]) -> dict[str, Tree]:
        """The user's names, as trees of the store that holds these, which may be a scratch one."""
        names = self.names()
        if trees[0].store is self.store:
            return names
        subtrees = [sub for tree in trees for sub in tree.subtrees()]
        twins = dict(zip(self.stored_ids(subtrees), subtrees, strict=True))
        return {name: twins[tree.id] for name, tree in names.items() if tree.id in twins}

    def stored_ids(self, trees: Sequence[Tree]) -> list[int | None]:
        """The ids that the user's store has for trees of one store, `None` where it has none."""
        if not trees or trees[0].store is self.store:
            return [tree.id for tree in trees]
        graph, indices = trees[0].store.graph(trees)
        found = self.store.find(graph)
        return [found[index] for index in indices]
