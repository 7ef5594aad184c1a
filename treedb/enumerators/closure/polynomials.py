"""Rank polynomials, as lists of exact coefficients from x^0 up."""

from collections.abc import Iterable
from math import prod

Polynomial = list[int]
# Of a row: its 1's, its 2's, and pairs of a number of b's and how many a's have that many.
Shape = tuple[int, int, tuple[tuple[int, int], ...]]


def binomials(n: int, most: int) -> Polynomial:
    """(1 + x)^n, up to x^most."""
    result = [1]
    for k in range(min(n, most)):
        result.append(result[-1] * (n - k) // (k + 1))
    return result


def multiply(left: Polynomial, right: Polynomial) -> Polynomial:
    """One product of integers, with room in them for each coefficient."""
    if left == [1]:
        return right
    if len(left) == 1:
        return [left[0] * value for value in right]
    room = ((sum(left) or 1) * (sum(right) or 1)).bit_length() // 8 + 1
    product = prod(
        int.from_bytes(b"".join([value.to_bytes(room, "little") for value in side]), "little")
        for side in (left, right)
    )
    data = product.to_bytes(room * (len(left) + len(right) - 1), "little")
    return [int.from_bytes(data[i : i + room], "little") for i in range(0, len(data), room)]


def power(factor: Polynomial, times: int, most: int) -> Polynomial:
    """Up to x^most."""
    result, factor = [1], factor[: most + 1]
    while times:
        if times & 1:
            result = multiply(result, factor)[: most + 1]
        if times := times >> 1:
            factor = multiply(factor, factor)[: most + 1]
    return result


def add_into(total: Polynomial, part: Polynomial, shift: int, times: int = 1) -> None:
    total += [0] * (shift + len(part) - len(total))
    for k, value in enumerate(part, shift):
        total[k] += times * value


def largest(shape: Shape) -> int:
    ones, twos, groups = shape
    return ones + twos + sum((t + 1) * times for t, times in groups)


def group_polynomial(t: int, most: int, *, downward: bool) -> Polynomial:
    """That of a group with t b's, right up to x^most; `downward`, from its top."""
    return [1, *binomials(t, most)] if downward else [*binomials(t, most), 1]


def free_polynomial(shape: Shape, most: int, *, downward: bool = False) -> Polynomial:
    """The polynomial of a row without its 1's, up to x^most; `downward`, from its top."""
    result = binomials(shape[1], most)
    for t, times in shape[2]:
        factor = group_polynomial(t, most, downward=downward)
        result = multiply(result, power(factor, times, most))[: most + 1]
    return result


def cardinality(shape: Shape, size: int | None) -> int:
    """Formula (7), or with a size (8)."""
    if size is None:
        return prod(((1 << t) + 1) ** times for t, times in shape[2]) << shape[1]
    from_bottom, from_top = size - shape[0], largest(shape) - size
    most = min(from_bottom, from_top)
    return 0 if most < 0 else free_polynomial(shape, most, downward=from_top < from_bottom)[most]


def whitney_numbers(
    shapes: Iterable[tuple[Shape, int]], width: int, known: dict[object, Polynomial] | None = None
) -> Polynomial:
    """The sum of the polynomials of rows, given as shapes with their multiplicities."""
    total = [0] * (width + 1)
    known = {} if known is None else known
    for shape, times in shapes:
        if (part := known.get(shape[1:])) is None:
            if len(known) * width > 1 << 19:
                known.clear()
            part = known[shape[1:]] = free_polynomial(shape, width)
        add_into(total, part, shape[0], times)
    return total
