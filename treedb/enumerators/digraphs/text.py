# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# cython: cdivision=True
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""A digraph's text, from the flat code of the search and the starts of its components.

Each writer adds to `out` after the `used` bytes, and gives their new number.
"""

from __future__ import annotations

from array import array
from typing import Any

import cython

STYLES = ("code", "digraph6", "map", "tree")


def longest_line(n: int) -> int:
    """A vertex takes at most 20 bytes, or a row of the adjacency matrix."""
    return 32 + n * max(20, n // 6 + 1)


def lines_of(style: cython.int, codes: list[Any], most: int) -> list[str]:
    """The line of each canonical code of at most `most` vertices, without its end."""
    buffer = bytearray(longest_line(most))
    view: cython.uchar[::1] = buffer
    out: cython.p_uchar = cython.address(view[0]) if cython.compiled else view
    cells: cython.int[::1] = memoryview(array("i", [0]) * (4 * most + 4))
    code: cython.p_int = cells_from(cells, 0)
    starts: cython.p_int = cells_from(cells, most + 1)
    table: cython.p_int = cells_from(cells, 2 * most + 2)
    spare: cython.p_int = cells_from(cells, 3 * most + 3)
    lines = []
    for digraph in codes:
        parts: cython.int = 0
        n: cython.int = 0
        for component in digraph:
            for tree in component:
                for size in tree:
                    code[n] = size
                    n += 1
            parts += 1
            starts[parts] = n
        used: cython.int = write_line(style, out, 0, code, starts, parts, 0, table, spare)
        lines.append(out[:used].decode("ascii"))
    return lines


def cells_from(cells: cython.int[::1], start: cython.int) -> cython.p_int:
    if cython.compiled:
        return cython.address(cells[start])
    else:
        return cells[start:]


def write_line(
    style: cython.int,
    out: cython.p_uchar,
    used: cython.int,
    code: cython.p_int,
    starts: cython.p_int,
    parts: cython.int,
    changed: cython.int,
    table: cython.p_int,
    spare: cython.p_int,
) -> cython.int:
    """`table` is the function table, which is right for the components before `changed`."""
    if style == 0:
        return _write_code(out, used, code, starts, parts)
    if style == 3:
        return _write_term(out, used, code, starts, parts, spare)
    _tabulate(code, starts, changed, parts, table)
    if style == 1:
        return _write_digraph6(out, used, table, starts[parts])
    return _write_numbers(out, used, table, starts[parts], False)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _put(out: cython.p_uchar, used: cython.int, text: cython.p_const_char) -> cython.int:
    i: cython.Py_ssize_t
    for i in range(len(text)):
        out[used] = text[i]
        used += 1
    return used


@cython.cfunc
@cython.exceptval(check=False)
def _write_numbers(
    out: cython.p_uchar,
    used: cython.int,
    numbers: cython.p_int,
    count: cython.int,
    commas: cython.bint,
) -> cython.int:
    i: cython.int
    for i in range(count):
        if i:
            if commas:
                used = _put(out, used, b",")
            used = _put(out, used, b" ")
        number: cython.int = numbers[i]
        digits: cython.int = 1 + (number >= 10) + (number >= 100) + (number >= 1000)
        used += digits
        place: cython.int
        for place in range(digits):
            out[used - 1 - place] = 48 + number % 10
            number //= 10
    return used


@cython.cfunc
@cython.exceptval(check=False)
def _write_code(
    out: cython.p_uchar,
    used: cython.int,
    code: cython.p_int,
    starts: cython.p_int,
    parts: cython.int,
) -> cython.int:
    part: cython.int
    root: cython.int = 0
    used = _put(out, used, b"[")
    for part in range(parts):
        if part:
            used = _put(out, used, b", ")
        used = _put(out, used, b"[[")
        while root < starts[part + 1]:
            if root > starts[part]:
                used = _put(out, used, b"], [")
            tree: cython.p_int = code + root if cython.compiled else code[root:]
            used = _write_numbers(out, used, tree, code[root], True)
            root += code[root]
        used = _put(out, used, b"]]")
    return _put(out, used, b"]")


@cython.cfunc
@cython.exceptval(check=False)
def _write_term(
    out: cython.p_uchar,
    used: cython.int,
    code: cython.p_int,
    starts: cython.p_int,
    parts: cython.int,
    ends: cython.p_int,
) -> cython.int:
    part: cython.int
    vertex: cython.int
    depth: cython.int = 0
    used = _put(out, used, b"digraph")
    for part in range(parts):
        used = _put(out, used, b", cycle(") if part else _put(out, used, b"{|cycle(")
        for vertex in range(starts[part], starts[part + 1]):
            if code[vertex] > 1:
                used = _put(out, used, b"o{|")
                ends[depth] = vertex + code[vertex]
                depth += 1
                continue
            used = _put(out, used, b"o")
            while depth and ends[depth - 1] == vertex + 1:
                used = _put(out, used, b"|}")
                depth -= 1
            if vertex + 1 < starts[part + 1]:
                used = _put(out, used, b", ")
        used = _put(out, used, b")")
    if parts:
        used = _put(out, used, b"|}")
    return used


@cython.cfunc
@cython.exceptval(check=False)
def _tabulate(
    code: cython.p_int,
    starts: cython.p_int,
    first: cython.int,
    parts: cython.int,
    table: cython.p_int,
) -> cython.void:
    """Bring the function table up to date, from one component on."""
    part: cython.int
    vertex: cython.int
    other: cython.int
    for part in range(first, parts):
        start: cython.int = starts[part]
        end: cython.int = starts[part + 1]
        root: cython.int = start
        while root < end:
            other = root + code[root]
            table[root] = other if other < end else start
            root = other
        for vertex in range(start, end):
            other = vertex + 1
            while other < vertex + code[vertex]:
                table[other] = vertex
                other += code[other]


@cython.cfunc
@cython.exceptval(check=False)
def _write_digraph6(
    out: cython.p_uchar, used: cython.int, table: cython.p_int, n: cython.uint
) -> cython.int:
    i: cython.uint
    used = _put(out, used, b"&")
    if n > 62:
        used = _put(out, used, b"~?")
        out[used] = 63 + (n >> 6)
        used += 1
    out[used] = 63 + (n & 63)
    start: cython.int = used + 1
    size: cython.uint = (n * n + 5) // 6
    for i in range(size):
        out[start + i] = 63
    for i in range(n):
        bit: cython.uint = i * n + table[i]
        out[start + bit // 6] += 32 >> bit % 6
    return start + size
