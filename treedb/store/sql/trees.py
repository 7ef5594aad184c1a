"""The tables of the stored graph: `labels`, `nodes`, `components` and `parents`."""

from __future__ import annotations

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

from sqlalchemy import BigInteger, ColumnElement, FromClause, Select, bindparam, cast, func, select

from treedb.store.sql.database import Database, Joined, among
from treedb.store.sql.schema import components, labels, nodes, parents

_SURELY_FITS = 1 << 16
_RECENT = 1024

Cycle = tuple[int, int, int]  # first id, size, key


def _between(column: ColumnElement[Any]) -> ColumnElement[bool]:
    return column.between(bindparam("low"), bindparam("high"))


def _joined(rows: FromClause) -> Any:
    return select(func.count(), *map(Joined, rows.c)).select_from(rows)


_END = select(
    select(func.max(nodes.c.id)).scalar_subquery(), select(func.max(labels.c.id)).scalar_subquery()
)
_ROWS_AMONG = _joined(nodes).where(among(nodes.c.id, "ids"))
_ROWS_WITH_KEYS = _joined(nodes).where(among(nodes.c.key, "keys"))
_ROWS_BETWEEN = _joined(nodes).where(_between(nodes.c.id))
_ROWS_IN_ORDER = _joined(select(nodes).where(_between(nodes.c.id)).order_by(nodes.c.id).subquery())
_WITH_LABEL = select(nodes.c.id).where(_between(nodes.c.id), nodes.c.label == bindparam("label"))

_LABELS_AMONG = select(labels).where(among(labels.c.id, "ids"))
_LABELS_WITH_TEXTS = select(labels).where(among(labels.c.text, "texts"))
_LABELS_BETWEEN = select(labels).where(_between(labels.c.id))

_stop = components.c.id + components.c.size
# With each cycle come the components of its last node and of the node after that.
_CYCLES = select(
    components,
    select(nodes.c.component).where(nodes.c.id == _stop - 1).scalar_subquery(),
    select(nodes.c.component).where(nodes.c.id == _stop).scalar_subquery(),
)
_CYCLES_AMONG = _CYCLES.where(among(components.c.id, "ids"))
_CYCLES_WITH_KEYS = _CYCLES.where(among(components.c.key, "keys"))
_CYCLES_BETWEEN = _CYCLES.where(_between(components.c.id))
_BARE_CYCLES_BETWEEN = select(components).where(_between(components.c.id))

_last = select(func.coalesce(func.max(nodes.c.id), 0)).correlate(None).scalar_subquery()
_PAST_THE_END = select(
    select(parents.c.child).where(parents.c.child > _last).exists(),
    select(_stop - 1 > _last).order_by(components.c.id.desc()).limit(1).scalar_subquery(),
    select(nodes.c.id)
    .where(nodes.c.id > _last - _RECENT)
    .where(nodes.c.label > select(func.coalesce(func.max(labels.c.id), 0)).scalar_subquery())
    .exists(),
)

_PARENTS = select(parents.c.parent).where(among(parents.c.child, "ids"))
_SOME_PARENTS = _PARENTS.limit(bindparam("limit"))
_PARENTS_BELOW = (
    select(parents.c.parent)
    .where(parents.c.child == bindparam("child"), parents.c.parent < bindparam("stop"))
    .limit(bindparam("limit"))
)
_above = select(cast(bindparam("tree"), BigInteger).label("id")).cte("above", recursive=True)
_above = _above.union(select(parents.c.parent).where(parents.c.child == _above.c.id))
_ANCESTORS = select(_above).limit(bindparam("limit"))


