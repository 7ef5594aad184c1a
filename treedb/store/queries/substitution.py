# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Replaces subtrees, rebuilding only the part of a tree that leads to one of them."""

from __future__ import annotations

from array import array
from typing import Any

import cython

from treedb.graph.arrays import ints, longs, octets
from treedb.graph.flatten import Flat

if cython.compiled:
    from cython.cimports.treedb.graph.index import Index
    from cython.cimports.treedb.store.engine.handle import Handle, Handles
    from cython.cimports.treedb.store.engine.working_set import WorkingSet
    from cython.cimports.treedb.store.queries.walks import descend
else:
    from treedb.graph.index import Index
    from treedb.store.engine.handle import Handle, Handles
    from treedb.store.engine.working_set import WorkingSet
    from treedb.store.queries.walks import descend

# `substitute_at_once` gives up after so many nodes, which also bounds its depth.
_FEW = cython.declare(cython.Py_ssize_t, 128)


@cython.binding(False)
def substitute_at_once(root: Handle, new: object) -> Handle | None:
    """For a small, finite tree: the result of `substitute`, or None if that needs the session."""
    handles: Handles = root._epoch.handles
    if type(new) is not dict or not (handles.is_settled() and handles.owns(root)):
        return None
    floor: cython.longlong = root._id + 1
    key: Handle
    for old, by in new.items():
        if not (handles.owns(old) and handles.owns(by)):
            return None
        key = old
        slot: cython.Py_ssize_t = handles.slot_without_lock(key._id)
        if slot < 0:
            return None
        floor = min(floor, handles.working_set.by_id.values[slot] or key._id)
    return _replaced(root, new, floor, handles.engine.interner.node, [])


@cython.cfunc
def _replaced(
    tree: Handle, new: dict[Any, Any], floor: cython.longlong, node: Any, met: list[Any]
) -> Handle:
    if tree._id < floor:
        return tree
    if (by := new.get(tree)) is not None:
        return by
    met.append(tree)
    if len(met) > _FEW or tree._epoch.handles.slot_without_lock(tree._id) < 0:
        return None
    children: list[Any] = []
    changed: cython.bint = False
    child: Handle
    for child in tree.children:
        result: Handle = _replaced(child, new, floor, node, met) if child._id < tree._id else None
        if result is None:
            return None
        changed |= result._id != child._id
        children.append(result)
    return node(tree.label, tuple(children), tree.kind) if changed else tree


def substitute(engine: Any, root: int, new: dict[int, int]) -> int:
    """The id of `root` with each outermost occurrence of a key of `new` replaced by its value."""
    held: WorkingSet = engine.held
    if root in new:
        return new[root]
    changed = [old for old, by in new.items() if old != by]
    if not changed:
        return root
    held.need_all(changed)
    # Ids grow from children to parents, so no tree below this id contains a changed one.
    floor = min([held.component(old) or old for old in changed])
    rebuilt: Index = _leading_to(held, descend(held, [root], floor, 0, new), changed)
    if not rebuilt.count:
        return root
    return engine.intern(_graph(engine, rebuilt, new))[rebuilt.find(root)]


@cython.cfunc
def _leading_to(held: WorkingSet, trees: Index, targets: list[int]) -> Index:
    """Those of the trees from which a path among them leads to a target."""
    by_child: Index = Index(True)
    i: cython.Py_ssize_t
    edge: cython.Py_ssize_t
    by_child.reserve(_edges(held, trees))
    for i in range(trees.count):
        slot: cython.Py_ssize_t = held.need(trees.keys[i])
        for edge in range(held.rows.offsets[slot], held.rows.offsets[slot + 1]):
            by_child.add(held.rows.children[edge], trees.keys[i])
    found: Index = Index()
    found.reserve(trees.count)
    for target in targets:
        by_child.add_values_to(target, found)
    i = 0
    while i < found.count:
        by_child.add_values_to(found.keys[i], found)
        i += 1
    return found


@cython.cfunc
def _edges(held: WorkingSet, trees: Index) -> cython.Py_ssize_t:
    edges: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    for i in range(trees.count):
        slot: cython.Py_ssize_t = held.need(trees.keys[i])
        edges += held.rows.arity(slot)
    return edges


@cython.cfunc
def _graph(engine: Any, trees: Index, new: dict[int, int]) -> Any:
    """A node for each of the trees. Their other children stay stored, or are replaced."""
    held: WorkingSet = engine.held
    size: cython.Py_ssize_t = trees.count
    arrays: tuple[array[int], ...] = (
        ints(size),
        octets(size),
        longs(size + 1),
        ints(_edges(held, trees)),
    )
    label_of: cython.int[::1] = arrays[0]
    kinds: cython.uchar[::1] = arrays[1]
    offsets: cython.longlong[::1] = arrays[2]
    targets: cython.int[::1] = arrays[3]
    labels: Index = Index()
    stored: Index = Index()
    labels.reserve(size)
    stored.reserve(len(targets))
    end: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    edge: cython.Py_ssize_t
    for i in range(size):
        slot: cython.Py_ssize_t = held.need(trees.keys[i])
        label_of[i], kinds[i] = labels.number(held.rows.labels[slot]), held.rows.kinds[slot]
        for edge in range(held.rows.offsets[slot], held.rows.offsets[slot + 1]):
            targets[end] = trees.find(held.rows.children[edge])
            if targets[end] < 0:
                targets[end] = ~stored.number(held.rows.children[edge])
            end += 1
        offsets[i + 1] = end
    texts = [held.label_text(labels.keys[i]) for i in range(labels.count)]
    children = engine.trees([new.get(stored.keys[i], stored.keys[i]) for i in range(stored.count)])
    return Flat(texts, arrays[0], arrays[1], arrays[2], arrays[3], children)
