"""Who may use a store, its transactions, and when the working set's new rows go to SQL.

A savepoint is at first only a mark in the working set. It is *started* in SQL when something must
be written under it, after the rows from before its mark. So a rollback in SQL never takes a row
that belongs to an outer level.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, TypeVar, cast

from treedb.errors import StoreError
from treedb.store.engine.cache import Forgetful
from treedb.store.engine.guarded_with import GuardedWith
from treedb.store.engine.handle import Epoch, Handles
from treedb.store.engine.loader import Loader
from treedb.store.engine.recent import Recent
from treedb.store.engine.source import Mark
from treedb.store.engine.thread_lock import ThreadLock
from treedb.store.engine.working_set import WorkingSet
from treedb.store.engine.writer import write_rows
from treedb.support import forks
from treedb.support.progress import Progress, silent

if TYPE_CHECKING:
    from treedb.store.sql.memos import MemoTable
    from treedb.store.sql.trees import TreeTables

Value = TypeVar("Value")

# A fork waits at most so many seconds for another thread's call to end.
_FORK_WAIT = 5.0


class _Level(Epoch):
    """An open transaction, or a savepoint in it."""

    __slots__ = ("absorbed", "mark", "started", "undoable")

    def __init__(self, handles: Handles) -> None:
        super().__init__(handles)
        self.absorbed: list[_Level] = []  # the savepoints that ended well inside it and made trees
        self.mark: Mark | None = None  # the end of the store at its start, until it is undone
        self.started = False  # whether SQL can roll back to its start
        self.undoable = True  # until its work is committed, or has become the outer level's


class Session:
    """Gives one thread at a time the connection and the working set. A transaction keeps them."""

    def __init__(
        self, tables: TreeTables, loader: Loader, held: WorkingSet, handles: Handles, timeout: float
    ) -> None:
        self._database, self._tables, self._loader = tables.database, tables, loader
        self._held, self._handles, self._timeout = held, handles, timeout
        self._levels = cast("list[_Level]", handles.epochs)
        self._lock = ThreadLock(self._database.name, timeout)
        self._writing = False
        self.plain_lock = self._lock.plain
        self.caches: list[Forgetful] = [handles]
        self.recent = Recent(handles, self.plain_lock, self._database.private)
        self.memo_table: MemoTable  # the engine sets it afterwards, as it refers back here
        forks.watch(self)

    def run(self, call: Callable[..., Value], *arguments: object) -> Value:
        """Make a call while holding the store."""
        with self._lock:
            self._enter()
            try:
                if self._held.is_full() and not self._is_mid_write():
                    self.evict()
                return call(*arguments)
            except BaseException:
                self._notice_loss()
                raise

    def _enter(self) -> None:
        if self._handles.closed:
            raise StoreError(f"{self._database.name} is closed")
        if self._held.changing and not self._handles.adding:
            self._held.repair()
        if self._levels:
            self._notice_loss()

    def _notice_loss(self) -> None:
        """On a full disk, for one, the database ends the whole transaction by itself."""
        if self._levels and not self._handles.closed:
            outermost = self._levels[0]
            if outermost.started and outermost.undoable and not self._database.in_transaction:
                self._discard(0)

    def _is_mid_write(self) -> bool:
        sealed = self._levels and self._levels[-1].sealed
        return bool(sealed or self._writing or self._handles.adding)

    def evict(self) -> None:
        """Empty the working set. The caller holds the store."""
        self.flush()
        self._handles.release()
        self._held.clear()

    def make_room(self) -> None:
        """Between the pages of a long read. If the store cannot fit, old pages only use memory."""
        held = self._held
        if held.last > held.capacity < 4 * held.rows.count and not self._is_mid_write():
            self.evict()

    # Closing and forking

    def close(self) -> None:
        if self._lock.forked:
            return
        with self.plain_lock:
            self._handles.closed = True
            self._discard(0)
            self._handles.release()
            self._held.clear()
            self._database.close()

    @contextmanager
    def paused(self) -> Iterator[None]:
        """Around a fork: keep other threads out, and the connection closed if it can be."""
        if not self.plain_lock.acquire(timeout=min(self._timeout, _FORK_WAIT)):
            yield
            return
        paused = False
        try:
            paused = not self._handles.closed and self._database.pause()
            yield
        finally:
            try:
                if paused and not self._lock.forked:
                    self._database.resume()
            finally:
                self.plain_lock.release()

    def disown(self) -> None:
        """In a forked child: even closing the connection would act on the parent's transaction."""
        self._lock.forked = True
        if not self._handles.closed:
            self._handles.closed = True
            forks.keep_for_ever(self._database)
            self._discard(0)

    # Writing behind

    def flush(self, progress: Progress = silent) -> None:
        """Bring SQL up to date, before a query that needs the rows there, or any other write.

        The caller holds the store. If this fails, the rows are still waiting.
        """
        if self._writing or self._handles.adding:
            return  # This is a progress callback or a signal handler.
        for depth, level in enumerate(self._levels):
            if level.rolled_back or level.mark is None:
                return
            if not level.started:
                self._write(level.mark, progress)
                if depth:
                    self._write_memos(self._levels[depth - 1])
                    self._database.savepoint(f"level_{depth}")
                elif not self._database.in_transaction:
                    self._database.begin()
                level.started = True
        self._write(self._held.end(), progress)
        if self._levels:
            self._write_memos(self._levels[-1])

    def flush_memos(self) -> None:
        """The same, before a query that needs only the memos."""
        if any(level.memos for level in self._levels):
            self.flush()

    def before_memos(self, name: str, changed: Sequence[int]) -> None:
        if changed:
            self.flush()
            self.recent.forget_values(name, changed)
        else:
            self.flush_memos()

    def before_names(self, changed: Sequence[str]) -> None:
        self.flush()
        self.recent.forget_names(changed)

    def _write_memos(self, level: _Level) -> None:
        """If this is interrupted, it can be run again."""
        while level.memos:
            name = next(iter(level.memos))
            texts = level.memos[name].copy()
            self.memo_table.write(name, texts)
            if level.memos.get(name) == texts:  # A signal handler may have added one.
                del level.memos[name]

    def _write(self, until: Mark, progress: Progress, *, last: bool = False) -> None:
        """Write all of the rows up to a mark, or none.

        The `last` write of a transaction needs no savepoint, as its failure undoes the whole.
        """
        held, database = self._held, self._database
        if held.written >= until:
            return
        nested, opened = database.in_transaction, False

        def undo() -> None:
            if self._handles.closed:
                return
            if not nested:
                if database.in_transaction:
                    database.roll_back()
                held.written = self._tables.end()
            elif opened and held.written != until:
                try:
                    database.roll_back_to("rows")
                except StoreError:
                    self._roll_back()
            self._writing = False

        try:
            self._writing = True
            if not nested:
                database.begin()
            elif not last:
                database.savepoint("rows")
                opened = True
            write_rows(self._tables, held, until, progress)
            # From here the rows count as written. A savepoint left unreleased does no harm.
            held.written = until
            if not nested:
                database.commit()
            elif opened:
                database.release("rows")
            self._writing = False
        except BaseException:
            try:
                undo()
            except KeyboardInterrupt:
                undo()
                raise
            raise

    # Transactions

    def transaction(self, value: Value, *, sealed: bool = False) -> GuardedWith[Value]:
        """Hold the write lock, and give `value`. Inside another, this is a savepoint.

        None may start inside a `sealed` one, since it would build on half-made trees.
        """
        return GuardedWith(self._transaction(value, sealed))

    def _transaction(self, value: Value, sealed: bool) -> Generator[Value, None, None]:
        with self._lock:
            self._enter()
            self._check_writable()
            depth, level = len(self._levels), _Level(self._handles)
            try:
                self._begin(level, depth, sealed)
                yield value
                self._commit(level, depth)
            except BaseException as error:
                try:
                    self._abandon(level, depth, error)
                except KeyboardInterrupt:
                    self._abandon(level, depth, error)
                    raise
                raise

    def _begin(self, level: _Level, depth: int, sealed: bool) -> None:
        if not depth and not self._database.private:
            self.recent.clear()  # Others may have written since the last transaction.
        self._levels.append(level)
        if not depth and not self._database.private:
            self._database.begin()
            level.started = True
            self._loader.read_end()
        level.mark = self._held.end()
        level.floor = level.mark[0]
        if depth and self._database.remote and not sealed:
            # On a server, any statement that fails spoils all back to the last savepoint.
            self.flush()
        level.sealed = sealed

    def _check_writable(self) -> None:
        if self._database.readonly:
            raise StoreError(f"{self._database.name} is open read-only")
        self._check_not_lost()
        if self._is_mid_write():
            raise StoreError(
                f"{self._database.name} is in the middle of a write, "
                "so a progress callback or a signal handler cannot write to it"
            )

    def _check_not_lost(self) -> None:
        if self._levels and self._levels[0].rolled_back:
            cause = "the store was closed" if self._handles.closed else "an earlier error"
            raise StoreError(f"{self._database.name}: the transaction was rolled back ({cause})")

    def _commit(self, level: _Level, depth: int) -> None:
        if self._lock.forked:
            raise self._lock.fork_error()
        level.sealed = True
        self._notice_loss()
        self._check_not_lost()
        if self._levels[-1:] != [level]:
            raise StoreError(
                f"{self._database.name}: two transactions of one thread overlap without "
                "nesting, so both were rolled back; do not await or yield inside one"
            )
        held, database = self._held, self._database
        if level.memos:
            self.flush()
        if depth:
            if held.last > level.floor:
                self._levels[depth - 1].absorbed += [level, *level.absorbed]
            level.undoable = False
            if level.started:
                database.release(f"level_{depth}")
        elif database.private:
            level.undoable = False
            if database.in_transaction:
                database.commit()
        else:
            self._write(held.end(), silent, last=True)
            database.commit()
        self._levels.pop()
        level.absorbed = []

    def _abandon(self, level: _Level, depth: int, error: BaseException) -> None:
        """Undo a level that stopped at any point. If this is interrupted, it can be run again."""
        if level not in self._levels:
            return
        interrupted = isinstance(error, KeyboardInterrupt)
        level.sealed = True
        self._notice_loss()
        if level is not self._levels[-1] and not interrupted:
            # A later block that is still open, as another coroutine's may be, loses its work
            # too. Its level stays until it ends, so that it cannot go on and commit a part.
            self._roll_back()
        elif level.undoable and depth:
            self._roll_back_to(level, depth)
        elif level.undoable or isinstance(error, StoreError):
            self._roll_back()
        elif not depth and self._database.in_transaction:
            self._database.commit()  # A private store's work was committed already in memory.
        # Ctrl-C may have struck before the clean-up of an inner block, which ends here too.
        place = self._levels.index(level)
        del self._levels[place : None if interrupted else place + 1]

    def _roll_back_to(self, level: _Level, depth: int) -> None:
        lost = self._levels[0].rolled_back
        self._discard(depth)
        if lost or not level.started:
            return
        with suppress(StoreError):
            self._database.roll_back_to(f"level_{depth}")
            level.started = False
            self._database.release(f"level_{depth}")
            return
        self._roll_back()

    def _roll_back(self) -> None:
        self._discard(0)
        if not self._handles.closed and self._database.in_transaction:
            self._database.roll_back()

    def _discard(self, depth: int) -> None:
        """Make sure that nothing goes on meaning an id that may be given out again."""
        levels = self._levels[depth:]
        for level in levels:
            level.rolled_back = True
            for absorbed in level.absorbed:
                absorbed.rolled_back = True
        self.recent.clear()
        if levels and levels[0].mark is not None and not self._handles.closed:
            for cache in self.caches:
                cache.forget_above(levels[0].mark[0])
            self._held.roll_back(levels[0].mark)
        for level in levels:
            level.mark = None
