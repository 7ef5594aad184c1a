"""The closure systems, with what they have in common."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from typing import Any

from treedb.enumerators.closure import orders
from treedb.enumerators.closure.basis import Rule, canonical_basis
from treedb.enumerators.closure.counting import EMPTY_SET, WHOLE_POSET, by_components
from treedb.enumerators.closure.draws import Counted, coefficient
from treedb.enumerators.closure.elements import collection, named, pairs_of, subset
from treedb.enumerators.closure.imposing import Imposing
from treedb.enumerators.closure.intents import CloseByOne, reduced
from treedb.enumerators.closure.recursion import recurse
from treedb.enumerators.closure.row_methods import Cursor, by_rows, count_rows
from treedb.enumerators.closure.rows import Row, checked_size
from treedb.enumerators.closure.search import Search
from treedb.enumerators.closure.sets import Printer, Sets
from treedb.enumerators.closure.sweeps import swept
from treedb.enumerators.closure.taking_turns import Method, finish, first_to_finish
from treedb.enumerators.closure.tree_sweeps import SubtreeSweep
from treedb.enumerators.sampling import Seed, random_source
from treedb.errors import InputError
from treedb.support.arguments import whole_number
from treedb.support.collector import collector_paused
from treedb.support.containers import items_of
from treedb.support.progress import Progress, silent

_RIVAL_SHARE = 3  # of the time, where the rows have 1
_DRAWN_AT_ONCE = 1 << 24  # elements
_LEAST_DRAWS = 1000  # at once, however large the sets


class System:
    """Elements are numbered in the order of their names, so no result depends on the input's."""

    def __init__(self, elements: Iterable[Any]) -> None:
        by_name = named(elements)
        self.elements = tuple(by_name.values())
        self._names = list(by_name)
        self._numbers = {element: number for number, element in enumerate(self.elements)}

    def _search(self, size: int, members: set[int] | None = None) -> Cursor:
        """A cursor over the rows. It need not find more than the one that has `members`."""
        raise NotImplementedError

    def _description(self) -> list[Any]:
        """The canonical input, by name."""
        raise NotImplementedError

    def _rival(self, most: int | None, timed: bool) -> Method:
        """A way to count without the rows, as in `counting`. It may give up."""
        yield 0.0
        return None

    def sets(self, size: int | None = None) -> Iterator[tuple[Any, ...]]:
        """All the sets, or those of `size` elements, each in the order of `elements`."""
        cursor, element = self._sets(size), self.elements.__getitem__
        return (tuple(map(element, cursor.members())) for _ in iter(cursor.advance, False))

    def rows(self, size: int | None = None) -> Iterator[Row]:
        """Disjoint rows that hold all the sets; with a size, the rows that have a set of it."""
        search = self._search(self._size(size))
        return (spelled(search.row(), self.elements) for _ in iter(search.advance, False))

    def count(self, size: int | None = None, *, progress: Progress | None = None) -> int:
        """The number of sets, or of those with `size` elements."""
        return count_up_to(self, size, None, progress or silent)

    def whitney(self, *, progress: Progress | None = None) -> list[int]:
        """The number of sets of each size, from 0 to that of `elements`."""
        width = len(self.elements)
        rows = by_rows(partial(self._search, -1), width, width)
        methods = {rows: 1, self._rival(width, timed=True): _RIVAL_SHARE}
        return finish(first_to_finish(methods, timed=True), progress or silent).numbers

    def sample(
        self,
        k: int,
        size: int | None = None,
        *,
        seed: Seed = None,
        progress: Progress | None = None,
    ) -> list[tuple[Any, ...]]:
        """`k` independent uniform draws from all the sets, or from those of `size` elements."""
        return list(drawn(self, k, size, seed, progress or silent))

    def row_of(self, members: Iterable[Any]) -> Row | None:
        """The row that has this set, if it is one of the system's. Enumerates nothing."""
        numbers = {self._numbers.get(member, -1) for member in subset("a set", members)}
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

    def whitney(self, *, method: str | None = None, progress: Progress | None = None) -> list[int]:
        """The number of ideals of each size. `method` insists on "rows" or "recursion"."""
        width, report = len(self.elements), progress or silent
        if method is None:
            return super().whitney(progress=progress)
        if method == "recursion":
            return finish(recurse(self._lower, width, report), silent).numbers
        if method != "rows":
            raise InputError(f'the method must be "rows" or "recursion", not {method!r:.40}')
        return finish(by_rows(partial(self._search, -1), width, width, report), silent).numbers

    def _rival(self, most: int | None, timed: bool) -> Method:
        rules: list[Rule] = [((x,), tuple(lows)) for x, lows in enumerate(self._lower) if lows]
        return (yield from by_components(rules, len(self.elements), most, timed))

    def _search(self, size: int, members: set[int] | None = None) -> Search:
        return Search(self._lower, self._upper, self._above, [WHOLE_POSET], size)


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

    def _rival(self, most: int | None, timed: bool) -> Method:
        return swept(partial(SubtreeSweep, self._lower, self._order), len(self.elements), most)

    def _search(self, size: int, members: set[int] | None = None) -> Search:
        if members:
            tops = [next(vertex for vertex in self._order if vertex in members)]
        else:
            tops = [vertex for vertex in self._order if self._above[vertex] >= size]
            tops.insert(0, EMPTY_SET)
        return Search(self._lower, self._upper, self._above, tops, size)


