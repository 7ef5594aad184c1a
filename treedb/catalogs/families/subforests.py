"""The subforests of given trees, each as the term `forest{|roots|}`."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache
from hashlib import blake2b
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from treedb.catalogs.families.record import (
    Batch,
    Collector,
    Enumeration,
    Family,
    Keywords,
    Output,
    Page,
    Parameters,
    count_of,
    in_batches,
    pieces,
)
from treedb.catalogs.families.terms import Terms
from treedb.enumerators.subforests import (
    Conditions,
    Share,
    Subforest,
    Subforests,
    exact_share,
    graph_of,
    origin_finder,
    reduction,
)
from treedb.errors import InputError
from treedb.formats.trees.parser import parse_trees
from treedb.formats.trees.printer import format_tree
from treedb.graph.graph import Graph
from treedb.store.sql.catalog_info import Definition
from treedb.store.tree import Tree
from treedb.support.containers import items_of
from treedb.support.terminal import printable

if TYPE_CHECKING:
    from treedb.formats.pictures.figures import Painter
    from treedb.store.catalogs.catalog import Catalog

_LABEL = "forest"
_COLUMNS = dict.fromkeys(("support", "subtrees", "roots", "height"), "int")
_SHORT_ROOT = 200  # characters up to which a root is printed without regard to the others


class InputTree(NamedTuple):
    title: str  # for error messages
    root: Tree | int  # a stored tree, or a node of `graph`
    graph: Graph | None = None
    name: str = ""  # for --origins


class Sample:
    """Input trees from any graphs and stores, copied into one graph."""

    def __init__(self, source: str = "stored trees") -> None:
        self.source = source
        self.roots: list[int] = []
        self.names: list[str] = []
        self._titles: list[str] = []
        self._labels: list[str] = []
        self._children: list[list[int]] = []
        self._kinds: list[str] = []

    def add(self, trees: Sequence[InputTree]) -> None:
        """Add the trees in this order. What those of one graph or store share is copied once."""
        groups: dict[int, list[int]] = {}
        for place, (_, root, graph, _) in enumerate(trees):
            groups.setdefault(id(root.store if isinstance(root, Tree) else graph), []).append(place)
        copies: dict[int, int] = {}
        for places in groups.values():
            copies.update(zip(places, self._copy([trees[p] for p in places]), strict=True))
        self.roots += map(copies.__getitem__, range(len(trees)))
        self.names += (tree.name for tree in trees)
        self._titles += (tree.title for tree in trees)

    def _copy(self, group: list[InputTree]) -> list[int]:
        roots: list[Any] = [tree.root for tree in group]
        if isinstance(first := roots[0], Tree):
            graph, roots = first.store.graph(roots)
        else:
            graph = cast(Graph, group[0].graph)
        graph, shift = graph.closed(), len(self._labels)
        self._labels += graph.labels
        self._kinds += graph.kinds
        self._children += ([shift + child for child in row] for row in _rows(graph))
        return [shift + root for root in roots]

    def subforests(self, support: Share | None, conditions: Conditions) -> Subforests:
        graph = Graph(self._labels, self._children, self._kinds)
        return Subforests(graph, self.roots, support, names=self._titles, **conditions._asdict())

    def forest(self) -> tuple[Graph, int]:
        """The term that has these trees for its roots."""
        labels, children = [*self._labels, _LABEL], [*self._children, self.roots]
        return Graph(labels, children, [*self._kinds, "bag"]), len(self._labels)


class Printer:
    """Writes forests of one acyclic graph, each on a line, in text linear in its subtrees."""

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._short = lru_cache(1 << 16)(self._short_text)

    def line(self, roots: Sequence[int]) -> str:
        texts = list(map(self._short, roots))
        if all(texts):
            return f"{_LABEL}{{|{', '.join(texts)}|}}"
        terms = Terms()
        top = _add_forest(terms, self._graph, roots)
        return format_tree(terms.graph(), top).replace("\n", "; ")

    def _short_text(self, root: int) -> str:
        """The root's term if it is short and needs no definitions, or else nothing."""
        terms = Terms()
        top = _copy(terms, self._graph, root)
        text = format_tree(terms.graph(), top)
        return text if len(text) <= _SHORT_ROOT and "\n" not in text else ""


def _rows(graph: Graph) -> list[tuple[int, ...]]:
    """The children in a graph that refers to no store."""
    return cast("list[tuple[int, ...]]", graph.children)


def _copy(terms: Terms, graph: Graph, root: int) -> int:
    """Add one finite tree of the graph, less the subtrees that the terms have already."""
    copies: dict[int, int] = terms.memo
    children, todo = _rows(graph), [root]
    while todo:
        node = todo.pop()
        if node < 0:
            row = map(copies.__getitem__, children[~node])
            copies[~node] = terms.add(graph.labels[~node], row, graph.kinds[~node])
        elif node not in copies:
            todo += (~node, *children[node])
    return copies[root]


def _add_forest(terms: Terms, graph: Graph, roots: Sequence[int]) -> int:
    copies = terms.memo
    row = [copies[root] if root in copies else _copy(terms, graph, root) for root in roots]
    return terms.add(_LABEL, row, "bag")


def tree_title(tree: Tree) -> str:
    return f"tree {tree.id}"


def listed_trees(trees: Any) -> list[Tree]:
    members = list(items_of("a list of Trees", trees))
    for tree in members:
        if not isinstance(tree, Tree):
            raise InputError(f"expected a list of Trees, but one is a {type(tree).__name__}")
    return members


