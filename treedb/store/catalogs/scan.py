"""Goes through a catalog's entries a page at a time, on ids alone."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import compress
from typing import Any, Protocol

from treedb.errors import StoreError
from treedb.store.engine.core import Engine, locked
from treedb.store.sql.catalog_info import ID, RANK, Column, Info, Test
from treedb.store.tree import Tree
from treedb.support.collector import collector_paused
from treedb.support.progress import Progress, silent

Record = tuple[Any, ...]

_FIRST_PAGE, _LARGEST_PAGE = 64, 16384
_COUNTED_PAGE = 1 << 16
# A tree that is found by climbing costs about as much as so many entries that are tried in turn.
_CLIMB = 8


class Sieve(Protocol):
    """A test of an entry's tree. Its methods need the session held."""

    def flags(self, ids: list[int]) -> Sequence[int]:
        """For each tree, whether it passes."""

    def candidates(self, most: int) -> list[int] | None:
        """Some trees that include all that pass, or None if finding them takes over `most`."""


class Scan:
    """The entries that a catalog had when `info` was read. It holds the session for each page."""

    def __init__(self, engine: Engine[Tree], name: str, info: Info) -> None:
        self._engine, self.name, self.info = engine, name, info

    def pages(
        self,
        ranks: Sequence[int],
        columns: Sequence[Column] = (),
        tests: Sequence[Test] = (),
        sieves: Sequence[Sieve] = (),
        progress: Progress = silent,
    ) -> Iterator[list[Record]]:
        """The rank, id and columns of the entries that pass, in the order of `ranks`.

        Trying the entries in turn is quick when many pass, and climbing from a sieve's subtree is
        quick when few do. Neither is known beforehand, so both get a growing share of the work.
        """
        done, size, climb_at = 0, _FIRST_PAGE, _FIRST_PAGE
        while done < len(ranks):
            if sieves and done >= climb_at and isinstance(ranks, range):
                most, climb_at = min(4 * done, (len(ranks) - done) // _CLIMB), 4 * done
                if (few := self._by_climbing(sieves, ranks[done:], most)) is not None:
                    ranks, done = few, 0
                    continue
                if most < 4 * done:
                    climb_at = len(ranks)
            with collector_paused():
                page = self._page(ranks[done : done + size], columns, tests, sieves)
            done, size = min(done + size, len(ranks)), min(2 * size, _LARGEST_PAGE)
            progress("reading entries", done, len(ranks))
            if page:
                yield page

    def groups(
        self,
        ranks: Sequence[int],
        columns: Sequence[Column],
        tests: Sequence[Test],
        progress: Progress = silent,
    ) -> Iterator[list[Record]]:
        """For each stretch of the ranks, its distinct rows of the columns, each with its count."""
        for start in range(0, len(ranks), _COUNTED_PAGE):
            yield self._read(ranks[start : start + _COUNTED_PAGE], columns, tests, grouped=True)
            progress("counting", min(start + _COUNTED_PAGE, len(ranks)), len(ranks))

    @locked
    def _by_climbing(self, sieves: Sequence[Sieve], ranks: range, most: int) -> list[int] | None:
        for sieve in sieves:
            trees = sieve.candidates(most)
            if trees is not None and len(trees) <= max(most, _FIRST_PAGE):
                found = self._engine.catalog_tables.ranks(self.name, trees).values()
                self._check_unchanged()
                return sorted((rank for rank in found if rank in ranks), reverse=ranks.step < 0)
        return None

    @locked
    def _page(
        self,
        ranks: Sequence[int],
        columns: Sequence[Column],
        tests: Sequence[Test],
        sieves: Sequence[Sieve],
    ) -> list[Record]:
        self._engine.session.make_room()
        # Where trees are tested, only the entries that pass are worth reading whole.
        records = self._read(ranks, [RANK, ID, *(() if sieves else columns)], tests)
        ids = [record[1] for record in records]
        if (not tests and len(ids) != len(ranks)) or not self._are_stored(ids):
            raise self._engine.database.damaged(
                f"the catalog {self.name!r} lacks an entry, or its tree"
            )
        for sieve in sieves:
            flags = sieve.flags(ids) if ids else ()
            records, ids = list(compress(records, flags)), list(compress(ids, flags))
        if sieves and columns and records:
            records = self._read([record[0] for record in records], [RANK, ID, *columns], ())
        if isinstance(ranks, range) and ranks.step > 0:
            return records
        by_rank = {record[0]: record for record in records}
        return [by_rank[rank] for rank in ranks if rank in by_rank]

    def _are_stored(self, ids: list[Any]) -> bool:
        if not ids:
            return True
        return set(map(type, ids)) == {int} and min(ids) > 0 and max(ids) <= self._engine.last_id()

    @locked
    def _read(
        self,
        ranks: Sequence[int],
        columns: Sequence[Column],
        tests: Sequence[Test],
        grouped: bool = False,
    ) -> list[Record]:
        from treedb.store.sql.entries import read

        self._engine.session.flush_memos()
        records = read(self._engine.database, self.name, ranks, tests, columns, grouped=grouped)
        self._check_unchanged()
        return records

    def _check_unchanged(self) -> None:
        if not self._engine.catalog_tables.still_has(self.name, self.info):
            raise StoreError(
                f"the catalog {self.name!r} was dropped or replaced after it was selected from"
            )
