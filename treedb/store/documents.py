"""Puts what a file or a text defines into a store."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from treedb.graph.graph import Stored, flat
from treedb.store.engine.core import Engine, StorePart, engine_of, locked
from treedb.store.names import Names
from treedb.store.tree import Tree
from treedb.support.progress import Progress, silent
from treedb.support.terminal import clip, listed

if TYPE_CHECKING:
    from treedb.formats.document import Document


@locked
def intern_document(
    store: StorePart[Tree], document: Document, progress: Progress = silent
) -> tuple[dict[str, Tree], Tree | None]:
    """Intern a document, and give the tree of each name and the main tree. Binds no name."""
    engine: Engine[Tree] = engine_of(store)
    ids = engine.intern(flat(document.graph), progress)

    def tree(root: int | Stored) -> Tree:
        return engine.tree(ids[root] if isinstance(root, int) else engine.id_of(root))

    named = {name: tree(root) for name, root in document.roots.items()}
    return named, None if document.main is None else tree(document.main)


def bind_names(store: StorePart[Tree], named: Mapping[str, Tree]) -> str | None:
    """Bind names, and give a message if some left other trees. Call it in a transaction."""
    engine = engine_of(store)
    before = engine.name_table.some(list(named))
    Names(engine).update(named)
    moved = [
        f"{clip(name)} (was @{before[name]})"
        for name, tree in named.items()
        if before.get(name, tree.id) != tree.id
    ]
    return f"rebound {listed(moved)}; a prefix keeps versions apart" if moved else None


def add_document(
    store: StorePart[Tree], document: Document, progress: Progress = silent
) -> tuple[dict[str, Tree], Tree | None]:
    """Intern a document and bind its names, in one transaction."""
    engine = engine_of(store)
    with engine.transaction():
        named, main = intern_document(store, document, progress)
        Names(engine).update(named)
        return named, main
