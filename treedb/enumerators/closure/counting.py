"""The methods that count a closure system, and its split into independent components.

Each gives the rank polynomial up to x^most or, where `most` is None, a list of the count alone.
"""

from collections.abc import Sequence
from functools import partial
from random import Random

from treedb.enumerators.closure import orders
from treedb.enumerators.closure.basis import Rule
from treedb.enumerators.closure.draws import Counted, Draws, shared_out, subsets
from treedb.enumerators.closure.imposing import Imposing
from treedb.enumerators.closure.polynomials import multiply, power
from treedb.enumerators.closure.recursion import recurse
from treedb.enumerators.closure.row_methods import by_rows
from treedb.enumerators.closure.search import Search
from treedb.enumerators.closure.subproblem_sweeps import WIDEST, ClosedSetSweep, IdealSweep
from treedb.enumerators.closure.sweeps import swept
from treedb.enumerators.closure.taking_turns import Method, first_to_finish, polynomial_effort
from treedb.enumerators.closure.tree_sweeps import TreeIdealSweep

WHOLE_POSET, EMPTY_SET = -1, -2  # the starts of a Search that are no element


def by_components(rules: Sequence[Rule], width: int, most: int | None, timed: bool) -> Method:
    """The product over the components. It leaves the rows of the whole to its caller."""
    components = orders.components(_neighbours(rules, width))
    if len(components) == 1:
        return (yield from first_to_finish(_methods(rules, width, most, rows=False), timed=timed))
    place = {x: (i, j) for i, members in enumerate(components) for j, x in enumerate(members)}
    parts: list[list[Rule]] = [[] for _ in components]
    for left, right in rules:
        own = [tuple(place[x][1] for x in side) for side in (left, right)]
        parts[place[right[0]][0]].append((own[0], own[1]))
    alike: dict[tuple[Rule, ...], orders.Lists] = {}
    for members, own_rules in zip(components, parts, strict=True):
        alike.setdefault(tuple(own_rules), []).append(members)
    total, end = [1], None if most is None else most + 1
    factors: list[tuple[Counted, orders.Lists]] = []
    for part, copies in alike.items():
        if part:
            methods = _methods(part, len(copies[0]), most, rows=True)
            one = yield from first_to_finish(methods, timed=timed)
            assert one is not None
        else:
            one, copies = subsets(range(len(copies)), most), [[lone for [lone] in copies]]
        factors.append((one, copies))
        factor = power(one.numbers, len(copies), width if most is None else most)
        yield polynomial_effort(total, factor)
        total = multiply(total, factor)[:end]
    return Counted(total, partial(_draw_components, factors))


def _draw_components(
    factors: list[tuple[Counted, orders.Lists]], source: Random, draws: Draws
) -> None:
    """Components that are alike are drawn together, each with its elements numbered from 0."""
    numbers = [one.numbers for one, copies in factors for _ in copies]
    shares = iter(shared_out(source, draws, numbers))
    for one, copies in factors:
        own: Draws = {}
        owners: dict[int, list[tuple[list[int], list[int]]]] = {}
        for elements in copies:
            for size, sets in next(shares).items():
                own.setdefault(size, []).extend([] for _ in sets)
                owners.setdefault(size, []).extend((members, elements) for members in sets)
        one.draw(source, own)
        for size, sets in own.items():
            for drawn, (members, elements) in zip(sets, owners[size], strict=True):
                members += map(elements.__getitem__, drawn)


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
            search = partial(Search, lower, orders.reverse(lower), [1] * width, [WHOLE_POSET], -1)
            methods[by_rows(search, width, most)] = 1
        methods[recurse(lower, most, bounded=True)] = 1
        if rules and sum(map(len, lower)) == width - 1:
            methods[swept(partial(TreeIdealSweep, lower), width, most)] = 2
        elif width <= WIDEST:
            methods[swept(partial(IdealSweep, lower), width, most)] = 2
        return methods
    if rows:
        methods[by_rows(partial(Imposing, rules, width, -1), width, most)] = 1
    for order in orders.narrow_orders(_neighbours(rules, width)):
        methods[swept(partial(ClosedSetSweep, rules, order), width, most)] = 1
    return methods
