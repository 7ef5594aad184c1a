"""Reads and appends the stored graph.

Rows never change, so what was found is cached until a rollback. "Not found" is never cached.
"""

from __future__ import annotations

import json
import re
from array import array
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple

from sqlalchemy import bindparam, func, select

from treedb.errors import DamagedStoreError
from treedb.graph.arrays import node_key
from treedb.graph.rows import pack, reversed_edges
from treedb.progress import Progress
from treedb.store import queries
from treedb.store.cache import Cache
from treedb.store.fold import HOST_CAPACITY, Host
from treedb.store.sql.database import Database, among
from treedb.store.sql.schema import components, labels, nodes, parents

if TYPE_CHECKING:
    from treedb.store.interner import Plan
    from treedb.store.table import Shape

_BATCH = 16384
_MOST_AHEAD = 2048
_SURELY_FITS = 1 << 16
_RECENT = 1024
_CHILDREN = re.compile(r"\[(?:[1-9][0-9]{0,17}(?:,[1-9][0-9]{0,17})*+)?\]")

_LAST_IDS = select(
    select(func.max(nodes.c.id)).scalar_subquery(), select(func.max(labels.c.id)).scalar_subquery()
)
_ROWS = select(
    nodes.c.id, labels.c.text, nodes.c.label, nodes.c.kind, nodes.c.children, nodes.c.component
).outerjoin_from(nodes, labels, labels.c.id == nodes.c.label)
_ROWS_AMONG = _ROWS.where(among(nodes.c.id, "ids"))
_ROWS_BETWEEN = _ROWS.where(nodes.c.id.between(bindparam("low"), bindparam("high"))).order_by(
    nodes.c.id
)
_EDGES_BETWEEN = (
    select(nodes.c.children, nodes.c.component)
    .where(nodes.c.id.between(bindparam("low"), bindparam("high")))
    .order_by(nodes.c.id)
)
_SHAPES = select(nodes.c.label, nodes.c.kind, nodes.c.children, nodes.c.id, nodes.c.key)
_SHAPES_BY_KEY = _SHAPES.where(among(nodes.c.key, "keys"))
_SHAPES_BETWEEN = _SHAPES.where(nodes.c.id.between(bindparam("low"), bindparam("high")))
_LABEL_IDS = select(labels.c.text, labels.c.id).where(among(labels.c.text, "texts"))
_CYCLES = select(components.c.key, components.c.id).where(among(components.c.key, "keys"))
_end = components.c.id + components.c.size
# A cycle's size, and the components of its last node and of the node after that.
CYCLE_EXTENT = (
    components.c.size,
    select(nodes.c.component).where(nodes.c.id == _end - 1).scalar_subquery(),
    select(nodes.c.component).where(nodes.c.id == _end).scalar_subquery(),
)
_CYCLE_SIZE = select(*CYCLE_EXTENT).where(components.c.id == bindparam("first"))
_last = select(func.coalesce(func.max(nodes.c.id), 0)).correlate(None).scalar_subquery()
_PAST_THE_END = select(
    select(parents.c.child).where(parents.c.child > _last).exists(),
    select(_end - 1 > _last).order_by(components.c.id.desc()).limit(1).scalar_subquery(),
    select(nodes.c.id)
    .where(nodes.c.id > _last - _RECENT)
    .where(nodes.c.label > select(func.coalesce(func.max(labels.c.id), 0)).scalar_subquery())
    .exists(),
)
_PARENTS = select(parents.c.parent).where(among(parents.c.child, "ids"))
_PARENTS_BELOW = (
    select(parents.c.parent)
    .where(parents.c.child == bindparam("child"), parents.c.parent < bindparam("stop"))
    .limit(bindparam("limit"))
)


class Row(NamedTuple):
    label: str
    label_id: int
    kind: int
    children: tuple[int, ...]
    component: int  # the first id of its cycle, or 0


class ReadAhead:
    """Notices a walk along consecutive ids, and doubles the rows to fetch for as long as it lasts.

    Without it, each link of a long chain would cost a query.
    """

    def __init__(self, stride: int = 4) -> None:
        self._stride = stride  # the longest step that starts a walk
        self._last = 0
        self._width = 0

    def width_at(self, tree_id: int) -> int:
        near = 0 < abs(tree_id - self._last) <= 2 * self._width + self._stride
        self._width = min(2 * self._width + 1, _MOST_AHEAD) if near else 0
        self._last = tree_id
        return self._width


