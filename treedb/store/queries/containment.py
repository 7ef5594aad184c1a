"""Answers `sub in tree`: by walking at first, and from an index once that would have paid."""

from __future__ import annotations

from treedb.graph.reach import Reach
from treedb.store.engine.core import Engine
from treedb.store.engine.handle import Handle
from treedb.store.engine.loader import pages
from treedb.store.engine.records import Records
from treedb.store.queries.walks import reaches

# The index takes about 40 bytes a tree and 4 an edge. A store beyond either bound gets none.
_MOST_TREES = 1 << 21
_MOST_EDGES = 1 << 23
_FIRST_REVIEW = 1024


class Containment:
    def __init__(self, engine: Engine[Handle]) -> None:
        self._engine = engine
        # What is below a tree never changes, so the index stays right for the ids that it has.
        self._index: Reach | None = None
        self._walked = 0
        self._review = _FIRST_REVIEW

    def forget_above(self, last: int) -> None:
        if self._index is not None and self._index.size > last:
            self._index = None

    def contains(self, tree: int, sub: int) -> bool:
        index = self._index
        if index is not None and tree <= index.size:
            return sub <= index.size and bool(index.reaches(tree, sub))
        found, walked = reaches(self._engine.held, tree, sub)
        self._walked += walked
        if self._walked >= self._review:
            self._consider_index()
        return found

    def _consider_index(self) -> None:
        """Index the whole store once the walks have cost as much as that will."""
        last = self._engine.last_id()
        # Beside the index, a walk is cheap where the rows are in memory, and dear where not.
        due = last // 4 + 1 if self._engine.held.held_above else 4 * last
        if self._walked < due:
            self._review = min(due, 2 * self._walked)
            return
        self._walked = 0
        self._index = self._read(last) if last <= _MOST_TREES else self._index
        # Where the store has proved too large, it will stay so.
        self._review = due if self._index and self._index.size == last else 1 << 62

    def _read(self, last: int) -> Reach | None:
        records = Records()
        for low, high in pages(1, last):
            if self._engine.scan(low, high + 1, records).rows.offsets[high] > _MOST_EDGES:
                return self._index
        if (greatest := records.rows.greatest_child(0, last)) > last:
            raise self._engine.database.damaged(f"tree {greatest} is missing")
        return Reach(records.rows.offsets, records.rows.children, records.components[:last])
