"""Moves the write-ahead log into the file, at times when nobody can commit.

In SQLite 3.7.0 to 3.51.2, a checkpoint can miss that another connection's commit has just reset the
log, and a later one then skips pages. SQLite's own checkpoints run after a commit has let go of the
write lock, so they are switched off. Here one connection holds that lock while a second one
checkpoints, as none can do both. The checkpoint on closing is safe: it locks the whole file.
"""

from __future__ import annotations

import sqlite3
from contextlib import closing, suppress
from typing import BinaryIO

_LONG = 1000  # pages in the log, as for SQLite's own checkpoints
_FIRST_WAIT = 16
_LOG_HEADER, _FRAME_HEADER = 32, 24

# On macOS, only fullfsync waits for the disk.
DURABLE = ("synchronous = FULL", "fullfsync = ON")


class Checkpoints:
    """Says when one is due. A reader keeps the pages after its snapshot from being moved.

    So after an incomplete checkpoint the next waits for more pages, each time twice as many.
    """

    def __init__(self) -> None:
        self._salts = b""  # of the log that the numbers below belong to
        self._due, self._wait = _LONG, _FIRST_WAIT

    def is_due(self, log: BinaryIO) -> bool:
        """The log's file does not shrink when it is reset, but gets new salts."""
        log.seek(0)
        header = log.read(_LOG_HEADER)
        if header[16:24] != self._salts:
            self._salts, self._due, self._wait = header[16:24], _LONG, _FIRST_WAIT
        log.seek(_LOG_HEADER + (self._due - 1) * (_FRAME_HEADER + int.from_bytes(header[8:12])))
        return len(header) == _LOG_HEADER and log.read(_FRAME_HEADER)[8:16] == self._salts

    def run(self, uri: str) -> None:
        """The caller holds the write lock on another connection."""
        pages, moved = checkpoint(uri)
        if not 0 <= pages == moved:
            self._due = max(self._due, pages) + self._wait
            self._wait = min(2 * self._wait, _LONG)


def checkpoint(uri: str) -> tuple[int, int]:
    """The pages in the log, and those now in the file. A failure gives -1, and does no harm."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(uri, timeout=0, uri=True)) as connection:
        for setting in DURABLE:
            connection.execute(f"PRAGMA {setting}")
        ((_, pages, moved),) = connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
        return pages, moved
    return -1, -1
