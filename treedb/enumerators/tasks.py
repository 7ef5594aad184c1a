"""Runs a stretch of an enumeration as bounded tasks, here or on an executor, in order."""

from __future__ import annotations

import os
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING, Any, NamedTuple

from treedb.enumerators.units import Cursor, Stretch
from treedb.errors import InputError, TreedbError
from treedb.support.arguments import LARGEST

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

_MAX_UNITS = 1 << 20
_ASSUMED_WORKERS = 8


class Job(NamedTuple):
    """What a task does. It can be pickled."""

    # Takes up to so many objects from a cursor. Gives their number, and what it made of them.
    work: Callable[[Cursor, int], tuple[int, Any]]
    most: int


class _Outcome(NamedTuple):
    objects: int
    product: Any
    units: int
    rest: Stretch | None  # what was past the task's bound


class _Task(NamedTuple):
    stretch: Stretch
    future: Future[_Outcome]


def _count(cursor: Cursor, most: int) -> tuple[int, int]:
    seen = cursor.skip(most)
    return seen, seen


def counting(most: int) -> Job:
    """A job whose product is a count. Some tens of milliseconds make a good task."""
    return Job(_count, most)


def check_executor(executor: object) -> None:
    if not callable(getattr(executor, "submit", None)):
        raise InputError(f"executor must be a concurrent.futures executor, not {executor!r:.40}")


def tasks_in_flight(executor: Executor) -> int:
    """As many as keep its workers busy. The interface has no public way to ask for its size."""
    workers = getattr(executor, "_max_workers", None)
    if not isinstance(workers, int):
        workers = max(_ASSUMED_WORKERS, os.cpu_count() or 1)
    return 2 * workers + 2


def products(
    cursor: Cursor, job: Job, limit: int | None, executor: Executor | None
) -> Generator[Any, None, None]:
    """What the job makes of the cursor's objects. Closing this cancels the tasks that wait."""
    room = LARGEST if limit is None else limit
    if executor is not None:
        yield from _Schedule(cursor, job, room, executor).products()
        return
    size = 64  # small pieces come first, for a quick start
    while room and not cursor.finished:
        objects, product = job.work(cursor, min(size, job.most, room))
        room, size = room - objects, min(8 * size, job.most)
        if objects:
            yield product


def _run(job: Job, stretch: Stretch, most: int) -> _Outcome:
    cursor = Cursor(stretch)
    objects, product = job.work(cursor, most)
    return _Outcome(objects, product, cursor.unit - stretch.unit, cursor.rest())


class _Schedule:
    """No unit's size is known beforehand, so each task takes as many as suited the last ones."""

    def __init__(self, cursor: Cursor, job: Job, room: int, executor: Executor) -> None:
        self._job, self._room, self._executor = job, room, executor
        # All that is left of the output, in order: tasks, and cursors still to be cut into tasks.
        self._line: list[_Task | Cursor] = [cursor]
        self._units = 16
        self._window = tasks_in_flight(executor)

    def products(self) -> Generator[Any, None, None]:
        try:
            while self._room and (task := self._first()):
                outcome = _guarded(task.future.result)
                if outcome.objects > self._room:
                    outcome = _run(self._job, task.stretch, self._room)
                self._line[:1] = [Cursor(outcome.rest)] if outcome.rest else []
                self._room -= outcome.objects
                self._adapt(outcome)
                if outcome.objects:
                    yield outcome.product
        finally:
            for entry in self._line:
                if isinstance(entry, _Task):
                    entry.future.cancel()

    def _first(self) -> _Task | None:
        """Make the front of the line all tasks, and give the first."""
        line, at = self._line, 0
        while at < min(self._window, len(line)):
            if isinstance(entry := line[at], Cursor):
                # Tasks that a remainder pushes out of the window keep their results. Cutting each
                # remainder at least in half bounds how often that can pile up.
                units = min(self._units, (entry.stop - entry.unit + 1) // 2)
                if (stretch := entry.split(units)) is None:
                    del line[at]
                    continue
                most = min(self._job.most, self._room)
                future = _guarded(self._executor.submit, _run, self._job, stretch, most)
                line.insert(at, _Task(stretch, future))
            at += 1
        return line[0] if line and isinstance(line[0], _Task) else None

    def _adapt(self, outcome: _Outcome) -> None:
        # A third of the bound leaves room for units that are larger than the last ones.
        wanted = (outcome.objects if outcome.rest else self._job.most) // 3
        fitting = outcome.units * wanted // outcome.objects if outcome.objects else _MAX_UNITS
        self._units = max(1, min(fitting, 2 * self._units, _MAX_UNITS))


def _guarded(call: Callable[..., Any], *arguments: Any) -> Any:
    try:
        return call(*arguments)
    except TreedbError:
        raise
    except Exception as error:
        raise TreedbError(f"a worker failed: {type(error).__name__}: {error}") from error
