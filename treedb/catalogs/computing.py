"""Works out a user's invariant for the entries of a catalog, and keeps it as a memo."""

from __future__ import annotations

import json
import math
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from itertools import islice
from typing import TYPE_CHECKING, Any

from treedb.catalogs.families import family_named
from treedb.catalogs.families.record import Page
from treedb.catalogs.selections.columns import OBJECT
from treedb.catalogs.selections.plan import Plan
from treedb.catalogs.selections.selection import Selection, plan_of
from treedb.enumerators.tasks import check_executor, tasks_in_flight
from treedb.errors import InputError, require_function
from treedb.store.catalogs.catalog import Catalog
from treedb.store.engine.core import engine_of
from treedb.store.memos import Memo
from treedb.store.sql.catalog_info import Column
from treedb.support.collector import collector_paused
from treedb.support.progress import Progress, callback

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

Work = tuple[int, int, Any]  # an entry's rank, id and object
Results = Generator[tuple[int, str], None, None]  # each entry's id, and its value as JSON

_BATCH_VALUES, _BATCH_SECONDS = 1 << 15, 1.0
_TASK_OBJECTS, _TASK_SECONDS = 1 << 12, 0.1


def compute(
    catalog: Catalog | Selection,
    name: str,
    function: Callable[[Any], Any],
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Memo:
    """Put `function(object)` into the memo `name`, for each entry that has no value there yet.

    A value is a number, a bool or a text. It commits about once a second, and also when it is
    stopped, so the same call goes on from there. The memo is then a column.

    >>> import treedb
    >>> d3 = treedb.catalogs.populate(treedb.open(), "d3", "digraphs", n=3)
    >>> largest = compute(d3, "largest", lambda code: sum(map(len, code[-1])))
    >>> treedb.catalogs.select(d3).count_by("largest")
    {1: 1, 2: 2, 3: 4}
    """
    plan, report = plan_of(catalog), callback(progress)
    memo = plan.catalog.store.memo(name)
    if name in (OBJECT, *plan.columns.fixed):
        raise InputError(f"the catalog has a column {name} already; give the memo another name")
    require_function("the invariant", function)
    if executor is not None:
        check_executor(executor)
    with plan.catalog.store.transaction():
        pass  # A store that cannot be written says so before any long work.
    total, done = plan.size(), 0
    batch: dict[int, str] = {}

    def without_value() -> Iterator[Work]:
        nonlocal done
        definition = plan.scan.info.definition
        decode = family_named(definition.family).decode
        for page in plan.pages([Column(name, "memo")]):
            wanted = [(rank, tree) for rank, tree, value in page if value is None]
            done += len(page) - len(wanted)
            report("computing", done, total)
            if wanted:
                ranks, ids = zip(*wanted, strict=True)
                with collector_paused():
                    objects = decode(definition.parameters, Page(plan.catalog, list(ids)))
                yield from zip(ranks, ids, objects, strict=True)

    if executor is None:
        results = _values(function, without_value())
    else:
        results = _values_from(executor, function, without_value())
    due = time.monotonic() + _BATCH_SECONDS
    try:
        for tree, text in results:
            batch[tree] = text
            done += 1
            if len(batch) >= _BATCH_VALUES or time.monotonic() >= due:
                _commit(plan, name, batch)
                report("computing", done, total)
                due = time.monotonic() + _BATCH_SECONDS
    finally:
        results.close()
        _commit(plan, name, batch)
    report("computing", total, total)
    return memo


def _commit(plan: Plan, name: str, batch: dict[int, str]) -> None:
    """Where another writer has given a value meanwhile, that one stands."""
    if batch:
        texts, engine = batch.copy(), engine_of(plan.catalog)
        batch.clear()
        with engine.transaction():
            for tree in engine.memo_table.values(name, list(texts)):
                del texts[tree]
            engine.memo_table.add(name, texts)


def _values(function: Callable[[Any], Any], works: Iterator[Work]) -> Results:
    for rank, tree, item in works:
        try:
            value = function(item)
        except Exception as error:
            error.add_note(f"This was for the entry of rank {rank}.")
            raise
        yield tree, _as_json(value, rank)


def _as_json(value: Any, rank: int) -> str:
    if getattr(value, "shape", None) == () and hasattr(value, "item"):  # NumPy's scalars
        value = value.item()
    try:
        if type(value) is int:
            return str(value)
        if isinstance(value, int | str) or (isinstance(value, float) and math.isfinite(value)):
            return json.dumps(value)
        gave = f"{value!r:.60}"
    except ValueError:
        gave = "an integer of too many digits for Python to write"
    raise InputError(
        f"the function gave {gave} for the entry of rank {rank}, "
        "but a column holds finite numbers, bools and texts"
    )


def _task(function: Callable[[Any], Any], works: list[Work]) -> tuple[list[tuple[int, str]], float]:
    start = time.perf_counter()
    return list(_values(function, iter(works))), time.perf_counter() - start


def _values_from(
    executor: Executor, function: Callable[[Any], Any], works: Iterator[Work]
) -> Results:
    """Each task takes as many objects as would have filled its time at the last one's speed."""
    waiting: deque[Future[tuple[list[tuple[int, str]], float]]] = deque()
    size, window = 1, tasks_in_flight(executor)
    try:
        while True:
            while len(waiting) < window and (part := list(islice(works, size))):
                waiting.append(executor.submit(_task, function, part))
            if not waiting:
                return
            values, seconds = waiting.popleft().result()
            fitting = int(len(values) * _TASK_SECONDS / max(seconds, 1e-6))
            size = max(1, min(fitting, 2 * size, _TASK_OBJECTS))
            yield from values
    finally:
        for future in waiting:
            future.cancel()
