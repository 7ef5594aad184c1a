"""`select`, and the `Selection` that it gives."""

from __future__ import annotations

import json
from array import array
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from hashlib import blake2b
from typing import Any, overload

from treedb.catalogs.selections.columns import OBJECT, Columns, ascending
from treedb.catalogs.selections.conditions import parse_condition
from treedb.catalogs.selections.plan import Plan
from treedb.catalogs.selections.table import Table
from treedb.errors import InputError, NotFoundError, TreedbError
from treedb.formats.trees.pattern_parser import parse_pattern
from treedb.store.catalogs.appender import check_name, start_catalog
from treedb.store.catalogs.catalog import Catalog
from treedb.store.catalogs.scan import Sieve
from treedb.store.engine.core import engine_of
from treedb.store.queries.ancestors import Ancestors
from treedb.store.queries.scope import StoreScope
from treedb.store.search.searching import Matching
from treedb.store.sql.catalog_info import COLLECTED, SAVED, Column
from treedb.store.tree import Tree
from treedb.support.arguments import as_integer, whole_number

_IN_A_NOTEBOOK = 12  # entries


class Selection(Sequence[Tree]):
    """Some of the entries that a catalog had when `select` was called, in some order.

    It is worked out when it is first needed, and may keep the answer.
    """

    def __init__(self, plan: Plan, memos: tuple[Column, ...] = ()) -> None:
        self._plan, self._memos, self._engine = plan, memos, engine_of(plan.catalog)

    def __repr__(self) -> str:
        return f"<Selection from {self._plan.catalog.name!r}>"

    def _repr_html_(self) -> str | None:
        """What Jupyter shows. It does not count the entries, which may take a long pass."""
        from treedb.catalogs.selections.cards import CSS, cards

        try:
            first = self[: _IN_A_NOTEBOOK + 1]
            note = f"These are the first {_IN_A_NOTEBOOK} entries. A slice shows others."
            table = table_of(first[:_IN_A_NOTEBOOK], None)
            gallery = cards(table, note=note if len(first) > _IN_A_NOTEBOOK else "")
        except TreedbError:  # as after a close, when `repr` is all that is left
            return None
        return f"<style>{CSS}</style>{gallery}"

    def __len__(self) -> int:
        return self._plan.size()

    def __bool__(self) -> bool:
        return bool(self._plan.ranks(1))

    def __iter__(self) -> Iterator[Tree]:
        for page in self._plan.pages():
            yield from self._engine.session.run(self._engine.trees, [tree for _, tree in page])

    @overload
    def __getitem__(self, place: int) -> Tree: ...
    @overload
    def __getitem__(self, place: slice) -> Selection: ...
    def __getitem__(self, place: int | slice) -> Tree | Selection:
        plan = self._plan
        if isinstance(place, slice):
            try:
                range(0)[place]
            except (TypeError, ValueError) as error:
                raise InputError(str(error)) from None
            return Selection(plan.sliced(place), self._memos)
        place = as_integer("an index", place, allow_bool=True)
        ranks = plan.ranks(place + 1 if place >= 0 else None)
        if not -len(ranks) <= place < len(ranks):
            raise NotFoundError(f"the index is out of range: {len(ranks)} entries are selected")
        return next(iter(Selection(plan.listing(lambda: [ranks[place]]))))

    def count_by(self, *columns: str) -> dict[Any, int]:
        """The number of entries for each value of a column, or for each tuple of several.

        The values ascend, and None stands for the entries that have none.
        """
        if not columns:
            raise InputError("count_by needs a column; len() counts all the entries")
        counts = self._plan.groups(list(map(self._plan.columns.named, columns)))
        rows = sorted(counts, key=lambda row: list(map(ascending, row)))
        return {row if len(columns) > 1 else row[0]: counts[row] for row in rows}

    def sample(self, k: int, seed: int | float | str | bytes | None = None) -> Selection:
        """`k` different entries, all equally likely, in the order that they have here."""
        if not isinstance(seed, int | float | str | bytes | None):
            raise InputError(f"a seed is a number or a text, not {seed!r:.40}")
        size = whole_number("the size of a sample", k)
        return Selection(self._plan.sampled(size, seed), self._memos)

    def rows(self, format: str | None = None) -> Iterator[dict[str, Any]]:
        """A dict for each entry: `rank`, `id`, `object` as text, and the columns."""
        return table_of(self, format).rows()

    def to_arrow(self, format: str | None = None) -> Any:
        """The rows as a `pyarrow.Table`."""
        from treedb.catalogs.selections.arrow import arrow_table

        return arrow_table(table_of(self, format))

    def save(self, name: str) -> Catalog:
        """A new catalog of the same family, with these entries in this order."""
        check_name(name)
        plan, store = self._plan, self._plan.catalog.store
        source = plan.scan.info.definition
        # Stores agree on ranks, so equal selections merge, and different ones clash.
        digest = blake2b(json.dumps(source.parameters, sort_keys=True).encode(), digest_size=8)
        digest.update(array("q", plan.ranks()))
        kept = {key: value for key, value in source.whole().parameters.items() if key != COLLECTED}
        definition = source._replace(parameters=kept | {SAVED: digest.hexdigest()})
        with store.transaction():
            appender = start_catalog(store, name, definition)
            for page in plan.pages(plan.columns.of_family):
                _, trees, *values = zip(*page, strict=True)
                appender.append(trees, values, len(trees), "unfinished")
            appender.append([], [], 0, "complete")
        return appender.catalog


