# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# cython: cdivision=True
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""A digraph's text, from the flat code of the search and the starts of its components.

Each writer adds to `out` after the `used` bytes, and gives their new number.
"""

from __future__ import annotations

import cython


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def _put(out: cython.p_uchar, used: cython.int, text: cython.p_const_char) -> cython.int:
    i: cython.Py_ssize_t
    for i in range(len(text)):
        out[used] = text[i]
        used += 1
    return used


def write_numbers(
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


def write_code(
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
            used = write_numbers(out, used, tree, code[root], True)
            root += code[root]
        used = _put(out, used, b"]]")
    return _put(out, used, b"]")


def write_term(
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


def tabulate(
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


def write_digraph6(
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
