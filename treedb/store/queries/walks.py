# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Walks down and up the stored graph."""

from __future__ import annotations

from collections.abc import Container, Iterable
from typing import Any

import cython

from treedb.graph.arrays import longs
from treedb.support.progress import breathe

if cython.compiled:
    from cython.cimports.treedb.graph.arrays import sort
    from cython.cimports.treedb.graph.index import Index
    from cython.cimports.treedb.store.engine.working_set import WorkingSet
else:
    from treedb.graph.arrays import sort
    from treedb.graph.index import Index
    from treedb.store.engine.working_set import WorkingSet

# What a tree that SQL finds above another costs, in the loader's units: to find, then to read.
_FOUND = 8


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


def parents(engine: Any, tree: int) -> list[int]:
    """The ids of the trees that have this one as a child, ascending."""
    held: WorkingSet = engine.held
    if not _holds_all_above(engine, tree):
        ids = engine.tree_tables.parents([tree])
        engine.loader.spend(_FOUND * len(ids))
        return sorted(ids)
    return sorted(set(held.parents([tree], None)))


def ancestors(engine: Any, tree: int) -> list[int]:
    """The ids of the trees that contain this one, itself included, ascending."""
    held: WorkingSet = engine.held
    if not _holds_all_above(engine, tree):
        return _ancestors_in_sql(engine, tree)
    found: Index = Index()
    found.add(tree, 0)
    done: cython.Py_ssize_t = 0
    while done < found.count:
        held.by_child.add_values_to(found.keys[done], found)
        done += 1
    return _ascending(found)


@cython.cfunc
def _holds_all_above(engine: Any, tree: cython.longlong) -> cython.bint:
    """Whether the working set has all of a tree's ancestors. If not, SQL is made to have them."""
    held: WorkingSet = engine.held
    engine.loader.catch_up()
    if tree <= held.held_above:
        engine.session.flush()
        return False
    held.index_parents()
    return True


def _ancestors_in_sql(engine: Any, tree: int) -> list[int]:
    held: WorkingSet = engine.held
    if engine.database.remote:
        ids = engine.tree_tables.ancestors(tree)
        engine.loader.spend(_FOUND * len(ids))
        return sorted(ids)
    found: set[int] = set()
    frontier = {tree}
    while frontier:
        if not held.held_above:
            return ancestors(engine, tree)
        if len(frontier) == 1 and (first := held.component(min(frontier))):
            # All of a cycle contains each of its nodes. This spares a long ring a query a node.
            frontier = set(range(first, first + held.cycle_size(first))) - found
        found |= frontier
        ids = engine.tree_tables.parents(sorted(frontier))
        engine.loader.spend(_FOUND * len(frontier))
        frontier = set(ids) - found
    return sorted(found)


@cython.cfunc
def _ascending(found: Index) -> list[int]:
    ids: cython.longlong[::1] = longs(found.count)
    i: cython.Py_ssize_t
    for i in range(found.count):
        ids[i] = found.keys[i]
    sort(ids, 0, found.count)
    return [ids[i] for i in range(found.count)]
