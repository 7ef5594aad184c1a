"""Choosing among exact methods by running them in turn, since none can foretell its time."""

from collections.abc import Generator
from time import perf_counter

from treedb.enumerators.closure.polynomials import Polynomial
from treedb.support.progress import Progress

Method = Generator[None, None, Polynomial | None]
"""Yields between short steps. Returns its answer, or None if that would take too much memory."""

_HEAD_START = 0.02  # seconds, in which the first method answers for most small inputs


def first_to_finish(shares: dict[Method, int]) -> Method:
    """The answer of the first to finish, where each has its share of the time."""
    spent = dict.fromkeys(shares, 0.0)
    spent[next(iter(shares))] = -_HEAD_START
    while spent:
        method, start = min(spent, key=spent.__getitem__), perf_counter()
        try:
            next(method)
        except StopIteration as stop:
            answer: Polynomial | None = stop.value
            if answer is not None:
                return answer
            del spent[method]
        else:
            spent[method] += (perf_counter() - start) / shares[method]
            yield
    return None


def finish(method: Method, progress: Progress) -> Polynomial:
    """Run a method that never gives up."""
    steps = 0
    while True:
        try:
            next(method)
        except StopIteration as stop:
            answer: Polynomial = stop.value
            return answer
        steps += 1
        progress("counting", steps, None)
