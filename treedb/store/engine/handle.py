# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""The objects that stand for stored trees, and the table that gives one to each held row.

Compiled code holds the interpreter's lock from start to end, so it reads the working set without
the session's. Uncompiled, the same methods go through the session.
"""

from __future__ import annotations

import sys
from bisect import bisect_left
from collections.abc import Iterable
from itertools import count
from typing import Any, Self

import cython

from treedb.errors import InputError, StaleTreeError, mixed_stores
from treedb.graph.flatten import KINDS

if cython.compiled:
    from cython.cimports.treedb.store.engine.handle import (
        hide_from_collector,
        prefetch_items,
        show_to_collector,
    )
    from cython.cimports.treedb.store.engine.working_set import WorkingSet
else:
    from treedb.store.engine.working_set import WorkingSet

    hide_from_collector = show_to_collector = prefetch_items = id

_KINDS = cython.declare(tuple, KINDS)
_salts = count()


def _new_salt() -> int:
    return next(_salts) % (1 << 22) << 38 & sys.maxsize  # above the bits of any id


class Epoch:
    """Shared by the trees that one transaction made, so that a rollback can mark them all."""

    def __init__(self, handles: Handles) -> None:
        self.handles = handles
        self.rolled_back = False
        self.floor = (1 << 63) - 1  # its trees have the ids above this one
        self.sealed = True  # whether the engine is in the middle of a write of its own
        self.memos: dict[str, dict[int, str]] = {}  # the values that it has yet to write


class Handle:
    """A tree's identity, label and children. It compares and hashes in constant time."""

    def __cinit__(self) -> None:
        self._epoch = _NO_EPOCH
        self._id = 0
        self._hash = 0  # until it is first asked for
        self._label: Any = None
        self._children: Any = None

    @property
    def id(self) -> int:
        """The number that this tree, and no other, has in its store."""
        return _live_id(self)

    @property
    def label(self) -> str:
        if self._label is None or self._epoch.rolled_back or self._epoch.handles.closed:
            _read_label(self)
        return self._label

    @property
    def kind(self) -> str:
        """How the children compare: "seq", "bag" or "set"."""
        handles: Handles = self._epoch.handles
        slot: cython.Py_ssize_t = handles.slot_without_lock(_live_id(self))
        if slot < 0:
            return handles.engine.session.run(handles.load_kind, self)
        return _KINDS[handles.working_set.rows.kinds[slot]]

    @property
    def children(self) -> tuple[Self, ...]:
        """In their own order for a `seq` node, and in id order for the other kinds."""
        if self._children is None or self._epoch.rolled_back or self._epoch.handles.closed:
            return _read_children(self)
        prefetch_items(self._children)
        return self._children

    @property
    def _engine(self) -> Any:
        return self._epoch.handles.engine

    @property
    def _treedb_stored(self) -> object:
        return self._epoch.handles

    def __hash__(self) -> int:
        # A key keeps its hash when it goes stale, so that it can still be removed.
        if not self._hash:
            self._hash = self._epoch.handles.salted(_live_id(self))
        return self._hash

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Handle):
            return NotImplemented
        that: Handle = other
        if self._epoch.handles is not that._epoch.handles:
            raise mixed_stores()
        return _live_id(self) == _live_id(that)

    def _compare(self, other: Handle) -> int:
        raise NotImplementedError

    # These stand here since a subclass that had them would make `==` slower.
    def __lt__(self, other: object) -> bool:
        return self._compare(other) < 0 if isinstance(other, Handle) else NotImplemented

    def __le__(self, other: object) -> bool:
        return self._compare(other) <= 0 if isinstance(other, Handle) else NotImplemented

    def __repr__(self) -> str:
        # This reads nothing, so that it is safe in a debugger, and after a close or a rollback.
        return f"<Tree {self._id}{' (rolled back)' if self._epoch.rolled_back else ''}>"


