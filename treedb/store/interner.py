"""Incremental minimisation, after Horbach and Woop, "Incremental Algorithms and a Minimal Graph
Representation for Regular Trees", section 3.

The invariant: the stored graph is closed and minimal, and a strong component has consecutive ids,
above those of all else that it refers to. A key only finds candidates; rows are compared whole.
"""

from __future__ import annotations

from array import array
from typing import TYPE_CHECKING

from treedb.graph.arrays import node_key, normalise
from treedb.graph.components import Waves
from treedb.graph.graph import Flat
from treedb.graph.rows import (
    Rows,
    absolute,
    canonical_form,
    component_key,
    compose,
    greatest_child,
)
from treedb.progress import Progress
from treedb.store.cache import Cache
from treedb.store.fold import HOST_CAPACITY, Host, Neighbour, StoredNeighbour, fold
from treedb.store.table import Table, Walk, children_text

if TYPE_CHECKING:
    from treedb.store.session import Session
    from treedb.store.sql.nodes import Nodes


def intern_node(nodes: Nodes, session: Session, label: str, kind: int, ids: list[int]) -> int:
    """The id of one node over stored trees. A `Plan` gives the same at several times the cost."""
    children = array("q", ids)
    del children[normalise(kind, children, 0, len(children)) :]
    text = children_text(children, 0, len(children))

    def look_up() -> tuple[int, int, int, int, bool]:
        last, last_label = nodes.last_ids()
        nodes.check_stored(ids, last)
        label_id = nodes.label_ids([label], last_label).get(label, last_label + 1)
        key = node_key(label_id, kind, children, 0, len(children))
        (found,) = nodes.look_up([key], [(label_id, kind, text)], last)
        return found, last, key, label_id, label_id > last_label

    found, base, key, label_id, label_is_new = look_up()
    if found:
        return found
    with session.transaction(sealed=True) as last:
        if last != base:
            found, _, key, label_id, label_is_new = look_up()
        if not found:
            record = (last + 1, label_id, kind, text, 0, key)
            nodes.append_one(record, children, label if label_is_new else None)
    return found or last + 1


class Plan:
    """The ids of a graph's nodes, and the rows that the store lacks for them.

    Making a plan writes nothing. It sees the store as it was at the start, and is good for as long
    as the store's last id is still `table.base`.
    """

    def __init__(self, nodes: Nodes, graph: Flat, stored_ids: list[int], progress: Progress):
        self._nodes = nodes
        base, self.label_base = nodes.last_ids()
        nodes.check_stored(stored_ids, base)
        self.table = Table(base, len(graph.kinds), len(graph.targets))
        self.cycles: list[tuple[int, int, int]] = []  # first id, size, key
        self._sizes: dict[int, int] = {}
        self._new_by_key: dict[int, list[int]] = {}
        self._new_hosts: Cache[int, Host] = Cache(HOST_CAPACITY)

        label_ids = nodes.label_ids(graph.texts, self.label_base)
        # In sorted order, a big batch of labels fills its index page by page.
        self.labels = sorted(text for text in graph.texts if text not in label_ids)
        label_ids.update({text: i for i, text in enumerate(self.labels, self.label_base + 1)})

        walk = Walk(
            graph,
            array("q", stored_ids),
            array("q", list(map(label_ids.__getitem__, graph.texts))),
            self.label_base,
            self.table,
        )
        self.ids = walk.run(
            Waves(graph.offsets, graph.targets),
            lambda keys, shapes: nodes.look_up(keys, shapes, base),
            self._place_all,
            progress,
        )

    def _place_all(self, cycles: list[Rows]) -> list[tuple[int, array[int]]]:
        forms = [canonical_form(cycle) for cycle in cycles]
        keys = [component_key(minimal) for minimal, _ in forms]
        stored = self._nodes.cycles_by_key(
            [key for key, form in zip(keys, forms, strict=True) if self._may_be_stored(form[0])],
            self.table.base,
        )
        children = (greatest_child(minimal) for minimal, _ in forms)
        self._nodes.expect_neighbours(child for child in children if 0 < child <= self.table.base)
        return [
            self._place(minimal, classes, key, stored.get(key, []))
            for (minimal, classes), key in zip(forms, keys, strict=True)
        ]

    def _place(
        self, minimal: Rows, classes: array[int], key: int, stored: list[int]
    ) -> tuple[int, array[int]]:
        """Give ids to a strong component whose outside children have theirs.

        These are the paper's three cases, the second taken first because it is the cheaper.
        """
        if first := self._find(minimal, stored + self._new_by_key.get(key, [])):
            return first, classes
        if (neighbour := self._neighbour(minimal)) and (images := fold(minimal, neighbour)):
            return neighbour.first, compose(classes, images)
        return self._append(minimal, key), classes

    def _may_be_stored(self, minimal: Rows) -> bool:
        return max(minimal.labels) <= self.label_base and greatest_child(minimal) <= self.table.base

    def _find(self, minimal: Rows, candidates: list[int]) -> int | None:
        for first in candidates:
            if self._cycle_rows(first) == absolute(minimal, first):
                return first
            if first <= self.table.base:
                self._nodes.check_cycle(first)
        return None

    def _neighbour(self, minimal: Rows) -> Neighbour | None:
        """The one cycle that `minimal` might fold into: that of its greatest outside child."""
        child = greatest_child(minimal)
        if child > self.table.base:
            if not (first := self.table.component_of(child)):
                return None
            if first not in self._new_hosts:
                host = Host(first, self._cycle_rows(first))
                self._new_hosts.put(first, host, host.weight)
            return self._new_hosts[first]
        if child and (first := self._nodes.row(child).component):
            return self._nodes.hosts.get(first) or StoredNeighbour(self._nodes, first)
        return None

    def _cycle_rows(self, first: int) -> Rows:
        if first <= self.table.base:
            return self._nodes.host(first).rows
        start = first - self.table.base - 1
        rows: Rows = self.table.rows.stretch(start, start + self._sizes[first])
        return rows

    def _append(self, minimal: Rows, key: int) -> int:
        first: int = self.table.base + self.table.count + 1
        self.table.add_component(absolute(minimal, first))
        self.cycles.append((first, len(minimal), key))
        self._sizes[first] = len(minimal)
        self._new_by_key.setdefault(key, []).append(first)
        return first
