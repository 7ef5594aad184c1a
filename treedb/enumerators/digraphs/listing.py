"""All the digraphs that pass some filters: one search for each partition of the vertices."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from functools import lru_cache
from typing import NamedTuple

from treedb.enumerators.digraphs.codes import Code, digraph_code
from treedb.enumerators.digraphs.search import Search
from treedb.enumerators.digraphs.shapes import Component, Digraph
from treedb.enumerators.digraphs.text import longest_line
from treedb.enumerators.units import Cursor
from treedb.errors import InputError
from treedb.support.arguments import LARGEST, whole_number
from treedb.support.containers import doubt, items_of
from treedb.support.progress import Progress, silent

MAX_VERTICES = 1000

Allowed = int | Iterable[int] | None

_STRIDE = 1 << 18
_PIECE_BYTES = 1 << 16
_MOST_PIECES = 64
# Part of the file format, like all that decides where a unit begins.
_MAX_CUT = 9


class Selection(NamedTuple):
    """Checked arguments. A filter that excludes nothing is None."""

    n: int
    components: list[int] | None
    cycle_lengths: list[int] | None
    height: int | None


def select(
    n: int,
    connected: bool = False,
    components: Allowed = None,
    cycle_lengths: Allowed = None,
    height: int | None = None,
) -> Selection:
    n = whole_number("the number of vertices", n, MAX_VERTICES)
    if not isinstance(connected, bool):
        raise InputError(f"connected must be True or False, not {connected!r:.40}")
    counts = _allowed("a number of components", components, 0, n)
    if connected:
        counts = [1] if counts is None or 1 in counts else []
    if height is not None and whole_number("the height", height) >= n - 1:
        height = None
    lengths = _allowed("a cycle length", cycle_lengths, 1, n)
    return Selection(n, counts, lengths, None if height is None else int(height))


def _allowed(what: str, values: Allowed, least: int, n: int) -> list[int] | None:
    if values is None:
        return None
    if isinstance(values, range):  # it may be huge
        for end in (*values[:1], *values[-1:]):
            whole_number(what, end, least=least)
        values = [value for value in range(n + 1) if value in values]
    if isinstance(values, Mapping) and any(value is not None for value in values.values()):
        doubt(f"{what} is allowed or not, so only the keys of this dict are read")
    several = isinstance(values, Iterable) and not isinstance(values, str | bytes)
    many = items_of("a number or a list of numbers", values) if several else [values]
    numbers = {whole_number(what, value, least=least) for value in many}
    possible = range(max(least, min(n, 1)), n + 1)
    kept = [value for value in possible if value in numbers]
    return None if len(kept) == len(possible) else kept


def generate(
    n: int,
    *,
    connected: bool = False,
    components: Allowed = None,
    cycle_lengths: Allowed = None,
    height: int | None = None,
    after: Code | None = None,
) -> Iterator[Digraph]:
    """The codes of the functional digraphs on `n` vertices, lazily, in the paper's order.

    `components` and `cycle_lengths` are the allowed values. `height` is the most for any tree.
    With `after`, it gives only those that come after that digraph, which need not pass the filters.
    """
    selection = select(n, connected, components, cycle_lengths, height)
    return codes(selection, after=None if after is None else digraph_code(after))


def generate_components(
    n: int, *, cycle_lengths: Allowed = None, height: int | None = None
) -> Iterator[Component]:
    """The codes of the components on `n` vertices, lazily, in the paper's order."""
    return (code[0] for code in codes(select(n, True, None, cycle_lengths, height)))


def codes(selection: Selection, start: int = 0, after: Digraph | None = None) -> Iterator[Digraph]:
    return _codes(searches(selection, after), start)


def _codes(stretches: Iterator[Search], start: int) -> Iterator[Digraph]:
    for search in stretches:
        start -= search.skip(start)
        size = 1
        while batch := search.codes(size):
            yield from batch
            size = min(2 * size, 256)


def tally(
    selection: Selection,
    limit: int | None = None,
    progress: Progress = silent,
    after: Digraph | None = None,
) -> int:
    total, most = 0, LARGEST if limit is None else limit
    for search in searches(selection, after):
        while total < most and (seen := search.skip(min(_STRIDE, most - total))):
            total += seen
            progress("counting", total, limit)
        if total == most:
            break
    return total


