"""Brings rows from SQL into the working set: those asked for, the next ones, or the whole store."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from treedb.errors import DamagedStoreError
from treedb.store.engine.records import Records
from treedb.store.engine.working_set import WorkingSet

if TYPE_CHECKING:
    from treedb.store.sql.trees import TreeTables

PAGE = 16384
_MOST_AHEAD = 2048
# Costs are counted in the time that one row takes when many consecutive ones are loaded.
_LOCAL_QUERY, _REMOTE_QUERY = 32, 200
_SCATTERED_ROW = 3
_LABEL = 2


def pages(first: int, last: int) -> Iterator[tuple[int, int]]:
    """Cut a stretch of ids into shorter ones. Each is given by its first id and its last."""
    return ((low, min(low + PAGE - 1, last)) for low in range(first, last + 1, PAGE))


class ReadAhead:
    """Notices a walk along consecutive ids, and doubles the rows to fetch for as long as it lasts.

    Without it, each link of a long chain would cost a query.
    """

    def __init__(self, stride: int) -> None:
        self._stride = stride  # the longest step that starts a walk
        self._last = 0
        self._width = 0

    def width_at(self, tree_id: int) -> int:
        near = 0 < abs(tree_id - self._last) <= 2 * self._width + self._stride
        self._width = min(2 * self._width + 1, _MOST_AHEAD) if near else 0
        self._last = tree_id
        return self._width


class Loader:
    """The working set's `Source`.

    It counts what its queries cost. Once that is as much as loading the whole store would, and the
    store fits, it does so. Whatever a program does next, it has then paid at most twice the least.
    """

    def __init__(self, tables: TreeTables, working_set: WorkingSet) -> None:
        self._tables, self._held = tables, working_set
        self.damaged = tables.database.damaged
        remote = tables.database.remote
        self.query_cost = _REMOTE_QUERY if remote else _LOCAL_QUERY
        stride = 64 if remote else 4
        self._rows_ahead, self._cycles_ahead = ReadAhead(stride), ReadAhead(stride)
        self._spent = 0
        self._cannot_be_whole = False

    def catch_up(self) -> None:
        """Learn how far other writers have come, if there can be any."""
        database = self._tables.database
        if not (database.private or database.in_transaction):
            self.read_end()

    def read_end(self) -> None:
        """The working set must have no unwritten rows."""
        end, known = self._tables.end(), self._held.end()
        if end[0] < known[0] or end[1] < known[1]:
            raise self.damaged("its last trees or labels are missing")
        if end != known:
            self._held.move_end(end)

    def load_rows(self, ids: Sequence[int]) -> None:
        if max(ids) > self._held.last:
            self.catch_up()
        if len(ids) <= 4:
            for tree in ids:
                if not self._held.holds(tree):
                    self.load_span(tree, tree + 1)
        elif self._must_ask(len(ids) * _SCATTERED_ROW):
            for start in range(0, len(ids), PAGE):
                self._keep(self._tables.rows_among(ids[start : start + PAGE]))

    def load_span(self, first: int, stop: int) -> None:
        width = self._rows_ahead.width_at(first)
        self._load_exactly(first - width, stop + width)

    def _load_exactly(self, first: int, stop: int) -> None:
        if self._must_ask(stop - first):
            for low, high in pages(first, stop - 1):
                self._keep(self._tables.rows_between(low, high))

    def load_cycles(self, firsts: Sequence[int]) -> None:
        if len(firsts) == 1:
            self._load_cycles_around(firsts[0], self._cycles_ahead.width_at(firsts[0]))
        elif firsts and self._must_ask(len(firsts) * _SCATTERED_ROW):
            self._held.keep_cycles(self._tables.cycles_among(firsts))

    def _load_cycles_around(self, first: int, width: int) -> None:
        if self._must_ask(width):
            self._held.keep_cycles(self._tables.cycles_between(first - width, first + width))

    def load_labels(self, ids: Sequence[int]) -> None:
        self._spent += self.query_cost + len(ids) * _SCATTERED_ROW
        self._held.keep_labels(self._tables.labels_among(ids))

    def look_up_labels(self, texts: Sequence[str]) -> None:
        if self._must_ask(len(texts) * _SCATTERED_ROW):
            self._held.keep_labels(self._tables.labels_with_texts(texts))

    def look_up_nodes(self, keys: Sequence[int]) -> None:
        if keys and self._must_ask(len(keys) * _SCATTERED_ROW):
            found = self._keep(self._tables.rows_with_keys(sorted(set(keys))))
            if 0 < found.rows.count <= 4:
                tree = found.ids[0]
                if (width := self._rows_ahead.width_at(tree)) > 4:
                    self._load_exactly(tree, tree + width + 1)

    def look_up_cycles(self, keys: Sequence[int]) -> None:
        if keys and self._must_ask(len(keys) * _SCATTERED_ROW):
            found = self._tables.cycles_with_keys(sorted(set(keys)))
            self._held.keep_cycles(found)
            if len(found) > 4:
                small = (range(first, first + size) for first, size, _ in found if size <= 64)
                self._held.need_all([tree for ids in small for tree in ids])
            elif found and (width := self._cycles_ahead.width_at(found[0][0])):
                self._load_cycles_around(found[0][0], width)

    def parents_below(self, child: int, stop: int, limit: int) -> list[int]:
        self._spent += self.query_cost
        return self._tables.parents_below(child, stop, limit)

    def scan(self, first: int, stop: int, into: Records) -> Records:
        """Add the rows of consecutive written ids to `into`, and not to the working set."""
        for low, high in pages(first, stop - 1):
            start = into.rows.count
            into.decode(self._tables.rows_between(low, high, in_order=True), self.damaged)
            if (gap := into.first_gap(start, low)) <= high:
                raise self.damaged(f"tree {gap} is missing, or the one before it has two rows")
            if into.rows.count - start > high + 1 - low:
                raise self.damaged("an id has two rows")
        return into

    def spend(self, rows: int) -> None:
        """Count a query of so many rows that the whole store in memory would have spared."""
        self._must_ask(rows)

    def _must_ask(self, cost: int) -> bool:
        """Count a query. If that makes it time to load the whole store, it is no longer needed."""
        held = self._held
        if not held.held_above:
            return False
        self._spent += self.query_cost + cost
        rows = held.held_above - held.held_until[0]
        labels = held.labels_held_above - held.held_until[1]
        return self._spent < 3 * self.query_cost + rows + _LABEL * labels or not self.load_whole()

    def load_whole(self) -> bool:
        """Load all that is not held yet, if the store fits. Tell whether it is whole in memory."""
        held = self._held
        if held.held_above and not self._cannot_be_whole and held.last <= held.capacity:
            self._spent, before = 0, held.sizes()
            try:
                self._cannot_be_whole = not all(self._load_whole())
            except DamagedStoreError:
                # A call that needs none of the damaged rows should still have its answer.
                self._cannot_be_whole = True
            if self._cannot_be_whole:
                held.truncate(*before)
        return not held.held_above

    def _load_whole(self) -> Iterator[bool]:
        """After each step, whether the working set is still within its bound."""
        held, tables, generation = self._held, self._tables, self._held.generation
        first, first_label = held.held_until[0] + 1, held.held_until[1] + 1
        last = min(held.held_above, held.written[0])
        last_label = min(held.labels_held_above, held.written[1])
        held.reserve(last + 1 - first, 0)
        cycles = 0
        for low, high in pages(first, last):
            records = Records()
            records.decode(tables.rows_between(low, high), self.damaged)
            if records.rows.count != high + 1 - low:
                raise self.damaged("a tree is missing")
            held.keep_rows(records)
            cycles += records.count_cycles()
            yield not held.is_full()
        for low, high in pages(first, last):
            found = tables.unchecked_cycles_between(low, high)
            held.check_cycles(found)
            held.keep_cycles(found)
            cycles -= len(found)
        if cycles:
            raise self.damaged("a component is missing")
        for low, high in pages(first_label, last_label if held.lacks_labels() else 0):
            labels = tables.labels_between(low, high)
            if len(labels) != high + 1 - low:
                raise self.damaged("a label is missing")
            held.keep_labels(labels)
            yield not held.is_full()
        if held.generation == generation:
            held.labels_held_above = held.held_above = 0

    def _keep(self, columns: Sequence[Any]) -> Records:
        records = Records()
        records.decode(columns, self.damaged)
        if labels := self._held.keep_rows(records):
            self.load_labels(labels)
        return records
