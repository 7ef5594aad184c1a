# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# cython: cdivision=True
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Quick tests for the branches of the search that the filters leave empty.

Their answers decide which units there are, so they are part of the file format.
"""

from __future__ import annotations

import cython

if cython.compiled:
    from cython.cimports.treedb.enumerators.digraphs.moves import (
        compare_trees,
        last_subtree,
        tree_height,
    )
else:
    from treedb.enumerators.digraphs.moves import compare_trees, last_subtree, tree_height


def first_move(
    code: cython.p_int, length: cython.int, longest: cython.int, cut: cython.int
) -> cython.int:
    """No earlier move leads to a unit, or to a cycle of at most `longest` vertices.

    A merge of two trivial trees that leaves a third on its right fixes every tree from there on.
    """
    trivial: cython.int = 0
    while trivial < length and code[trivial] == 1:
        trivial += 1
    if trivial <= 2 * cut + 2:
        return 0
    return max(min(length - longest - 1, trivial - 2), (trivial - 1) // 2)


@cython.cfunc
@cython.exceptval(check=False)
def _may_lead(
    code: cython.p_int, at: cython.int, size: cython.int, run: cython.int, tree: cython.int
) -> cython.bint:
    """Whether a minimal rotation may be `run` trivial trees, one of size `tree`, and code[at:]."""
    trivial: cython.int = 0
    while at < size:
        if trivial == run and code[at] < tree:
            return False
        trivial = trivial + 1 if code[at] == 1 else 0
        at += code[at]
    return True


def may_reach(
    code: cython.p_int,
    size: cython.int,
    length: cython.int,
    shorter: cython.p_int,
    height: cython.int,
    spare: cython.p_int,
) -> cython.bint:
    """False only if no descendant of the component has an allowed cycle length and height.

    A descendant has new trees made of leading trivial ones, then a head that has taken in the
    first nontrivial tree and its next few neighbours, then the other trees as they are. Its
    rotation is least if the new trees are trivial. Trees are compared by size, and ties pass.
    """
    first: cython.int = 0
    while first < size and code[first] == 1:
        first += 1
    if first == size:
        return True
    bounded: cython.bint = height < size - 1
    at: cython.int = first + code[first]  # where the other trees begin
    others: cython.int = length - first - 1
    free: cython.int = first  # the trivial trees that the head can do without
    low: cython.int = tree_height(code, first, spare) if bounded else 0  # the head is no lower
    # A head of full height takes no subtree smaller than its last. So it takes in at most `room`
    # trivial trees, all before its last neighbour, or else at least `bite` of them.
    room: cython.int = 0
    bite: cython.int = code[last_subtree(code, first)] if low == height else 0
    while True:
        goal: cython.int = shorter[min(length, free + others + 2)]
        while goal > others:
            run: cython.int = goal - others - 1
            if not room < first - run < bite:
                if _may_lead(code, at, size, run, at - run):
                    return True
                break  # a shorter run does no better
            new: cython.int = first - run - room + 1  # a tree of what the head cannot take
            fits: cython.bint = run > 1 or (run == 1 and new <= at - first + room)
            if fits and _may_lead(code, at, size, run - 1, new):
                return True
            goal = shorter[goal]
        if at == size or at - free > code[at]:
            return False
        if at == first + code[first] and compare_trees(code, first, at) > 0:
            return False
        high: cython.int = tree_height(code, at, spare) if bounded else 0
        lacking: cython.int = code[last_subtree(code, at)] - (at - free)
        if high == height:
            if low == height or lacking > free:
                return False
            free -= max(lacking, 0)
            low = height
        elif low < high and lacking <= free:
            low = high
        else:
            low = max(low, high + 1)
        room = code[at] - (at - first)
        bite = (first - free) + (at - free) if low == height else 0
        at += code[at]
        others -= 1
