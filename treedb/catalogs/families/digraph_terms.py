# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""From a functional digraph's code to its term and its columns, and from terms to codes."""

from __future__ import annotations

from functools import lru_cache
from itertools import chain
from typing import Any

import cython

from treedb.catalogs.families.terms import Terms
from treedb.enumerators.digraphs.merging import generation_key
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


def codes_of(labels: list[str], children: list[Any], roots: list[int], most: int) -> Any:
    """The code of each root, where children come before their parents.

    None if a node is not where a digraph's term has it, or stands for over `most` vertices.
    """
    codes: list[Any] = []
    sizes: list[int] = []
    node: cython.Py_ssize_t
    child: cython.Py_ssize_t
    for node in range(len(labels)):
        label, row = labels[node], children[node]
        below = "cycle" if label == "digraph" else "o"
        size: cython.Py_ssize_t = 1 if label == "o" else 0
        parts: list[Any] = []
        for child in row:
            if labels[child] != below:
                return None
            size += sizes[child]
            parts.append(codes[child])
        if size > most or (label == "cycle" and not size):
            return None
        if label == "o":
            parts.sort()
            codes.append((size, *chain.from_iterable(parts)))
        elif label == "digraph" and len(parts) > 1:
            codes.append(_in_order(parts, [sizes[child] for child in row]))
        else:
            codes.append(tuple(parts))
        sizes.append(size)
    return [codes[node] for node in roots]


@cython.cfunc
def _in_order(components: list[Any], sizes: list[int]) -> Any:
    """By size, and then by order of generation. They mostly come so, which suits insertion."""
    i: cython.Py_ssize_t
    j: cython.Py_ssize_t
    for i in range(1, len(sizes)):
        component, size, j = components[i], sizes[i], i
        while j and sizes[j - 1] >= size and components[j - 1] is not component:
            if sizes[j - 1] == size and _key(components[j - 1]) < _key(component):
                break
            components[j], sizes[j] = components[j - 1], sizes[j - 1]
            j -= 1
        components[j], sizes[j] = component, size
    return tuple(components)


_key = lru_cache(maxsize=4096)(generation_key)
