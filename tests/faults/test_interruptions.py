"""Ctrl-C at every point of a write, a full disk, and exceptions inside transactions."""

import dis
import linecache
import random
import signal
import sqlite3
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, nullcontext, suppress
from itertools import count

import pytest

import treedb
from tests import oracle
from tests.faults.harness import assert_means, cyclic, forking, in_child, scale
from treedb import Graph, StaleTreeError, StoreError
from treedb.catalogs import populate
from treedb.store.engine import core as engine
from treedb.support import kernels

WATCHED = ("treedb.store", "treedb.catalogs", "treedb.graph.index", "treedb.graph.rows")
WATCHED += ("treedb.support.forks", "treedb.enumerators.tasks")


class Interrupter:
    """Raises KeyboardInterrupt at one of the points that a call passes, and lists them all.

    The points are the start of each function and line, and the return of each call into C.
    """

    def __init__(self, target=None):
        self.target, self.points, self._entered, self._visits = target, [], set(), {}

    def run(self, call):
        tracer, profiler = sys.gettrace(), sys.getprofile()
        try:
            sys.setprofile(self._profile)
            sys.settrace(self._trace)
            call()
        finally:
            sys.setprofile(profiler)
            sys.settrace(tracer)

    def _profile(self, frame, event, function):
        if event == "c_return" and frame.f_trace:
            self._strike(frame, event)

    def _trace(self, frame, event, _):
        if not frame.f_globals.get("__name__", "").startswith(WATCHED):
            return None
        if event in ("call", "line") and self._can_take_a_signal(frame, event):
            self._strike(frame, event)
        return self._trace

    def _can_take_a_signal(self, frame, event):
        """Python runs no handler on the way from a block to its `__exit__`, nor at a bare `try`.

        Nor does it as a generator is closed.
        """
        if event == "call" and frame.f_code.co_name == "<genexpr>":
            return False
        instruction = dis.opname[frame.f_code.co_code[frame.f_lasti]]
        line = linecache.getline(frame.f_code.co_filename, frame.f_lineno).lstrip()
        if event == "line" and line.startswith("with "):
            self._entered ^= {(frame, frame.f_lineno)}
            return (frame, frame.f_lineno) in self._entered
        return instruction not in ("NOP", "YIELD_VALUE", "PUSH_EXC_INFO")

    def _strike(self, frame, event):
        place = frame.f_code, frame.f_lasti, event, frame.f_back.f_code, frame.f_back.f_lasti
        point = place, next(self._visits.setdefault(place, count()))
        self.points.append(point)
        if point == self.target:
            raise KeyboardInterrupt


def ring(tag):
    sketch = oracle.ring([f"a{tag}", f"b{tag}"])
    sketch.add(f"top{tag}", [0, sketch.add(f"leaf{tag}")], "set")
    return sketch


def write_graph(store, tag):
    store.intern(Graph(*ring(tag)))


def write_node(store, tag):
    store.node(f"leaf{tag}")


def write_block(store, tag):
    with store.transaction():
        leaf = store.node(f"leaf{tag}")
        try:
            with store.transaction():
                store.node(f"lost{tag}")
                raise ZeroDivisionError
        except ZeroDivisionError:
            store.names[f"N{tag}"] = leaf


def write_and_query(store, tag):
    """The name and the query each make rows from two levels go to SQL."""
    with store.transaction():
        leaf = store.node(f"leaf{tag}")
        with suppress(ZeroDivisionError), store.transaction():
            store.node(f"lost{tag}", leaf)
            store.stats()
            raise ZeroDivisionError
        store.names[f"N{tag}"] = leaf
        store.node(f"late{tag}", leaf)


def only_query(store, tag):
    store.stats()


