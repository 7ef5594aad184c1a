"""Puts what a file or a text defines into a store."""

from __future__ import annotations

from typing import TYPE_CHECKING

from treedb.graph.graph import Stored
from treedb.progress import Progress, silent
from treedb.store.tree import Tree

if TYPE_CHECKING:
    from treedb.formats.document import Document
    from treedb.store.store import Store


def intern_document(
    store: Store, document: Document, progress: Progress = silent
) -> tuple[dict[str, Tree], Tree | None]:
    """Intern a document, and give the tree of each name and the main tree. Binds no name."""
    with store._session:
        ids = store.intern(document.graph, progress=progress)

        def tree(root: int | Stored) -> Tree:
            return store._tree(ids[root] if isinstance(root, int) else store._id_of(root))

        named = {name: tree(root) for name, root in document.roots.items()}
        return named, None if document.main is None else tree(document.main)


def add_document(
    store: Store, document: Document, progress: Progress = silent
) -> tuple[dict[str, Tree], Tree | None]:
    """Intern a document and bind its names, in one transaction."""
    with store.transaction():
        named, main = intern_document(store, document, progress)
        store.names.update(named)
        return named, main
