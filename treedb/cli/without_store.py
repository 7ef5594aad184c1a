"""Reading files for a store that does not exist yet, so that a bad one leaves no store behind."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import cached_property

import treedb
from treedb import Graph, Store
from treedb.formats.document import Document, Scope
from treedb.graph.graph import Stored
from treedb.store.documents import add_document
from treedb.store.scope import StoreScope


def read_without_store(
    paths: Sequence[str], read: Callable[[str, Scope], Document], earlier: Iterable[Document] = ()
) -> list[Document]:
    """Read every file, each of which may refer to those before it, with no store."""
    documents = []
    with _ScratchScope() as scope:
        scope.pending += earlier
        for path in paths:
            document = _self_contained(read(path, scope))
            documents.append(document)
            scope.pending.append(document)
    return documents


class _ScratchScope(ExitStack):
    """The `Scope` of the files read so far. They are interned, in memory, only if it is asked."""

    def __init__(self) -> None:
        super().__init__()
        self.pending: list[Document] = []

    @cached_property
    def _scratch(self) -> Store:
        return self.enter_context(treedb.open())

    def _scope(self) -> Scope:
        while self.pending:
            add_document(self._scratch, self.pending.pop(0))
        return StoreScope(self._scratch)

    def tree_by_id(self, id: int, /) -> Stored | None:
        return self._scope().tree_by_id(id)

    def tree_by_name(self, name: str, /) -> Stored | None:
        return self._scope().tree_by_name(name)

    def known_names(self) -> Iterable[str]:
        return self._scope().known_names()


def _self_contained(document: Document) -> Document:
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
    if copied:
        graph = Graph(
            [*graph.labels, *(tree.label for tree in copied)],
            [*graph.children, *(tree.children for tree in copied)],
            [*graph.kinds, *(tree.kind for tree in copied)],
        )
    return Document(graph.closed(), roots, main)
