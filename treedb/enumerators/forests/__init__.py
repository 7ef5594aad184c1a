"""Forests of unordered trees, after Ingels and Azaïs, "Enumeration of Irredundant Forests"."""

from treedb.enumerators.forests.bounds import level_sizes
from treedb.enumerators.forests.fdag import Forest, dag_reduction
from treedb.enumerators.forests.fishburn import from_matrix, to_matrix
from treedb.enumerators.forests.listing import count_forests, forests
from treedb.enumerators.forests.rules import (
    antecedent,
    branching,
    elongation,
    minimal_words,
    random_forest,
    repetition,
    successors,
    widening,
)
from treedb.enumerators.forests.sampling import sample

__all__ = [
    "Forest",
    "antecedent",
    "branching",
    "count_forests",
    "dag_reduction",
    "elongation",
    "forests",
    "from_matrix",
    "level_sizes",
    "minimal_words",
    "random_forest",
    "repetition",
    "sample",
    "successors",
    "to_matrix",
    "widening",
]
