"""The three closure systems, with what they have in common."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from treedb.enumerators.closure import orders
from treedb.enumerators.closure.basis import canonical_basis
from treedb.enumerators.closure.elements import collection, named, pairs_of
from treedb.enumerators.closure.imposing import Imposing
from treedb.enumerators.closure.polynomials import Shape, cardinality, whitney_numbers
from treedb.enumerators.closure.recursion import rank_polynomial
from treedb.enumerators.closure.rows import Row, checked_size
from treedb.enumerators.closure.search import Search
from treedb.enumerators.closure.sets import Printer, Sets
from treedb.errors import InputError
from treedb.progress import Progress, silent

_ROWS_AT_ONCE = 1 << 17
_WHOLE_POSET, _EMPTY_SET = -1, -2  # the starts of a Search that are no element


class System:
    """Elements are numbered in the order of their names, so no result depends on the input's."""

    def __init__(self, elements: Iterable[Any]) -> None:
        by_name = named(elements)
        self.elements = tuple(by_name.values())
        self._names = list(by_name)
        self._numbers = {element: number for number, element in enumerate(self.elements)}

    def _search(self, size: int, members: set[int] | None = None) -> Search | Imposing:
        """A cursor over the rows. It need not find more than the one that has `members`."""
        raise NotImplementedError

    def _description(self) -> list[Any]:
        """The canonical input, by name."""
        raise NotImplementedError

    def sets(self, size: int | None = None) -> Iterator[tuple[Any, ...]]:
        """All the sets, or those of `size` elements, each in the order of `elements`."""
        cursor, element = self._sets(size), self.elements.__getitem__
        return (tuple(map(element, cursor.members())) for _ in iter(cursor.advance, False))

    def rows(self, size: int | None = None) -> Iterator[Row]:
        """Disjoint rows that hold all the sets; with a size, the rows that have a set of it."""
        search = self._search(self._size(size))
        return (spelled(search.row(), self.elements) for _ in iter(search.advance, False))

    def count(self, size: int | None = None, *, progress: Progress | None = None) -> int:
        """The number of sets, or of those with `size` elements, from the rows."""
        return sum(sets for _, sets in counts(self, size, progress or silent))

    def whitney(self, *, progress: Progress | None = None) -> list[int]:
        """The number of sets of each size, from 0 to that of `elements`, from the rows."""
        return whitney_numbers(self._shapes(progress or silent), len(self.elements))

    def row_of(self, members: Iterable[Any]) -> Row | None:
        """The row that has this set, if it is one of the system's. Enumerates nothing."""
        numbers = {self._numbers.get(member, -1) for member in collection("a set", members)}
        if -1 in numbers:
            return None
        search = self._search(-1, numbers)
        search.follow(numbers)
        if not search.advance() or numbers not in Row(*(parts := search.row())):
            return None
        return spelled(parts, self.elements)

    def __contains__(self, members: Iterable[Any]) -> bool:
        return self.row_of(members) is not None

    def _size(self, size: int | None) -> int:
        size = checked_size(size)
        return -1 if size is None else min(size, len(self.elements) + 1)

    def _sets(self, size: int | None) -> Sets:
        return Sets(self._search(self._size(size)), len(self.elements), self._size(size))

    def _shapes(self, progress: Progress) -> Iterator[tuple[Shape, int]]:
        search, done = self._search(-1), 0
        while shapes := search.tally(_ROWS_AT_ONCE):
            yield from shapes.items()
            done += sum(shapes.values())
            progress("counting rows", done, None)


class _Ordered(System):
    """A system that the (a,b)-algorithm enumerates."""

    _lower: orders.Lists

    def _read(self, source: Any, elements: Any, *, ordered: bool) -> list[tuple[int, int]]:
        pairs, nodes = pairs_of(source, ordered=ordered)
        System.__init__(self, chain(nodes, collection("the elements", elements), *pairs))
        return [(self._numbers[one], self._numbers[other]) for one, other in pairs]

    def _description(self) -> list[Any]:
        names = self._names
        return [[names[low], names[high]] for high, lows in enumerate(self._lower) for low in lows]