@pytest.mark.parametrize("nested", [False, True], ids=["alone", "nested"])
@pytest.mark.parametrize(
    ("write", "size", "in_memory", "capacity"),
    [
        (write_node, 1, False, 0),
        (write_graph, 4, False, 0),
        (write_block, 1, False, engine.CAPACITY),
        (write_graph, 4, True, 0),
        (write_and_query, 2, True, engine.CAPACITY),
        (only_query, 0, True, engine.CAPACITY),
    ],
)
def test_ctrl_c_anywhere_leaves_all_or_nothing_and_no_lock(
    tmp_path, monkeypatch, write, size, in_memory, capacity, nested
):
    monkeypatch.setattr(engine, "CAPACITY", capacity)
    path, returned, outcomes = tmp_path / "trees.db", {}, set()

    def keep(label):
        returned[label] = store.node(label).id

    def attempt(tag, target=None):
        interrupter, caught = Interrupter(target), None
        with store.transaction() if nested else nullcontext():
            keep(f"before{tag}")
            try:
                interrupter.run(lambda: write(store, tag))
            except KeyboardInterrupt as error:
                caught = error  # with its frames, as an interactive session would keep it
            if not nested:
                assert_unlocked()
            keep(f"after{tag}")
        assert_unlocked()
        added = returned[f"after{tag}"] - returned[f"before{tag}"] - 1
        assert added in (0, size)
        if in_memory:
            assert store.stats()["trees"] == returned[f"after{tag}"]
        else:
            assert sql.execute("SELECT max(id) FROM nodes").fetchone()[0] == returned[f"after{tag}"]
        if write in (write_block, write_and_query):
            assert (f"N{tag}" in store.names) == bool(added)
        assert store.node(f"leaf{tag}").label == f"leaf{tag}"
        outcomes.add((caught is not None, added))
        return interrupter.points

    def assert_unlocked():
        pool.submit(len, store).result()
        sql.executescript("BEGIN IMMEDIATE; ROLLBACK")

    with (
        treedb.open(None if in_memory else path, timeout=0.5) as store,
        closing(sqlite3.connect(":memory:" if in_memory else path, timeout=0)) as sql,
        ThreadPoolExecutor(1) as pool,
    ):
        store._engine.database.execute("PRAGMA synchronous = OFF")
        attempt("warm")
        points = attempt("count")
        if not scale(False, True):
            # Where locks and transactions are handled, no point is left out. Uncompiled, the
            # kernels add thousands of points, and those files have been covered already.
            delicate = ("session.py", "thread_lock.py", "guarded_with.py", "files.py")
            delicate = delicate if kernels.compiled() else ()
            sample = {*points[:: max(10, len(points) // 40)], points[-1]}
            points = [
                point
                for point in points
                if point in sample or (point[0][0].co_filename.endswith(delicate) and not point[1])
            ]
        for tag, point in enumerate(points):
            attempt(tag, point)
        assert outcomes >= {(True, 0), (True, size)}
        if in_memory:
            store.backup(path)
    with treedb.open(path) as store:
        assert {store[i].label: i for i in returned.values()} == returned
        assert not any(tree.label.startswith("lost") for tree in store)
        store.check()


def test_ctrl_c_leaves_all_of_a_transactions_memo_values_or_none():
    def write(number):
        with store.transaction():
            memo[old] = number
            with suppress(ZeroDivisionError), store.transaction():
                memo[old] = -1
                len(memo)
                raise ZeroDivisionError
            memo[other] = number

    with treedb.open() as store:
        memo, old, other, outcomes = store.memo("m"), store.node("a"), store.node("b"), set()
        write(0)
        (counter := Interrupter()).run(lambda: write(1))
        points = counter.points[:: 1 if kernels.compiled() else 7]
        for number, point in enumerate(points, 2):
            before = memo[old]
            with suppress(KeyboardInterrupt):
                Interrupter(point).run(lambda n=number: write(n))
            assert [memo[old], memo[other]] == list(memo.values()) in ([before] * 2, [number] * 2)
            outcomes.add(memo[old] == number)
        assert outcomes == {False, True}


@forking
def test_real_signals_at_random_moments_lose_nothing(tmp_path):
    def work():
        rng, returned, struck = random.Random(1), {}, []
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        with treedb.open(tmp_path / "trees.db") as store, ThreadPoolExecutor(1) as pool:
            store._engine.database.execute("PRAGMA synchronous = OFF")
            tags = count()
            for _ in range(scale(100, 5000)):
                try:
                    # It repeats, since Python swallows an exception that a finaliser raises.
                    signal.setitimer(signal.ITIMER_REAL, rng.uniform(1e-5, 2e-3), 2)
                    for tag in tags:
                        write_block(store, tag)
                        returned[tag] = store.intern(Graph(*ring(tag)))
                except KeyboardInterrupt as error:
                    struck.append(error)
                signal.setitimer(signal.ITIMER_REAL, 0)
                pool.submit(len, store).result()
                assert not store._engine.database.in_transaction
        return returned

    returned = in_child(work)
    with treedb.open(tmp_path / "trees.db") as store:
        store.check()
        for tag, ids in returned.items():
            assert_means(store, ring(tag), ids)


@forking
@pytest.mark.parametrize("operation", ["bind", "substitute"])
def test_real_signals_in_long_loops_leave_no_lock(operation):
    """From 3.13, Python skips `__exit__` for a signal at the backward jump of a comprehension."""

    def work():
        rng = random.Random(2)
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        with treedb.open(timeout=2) as store, ThreadPoolExecutor(1) as pool:
            named = {f"N{number}": store.node(f"leaf{number}") for number in range(200)}
            top, unchanged = store.node("top", *named.values()), {t: t for t in named.values()}
            calls = {"bind": (store.names.update, named), "substitute": (top.substitute, unchanged)}
            sizes = set()
            for _ in range(scale(300, 5000)):
                with suppress(KeyboardInterrupt):
                    repeat_until_signal(rng.uniform(5e-5, 2e-3), *calls[operation])
                signal.setitimer(signal.ITIMER_REAL, 0)
                sizes.add(pool.submit(len, store).result())
            return sizes

    def repeat_until_signal(delay, call, argument):
        # The timer repeats, since Python swallows an exception that a finaliser raises.
        signal.setitimer(signal.ITIMER_REAL, delay, 1)
        while True:
            call(argument)

    assert in_child(work) == {201}


def limit_pages(store, room):
    pages = store._engine.database.execute("PRAGMA page_count")[0][0] + room if room else 1 << 30
    store._engine.database.execute(f"PRAGMA max_page_count = {pages}")


def limit_file_size(store, room):
    import resource

    hard = resource.getrlimit(resource.RLIMIT_FSIZE)[1]
    resource.setrlimit(resource.RLIMIT_FSIZE, (int(4096 * room) if room else hard, hard))


@forking
@pytest.mark.parametrize("depth", [0, 1, 2])
@pytest.mark.parametrize("limit", [limit_pages, limit_file_size])
@pytest.mark.parametrize("capacity", [0, engine.CAPACITY])
def test_a_full_disk_rolls_back_and_the_store_goes_on(
    tmp_path, monkeypatch, limit, depth, capacity
):
    # With no room in memory, the disk fills in the middle of a transaction. Otherwise, at its end.
    monkeypatch.setattr(engine, "CAPACITY", capacity)
    path = tmp_path / "trees.db"

    def write(store, sketch, depth, made):
        """Each level swallows the error of the one inside it, and tries to go on."""
        if not depth:
            return store.intern(Graph(*sketch), progress=None if capacity else lambda *_: None)
        with store.transaction():
            made.append(store.node(f"before {depth} {sketch.labels[0]}"))
            try:
                return write(store, sketch, depth - 1, made)
            except StoreError:
                made.append(store.node(f"after {depth} {sketch.labels[0]}"))
                return None

    def work():
        rng, returned, labels, failures = random.Random(depth), [], {}, 0
        with treedb.open(path) as store:
            # Pages then go to the disk in the middle of a transaction, and not only at its end.
            store._engine.database.execute("PRAGMA cache_size = 5")
            for number in range(scale(4, 40)):
                sketch, made, size = cyclic(number, 80, f" {number}" * 300), [], len(store)
                for leaf in range(30):
                    sketch.add(f"{leaf} {number} " * 200)
                store._engine.database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
                limit(store, rng.randint(1, 30 if number else 1))
                try:
                    ids, refusal = write(store, sketch, depth, made), None
                except StoreError as error:
                    ids, refusal = None, str(error)
                limit(store, None)
                if refusal:
                    assert "full" in refusal or "rolled back" in refusal
                    assert len(store) == size
                    assert not any(tree in store for tree in made)
                if ids is None:
                    failures += 1
                    assert not any(store.find(Graph(*sketch)))
                    store.node(f"takes the next id {number}")
                    ids = store.intern(Graph(*sketch))
                labels |= {tree.id: tree.label for tree in made if tree in store}
                assert_means(store, sketch, ids)
                returned.append((sketch, ids))
        return returned, labels, failures

    returned, labels, failures = in_child(work)
    assert failures
    with treedb.open(path) as store:
        store.check()
        assert {i: store[i].label for i in labels} == labels
        for sketch, ids in returned:
            assert_means(store, sketch, ids)


@forking
def test_a_disk_that_fills_while_creating_or_populating_spoils_nothing(tmp_path):
    def work(path, size):
        limit_file_size(None, size)
        with pytest.raises(StoreError, match="full"), treedb.open(path) as store:
            populate(store, "d", "digraphs", n=8)

    for size in scale([0.01, 1, 9, 30], [0.01, 0.2, *range(1, 40)]):
        path = tmp_path / f"{size}.db"
        in_child(work, path, size)
        with treedb.open(path) as store:
            assert len(populate(store, "d", "digraphs", n=8, limit=20)) == 20
            store.check()


@pytest.mark.parametrize(
    "kind", [ValueError, KeyboardInterrupt, SystemExit, MemoryError, StopIteration, GeneratorExit]
)
def test_any_exception_undoes_its_block_alone_and_comes_out_unchanged(kind):
    error, sketch = kind(), cyclic(1, 20)
    with treedb.open() as store, store.transaction():
        kept = store.node("kept")
        with pytest.raises(kind) as caught, store.transaction():
            lost = store[store.intern(Graph(*cyclic(2, 20)))[0]]
            raise error
        assert caught.value is error
        assert list(store) == [kept]
        assert_means(store, sketch, store.intern(Graph(*sketch)))
        with pytest.raises(StaleTreeError):
            str(lost)
