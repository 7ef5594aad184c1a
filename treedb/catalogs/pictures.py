"""Decodes catalog entries, and hands each to the painter of its family."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from treedb.catalogs.family import family_named
from treedb.catalogs.lookup import rank_of
from treedb.errors import InputError, require
from treedb.formats.pictures.circuits import circuit_painter
from treedb.formats.pictures.closure import diagram_painter, implications_painter
from treedb.formats.pictures.digraphs import digraph_painter
from treedb.formats.pictures.dot import Dot, Markup, text
from treedb.formats.pictures.figures import Figure, Painter
from treedb.formats.pictures.forests import forest_painter
from treedb.formats.pictures.graphviz import MAX_NODES, Picture, checked_limit
from treedb.formats.pictures.trees import subforest_painter
from treedb.store.catalogs.catalog import Catalog
from treedb.store.tree import Tree


def draw(
    catalog: Catalog, entries: int | Tree | Iterable[int | Tree], *, max_nodes: int = MAX_NODES
) -> Picture:
    """A picture of the objects of some entries, each given by its rank or its tree."""
    require(catalog, Catalog)
    listed = entries if isinstance(entries, Iterable) else [entries]
    if not (ranks := [rank_of(catalog, entry) for entry in listed]):
        raise InputError("there is no entry to draw")
    dot, most, parameters = Dot(), checked_limit(max_nodes), catalog.parameters
    decode, paint = family_named(catalog.family).decode, _PAINTERS[catalog.family](dot, catalog)
    for rank in ranks:
        title = Markup(f"<b>{text(catalog.name)}</b>, rank {rank}")
        paint(Figure(dot, title, most), decode(parameters, catalog[rank]))
    return Picture(str(dot), dot.cut)


def _closed_sets(dot: Dot, catalog: Catalog) -> Painter:
    parameters = catalog.parameters
    return implications_painter(dot, parameters["elements"], parameters.get("implications", []))


def _ideals(dot: Dot, catalog: Catalog) -> Painter:
    parameters = catalog.parameters
    downwards = [(upper, lower) for lower, upper in parameters["pairs"]]
    return diagram_painter(dot, parameters["elements"], downwards)


def _connected_subtrees(dot: Dot, catalog: Catalog) -> Painter:
    parameters = catalog.parameters
    return diagram_painter(dot, parameters["elements"], parameters["edges"])


# From a family to what sets a picture up for it, and gives the function that adds an entry.
_PAINTERS: dict[str, Callable[[Dot, Catalog], Painter]] = {
    "circuits": lambda dot, _: circuit_painter(dot),
    "path-splits": lambda dot, _: circuit_painter(dot),
    "closed-sets": _closed_sets,
    "connected-subtrees": _connected_subtrees,
    "ideals": _ideals,
    "digraphs": lambda dot, _: digraph_painter(dot),
    "forests": lambda dot, _: forest_painter(dot),
    "subforests": lambda dot, catalog: subforest_painter(dot, catalog.store),
}
