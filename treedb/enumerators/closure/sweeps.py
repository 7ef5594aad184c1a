"""Counts that decide the elements in one order, and join the choices that leave the same problem.

A sweep evaluates the rank polynomial at x = 2^room. With no room that is the count, and with
enough the coefficients lie side by side in one integer. `keep` masks those that are wanted.
"""

from collections.abc import Callable, Generator, Sequence
from heapq import heappop, heappush
from itertools import chain, repeat

from treedb.enumerators.closure.basis import Rule
from treedb.enumerators.closure.orders import Lists, components, reverse
from treedb.enumerators.closure.taking_turns import Method

Value = Generator[None, None, int | None]
Sweep = Callable[[int, int], Value]  # takes `room` and `keep`

_MEMORY = 1 << 31  # bits for the open subproblems
_ENTRY = 1200  # bits that Python spends on one, apart from its digits
_WIDEST = 1 << 14  # elements of a poset, since the bit sets of its filters take their square
_STEP = 1 << 23  # bits handled between two yields


def swept(sweep: Sweep, width: int, most: int | None) -> Method:
    """The polynomial up to x^most, or with None the count alone."""
    total = yield from sweep(0, -1)
    if total is None or most is None:
        return None if total is None else [total]
    most = min(most, width)
    room = min(total.bit_length(), most * width.bit_length()) // 8 + 1  # bytes
    length = room * (most + 1)
    if 8 * length > _MEMORY // 16:
        return None
    value = yield from sweep(8 * room, -1 if most == width else (1 << 8 * length) - 1)
    if value is None:
        return None
    data = value.to_bytes(length, "little")
    return [int.from_bytes(data[i : i + room], "little") for i in range(0, length, room)]


def sweep_subtrees(lower: Lists, order: Sequence[int], room: int, keep: int) -> Value:
    """The connected sets with a top vertex have, of each child's, one or none."""
    below: dict[int, int] = {}
    total, work = 1, 0
    for vertex in reversed(order):
        topped = below.pop(vertex, 1) << room & keep
        total += topped
        for parent in lower[vertex]:
            below[parent] = below.get(parent, 1) * (topped + 1) & keep
        if (work := work + _ENTRY + total.bit_length()) > _STEP:
            work = 0
            yield
    return total & keep


def sweep_tree_ideals(lower: Lists, room: int, keep: int) -> Value:
    """For a diagram that is a tree: of each branch, the ideals without its root and with it."""
    upper, work = reverse(lower), 0
    [order] = components([lows + highs for lows, highs in zip(lower, upper, strict=True)])
    branches: dict[int, tuple[int, int]] = {}
    for element in reversed(order):
        outside, inside = 1, 1 << room & keep
        for near, is_lower in chain(
            zip(lower[element], repeat(True)), zip(upper[element], repeat(False))
        ):
            if near in branches:
                without, within = branches.pop(near)
                outside = outside * (without + within if is_lower else without) & keep
                inside = inside * (within if is_lower else without + within) & keep
                if (work := work + _ENTRY + inside.bit_length() + outside.bit_length()) > _STEP:
                    work = 0
                    yield
        branches[element] = outside, inside
    return sum(branches[order[0]]) & keep


def sweep_ideals(lower: Lists, room: int, keep: int) -> Value:
    """A subproblem is the bit set of the elements that may still join, filed under its first."""
    width = len(lower)
    if width > _WIDEST:
        return None
    upper = reverse(lower)
    order, filters = _layer_by_layer(lower, upper), [0] * width
    for bit, element in enumerate(reversed(order)):
        filters[element] = 1 << bit
        for cover in upper[element]:
            filters[element] |= filters[cover]
    waiting: list[dict[int, int]] = [{} for _ in range(width + 1)]
    waiting[width][(1 << width) - 1] = 1
    held, work, largest = 1, 0, 0
    for element in order:
        problems = waiting.pop()
        first, outside = 1 << len(waiting) - 1, ~filters[element]
        largest = max(largest, max(problems.values(), default=0).bit_length() + room)
        cost = _ENTRY + width + largest
        while problems:
            problem, ways = problems.popitem()
            rest = problem & outside
            bucket = waiting[rest.bit_length()]
            if rest in bucket:
                bucket[rest] += ways
                held -= 1
            else:
                bucket[rest] = ways
            if room:
                ways = ways << room if keep < 0 else ways << room & keep
            rest = problem ^ first
            bucket = waiting[rest.bit_length()]
            if rest in bucket:
                bucket[rest] += ways
            elif ways:
                bucket[rest] = ways
                held += 1
            if (work := work + cost) > _STEP:
                if held * cost > _MEMORY:
                    return None
                work = 0
                yield
    return waiting[0][0] & keep


def _layer_by_layer(lower: Lists, upper: Lists) -> list[int]:
    """A linear extension that goes on above its latest element, beside the earliest that it can.

    On a product of chains that is a lexicographic order, whatever the elements' names.
    """
    place: dict[int, int] = {}
    lacking = list(map(len, lower))
    ready = [(0, 0, element) for element, lows in enumerate(lower) if not lows]
    while ready:
        element = heappop(ready)[2]
        place[element] = len(place)
        for cover in upper[element]:
            lacking[cover] -= 1
            if not lacking[cover]:
                heappush(ready, (-len(place), min(map(place.__getitem__, lower[cover])), cover))
    return list(place)


def sweep_closed_sets(rules: Sequence[Rule], order: Sequence[int], room: int, keep: int) -> Value:
    """A subproblem is the bit set of the implications that are begun and not yet satisfied."""
    place = {element: i for i, element in enumerate(order)}
    single = [[place[x] for x in (one, *left)] for left, right in rules for one in right]
    single.sort(key=min)
    roles = [
        reverse([part(rule) for rule in single], len(order))
        for part in (lambda r: r[:1], lambda r: r[1:], lambda r: [min(r)], lambda r: [max(r)])
    ]
    problems, work = {0: 1}, 0
    for numbers in zip(*roles, strict=True):
        met_by_one, met_by_zero, begun, ended = (sum(1 << i for i in some) for some in numbers)
        cost = _ENTRY + len(single) + max(problems.values(), default=0).bit_length() + room
        following: dict[int, int] = {}
        for problem, ways in problems.items():
            for met, shift in ((met_by_zero, 0), (met_by_one, room)):
                rest = (problem | begun) & ~met
                if not rest & ended:
                    following[rest] = following.get(rest, 0) + (ways << shift & keep)
            if (work := work + cost) > _STEP:
                if (len(problems) + len(following)) * cost > _MEMORY:
                    return None
                work = 0
                yield
        problems = following
    return problems[0] & keep
