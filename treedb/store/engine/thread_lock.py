"""The lock with which the threads that share a store take turns."""

from __future__ import annotations

import threading
import time
from operator import attrgetter
from typing import TYPE_CHECKING, Any

from treedb.errors import StoreBusyError, StoreError

_BLOCKING = (True,)
# A thread that has waited so many seconds makes the others give way.
_PATIENCE = 0.02


class ThreadLock:
    """A reentrant lock with a timeout, which lets no thread starve and which Ctrl-C cannot leak.

    A `with` block on it must hold no comprehension: Python 3.13 and 3.14 skip `__exit__` when a
    signal arrives at the backward jump of one. So only `Session` has such blocks.
    """

    def __init__(self, name: str, timeout: float) -> None:
        self._name, self._timeout = name, timeout
        self.plain: Any = threading.RLock()
        self._patience = (min(timeout, _PATIENCE),)
        self._starving: set[int] = set()
        self.forked = False  # in a child, whoever held the lock is gone

    def __enter__(self) -> None:
        if self.forked:
            raise self.fork_error()
        if self._starving and not self.plain._is_owned():
            time.sleep(0.001)
        taken: list[bool] = []
        try:
            # No bytecode runs between taking the lock and noting that, so Ctrl-C cannot part them.
            taken.extend(map(self.plain.acquire, _BLOCKING, self._patience))
            if not taken[0]:
                self._wait(taken)
        except BaseException:
            if True in taken:
                self.plain.release()
            raise

    if TYPE_CHECKING:

        def __exit__(self, kind: object, error: object, traceback: object) -> None: ...

    else:
        # The lock's own method, since Ctrl-C could stop one in Python before its first line.
        __exit__ = property(attrgetter("plain.__exit__"))

    def _wait(self, taken: list[bool]) -> None:
        thread = threading.get_ident()
        try:
            self._starving.add(thread)
            taken.extend(map(self.plain.acquire, _BLOCKING, [self._timeout - self._patience[0]]))
        finally:
            self._starving.discard(thread)
        if not taken[-1]:
            raise StoreBusyError(
                f"{self._name}: another thread has held the store for over "
                f"{self._timeout:g} s; try again, or raise the timeout"
            )

    def fork_error(self) -> StoreError:
        return StoreError(f"{self._name} was opened before a fork; open it again in this process")