class TreeTables:
    """Rows of `nodes` come as their number and then each column's values, joined into one text."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._plausible = _SURELY_FITS
        self._end_is_sound = False

    def end(self) -> tuple[int, int]:
        """The greatest tree id and label id. Ids have no gaps, so these are counts too."""
        trees, texts = self.database.rows(_END)[0]
        trees, texts = trees or 0, texts or 0
        if type(trees) is not int or type(texts) is not int or trees < 0 or texts < 0:
            raise self.database.damaged("an id is out of range")
        if trees > self._plausible or texts > self._plausible:
            # A row takes more than a byte. Callers may allocate by these counts.
            self._plausible = self.database.size()
            if max(trees, texts) > self._plausible:
                raise self.database.damaged("its ids have gaps")
        return trees, texts

    def rows_between(self, low: int, high: int, *, in_order: bool = False) -> Sequence[Any]:
        return self._one(_ROWS_IN_ORDER if in_order else _ROWS_BETWEEN, low=low, high=high)

    def rows_among(self, ids: Sequence[int]) -> Sequence[Any]:
        return self._one(_ROWS_AMONG, ids=self.database.listed(ids))

    def rows_with_keys(self, keys: Sequence[int]) -> Sequence[Any]:
        return self._one(_ROWS_WITH_KEYS, keys=self.database.listed(keys))

    def _one(self, statement: Select[Any], **parameters: object) -> Sequence[Any]:
        record: Sequence[Any] = self.database.rows(statement, **parameters)[0]
        return record

    def labels_between(self, low: int, high: int) -> list[tuple[int, str]]:
        return self._labels(self.database.rows(_LABELS_BETWEEN, low=low, high=high))

    def labels_among(self, ids: Sequence[int]) -> list[tuple[int, str]]:
        return self._labels(self.database.rows_among(_LABELS_AMONG, "ids", ids))

    def labels_with_texts(self, texts: Sequence[str]) -> list[tuple[int, str]]:
        return self._labels(self.database.rows_among(_LABELS_WITH_TEXTS, "texts", texts))

    def _labels(self, records: list[tuple[int, str]]) -> list[tuple[int, str]]:
        if records:
            ids, texts = list(map(itemgetter(0), records)), set(map(itemgetter(1), records))
            if set(map(type, ids)) != {int} or min(ids) < 1 or set(map(type, texts)) != {str}:
                raise self.database.damaged("a label has a wrong id, or no text")
            if len(texts) < len(records):
                raise self.database.damaged("a label has two ids")
        return records

    def cycles_between(self, low: int, high: int) -> list[Cycle]:
        return self._cycles(self.database.rows(_CYCLES_BETWEEN, low=low, high=high))

    def unchecked_cycles_between(self, low: int, high: int) -> list[Cycle]:
        """Several times quicker, for a caller that has the cycles' rows to hold them against."""
        return self.database.rows(_BARE_CYCLES_BETWEEN, low=low, high=high)

    def cycles_among(self, firsts: Sequence[int]) -> list[Cycle]:
        return self._cycles(self.database.rows_among(_CYCLES_AMONG, "ids", firsts))

    def cycles_with_keys(self, keys: Sequence[int]) -> list[Cycle]:
        return self._cycles(self.database.rows_among(_CYCLES_WITH_KEYS, "keys", keys))

    def _cycles(self, records: list[tuple[Any, ...]]) -> list[Cycle]:
        for first, size, key, at_end, after in records:
            if type(first) is not int or type(key) is not int or first < 1:
                raise self.database.damaged("a component has a wrong id or key")
            if type(size) is not int or not 0 < size < 1 << 31 or not at_end == first != after:
                raise self.database.damaged(
                    f"component {first} is not a cycle of the size that it states"
                )
        return [record[:3] for record in records]

    def with_label(self, label: int, low: int, high: int) -> list[int]:
        """The ids from `low` to `high` that have a label. No index serves this."""
        return sorted(self._ids(self.database.rows(_WITH_LABEL, label=label, low=low, high=high)))

    def parents(self, ids: Sequence[int], limit: int | None = None) -> list[int]:
        """A parent comes once for each of these children that it has."""
        if limit is None:
            return self._ids(self.database.rows_among(_PARENTS, "ids", ids))
        listed = self.database.listed(ids)
        return self._ids(self.database.rows(_SOME_PARENTS, ids=listed, limit=limit))

    def parents_below(self, child: int, stop: int, limit: int) -> list[int]:
        return self._ids(self.database.rows(_PARENTS_BELOW, child=child, stop=stop, limit=limit))

    def ancestors(self, tree: int, limit: int) -> list[int]:
        """In one query, which suits a server. SQLite would be deaf to Ctrl-C for all of it."""
        return self._ids(self.database.rows(_ANCESTORS, tree=tree, limit=limit))

    def _ids(self, records: list[tuple[int]]) -> list[int]:
        ids = [tree for (tree,) in records]
        if ids and (set(map(type, ids)) != {int} or min(ids) < 1):
            raise self.database.damaged("a tree or a parent is not an id")
        return ids

    def check_end(self) -> None:
        """If the last rows were deleted, their ids would be given out a second time."""
        if not self._end_is_sound and any(self.database.rows(_PAST_THE_END)[0]):
            raise self.database.damaged("its last trees or labels are missing")
        self._end_is_sound = True

    # Each of these takes the values of all its rows' columns in one flat list.

    def add_labels(self, values: Sequence[object]) -> None:
        self.database.insert(labels, values)

    def add_rows(self, values: Sequence[object]) -> None:
        self.database.insert(nodes, values)

    def add_cycles(self, values: Sequence[object]) -> None:
        self.database.insert(components, values)

    def add_parents(self, values: Sequence[object]) -> None:
        self.database.insert(parents, values)
