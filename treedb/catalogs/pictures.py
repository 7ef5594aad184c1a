"""Decodes catalog entries, and hands each to the painter of its family."""

from __future__ import annotations

from collections.abc import Iterable

from treedb.catalogs.families import family_named
from treedb.catalogs.families.record import Page
from treedb.catalogs.lookup import rank_of
from treedb.errors import InputError, require
from treedb.formats.pictures.figures import Figure, sheet
from treedb.formats.pictures.graphviz import MAX_NODES, Picture, checked_limit
from treedb.store.catalogs.catalog import Catalog
from treedb.store.tree import Tree
from treedb.support.containers import chosen


def draw(
    catalog: Catalog, entries: int | Tree | Iterable[int | Tree], *, max_nodes: int = MAX_NODES
) -> Picture:
    """A picture of the objects of some entries, each given by its rank or its tree."""
    require(catalog, Catalog)
    listed = chosen("a list of entries", entries) if isinstance(entries, Iterable) else [entries]
    if not (ranks := [rank_of(catalog, entry) for entry in listed]):
        raise InputError("there is no entry to draw")
    figures = figures_of(catalog, [catalog[rank].id for rank in ranks], checked_limit(max_nodes))
    return sheet(catalog.name, ranks, figures)


def figures_of(catalog: Catalog, ids: list[int], most: int) -> list[Figure]:
    family = family_named(catalog.family)
    paint, figures = family.painter(catalog), []
    for number, item in enumerate(family.decode(catalog.parameters, Page(catalog, ids))):
        figures.append(Figure(most, prefix=f"e{number}n"))
        paint(figures[-1], item)
    return figures
