"""Finite terms that may refer to each other, and their graph with the unions in normal form."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

from treedb.errors import InputError
from treedb.graph.graph import Graph
from treedb.graph.unions import flatten_unions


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
        """The graph of these terms, and the index of each in it."""
        return flatten_unions(
            roots, _alternatives, lambda term: (term.label, term.parts, term.kind), "union", "never"
        )


def _alternatives(term: Term) -> Sequence[Term] | None:
    if term.role not in ("union", "link"):
        return None
    return term.parts if term.target is None else [term.target]


def size_of(parts: Iterable[Term]) -> int:
    return 1 + sum(part.size for part in parts)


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
