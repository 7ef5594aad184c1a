"""Whitney numbers by recursion (9): the ideals without an element, and those with it.

Each part is convex, so its covers are those of the whole poset. The polynomial of a disjoint
union is a product, and those of antichains and chains are known.
"""

from collections.abc import Generator
from itertools import pairwise

from treedb.enumerators.closure.orders import Lists, linear_extension, reverse
from treedb.enumerators.closure.polynomials import Polynomial, add_into, binomials, multiply
from treedb.progress import Progress

Part = tuple[int, ...]  # in the order of one linear extension
Call = Generator[Part, Polynomial, Polynomial]

_REMEMBERED = 1 << 18  # elements, over all the parts whose polynomials are kept
_EXACT_PIVOT = 2048  # above this size, the bit sets of all ideals and filters cost too much


def rank_polynomial(lower: Lists, progress: Progress) -> Polynomial:
    upper = reverse(lower)
    known: dict[Part, Polynomial] = {}
    whole = tuple(linear_extension(lower))
    stack = [(whole, _product(whole, lower, upper))]
    answer: Polynomial | None = None
    held = summands = 0
    while stack:
        part, call = stack[-1]
        try:
            wanted = next(call) if answer is None else call.send(answer)
        except StopIteration as stop:
            stack.pop()
            held += len(part)
            if held > _REMEMBERED:
                known.clear()
                held = len(part)
            answer = known[part] = stop.value
            summands += 2 if stack else 0
            progress("recursing", summands, None)
        else:
            if (answer := known.get(wanted)) is None:
                stack.append((wanted, _split(wanted, lower, upper)))
    return known[whole]


def _product(part: Part, lower: Lists, upper: Lists) -> Call:
    unseen, place = set(part), {element: i for i, element in enumerate(part)}
    result, lone = [1], 0
    for start in part:
        if start in unseen:
            component = _remove(unseen, start, lower, upper)
            if len(component) == 1:
                lone += 1
                continue
            component.sort(key=place.__getitem__)
            if all(low in lower[high] for low, high in pairwise(component)):
                result = multiply(result, [1] * (len(component) + 1))
            else:
                result = multiply(result, (yield tuple(component)))
    return multiply(result, binomials(lone, lone)) if lone else result


def _split(part: Part, lower: Lists, upper: Lists) -> Call:
    pivot, total = _pivot(part, lower, upper), list[int]()
    for direction in (upper, lower):
        rest = set(part)
        removed = len(_remove(rest, pivot, direction))
        summand = yield from _product(tuple(filter(rest.__contains__, part)), lower, upper)
        add_into(total, summand, removed if direction is lower else 0)
    return total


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