def _sample(trees: Any) -> Sample:
    sample = Sample()
    sample.add([InputTree(tree_title(tree), tree) for tree in listed_trees(trees)])
    return sample


def _fingerprint(found: Subforests) -> str:
    """A digest of the input as a bag of trees, since the graph's numbering is canonical."""
    graph = found.graph
    text = json.dumps([graph.labels, graph.kinds, graph.children, sorted(found.roots)])
    return blake2b(text.encode(), digest_size=32).hexdigest()


def _prepare(
    trees: Iterable[Tree] | Sample,
    support: Share | None = None,
    *,
    closed: bool = False,
    maximal: bool = False,
    max_roots: int | None = None,
    min_height: int = 0,
) -> Enumeration:
    conditions = Conditions(closed, maximal, max_roots, min_height).checked()
    share = None if support is None else exact_share(support)
    sample = trees if isinstance(trees, Sample) else _sample(trees)
    found = sample.subforests(share, conditions)

    def describe(terms: Terms, one: Subforest) -> tuple[int, ...]:
        first = not terms.memo
        top = _add_forest(terms, found.graph, one.roots)
        if first:
            # Neighbours share most of their subtrees. If those counted towards the size of a
            # batch, each large subforest would be a batch of its own.
            terms.edges = 0
        return top, one.support, one.subtrees, len(one.roots), one.height

    def batches(start: int, limit: int | None) -> Iterator[Batch]:
        return in_batches(found.starting_at(start), describe, limit)

    parameters = {
        "trees": len(found.roots),
        "support": None if share is None else str(share),
        "digest": _fingerprint(found),
        # A condition at its default is left out, so that catalogs from before it resume.
        **{name: value for name, value in conditions._asdict().items() if value},
    }
    definition = Definition("subforests", parameters, sample.source, "subforests", _COLUMNS)
    return Enumeration(definition, batches)


def _encode(parameters: Parameters, forest: Any) -> tuple[Graph, int]:
    if isinstance(forest, str):
        document = parse_trees(forest, None, "forest")
        if not isinstance(document.main, int):
            raise InputError("the text holds no forest")
        graph, root = document.graph, document.main
    elif isinstance(forest, Tree):
        graph, root = forest.graph(), 0
    else:
        return _sample(forest).forest()
    if (graph.labels[root], graph.kinds[root]) == (_LABEL, "bag"):
        return graph, root
    alone = Sample()
    alone.add([InputTree("the tree", root, graph)])
    return alone.forest()


def _collector() -> Collector:
    def describe(terms: Terms, item: Any) -> tuple[int | None, ...]:
        """A tree that lies inside another adds nothing. Without input trees there is no support."""
        graph, top = _encode({}, item)
        members = _rows(graph := graph.closed())[top]
        nodes, heights, listed = reduction(graph, members, ["a tree"] * len(members))
        if not nodes:
            raise InputError("a subforest has at least one tree")
        roots = set(listed).difference(*(children for _, children, _ in nodes))
        added: list[int] = []
        for label, children, kind in nodes:
            added.append(terms.add(label, [added[child] for child in children], kind))
        top = terms.add(_LABEL, [added[root] for root in roots], "bag")
        return top, None, len(nodes), len(roots), heights[-1]

    return Collector(Definition("subforests", {}, "collected", "subforests", _COLUMNS), describe)


def _texts(parameters: Parameters, page: Page, style: str | None) -> Iterator[str]:
    # The canonical order of some subtrees is the same among themselves as in the whole input.
    labels, kinds, children, tops = page.terms(_LABEL)
    members = list({member for top in tops for member in children[top]})
    nodes, _, numbers = reduction(Graph(labels, children, kinds), members)
    printer, number = Printer(graph_of(nodes)), dict(zip(members, numbers, strict=True)).__getitem__
    return (printer.line(sorted(map(number, children[top]))) for top in tops)


def _painter(catalog: Catalog) -> Painter:
    from treedb.formats.pictures.trees import subforest_painter

    return subforest_painter(catalog.store)


def _found(trees: Sample, support: Share | None, **conditions: Any) -> Subforests:
    return trees.subforests(support, Conditions(**conditions))


def _lines(keywords: Keywords, output: Output) -> Iterator[bytes]:
    found = _found(**{key: value for key, value in keywords.items() if key != "origins"})
    printer = Printer(found.graph)
    origin = origin_finder(found) if keywords.get("origins") else None
    names = keywords["trees"].names
    if origin and not output.as_json:
        names = list(map(printable, names))

    def line(one: Subforest) -> str:
        text = printer.line(one.roots)
        origins = [names[place] for place in origin(one)] if origin else []
        if not output.as_json:
            return "\t".join([text, f"# support {one.support}", *origins])
        sizes = {"subtrees": one.subtrees, "roots": len(one.roots), "height": one.height}
        facts = {"object": text, "support": one.support} | sizes
        return json.dumps(facts | {"origins": origins} if origin else facts)

    return pieces(map(line, found), output.limit)


FAMILIES = {
    "subforests": Family(
        prepare=_prepare,
        collector=_collector,
        encode=_encode,
        decode=lambda parameters, page: [tree.children for tree in page.trees()],
        parse=lambda parameters, text: text,
        texts=_texts,
        painter=_painter,
        card_nodes=20,
        lines=_lines,
        count=lambda keywords, output: count_of(_found(**keywords), output),
    )
}
