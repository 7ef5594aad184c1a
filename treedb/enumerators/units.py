"""An output cut into units, and a cursor that runs some of them and passes over the rest.

A unit is a contiguous piece of the output, perhaps empty. Units are numbered from 0 in order, and
depend on the parameters alone. Their numbers are part of the file format, since shards record them.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple, Protocol

from treedb.errors import InputError
from treedb.support.arguments import LARGEST, whole_number

Shard = tuple[int, int]

MAX_SHARDS = 1_000_000
WHOLE: Shard = (0, 1)
_NO_UNIT: Shard = (-1, 1)


class Search(Protocol):
    """A kernel that gives some consecutive units."""

    unit: int
    finished: bool

    def aim(self, unit: int, index: int, count: int, stop: int) -> None:
        """Number the current unit. Give only those of a shard, and pause on reaching `stop`."""

    def skip(self, most: int) -> int: ...
    def state(self) -> Any: ...
    def restore(self, state: Any) -> None: ...


class SearchSeries(Protocol):
    """The searches that make up one output. It can be pickled, and so can its places."""

    def places(self, first: Any) -> Iterator[Any]:
        """What tells the searches apart, in order, from `first` on unless that is None."""

    def search(self, place: Any) -> Any: ...

    def take(self, search: Any, most: int, units: list[int]) -> list[Any]:
        """Up to `most` more objects. The unit of each is added to `units`."""

    def weight(self, place: Any) -> int:
        """About how many vertices and arcs an object has."""


class Stretch(NamedTuple):
    """A shard's objects from some point up to a unit. Any process can run it."""

    series: SearchSeries
    shard: Shard = WHOLE
    unit: int = 0
    stop: int = LARGEST
    place: Any = None
    state: Any = None


class Cursor:
    def __init__(self, stretch: Stretch) -> None:
        self.series, self._shard, self.unit, self.stop, first, state = stretch
        self._places = self.series.places(first)
        self._open_next()
        if state is not None:
            self._search.restore(state)

    def _open_next(self) -> None:
        self._place = next(self._places, None)
        if self._place is not None:
            self._search: Search = self.series.search(self._place)

    @property
    def finished(self) -> bool:
        return self._place is None or self.unit >= self.stop

    def rest(self) -> Stretch | None:
        if self.finished:
            return None
        state = self._search.state()
        return Stretch(self.series, self._shard, self.unit, self.stop, self._place, state)

    def current(self) -> Any:
        """The search to draw objects from. Call `settle` afterwards."""
        self._search.aim(self.unit, *self._shard, self.stop)
        return self._search

    def settle(self) -> None:
        self.unit = self._search.unit
        if self._search.finished:
            self.unit += 1
            self._open_next()

    def split(self, units: int) -> Stretch | None:
        """Pass over some units without searching them, and give them as a stretch."""
        if (rest := self.rest()) is None:
            return None
        stop = min(self.unit + units, self.stop)
        while not self.finished and self.unit < stop:
            self._search.aim(self.unit, *_NO_UNIT, stop)
            self._search.skip(1)
            self.settle()
        return rest._replace(stop=stop)

    def skip(self, most: int) -> int:
        """Pass over up to `most` objects, and give their number."""
        seen = 0
        while seen < most and not self.finished:
            seen += self.current().skip(most - seen)
            self.settle()
        return seen

    def take(self, most: int, weight: int) -> tuple[list[Any], list[int]]:
        """Up to `most` objects, of about this weight in all at most, and their units."""
        objects: list[Any] = []
        units: list[int] = []
        while len(objects) < most and weight > 0 and not self.finished:
            each = self.series.weight(self._place)
            more = self.series.take(
                self.current(), min(most - len(objects), weight // each + 1), units
            )
            self.settle()
            objects += more
            weight -= each * len(more)
        return objects, units


def checked_shard(shard: Any) -> Shard:
    if not isinstance(shard, tuple | list) or len(shard) != 2:
        raise InputError(f"a shard is a pair (I, N) with 0 <= I < N, not {shard!r:.40}")
    count = whole_number("the number of shards", shard[1], MAX_SHARDS, least=1)
    index = whole_number("a shard's index", shard[0])
    if index >= count:
        raise InputError(f"there is no shard {index}/{count}: they are 0 to {count - 1}")
    return index, count
