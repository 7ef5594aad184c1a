# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""From a functional digraph's code to its term and its columns."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import cython

from treedb.catalogs.families.terms import Terms
from treedb.enumerators.digraphs.shapes import Component, Digraph, TreeCode

_SHORT = cython.declare(cython.Py_ssize_t, 32)


@cython.final
@cython.no_gc
@cython.cclass
class _Part:
    """A tree or a component whose term has been added."""

    node: object
    height: cython.Py_ssize_t
    vertices: cython.Py_ssize_t
    leaves: cython.Py_ssize_t

    def __init__(self) -> None:
        self.height = self.vertices = self.leaves = 0

    @cython.cfunc
    def take_in(self, other: _Part, nodes: list[Any]) -> cython.void:
        nodes.append(other.node)
        self.height = max(self.height, other.height)
        self.vertices += other.vertices
        self.leaves += other.leaves


def describe(terms: Terms, digraph: Digraph) -> tuple[Any, ...]:
    """Add a digraph's term, and give its node and then its columns."""
    memo: dict[Any, Any] = terms.memo
    whole: _Part = _Part()
    nodes: list[Any] = []
    lengths = []
    for component in digraph:
        known: _Part = memo.get(component)  # type: ignore[assignment]
        whole.take_in(_add_component(terms, memo, component) if known is None else known, nodes)
        lengths.append(len(component))
    node = terms.add("digraph", nodes, "bag")
    return (node, whole.vertices, whole.height, whole.leaves, *_cycle_columns(tuple(lengths)))


@lru_cache(maxsize=1024)
def _cycle_columns(lengths: tuple[int, ...]) -> tuple[int | str | None, ...]:
    shortest, longest = min(lengths, default=None), max(lengths, default=None)
    text = ",".join(map(str, sorted(lengths)))
    return len(lengths), lengths.count(1), sum(lengths), shortest, longest, text


@cython.cfunc
def _add_component(terms: Terms, memo: dict[Any, Any], component: Component) -> _Part:
    part: _Part = _Part()
    nodes: list[Any] = []
    for tree in component:
        known: _Part = memo.get(tree)  # type: ignore[assignment]
        part.take_in(_add_tree(terms, memo, tree) if known is None else known, nodes)
    part.node = terms.add("cycle", nodes)
    memo[component] = part
    return part


@cython.cfunc
def _add_tree(terms: Terms, memo: dict[Any, Any], tree: TreeCode) -> _Part:
    """Add a tree's term. Short subtrees are looked up by their code, and not walked again."""
    known: list[Any] = [None] * len(tree)  # by the place where a subtree's code starts
    missing = [0]
    root: cython.Py_ssize_t
    start: cython.Py_ssize_t
    stop: cython.Py_ssize_t
    for root in missing:
        start, stop = root + 1, root + tree[root]
        while start < stop:
            size: cython.Py_ssize_t = tree[start]
            if size <= _SHORT:
                known[start] = memo.get(tree[start : start + size])
            if known[start] is None:
                missing.append(start)
            start += size
    for root in reversed(missing):
        part: _Part = _Part()
        nodes: list[Any] = []
        start, stop = root + 1, root + tree[root]
        while start < stop:
            below: _Part = known[start]
            part.take_in(below, nodes)
            # A vertex on a cycle is no leaf, so a trivial tree counts as one only below another.
            part.leaves += below.vertices == 1
            start += below.vertices
        part.node = terms.add("o", nodes, "bag")
        part.height += len(nodes) > 0
        part.vertices += 1
        known[root] = part
        if part.vertices <= _SHORT or not root:
            memo[tree[root:stop]] = part
    return known[0]
