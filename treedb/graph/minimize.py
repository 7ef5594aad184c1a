"""Minimisation without a store."""

from treedb.graph.graph import Graph, flat
from treedb.graph.refine import number_classes


def minimize(graph: Graph) -> list[int]:
    """A class number for each node: equal for equal trees, from 0 in order of first occurrence.

    >>> minimize(Graph(["cons", "cons", "int"], [[2, 1], [2, 0], []]))
    [0, 0, 1]
    """
    size = len(flat(graph).label_of)
    arrays = flat(graph.closed())
    classes = number_classes(arrays.label_of, arrays.kinds, arrays.offsets, arrays.targets)
    del classes[size:]
    return classes
