"""Finite terms that may refer to each other, and their graph with the unions in normal form."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

from treedb.errors import InputError
from treedb.graph.graph import Graph
from treedb.graph.minimize import minimize


@dataclass(eq=False, slots=True)
class Term:
    """Terms are shared, so equal ones are one object. Unions and links dissolve in the graph."""

    role: str  # a type: node, union, link; or else: many, pack, params, ellipsis, qualifier
    label: str
    parts: tuple[Term, ...]
    kind: str
    size: int
    target: Term | None = None  # what a link stands for, once that is read


class Terms:
    def __init__(self) -> None:
        self._known: dict[Hashable, Term] = {}

    def make(self, role: str, label: str, parts: Iterable[Term] = (), kind: str = "seq") -> Term:
        parts = tuple(parts)
        key = (role, label, kind, parts if kind == "seq" else frozenset(parts))
        if key not in self._known:
            self._known[key] = Term(role, label, parts, kind, size_of(parts))
        return self._known[key]

    def node(self, label: str, *parts: Term, kind: str = "seq") -> Term:
        return self.make("node", label, parts, kind)

    def union(self, parts: Iterable[Term]) -> Term:
        members = dict.fromkeys(
            member for part in parts for member in (part.parts if part.role == "union" else [part])
        )
        if len(members) == 1:
            return next(iter(members))
        return self.make("union", "union", members, "set")

    def graph(self, roots: Sequence[Term]) -> tuple[Graph, list[int]]:
        """The graph of these terms, and the index of each in it.

        Whether a union has one member depends on which types are equal, and the reverse. So every
        place first holds a union, if only of one member, and those go after minimising.
        """
        wrapped = _wrapped(roots)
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
            labels.append(("union" if row else "never") if label == _PLACE else label[1:])
            children.append(row)
        return Graph(labels, children, [wrapped.kinds[node] for node in order]), found


def size_of(parts: Iterable[Term]) -> int:
    return 1 + sum(part.size for part in parts)


# Every other label of the wrapped graph gets a prefix, so no field can pass for a place.
_PLACE = "|"


def _wrapped(roots: Sequence[Term]) -> Graph:
    items = [(True, root) for root in dict.fromkeys(roots)]
    numbers = {item: number for number, item in enumerate(items)}
    flattened: dict[Term, list[Term]] = {}

    def number(item: tuple[bool, Term]) -> int:
        if item not in numbers:
            numbers[item] = len(items)
            items.append(item)
        return numbers[item]

    labels, children, kinds = [], [], []
    for is_place, term in items:
        parts = _members(term, flattened) if is_place else term.parts
        labels.append(_PLACE if is_place else ":" + term.label)
        children.append([number((not is_place, part)) for part in parts])
        kinds.append("set" if is_place else term.kind)
    return Graph(labels, children, kinds)


def _members(term: Term, flattened: dict[Term, list[Term]]) -> list[Term]:
    """The constructors that a term reaches through unions and links alone."""
    if term.role not in ("union", "link"):
        return [term]
    reached, seen = [term], {term}
    for item in reached:
        if item.role in ("union", "link"):
            below = flattened.get(item) or (item.parts if item.target is None else [item.target])
            fresh = [part for part in below if part not in seen]
            seen.update(fresh)
            reached += fresh
    flattened[term] = [item for item in reached if item.role not in ("union", "link")]
    return flattened[term]


def refuse_empty_cycle(link: Term) -> None:
    """Refuse an alias that is nothing but itself, as `A = "B"` with `B = "A"` is."""
    reached, seen = [link], {link}
    for item in reached:
        below = item.parts if item.target is None else (item.target,)
        if item.role not in ("union", "link") or not below:
            return
        reached += [part for part in below if part not in seen]
        seen.update(below)
    raise InputError(f"{link.label} is defined only as itself")
