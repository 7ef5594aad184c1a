"""The methods that count a closure system, and its split into independent components.

Each gives the rank polynomial up to x^most or, where `most` is None, a list of the count alone.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial

from treedb.enumerators.closure import orders
from treedb.enumerators.closure.basis import Rule
from treedb.enumerators.closure.imposing import Imposing
from treedb.enumerators.closure.intents import CloseByOne
from treedb.enumerators.closure.polynomials import (
    Polynomial,
    add_into,
    binomials,
    cardinality,
    multiply,
    power,
    whitney_numbers,
)
from treedb.enumerators.closure.recursion import recurse
from treedb.enumerators.closure.search import Search
from treedb.enumerators.closure.sweeps import (
    sweep_closed_sets,
    sweep_ideals,
    sweep_tree_ideals,
    swept,
)
from treedb.enumerators.closure.taking_turns import Method, first_to_finish
from treedb.support.progress import Progress, silent

Cursor = Search | Imposing | CloseByOne

WHOLE_POSET, EMPTY_SET = -1, -2  # the starts of a Search that are no element
_ROWS_AT_ONCE = 1 << 17


def _steps(step: int = 16) -> Iterator[int]:
    """Numbers of rows that grow, so that a caller may stop or take turns."""
    while True:
        yield step
        step = min(2 * step, _ROWS_AT_ONCE)


def count_rows(search: Cursor, size: int | None, limit: int | None, *, sets: bool) -> Method:
    """The number of the rows, or of their sets. It stops once that has reached the limit."""
    total = 0
    for step in _steps():
        if size is None:
            rows, found = search.count(step)
        else:
            shapes = search.tally(step)
            rows = sum(shapes.values())
            found = sum(times * cardinality(shape, size) for shape, times in shapes.items())
        total += found if sets else rows
        if rows < step or (limit is not None and total >= limit):
            break
        yield
    return [total]


def by_rows(search: Cursor, width: int, most: int | None, alone: Progress | None = None) -> Method:
    """If it runs `alone`, it reports there, and takes long steps, in which more shapes repeat."""
    if most is None:
        return (yield from count_rows(search, None, None, sets=True))
    total: Polynomial = []
    known: dict[object, Polynomial] = {}
    done = 0
    for step in _steps(_ROWS_AT_ONCE) if alone else _steps():
        shapes = search.tally(step)
        add_into(total, whitney_numbers(shapes.items(), width, known), 0)
        done += (rows := sum(shapes.values()))
        (alone or silent)("counting rows", done, None)
        if rows < step:
            break
        yield
    return total[: most + 1]


def by_components(rules: Sequence[Rule], width: int, most: int | None) -> Method:
    """The product over the components. It leaves the rows of the whole to its caller."""
    components = orders.components(_neighbours(rules, width))
    if len(components) == 1:
        return (yield from first_to_finish(_methods(rules, width, most, rows=False)))
    place = {x: (i, j) for i, members in enumerate(components) for j, x in enumerate(members)}
    parts: list[list[Rule]] = [[] for _ in components]
    for left, right in rules:
        own = [tuple(place[x][1] for x in side) for side in (left, right)]
        parts[place[right[0]][0]].append((own[0], own[1]))
    total, end = [1], None if most is None else most + 1
    for (part, size), times in Counter(
        zip(map(tuple, parts), map(len, components), strict=True)
    ).items():
        if part:
            one = yield from first_to_finish(_methods(part, size, most, rows=True))
            assert one is not None
            factor = power(one, times, width if most is None else most)
        else:
            factor = [1 << times] if most is None else binomials(times, most)
        total = multiply(total, factor)[:end]
        yield
    return total


def _neighbours(rules: Sequence[Rule], width: int) -> orders.Lists:
    around: orders.Lists = [[] for _ in range(width)]
    for left, right in rules:
        hub, *others = *left, *right
        around[hub] += others
        for other in others:
            around[other].append(hub)
    return around


def _methods(rules: Sequence[Rule], width: int, most: int | None, rows: bool) -> dict[Method, int]:
    """Those that suit one component."""
    lower: orders.Lists = [[] for _ in range(width)]
    for left, right in rules:
        if len(left) == 1:
            lower[left[0]] += right
    methods: dict[Method, int] = {}
    if all(len(left) == 1 for left, _ in rules) and len(orders.linear_extension(lower)) == width:
        if rows:
            search = Search(lower, orders.reverse(lower), [1] * width, [WHOLE_POSET], -1)
            methods[by_rows(search, width, most)] = 1
        methods[recurse(lower, most, bounded=True)] = 1
        sweep = sweep_tree_ideals if sum(map(len, lower)) == width - 1 else sweep_ideals
        methods[swept(partial(sweep, lower), width, most)] = 2
        return methods
    if rows:
        methods[by_rows(Imposing(rules, width, -1), width, most)] = 1
    for order in orders.narrow_orders(_neighbours(rules, width)):
        methods[swept(partial(sweep_closed_sets, rules, order), width, most)] = 1
    return methods
