"""A canonical order of a graph whose leaves are told apart only by where they are used.

This is graph canonisation, done by individualisation and refinement: refine, single out one of the
leaves that are still alike, refine again, and keep the least outcome. The symmetries that come to
light on the way prune the search.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from treedb.graph.arrays import BAG, SEQ
from treedb.graph.flatten import KINDS
from treedb.graph.refine import classes_of
from treedb.graph.rows import pack

_WORTH_A_TEST = 3  # leaves in a cell; two are tried faster than tested


def canonical_order(
    colours: Sequence[Any], rows: Sequence[tuple[str, list[int]]], leaves: int
) -> list[int]:
    """A number for each node, which isomorphic graphs give to corresponding nodes.

    A row is a kind and children. The first `leaves` nodes are the interchangeable ones, and once
    they differ, all nodes must be different trees. The colours are compared and sorted.
    """
    graph = _TwoWayGraph(colours, rows, leaves)
    outcomes: dict[Any, tuple[list[int], list[int]]] = {}  # each with its order and its choices
    symmetries: list[dict[int, int]] = []
    # For each choice on the way: the leaves singled out before it, those to try, and those tried.
    levels: list[tuple[list[int], list[int], list[int]]] = []
    chosen: list[int] | None = []
    while chosen is not None:
        order = graph.refine(chosen)
        if cells := graph.cells(order):
            twins = [leaf for cell in cells if graph.are_twins(cell) for leaf in cell]
            if twins or graph.is_symmetric(chosen, cells[0]):
                chosen = chosen + (twins or cells[0])
                continue
            levels.append((chosen, cells[0], []))
        elif (outcome := graph.outcome(order, chosen)) in outcomes:
            earlier, path = outcomes[outcome]
            node_at = {number: node for node, number in enumerate(order[:leaves])}
            symmetries.append({leaf: node_at[earlier[leaf]] for leaf in range(leaves)})
            # All below the choice where the two paths part is a mirror image of what was seen.
            while levels[-1][0] != path[: len(levels[-1][0])]:
                levels.pop()
        else:
            outcomes[outcome] = order, chosen
        chosen = _next_choice(levels, symmetries)
    return outcomes[min(outcomes)][0]


def _next_choice(
    levels: list[tuple[list[int], list[int], list[int]]], symmetries: list[dict[int, int]]
) -> list[int] | None:
    while levels:
        before, cell, tried = levels[-1]
        usable = [each for each in symmetries if all(each[leaf] == leaf for leaf in before)]
        covered, agenda = set(tried), list(tried)
        for leaf in agenda:
            fresh = {each[leaf] for each in usable} - covered
            covered |= fresh
            agenda += fresh
        for leaf in cell:
            if leaf not in covered:
                tried.append(leaf)
                return [*before, leaf]
        levels.pop()
    return None


class _TwoWayGraph:
    """Refinement looks only down, so each node also gets the bag of its uses as a child."""

    def __init__(
        self, colours: Sequence[Any], rows: Sequence[tuple[str, list[int]]], leaves: int
    ) -> None:
        size = len(rows)
        self._rows, self._leaves = rows, leaves
        keys = [
            (colour, KINDS.index(kind)) for colour, (kind, _) in zip(colours, rows, strict=True)
        ]
        ranks = {key: rank for rank, key in enumerate(sorted(set(keys)))}
        self._colours = [ranks[key] for key in keys]
        self._uses: list[list[tuple[int, int]]] = [[] for _ in rows]
        for parent, (kind, children) in enumerate(rows):
            for position, child in enumerate(children, 1):
                self._uses[child].append((position if kind == "seq" else 0, parent))
        uses = {use: 3 * size + i for i, use in enumerate({u for own in self._uses for u in own})}
        # Node i has the children `size + i`, for its children, and `2 * size + i`, for its uses.
        # Labels are 4n for a colour, 4n + 1 for a leaf that is singled out, 4n + 2 for a position.
        self._tops = [
            (4 * c, SEQ, [~(size + i), ~(2 * size + i)]) for i, c in enumerate(self._colours)
        ]
        self._rest = [
            *((3, SEQ if kind == "seq" else BAG, [~i for i in below]) for kind, below in rows),
            *((7, BAG, [~uses[use] for use in own]) for own in self._uses),
            *((4 * position + 2, SEQ, [~parent]) for position, parent in uses),
        ]

    def refine(self, chosen: list[int]) -> list[int]:
        tops = list(self._tops)
        for turn, leaf in enumerate(chosen):
            tops[leaf] = (4 * turn + 1, *tops[leaf][1:])
        return classes_of(pack(tops + self._rest))[: len(tops)]

    def cells(self, order: list[int]) -> list[list[int]]:
        """The groups of leaves that are still alike."""
        cells = defaultdict(list)
        for leaf in range(self._leaves):
            cells[order[leaf]].append(leaf)
        return [cells[number] for number in sorted(cells) if len(cells[number]) > 1]

    def are_twins(self, cell: list[int]) -> bool:
        """Whether these leaves have just the same uses, so that any order of them will do."""
        return all(self._uses[leaf] == self._uses[cell[0]] for leaf in cell)

    def is_symmetric(self, chosen: list[int], cell: list[int]) -> bool:
        """Whether any order of a cell will do: a swap and a rotation generate all orders.

        The leaves that the cell does not tell apart must stay in place. The answer then owes
        nothing to the numbering of the nodes.
        """
        if len(cell) < _WORTH_A_TEST:
            return False
        rest = [leaf for alike in self.cells(self.refine(chosen + cell)) for leaf in alike]
        orders = cell, [cell[1], cell[0], *cell[2:]], [*cell[1:], cell[0]]
        paths = (chosen + each + rest for each in orders)
        outcomes = (self.outcome(self.refine(path), path) for path in paths)
        first = next(outcomes)
        return all(outcome == first for outcome in outcomes)

    def outcome(self, order: list[int], chosen: list[int]) -> Any:
        """The graph as it reads in this order."""
        rows = []
        for node, (kind, children) in enumerate(self._rows):
            below = [order[child] for child in children]
            rows.append(
                (order[node], self._colours[node], *(below if kind == "seq" else sorted(below)))
            )
        return tuple(sorted(rows)), tuple(order[leaf] for leaf in chosen)