class Ideals(_Ordered):
    """The ideals of the poset that (lower, upper) pairs, or a directed graph, generate."""

    def __init__(self, pairs: Any, elements: Iterable[Any] = ()) -> None:
        numbered = self._read(pairs, elements, ordered=True)
        self._lower = orders.lower_covers(numbered, self._names)
        self._upper = orders.reverse(self._lower)
        self._above = orders.heights(self._upper, orders.linear_extension(self._upper))

    def whitney(self, *, method: str = "rows", progress: Progress | None = None) -> list[int]:
        """The number of ideals of each size, by the method "rows" or "recursion"."""
        if method == "recursion":
            return rank_polynomial(self._lower, progress or silent)
        if method != "rows":
            raise InputError(f'the method must be "rows" or "recursion", not {method!r:.40}')
        return super().whitney(progress=progress)

    def _search(self, size: int, members: set[int] | None = None) -> Search:
        return Search(self._lower, self._upper, self._above, [_WHOLE_POSET], size)


class ConnectedSubtrees(_Ordered):
    """The connected sets of vertices of a tree, the empty one included.

    Once the tree hangs from a leaf, those with one top vertex are the ideals of a poset.
    """

    def __init__(self, edges: Any, elements: Iterable[Any] = ()) -> None:
        numbered = self._read(edges, elements, ordered=False)
        self._lower = orders.hang(numbered, self._names)
        self._upper = orders.reverse(self._lower)
        self._order = orders.linear_extension(self._lower)
        self._above = [1] * len(self._order)
        for vertex in self._order[:0:-1]:
            self._above[self._lower[vertex][0]] += self._above[vertex]

    def _search(self, size: int, members: set[int] | None = None) -> Search:
        if members:
            tops = [next(vertex for vertex in self._order if vertex in members)]
        else:
            tops = [vertex for vertex in self._order if self._above[vertex] >= size]
            tops.insert(0, _EMPTY_SET)
        return Search(self._lower, self._upper, self._above, tops, size)


class ClosedSets(System):
    """The sets that satisfy implications, each a pair of a premise and a conclusion.

    In a directed graph, each edge is an implication between two single elements.
    """

    def __init__(self, implications: Any, elements: Iterable[Any] = ()) -> None:
        pairs, nodes = pairs_of(implications, ordered=True)
        sides = [
            [side] if nodes else collection("a premise or a conclusion", side)
            for side in chain.from_iterable(pairs)
        ]
        super().__init__(chain(nodes, collection("the elements", elements), *sides))
        numbered = [{self._numbers[element] for element in side} for side in sides]
        given = list(zip(numbered[::2], numbered[1::2], strict=True))
        self._basis = canonical_basis(given, self._names)

    def _search(self, size: int, members: set[int] | None = None) -> Imposing:
        return Imposing(self._basis, len(self.elements), size)

    def _description(self) -> list[Any]:
        return [[[self._names[x] for x in side] for side in rule] for rule in self._basis]


def spelled(parts: Any, elements: Sequence[Any]) -> Row:
    """A cursor's row, with elements for their numbers."""
    (ones, twos, groups), element = parts, elements.__getitem__
    named_groups = tuple((element(a), tuple(map(element, bs))) for a, bs in groups)
    return Row(tuple(map(element, ones)), tuple(map(element, twos)), named_groups)


def counts(system: System, size: int | None, progress: Progress) -> Iterator[tuple[int, int]]:
    """The numbers of rows and of sets, in steps that grow, so that a caller may stop early."""
    search, done, step = system._search(system._size(size)), 0, 16
    while True:
        if size is None:
            rows, sets = search.count(step)
        else:
            shapes = search.tally(step)
            rows = sum(shapes.values())
            sets = sum(times * cardinality(shape, size) for shape, times in shapes.items())
        if not rows:
            return
        yield rows, sets
        done, step = done + rows, min(2 * step, _ROWS_AT_ONCE)
        progress("counting rows", done, None)


def lines(
    system: System, size: int | None, names: Sequence[bytes], brackets: bytes, limit: int | None
) -> Iterator[bytes]:
    """The sets as text, in pieces of whole lines. `names` has one for each element."""
    printer = Printer(system._sets(size), names, brackets)
    left = 1 << 62 if limit is None else limit
    step = 1
    while left:
        written, text = printer.piece(min(left, step))
        if not written:
            return
        yield text
        left, step = left - written, min(2 * step, 1 << 16)
