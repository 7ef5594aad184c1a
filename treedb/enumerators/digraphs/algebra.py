"""Sums, products and symmetries of digraphs. The codes given need not be canonical."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from itertools import groupby
from math import factorial, prod

from treedb.enumerators.digraphs.codes import Code, digraph_code, from_function, to_function
from treedb.enumerators.digraphs.shapes import Component, Digraph, TreeCode, subtree_starts
from treedb.errors import InputError

MAX_PRODUCT_VERTICES = 10_000_000


def add(a: Code, b: Code) -> Digraph:
    """The code of the disjoint union."""
    first, second = to_function(a), to_function(b)
    return from_function(first + [len(first) + image for image in second])


def multiply(a: Code, b: Code) -> Digraph:
    """The code of the direct product, which maps (x, y) to (a(x), b(y)).

    >>> multiply([[[1], [1]]], [[[1], [1]]])
    (((1,), (1,)), ((1,), (1,)))
    """
    first, second = to_function(a), to_function(b)
    if (vertices := len(first) * len(second)) > MAX_PRODUCT_VERTICES:
        raise InputError(
            f"the product would have {vertices:,} vertices, "
            f"over the limit of {MAX_PRODUCT_VERTICES:,}"
        )
    return from_function([x * len(second) + y for x in first for y in second])


def automorphisms(code: Code) -> int:
    """How many permutations of the vertices keep all the arcs.

    Each one permutes equal components, turns cycles, and permutes equal subtrees of a vertex.
    """
    digraph = digraph_code(code)
    groups = Counter(Counter(digraph).values())  # how many groups of equal parts have each size
    groups.update(size for component in digraph for tree in component for size in _groups(tree))
    turns = prod(map(_rotations, digraph))
    return turns * prod(factorial(size) ** times for size, times in groups.items())


def _groups(tree: TreeCode) -> Iterator[int]:
    """The sizes of the groups of equal siblings. It may leave out a group of one."""
    for vertex in range(len(tree)):
        for size, run in groupby(subtree_starts(tree, vertex), tree.__getitem__):
            # Only equal sizes are sliced, which keeps the total at O(n log n).
            if len(starts := list(run)) > 1:
                yield from Counter(tree[start : start + size] for start in starts).values()


def _rotations(component: Component) -> int:
    """How many rotations of the cycle, the trivial one included, bring each tree to its like."""
    length = len(component)
    for period in range(1, length):
        if length % period == 0 and component[period:] == component[:-period]:
            return length // period
    return 1
