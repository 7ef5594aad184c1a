# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Walks down and up the stored graph."""

from __future__ import annotations

from collections.abc import Container, Iterable
from typing import Any

import cython

from treedb.graph.arrays import longs
from treedb.graph.flatten import KINDS
from treedb.store.engine.core import Engine
from treedb.support.progress import breathe

if cython.compiled:
    from cython.cimports.treedb.graph.arrays import sort
    from cython.cimports.treedb.graph.index import Index
    from cython.cimports.treedb.graph.rows import Rows
    from cython.cimports.treedb.store.engine.handle import Handle, Handles
    from cython.cimports.treedb.store.engine.records import Records
    from cython.cimports.treedb.store.engine.working_set import WorkingSet
else:
    from treedb.graph.arrays import sort
    from treedb.graph.index import Index
    from treedb.graph.rows import Rows
    from treedb.store.engine.handle import Handle, Handles
    from treedb.store.engine.records import Records
    from treedb.store.engine.working_set import WorkingSet

# What a tree that SQL finds above another costs, in the loader's units: to find, then to read.
FOUND = 8
_FEW = cython.declare(cython.Py_ssize_t, 256)


def descend(
    held: WorkingSet,
    roots: Iterable[int],
    floor: cython.longlong,
    stop: cython.longlong,
    barred: Container[int] | None,
) -> Index:
    """The roots and all below them, breadth first, leaving out ids below `floor` or `barred`.

    It ends early, with that id last, when it meets one that is less than `stop`.
    """
    found: Index = Index()
    tree: cython.longlong
    for tree in roots:
        if tree >= floor and found.find(tree) < 0 and (barred is None or tree not in barred):
            found.add(tree, 0)
            if tree < stop:
                return found
    done: cython.Py_ssize_t = 0
    i: cython.Py_ssize_t
    while done < found.count:
        if done & 0xFFFF == 0xFFFF:
            breathe()
        if held.by_id.find(found.keys[done]) < 0:
            held.need_all([found.keys[i] for i in range(done, found.count)])
        slot: cython.Py_ssize_t = held.need(found.keys[done])
        # Room is made first, since that can start the garbage collector, and so move the slot.
        found.reserve(held.rows.arity(slot))
        slot = held.need(found.keys[done])
        for i in range(held.rows.offsets[slot], held.rows.offsets[slot + 1]):
            tree = held.rows.children[i]
            if tree >= floor and found.find(tree) < 0 and (barred is None or tree not in barred):
                found.add(tree, 0)
                if tree < stop:
                    return found
        done += 1
    return found


def closure(
    held: WorkingSet, roots: Iterable[int], barred: Container[int] | None = None
) -> list[int]:
    """The ids of the roots and all below them, ascending. The walk does not enter `barred` ids."""
    return _ascending(descend(held, roots, 0, 0, barred))


def few_subtrees(root: Handle) -> list[Any] | None:
    """The subtrees of a small, finite tree in id order, if that needs no session."""
    handles: Handles = root._epoch.handles
    found: dict[int, Any] = {root.id: root}
    agenda: list[Any] = [root]
    tree: Handle
    child: Handle
    for tree in agenda:
        if len(agenda) > _FEW or handles.slot_without_lock(tree._id) < 0:
            return None
        for child in tree.children:
            if child._id >= tree._id:
                return None
            if child._id not in found:
                found[child._id] = child
                agenda.append(child)
    return [found[number] for number in sorted(found)]


def reaches(held: WorkingSet, tree: int, sub: int) -> tuple[bool, int]:
    """Whether `sub` is a subtree of `tree`, and the number of trees that it took to find out."""
    cycle: cython.longlong = held.component(sub)
    # Ids grow from children to parents, so no tree below this id can contain `sub`.
    floor: cython.longlong = cycle or sub
    stop: cython.longlong = floor + (held.cycle_size(cycle) if cycle else 1)
    found: Index = descend(held, [tree], floor, stop, None)
    return found.count > 0 and found.keys[found.count - 1] < stop, found.count


def count_subtrees(held: WorkingSet, tree: int) -> int:
    found: Index = descend(held, [tree], 0, 0, None)
    return found.count


def height(held: WorkingSet, tree: int) -> int | None:
    """The length of the longest path down, or None if there is a cycle."""
    if held.component(tree):
        return None
    heights: dict[int, int] = {}
    for each in closure(held, [tree]):
        if held.component(each):
            return None
        heights[each] = max([heights[child] + 1 for child in held.children(each)], default=0)
    return heights[tree]


