# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Grows a tree from a seed by a user's function, without holding the lock."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import cython

from treedb.errors import InputError
from treedb.graph.flatten import Flat, flatten, kind_fault, label_fault
from treedb.support.progress import breathe
from treedb.support.terminal import clip

if cython.compiled:
    from cython.cimports.treedb.store.engine.handle import Handle, Handles
else:
    from treedb.store.engine.handle import Handle, Handles

# A finite graph of up to so many nodes is quicker to intern one node at a time.
_FEW = cython.declare(cython.Py_ssize_t, 128)


def unfold(engine: Any, root: Any, step: Callable[[Any], Any], limit: int | None) -> Any:
    """With no limit the step is a rule of `rewrite`, whose seeds are trees."""
    is_rule: cython.bint = limit is None
    most: cython.longlong = -1 if limit is None else min(limit, 1 << 62)
    handles: Handles = engine.handles
    # For each seed that was met: its node in the new graph, or the tree that stands for it.
    results: dict[Any, Any] = {}
    labels: list[Any] = []
    kinds: list[Any] = []
    waiting: list[Any] = [(root,)]  # the root, and the seeds below each new node
    rows: list[Any] = []
    for seeds in waiting:
        below = []
        for seed in seeds:
            try:
                result = results.get(seed)
            except TypeError as error:
                raise InputError(f"a seed must be hashable: {error}") from None
            if result is None:
                if len(results) == most:
                    raise InputError(
                        f"unfold has met over {limit:,} seeds; if they come to an end, raise limit"
                    )
                if len(results) & 0xFFF == 0xFFF:
                    breathe()
                result = step(seed)
                if isinstance(result, Handle):
                    handles.id_of(result)
                else:
                    if result is None and is_rule:
                        label, children, kind = seed.label, seed.children, seed.kind
                    else:
                        label, children, kind = _checked(handles, result, seed, is_rule)
                    result = len(labels)
                    labels.append(label)
                    kinds.append(kind)
                    waiting.append(children)
                results[seed] = result
            below.append(result)
        rows.append(below)
    return intern_rows(engine, labels, rows[1:], kinds, 1)[0] if labels else rows[0][0]


@cython.cfunc
def _checked(handles: Handles, answer: Any, seed: Any, is_rule: cython.bint) -> tuple[Any, ...]:
    try:
        if not isinstance(answer, (tuple, list)) or not 2 <= len(answer) <= 3:
            forms = "a Tree, (label, children) or (label, children, kind)"
            raise InputError(f"give None, {forms}" if is_rule else f"give {forms}")
        label, children = answer[0], answer[1]
        kind = answer[2] if len(answer) == 3 else None
        if fault := label_fault(label) or (kind is not None and kind_fault(kind)):
            raise InputError(fault)
        unordered: cython.bint = False
        if type(children) is not tuple and type(children) is not list:
            is_text = isinstance(children, (str, bytes, Mapping))
            if not hasattr(children, "__iter__") or (is_text and not is_rule):
                raise InputError(
                    f"the children must be a list of {'Trees' if is_rule else 'seeds'}"
                )
            unordered = isinstance(children, (set, frozenset)) and len(children) > 1
        children = tuple(children)
        if is_rule:
            for child in children:
                handles.id_of(child)
        if kind is None:
            kind = _kind_passed_on(seed, children) if isinstance(seed, Handle) else "seq"
        if unordered and kind == "seq":
            raise InputError("a Python set has no order, but the kind is seq")
    except InputError as error:
        who = "the rule" if is_rule else "the step"
        what = clip(seed.label) if isinstance(seed, Handle) else f"{seed!r:.80}"
        raise InputError(f"{who} gave {answer!r:.80} for {what}: {error}") from None
    return label, children, kind


@cython.cfunc
def _kind_passed_on(tree: Any, children: tuple[Any, ...]) -> Any:
    """The children of a set or a bag come in id order, which must not become that of a `seq`."""
    kind = tree.kind
    if kind == "seq":
        return kind
    own = set(tree.children)
    passed = [child for child in children if isinstance(child, Handle) and child in own]
    is_all: cython.bint = len(passed) == len(children) == len(tree.children) and len(own) == 1
    return kind if is_all or len(set(passed)) > 1 else "seq"


def intern_rows(
    engine: Any, labels: list[Any], rows: list[Any], kinds: list[Any], count: int
) -> list[Any]:
    """The trees of a graph's first `count` nodes, which must reach all the others."""
    if len(labels) <= _FEW:
        trees = _one_by_one(engine.interner.node, labels, rows, kinds, count)
        if trees is not None:
            return trees
    return engine.session.run(_all_at_once, engine, flatten(labels, rows, kinds), count)


def _all_at_once(engine: Any, graph: Flat, count: int) -> list[Any]:
    return engine.trees(engine.intern(graph)[:count])


@cython.cfunc
def _one_by_one(
    node: Any, labels: list[Any], rows: list[Any], kinds: list[Any], count: cython.Py_ssize_t
) -> list[Any] | None:
    """None if there is a cycle, or if a node needs the session."""
    trees: list[Any] = [None] * len(labels)
    left: cython.Py_ssize_t = len(labels)
    i: cython.Py_ssize_t
    # Only a shared node can come before one of its parents, so a pass or two mostly make them all.
    while left:
        before: cython.Py_ssize_t = left
        for i in range(len(labels) - 1, -1, -1):
            if trees[i] is not None:
                continue
            children = []
            for child in rows[i]:
                if type(child) is int and (child := trees[child]) is None:
                    break
                children.append(child)
            else:
                trees[i] = node(labels[i], tuple(children), kinds[i])
                if trees[i] is None:
                    return None
                left -= 1
        if left == before:
            return None
    return trees[:count]
