"""From a user's object to its entry in a catalog, and back."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

from treedb.catalogs.family import family_named
from treedb.errors import InputError, require
from treedb.formats.graphviz import MAX_NODES, Picture, checked_limit
from treedb.store.catalogs import Catalog
from treedb.store.tree import Tree


class Entry(NamedTuple):
    rank: int
    tree: Tree


def find(catalog: Catalog, item: Any) -> Entry | None:
    """The entry that an object, in any numbering, is isomorphic to, or None. Writes nothing."""
    require(catalog, Catalog)
    graph, root = family_named(catalog.family).encode(catalog.parameters, item)
    tree_id = catalog.store.find(graph)[root]
    if tree_id is None or (tree := catalog.store[tree_id]) not in catalog:
        return None
    return Entry(catalog.index(tree), tree)


def decode(catalog: Catalog, entry: int | Tree) -> Any:
    """The family's object for an entry, given by its rank or its tree."""
    require(catalog, Catalog)
    tree = catalog[_rank(catalog, entry)]
    return family_named(catalog.family).decode(catalog.parameters, tree)


def draw(
    catalog: Catalog, entries: int | Tree | Iterable[int | Tree], *, max_nodes: int = MAX_NODES
) -> Picture:
    """A picture of the objects of some entries, each given by its rank or its tree."""
    from treedb.catalogs.pictures import draw_entries

    require(catalog, Catalog)
    listed = entries if isinstance(entries, Iterable) else [entries]
    if not (ranks := [_rank(catalog, entry) for entry in listed]):
        raise InputError("there is no entry to draw")
    dot = draw_entries(catalog, ranks, checked_limit(max_nodes))
    return Picture(str(dot), dot.cut)


def _rank(catalog: Catalog, entry: int | Tree) -> int:
    return catalog.index(entry) if isinstance(entry, Tree) else catalog._rank(entry)
