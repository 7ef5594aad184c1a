"""Who may use a store's connection, and what a transaction's end does to trees and caches."""

from __future__ import annotations

import threading
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from operator import attrgetter
from typing import TYPE_CHECKING, Any, TypeVar

from treedb.errors import StoreBusyError, StoreError
from treedb.store import forks
from treedb.store.block import Block
from treedb.store.handle import Epoch, first_epoch

if TYPE_CHECKING:
    from treedb.store.sql.database import Database
    from treedb.store.sql.nodes import Nodes

Value = TypeVar("Value")

_BLOCKING = (True,)
# A thread that has waited so many seconds makes the others give way.
_PATIENCE = 0.02
# A fork waits at most so many seconds for another thread's call to end.
_FORK_WAIT = 5.0


@dataclass(eq=False)
class _Level:
    """An open transaction, or a savepoint in it."""

    floor: int  # the trees above this id were added at this level or a deeper one
    epochs: list[Epoch]  # its own, then those of the savepoints that it absorbed
    sealed: bool
    undoable: bool = False  # whether the database can roll back to its start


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
        self.committed = first_epoch(store)
        self._levels: list[_Level] = []
        self._lock: Any = threading.RLock()
        self._patience = (min(timeout, _PATIENCE),)
        self._starving: set[int] = set()
        self._closed = self._disowned = False
        forks.watch(self)

    def __enter__(self) -> None:
        if self._disowned:
            raise self._forked()
        if self._starving and not self._lock._is_owned():
            time.sleep(0.001)
        taken: list[bool] = []
        try:
            # No bytecode runs between taking the lock and noting that, so Ctrl-C cannot part them.
            taken.extend(map(self._lock.acquire, _BLOCKING, self._patience))
            if not taken[0]:
                self._wait(taken)
            if self._closed:
                raise StoreError(f"{self._database.name} is closed")
            # On a full disk, for one, the database ends the whole transaction by itself.
            if self._levels and not self._database.in_transaction:
                self._discard(0)
        except BaseException:
            if True in taken:
                self._lock.release()
            raise

    if TYPE_CHECKING:

        def __exit__(self, kind: object, error: object, traceback: object) -> None: ...

    else:
        # The lock's own method, since Ctrl-C could stop one in Python before its first line.
        __exit__ = property(attrgetter("_lock.__exit__"))

    def _wait(self, taken: list[bool]) -> None:
        thread = threading.get_ident()
        try:
            self._starving.add(thread)
            taken.extend(map(self._lock.acquire, _BLOCKING, [self._timeout - self._patience[0]]))
        finally:
            self._starving.discard(thread)
        if not taken[-1]:
            raise StoreBusyError(
                f"{self._database.name}: another thread has held the store for over "
                f"{self._timeout:g} s; try again, or raise the timeout"
            )

    def _forked(self) -> StoreError:
        return StoreError(
            f"{self._database.name} was opened before a fork; open it again in this process"
        )

    def close(self) -> None:
        if self._disowned:
            return
        with self._lock:
            self._discard(0)
            self._closed = True
            self._database.close()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Around a fork: keep other threads out, and the connection closed if it can be."""
        if not self._lock.acquire(timeout=min(self._timeout, _FORK_WAIT)):
            yield
            return
        paused = False
        try:
            paused = not self._closed and self._database.pause()
            yield
        finally:
            try:
                if paused and not self._disowned:
                    self._database.resume()
            finally:
                self._lock.release()

    def disown(self) -> None:
        """In a forked child: even closing the connection would act on the parent's transaction."""
        self._disowned = True
        if not self._closed:
            self._closed = True
            forks.keep_for_ever(self._database)
            self._discard(0)

    def epoch_of(self, tree_id: int) -> Epoch:
        for level in reversed(self._levels):
            if tree_id > level.floor:
                return level.epochs[0]
        return self.committed

    def transaction(self, *, sealed: bool = False) -> Block[int]:
        """Hold the write lock, and give the last id. Inside another, this is a savepoint.

        None may start inside a `sealed` one, since it would build on half-written rows.
        """
        return Block(self._transaction(sealed, int))

    def transaction_giving(self, value: Value) -> Block[Value]:
        return Block(self._transaction(False, lambda _: value))

    def _transaction(
        self, sealed: bool, give: Callable[[int], Value]
    ) -> Generator[Value, None, None]:
        with self:
            self._check_writable()
            depth = len(self._levels)
            level = _Level(0, [self.committed.successor(threading.get_ident())], sealed)
            try:
                self._begin(level, depth)
                yield give(level.floor)
                self._commit(level, depth)
            except BaseException as error:
                try:
                    self._abandon(level, depth, error)
                except KeyboardInterrupt:
                    self._abandon(level, depth, error)
                    raise
                raise

    def _begin(self, level: _Level, depth: int) -> None:
        if depth:
            self._database.execute(f"SAVEPOINT level_{depth}")
        else:
            self._database.begin()
        level.floor = self._nodes.last_ids()[0]
        self._levels.append(level)
        level.undoable = True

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

    def _commit(self, level: _Level, depth: int) -> None:
        if self._disowned:
            raise self._forked()
        if not self._closed and not self._database.in_transaction:
            self._discard(0)
        self._check_not_lost()
        if self._levels[-1:] != [level]:
            raise StoreError(
                f"{self._database.name}: two transactions of one thread overlap without "
                "nesting, so both were rolled back; do not await or yield inside one"
            )
        if depth:
            self._levels[depth - 1].epochs += level.epochs
            # From here the work is the outer level's. A savepoint left unreleased does no harm.
            level.undoable = False
            self._database.execute(f"RELEASE SAVEPOINT level_{depth}")
        else:
            self._database.execute("COMMIT")
            for epoch in level.epochs:
                epoch.writer = None
        self._levels.pop()

    def _abandon(self, level: _Level, depth: int, error: BaseException) -> None:
        """Undo a level that stopped at any point. If this is interrupted, it can be run again."""
        interrupted = isinstance(error, KeyboardInterrupt)
        if level in self._levels[:-1] and not interrupted:
            # A later block that is still open, as another coroutine's may be, loses its work
            # too. Its level stays until it ends, so that it cannot go on and commit a part.
            self._roll_back()
        elif level in self._levels or not level.epochs[0].rolled_back:
            if depth and level.undoable and level in self._levels:
                self._roll_back_to(level, depth)
            elif not depth or (isinstance(error, StoreError) and not level.undoable):
                self._roll_back()
        if level in self._levels:
            # Ctrl-C may have struck before the clean-up of an inner block, which ends here too.
            place = self._levels.index(level)
            del self._levels[place : None if interrupted else place + 1]

    def _roll_back_to(self, level: _Level, depth: int) -> None:
        self._discard(depth)
        if self._closed:
            return
        with suppress(StoreError):
            self._database.execute(f"ROLLBACK TO SAVEPOINT level_{depth}")
            level.undoable = False
            self._database.execute(f"RELEASE SAVEPOINT level_{depth}")
            return
        self._roll_back()

    def _roll_back(self) -> None:
        self._discard(0)
        if not self._closed and self._database.in_transaction:
            self._database.execute("ROLLBACK")

    def _discard(self, depth: int) -> None:
        """Make sure that nothing goes on meaning an id that may be given out again."""
        for level in self._levels[depth:]:
            for epoch in level.epochs:
                epoch.rolled_back = True
        self._forget()
