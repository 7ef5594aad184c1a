"""Pictures of stored trees, and of terms over them. Only the rows near the top are read."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from itertools import count
from typing import Protocol, TypeGuard, cast

from treedb.errors import InputError, TreedbError, mixed_stores, require
from treedb.formats.pictures.boxes import Outline, TreePicture
from treedb.formats.pictures.dot import Dot
from treedb.formats.pictures.figures import Figure, Painter
from treedb.formats.pictures.graphviz import MAX_NODES, Picture, checked_limit
from treedb.graph.graph import Graph, Stored
from treedb.graph.minimize import minimize

Term = tuple[Graph, int]  # a graph that may have stored children, and one of its nodes


class ReadableStore(Protocol):
    """All that a picture asks of a store."""

    @property
    def names(self) -> Mapping[str, Stored]: ...
    def find(self, graph: Graph, /) -> Sequence[int | None]: ...
    def __getitem__(self, id: int, /) -> Stored: ...


def draw(
    trees: Stored | Iterable[Stored] | Mapping[str, Stored], *, max_nodes: int = MAX_NODES
) -> Picture:
    """A picture of trees of one store, with their sharing. The keys of a mapping are titles."""
    if _is_tree(trees):
        trees = [trees]
    if isinstance(trees, str | bytes) or not isinstance(trees, Iterable):
        raise InputError(f"expected a Tree, or a list or dict of them, not {type(trees).__name__}")
    titled = list(trees.items()) if isinstance(trees, Mapping) else [(None, t) for t in trees]
    if not titled:
        raise InputError("there is no tree to draw")
    for title, tree in titled:
        if not _is_tree(tree):
            raise InputError(f"expected a Tree, not {type(tree).__name__}")
        if isinstance(trees, Mapping):
            require(title, str)
    return draw_titled(cast(ReadableStore, titled[0][1].store), titled, max_nodes)


def draw_titled(
    store: ReadableStore,
    titled: Sequence[tuple[str | None, Stored | Term]],
    max_nodes: int,
    *,
    names: Mapping[int, Sequence[str]] | None = None,
    link: Callable[[int], str] | None = None,
) -> Picture:
    """`names` stands in for the store's names, by id. `link` gives the address of an id."""
    most = checked_limit(max_nodes)
    roots, unstored = _numbered(store, [tree for _, tree in titled])
    # Titles go in front, since the caller's names may be many, or be looked up on demand.
    names = ChainMap(
        {}, cast(dict[int, Sequence[str]], _names_of(store) if names is None else names)
    )
    for (title, _), root in reversed(list(zip(titled, roots, strict=True))):
        if title is not None:
            names[root] = [title, *(name for name in names.get(root, ()) if name != title)]
    dot = Dot()
    _add_trees(dot, store, roots, most, names, unstored, link)
    return Picture(dot.source(), dot.cut)


def subforest_painter(store: ReadableStore) -> Painter:
    names = _names_of(store)

    def paint(figure: Figure, roots: Sequence[Stored]) -> None:
        _add_trees(figure.dot, store, [root.id for root in roots], figure.most, names, {})
        if not roots:
            figure.dot.node(label="no trees")

    return paint


def _is_tree(value: object) -> TypeGuard[Stored]:
    # This asks the class, since reading a member of a stale tree raises.
    return all(hasattr(type(value), name) for name in ("id", "label", "kind", "children", "store"))


def _names_of(store: ReadableStore) -> dict[int, list[str]]:
    names: dict[int, list[str]] = {}
    for name, tree in store.names.items():
        names.setdefault(tree.id, []).append(name)
    return names


def _add_trees(
    dot: Dot,
    store: ReadableStore,
    roots: Sequence[int],
    most: int,
    names: Mapping[int, Sequence[str]],
    unstored: Mapping[int, Outline],
    link: Callable[[int], str] | None = None,
) -> None:
    @cache
    def outline(number: int) -> Outline:
        if number < 0:
            return unstored[number]
        tree = store[number]
        return Outline(tree.label, tree.kind, [child.id for child in tree.children])

    TreePicture(dot, outline, names, link).draw(roots, most)


def display_data(tree: Stored) -> dict[str, str]:
    """What Jupyter may show: a picture if Graphviz makes one, and the text if it is short."""
    data = {}
    try:
        picture = draw(tree)
        if not picture.cut and len(text := str(tree)) <= 10_000:
            data["text/plain"] = text
        data["image/svg+xml"] = picture.svg()
    except TreedbError:  # also after a close or a rollback, when `repr` is all that is left
        pass
    return data


def _numbered(
    store: ReadableStore, trees: Sequence[Stored | Term]
) -> tuple[list[int], dict[int, Outline]]:
    """A number for each tree: its id, or a negative one that equal unstored trees share."""
    roots: list[int] = []
    nodes: dict[int, Outline] = {}
    for tree in trees:
        if not isinstance(tree, tuple):
            if tree.store is not store:
                raise mixed_stores()
            roots.append(tree.id)
            continue
        graph, root = tree
        fresh = count(~len(nodes), -1)
        numbers = [found or next(fresh) for found in store.find(graph)]
        rows = zip(numbers, graph.labels, graph.kinds, graph.children, strict=True)
        for number, label, kind, row in rows:
            if number < 0:
                children = [numbers[c] if isinstance(c, int) else c.id for c in row]
                nodes[number] = Outline(label, kind, children)
        roots.append(numbers[root])
    return _merged(roots, nodes) if nodes else (roots, nodes)


def _merged(roots: list[int], nodes: dict[int, Outline]) -> tuple[list[int], dict[int, Outline]]:
    """No unstored tree equals a stored one, so each id can be a leaf with a label of its own."""
    ids = sorted({child for node in nodes.values() for child in node.children if child > 0})
    place = {number: i for i, number in enumerate([*nodes, *ids])}
    codes: dict[str, int] = {}
    labels = [str(~codes.setdefault(node.label, len(codes))) for node in nodes.values()]
    rows = [[place[child] for child in node.children] for node in nodes.values()]
    kinds = [node.kind for node in nodes.values()]
    leaves: list[list[int]] = [[]] * len(ids)
    classes = minimize(Graph([*labels, *map(str, ids)], rows + leaves, kinds + ["seq"] * len(ids)))

    def merged(number: int) -> int:
        return number if number > 0 else ~classes[place[number]]

    result = {}
    for number, (label, kind, row) in nodes.items():
        children = list(map(merged, row))
        if kind != "seq":
            children = sorted(set(children) if kind == "set" else children)
        result[merged(number)] = Outline(label, kind if children else "seq", children)
    return list(map(merged, roots)), result
