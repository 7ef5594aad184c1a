"""Walks over the stored graph, by id."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from treedb.store.sql.nodes import Nodes, Row


def closure(
    nodes: Nodes, roots: Iterable[int], wanted: Callable[[int], bool] | None = None
) -> dict[int, Row]:
    """The rows of the roots and all below them, going only through `wanted` ids."""
    found: dict[int, Row] = {}
    fresh = set(roots)
    while frontier := list(filter(wanted, fresh)):
        rows = nodes.rows(frontier)
        found.update(zip(frontier, rows, strict=True))
        fresh = {child for row in rows for child in row.children if child not in found}
    return found


def ancestors(nodes: Nodes, tree: int) -> list[int]:
    found: set[int] = set()
    frontier = {tree}
    while frontier:
        if len(frontier) == 1 and (first := nodes.row(min(frontier)).component):
            # All of a cycle contains each of its nodes. This spares a long ring a query a node.
            frontier = set(range(first, first + nodes.cycle_size(first))) - found
        found |= frontier
        frontier = nodes.parents(sorted(frontier)) - found
    return sorted(found)


def head(row: Row) -> tuple[str, int, int]:
    """What the natural order compares at one position."""
    return row.label, len(row.children), row.kind


def separate(nodes: Nodes, a: int, b: int) -> tuple[tuple[int, ...], Row, Row]:
    """The minimal separating path of two different trees, and the rows at its end.

    A pair that earlier pairs already link is skipped (Hopcroft and Karp): whatever separates it
    separates one of those, by a smaller path. So the search is nearly linear, not quadratic.
    """
    leader: dict[int, int] = {}

    def find(node: int) -> int:
        while (above := leader.get(node, node)) != node:
            leader[node] = leader.get(above, above)
            node = above
        return node

    steps: list[tuple[int, int]] = []  # for each pair, the pair before it and the position
    agenda = deque([(a, b, -1, 0)])
    while agenda:
        left, right, before, position = agenda.popleft()
        if find(left) == find(right):
            continue
        leader[find(left)] = find(right)
        steps.append((before, position))
        ours, theirs = nodes.row(left), nodes.row(right)
        if head(ours) != head(theirs):
            path = []
            while before >= 0:
                path.append(position)
                before, position = steps[before]
            return tuple(reversed(path)), ours, theirs
        for position, (left, right) in enumerate(zip(ours.children, theirs.children, strict=True)):
            if left != right:
                agenda.append((left, right, len(steps) - 1, position))
    raise nodes.damaged(f"trees {a} and {b} are equal")
