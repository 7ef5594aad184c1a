"""Choosing among exact methods by running them in turn, since none can foretell its time."""

from collections.abc import Generator
from math import isqrt
from time import perf_counter

from treedb.enumerators.closure.draws import Counted
from treedb.support.progress import Progress

Method = Generator[float, None, Counted | None]
"""Returns its answer, or None if that would take too much memory.

After each short step it yields its effort: a rough time in seconds, which the input determines.
"""

_HEAD_START = 0.02  # seconds, in which the first method answers for most small inputs


def first_to_finish(shares: dict[Method, int], *, timed: bool) -> Method:
    """The answer of the first to finish, where each has its share of the time or of the effort.

    A sample is never `timed`: methods draw differently, so a seed needs the same one to win.
    """
    spent = dict.fromkeys(shares, 0.0)
    spent[next(iter(shares))] = -_HEAD_START
    while spent:
        method, start = min(spent, key=spent.__getitem__), perf_counter()
        try:
            effort = next(method)
        except StopIteration as stop:
            answer: Counted | None = stop.value
            if answer is not None:
                return answer
            del spent[method]
        else:
            spent[method] += (perf_counter() - start if timed else effort) / shares[method]
            yield effort
    return None


def finish(method: Method, progress: Progress) -> Counted:
    """Run a method that never gives up."""
    steps = 0
    while True:
        try:
            next(method)
        except StopIteration as stop:
            answer: Counted = stop.value
            return answer
        steps += 1
        progress("counting", steps, None)


def product_effort(bits: int, other_bits: int) -> float:
    """That of multiplying two integers."""
    return max(bits, other_bits) * isqrt(min(bits, other_bits)) * 1e-10


def polynomial_effort(left: list[int], right: list[int]) -> float:
    """That of multiplying two polynomials."""
    linear = (len(left) + len(right)) * 3e-7
    if len(left) == 1:
        return linear
    room = max(left).bit_length() + max(right).bit_length()
    return linear + product_effort(len(left) * room, len(right) * room)
