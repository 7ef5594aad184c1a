"""The processes that answer requests. Unlike a thread, one can be stopped whatever it is doing."""

from __future__ import annotations

import io
import math
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import closing, suppress
from multiprocessing.connection import Connection, wait
from typing import Any
from weakref import WeakSet
from wsgiref.types import StartResponse, WSGIEnvironment

from flask import Response

from treedb.web.app import create_app

_MOST_IDLE = 3  # each keeps the rows that it has read


class Workers:
    """A worker is started when all are busy. The one that worked last is used first."""

    def __init__(self, where: str, seconds: float) -> None:
        self._where, self._seconds = where, seconds
        self._lock = threading.RLock()  # a signal may interrupt `close` with another
        self._all: WeakSet[_Worker] = WeakSet()
        self._idle = [self._new()]

    def _new(self) -> _Worker:
        self._all.add(worker := _Worker(self._where, self._seconds))
        return worker

    def answer(self, environ: WSGIEnvironment, start: StartResponse) -> Iterator[bytes]:
        """The time limit is for the page, or for each piece of a download."""
        pieces = self._relay(environ)
        start(*next(pieces))
        return pieces

    def _relay(self, environ: WSGIEnvironment) -> Iterator[Any]:
        with self._lock:
            self._idle = [worker for worker in self._idle if worker.process.is_alive()]
            worker = self._idle.pop() if self._idle else self._new()
        try:
            worker.pipe.send({key: text for key, text in environ.items() if isinstance(text, str)})
            piece = worker.receive(self._seconds)
            while (following := worker.receive(self._seconds)) is not None:
                yield piece
                piece = following
        except BaseException:  # also when the browser has left a download
            worker.stop()
            raise
        with self._lock:
            self._idle.append(worker)
            if len(self._idle) > _MOST_IDLE:
                self._idle.pop(0).stop()
        yield piece  # only now, so that the browser's next request finds this worker idle

    def close(self) -> None:
        """A request that waits for a busy one then ends at once."""
        with self._lock:
            for worker in self._all:
                worker.kill()


class _Worker:
    def __init__(self, where: str, seconds: float) -> None:
        context = multiprocessing.get_context("spawn")  # a fork is not safe beside threads
        self.pipe, theirs = context.Pipe()
        with theirs:
            self.process = context.Process(target=_work, args=(where, seconds, theirs), daemon=True)
            self.process.start()

    def receive(self, seconds: float) -> Any:
        if not wait([self.pipe], seconds):
            raise TimeoutError
        return self.pipe.recv()

    def kill(self) -> None:
        if not self.process.is_alive():  # its id may be another's by now
            return
        if hasattr(os, "killpg") and self.process.pid:
            with suppress(OSError):  # it may not have its group yet
                os.killpg(self.process.pid, signal.SIGKILL)
        self.process.kill()

    def stop(self) -> None:
        self.kill()
        self.process.join()
        self.pipe.close()


def _work(where: str, seconds: float, pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "setpgid"):
        os.setpgid(0, 0)  # so that Graphviz is stopped with its worker
    app, most = create_app(where), math.ceil(seconds) + 2
    with suppress(EOFError, OSError):
        while True:
            environ = pipe.recv() | {"wsgi.input": io.BytesIO(), "wsgi.errors": sys.stderr}
            _die_in(most)
            with closing(Response.from_app(app, environ)) as response:
                pipe.send((response.status, list(response.headers)))
                for piece in response.iter_encoded():
                    _die_in(0)
                    pipe.send(piece)
                    _die_in(most)
            _die_in(0)
            pipe.send(None)


def _die_in(seconds: int) -> None:
    """If the server was killed, nothing else would stop an endless match. 0 calls it off."""
    if hasattr(signal, "alarm"):
        signal.alarm(seconds)
