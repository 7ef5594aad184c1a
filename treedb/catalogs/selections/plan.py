"""Works out a selection. SQL decides what it can decide exactly, and Python the rest."""

from __future__ import annotations

import os
import sys
import warnings
from array import array
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import compress
from random import Random
from typing import Any

from treedb.catalogs.selections.columns import Columns, ascending
from treedb.catalogs.selections.conditions import Condition, Value
from treedb.errors import InputError
from treedb.graph.arrays import sorting_order
from treedb.store.catalogs.catalog import Catalog, info_of
from treedb.store.catalogs.scan import Record, Scan, Sieve
from treedb.store.engine.core import engine_of
from treedb.store.sql.catalog_info import RANK, Column, Test
from treedb.support.progress import Progress, silent

_PACKAGE = os.path.dirname(os.path.dirname(os.path.dirname(__file__))) + os.sep


def _warn(message: str) -> None:
    """The warning points at the user's line, however deep the work is."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


@dataclass
class _Known:
    """What has been worked out so far."""

    ranks: Sequence[int] = ()  # of the first entries
    is_all: bool = False
    missing: Counter[str] = field(default_factory=Counter)  # entries without a value, by memo
    is_told: bool = False


@dataclass(frozen=True)
class Plan:
    """The entries among the ranks `within` that pass all the filters, in some order."""

    catalog: Catalog
    scan: Scan
    columns: Columns
    within: Callable[[], Sequence[int]]
    progress: Progress = silent
    tell: Callable[[str], None] = _warn
    tests: tuple[Test, ...] = ()
    checks: tuple[tuple[Column, Condition], ...] = ()  # the conditions that SQL cannot decide
    sieves: tuple[Callable[[], Sieve], ...] = ()
    order: tuple[tuple[Column, bool], ...] = ()  # each column, and whether it descends
    _known: _Known = field(default_factory=_Known, init=False)

    @classmethod
    def of(cls, catalog: Catalog) -> Plan:
        info = info_of(catalog)
        scan, ranks = Scan(engine_of(catalog), catalog.name, info), range(len(catalog))[: info.size]
        return cls(catalog, scan, Columns(catalog, info.definition), lambda: ranks)

    def listing(self, ranks: Callable[[], Sequence[int]]) -> Plan:
        """A plan for just these ranks, which are worked out when they are first needed."""
        return Plan(self.catalog, self.scan, self.columns, cache(ranks), self.progress, self.tell)

    def narrowed(self, **parts: Any) -> Plan:
        """With further tests, checks and sieves."""
        if self._known.is_all:
            return replace(self.listing(self.ranks), **parts)
        return replace(self, **{name: getattr(self, name) + more for name, more in parts.items()})

    @property
    def _is_filtered(self) -> bool:
        return bool(self.tests or self.checks or self.sieves)

    # Ranks

    def ranks(self, wanted: int | None = None) -> Sequence[int]:
        """Those of all the entries in order, or at least of as many as are wanted."""
        known = self._known
        if known.is_all or (wanted is not None and wanted <= len(known.ranks)):
            return known.ranks
        if self.order:
            known.ranks, known.is_all = self._sorted(), True
        elif not self._is_filtered:
            known.ranks, known.is_all = self.within(), True
        else:
            # Doubling keeps a walk by index from starting afresh for each entry.
            enough = sys.maxsize if wanted is None else max(wanted, 2 * len(known.ranks))
            ranks, is_all = array("q"), True
            for page in self._filtered(()):
                ranks.extend([record[0] for record in page])
                if len(ranks) >= enough:
                    is_all = False
                    self._tell_missing("so far ")
                    break
            known.ranks, known.is_all = ranks, is_all
        return known.ranks

    def sliced(self, part: slice) -> Plan:
        is_from_start = all(end is None or end >= 0 for end in (part.start, part.stop, part.step))
        return self.listing(lambda: self.ranks(part.stop if is_from_start else None)[part])

    def sampled(self, size: int, seed: Any) -> Plan:
        ranks = self.ranks()
        if size > len(ranks):
            raise InputError(f"cannot draw {size:,} different entries from {len(ranks):,}")
        places = sorted(Random(seed).sample(range(len(ranks)), size))
        return self.listing(lambda: array("q", map(ranks.__getitem__, places)))

    def _sorted(self) -> Sequence[int]:
        """Each value becomes its place among the distinct ones, so the keys are flat arrays."""
        order = [*self.order, (RANK, False)]
        keys = [array("q") for _ in order]
        codes: list[dict[Value | None, int]] = [{} for _ in order]
        for page in self._filtered([column for column, _ in order]):
            stored = list(zip(*page, strict=True))[2:]
            for (column, _), key, code, raw in zip(order, keys, codes, stored, strict=True):
                if column.name in ("rank", "id"):
                    key.extend(raw)
                else:
                    values = self.columns.values(column, raw)
                    key.extend([code.setdefault(value, len(code)) for value in values])
        ranks, places = keys[-1], array("i", range(len(keys[-1])))
        for done, i in enumerate(reversed(range(len(order)))):
            self.progress("sorting", done, len(order))
            key = _ordinals(keys[i], codes[i], order[i][1])
            turn = sorting_order(array("q", map(key.__getitem__, places)))
            places = array("i", map(places.__getitem__, turn))
        return array("q", map(ranks.__getitem__, places))

    # Rows

    def pages(self, columns: Sequence[Column] = ()) -> Iterator[list[Record]]:
        """The rank, the id and the stored values of each entry, in order."""
        if self.order or self._known.is_all:
            yield from self.scan.pages(self.ranks(), columns, progress=self.progress)
        else:
            yield from self._filtered(columns)

    def _filtered(self, columns: Sequence[Column]) -> Iterator[list[Record]]:
        self._known.missing.clear()
        session = engine_of(self.catalog).session
        sieves = [session.run(make) for make in self.sieves]
        wanted = [*columns, *(column for column, _ in self.checks)]
        for page in self.scan.pages(self.within(), wanted, self.tests, sieves, self.progress):
            if self.checks:
                width = 2 + len(columns)
                page = [record[:width] for record in self._checked(page, width, lambda _: 1)]
            if page:
                yield page
        self._tell_missing()

    def _checked(
        self, records: list[Record], first: int, weight: Callable[[Record], int]
    ) -> list[Record]:
        """The records that meet the checks, whose values they have from the place `first` on."""
        for place, (column, condition) in enumerate(self.checks, first):
            values = self.columns.values(column, [record[place] for record in records])
            verdicts = {v: v is not None and condition.is_met(v) for v in set(values)}
            if None in verdicts and column.kind == "memo":
                lacking = (record for record in records if record[place] is None)
                self._known.missing[column.name] += sum(map(weight, lacking))
            records = list(compress(records, map(verdicts.__getitem__, values)))
        return records

    def _tell_missing(self, when: str = "") -> None:
        known = self._known
        if known.missing and not known.is_told:
            known.is_told = not when
            for name, count in known.missing.items():
                entries = "1 entry that has" if count == 1 else f"{count:,} entries that have"
                self.tell(f"{when}left out {entries} no value in the memo {name!r:.80}")

    # Counts

    def size(self) -> int:
        if self._known.is_all or self.sieves:
            return len(self.ranks())
        return self.groups(()).total() if self._is_filtered else len(self.within())

    def groups(self, columns: Sequence[Column]) -> Counter[tuple[Value | None, ...]]:
        """The number of entries for each row of values."""
        if self.sieves:
            unordered = replace(self, order=()) if self.order and not self._known.is_all else self
            return self.listing(unordered.ranks).groups(columns)
        self._known.missing.clear()
        counts: Counter[tuple[Value | None, ...]] = Counter()
        wanted = [*columns, *(column for column, _ in self.checks)]
        for page in self.scan.groups(self.within(), wanted, self.tests, self.progress):
            records = self._checked(page, len(columns), lambda record: record[-1])
            values = [
                self.columns.values(column, [record[place] for record in records])
                for place, column in enumerate(columns)
            ]
            for record, *row in zip(records, *values, strict=True):
                counts[tuple(row)] += record[-1]
        self._tell_missing()
        return counts


def _ordinals(key: array[int], codes: dict[Value | None, int], descends: bool) -> array[int]:
    """Numbers that ascend in the order asked for. Entries without a value come last."""
    if not codes:
        return array("q", map(int.__neg__, key)) if descends else key
    values = sorted(codes.keys() - {None}, key=ascending, reverse=descends)
    places = [len(codes)] * len(codes)
    for place, value in enumerate(values):
        places[codes[value]] = place
    return array("q", map(places.__getitem__, key))