class Nodes:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._rows: Cache[int, Row] = Cache(1 << 21)
        # By key, so that a row which no longer matches its key is never taken for another tree.
        self._shapes: Cache[int, tuple[Shape, int]] = Cache(1 << 21)
        self._labels: Cache[str, int] = Cache(1 << 21)
        self._sizes: Cache[int, int] = Cache(1 << 16)
        self.hosts: Cache[int, Host] = Cache(HOST_CAPACITY)
        self._rows_ahead, self._shapes_ahead = ReadAhead(), ReadAhead()
        self._plausible = _SURELY_FITS
        self._end_is_sound = False

    def forget(self) -> None:
        for cache in (self._rows, self._shapes, self._labels, self._sizes, self.hosts):
            cache.clear()

    def damaged(self, fault: str) -> DamagedStoreError:
        return self._database.damaged(fault)

    def last_ids(self) -> tuple[int, int]:
        """The greatest tree id and label id. Ids have no gaps, so these are counts too."""
        trees, texts = (last or 0 for last in self._database.rows(_LAST_IDS)[0])
        if type(trees) is not int or type(texts) is not int or trees < 0 or texts < 0:
            raise self.damaged("an id is out of range")
        if trees > self._plausible or texts > self._plausible:
            # A row takes more than a byte. Callers may allocate by these counts.
            self._plausible = self._database.size()
            if max(trees, texts) > self._plausible:
                raise self.damaged("its ids have gaps")
        return trees, texts

    def check_stored(self, ids: Sequence[int], last: int) -> None:
        """A damaged row may have given out a tree that does not exist."""
        if ids and not 0 < min(ids) <= max(ids) <= last:
            raise self.damaged(f"tree {max(ids) if max(ids) > last else min(ids)} is missing")

    def find_row(self, tree_id: int) -> Row | None:
        if row := self._rows.get(tree_id):
            return row
        width = self._rows_ahead.width_at(tree_id)
        records = self._database.rows(_ROWS_BETWEEN, low=tree_id - width, high=tree_id + width)
        return self._keep(records).get(tree_id)

    def row(self, tree_id: int) -> Row:
        """The row of an id that the store itself gave out."""
        if row := self._rows.get(tree_id) or self.find_row(tree_id):
            return row
        raise self.damaged(f"tree {tree_id} is missing")

    def rows(self, ids: Sequence[int]) -> list[Row]:
        rows = {i: row for i in ids if (row := self._rows.get(i))}
        if len(ids) - len(rows) > 4:
            rows |= self._keep(
                self._database.rows_among(_ROWS_AMONG, "ids", [i for i in ids if i not in rows])
            )
        return [rows.get(i) or self.row(i) for i in ids]

    def scan(self, first: int, stop: int) -> Iterator[Row]:
        """The rows of consecutive ids, straight from the database."""
        for low in range(first, stop, _BATCH):
            high = min(low + _BATCH, stop) - 1
            records = self._database.rows(_ROWS_BETWEEN, low=low, high=high)
            if len(records) != high - low + 1:
                missing = set(range(low, high + 1)).difference(record[0] for record in records)
                raise self.damaged(
                    f"tree {min(missing)} is missing" if missing else "an id has two rows"
                )
            yield from map(self._decode, records)

    def scan_edges(self, last: int) -> Iterator[tuple[Sequence[Sequence[int]], Sequence[int]]]:
        """The children and components of the ids up to `last`, in batches decoded at once."""
        for low in range(1, last + 1, _BATCH):
            ids = range(low, min(low + _BATCH, last + 1))
            records = self._database.rows(_EDGES_BETWEEN, low=low, high=ids[-1])
            texts, cycles = [r[0] for r in records], [r[1] for r in records]
            if (
                len(records) == len(ids)
                and set(map(type, texts)) == {str}
                and set(map(type, cycles)) == {int}
                and all(map(_CHILDREN.fullmatch, texts))
            ):
                rows = json.loads(f"[{','.join(texts)}]")
                if all(
                    0 < cycle <= i if cycle else not row or max(row) < i
                    for i, row, cycle in zip(ids, rows, cycles, strict=True)
                ):
                    yield rows, cycles
                    continue
            # The careful reader names the fault.
            found = list(self.scan(low, ids.stop))
            yield [row.children for row in found], [row.component for row in found]

    def _keep(self, records: list[Any]) -> dict[int, Row]:
        rows = {record[0]: self._decode(record) for record in records}
        self._rows.make_room(sum(6 + len(r.children) + len(r.label) // 32 for r in rows.values()))
        self._rows.update(rows)
        return rows

    def _decode(self, record: tuple[Any, ...]) -> Row:
        tree_id, label, label_id, kind, text, component = record
        if type(label) is not str or type(label_id) is not int or not 0 < label_id < 1 << 56:
            raise self.damaged(f"tree {tree_id} has no label")
        if type(text) is not str or not _CHILDREN.fullmatch(text):
            raise self.damaged(f"the children of tree {tree_id} are not a list of ids")
        children = tuple(map(int, text[1:-1].split(","))) if len(text) > 2 else ()
        if type(kind) is not int or (kind and (kind not in (1, 2) or not children)):
            raise self.damaged(f"tree {tree_id} has a wrong kind")
        if type(tree_id) is not int or tree_id < 1:
            raise self.damaged("an id is out of range")
        if type(component) is not int or not 0 <= component <= tree_id:
            raise self.damaged(f"tree {tree_id} has a wrong component")
        if children and not component and max(children) >= tree_id:
            raise self.damaged(f"tree {tree_id} is on no cycle, but has a later child")
        return Row(label, label_id, kind, children, component)

    def cycle_size(self, first: int) -> int:
        if size := self._sizes.get(first):
            return size
        found = self._database.rows(_CYCLE_SIZE, first=first)
        if not found or type(found[0][0]) is not int or not 0 < found[0][0] < 1 << 31:
            raise self.damaged(f"component {first} has no size")
        if found[0][1] != first or found[0][2] == first:
            raise self.damaged(f"component {first} is not a cycle of the size that it states")
        return self._sizes.put(first, found[0][0])

    def cycle_rows(self, first: int) -> Iterator[Row]:
        stop = first + self.cycle_size(first)
        for row in self._cycle_scan(first, stop):
            if row.component != first or not first <= max(row.children, default=0) < stop:
                raise self.damaged(f"component {first} is not a cycle of consecutive ids")
            yield row

    def _cycle_scan(self, first: int, stop: int) -> Iterator[Row]:
        return self.scan(first, stop)

    def expect_neighbours(self, children: Iterable[int]) -> None:
        """A hint that the cycles of these stored trees will be searched. A file needs none."""

    def ancestors(self, tree_id: int) -> list[int]:
        return queries.ancestors(self, tree_id)

    def host(self, first: int) -> Host:
        """A whole stored cycle."""
        if host := self.hosts.get(first):
            return host
        host = Host(first, pack(row[1:4] for row in self.cycle_rows(first)))
        return self.hosts.put(first, host, host.weight)

    def parents(self, ids: Sequence[int]) -> set[int]:
        found = {parent for (parent,) in self._database.rows_among(_PARENTS, "ids", ids)}
        if not all(type(parent) is int and parent > 0 for parent in found):
            raise self.damaged("a parent is not an id")
        return found

    def parents_below(self, child: int, stop: int, limit: int) -> list[int]:
        found = self._database.rows(_PARENTS_BELOW, child=child, stop=stop, limit=limit)
        return [parent for (parent,) in found]

    def label_ids(self, texts: list[str], last: int) -> dict[str, int]:
        """The ids, up to `last`, of those labels that are stored."""
        if not last:
            return {}
        known = self._labels
        ids = {text: known[text] for text in texts if text in known}
        if len(ids) < len(texts):
            wanted = [text for text in texts if text not in ids]
            records = self._database.rows_among(_LABEL_IDS, "texts", wanted)
            found = {text: i for text, i in records if type(i) is int and 0 < i <= last}
            if len(found) < len(records) and len(found) < sum(
                type(i) is not int or i <= last for _, i in records
            ):
                raise self.damaged("a label has two ids, or one that is out of range")
            if len(found) <= _BATCH:
                known.make_room(sum(16 + len(text) // 8 for text in found))
                known.update(found)
            ids |= found
        return ids

    def look_up(self, keys: list[int], shapes: list[Shape], last: int) -> list[int]:
        """The id, up to `last`, of the node of each shape, or 0."""
        known = self._shapes
        ids = [
            hit[1] if (hit := known.get(key)) and hit[0] == shape and hit[1] <= last else 0
            for key, shape in zip(keys, shapes, strict=True)
        ]
        wanted = {key: shape for key, shape, i in zip(keys, shapes, ids, strict=True) if not i}
        if not wanted:
            return ids
        records = self._database.rows_among(_SHAPES_BY_KEY, "keys", sorted(wanted))
        found: dict[Shape, int] = {}
        weight, fresh = 0, {}
        for record in records:
            shape, tree_id, key = record[:3], record[3], record[4]
            if wanted.get(key) != shape or type(tree_id) is not int or tree_id < 1:
                self._check_key(record)
            if tree_id <= last:
                if found.setdefault(shape, tree_id) != tree_id:
                    raise self.damaged(f"trees {found[shape]} and {tree_id} are equal")
                fresh[key] = shape, tree_id
                weight += 20 + len(shape[2]) // 8
        if 0 < len(records) <= 4 and (width := self._shapes_ahead.width_at(records[0][3])) > 4:
            low = records[0][3]
            for record in self._database.rows(
                _SHAPES_BETWEEN, low=low, high=min(low + width, last)
            ):
                fresh[record[4]] = record[:3], record[3]
                weight += 20 + len(str(record[2])) // 8
        known.make_room(weight)
        known.update(fresh)
        return [tree_id or found.get(shape, 0) for tree_id, shape in zip(ids, shapes, strict=True)]

    def check_cycle(self, first: int) -> None:
        """Tell damage from a collision, when a cycle has the right key but other rows."""
        high = first + self.cycle_size(first) - 1
        for record in self._database.rows(_SHAPES_BETWEEN, low=first, high=high):
            self._check_key(record)

    def _check_key(self, record: tuple[Any, ...]) -> None:
        label, kind, text, tree_id, key = record
        # The label's text and the component play no part in a key.
        children = array("q", self._decode((tree_id, "", label, kind, text, tree_id)).children)
        if key != node_key(label, kind, children, 0, len(children)):
            raise self.damaged(f"tree {tree_id} does not match its key")

    def cycles_by_key(self, keys: list[int], last: int) -> dict[int, list[int]]:
        """The first ids, up to `last`, of the cycles with each key."""
        found: dict[int, list[int]] = {}
        for key, first in self._database.rows_among(_CYCLES, "keys", keys):
            if type(first) is not int:
                raise self.damaged("an id is out of range")
            if first <= last:
                found.setdefault(key, []).append(first)
        return found

    def _check_end(self) -> None:
        """If the last rows were deleted, their ids would be given out a second time."""
        if not self._end_is_sound and any(self._database.rows(_PAST_THE_END)[0]):
            raise self.damaged("its last trees or labels are missing")
        self._end_is_sound = True

    def append(self, plan: Plan, progress: Progress) -> None:
        """Write a plan's rows. The caller holds the write lock, and the plan is still good."""
        self._check_end()
        database, table = self._database, plan.table
        for start in range(0, len(plan.labels), _BATCH):
            numbered = enumerate(plan.labels[start : start + _BATCH], plan.label_base + 1 + start)
            database.insert(labels, list(chain.from_iterable(numbered)))
        database.insert(components, list(chain.from_iterable(plan.cycles)))
        pairs = reversed_edges(table.rows.stretch(0, table.count), table.base + 1)
        total = table.count + len(pairs) // 2
        for start in range(0, table.count, _BATCH):
            progress("writing", start, total)
            database.insert(nodes, table.records(start, min(start + _BATCH, table.count)))
        for start in range(0, len(pairs), 2 * _BATCH):
            progress("writing", table.count + start // 2, total)
            database.insert(parents, pairs[start : start + 2 * _BATCH].tolist())
        progress("writing", total, total)

    def append_one(
        self, record: tuple[Any, ...], children: Sequence[int], label: str | None
    ) -> None:
        """Write one row of `nodes`, with its label if that is new."""
        self._check_end()
        tree_id, label_id = record[:2]
        if label is not None:
            self._database.insert(labels, (label_id, label))
        self._database.insert(nodes, record)
        self._database.insert(parents, [i for child in set(children) for i in (child, tree_id)])
