"""The family of a catalog that was collected without one. An entry is its own object."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NoReturn

from treedb.catalogs.families.record import Collector, Family, Page, Parameters
from treedb.catalogs.families.terms import Terms
from treedb.errors import InputError
from treedb.formats.trees.parser import parse_trees
from treedb.graph.graph import Graph
from treedb.store.sql.catalog_info import Definition
from treedb.store.tree import Tree

if TYPE_CHECKING:
    from treedb.formats.pictures.figures import Painter
    from treedb.store.catalogs.catalog import Catalog

_COLUMNS = {"label": "text", "children": "int"}


def _refuse(*_: Any, **__: Any) -> NoReturn:
    raise InputError("trees cannot be enumerated; collect makes a catalog of them")


def _describe(terms: Terms, tree: Any) -> tuple[int, str, int]:
    if not isinstance(tree, Tree):
        raise InputError(f"expected a Tree, not {type(tree).__name__}; other objects need a family")
    # The root over its stored children is the same tree, even on a cycle.
    return terms.add(tree.label, tree.children, tree.kind), tree.label, len(tree.children)


def _encode(parameters: Parameters, item: Any) -> tuple[Graph, int]:
    if isinstance(item, Tree):
        return item.graph(), 0
    if not isinstance(item, str):
        raise InputError(f"expected a Tree or its text, not {type(item).__name__}")
    document = parse_trees(item, source="<object>")
    if not isinstance(document.main, int):
        raise InputError("the text holds no tree")
    return document.graph, document.main


def _texts(parameters: Parameters, page: Page, style: str | None) -> Iterator[str]:
    return (str(tree).replace("\n", "; ") for tree in page.trees())


def _previews(page: Page, longest: int) -> Iterator[str]:
    for tree in page.trees():
        shown, depth = tree.text(1), 2
        while len(shown) <= longest and (deeper := tree.text(depth)) != shown:
            shown, depth = deeper, depth + 1 + depth // 4
        yield shown.replace("\n", "; ")


def _painter(catalog: Catalog) -> Painter:
    from treedb.formats.pictures.trees import subforest_painter

    paint = subforest_painter(catalog.store)
    return lambda figure, tree: paint(figure, [tree])


FAMILIES = {
    "trees": Family(
        prepare=_refuse,
        collector=lambda: Collector(
            Definition("trees", {}, "collected", "collected_trees", _COLUMNS), _describe
        ),
        encode=_encode,
        decode=lambda parameters, page: page.trees(),
        parse=lambda parameters, text: text,
        texts=_texts,
        painter=_painter,
        previews=_previews,
        card_nodes=12,
        lines=_refuse,
        count=_refuse,
    )
}