def select(
    catalog: Catalog | Selection,
    *conditions: str,
    containing: Tree | None = None,
    matching: str | None = None,
    order_by: str | Iterable[str] | None = None,
    columns: str | Iterable[str] = (),
) -> Selection:
    """The entries that meet all the conditions, contain a tree and match a pattern.

    `order_by` has columns, each with an optional ":desc". `columns` names memos to show.

    >>> import treedb
    >>> d4 = treedb.catalogs.populate(treedb.open(), "d4", "digraphs", n=4)
    >>> select(d4, "fixed_points=0").count_by("cycle_lengths")
    {'2': 3, '2,2': 1, '3': 1, '4': 1}
    """
    plan = plan_of(catalog)
    named, tests, checks = plan.columns.named, [], []
    for condition in map(parse_condition, conditions):
        if test := condition.in_sql(column := named(condition.column)):
            tests.append(test)
        else:
            checks.append((column, condition))
    sieves = _sieves(plan.catalog, containing, matching)
    plan = plan.narrowed(tests=tuple(tests), checks=tuple(checks), sieves=sieves)
    if isinstance(order_by, Mapping) or (
        isinstance(order_by, set | frozenset) and len(order_by) > 1
    ):
        raise InputError(
            f'order_by is a list such as ["height:desc", "leaves"], not {order_by!r:.40}'
        )
    if keys := _names("order_by", () if order_by is None else order_by):
        plan = replace(plan, order=tuple(_order(plan.columns, key) for key in keys))
    memos = [column for column in map(named, _names("columns", columns)) if column.kind == "memo"]
    if any(column.name == OBJECT for column in memos):
        raise InputError(f"a memo named {OBJECT} cannot be shown, since that is an entry's text")
    before = catalog._memos if isinstance(catalog, Selection) else ()
    return Selection(plan, tuple(dict.fromkeys([*before, *memos])))


def plan_of(entries: Catalog | Selection) -> Plan:
    if isinstance(entries, Selection):
        return entries._plan
    if not isinstance(entries, Catalog):
        raise InputError(f"expected a Catalog or a Selection, not {type(entries).__name__}")
    return Plan.of(entries)


def table_of(selection: Selection, style: str | None, only: Iterable[str] | None = None) -> Table:
    """With the family's columns and the selection's memos, or else with `only` those named."""
    plan, columns = selection._plan, selection._plan.columns
    shown = [*columns.of_family, *selection._memos] if only is None else map(columns.named, only)
    return Table(plan, style, list(shown))


def _sieves(
    catalog: Catalog, containing: Tree | None, matching: str | None
) -> tuple[Callable[[], Sieve], ...]:
    engine = engine_of(catalog)
    sieves: list[Callable[[], Sieve]] = []
    if containing is not None:
        engine.id_of(containing)
        sieves.append(lambda: Ancestors(engine, engine.id_of(containing)))
    if matching is not None:
        sieves.append(partial(Matching, engine, parse_pattern(matching, StoreScope(catalog))))
    return tuple(sieves)


def _names(what: str, given: str | Iterable[str]) -> list[str]:
    if not isinstance(given, Iterable):
        raise InputError(f"{what} is a column's name or a list of those, not {given!r:.40}")
    return [given] if isinstance(given, str) else list(given)


def _order(columns: Columns, key: str) -> tuple[Column, bool]:
    if isinstance(key, str) and key.lower().endswith((":desc", ":asc")):
        name, _, direction = key.rpartition(":")
        return columns.named(name), direction.lower() == "desc"
    return columns.named(key), False
