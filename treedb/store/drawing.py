"""Pictures of stored trees, and of terms over them. Only the rows near the top are read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import TYPE_CHECKING

from treedb.errors import InputError, TreedbError, require
from treedb.formats.dot import Dot
from treedb.formats.graphviz import MAX_NODES, Picture, checked_limit
from treedb.formats.tree_picture import Node, TreePicture
from treedb.graph.graph import KINDS, Graph
from treedb.graph.minimize import minimize
from treedb.store.tree import Tree

if TYPE_CHECKING:
    from treedb.store.store import Store

Term = tuple[Graph, int]  # a graph that may have stored children, and one of its nodes


def draw(
    trees: Tree | Iterable[Tree] | Mapping[str, Tree], *, max_nodes: int = MAX_NODES
) -> Picture:
    """A picture of trees of one store, with their sharing. The keys of a mapping are titles."""
    if isinstance(trees, Tree):
        trees = [trees]
    if isinstance(trees, str | bytes) or not isinstance(trees, Iterable):
        raise InputError(f"expected a Tree, or a list or dict of them, not {type(trees).__name__}")
    titled = list(trees.items()) if isinstance(trees, Mapping) else [(None, t) for t in trees]
    if not titled:
        raise InputError("there is no tree to draw")
    for title, tree in titled:
        require(tree, Tree)
        if isinstance(trees, Mapping):
            require(title, str)
    return draw_titled(titled[0][1].store, titled, max_nodes)


def draw_titled(
    store: Store, titled: Sequence[tuple[str | None, Tree | Term]], max_nodes: int
) -> Picture:
    most = checked_limit(max_nodes)
    roots, unstored = _numbered(store, [tree for _, tree in titled])
    names = names_of(store)
    for (title, _), root in reversed(list(zip(titled, roots, strict=True))):
        if title is not None:
            names[root] = [title, *(name for name in names.get(root, ()) if name != title)]
    dot = Dot()
    dot.defaults("graph", rankdir="LR")
    add_trees(dot, store, roots, most, names, unstored)
    return Picture(str(dot), dot.cut)


def names_of(store: Store) -> dict[int, list[str]]:
    names: dict[int, list[str]] = {}
    for name, tree in store.names.items():
        names.setdefault(tree.id, []).append(name)
    return names


def add_trees(
    dot: Dot,
    store: Store,
    roots: Sequence[int],
    most: int,
    names: Mapping[int, Sequence[str]],
    unstored: Mapping[int, Node],
) -> None:
    def node(number: int) -> Node:
        if number < 0:
            return unstored[number]
        row = store._nodes.row(number)
        return Node(row.label, KINDS[row.kind], row.children)

    with store._session:
        TreePicture(dot, node, names).draw(roots, most)


def display_data(tree: Tree) -> dict[str, str]:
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


def _numbered(store: Store, trees: Sequence[Tree | Term]) -> tuple[list[int], dict[int, Node]]:
    """A number for each tree: its id, or a negative one that equal unstored trees share."""
    roots: list[int] = []
    nodes: dict[int, Node] = {}
    for tree in trees:
        if isinstance(tree, Tree):
            roots.append(store._id_of(tree))
            continue
        graph, root = tree
        fresh = count(~len(nodes), -1)
        numbers = [found or next(fresh) for found in store.find(graph)]
        rows = zip(numbers, graph.labels, graph.kinds, graph.children, strict=True)
        for number, label, kind, row in rows:
            if number < 0:
                children = [numbers[c] if isinstance(c, int) else c.id for c in row]
                nodes[number] = Node(label, kind, children)
        roots.append(numbers[root])
    return _merged(roots, nodes) if nodes else (roots, nodes)


def _merged(roots: list[int], nodes: dict[int, Node]) -> tuple[list[int], dict[int, Node]]:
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
        result[merged(number)] = Node(label, kind if children else "seq", children)
    return list(map(merged, roots)), result
