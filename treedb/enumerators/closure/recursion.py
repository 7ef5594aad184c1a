"""Whitney numbers by recursion (9): the ideals without an element, and those with it.

Each part is convex, so its covers are those of the whole poset. The polynomial of a disjoint
union is a product, and those of antichains and chains are known.
"""

from collections.abc import Generator
from itertools import pairwise

from treedb.enumerators.closure.orders import Lists, linear_extension, reverse
from treedb.enumerators.closure.polynomials import Polynomial, add_into, binomials, multiply
from treedb.enumerators.closure.taking_turns import Method
from treedb.support.progress import Progress, silent

Part = tuple[int, ...]  # in the order of one linear extension
Call = Generator[Part, Polynomial, Polynomial]

_REMEMBERED = 1 << 18  # elements, over all the parts whose polynomials are kept
_PENDING = 1 << 20  # elements, over the parts on the stack
_STEP = 1024  # elements, over the parts that are split between two yields
_EXACT_PIVOT = 2048  # above this size, the bit sets of all ideals and filters cost too much


def recurse(
    lower: Lists, most: int | None, progress: Progress = silent, *, bounded: bool = False
) -> Method:
    """The polynomial up to x^most, or with None a list of the count alone.

    If `bounded`, it gives up where the calls in progress would take much memory.
    """
    upper = reverse(lower)
    known: dict[Part, Polynomial] = {}
    whole = tuple(linear_extension(lower))
    stack = [(whole, _product(whole, lower, upper, most))]
    answer: Polynomial | None = None
    held = summands = work = 0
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
                stack.append((wanted, _split(wanted, lower, upper, most)))
                if (work := work + len(wanted)) > _STEP:
                    if bounded and sum(len(one) for one, _ in stack) > _PENDING:
                        return None
                    work = 0
                    yield
    return known[whole]


def _product(part: Part, lower: Lists, upper: Lists, most: int | None) -> Call:
    unseen, place = set(part), {element: i for i, element in enumerate(part)}
    result, lone, end = [1], 0, None if most is None else most + 1
    for start in part:
        if start in unseen:
            component = _remove(unseen, start, lower, upper)
            if len(component) == 1:
                lone += 1
                continue
            component.sort(key=place.__getitem__)
            if all(low in lower[high] for low, high in pairwise(component)):
                factor = [len(component) + 1] if most is None else [1] * (len(component) + 1)
            else:
                factor = yield tuple(component)
            result = multiply(result, factor[:end])[:end]
    if most is None:
        return [result[0] << lone]
    return multiply(result, binomials(lone, most))[:end] if lone else result


def _split(part: Part, lower: Lists, upper: Lists, most: int | None) -> Call:
    pivot, total = _pivot(part, lower, upper), list[int]()
    for direction in (upper, lower):
        rest = set(part)
        removed = len(_remove(rest, pivot, direction))
        summand = yield from _product(tuple(filter(rest.__contains__, part)), lower, upper, most)
        add_into(total, summand, removed if direction is lower and most is not None else 0)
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
