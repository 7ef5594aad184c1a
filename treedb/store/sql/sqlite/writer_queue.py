"""A queue for the writers of a SQLite file, since SQLite lets the last one go first for ever.

A waiting writer locks one byte of the -wal file, at the time of its arrival, and is first when no
earlier byte is locked. SQLite itself never locks that file, and the system frees the byte of a
process that dies. The queue only orders the attempts: no id depends on it.
"""

from __future__ import annotations

import sys
import time
from typing import BinaryIO

if sys.platform != "win32":
    import fcntl


def arrival() -> int:
    return time.monotonic_ns() // 1000 + 1


def is_first(log: BinaryIO, arrived: int) -> bool:
    """Join the queue, until `log` is closed, and tell whether nobody is ahead."""
    if sys.platform != "win32":
        try:
            fcntl.lockf(log, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, arrived)
            fcntl.lockf(log, fcntl.LOCK_SH | fcntl.LOCK_NB, arrived, 0)
        except (BlockingIOError, PermissionError):
            return False
        except OSError:
            pass  # This file system has no such locks.
    return True
