# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""The names and memo values that were last used, and the memo values that SQL still lacks.

They count only while nobody else can write: in this thread's transaction, or in a private store.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import cython

if cython.compiled:
    from cython.cimports.treedb.store.engine.handle import Epoch, Handle, Handles
else:
    from treedb.store.engine.handle import Epoch, Handle, Handles

_MOST_KEPT = cython.declare(cython.Py_ssize_t, 1 << 19)
_LONGEST_KEPT = cython.declare(cython.Py_ssize_t, 64)
_MOST_WAITING = cython.declare(cython.Py_ssize_t, 1 << 24)  # bytes, roughly


@cython.final
@cython.cclass
class Recent:
    handles: Handles
    is_owned: Callable[[], bool]
    private: cython.bint
    names: dict[str, Any]  # ids; with int here, Cython 3.3.0 makes wrong C for `pop`
    values: dict[str, dict[int, Any]]  # by memo and id: only those that nobody can change in place
    kept: cython.Py_ssize_t
    waiting: cython.Py_ssize_t

    def __init__(self, handles: Handles, lock: Any, private: bool) -> None:
        self.handles, self.is_owned, self.private = handles, lock._is_owned, private
        self.waiting = 0
        self.clear()

    def clear(self) -> None:
        self.names, self.values, self.kept = {}, {}, 0

    def forget_names(self, names: Iterable[str]) -> None:
        for name in names:
            self.names.pop(name, None)

    def forget_values(self, memo: str, trees: Iterable[int]) -> None:
        if values := self.values.get(memo):
            for tree in trees:
                values.pop(tree, None)

    @cython.cfunc
    def own_level(self) -> Epoch:
        """This thread's innermost transaction, if that is alive."""
        if self.handles.closed or not (self.handles.epochs and self.is_owned()):
            return None
        level: Epoch = self.handles.epochs[len(self.handles.epochs) - 1]
        return None if level.rolled_back else level

    @cython.cfunc
    def counts(self) -> cython.bint:
        if self.handles.epochs:
            return self.own_level() is not None
        # Uncompiled, another thread could begin a transaction between this test and the look-up.
        return self.private and not self.handles.closed and (cython.compiled or self.is_owned())

    @cython.binding(False)
    def tree(self, name: object) -> Handle | None:
        """The tree of a name, or None if SQL must be asked."""
        if type(name) is not str or not self.counts():
            return None
        tree = self.names.get(name)
        if tree is None or not (self.handles.is_settled() or self.is_owned()):
            return None
        return self.handles.tree(tree)

    @cython.binding(False)
    def value(self, memo: Any, tree: object) -> Any:
        """A memo's value, or `...` if SQL must be asked."""
        if not (self.handles.owns(tree) and self.counts()):
            return ...
        handle: Handle = tree
        values: dict[int, Any] | None = self.values.get(memo)
        return ... if values is None else values.get(handle._id, ...)

    def keep_name(self, name: str, tree: int) -> None:
        if self.counts():
            self.make_room()
            self.names[name] = tree

    def keep_value(self, memo: str, tree: int, value: object) -> None:
        if self.counts():
            self.keep(memo, tree, value)

    @cython.cfunc
    def keep(self, memo: Any, tree: Any, value: Any) -> cython.void:
        self.make_room()
        values: dict[int, Any] | None = self.values.get(memo)
        if values is None:
            values = self.values[memo] = {}
        kind = type(value)
        is_short: cython.bint = kind is str and len(value) <= _LONGEST_KEPT and value.isascii()
        if is_short or kind is int or kind is float or kind is bool or value is None:
            values[tree] = value
        else:
            values.pop(tree, None)

    @cython.cfunc
    def make_room(self) -> cython.void:
        if self.kept >= _MOST_KEPT:
            self.clear()
        self.kept += 1

    @cython.binding(False)
    def put(self, memo: Any, tree: object, value: object, text: str) -> bool:
        """Let a value wait for the end of this thread's transaction, if that is possible."""
        level: Epoch = self.own_level()
        if level is None or level.sealed or not self.handles.owns(tree):
            return False
        self.waiting += 128 + len(text)
        if self.waiting > _MOST_WAITING:
            self.waiting = 0
            return False  # The write that follows takes those that wait with it.
        handle: Handle = tree
        number = handle._id
        texts: dict[int, str] | None = level.memos.get(memo)
        if texts is None:
            texts = level.memos[memo] = {}
        # Uncompiled, Ctrl-C can strike between the steps, and the old value must not outlive it.
        if not cython.compiled:
            self.keep(memo, number, ...)
        texts[number] = text
        self.keep(memo, number, value)
        return True

    def waiting_text(self, memo: str, tree: int) -> str | None:
        """The caller holds the session."""
        level: Epoch
        for level in self.handles.epochs[::-1]:
            if not level.rolled_back and tree in level.memos.get(memo, ()):
                return level.memos[memo][tree]
        return None
