"""Shards and executors give the catalog of a single run."""

import sqlite3
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import closing
from multiprocessing import get_context

import pytest

import treedb
from treedb.catalogs import dividing, populate, populating
from treedb.errors import DamagedStoreError, InputError, NotFoundError, TreedbError
from treedb.store.catalogs import shards

CASES = [
    ("digraphs", {"n": 7}),
    ("digraphs", {"n": 8, "components": [1, 2], "height": 2}),
    ("digraphs", {"n": 0}),
    ("forests", {"steps": 4, "repeats": 1}),
]


@pytest.fixture
def store():
    with treedb.open(":memory:") as store:
        yield store


@pytest.fixture(autouse=True)
def small_tasks(monkeypatch):
    monkeypatch.setattr(dividing, "_TASK_OBJECTS", 20)
    monkeypatch.setattr(shards, "_ROWS_IN_MEMORY", 50)


def contents(catalog):
    entries = [(tree.digest, catalog.columns(rank)) for rank, tree in enumerate(catalog)]
    return catalog.parameters, catalog.source, catalog.status, len(catalog.store), entries


def single_run(family, **parameters):
    with treedb.open(":memory:") as store:
        return contents(populate(store, "c", family, **parameters))


class Recording(Executor):
    """Runs a task only when its result is asked for, and fails the one it is told to."""

    _max_workers = 2

    def __init__(self, failing=None, error=None):
        self.futures, self.most_waiting, self.failing, self.error = [], 0, failing, error

    def submit(self, function, *arguments):
        future, fails = Future(), len(self.futures) == self.failing

        def result():
            future.set_result(None)
            if fails:
                raise self.error
            return function(*arguments)

        future.result = result
        self.futures.append(future)
        self.most_waiting = max(self.most_waiting, sum(not one.done() for one in self.futures))
        return future


@pytest.mark.parametrize(("family", "parameters"), CASES)
def test_shards_resume_and_join(store, family, parameters):
    for index in (2, 0, 1):
        populate(store, "c", family, shard=(index, 3), limit=7, **parameters)
        catalog = populate(store, "c", family, shard=(index, 3), **parameters)
        assert catalog.name == ("c" if index == 1 else f"c:{index}/3")
    again = populate(store, "c", family, shard=(0, 3), **parameters)
    assert list(store.catalogs) == ["c"]
    assert contents(again) == single_run(family, **parameters)


def test_a_join_completes_an_unfinished_single_run(store):
    populate(store, "c", "digraphs", n=6, limit=40)
    for index in range(2):
        populate(store, "c", "digraphs", n=6, shard=(index, 2))
    assert contents(store.catalogs["c"]) == single_run("digraphs", n=6)


def test_the_missing_shards_are_named(store):
    assert populate(store, "c", "digraphs", n=6, shard=(0, 4)).parameters["shard"] == [0, 4]
    populate(store, "c", "digraphs", n=6, shard=(2, 4), limit=1)
    with pytest.raises(NotFoundError, match="complete: 0/4; not complete: 2/4; missing: 1/4, 3/4"):
        store.catalogs["c"]


def test_a_shard_that_could_not_be_joined_is_refused(store):
    populate(store, "whole", "digraphs", n=3)
    populate(store, "part", "digraphs", n=3, shard=(0, 2))
    for name in ("whole", "part"):
        with pytest.raises(InputError, match="n=3, not 4"):
            populate(store, name, "digraphs", n=4, shard=(1, 2))
    assert list(store.catalogs) == ["part:0/2", "whole"]


def test_a_damaged_unit_stops_the_join(tmp_path):
    with treedb.open(tmp_path / "s.db") as store:
        populate(store, "c", "digraphs", n=6, shard=(0, 2))
        with closing(sqlite3.connect(tmp_path / "s.db")) as sql, sql:
            sql.execute("UPDATE entries SET unit = NULL WHERE rank = 40")
        with pytest.raises(DamagedStoreError, match="wrong unit"):
            populate(store, "c", "digraphs", n=6, shard=(1, 2))
        assert list(store.catalogs) == ["c:0/2", "c:1/2"]


