"""Who may use a store's connection, and what a transaction's end does to trees and caches."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

from treedb.errors import StoreBusyError, StoreError
from treedb.store.handle import Epoch, first_epoch

if TYPE_CHECKING:
    from treedb.store.sql.database import Database
    from treedb.store.sql.nodes import Nodes


@dataclass(eq=False)
class _Level:
    """An open transaction, or a savepoint in it."""

    floor: int  # the trees above this id were added at this level or a deeper one
    epochs: list[Epoch]  # its own, then those of the savepoints that it absorbed
    sealed: bool


class Session:
    """`with session:` gives one thread the connection and the caches. A transaction keeps them."""

    def __init__(
        self,
        store: object,
        database: Database,
        nodes: Nodes,
        timeout: float,
        forget: Callable[[], None],
    ) -> None:
        self._database, self._nodes = database, nodes
        self._timeout, self._forget = timeout, forget
        self._committed = first_epoch(store)
        self._levels: list[_Level] = []
        self._lock = threading.RLock()
        self._process = os.getpid()
        self._closed = False

    def __enter__(self) -> None:
        if os.getpid() != self._process:
            raise StoreError(
                f"{self._database.name} was opened before a fork; open it again in this process"
            )
        if not self._lock.acquire(timeout=self._timeout):
            raise StoreBusyError(
                f"{self._database.name}: another thread has held the store for over "
                f"{self._timeout:g} s; try again, or raise the timeout"
            )
        if self._closed:
            self._lock.release()
            raise StoreError(f"{self._database.name} is closed")

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        try:
            # On a full disk, for one, the database ends the whole transaction by itself.
            if error and self._levels and not self._closed and not self._database.in_transaction:
                self._discard(0)
        finally:
            self._lock.release()

    def close(self) -> None:
        if self._closed or os.getpid() != self._process:
            return
        with self._lock:
            self._closed = True
            self._discard(0)
            self._database.close()

    def epoch_of(self, tree_id: int) -> Epoch:
        for level in reversed(self._levels):
            if tree_id > level.floor:
                return level.epochs[0]
        return self._committed

    @contextmanager
    def transaction(self, *, sealed: bool = False) -> Iterator[int]:
        """Hold the write lock, and give the last id. Inside another, this is a savepoint.

        None may start inside a `sealed` one, since it would build on half-written rows.
        """
        with self:
            self._check_writable()
            depth = len(self._levels)
            level = _Level(0, [self._committed.successor(threading.get_ident())], sealed)
            try:
                if depth:
                    self._database.execute(f"SAVEPOINT level_{depth}")
                else:
                    self._database.begin()
                level.floor = self._nodes.last_ids()[0]
                self._levels.append(level)
                yield level.floor
                self._check_not_lost()
                if self._levels[-1:] != [level]:
                    raise StoreError(
                        f"{self._database.name}: two transactions of one thread overlap without "
                        "nesting, so both were rolled back; do not await or yield inside one"
                    )
                self._commit(depth)
            except KeyboardInterrupt:
                # It may have struck between an inner block and its clean-up, which ends here.
                self._roll_back(depth)
                del self._levels[depth:]
                raise
            except BaseException:
                # A later block that is still open, as another coroutine's may be, loses its work
                # too. Its level stays until it ends, so that it cannot go on and commit a part.
                if level in self._levels or not level.epochs[0].rolled_back:
                    self._roll_back(0 if level in self._levels[:-1] else depth)
                raise
            finally:
                if level in self._levels:
                    self._levels.remove(level)

    def _check_writable(self) -> None:
        if self._database.readonly:
            raise StoreError(f"{self._database.name} is open read-only")
        self._check_not_lost()
        if self._levels and self._levels[-1].sealed:
            raise StoreError(
                f"{self._database.name} is in the middle of a write, "
                "so a progress callback or a signal handler cannot write to it"
            )

    def _check_not_lost(self) -> None:
        if self._levels and self._levels[0].epochs[0].rolled_back:
            cause = "the store was closed" if self._closed else "an earlier error"
            raise StoreError(f"{self._database.name}: the transaction was rolled back ({cause})")

    def _commit(self, depth: int) -> None:
        epochs = self._levels[depth].epochs
        if depth:
            self._database.execute(f"RELEASE SAVEPOINT level_{depth}")
            self._levels[depth - 1].epochs += epochs
            return
        self._database.execute("COMMIT")
        for epoch in epochs:
            epoch.writer = None

    def _roll_back(self, depth: int) -> None:
        self._discard(depth)
        if self._closed:
            return
        if depth:
            with suppress(StoreError):
                self._database.execute(f"ROLLBACK TO SAVEPOINT level_{depth}")
                self._database.execute(f"RELEASE SAVEPOINT level_{depth}")
                return
            self._discard(0)
        if self._database.in_transaction:
            self._database.execute("ROLLBACK")

    def _discard(self, depth: int) -> None:
        """Make sure that nothing goes on meaning an id that may be given out again."""
        for level in self._levels[depth:]:
            for epoch in level.epochs:
                epoch.rolled_back = True
        self._forget()
