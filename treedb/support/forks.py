"""Keeps a forked child away from its parent's connections."""

from __future__ import annotations

import os
import threading
from contextlib import AbstractContextManager, ExitStack
from typing import Protocol
from weakref import WeakSet


class Watched(Protocol):
    def paused(self) -> AbstractContextManager[None]:
        """Entered in the parent before a fork, and left there after it."""

    def disown(self) -> None:
        """Called in the child."""


_sessions: WeakSet[Watched] = WeakSet()
_registering = threading.RLock()
_paused: dict[int, ExitStack] = {}  # by the thread that is forking


def watch(session: Watched) -> None:
    with _registering:
        _sessions.add(session)


def keep_for_ever(owner: object) -> None:
    """Let no finaliser of this object, or of its parts, run: not even when the process exits."""
    import ctypes

    ctypes.pythonapi.Py_IncRef(ctypes.py_object(owner))


def _before() -> None:
    stack = _paused[threading.get_ident()] = ExitStack()
    with _registering:
        # In one order, so that two threads that fork do not wait for each other.
        sessions = sorted(_sessions, key=id)
    for session in sessions:
        stack.enter_context(session.paused())


def _in_parent() -> None:
    _paused.pop(threading.get_ident(), ExitStack()).close()


def _in_child() -> None:
    global _registering
    _registering = threading.RLock()
    for session in list(_sessions):
        session.disown()
    _sessions.clear()
    _paused.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before, after_in_parent=_in_parent, after_in_child=_in_child)
