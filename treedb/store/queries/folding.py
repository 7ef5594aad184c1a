# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Folds a user's function over the distinct subtrees of a tree, without holding the lock."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from heapq import heappop, heappush
from typing import Any, TypeVar

import cython

from treedb.errors import InputError
from treedb.store.engine.core import Engine
from treedb.store.engine.handle import Handle
from treedb.store.queries.walks import closure, few_subtrees
from treedb.support.progress import breathe
from treedb.support.terminal import clip

TreeType = TypeVar("TreeType", bound=Handle)
Value = TypeVar("Value")


class _NoStart:
    def __repr__(self) -> str:
        return "..."


NO_START = _NoStart()


def components(engine: Engine[TreeType], root: TreeType) -> Iterator[tuple[list[TreeType], bool]]:
    """The subtrees, children first: each cycle with True, and each other tree alone with False."""
    trees, firsts = engine.session.run(_subtrees_with_cycles, engine, root)
    start: cython.Py_ssize_t = 0
    while start < len(trees):
        stop: cython.Py_ssize_t = start + 1
        while stop < len(trees) and firsts[start] and firsts[stop] == firsts[start]:
            stop += 1
        yield trees[start:stop], firsts[start] != 0
        start = stop


def _subtrees_with_cycles(
    engine: Engine[TreeType], root: TreeType
) -> tuple[list[TreeType], list[int]]:
    ids = closure(engine.held, [root.id])
    return engine.trees(ids), list(map(engine.held.component, ids))


def fold(
    engine: Engine[TreeType],
    root: TreeType,
    function: Callable[[TreeType, list[Value]], Value],
    start: Value,
    max_changes: int,
    monotone: bool,
) -> Value:
    values: dict[Handle, Value] = {}
    if (few := few_subtrees(root)) is not None:
        for tree in few:
            values[tree] = function(tree, _values_below(engine, tree, values))
        return values[root]
    groups = list(components(engine, root))
    if start is NO_START and any(is_cycle for _, is_cycle in groups):
        raise InputError("this tree is infinite, so fold needs start=, the value to begin with")
    for trees, is_cycle in groups:
        if is_cycle:
            _settle(engine, trees, values, function, start, max_changes, monotone)
        else:
            values[trees[0]] = function(trees[0], _values_below(engine, trees[0], values))
    return values[root]


@cython.cfunc
def _values_below(
    engine: Engine[TreeType], tree: TreeType, values: dict[Handle, Value]
) -> list[Value]:
    try:
        return [values[child] for child in tree.children]
    except KeyError:
        raise engine.database.damaged(f"tree {tree.id} is in a wrong component") from None


@cython.cfunc
def _settle(
    engine: Engine[TreeType],
    cycle: list[TreeType],
    values: dict[Handle, Value],
    function: Callable[[TreeType, list[Value]], Value],
    start: Value,
    max_changes: cython.longlong,
    monotone: cython.bint,
) -> cython.void:
    """Each round uses the values of the round before, so the result does not depend on the ids.

    With a monotone function it cannot. A round then goes from children to parents, as far as a
    cycle allows, and uses the newest values.
    """
    first = cycle[0].id
    below = [[c.id - first for c in t.children if 0 <= c.id - first < len(cycle)] for t in cycle]
    order: list[int] = _children_first(below) if monotone else list(range(len(cycle)))
    turns = dict(zip(order, range(len(cycle)), strict=True))
    parents: list[list[int]] = [[] for _ in cycle]  # by turn, as are the rest
    for place, children in enumerate(below):
        values[cycle[place]] = start
        for child in children:
            parents[turns[child]].append(turns[place])
    changes, is_due, due = [0] * len(cycle), [True] * len(cycle), list(range(len(cycle)))
    while due:
        later: list[int] = []
        changed = []
        while due:
            if len(due) & 0xFFF == 1:
                breathe()
            turn = heappop(due)
            tree, is_due[turn] = cycle[order[turn]], False
            value = function(tree, _values_below(engine, tree, values))
            if value is values[tree] or value == values[tree]:
                continue
            changes[turn] += 1
            if changes[turn] > max_changes:
                raise InputError(
                    f"fold does not settle: the value at {clip(tree.label)} has changed over "
                    f"{max_changes:,} times; if it would in the end, raise max_changes"
                )
            if not monotone:
                changed.append((turn, value))
                continue
            values[tree] = value
            for parent in parents[turn]:
                if not is_due[parent]:
                    is_due[parent] = True
                    heappush(due if parent > turn else later, parent)
        for turn, value in changed:
            values[cycle[turn]] = value
            later += parents[turn]
        due = later if monotone else sorted(set(later))


@cython.cfunc
def _children_first(below: list[list[int]]) -> list[int]:
    """The order in which a depth-first search leaves the nodes."""
    order, seen = [], [False] * len(below)
    path: list[Any] = [(-1, iter(range(len(below))))]
    while path:
        node, children = path[len(path) - 1]
        for child in children:
            if not seen[child]:
                seen[child] = True
                path.append((child, iter(below[child])))
                break
        else:
            order.append(node)
            path.pop()
    return order[: len(below)]
