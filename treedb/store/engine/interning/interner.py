# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Interns a node or a small graph at once, where the working set alone can give the answer.

Each method gives None where it cannot, and the engine then takes a `Walk` through the session.
Uncompiled they always do, since only compiled code is safe from other threads and from Ctrl-C.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import cython

from treedb.graph.flatten import Flat, label_fault
from treedb.store.engine.cache import Cache
from treedb.store.engine.interning.suspects import Neighbour
from treedb.store.engine.interning.walk import ADD, STOP, Walk

if cython.compiled:
    from cython.cimports.treedb.graph.rows import Rows
    from cython.cimports.treedb.store.engine.handle import Epoch, Handle, Handles
    from cython.cimports.treedb.store.engine.working_set import WorkingSet
else:
    from treedb.graph.rows import Rows
    from treedb.store.engine.handle import Epoch, Handle, Handles
    from treedb.store.engine.working_set import WorkingSet

# Up to so many children are sorted without allocating, which could let another thread in.
_WIDEST = cython.declare(cython.Py_ssize_t, 128)
# A small graph has at most so many nodes and edges.
_SMALL = cython.declare(cython.Py_ssize_t, 4096)
_KIND_CODES = cython.declare(dict, {"seq": 0, "bag": 1, "set": 2})


@cython.final
@cython.cclass
class Interner:
    handles: Handles
    held: WorkingSet
    private: cython.bint
    acquire: Callable[[bool], bool]
    release: Callable[[], None]
    is_owned: Callable[[], bool]
    draft: Rows
    spare_walk: Walk | None
    neighbours: Cache[Neighbour]

    def __init__(self, handles: Handles, lock: Any, private: bool) -> None:
        """In a `private` store, which nobody else can write to, adding needs no transaction."""
        self.handles, self.held, self.private = handles, handles.working_set, private
        self.acquire, self.release, self.is_owned = lock.acquire, lock.release, lock._is_owned
        self.draft, self.spare_walk = Rows(1, _WIDEST), None
        self.neighbours = Cache(8 * self.held.capacity)

    def forget_above(self, last: int) -> None:
        self.neighbours.forget_above(last)

    @cython.ccall
    def start_walk(self, graph: Flat) -> Walk:
        stored_ids = [self.handles.id_of(tree) for tree in graph.stored]
        walk, self.spare_walk = self.spare_walk, None
        if walk is None or not _is_small(graph):
            walk = Walk(self.held, self.neighbours)
        walk.start(graph, stored_ids)
        return walk

    @cython.ccall
    def end_walk(self, walk: Walk, graph: Flat) -> list[int]:
        """The ids that a walk has found. It must have come to its end."""
        ids = walk.result()
        if _is_small(graph):
            self.spare_walk = walk
        return ids

    @cython.cfunc
    def may_add(self) -> cython.bint:
        """For the thread that has the lock."""
        if self.held.is_full():
            return False
        if not self.handles.epochs:
            return self.private
        innermost: Epoch = self.handles.epochs[len(self.handles.epochs) - 1]
        return not (innermost.sealed or innermost.rolled_back)

    @cython.binding(False)
    def node(self, label: object, children: tuple[object, ...], kind: object) -> Handle | None:
        if type(label) is not str or type(kind) is not str or len(children) > _WIDEST:
            return None
        code = _KIND_CODES.get(kind)
        if code is None:
            return None
        return self.try_node(label, children, code if children else 0, False)

    @cython.cfunc
    def try_node(
        self, label: str, children: tuple[Any, ...], kind: cython.int, locked: cython.bint
    ) -> Handle:
        handles: Handles = self.handles
        held: WorkingSet = self.held
        draft: Rows = self.draft
        if not handles.is_settled():
            return None
        label_id: cython.longlong = held.label_ids.get(label, 0)
        draft.count = 0
        draft.add_row(label_id, kind, len(children))
        child: Handle
        for item in children:
            if not handles.owns(item):
                return None
            child = item
            draft.add_child(child._id)
        draft.normalise_last()
        key: cython.longlong = draft.key(0)
        slot: cython.Py_ssize_t = held.find(draft, 0, key)
        if slot >= 0:
            # Another thread's transaction may yet undo what it has added.
            committed: cython.bint = handles.epoch_of(held.by_id.keys[slot]) is handles.committed
            if not (committed or locked or self.is_owned()):
                return None
        elif locked or self.is_owned():
            slot = self.add_draft(label, key)
            if slot < 0:
                return None
        elif self.private and self.acquire(False):
            try:
                return self.try_node(label, children, kind, True)
            finally:
                self.release()
        else:
            return None
        tree: Handle = handles.at(slot, held.by_id.keys[slot])
        if tree._label is None:
            tree._label = label
            # A handle from before `hidden` went off would keep its store alive for ever.
            if not kind and handles.hidden:
                handles.give_children(tree, children)
        return tree

    @cython.cfunc
    def add_draft(self, label: str, key: cython.longlong) -> cython.Py_ssize_t:
        """The draft's new slot, or -1 if it needs the session."""
        held: WorkingSet = self.held
        draft: Rows = self.draft
        greatest: cython.longlong = draft.greatest_child(0, 1)
        if not self.may_add() or greatest > held.last:
            return -1
        if not draft.labels[0]:
            if held.held_above or label_fault(label):
                return -1
        elif not held.would_hold(draft.labels[0], greatest):
            return -1
        self.handles.adding = True
        try:
            held.reserve(1, draft.arity(0))
            if not draft.labels[0]:
                draft.labels[0] = held.add_label(label)
                key = draft.key(0)
            held.add(draft, key, 0)
        finally:
            self.handles.adding = False
        return held.rows.count - 1

    def intern(self, graph: Flat) -> list[int] | None:
        if not (self.handles.is_settled() and _is_small(graph) and self.acquire(False)):
            return None
        try:
            return self.try_walk(graph)
        finally:
            self.release()

    @cython.cfunc
    def try_walk(self, graph: Flat) -> list[int] | None:
        held: WorkingSet = self.held
        if held.held_above or not self.handles.is_settled():
            return None
        for tree in graph.stored:
            if self.handles.id_of(tree) > held.last:
                return None
        mode = ADD if self.may_add() else STOP
        last: cython.longlong = held.last
        last_label: cython.longlong = held.last_label
        self.handles.adding = True
        try:
            walk = self.start_walk(graph)
            if walk.advance(mode):
                return self.end_walk(walk, graph)
            self.spare_walk = walk
            return None
        except BaseException:
            held.roll_back((last, last_label))
            self.neighbours.clear()
            raise
        finally:
            self.handles.adding = False


@cython.cfunc
def _is_small(graph: Flat) -> cython.bint:
    return len(graph.kinds) + len(graph.targets) <= _SMALL
