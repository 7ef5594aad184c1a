# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# cython: cdivision=True
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""The steps of the reverse search, to a child and to the parent, made in place.

A component is its trees' codes end to end, so L_i only adds one number to another.
"""

from __future__ import annotations

import cython

# A move is the position of a merge, plus this for R_i. So moves ascend in the paper's order.
_RIGHT = cython.declare(cython.int, 1 << 20)


def compare_trees(code: cython.p_int, first: cython.int, second: cython.int) -> cython.int:
    """Compare two trees. A code begins with its length, so neither is read past its end."""
    i: cython.int
    for i in range(code[first]):
        if code[first + i] != code[second + i]:
            return code[first + i] - code[second + i]
    return 0


def last_subtree(code: cython.p_int, root: cython.int) -> cython.int:
    start: cython.int = root + 1
    end: cython.int = root + code[root]
    while start + code[start] < end:
        start += code[start]
    return start


@cython.cfunc
@cython.exceptval(check=False)
def _exchange(code: cython.p_int, start: cython.int, spare: cython.p_int) -> cython.void:
    """Swap the tree at `start` with the next one."""
    first: cython.int = code[start]
    both: cython.int = first + code[start + first]
    i: cython.int
    for i in range(both):
        spare[i] = code[start + i]
    for i in range(both):
        code[start + i] = spare[i + first if i + first < both else i + first - both]


@cython.cfunc
@cython.exceptval(check=False)
def _is_minimal_rotation(code: cython.p_int, size: cython.int) -> cython.bint:
    """Duval's test of a necklace, with whole trees for letters."""
    period: cython.int = code[0]
    at: cython.int = period
    order: cython.int
    while at < size:
        order = compare_trees(code, at, at - period)
        if order < 0:
            return False
        at += code[at]
        if order > 0:
            period = at
    return period == size or size % period == 0


def tree_height(code: cython.p_int, root: cython.int, ends: cython.p_int) -> cython.int:
    depth: cython.int = 0
    height: cython.int = 0
    vertex: cython.int
    for vertex in range(root, root + code[root]):
        while depth and ends[depth - 1] == vertex:
            depth -= 1
        height = max(height, depth)
        ends[depth] = vertex + code[vertex]
        depth += 1
    return height


@cython.cfunc
@cython.exceptval(check=False)
def _try_merge(
    code: cython.p_int, size: cython.int, at: cython.int, height: cython.int, spare: cython.p_int
) -> cython.bint:
    """Merge the next tree into the one at `at`, if that gives a component that is low enough."""
    own: cython.int = code[at]
    code[at] += code[at + own]
    # No later merge lowers a tree, so the bound on the height cuts off all the descendants too.
    if _is_minimal_rotation(code, size) and (
        code[at + own] <= height or tree_height(code, at + own, spare) < height
    ):
        return True
    code[at] = own
    return False


def to_child(
    code: cython.p_int, size: cython.int, move: cython.int, height: cython.int, spare: cython.p_int
) -> cython.bint:
    """Make the first move from `move` on that gives a child.

    The parent undoes a merge only if trivial trees alone precede it, and its two trees ascend.
    """
    at: cython.int = move
    second: cython.int
    if move < _RIGHT:
        while (at == 0 or code[at - 1] == 1) and at + code[at] < size:
            if compare_trees(code, at, at + code[at]) <= 0 and _try_merge(
                code, size, at, height, spare
            ):
                return True
            at += 1
        at = _RIGHT
    at -= _RIGHT
    while (at == 0 or code[at - 1] == 1) and at + code[at] < size:
        second = at + code[at]
        if (
            compare_trees(code, at, second) < 0
            and compare_trees(code, last_subtree(code, second), at) <= 0
        ):
            _exchange(code, at, spare)
            if _try_merge(code, size, at, height, spare):
                return True
            _exchange(code, at, spare)
        at += 1
    return False


def to_parent(code: cython.p_int, spare: cython.p_int) -> cython.int:
    """Unmerge the leftmost nontrivial tree, and give the move that had made it."""
    at: cython.int = 0
    while code[at] == 1:
        at += 1
    last: cython.int = last_subtree(code, at)
    code[at] = last - at
    if compare_trees(code, at, last) <= 0:
        return at
    _exchange(code, at, spare)
    return _RIGHT + at
