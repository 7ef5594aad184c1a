"""Progress bars: on standard error, on a terminal only, and only once the work has proved long."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from treedb.support.progress import Progress, silent

_QUIET_SECONDS = 0.3


class _Bars:
    """One bar at a time, for the stage that was reported last."""

    def __init__(self) -> None:
        self._quiet_until = time.monotonic() + _QUIET_SECONDS
        self._stage = ""
        self._bar: Any = None

    def report(self, stage: str, done: int, total: int | None) -> None:
        if not stage:
            self.close()
            self._bar, self._quiet_until = None, time.monotonic() + _QUIET_SECONDS
        if time.monotonic() < self._quiet_until:
            return
        if self._bar is None or stage != self._stage or done < self._bar.n:
            from tqdm import tqdm

            self.close()
            self._stage = stage
            self._bar = tqdm(
                desc=stage, initial=done, total=total, unit="", unit_scale=True, leave=False
            )
        self._bar.total = total
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        if self._bar is not None:
            self._bar.close()


def clear_bar(progress: Progress) -> None:
    """Before printing inside the block. The bar comes back if the work goes on for long."""
    progress("", 0, None)


@contextmanager
def progress_bars() -> Iterator[Progress]:
    """A progress callback. Leaving the block clears the bar, so print results after it."""
    if not sys.stderr.isatty():
        yield silent
        return
    bars = _Bars()
    try:
        yield bars.report
    finally:
        bars.close()
