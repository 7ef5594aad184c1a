"""Decodes catalog entries, and hands each to the painter of its family."""

from __future__ import annotations

from collections.abc import Iterable

from treedb.catalogs.families import family_named
from treedb.catalogs.families.record import Page
from treedb.catalogs.lookup import rank_of
from treedb.errors import InputError, require
from treedb.formats.pictures.dot import Dot, Markup, text
from treedb.formats.pictures.figures import Figure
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
    dot, most, parameters = Dot(), checked_limit(max_nodes), catalog.parameters
    family = family_named(catalog.family)
    paint = family.painter(dot, catalog)
    objects = family.decode(parameters, Page(catalog, [catalog[rank].id for rank in ranks]))
    for rank, item in zip(ranks, objects, strict=True):
        title = Markup(f"<b>{text(catalog.name)}</b>, rank {rank}")
        paint(Figure(dot, title, most), item)
    return Picture(str(dot), dot.cut)


def entry_pictures(catalog: Catalog, ids: list[int], most: int) -> list[Picture]:
    family, pictures = family_named(catalog.family), []
    for item in family.decode(catalog.parameters, Page(catalog, ids)):
        dot = Dot()
        family.painter(dot, catalog)(Figure(dot, Markup(" "), most), item)
        pictures.append(Picture(str(dot), dot.cut))
    return pictures