def lines(
    selection: Selection, style: str, limit: int | None = None, after: Digraph | None = None
) -> Iterator[bytes]:
    """The digraphs as text in one of `text.STYLES`, in pieces of whole lines."""
    room = LARGEST if limit is None else limit
    buffer = _line_buffer(selection.n)
    for search in searches(selection, after):
        while room:
            written, size = search.write(style, buffer, _PIECE_BYTES, room)
            if not written:
                break
            room -= written
            yield bytes(memoryview(buffer)[:size])
        if not room:
            return


def text(style: str, n: int, cursor: Cursor, most: int) -> tuple[int, bytes]:
    """Up to `most` of a cursor's digraphs: their number, and their lines."""
    buffer, total = _line_buffer(n), 0
    pieces: list[bytearray] = []
    while total < most and len(pieces) < _MOST_PIECES and not cursor.finished:
        written, size = cursor.current().write(style, buffer, _PIECE_BYTES, most - total)
        cursor.settle()
        if written:
            total += written
            pieces.append(buffer[:size])
    return total, b"".join(pieces)


def _line_buffer(n: int) -> bytearray:
    return bytearray(_PIECE_BYTES + longest_line(n))


def searches(selection: Selection, after: Digraph | None = None) -> Iterator[Search]:
    """Searches that give consecutive stretches of the output. None depends on an earlier one.

    `after` is a canonical code, where they begin.
    """
    series = DigraphSeries(selection, divided=False)
    first = None if after is None else [sum(map(len, component)) for component in after]
    if first is not None and sum(first) != selection.n:
        raise InputError(
            f"the digraph to go on after has {sum(first):,} vertices, and not {selection.n:,}"
        )

    def begin(place: list[int]) -> Search:
        search = series.search(place)
        if place == first:
            search.go_past(after)
        return search

    return map(begin, series.places(first))


class DigraphSeries:
    """One search for each partition, cut into units.

    If the units' numbers do not matter, `renumbered` lets it leave out many that are empty.
    """

    def __init__(
        self, selection: Selection, divided: bool = True, renumbered: bool = False
    ) -> None:
        n, counts, lengths, height = selection
        self._n, self._height = n, n if height is None else height
        self._counts = list(range(n + 1)) if counts is None else counts
        self._lengths = list(range(1, n + 1)) if lengths is None else lengths
        self._cut = min(2 * n // 5, _MAX_CUT) if divided else -1
        self._renumbered = renumbered

    def places(self, first: list[int] | None) -> Iterator[list[int]]:
        n, lengths = self._n, self._lengths
        # A component is at least as large as its cycle, and no larger if its trees are trivial.
        sizes = lengths if self._height == 0 or not lengths else range(lengths[0], n + 1)
        return _partitions(n, tuple(sizes), self._counts, first)

    def search(self, place: list[int]) -> Search:
        search = Search(place, self._lengths, self._height, self._cut)
        search.renumbered = self._renumbered
        return search

    def take(self, search: Search, most: int, units: list[int]) -> list[Digraph]:
        return search.codes(most, units)

    def weight(self, place: list[int]) -> int:
        return self._n + 1


@lru_cache(maxsize=1)
def _ways(n: int, sizes: tuple[int, ...]) -> list[list[int]]:
    """Bit j of ways[i][rest] says that j parts from sizes[i:] can add up to rest."""
    ways = [[1] + [0] * n]
    for size in reversed(sizes):
        row = ways[-1].copy()
        for rest in range(size, n + 1):
            row[rest] |= row[rest - size] << 1
        ways.append(row)
    return ways[::-1]


def _partitions(
    n: int, sizes: tuple[int, ...], counts: list[int], first: list[int] | None
) -> Iterator[list[int]]:
    """Ascending partitions in lexicographic order, with allowed parts and numbers of parts.

    They begin at `first`, or after it if it is not allowed itself.
    """
    ways, wanted = _ways(n, sizes), sum(1 << parts for parts in counts)
    parts, allowed, at = list(first or ()), set(sizes), 0
    while not allowed.issuperset(parts):
        at = bisect_right(sizes, parts.pop())
    rest = n - sum(parts)
    if not rest and wanted >> len(parts) & 1:
        yield parts.copy()
    while True:
        for i in range(at, bisect_right(sizes, rest)):
            if ways[i][rest - sizes[i]] << (len(parts) + 1) & wanted:
                parts.append(sizes[i])
                rest, at = rest - sizes[i], i
                if not rest:
                    yield parts.copy()
                break
        else:
            if not parts:
                return
            rest += parts[-1]
            at = bisect_right(sizes, parts.pop())
