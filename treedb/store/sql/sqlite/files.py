"""SQLite files: opening them, and sharing them with other processes and other users."""

from __future__ import annotations

import os
import sqlite3
import time
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO
from weakref import WeakSet

from treedb.errors import StoreBusyError, StoreError
from treedb.store.sql import migrate
from treedb.store.sql.sqlite import checkpoints, writer_queue
from treedb.store.sql.sqlite.connection import GRACE, POLL, Sqlite, is_busy
from treedb.support import forks

_CACHE_KIB = 65536
_WAL_BYTES_KEPT = 1 << 26
_SMALLEST_FILE = 512
# A writer tries out of turn so often, in case one that is ahead has been suspended.
_OUT_OF_TURN = 0.25


class SqliteFile(Sqlite):
    """A file that other processes may be using."""

    def __init__(self, path: Path, readonly: bool, timeout: float) -> None:
        self.name, self.readonly, self.revision, self._timeout = str(path), readonly, "", timeout
        self._path = Path(os.path.realpath(path))
        self._log = f"{self._path}-wal"
        self._identity = _identity(self._path)
        self._lost: StoreError | None = None
        self._checkpoints = checkpoints.Checkpoints()
        if self._identity in _inherited:
            raise StoreError(
                f"{path} was in use when this process was forked, so SQLite cannot lock it here; "
                'fork outside transactions, or use the start method "spawn"'
            )
        self._open()

    def _open(self, options: str = "") -> None:
        # With mode=ro, the last to close could not fold the -wal file in and remove it. With
        # mode=rw, SQLite still falls back on reading where it may not write.
        mode = "rw" if self.readonly or self._identity else "rwc"
        _connected.add(self)
        self._connect(f"{self._path.as_uri()}?{options or f'mode={mode}'}")
        try:
            self._identity = self._identity or _identity(self._path)
            if _identity(self._path) != self._identity:
                raise StoreError(f"{self.name} was replaced or removed; open it again")
            for setting in (
                f"cache_size = -{_CACHE_KIB}",
                *checkpoints.DURABLE,
                "wal_autocheckpoint = 0",
                "query_only = ON" if self.readonly else f"journal_size_limit = {_WAL_BYTES_KEPT}",
            ):
                Sqlite.execute(self, f"PRAGMA {setting}")
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        super().close()
        _connected.discard(self)

    def pause(self) -> bool:
        # SQLite notes in memory which locks the process holds. A child gets the notes without the
        # locks, so even a new connection of its own would go unprotected, and lose commits.
        if self._lost or self.in_transaction or _identity(self._path) != self._identity:
            return False
        self.close()
        return True

    def resume(self) -> None:
        try:
            self._open()
        except StoreError as error:
            self._lost = error

    def translate(self, error: Exception) -> StoreError:
        return StoreError(str(self._lost)) if self._lost else super().translate(error)

    @property
    def in_transaction(self) -> bool:
        return not self._lost and self.driver.in_transaction

    def begin(self) -> None:
        arrived = writer_queue.arrival()
        try:
            log = open(self._log, "r+b", buffering=0)  # noqa: SIM115
        except OSError:
            self._begin_in_turn(None, arrived)  # SQLite has yet to make the file.
            return
        try:
            self._begin_in_turn(log, arrived)
            # Where writers follow each other without a gap, `commit` never gets its chance.
            if self._checkpoints.is_due(log):
                self._checkpoint()
                self._begin_in_turn(log, arrived)
            log.close()
        except BaseException:
            log.close()
            raise

    def commit(self) -> None:
        super().commit()
        with suppress(OSError, sqlite3.Error, StoreError), open(self._log, "rb", 0) as log:
            if self._checkpoints.is_due(log):
                self.driver.execute("BEGIN IMMEDIATE")  # If it is taken, that writer sees to it.
                self._checkpoint()

    def _checkpoint(self) -> None:
        """In a transaction that has written nothing. It ends, so the next can reset the log."""
        if _identity(self._path) == self._identity:
            self._checkpoints.run(f"{self._path.as_uri()}?mode=rw")
        self.roll_back()

    def _begin_in_turn(self, log: BinaryIO | None, arrived: int) -> None:
        tried = time.monotonic()
        deadline = tried + self._timeout
        while True:
            now = time.monotonic()
            first = log is None or writer_queue.is_first(log, arrived)
            if first or now >= min(deadline, tried + _OUT_OF_TURN):
                tried = now
                try:
                    self.driver.execute("BEGIN IMMEDIATE")
                    return
                except sqlite3.Error as error:
                    if not is_busy(error) or now >= deadline:
                        raise self.translate(error) from error
            time.sleep(POLL / 4 if first else POLL)


