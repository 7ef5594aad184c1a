# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""The rows that are in memory: a bounded part of the store, and the new rows that SQL still lacks.

Three invariants make it more than a cache:

- It has every row, cycle and label after the mark `held_above`. So a node with a child or a label
  from after that mark is here or nowhere, and when the mark is 0 that holds for any node.
- It has every row after the mark `written`, since those are nowhere else.
- It has nothing after `end()`, whatever another writer has added since.

A row's place here is its *slot*. Slots move, so none may be kept across a call of Python code.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import cython

from treedb.store.engine.source import Mark, Source

if cython.compiled:
    from cython.cimports.treedb.graph.index import Index
    from cython.cimports.treedb.graph.rows import Rows
    from cython.cimports.treedb.store.engine.records import Records
else:
    from treedb.graph.index import Index
    from treedb.graph.rows import Rows
    from treedb.store.engine.records import Records


class WorkingSet:
    def __init__(self, capacity: cython.Py_ssize_t) -> None:
        """It is full with `capacity` rows, or with children or labels that take as much room."""
        self.capacity = capacity
        self.source: Source  # the engine sets it afterwards, as it refers back here
        self.last = self.last_label = 0
        self.written: Mark = (0, 0)
        # It grows whenever something leaves, or the store's end moves: "not found" is then stale.
        self.generation = 0
        # True from the start of a change to its end. Uncompiled, Ctrl-C can come between the two.
        self.changing = False
        self.clear()

    def clear(self) -> None:
        """Start afresh. All rows must have been written."""
        self.changing = True
        self.generation += 1
        self.held_above, self.labels_held_above = self.last, self.last_label
        self.held_until: Mark = (0, 0)  # it has all that comes before this mark too
        self.rows = Rows()
        # The entries of these two are the slots. The values of the first are the components.
        self.by_id, self.by_key = Index(True), Index()
        # These two share their entries as well. The values of the first are the sizes.
        self.cycles, self.cycles_by_key = Index(True), Index()
        self.by_child = Index(True)  # from child to parent, an entry an edge; filled when asked
        self.by_label = Index()  # its entries are the slots too; filled when asked
        self.label_ids: dict[str, int] = {}
        self.label_texts: dict[int, str] = {}
        self.label_bytes = 0
        self.next_slot = 0  # the one after the last that `find` gave
        self.changing = False

    def repair(self) -> None:
        """Drop what an interrupted change left half made."""
        if self.changing:
            slots = min(self.rows.count, self.by_id.count, self.by_key.count)
            cycles = min(self.cycles.count, self.cycles_by_key.count)
            self.generation += 1
            self.rows.count = slots
            self.by_id.rebuild(slots)
            self.by_key.rebuild(slots)
            self.cycles.rebuild(cycles)
            self.cycles_by_key.rebuild(cycles)
            self.by_child.rebuild(0)
            self.by_label.rebuild(0)
            self.changing = False

    def is_full(self) -> cython.bint:
        return (
            self.rows.count > self.capacity
            or self.rows.offsets[self.rows.count] > 8 * self.capacity
            or self.label_bytes > 64 * self.capacity
        )

    def end(self) -> Mark:
        """The end of the store, as far as this process knows."""
        return self.last, self.last_label

    def move_end(self, mark: Mark) -> None:
        """Take note of what other writers have added, without loading it."""
        self.generation += 1
        if not self.held_above:
            self.held_until = self.end()
        self.held_above, self.labels_held_above = mark
        self.written = mark
        self.last, self.last_label = mark

    # Finding

    def find(self, rows: Rows, row: cython.Py_ssize_t, key: cython.longlong) -> cython.Py_ssize_t:
        """The slot of the equal of a row, which has this key, or -1."""
        # Trees are often asked for in the order that made them, and then the hash table, whose
        # memory is scattered, need not be touched.
        slot: cython.Py_ssize_t = self.next_slot
        if not (
            slot < self.by_key.count
            and self.by_key.keys[slot] == key
            and self.rows.same(slot, rows, row)
        ):
            slot = self.by_key.find(key)
            while slot >= 0 and not self.rows.same(slot, rows, row):
                slot = self.by_key.find_earlier(slot)
        if slot >= 0:
            self.next_slot = slot + 1
        return slot

    def holds(self, tree: cython.longlong) -> bool:
        return self.by_id.find(tree) >= 0

    def would_hold(self, label: cython.longlong, child: cython.longlong) -> cython.bint:
        """Whether any stored node or cycle with this label and this child would be here."""
        return not self.held_above or child > self.held_above or label > self.labels_held_above

    def need(self, tree: cython.longlong) -> cython.Py_ssize_t:
        """The slot of an id that the store gave out. Its row is loaded if need be."""
        slot: cython.Py_ssize_t = self.by_id.find(tree)
        if slot < 0:
            self.source.load_rows([tree])
            slot = self.by_id.find(tree)
            if slot < 0:
                raise self.source.damaged(f"tree {tree} is missing")
        return slot

    def need_all(self, ids: Iterable[int]) -> None:
        """Load the rows of these ids together, which is quicker than one by one."""
        if self.held_above and (absent := [tree for tree in ids if self.by_id.find(tree) < 0]):
            self.source.load_rows(absent)

    def need_span(self, first: cython.longlong, stop: cython.longlong) -> cython.void:
        while first < stop and self.by_id.find(first) >= 0:
            first += 1
        if first < stop:
            self.source.load_span(first, stop)

    def children(self, tree: cython.longlong) -> list[int]:
        # The list comes first, since making it may start the garbage collector.
        ids: list[int] = []
        slot: cython.Py_ssize_t = self.need(tree)
        edge: cython.Py_ssize_t
        for edge in range(self.rows.offsets[slot], self.rows.offsets[slot + 1]):
            ids.append(self.rows.children[edge])
        return ids

    def node(self, tree: cython.longlong) -> tuple[str, int, list[int]]:
        """A tree's label, kind and children."""
        slot: cython.Py_ssize_t = self.need(tree)
        kind: cython.int = self.rows.kinds[slot]
        return self.label_text(self.rows.labels[slot]), kind, self.children(tree)

    def component(self, tree: cython.longlong) -> cython.longlong:
        """The first id of a tree's cycle, or 0."""
        slot: cython.Py_ssize_t = self.need(tree)
        return self.by_id.values[slot]

    def cycle_size(self, first: cython.longlong) -> cython.Py_ssize_t:
        if self.cycles.find(first) < 0:
            self.source.load_cycles([first])
            if self.cycles.find(first) < 0:
                raise self.source.damaged(f"component {first} has no size")
        return self.cycles.values[self.cycles.find(first)]

    def label_text(self, label: cython.longlong) -> str:
        text = self.label_texts.get(label)
        if text is None:
            self.source.load_labels([label])
            text = self.label_texts.get(label)
            if text is None:
                raise self.source.damaged(f"label {label} is missing")
        return text

    def need_labels(self, labels: Iterable[int]) -> None:
        if absent := [label for label in labels if label not in self.label_texts]:
            self.source.load_labels(absent)

    def copy(self, first: cython.longlong, stop: cython.longlong, into: Records) -> Records:
        """Add the rows of consecutive ids to `into`."""
        tree: cython.longlong
        slot: cython.Py_ssize_t
        edges: cython.Py_ssize_t = 0
        self.need_span(first, stop)
        for tree in range(first, stop):
            slot = self.need(tree)
            edges += self.rows.arity(slot)
        into.reserve(stop - first, edges)
        for tree in range(first, stop):
            self.copy_slot(self.need(tree), into)
        return into

    def copy_slot(self, slot: cython.Py_ssize_t, into: Records) -> cython.void:
        row: cython.Py_ssize_t = into.rows.count
        into.ids[row], into.components[row] = self.by_id.keys[slot], self.by_id.values[slot]
        into.keys[row] = self.by_key.keys[slot]
        into.rows.add_copy(self.rows, slot)

    def cycles_among(self, first: cython.longlong, stop: cython.longlong) -> list[int]:
        """The first id, size and key of each held cycle that starts among these ids, flat."""
        values: list[int] = []
        tree: cython.longlong
        for tree in range(first, stop):
            entry: cython.Py_ssize_t = self.cycles.find(tree)
            if entry >= 0:
                values.append(tree)
                values.append(self.cycles.values[entry])
                values.append(self.cycles_by_key.keys[entry])
        return values

    def labels_among(self, first: int, stop: int) -> list[object]:
        """The id and the text of each of these labels, flat."""
        return [value for label in range(first, stop) for value in (label, self.label_text(label))]

    def lacks_labels(self) -> bool:
        return len(self.label_ids) < self.last_label

    def index_parents(self) -> cython.void:
        """Bring `by_child` up to date."""
        rows: Rows = self.rows
        slot: cython.Py_ssize_t = rows.count
        edge: cython.Py_ssize_t
        self.changing = True
        self.by_child.reserve(rows.offsets[rows.count] - self.by_child.count)
        while rows.offsets[slot] > self.by_child.count:
            slot -= 1
        while slot < rows.count:
            for edge in range(rows.offsets[slot], rows.offsets[slot + 1]):
                self.by_child.add(rows.children[edge], self.by_id.keys[slot])
            slot += 1
        self.changing = False

    def parents(self, ids: list[int], limit: int | None) -> list[int]:
        """The held parents of these trees, once for each edge, up to a limit on their number."""
        found: list[int] = []
        most: cython.Py_ssize_t = -1 if limit is None else limit
        self.index_parents()
        for tree in ids:
            entry: cython.Py_ssize_t = self.by_child.find(tree)
            while entry >= 0 and len(found) != most:
                found.append(self.by_child.values[entry])
                entry = self.by_child.find_earlier(entry)
        return found

    def with_labels(self, labels: list[int], limit: cython.Py_ssize_t) -> list[int]:
        """The held trees that have one of these labels, up to a limit on their number."""
        found: list[int] = []
        slot: cython.Py_ssize_t
        self.changing = True
        self.by_label.reserve(self.rows.count - self.by_label.count)
        for slot in range(self.by_label.count, self.rows.count):
            self.by_label.add(self.rows.labels[slot], 0)
        self.changing = False
        for label in labels:
            slot = self.by_label.find(label)
            while slot >= 0 and len(found) != limit:
                found.append(self.by_id.keys[slot])
                slot = self.by_label.find_earlier(slot)
        return found

    def labels_where(self, test: Callable[[str], object]) -> list[int]:
        return [label for label, text in list(self.label_texts.items()) if test(text)]

    def find_labels(self, texts: list[str]) -> dict[str, int]:
        """The id of each label, or 0 if the store lacks it."""
        if self.held_above and (absent := [text for text in texts if text not in self.label_ids]):
            self.source.look_up_labels(absent)
        return {text: self.label_ids.get(text, 0) for text in texts}

    # Adding. The end moves first, so that a rollback finds all that an interrupted call left.

    def reserve(self, nodes: cython.Py_ssize_t, edges: cython.Py_ssize_t) -> cython.void:
        self.changing = True
        self.rows.reserve(nodes, edges)
        self.by_id.reserve(nodes)
        self.by_key.reserve(nodes)
        self.changing = False

    def add(self, draft: Rows, key: cython.longlong, component: cython.longlong) -> cython.longlong:
        """Give the next id to the draft's first row, which the store must lack."""
        self.last += 1
        self._put(self.last, draft, 0, key, component)
        return self.last

    def _put(
        self,
        tree: cython.longlong,
        rows: Rows,
        row: cython.Py_ssize_t,
        key: cython.longlong,
        component: cython.longlong,
    ) -> cython.void:
        self.changing = True
        self.rows.add_copy(rows, row)
        self.by_id.add(tree, component)
        self.by_key.add(key, 0)
        self.changing = False

    def add_label(self, text: str) -> cython.longlong:
        self.last_label += 1
        self._put_label(self.last_label, text)
        return self.last_label

    def _put_label(self, label: Any, text: str) -> cython.void:
        self.label_texts[label] = text
        self.label_ids[text] = label
        self.label_bytes += 160 + len(text)

    def add_cycle(
        self, first: cython.longlong, size: cython.Py_ssize_t, key: cython.longlong
    ) -> cython.void:
        self.changing = True
        self.cycles.add(first, size)
        self.cycles_by_key.add(key, 0)
        self.changing = False

    def keep_rows(self, records: Records) -> list[int]:
        """Take in rows from the source, and list those of their labels that are not here."""
        rows: Rows = records.rows
        labels: Index = Index()
        row: cython.Py_ssize_t
        for row in range(rows.count):
            tree: cython.longlong = records.ids[row]
            if tree > self.last or self.by_id.find(tree) >= 0:
                continue
            if records.keys[row] != rows.key(row):
                raise self.source.damaged(f"tree {tree} does not match its key")
            if rows.labels[row] > self.last_label:
                raise self.source.damaged(f"tree {tree} has no label")
            if rows.greatest_child(row, row + 1) > self.last:
                raise self.source.damaged(f"tree {rows.greatest_child(row, row + 1)} is missing")
            equal: cython.Py_ssize_t = self.find(rows, row, records.keys[row])
            if equal >= 0:
                raise self.source.damaged(f"trees {self.by_id.keys[equal]} and {tree} are equal")
            self._put(tree, rows, row, records.keys[row], records.components[row])
            labels.number(rows.labels[row])
        return [
            labels.keys[row]
            for row in range(labels.count)
            if labels.keys[row] not in self.label_texts
        ]

    def check_cycles(self, cycles: Iterable[tuple[Any, Any, Any]]) -> None:
        """Hold rows of `components` against the rows of `nodes`, which must all be here."""
        for first, size, key in cycles:
            if not (
                type(first) is type(size) is type(key) is int
                and 0 < size <= self.last + 1 - first
                and self.component(first + size - 1) == first
                and (first + size > self.last or self.component(first + size) != first)
            ):
                raise self.source.damaged(f"component {first} does not have the size it states")

    def keep_cycles(self, cycles: Iterable[tuple[int, int, int]]) -> None:
        for first, size, key in cycles:
            if first <= self.last and self.cycles.find(first) < 0:
                self.add_cycle(first, size, key)

    def keep_labels(self, labels: Iterable[tuple[int, str]]) -> None:
        for label, text in labels:
            if label <= self.last_label:
                known = self.label_ids.get(text)
                if known is None:
                    self._put_label(label, text)
                elif known != label:
                    raise self.source.damaged(f"labels {known} and {label} have the same text")

    # Taking back

    def sizes(self) -> tuple[int, int]:
        return self.rows.count, self.cycles.count

    def truncate(self, slots: cython.Py_ssize_t, cycles: cython.Py_ssize_t) -> None:
        """Drop the rows and cycles that came after `sizes` gave these numbers."""
        self.changing = True
        self.generation += 1
        self.rows.count = slots = min(slots, self.rows.count)
        self.by_id.truncate(slots)
        self.by_key.truncate(slots)
        self.by_label.truncate(slots)
        self.by_child.truncate(self.rows.offsets[slots])
        self.cycles.truncate(cycles)
        self.cycles_by_key.truncate(cycles)
        self.changing = False

    def roll_back(self, mark: Mark) -> None:
        """Forget all that came after a mark. If this is interrupted, it can be run again."""
        self.repair()
        last, last_label = mark
        held = min(self.held_above, last), min(self.labels_held_above, last_label)
        until = min(self.held_until, mark)
        self.written = min(self.written, mark)
        # Old rows that were loaded among the new ones leave for a moment.
        self.held_above, self.labels_held_above = mark
        self.held_until = 0, 0
        self._drop_trees_after(last)
        self.last = min(self.last, last)
        while self.last_label > last_label:
            if (text := self.label_texts.get(self.last_label)) is not None:
                self.label_ids.pop(text, None)
                del self.label_texts[self.last_label]
                self.label_bytes -= 160 + len(text)
            self.last_label -= 1
        self.labels_held_above, self.held_until = held[1], until
        self.held_above = held[0]

    def _drop_trees_after(self, last: cython.longlong) -> cython.void:
        slots: cython.Py_ssize_t = self.rows.count
        cycles: cython.Py_ssize_t = self.cycles.count
        tree: cython.longlong
        i: cython.Py_ssize_t
        for tree in range(last + 1, self.last + 1):
            if (i := self.by_id.find(tree)) >= 0:
                slots = min(slots, i)
            if (i := self.cycles.find(tree)) >= 0:
                cycles = min(cycles, i)
        old_slots = [i for i in range(slots, self.rows.count) if self.by_id.keys[i] <= last]
        old_cycles = [
            (self.cycles.keys[i], self.cycles.values[i], self.cycles_by_key.keys[i])
            for i in range(cycles, self.cycles.count)
            if self.cycles.keys[i] <= last
        ]
        if not old_slots:
            self.truncate(slots, cycles)
        else:
            old: Records = Records()
            old.reserve(len(old_slots), 0)
            for i in old_slots:
                self.copy_slot(i, old)
            self.truncate(slots, cycles)
            self.keep_rows(old)
        self.keep_cycles(old_cycles)
