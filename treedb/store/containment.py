"""Answers `sub in tree`: by walking at first, and from an index once that would have paid."""

from __future__ import annotations

from array import array
from itertools import accumulate, chain
from typing import TYPE_CHECKING

from treedb.graph.reach import Reach

if TYPE_CHECKING:
    from treedb.store.sql.nodes import Nodes

# The index takes about 40 bytes a tree and 4 an edge. A store beyond either bound gets none.
_MOST_TREES = 1 << 21
_MOST_EDGES = 1 << 23
_FIRST_REVIEW = 1024
# A walk pays about so many times as much for a row as the index does.
_WALK_COST = 4


class Containment:
    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes
        self.forget()

    def forget(self) -> None:
        # What is below a tree never changes, so the index stays right for the ids that it has.
        self._index: Reach | None = None
        self._walked = 0
        self._review = _FIRST_REVIEW

    def contains(self, tree: int, sub: int) -> bool:
        index = self._index
        if index is not None and tree <= index.size:
            return sub <= index.size and bool(index.reaches(tree, sub))
        found = self._walk(tree, sub)
        if self._walked >= self._review:
            self._consider_index()
        return found

    def _walk(self, tree: int, sub: int) -> bool:
        nodes = self._nodes
        cycle = nodes.row(sub).component
        # Ids grow from children to parents, so no tree below this id can contain `sub`.
        floor = cycle or sub
        stop = floor + (nodes.cycle_size(cycle) if cycle else 1)
        seen = {tree}
        frontier = [tree] if tree >= floor else []
        while frontier:
            if min(frontier) < stop:
                return True
            self._walked += len(frontier)
            rows = nodes.rows(frontier)
            frontier = list({i for row in rows for i in row.children if i >= floor} - seen)
            seen.update(frontier)
        return False

    def _consider_index(self) -> None:
        """Read the whole store once the walks have cost as much as that will."""
        last = self._nodes.last_ids()[0]
        due = last // _WALK_COST + 1
        if self._walked < due:
            self._review = due
            return
        self._walked = 0
        self._index = self._read(last) if last <= _MOST_TREES else self._index
        # Where the store has proved too large, it will stay so.
        self._review = due if self._index and self._index.size == last else 1 << 62

    def _read(self, last: int) -> Reach | None:
        offsets, children, components = array("q", [0]), array("q"), array("q")
        for rows, cycles in self._nodes.scan_edges(last):
            offsets.extend(accumulate(map(len, rows), initial=offsets.pop()))
            children.extend(chain.from_iterable(rows))
            components.extend(cycles)
            if len(children) > _MOST_EDGES:
                return self._index
        if max(children, default=0) > last:
            raise self._nodes.damaged(f"tree {max(children)} is missing")
        return Reach(offsets, children, components)