class ProtectedFile(SqliteFile):
    """A file that this process may not write, or beside which it cannot make a -wal file.

    While the owner has it open, SQLite reads it through the owner's -wal and -shm files. Otherwise
    it can only be read as `immutable`, without locks. Then an answer counts only if the file is
    still as it was at connecting, and nobody has started a log.
    """

    _stamp: tuple[int, ...] | None = None  # of the file, while it is read as immutable

    def _open(self, options: str = "") -> None:
        deadline = time.monotonic() + GRACE
        while True:
            self._stamp = self._settled_stamp()
            try:
                super()._open("mode=ro&immutable=1" if self._stamp else "mode=ro")
                return
            except StoreError as error:
                if self._stamp and self._stamp == self._stamp_now():
                    raise
                # The owner may be just making its files, or removing them.
                if time.monotonic() > deadline:
                    raise StoreError(
                        f"{error}; its log cannot be read without write access, so open the "
                        "store once as a user who has that"
                    ) from error
            time.sleep(POLL)

    def _stamp_now(self) -> tuple[int, ...] | None:
        # The logs come first: a writer changes the file before it removes them.
        for log in (self._log, f"{self._path}-journal"):
            if os.access(log, os.F_OK):
                with suppress(FileNotFoundError):
                    if os.stat(log).st_size:
                        return None
        try:
            status = os.stat(self._path)
        except OSError as error:
            raise StoreError(f"{self.name}: {error.strerror}") from error
        return status.st_mtime_ns, status.st_ctime_ns, status.st_size, status.st_ino

    def _settled_stamp(self) -> tuple[int, ...] | None:
        """Wait until a further write could not get the same time as the last one."""
        if stamp := self._stamp_now():
            tick = 0.02 if stamp[0] % 10**9 else 2.0
            age = time.time() - stamp[0] / 1e9
            if -tick < age < tick:
                time.sleep(tick - age)
        return stamp

    def execute(self, sql: str, parameters: Any = ()) -> list[Any]:
        deadline = time.monotonic() + max(self._timeout, GRACE)
        while True:
            in_snapshot = self.in_transaction
            try:
                records = super().execute(sql, parameters)
                if not self._changed():
                    return records
            except StoreError as error:
                # A reader cannot repair the log's index, but the owner is about to.
                code = getattr(error.__cause__, "sqlite_errorname", "")
                passing = code in ("SQLITE_READONLY_RECOVERY", "SQLITE_READONLY_CANTINIT")
                if not passing and not self._changed():
                    raise
            if in_snapshot or time.monotonic() > deadline:
                raise StoreBusyError(f"{self.name} changed while it was being read; try again")
            self._reconnect()

    def _changed(self) -> bool:
        return not self._lost and self._stamp is not None and self._stamp != self._stamp_now()

    def _reconnect(self) -> None:
        # If this fails, the next call finds that the file has changed, and comes here again.
        try:
            self.close()
            self._open()
        except BaseException:
            self._stamp = ()
            raise

    @property
    def in_transaction(self) -> bool:
        return self._stamp != () and super().in_transaction


_connected: WeakSet[SqliteFile] = WeakSet()
# The files to which a connection was open when this process was forked.
_inherited: set[tuple[int, int]] = set()


def _identity(path: Path) -> tuple[int, int] | None:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_dev, status.st_ino


def _note_inherited() -> None:
    for database in list(_connected):
        forks.keep_for_ever(database)
        if identity := database._identity or _identity(database._path):
            _inherited.add(identity)
    _connected.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_note_inherited)


def open_file(path: Path, readonly: bool, timeout: float) -> Sqlite:
    _look_at(path, readonly)
    if _is_protected(Path(os.path.realpath(path))):
        database: Sqlite = ProtectedFile(path, True, timeout)
    else:
        database = SqliteFile(path, readonly, timeout)
    try:
        if not database.readonly:
            # Nothing may be written before the file has proved to be empty, or a store to use.
            # One snapshot keeps another process's upgrade from passing for a clash.
            database.execute("BEGIN")
            migrate.refuse_clashes(database, migrate.read_revision(database))
            database.roll_back()
            database.execute("PRAGMA journal_mode = WAL")
        migrate.make_ready(database)
    except BaseException:
        database.close()
        raise
    return database


def _is_protected(path: Path) -> bool:
    return path.exists() and not (
        _may(os.W_OK, path) and (_may(os.W_OK, path.parent) or _may(os.W_OK, f"{path}-shm"))
    )


def _may(access: int, path: Path | str) -> bool:
    return os.access(path, access, effective_ids=os.access in os.supports_effective_ids)


def _look_at(path: Path, readonly: bool) -> None:
    """Name what SQLite would only call "unable to open", or would take for an empty database."""
    # The file is not opened here: closing it would drop the locks of this process's connections.
    try:
        if path.is_file():
            if 0 < path.stat().st_size < _SMALLEST_FILE:
                raise migrate.not_a_store(str(path))
            if not _may(os.R_OK, path):
                raise StoreError(f"{path}: there is no permission to read it")
        elif path.exists() and not path.is_file():
            raise StoreError(f"{path} is {'a folder' if path.is_dir() else 'not a regular file'}")
        elif readonly:
            raise StoreError(f"{path}: there is no such store")
        elif not path.absolute().parent.is_dir():
            raise StoreError(f"{path}: the folder {path.parent} does not exist")
        elif not _may(os.W_OK, path.absolute().parent):
            raise StoreError(f"{path}: there is no such store, and its folder is read-only")
    except OSError as error:
        raise StoreError(f"{path}: {error.strerror}") from error
