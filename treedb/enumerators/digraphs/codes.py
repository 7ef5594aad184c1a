"""Between function tables and codes, without recursion or enumeration."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

from treedb.enumerators.digraphs.merging import generation_key
from treedb.enumerators.digraphs.shapes import (
    Component,
    Digraph,
    TreeCode,
    canonical_tree,
    least_rotation,
    listed,
    read_component,
    subtree_starts,
)
from treedb.errors import InputError
from treedb.support.arguments import whole_number
from treedb.support.containers import is_graph, items_of, iteration_fault, own_index

Code = Sequence[Sequence[Sequence[int]]]
Function = Iterable[Any] | Mapping[Any, Any]


def tree_code(subtrees: Iterable[Sequence[int]] = ()) -> TreeCode:
    """The code of the tree whose root has these subtrees, given by their codes in any order."""
    trees = sorted(map(canonical_tree, items_of("a list of trees' codes", subtrees)))
    sizes = [size for tree in trees for size in tree]
    return (len(sizes) + 1, *sizes)


def component_code(trees: Sequence[Sequence[int]]) -> Component:
    """The code of the component that has these trees along its cycle."""
    cycle = tuple(map(canonical_tree, read_component(trees)))
    start = least_rotation(cycle)
    return cycle[start:] + cycle[:start]


def from_function(function: Function) -> Digraph:
    """The code of a function: a list of the images of 0 to n - 1, or a dict on any points.

    A pandas Series is read as a dict. A networkx directed graph must have one arc from each node.
    """
    table = function_table(function)
    children, sizes, cycles = _peel(table)
    ranks = _rank_trees(children, sizes)

    def code(root: int) -> TreeCode:
        result, pending = [], [root]
        while pending:
            vertex = pending.pop()
            result.append(sizes[vertex])
            pending += children[vertex]
        return tuple(result)

    components = []
    for cycle in cycles:
        start = least_rotation([ranks[root] for root in cycle])
        components.append(tuple(map(code, cycle[start:] + cycle[:start])))
    return _sorted_components(components)


def digraph_code(code: Code) -> Digraph:
    """The canonical code of a digraph, from any code of it."""
    return from_function(to_function(code))


def to_function(code: Code) -> list[int]:
    """The function table of a digraph's code. Vertex i is the i-th number of the code."""
    table: list[int] = []
    for component in map(read_component, listed("a digraph", code)):
        first = root = len(table)
        for tree in component:
            root = len(table)
            table += [root + len(tree)] * len(tree)
            for vertex in range(len(tree)):
                for child in subtree_starts(tree, vertex):
                    table[root + child] = root + vertex
        table[root] = first
    return table


def function_table(function: Function) -> list[int]:
    """A user's function, checked, on the points 0 to n - 1."""
    if type(function) is not list:
        function = _plain(function)
    if isinstance(function, Mapping):
        numbers = {point: number for number, point in enumerate(function)}
        table = []
        for point, image in function.items():
            try:
                table.append(numbers[image])
            except (KeyError, TypeError):
                raise InputError(
                    f"the function maps {point!r:.40} to {image!r:.40}, which has no image itself"
                ) from None
        return table
    table = list(function)
    for point, image in enumerate(table):
        if type(image) is not int or not 0 <= image < len(table):
            what = f"the points are numbered from 0, so the image of {point}"
            table[point] = whole_number(what, image, len(table) - 1)
    return table


def _plain(function: Any) -> Function:
    """A mapping, or the images in the order of their points."""
    if isinstance(function, Mapping):
        return function
    if is_graph(function):
        return _arcs(function)
    if (points := own_index(function)) is not None:
        if len(set(points)) < len(points):
            raise InputError("the function's index has a point twice")
        return dict(zip(points, function, strict=True))
    if fault := type(function).__name__ if isinstance(function, Set) else iteration_fault(function):
        raise InputError(f"a function is a list or a dict, not {fault}")
    return list(function)


def _arcs(graph: Any) -> dict[Any, Any]:
    if not hasattr(graph, "is_directed") or not graph.is_directed():
        raise InputError("a function's graph must be directed")
    arcs = Counter(point for point, _ in graph.edges())
    for node in graph.nodes:
        if arcs[node] != 1:
            raise InputError(
                f"a function's graph has one arc from each node, but {node!r:.40} has {arcs[node]}"
            )
    images = dict(iter(graph.edges()))  # the view itself maps arcs to their data
    return {node: images[node] for node in graph.nodes}


def _peel(table: list[int]) -> tuple[list[list[int]], list[int], list[list[int]]]:
    """Each vertex's children off the cycles, the size of its tree, and the cycles."""
    waiting, sizes = [0] * len(table), [1] * len(table)
    children: list[list[int]] = [[] for _ in table]
    for image in table:
        waiting[image] += 1
    peeled = [vertex for vertex, arcs in enumerate(waiting) if not arcs]
    for vertex in peeled:
        image = table[vertex]
        children[image].append(vertex)
        sizes[image] += sizes[vertex]
        waiting[image] -= 1
        if not waiting[image]:
            peeled.append(image)
    cycles = []
    for vertex in range(len(table)):
        cycle = []
        while waiting[vertex]:
            waiting[vertex] = 0
            cycle.append(vertex)
            vertex = table[vertex]
        if cycle:
            cycles.append(cycle)
    return children, sizes, cycles


def _rank_trees(children: list[list[int]], sizes: list[int]) -> list[int]:
    """Number the trees in the order of their codes, and sort all children, greatest first."""
    by_size = defaultdict(list)
    for vertex, size in enumerate(sizes):
        if size > 1:
            by_size[size].append(vertex)
    ranks, rank = [0] * len(sizes), 0
    for size in sorted(by_size):
        alike = defaultdict(list)
        for vertex in by_size.pop(size):
            children[vertex].sort(key=ranks.__getitem__, reverse=True)
            alike[tuple([ranks[child] for child in reversed(children[vertex])])].append(vertex)
        for subtrees in sorted(alike):
            rank += 1
            for vertex in alike[subtrees]:
                ranks[vertex] = rank
    return ranks


def _sorted_components(components: list[Component]) -> Digraph:
    """Sort components by size, and then by order of generation."""
    by_size = defaultdict(list)
    for component in components:
        by_size[sum(map(len, component))].append(component)
    for group in by_size.values():
        if len(distinct := set(group)) > 1:
            places = {one: at for at, one in enumerate(sorted(distinct, key=generation_key))}
            group.sort(key=places.__getitem__)
    return tuple(component for size in sorted(by_size) for component in by_size[size])
