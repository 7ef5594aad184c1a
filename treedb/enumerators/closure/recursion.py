"""Whitney numbers by recursion (9): the ideals without an element, and those with it.

Each part is convex, so its covers are those of the whole poset. The polynomial of a disjoint
union is a product, and those of antichains and chains are known.
"""

from collections.abc import Generator, Iterator
from functools import partial
from heapq import heappop, heappush
from itertools import pairwise
from random import Random

from treedb.enumerators.closure.draws import (
    Counted,
    Draws,
    extended,
    merge,
    of_sum,
    shared_out,
    subsets,
)
from treedb.enumerators.closure.orders import Lists, linear_extension, reverse
from treedb.enumerators.closure.polynomials import Polynomial, add_into, binomials, multiply
from treedb.enumerators.closure.taking_turns import Method, finish, polynomial_effort
from treedb.support.progress import Progress, silent

Part = tuple[int, ...]  # in the order of one linear extension
Call = Generator[Part, Polynomial, Polynomial]

_REMEMBERED = 1 << 18  # elements, over all the parts whose polynomials are kept
_PENDING = 1 << 20  # elements, over the parts on the stack
_STEP = 1024  # elements, over the parts that are split between two yields
_ELEMENT = 3e-6  # the effort of splitting a part, for each of its elements
_EXACT_PIVOT = 2048  # above this size, the bit sets of all ideals and filters cost too much


def recurse(
    lower: Lists, most: int | None, progress: Progress = silent, *, bounded: bool = False
) -> Method:
    """The polynomial up to x^most, or with None a list of the count alone.

    If `bounded`, it gives up where the calls in progress would take much memory.
    """
    recursion, whole = _Recursion(lower, most), tuple(linear_extension(lower))
    return (yield from recursion.solve(whole, progress, bounded))


class _Recursion:
    def __init__(self, lower: Lists, most: int | None) -> None:
        self._lower, self._upper, self._most = lower, reverse(lower), most
        self._end = None if most is None else most + 1
        self._known: dict[Part, Polynomial] = {}
        self._held, self._effort = 0, 0.0

    def solve(self, whole: Part, progress: Progress = silent, bounded: bool = False) -> Method:
        stack = [(whole, self._product(whole))]
        answer: Polynomial | None = None
        summands = work = 0
        while stack:
            part, call = stack[-1]
            try:
                wanted = next(call) if answer is None else call.send(answer)
            except StopIteration as stop:
                stack.pop()
                self._held += len(part)
                if self._held > _REMEMBERED:
                    self._known.clear()
                    self._held = len(part)
                answer = self._known[part] = stop.value
                summands += 2 if stack else 0
                progress("recursing", summands, None)
            else:
                if (answer := self._known.get(wanted)) is None:
                    stack.append((wanted, self._split(wanted)))
                    work += len(wanted)
            if work > _STEP or self._effort > _STEP * _ELEMENT:
                if bounded and sum(len(one) for one, _ in stack) > _PENDING:
                    return None
                yield self._effort + work * _ELEMENT
                work, self._effort = 0, 0.0
        return Counted(self._known[whole], partial(self._draw, whole))

    def _components(self, part: Part) -> tuple[list[int], list[Part]]:
        """The lone elements, and the larger components."""
        unseen, place = set(part), {element: i for i, element in enumerate(part)}
        lone, larger = [], []
        for start in part:
            if start in unseen:
                if len(component := _remove(unseen, start, self._lower, self._upper)) == 1:
                    lone.append(start)
                else:
                    larger.append(tuple(sorted(component, key=place.__getitem__)))
        return lone, larger

    def _chain(self, component: Part) -> Polynomial | None:
        """Its polynomial, if it is a chain."""
        lower, ideals = self._lower, len(component) + 1
        if all(low in lower[high] for low, high in pairwise(component)):
            return [ideals] if self._most is None else [1] * ideals
        return None

    def _product(self, part: Part) -> Call:
        result, (lone, larger) = [1], self._components(part)
        for component in larger:
            factor = self._chain(component) or (yield component)
            result = self._times(result, factor[: self._end])
        if self._most is None:
            return [result[0] << len(lone)]
        return self._times(result, binomials(len(lone), self._most)) if lone else result

    def _times(self, left: Polynomial, right: Polynomial) -> Polynomial:
        self._effort += polynomial_effort(left, right)
        return multiply(left, right)[: self._end]

    def _summands(self, part: Part) -> Iterator[tuple[list[int], Part]]:
        """Without the pivot and with it: the elements that an ideal then has, and the undecided."""
        pivot = _pivot(part, self._lower, self._upper)
        for direction in (self._upper, self._lower):
            rest = set(part)
            removed = _remove(rest, pivot, direction)
            yield (
                removed if direction is self._lower else [],
                tuple(filter(rest.__contains__, part)),
            )

    def _split(self, part: Part) -> Call:
        total: Polynomial = []
        for ones, rest in self._summands(part):
            summand = yield from self._product(rest)
            add_into(total, summand, 0 if self._most is None else len(ones))
        return total

    def _numbers(self, part: Part) -> Polynomial:
        return self._known.get(part) or finish(self.solve(part), silent).numbers

    def _draw(self, whole: Part, source: Random, draws: Draws) -> None:
        """Larger parts come first, so that each is taken up once, with all its draws."""
        sized, waiting, queue = self._most is not None, {whole: draws}, [(0, whole)]

        def send(part: Part, some: Draws) -> None:
            if part not in waiting:
                heappush(queue, (-len(part), part))
            merge(waiting.setdefault(part, {}), some)

        while queue:
            part = heappop(queue)[1]
            draws, (lone, larger) = waiting.pop(part), self._components(part)
            if lone or len(larger) != 1:
                free = subsets(lone, self._most)
                factors = [free.numbers, *map(self._numbers, larger)]
                own, *others = shared_out(source, draws, factors)
                free.draw(source, own)
                for component, some in zip(larger, others, strict=True):
                    send(component, some)
            elif self._chain(part):
                for size, sets in draws.items():
                    for members in sets:
                        members += part[: size if sized else source.randrange(len(part) + 1)]
            else:
                summands = list(self._summands(part))
                numbers = [[0] * (len(ones) * sized) + self._numbers(x) for ones, x in summands]
                for (ones, rest), some in zip(
                    summands, of_sum(source, draws, *numbers), strict=True
                ):
                    if some:
                        send(rest, extended(some, ones, len(ones) * sized))


def _remove(rest: set[int], start: int, *directions: Lists) -> list[int]:
    """Take all that `start` reaches out of `rest`."""
    rest.remove(start)
    reached = [start]
    for element in reached:
        for direction in directions:
            for near in direction[element]:
                if near in rest:
                    rest.remove(near)
                    reached.append(near)
    return reached


def _pivot(part: Part, lower: Lists, upper: Lists) -> int:
    """The element that is comparable to the most, and among those the most central."""
    if len(part) > _EXACT_PIVOT:
        central = sorted(range(len(part)), key=lambda i: abs(2 * i - len(part)))
        return max((part[i] for i in central), key=lambda x: len(lower[x]) + len(upper[x]))
    down: dict[int, int] = {}
    up: dict[int, int] = {}
    for reach, direction, order in ((down, lower, part), (up, upper, part[::-1])):
        for i, element in enumerate(order):
            bits = 1 << i
            for near in direction[element]:
                bits |= reach.get(near, 0)
            reach[element] = bits
    sizes = ((down[element].bit_count(), up[element].bit_count(), element) for element in part)
    return max((below + above, below * above, element) for below, above, element in sizes)[2]
