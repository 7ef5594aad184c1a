"""Puts unions into normal form: flat, and with at least two different members or none."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from typing import TypeVar

from treedb.graph.graph import Graph
from treedb.graph.minimize import minimize

Node = TypeVar("Node", bound=Hashable)

# Every other label of the wrapped graph is a number, so none can pass for a place.
_PLACE = "|"


def flatten_unions(
    roots: Sequence[Node],
    alternatives: Callable[[Node], Sequence[Node] | None],
    describe: Callable[[Node], tuple[str, Sequence[Node], str]],
    union: str,
    empty: str,
) -> tuple[Graph, list[int]]:
    """The graph of the roots, and the index of each in it.

    `alternatives` gives those of a union, and None for any other node. `describe` gives such a
    node's label, children and kind. The last two arguments label a union, and one without members.
    A union that reaches itself gains nothing by it.

    Whether a union has one member depends on which types are equal, and the reverse. So every
    place first holds a union, if only of one member, and those go after minimising.
    """
    wrapped, texts = _wrapped(roots, alternatives, describe)
    classes = minimize(wrapped)
    example = {number: node for node, number in enumerate(classes)}
    order: list[int] = []
    indices: dict[int, int] = {}

    def index(node: int) -> int:
        if wrapped.labels[node] == _PLACE:
            members = wrapped.children[node]
            if len({classes[member] for member in members}) == 1:  # type: ignore[index]
                node = members[0]  # type: ignore[assignment]
        if classes[node] not in indices:
            indices[classes[node]] = len(order)
            order.append(example[classes[node]])
        return indices[classes[node]]

    # Places come first in `wrapped`, in the order of the distinct roots.
    places = {root: place for place, root in enumerate(dict.fromkeys(roots))}
    found = [index(places[root]) for root in roots]
    labels, children = [], []
    for node in order:
        row = [index(child) for child in wrapped.children[node]]  # type: ignore[arg-type]
        label = wrapped.labels[node]
        labels.append((union if row else empty) if label == _PLACE else texts[int(label)])
        children.append(row)
    return Graph(labels, children, [wrapped.kinds[node] for node in order]), found


def _wrapped(
    roots: Sequence[Node],
    alternatives: Callable[[Node], Sequence[Node] | None],
    describe: Callable[[Node], tuple[str, Sequence[Node], str]],
) -> tuple[Graph, list[str]]:
    texts: dict[str, int] = {}
    items = [(True, root) for root in dict.fromkeys(roots)]
    numbers = {item: number for number, item in enumerate(items)}
    flattened: dict[Node, list[Node]] = {}

    def number(item: tuple[bool, Node]) -> int:
        if item not in numbers:
            numbers[item] = len(items)
            items.append(item)
        return numbers[item]

    def members(top: Node) -> list[Node]:
        """The other nodes that one reaches through unions alone."""
        found, reached, seen = [], [top], {top}
        for node in reached:
            if (below := flattened.get(node) or alternatives(node)) is None:
                found.append(node)
                continue
            fresh = [part for part in below if part not in seen]
            seen.update(fresh)
            reached += fresh
        if found != [top]:
            flattened[top] = found
        return found

    labels, children, kinds = [], [], []
    for is_place, node in items:
        if is_place:
            label, parts, kind = _PLACE, members(node), "set"
        else:
            label, parts, kind = describe(node)  # type: ignore[assignment]
            label = str(texts.setdefault(label, len(texts)))
        labels.append(label)
        children.append([number((not is_place, part)) for part in parts])
        kinds.append(kind)
    return Graph(labels, children, kinds), list(texts)