@pytest.mark.parametrize(
    ("family", "arguments", "message"),
    [
        ("digraphs", {"n": 3, "shard": (3, 3)}, "no shard 3/3"),
        ("digraphs", {"n": 3, "shard": (0, 0)}, "at least 1"),
        ("digraphs", {"n": 3, "shard": "0/3"}, "a pair"),
        ("digraphs", {"n": 3, "executor": 2}, "must be a concurrent"),
        ("forests", {"shard": (0, 2), "limit": 5}, "infinitely many"),
        ("ideals", {"pairs": [(1, 2)], "shard": (0, 2)}, "only digraphs and forests"),
        ("ideals", {"pairs": [(1, 2)], "executor": Recording()}, "only digraphs and forests"),
    ],
)
def test_what_cannot_be_split_is_refused(store, family, arguments, message):
    with pytest.raises(InputError, match=message):
        populate(store, "c", family, **arguments)
    assert not store.catalogs


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "threads":
        with ThreadPoolExecutor(2) as pool:
            yield pool
    elif request.param == "processes":
        with ProcessPoolExecutor(2, get_context("spawn")) as pool:
            yield pool
    else:
        distributed = pytest.importorskip("distributed")
        with (
            distributed.LocalCluster(
                n_workers=2,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            ) as cluster,
            distributed.Client(cluster) as client,
        ):
            yield client.get_executor()


@pytest.mark.parametrize(("family", "parameters"), [CASES[0], CASES[3]])
def test_an_executor_gives_the_catalog_of_a_single_run(store, executor, family, parameters):
    for limit in (57, None):
        catalog = populate(store, "c", family, executor=executor, limit=limit, **parameters)
        assert contents(catalog) == single_run(family, limit=limit, **parameters)
    for index in range(2):
        joined = populate(store, "d", family, executor=executor, shard=(index, 2), **parameters)
    assert contents(joined) == contents(catalog)


def test_few_tasks_are_in_flight(store):
    executor = Recording()
    assert len(populate(store, "c", "digraphs", n=9, executor=executor)) == 2615
    assert len(executor.futures) > 2615 // 20
    assert executor.most_waiting <= 24


@pytest.mark.parametrize(
    ("error", "raised"), [(OSError("lost"), TreedbError), (KeyboardInterrupt(), KeyboardInterrupt)]
)
def test_a_failure_cancels_the_rest_and_the_catalog_resumes(store, error, raised):
    executor = Recording(12, error)
    with pytest.raises(raised):
        populate(store, "c", "digraphs", n=7, executor=executor)
    assert all(future.done() for future in executor.futures)
    assert 0 < len(store.catalogs["c"]) < 343
    assert contents(populate(store, "c", "digraphs", n=7)) == single_run("digraphs", n=7)


def test_shards_from_separate_stores_join_when_merged(store):
    for index in (1, 2, 0, 1):
        with treedb.open(":memory:") as part:
            populate(part, "c", "digraphs", n=7, shard=(index, 3))
            store.merge(part)
    assert list(store.catalogs) == ["c"]
    assert contents(store.catalogs["c"]) == single_run("digraphs", n=7)


def test_another_writer_may_join_the_shards_at_any_moment(tmp_path, monkeypatch):
    with treedb.open(tmp_path / "s.db") as store, treedb.open(tmp_path / "s.db") as other:

        def join_after_looking(asker, name, definition):
            joined = shards.is_joined(asker, name, definition)
            if asker is store and name in store.catalogs:
                populate(other, "c", "digraphs", n=6, shard=(1, 2))
            return joined

        monkeypatch.setattr(populating, "is_joined", join_after_looking)
        populate(store, "c", "digraphs", n=6, shard=(0, 2))
        assert contents(store.catalogs["c"]) == single_run("digraphs", n=6)


def test_concurrent_shards_join_in_one_store(where):
    def run(index):
        with treedb.open(where) as own:
            populate(own, "c", "digraphs", n=6, shard=(index, 4))

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(run, range(4)))
    with treedb.open(where) as joined:
        assert list(joined.catalogs) == ["c"]
        assert contents(joined.catalogs["c"]) == single_run("digraphs", n=6)
