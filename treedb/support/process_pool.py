"""The process pool behind `--jobs`. Its workers end with the command, however that ends."""

from __future__ import annotations

import _thread
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from multiprocessing.connection import Connection, wait
from typing import Any


class _Worker:
    """A worker's own state. Ctrl-C stops its tasks, but never a result that is half sent."""

    busy = False
    interrupted = False

    @classmethod
    def start(cls, stop: Connection) -> None:
        signal.signal(signal.SIGINT, cls._interrupt)
        threading.Thread(target=cls._follow_parent, args=[stop], daemon=True).start()
        _mask_interrupts(False)

    @classmethod
    def run(cls, task: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
        try:
            cls.busy = True
            if cls.interrupted:
                raise KeyboardInterrupt
            return task(*arguments, **keywords)
        finally:
            cls.busy = False

    @classmethod
    def _interrupt(cls, number: int, frame: object) -> None:
        cls.interrupted = True
        if cls.busy:
            cls.busy = False
            raise KeyboardInterrupt

    @staticmethod
    def _follow_parent(stop: Connection) -> None:
        if parent := multiprocessing.parent_process():
            wait([stop, parent.sentinel])
            _thread.interrupt_main()
            parent.join()
            os._exit(1)


class _Pool(ProcessPoolExecutor):
    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        # This may start a worker, which must not see Ctrl-C before it has its handler.
        _mask_interrupts(True)
        try:
            return super().submit(_Worker.run, fn, *args, **kwargs)
        finally:
            _mask_interrupts(False)


def _mask_interrupts(masked: bool) -> None:
    if hasattr(signal, "pthread_sigmask"):
        signal.pthread_sigmask(signal.SIG_BLOCK if masked else signal.SIG_UNBLOCK, [signal.SIGINT])


@contextmanager
def process_pool(workers: int) -> Iterator[Executor]:
    """Enter this before opening a store: any fork happens at once, and none later."""
    # A fork spares each worker the imports, but is only safe with one thread.
    method = "fork" if sys.platform == "linux" and threading.active_count() == 1 else "spawn"
    # Nobody reads this pipe, so one message wakes all. On Windows a signal would kill the workers.
    stop, send_stop = multiprocessing.Pipe(duplex=False)
    with stop, send_stop:
        pool = _Pool(workers, multiprocessing.get_context(method), _Worker.start, (stop,))
        try:
            pool.submit(int)
            yield pool
        finally:
            send_stop.send_bytes(b"stop")
            pool.shutdown(cancel_futures=True)