@cython.cfunc
@cython.inline
def _live_id(tree: Handle) -> cython.longlong:
    if tree._epoch.rolled_back:
        raise StaleTreeError(
            "this tree was made in a transaction that rolled back; intern it again"
        )
    return tree._id


@cython.cfunc
def _read_label(tree: Handle) -> cython.void:
    handles: Handles = tree._epoch.handles
    held: WorkingSet = handles.working_set
    slot: cython.Py_ssize_t = handles.slot_without_lock(_live_id(tree))
    if slot >= 0 and (label := held.label_texts.get(held.rows.labels[slot])) is not None:
        tree._label = label
        handles.adopt(tree, slot)
    else:
        handles.engine.session.run(handles.load_label, tree)


@cython.cfunc
def _read_children(tree: Handle) -> tuple[Any, ...]:
    handles: Handles = tree._epoch.handles
    if handles.slot_without_lock(_live_id(tree)) >= 0:
        return handles.load_children(tree)
    return handles.engine.session.run(handles.load_children, tree)


@cython.cfunc
def _let_go(tree: Handle) -> cython.void:
    """A program may keep the handle or its children on the `Store`, and so close a circle."""
    show_to_collector(tree)
    if tree._children:
        show_to_collector(tree._children)
    tree._children = None


class Handles:
    """The handles of one store. A held row has at most one here, and only that keeps its children.

    So a walk round a cycle makes no endless chain of handles, and `release` frees them all without
    recursion. For the same reason the garbage collector need not see them while they are here.
    """

    def __init__(self, engine: Any, working_set: WorkingSet, tree_class: type[Handle]) -> None:
        self.engine, self.working_set, self.tree_class = engine, working_set, tree_class
        # The ids above each floor hash with its salt. So trees that would raise if they were
        # compared do not meet in a dict: those of two stores, or a stale one and its id's heir.
        self.floors, self.salts = [0], [_new_salt()]
        self.committed = Epoch(self)
        self.epochs: list[Epoch] = []  # of the open transaction and its savepoints, outermost first
        self.by_slot: list[Any] = []  # each is checked before use, since slots move
        self.closed = False
        self.hidden = True  # whether new handles are hidden from the garbage collector
        self.adding = False  # whether the interner is adding trees that have no epoch of their own

    def is_settled(self) -> cython.bint:
        """Whether the working set may be read without the session's lock."""
        return cython.compiled and not (self.closed or self.adding or self.working_set.changing)

    def slot_without_lock(self, tree: cython.longlong) -> cython.Py_ssize_t:
        return self.working_set.by_id.find(tree) if self.is_settled() else -1

    def epoch_of(self, tree: cython.longlong) -> Epoch:
        depth: cython.Py_ssize_t
        for depth in range(len(self.epochs) - 1, -1, -1):
            epoch: Epoch = self.epochs[depth]
            if tree > epoch.floor:
                return epoch
        return self.committed

    def salted(self, tree: cython.longlong) -> cython.Py_ssize_t:
        place: cython.Py_ssize_t = len(self.floors)
        if tree <= self.floors[place - 1]:
            place = bisect_left(self.floors, tree)
        salt: cython.longlong = self.salts[place - 1]
        return tree ^ salt

    def forget_above(self, last: int) -> None:
        if last < self.working_set.last:
            kept = bisect_left(self.floors, last)
            self.salts[kept:], self.floors[kept:] = [_new_salt()], [last]

    def id_of(self, tree: object) -> cython.longlong:
        """The id of an argument that must be a live tree of this store."""
        if not isinstance(tree, Handle):
            raise InputError(f"expected a Tree, not {type(tree).__name__}")
        handle: Handle = tree
        if handle._epoch.handles is not self:
            raise mixed_stores()
        return _live_id(handle)

    def owns(self, tree: object) -> cython.bint:
        if not isinstance(tree, Handle):
            return False
        handle: Handle = tree
        return handle._epoch.handles is self and not handle._epoch.rolled_back

    def tree(self, tree_id: cython.longlong) -> Handle:
        """The handle of an id that is known to be stored. The caller holds the session."""
        return self.at(self.working_set.by_id.find(tree_id), tree_id)

    def trees(self, ids: Iterable[int]) -> list[Handle]:
        return [self.tree(tree_id) for tree_id in ids]

    def committed_tree(self, tree_id: object) -> Handle | None:
        """The same without the session, or None unless the id is known to be committed."""
        if type(tree_id) is not int or not 0 < tree_id <= self.working_set.last:
            return None
        if self.is_settled() and self.epoch_of(tree_id) is self.committed:
            return self.tree(tree_id)
        return None

    def at(self, slot: cython.Py_ssize_t, tree_id: cython.longlong) -> Handle:
        """The handle of the tree in a slot, or of one that is not held if the slot is -1."""
        tree: Handle
        if 0 <= slot < len(self.by_slot):
            tree = self.by_slot[slot]
            if tree is not None and tree._id == tree_id and not tree._epoch.rolled_back:
                return tree
        epoch: Epoch = self.epoch_of(tree_id)
        tree = self.tree_class.__new__(self.tree_class)
        tree._id, tree._epoch, tree._hash = tree_id, epoch, 0
        tree._label = tree._children = None
        if slot >= 0:
            self._place(tree, slot)
        return tree

    def _place(self, tree: Handle, slot: cython.Py_ssize_t) -> cython.void:
        while len(self.by_slot) <= slot:
            self.by_slot.append(None)
        before: Handle = self.by_slot[slot]
        if before is not None:
            _let_go(before)
        if self.hidden:
            hide_from_collector(tree)
        self.by_slot[slot] = tree

    def adopt(self, tree: Handle, slot: cython.Py_ssize_t) -> cython.void:
        """Make a handle from before its row was loaded the row's own, unless that has one."""
        if self.hidden and (slot >= len(self.by_slot) or self.by_slot[slot] is None):
            self._place(tree, slot)

    def give_children(self, tree: Handle, children: tuple[Any, ...]) -> cython.void:
        """`tree` must have come from `at` with a slot just now."""
        if tree._children:
            show_to_collector(tree._children)
        if self.hidden and children:
            hide_from_collector(children)
        tree._children = children

    def load_label(self, tree: Handle) -> None:
        held: WorkingSet = self.working_set
        slot: cython.Py_ssize_t = held.need(_live_id(tree))
        self.adopt(tree, slot)
        tree._label = held.label_text(held.rows.labels[slot])

    def load_kind(self, tree: Handle) -> str:
        slot: cython.Py_ssize_t = self.working_set.need(_live_id(tree))
        return _KINDS[self.working_set.rows.kinds[slot]]

    def load_children(self, tree: Handle) -> tuple[Any, ...]:
        slot: cython.Py_ssize_t = self.working_set.need(_live_id(tree))
        self.adopt(tree, slot)
        own: Handle = self.at(slot, tree._id)
        children = own._children
        if children is None:
            children = tuple([self.tree(i) for i in self.working_set.children(_live_id(tree))])
            # The garbage collector may have let a rollback or a release in.
            _live_id(tree)
            if slot < len(self.by_slot) and self.by_slot[slot] is own:
                self.give_children(own, children)
        return children

    def stop_hiding(self) -> None:
        """Leave the handles to the garbage collector, which can then free a circle through them."""
        self.hidden = False
        self.release()

    def release(self) -> None:
        """Let go of all handles. Those that a program still has go on working."""
        handles, self.by_slot = self.by_slot, []
        for tree in handles:
            if tree is not None:
                _let_go(tree)


_NO_EPOCH = cython.declare(Epoch, Epoch(Handles(None, WorkingSet(0), Handle)))
_NO_EPOCH.rolled_back = True
