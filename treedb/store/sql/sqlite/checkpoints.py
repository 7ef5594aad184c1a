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
_LOG_HEADER, _FRAME_HEADER = 32, 24

# On macOS, only fullfsync waits for the disk.
DURABLE = ("synchronous = FULL", "fullfsync = ON")


def is_due(log: BinaryIO) -> bool:
    """Whether the log is long. Its file does not shrink when it is reset, but gets new salts."""
    log.seek(0)
    header = log.read(_LOG_HEADER)
    log.seek(_LOG_HEADER + (_LONG - 1) * (_FRAME_HEADER + int.from_bytes(header[8:12])))
    return len(header) == _LOG_HEADER and log.read(_FRAME_HEADER)[8:16] == header[16:24]


def checkpoint(uri: str) -> None:
    """The caller holds the write lock on another connection. A failure only leaves the log long."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(uri, timeout=0, uri=True)) as connection:
        for setting in DURABLE:
            connection.execute(f"PRAGMA {setting}")
        connection.execute("PRAGMA wal_checkpoint(PASSIVE)").fetchall()
