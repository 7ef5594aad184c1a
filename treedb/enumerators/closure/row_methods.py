"""Counting by the rows, and drawing from them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from random import Random

from treedb.enumerators.closure.draws import (
    Counted,
    Draws,
    Lottery,
    draw_product,
    subset,
    subsets,
)
from treedb.enumerators.closure.imposing import Imposing
from treedb.enumerators.closure.intents import CloseByOne
from treedb.enumerators.closure.polynomials import (
    Polynomial,
    Shape,
    add_into,
    cardinality,
    free_polynomial,
    group_polynomial,
    largest,
    whitney_numbers,
)
from treedb.enumerators.closure.search import Search
from treedb.enumerators.closure.taking_turns import Method, polynomial_effort
from treedb.support.progress import Progress, silent

Cursor = Search | Imposing | CloseByOne
Start = Callable[[], Cursor]

_ROWS_AT_ONCE = 1 << 17
_REMEMBERED = 1 << 22  # words of 64 bits, over the polynomials that are kept
_SHORTEST_LEAP = 16  # rows
_MOVE, _ROW, _SHAPE, _WORD = (
    2e-8,
    1e-7,
    3e-6,
    2e-7,
)  # efforts; the last is for each word of a row's count


def _steps(step: int = 16) -> Iterator[int]:
    """Numbers of rows that grow, so that a caller may stop or take turns."""
    while True:
        yield step
        step = min(2 * step, _ROWS_AT_ONCE)


def _building(like: Polynomial, *shapes: Shape) -> float:
    """The effort of the polynomials of rows, with a product for each size of a group."""
    half = like[len(like) // 2 :]
    return polynomial_effort(half, half) * sum(len(groups) for _, _, groups in shapes)


class _Weights:
    """The sets of a size in rows. Rows that differ only in their 1's share a polynomial."""

    def __init__(self) -> None:
        self._known: dict[object, Polynomial] = {}
        self._held, self.effort = 0, 0.0

    def of(self, shapes: Mapping[Shape, int], size: int | None) -> int:
        self.effort += _SHAPE * len(shapes)
        return sum(times * self._of_one(shape, size) for shape, times in shapes.items())

    def _of_one(self, shape: Shape, size: int | None) -> int:
        if size is None:
            return cardinality(shape, None)
        from_bottom, from_top = size - shape[0], largest(shape) - size
        if (degree := min(from_bottom, from_top)) < 0:
            return 0
        key = shape[1:], (downward := from_top < from_bottom)
        if len(part := self._known.get(key, [])) <= degree:
            if self._held > _REMEMBERED:
                self._known, self._held = {}, 0
            most = max(degree, 2 * len(part))
            part = self._known[key] = free_polynomial(shape, most, downward=downward)
            self._held += (words := len(part) * (max(part).bit_length() // 64 + 5) + 40)
            self.effort += _MOVE * words + _building(part, shape)
        return part[degree]


def count_rows(start: Start, size: int | None, limit: int | None, *, sets: bool) -> Method:
    """The number of the rows, or of their sets. It stops once that has reached the limit."""
    search, weights = start(), _Weights()
    total, done, spent = 0, 0, 0.0
    for step in _steps():
        if size is None:
            rows, found = search.count(step)
            weights.effort += _WORD * rows * (found.bit_length() // 64)
        else:
            # A size can leave a long search without any row, so dead ends also end a turn.
            shapes = search.tally(step, step)
            rows, found = sum(shapes.values()), weights.of(shapes, size) if sets else 0
        total, done = total + (found if sets else rows), done + rows
        if search.finished or (limit is not None and total >= limit):
            break
        effort = _MOVE * search.moves + _ROW * done + weights.effort
        yield effort - spent
        spent = effort
    return Counted([total], partial(_draw, start, done, {size or 0: total}, size is not None))


def by_rows(start: Start, width: int, most: int | None, alone: Progress | None = None) -> Method:
    """If it runs `alone`, it reports there, and takes long steps, in which more shapes repeat."""
    if most is None:
        return (yield from count_rows(start, None, None, sets=True))
    total: Polynomial = []
    known: dict[object, Polynomial] = {}
    search, done = start(), 0
    for step in _steps(_ROWS_AT_ONCE) if alone else _steps():
        moves, shapes = search.moves, search.tally(step)
        new = {shape[1:]: shape for shape in shapes if shape[1:] not in known}.values()
        add_into(total, whitney_numbers(shapes.items(), width, known), 0)
        done += (rows := sum(shapes.values()))
        (alone or silent)("counting rows", done, None)
        if search.finished:
            break
        weighing = len(shapes) * (_SHAPE + _MOVE * width) + _building(total, *new)
        yield _MOVE * (search.moves - moves) + _ROW * rows + weighing
    return Counted(total[: most + 1], partial(_draw, start, done, dict(enumerate(total)), True))


def _draw(
    start: Start, rows: int, totals: dict[int, int], sized: bool, source: Random, draws: Draws
) -> None:
    """A scout weighs many rows at once, and the cursor leaps over them unless one is drawn."""
    lotteries = {
        size if sized else None: Lottery(source, totals[size], sets) for size, sets in draws.items()
    }
    cursor, scout, weights = start(), start(), _Weights()
    leap = min(rows // (32 * sum(map(len, draws.values()))), _ROWS_AT_ONCE)
    # Close-by-One is not compiled, so a scout would cost more than it saves.
    scouting = leap >= _SHORTEST_LEAP and not isinstance(cursor, CloseByOne)
    while lotteries := {size: one for size, one in lotteries.items() if one.tickets}:
        if scouting:
            shapes = scout.tally(leap) if sized else {(0, 0, ()): scout.count(leap)[1]}
            ahead = [(one, weights.of(shapes, size)) for size, one in lotteries.items()]
            if not any(lottery.has_winner(weight) for lottery, weight in ahead):
                for lottery, weight in ahead:
                    lottery.winners(weight)
                cursor.count(leap)
                continue
        for _ in range(leap if scouting else 1):
            shapes = cursor.tally(1)
            for size, lottery in lotteries.items():
                if sets := lottery.winners(weights.of(shapes, size)):
                    _draw_in_row(source, sets, size, *cursor.row())


def _draw_in_row(
    source: Random,
    sets: list[list[int]],
    size: int | None,
    ones: list[int],
    twos: list[int],
    groups: list[tuple[int, list[int]]],
) -> None:
    """Near the top of the row it draws the elements to leave out, as `cardinality` counts."""
    free = [*twos, *(x for a, bs in groups for x in (a, *bs))]
    most = None if size is None else min(size - len(ones), len(ones) + len(free) - size)
    downward = size is not None and most != size - len(ones)
    factors = [subsets(twos, most)]
    for a, bs in sorted(groups, key=lambda group: len(group[1])):
        numbers = [] if most is None else group_polynomial(len(bs), most, downward=downward)
        factors.append(Counted(numbers, partial(_draw_group, a, bs, size is not None, downward)))
    drawn: list[list[int]] = [[] for _ in sets]
    draw_product(factors, source, {most or 0: drawn})
    for members, chosen in zip(sets, drawn, strict=True):
        members += [*ones, *(set(free).difference(chosen) if downward else chosen)]


def _draw_group(
    a: int, bs: Sequence[int], sized: bool, downward: bool, source: Random, draws: Draws
) -> None:
    for size, sets in draws.items():
        for members in sets:
            if downward:
                members += [a, *subset(source, bs, size - 1)] if size else []
            elif size > len(bs) if sized else not source.randrange((1 << len(bs)) + 1):
                members += [a, *bs]
            else:
                members += subset(source, bs, size if sized else None)
