"""The natural order of Horbach and Woop, and the path at which two trees part."""

from __future__ import annotations

from collections import deque

from treedb.graph.union_find import UnionFind
from treedb.store.engine.working_set import WorkingSet


def separate(held: WorkingSet, a: int, b: int) -> tuple[tuple[int, ...], bool]:
    """The minimal separating path of two different trees, and whether `a` is the lesser there.

    A pair that earlier pairs already link is skipped (Hopcroft and Karp): whatever separates it
    separates one of those, by a smaller path. So the search is nearly linear, not quadratic.
    """
    linked = UnionFind[int]()
    steps: list[tuple[int, int]] = []  # for each pair, the pair before it and the position
    agenda = deque([(a, b, -1, 0)])
    while agenda:
        left, right, before, position = agenda.popleft()
        if not linked.join(left, right):
            continue
        steps.append((before, position))
        (label, kind, ours), (other_label, other_kind, theirs) = held.node(left), held.node(right)
        head, other_head = (label, len(ours), kind), (other_label, len(theirs), other_kind)
        if head != other_head:
            path = []
            while before >= 0:
                path.append(position)
                before, position = steps[before]
            return tuple(reversed(path)), head < other_head
        for position, (left, right) in enumerate(zip(ours, theirs, strict=True)):
            if left != right:
                agenda.append((left, right, len(steps) - 1, position))
    raise held.source.damaged(f"trees {a} and {b} are equal")
