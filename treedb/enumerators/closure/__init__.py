"""Closure systems as disjoint compressed rows: ideals, closed sets and connected subtrees.

After Wild, "Output-linear enumeration of all fixed-cardinality ideals of a poset, respectively
all fixed-cardinality subtrees of a tree".
"""

from treedb.enumerators.closure.rows import Row
from treedb.enumerators.closure.systems import ClosedSets, ConnectedSubtrees, Ideals, Intents

__all__ = ["ClosedSets", "ConnectedSubtrees", "Ideals", "Intents", "Row"]
