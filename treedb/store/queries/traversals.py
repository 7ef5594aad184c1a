# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Runs a user's function over the distinct subtrees of a tree, without holding the lock."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeVar

import cython

from treedb.errors import InputError
from treedb.graph.flatten import Flat, flatten, kind_fault, label_fault
from treedb.store.engine.core import Engine
from treedb.store.engine.handle import Handle
from treedb.store.queries.walks import closure
from treedb.support.progress import breathe
from treedb.support.terminal import clip

TreeType = TypeVar("TreeType", bound=Handle)
Value = TypeVar("Value")


class _NoStart:
    def __repr__(self) -> str:
        return "..."


NO_START = _NoStart()


def rewrite(
    engine: Engine[TreeType], root: TreeType, rule: Callable[[TreeType], object]
) -> TreeType:
    # For each tree that was met: its node in the new graph, or the tree that replaces it.
    results: dict[TreeType, int | TreeType] = {}
    labels: list[str] = []
    kinds: list[str] = []
    waiting: list[tuple[TreeType, ...]] = [(root,)]  # the root, and the children of each new node
    rows: list[list[int | TreeType]] = []
    for children in waiting:
        if len(rows) & 0xFFF == 0xFFF:
            breathe()
        below = []
        for tree in children:
            result = results.get(tree)
            if result is None:
                answer = rule(tree)
                if isinstance(answer, type(root)):
                    engine.id_of(answer)
                    result = answer
                else:
                    if answer is None:
                        label, others, kind = tree.label, tree.children, tree.kind
                    else:
                        label, others, kind = _checked(engine, answer, tree)
                    result = len(labels)
                    labels.append(label)
                    kinds.append(kind)
                    waiting.append(others)
                results[tree] = result
            below.append(result)
        rows.append(below)
    if not isinstance(replaced := results[root], int):
        return replaced
    return engine.session.run(_intern_root, engine, flatten(labels, rows[1:], kinds))


def _intern_root(engine: Engine[TreeType], graph: Flat) -> TreeType:
    return engine.tree(engine.intern(graph)[0])


def _checked(
    engine: Engine[TreeType], answer: object, tree: TreeType
) -> tuple[str, tuple[TreeType, ...], str]:
    try:
        if not isinstance(answer, (tuple, list)) or len(answer) not in (2, 3):
            raise InputError("give None, a Tree, (label, children) or (label, children, kind)")
        label, children, kind = (*answer, "seq")[:3]
        if fault := label_fault(label) or kind_fault(kind):
            raise InputError(fault)
        if not hasattr(children, "__iter__"):
            raise InputError("the children must be a list of Trees")
        if (
            isinstance(children, (set, frozenset))
            and len(children) > 1
            and (kind or "seq") == "seq"
        ):
            raise InputError("a Python set has no order, but the kind is seq")
        children = tuple(children)
        for child in children:
            engine.id_of(child)
    except InputError as error:
        message = f"the rule gave {answer!r:.80} for {clip(tree.label)}: {error}"
        raise InputError(message) from None
    return label, children, kind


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
) -> Value:
    values: dict[Handle, Value] = {}
    groups = list(components(engine, root))
    if start is NO_START and any(is_cycle for _, is_cycle in groups):
        raise InputError("this tree is infinite, so fold needs start=, the value to begin with")
    for trees, is_cycle in groups:
        if is_cycle:
            _settle(engine, trees, values, function, start, max_changes)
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
) -> cython.void:
    """Each round uses the values of the round before, so the result does not depend on the ids."""
    first = cycle[0].id
    parents: list[list[TreeType]] = [[] for _ in cycle]
    changes = [0] * len(cycle)
    for tree in cycle:
        values[tree] = start
        for child in tree.children:
            if 0 <= child.id - first < len(cycle):
                parents[child.id - first].append(tree)
    due = dict.fromkeys(cycle)
    while due:
        breathe()
        changed = []
        for tree in due:
            value = function(tree, _values_below(engine, tree, values))
            if value is not values[tree] and value != values[tree]:
                changed.append((tree, value))
        due = {}
        for tree, value in changed:
            place: cython.Py_ssize_t = tree.id - first
            values[tree] = value
            changes[place] += 1
            if changes[place] > max_changes:
                raise InputError(
                    f"fold does not settle: the value at {clip(tree.label)} has changed over "
                    f"{max_changes:,} times; if it would in the end, raise max_changes"
                )
            for parent in parents[place]:
                due[parent] = None