def shortest_path(held: WorkingSet, tree: int, sub: int) -> tuple[int, ...] | None:
    """Of the shortest paths from `tree` down to `sub`, the lexicographically first."""
    floor: cython.longlong = held.component(sub) or sub
    steps: dict[int, tuple[int, int]] = {tree: (0, 0)}  # each tree's parent, and its position there
    level = [tree]
    while level and sub not in steps:
        breathe()
        held.need_all(level)
        above, level = level, []
        for parent in above:
            for position, child in enumerate(held.children(parent)):
                if child >= floor and child not in steps:
                    steps[child] = parent, position
                    level.append(child)
    if sub not in steps:
        return None
    path = []
    while sub != tree:
        sub, position = steps[sub]
        path.append(position)
    return tuple(reversed(path))


def parents(engine: Engine[Handle], tree: int) -> list[int]:
    """The ids of the trees that have this one as a child, ascending."""
    held: WorkingSet = engine.held
    if not holds_all_above(engine, tree):
        ids = engine.tree_tables.parents([tree])
        engine.loader.spend(FOUND * len(ids))
        return sorted(ids)
    return sorted(set(held.parents([tree], None)))


def held_ancestors(held: WorkingSet, tree: int) -> list[int]:
    """The ids of the trees that contain this one, ascending, once `holds_all_above` is true."""
    found: Index = Index()
    found.add(tree, 0)
    done: cython.Py_ssize_t = 0
    while done < found.count:
        held.by_child.add_values_to(found.keys[done], found)
        done += 1
    return _ascending(found)


def holds_all_above(engine: Engine[Handle], tree: int) -> bool:
    """Whether the working set has all of a tree's ancestors. If not, SQL is made to have them."""
    held: WorkingSet = engine.held
    engine.loader.catch_up()
    if tree <= held.held_above:
        engine.session.flush()
        return False
    held.index_parents()
    return True


def records_below(held: WorkingSet, roots: list[int], floor: int) -> Records:
    """The rows of the roots and all below them, ascending, down to the id `floor`."""
    records: Records = Records()
    for tree in _ascending(descend(held, roots, floor, 0, None)):
        records.reserve(1, held.rows.arity(held.need(tree)))
        held.copy_slot(held.need(tree), records)
    return records


def mark_parents(records: Records, flags: bytearray) -> bool:
    """Flag each of these ascending rows that has a flagged child, and with it its whole cycle.

    Give False if a row refers to an id that has no flag.
    """
    marks: cython.uchar[::1] = flags
    rows: Rows = records.rows
    row: cython.Py_ssize_t
    i: cython.Py_ssize_t
    if rows.greatest_child(0, rows.count) >= len(marks):
        return False
    for row in range(rows.count):
        tree: cython.longlong = records.ids[row]
        cycle: cython.longlong = records.components[row]
        if tree >= len(marks):
            return False
        if marks[cycle]:
            marks[tree] = 1
            continue
        for i in range(rows.offsets[row], rows.offsets[row + 1]):
            marks[tree] |= marks[rows.children[i]]
        if cycle and marks[tree]:
            for i in range(cycle, tree):
                marks[i] = 1
    return True


def finite_terms(held: WorkingSet, roots: list[int]) -> Any:
    """The labels, kinds and children of the roots and all below them, and each root's place.

    Children come before their parents. None if a tree is infinite.
    """
    places: Index = Index()
    labels, kinds, rows = [], [], []
    i: cython.Py_ssize_t
    for tree in _ascending(descend(held, roots, 0, 0, None)):
        children: list[int] = held.children(tree)
        for i in range(len(children)):
            place: cython.Py_ssize_t = places.find(children[i])
            if place < 0:
                return None
            children[i] = place
        slot: cython.Py_ssize_t = held.need(tree)
        label: cython.longlong = held.rows.labels[slot]
        kinds.append(KINDS[held.rows.kinds[slot]])
        labels.append(held.label_text(label))
        rows.append(tuple(children))
        places.add(tree, 0)
    return labels, kinds, rows, [places.find(root) for root in roots]


@cython.cfunc
def _ascending(found: Index) -> list[int]:
    ids: cython.longlong[::1] = longs(found.count)
    i: cython.Py_ssize_t
    for i in range(found.count):
        ids[i] = found.keys[i]
    sort(ids, 0, found.count)
    return [ids[i] for i in range(found.count)]
