"""Interns a command's inputs in order, so that each may use the names of those before it."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

import treedb
from treedb import Graph, Store, Tree
from treedb.formats.document import Document, Input
from treedb.graph.graph import Stored
from treedb.store.documents import intern_document
from treedb.store.queries.scope import StoreScope
from treedb.support.progress import Progress
from treedb.support.terminal import clip, listed


class Definitions:
    """Interns inputs one after another. Each may use the names of those before it.

    It is their `Scope`, and it binds no name in the store. With `numbered`, the trees of a
    collection are named by their places, so that a report can refer to them.
    """

    def __init__(self, store: Store, *, numbered: bool = True) -> None:
        self._numbered = numbered
        self._store, self._stored = store, StoreScope(store)
        self._sources: dict[str, str] = {}
        self.trees: dict[str, Tree] = {}
        # Every definition in order, and each term without a name.
        self.rows: list[tuple[str | None, Tree]] = []
        self.notes: list[str] = []
        self.left_out: dict[str, str] = {}
        self.exports: Callable[[], Mapping[str, str] | None] | None = None  # of the last input

    def tree_by_id(self, id: int, /) -> Stored | None:
        return self._stored.tree_by_id(id)

    def tree_by_name(self, name: str, /) -> Stored | None:
        return self.trees[name] if name in self.trees else self._stored.tree_by_name(name)

    def known_names(self) -> Iterable[str]:
        return [*self.trees, *self._stored.known_names()]

    def add(self, each: Input, progress: Progress) -> None:
        document = each.document(self)
        whole = document.numbered(each.term_prefix) if document.terms else document
        named, main = intern_document(self._store, whole, progress)
        self.notes += document.notes
        self.left_out |= document.left_out
        self.exports = document.exports
        if document.terms and not self._numbered:
            self.rows += ((None, tree) for tree in named.values())
            return
        self._note_repeats(each.source, named)
        self.trees |= named
        self._sources |= dict.fromkeys(named, each.source)
        self.rows += named.items()
        if main is not None and main != next(iter(named.values()), None):
            self.rows.append((None, main))

    def _note_repeats(self, source: str, named: dict[str, Tree]) -> None:
        groups: dict[tuple[str, bool], list[str]] = {}
        for name, tree in named.items():
            if name in self.trees:
                key = self._sources[name], tree == self.trees[name]
                groups.setdefault(key, []).append(clip(name))
        for (earlier, same), names in groups.items():
            outcome = "alike" if same else "differently, and the later one stands"
            advice = "" if same else "; to keep both, intern each with a --prefix of its own"
            self.notes.append(f"{earlier} and {source} define {listed(names)} {outcome}{advice}")


def self_contained(inputs: Sequence[Input], progress: Progress) -> list[Input]:
    """Parse all inputs for a store that does not exist yet, so that a bad one creates none."""
    last = max((i for i, each in enumerate(inputs) if callable(each.content)), default=-1)
    if last < 0:
        return list(inputs)
    parsed: list[Input] = []
    with treedb.open() as scratch:
        scope = Definitions(scratch, numbered=False)
        for place, each in enumerate(inputs):
            parsed.append(Input(each.source, _copy_stored(each.document(scope))))
            if place < last:
                scope.add(parsed[-1], progress)
    return parsed


def _copy_stored(document: Document) -> Document:
    """The same trees and names, with a copy of each stored tree that they refer to."""
    graph = document.graph
    copied: list[Stored] = []

    def index(root: int | Stored) -> int:
        if isinstance(root, int):
            return root
        copied.append(root)
        return len(document.graph) + len(copied) - 1

    roots: dict[str, int | Stored] = {name: index(root) for name, root in document.roots.items()}
    main = None if document.main is None else index(document.main)
    terms = tuple(map(index, document.terms))
    if copied:
        graph = Graph(
            [*graph.labels, *(tree.label for tree in copied)],
            [*graph.children, *(tree.children for tree in copied)],
            [*graph.kinds, *(tree.kind for tree in copied)],
        )
    return replace(document, graph=graph.closed(), roots=roots, main=main, terms=terms)