class ClosedSets(System):
    """The sets that satisfy implications, each a pair of a premise and a conclusion.

    In a directed graph, each edge is an implication between two single elements.
    """

    def __init__(self, implications: Any, elements: Iterable[Any] = ()) -> None:
        pairs, nodes = pairs_of(implications, ordered=True)
        sides = [
            [side] if nodes else subset("a premise or a conclusion", side)
            for side in chain.from_iterable(pairs)
        ]
        super().__init__(chain(nodes, collection("the elements", elements), *sides))
        numbered = [{self._numbers[element] for element in side} for side in sides]
        given = list(zip(numbered[::2], numbered[1::2], strict=True))
        self._basis = canonical_basis(given, self._names)

    def _rival(self, most: int | None, timed: bool) -> Method:
        return by_components(self._basis, len(self.elements), most, timed)

    def _search(self, size: int, members: set[int] | None = None) -> Imposing:
        return Imposing(self._basis, len(self.elements), size)

    def _description(self) -> list[Any]:
        return [[[self._names[x] for x in side] for side in rule] for rule in self._basis]


class Intents(System):
    """The closed sets of a formal context, in which each object is a collection of attributes.

    They are the intersections of any objects. That of none has all the attributes.
    """

    def __init__(self, objects: Iterable[Iterable[Any]], elements: Iterable[Any] = ()) -> None:
        if isinstance(objects, Mapping):
            raise InputError("expected objects, not a mapping; pass its values if they are those")
        given = [subset("an object", one) for one in items_of("a collection of objects", objects)]
        if (
            len(widths := set(map(len, given))) == 1
            and max(widths) > 2
            and all(x in (0, 1) for x in chain(*given))
        ):
            raise InputError("an object must list its attributes, and not be a row of 0 and 1")
        super().__init__(chain(collection("the elements", elements), *given))
        numbered = (map(self._numbers.__getitem__, one) for one in given)
        self._objects = reduced(numbered, len(self.elements))

    def _search(self, size: int, members: set[int] | None = None) -> CloseByOne:
        return CloseByOne(self._objects, len(self.elements), size)

    def _description(self) -> list[Any]:
        return [[self._names[x] for x in one] for one in self._objects]


def spelled(parts: Any, elements: Sequence[Any]) -> Row:
    """A cursor's row, with elements for their numbers."""
    (ones, twos, groups), element = parts, elements.__getitem__
    named_groups = tuple((element(a), tuple(map(element, bs))) for a, bs in groups)
    return Row(tuple(map(element, ones)), tuple(map(element, twos)), named_groups)


def count_up_to(
    system: System, size: int | None, limit: int | None, progress: Progress, *, rows: bool = False
) -> int:
    """The number of sets or of rows, or the limit if that is less."""
    [total] = _counted(system, size, limit, progress, rows=rows, timed=True).numbers
    return total if limit is None else min(total, limit)


def _counted(
    system: System, size: int | None, limit: int | None, progress: Progress, rows: bool, timed: bool
) -> Counted:
    most = None if size is None else system._size(size)
    start = partial(system._search, system._size(size))
    methods = {count_rows(start, most, limit, sets=not rows): 1}
    if not rows:
        methods[_coefficient(system._rival(most, timed), most or 0)] = _RIVAL_SHARE
    return finish(first_to_finish(methods, timed=timed), progress)


def _coefficient(method: Method, degree: int) -> Method:
    found = yield from method
    return found and found._replace(numbers=[coefficient(found.numbers, degree)])


def drawn(
    system: System, k: int, size: int | None, seed: Seed, progress: Progress
) -> Iterator[tuple[Any, ...]]:
    """Uniform sets. They are drawn in large batches, so that any number of them fits in memory."""
    k, size, source = (
        whole_number("the number of draws", k),
        checked_size(size),
        random_source(seed),
    )
    [total], draw = _counted(system, size, None, progress, rows=False, timed=False)
    if not total:
        raise InputError(f"there is no set of size {size}, so none can be drawn")
    batch = max(_LEAST_DRAWS, _DRAWN_AT_ONCE // (len(system.elements) + 32))

    def batches() -> Iterator[tuple[Any, ...]]:
        for done in range(0, k, batch):
            sets: list[list[int]] = [[] for _ in range(min(batch, k - done))]
            with collector_paused():
                draw(source, {size or 0: sets.copy()})
            while sets:
                yield tuple(map(system.elements.__getitem__, sorted(sets.pop())))

    return batches()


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
