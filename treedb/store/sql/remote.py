"""Reads the stored graph from a server, where a query costs as much as dozens of rows."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator

from sqlalchemy import BigInteger, bindparam, cast, select

from treedb.store.sql.database import Database, among
from treedb.store.sql.nodes import CYCLE_EXTENT, Nodes, ReadAhead, Row
from treedb.store.sql.schema import components, parents

_ROWS_A_TRIP = 64

_nearby = components.c.id.between(bindparam("low"), bindparam("high"))
_CYCLES = select(components.c.key, components.c.id, *CYCLE_EXTENT)
_CYCLES_AMONG = _CYCLES.where(among(components.c.id, "ids"))
_CYCLES_BETWEEN = _CYCLES.where(_nearby)
_CYCLES_BY_KEY = _CYCLES.where(among(components.c.key, "keys"))
_CYCLES_BY_KEYS_BETWEEN = _CYCLES.where(
    components.c.key.in_(select(components.c.key).where(_nearby).correlate(None))
)
_above = select(cast(bindparam("tree"), BigInteger).label("id")).cte("above", recursive=True)
_ANCESTORS = select(_above.union(select(parents.c.parent).where(parents.c.child == _above.c.id)))


class RemoteNodes(Nodes):
    """Gives the answers of `Nodes` in fewer queries, by fetching what is about to be asked for."""

    def __init__(self, database: Database) -> None:
        super().__init__(database)
        self._rows_ahead, self._shapes_ahead = ReadAhead(_ROWS_A_TRIP), ReadAhead(_ROWS_A_TRIP)
        self._sizes_ahead, self._keys_ahead = ReadAhead(_ROWS_A_TRIP), ReadAhead(_ROWS_A_TRIP)
        # A key that is here has *all* of its cycles up to the id `_keys_until`.
        self._by_key: dict[int, list[int]] = {}
        self._keys_until = 0

    def forget(self) -> None:
        super().forget()
        self._by_key = {}

    def ancestors(self, tree_id: int) -> list[int]:
        return sorted(found for (found,) in self._database.rows(_ANCESTORS, tree=tree_id))

    def cycle_size(self, first: int) -> int:
        if first not in self._sizes:
            width = self._sizes_ahead.width_at(first)
            self._keep_sizes(
                self._database.rows(_CYCLES_BETWEEN, low=first - width, high=first + width)
            )
        return super().cycle_size(first)

    def _cycle_scan(self, first: int, stop: int) -> Iterator[Row]:
        if stop - first > _ROWS_A_TRIP:
            return self.scan(first, stop)
        return map(self.row, range(first, stop))

    def cycles_by_key(self, keys: list[int], last: int) -> dict[int, list[int]]:
        if last != self._keys_until:
            self._by_key, self._keys_until = {}, last
        found = {key: self._by_key[key] for key in keys if key in self._by_key}
        wanted = [key for key in keys if key not in found]
        records = self._database.rows_among(_CYCLES_BY_KEY, "keys", wanted)
        found |= self._group(records, last)
        if 0 < len(records) <= 4 and (width := self._keys_ahead.width_at(low := records[0][1])):
            ahead = self._database.rows(_CYCLES_BY_KEYS_BETWEEN, low=low, high=low + width)
            self._by_key = self._group(ahead, last)
        firsts = (first for firsts in found.values() for first in firsts)
        self._fetch_cycles(first for first in firsts if self.cycle_size(first) <= _ROWS_A_TRIP)
        return found

    def expect_neighbours(self, children: Iterable[int]) -> None:
        demand = Counter(row.component for row in self.rows(list(children)) if row.component)
        unknown = [first for first in demand if first not in self._sizes]
        if len(unknown) > 1:
            self._keep_sizes(self._database.rows_among(_CYCLES_AMONG, "ids", unknown))
        # A cycle that is not in memory costs each of its new neighbours a query or more.
        sizes = {first: self.cycle_size(first) for first in demand}
        self._fetch_cycles(first for first in demand if sizes[first] <= _ROWS_A_TRIP)
        for first, count in demand.items():
            if sizes[first] <= _ROWS_A_TRIP * count:
                self.host(first)

    def _fetch_cycles(self, firsts: Iterable[int]) -> None:
        spans = [range(i, i + self.cycle_size(i)) for i in firsts if i not in self.hosts]
        if len(spans) > 1:
            self.rows([tree_id for span in spans for tree_id in span])

    def _group(self, records: list[tuple[int, ...]], last: int) -> dict[int, list[int]]:
        self._keep_sizes(records)
        found: dict[int, list[int]] = {}
        for key, first, *_ in records:
            if first <= last:
                found.setdefault(key, []).append(first)
        return found

    def _keep_sizes(self, records: list[tuple[int, ...]]) -> None:
        self._sizes.make_room(len(records))
        for _, first, size, at_end, after in records:
            # A damaged size is left for `Nodes.cycle_size` to name.
            if 0 < size < 1 << 31 and at_end == first != after:
                self._sizes[first] = size
