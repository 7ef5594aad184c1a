# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""From the terms of many forests to their DAG reductions.

The canonical ordering compares two trees in the same way in every forest. So the trees of all the
terms are numbered once, and each forest only picks its own.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import cython

from treedb.enumerators.forests.fdag import Forest, Word, trusted
from treedb.graph.arrays import ints


def forests_of(children: list[Word], roots: list[int]) -> Iterator[Forest]:
    """`children` has children before their parents, and the roots are the nodes `forest`."""
    words, numbers = _ordered(children, set(roots))
    places: cython.int[::1] = ints(len(words), -1)
    for root in roots:
        yield _forest(words, sorted([numbers[tree] for tree in children[root]]), places)


@cython.cfunc
def _ordered(children: list[Any], roots: set[int]) -> tuple[list[Word], list[int]]:
    """The words of all the trees in canonical order, and each node's number in that order."""
    heights: cython.int[::1] = ints(len(children))
    levels: list[list[int]] = []
    node: cython.Py_ssize_t
    child: cython.Py_ssize_t
    for node in range(len(children)):
        if node not in roots:
            for child in children[node]:
                heights[node] = max(heights[node], heights[child] + 1)
            while heights[node] >= len(levels):
                levels.append([])
            levels[heights[node]].append(node)
    words: list[Word] = []
    numbers = [0] * len(children)
    for level in levels:
        spelt = {}
        for node in level:
            word = sorted([numbers[child] for child in children[node]])
            word.reverse()
            spelt[tuple(word)] = node
        for key in sorted(spelt):
            numbers[spelt[key]] = len(words)
            words.append(key)
    return words, numbers


@cython.cfunc
def _forest(words: list[Any], trees: list[int], places: cython.int[::1]) -> Any:
    """`places` is all -1 before and after."""
    vertex: cython.Py_ssize_t
    place: cython.Py_ssize_t
    inner: list[int] = []  # the vertices that have a parent, and then the others too
    for vertex in trees:
        _add_children(words[vertex], inner, places)
    for vertex in inner:
        _add_children(words[vertex], inner, places)
    repeats = []
    for vertex in trees:
        if places[vertex] < 0:
            places[vertex] = 0
            inner.append(vertex)
        else:
            repeats.append(vertex)
    inner.sort()
    own = []
    for place in range(len(inner)):
        vertex = inner[place]
        places[vertex] = place
        own.append(_renumbered(words[vertex], places))
    forest = trusted(tuple(own), _renumbered(repeats, places))
    for vertex in inner:
        places[vertex] = -1
    return forest


@cython.cfunc
def _add_children(word: Any, found: list[int], places: cython.int[::1]) -> cython.void:
    child: cython.Py_ssize_t
    for child in word:
        if places[child] < 0:
            places[child] = 0
            found.append(child)


@cython.cfunc
def _renumbered(vertices: Any, places: cython.int[::1]) -> Any:
    numbers = []
    vertex: cython.Py_ssize_t
    for vertex in vertices:
        numbers.append(places[vertex])
    return tuple(numbers)
