"""Circuits: anchors, path-split graphs, canonical dual trees, and matching of many patterns.

After Mondada's thesis, section 4.5, with a walk along wires in place of its depth-first one.
"""

from treedb.enumerators.circuits.anchors import all_anchors
from treedb.enumerators.circuits.canonical import canonical_root, canonical_tree
from treedb.enumerators.circuits.circuit import Circuit
from treedb.enumerators.circuits.dual_tree import DualTree
from treedb.enumerators.circuits.matching import Match, Matcher
from treedb.enumerators.circuits.spelling import angles_by_value
from treedb.enumerators.circuits.splits import (
    PathSplit,
    all_path_splits,
    canonical_anchors,
    canonical_path_split,
    maximal_path_split,
)

__all__ = [
    "Circuit",
    "DualTree",
    "Match",
    "Matcher",
    "PathSplit",
    "all_anchors",
    "all_path_splits",
    "angles_by_value",
    "canonical_anchors",
    "canonical_path_split",
    "canonical_root",
    "canonical_tree",
    "maximal_path_split",
]
