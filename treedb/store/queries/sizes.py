"""The sizes of many trees at once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection

from treedb.store.engine.working_set import WorkingSet
from treedb.store.queries.walks import closure, count_subtrees, reaches

_MOST_CYCLES = 32
_LARGE_CYCLE = 64


def sizes(held: WorkingSet, trees: Collection[int]) -> dict[int, int]:
    """The number of distinct subtrees of each tree.

    Most of a kernel's types reach one giant cycle. What that contains is counted once, and each
    tree above it is walked only for the rest.
    """
    cycles = Counter(filter(None, map(held.component, closure(held, trees))))
    found: dict[int, int] = {}
    for cycle, length in cycles.most_common(_MOST_CYCLES):
        if length < _LARGE_CYCLE:
            break
        if above := [t for t in trees if t not in found and reaches(held, t, cycle)[0]]:
            shared = set(closure(held, [cycle]))
            found |= {tree: len(shared) + len(closure(held, [tree], shared)) for tree in above}
    return {tree: found.get(tree) or count_subtrees(held, tree) for tree in trees}
