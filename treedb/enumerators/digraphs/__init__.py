"""Functional digraphs up to isomorphism.

After Defrain, Porreca and Timofeeva, "Polynomial-delay generation of functional digraphs up to
isomorphism". A tree's code is a tuple of numbers, a component's a tuple of trees, and a digraph's
a tuple of components.
"""

from treedb.enumerators.digraphs.algebra import add, automorphisms, multiply
from treedb.enumerators.digraphs.codes import (
    component_code,
    from_function,
    to_function,
    tree_code,
)
from treedb.enumerators.digraphs.counting import count
from treedb.enumerators.digraphs.listing import generate, generate_components
from treedb.enumerators.digraphs.merging import merge, parent, predecessor, successor, unmerge
from treedb.enumerators.digraphs.sampling import sample

__all__ = [
    "add",
    "automorphisms",
    "component_code",
    "count",
    "from_function",
    "generate",
    "generate_components",
    "merge",
    "multiply",
    "parent",
    "predecessor",
    "sample",
    "successor",
    "to_function",
    "tree_code",
    "unmerge",
]
