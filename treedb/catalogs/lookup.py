"""From a user's object to its entry in a catalog, and back."""

from __future__ import annotations

from typing import Any, NamedTuple

from treedb.catalogs.families import family_named
from treedb.catalogs.families.record import Page
from treedb.errors import require
from treedb.store.catalogs.catalog import Catalog, checked_rank
from treedb.store.tree import Tree


class Entry(NamedTuple):
    """An object's place in a catalog, counted from 0, and its term."""

    rank: int
    tree: Tree


def find(catalog: Catalog, item: Any) -> Entry | None:
    """The entry that an object, in any numbering, is isomorphic to, or None. Writes nothing.

    >>> import treedb
    >>> catalog = treedb.catalogs.populate(treedb.open(), "d3", "digraphs", n=3)
    >>> find(catalog, [1, 2, 0]) == find(catalog, [2, 0, 1]) is not None
    True
    """
    require(catalog, Catalog)
    graph, root = family_named(catalog.family).encode(catalog.parameters, item)
    tree_id = catalog.store.find(graph)[root]
    if tree_id is None or (tree := catalog.store[tree_id]) not in catalog:
        return None
    return Entry(catalog.index(tree), tree)


def decode(catalog: Catalog, entry: int | Tree) -> Any:
    """The family's object for an entry, given by its rank or its tree."""
    require(catalog, Catalog)
    tree = catalog[rank_of(catalog, entry)]
    (item,) = family_named(catalog.family).decode(catalog.parameters, Page(catalog, [tree.id]))
    return item


def rank_of(catalog: Catalog, entry: int | Tree) -> int:
    return catalog.index(entry) if isinstance(entry, Tree) else checked_rank(catalog, entry)
