"""Many processes and threads on one store, and what a fork or a close does to it."""

import gc
import os
import random
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

import treedb
from tests import oracle
from tests.faults.harness import PATIENCE, Worker, assert_means, cyclic, forking, in_child, scale
from treedb import Graph, StoreBusyError, StoreError

pytestmark = forking


@pytest.fixture
def path(tmp_path):
    treedb.open().close()  # so that no worker has to import Alembic
    return tmp_path / "trees.db"


def intern_parts(store, sketch, seed):
    rng, answers = random.Random(seed), set()
    for root in rng.sample(range(sketch.size), scale(15, 200)):
        batch, nodes = oracle.cut_batch(rng, sketch, [root], {})
        answers.update(zip(nodes, store.intern(Graph(*batch)), strict=True))
    return answers


def overlapping(seed):
    sketch = oracle.Sketch.empty()
    for part in range(scale(8, 60)):
        sketch.extend(cyclic(1000 * seed + part, 15, str(part % 5)))
    return sketch


def assert_agree(store, sketch, answers):
    ids = store.intern(Graph(*sketch))
    assert_means(store, sketch, ids)
    assert all(ids[node] == tree_id for node, tree_id in set().union(*answers))
    assert len(store) == len(set(ids))
    store.check()


@pytest.mark.parametrize("seed", range(scale(1, 10)))
def test_eight_writers_of_a_new_file_agree_while_others_read(path, seed):
    sketch = overlapping(seed)

    def write(pipe, number):
        pipe.recv()
        with treedb.open(path) as store:
            return intern_parts(store, sketch, number)

    def read(pipe):
        pipe.recv()
        answers = set()
        while not (answers and pipe.poll(0.02)):
            try:
                store = treedb.open(path, readonly=True)
            except StoreError as error:
                if answers or not str(error).endswith(("no such store", "store yet")):
                    raise
                continue
            with store:
                answers.update(pair for pair in enumerate(store.find(Graph(*sketch))) if pair[1])
                store.check()
        return answers

    with ExitStack() as stack:
        writers = [stack.enter_context(Worker(write, number)) for number in range(8)]
        readers = [stack.enter_context(Worker(read)) for _ in range(2)]
        for worker in writers + readers:
            worker.send()
        answers = [writer.receive() for writer in writers]
        for reader in readers:
            reader.send()
            answers.append(reader.receive())
    with treedb.open(path) as store:
        assert_agree(store, sketch, answers)


def test_eight_threads_share_a_store(path):
    sketch = overlapping(0)

    def work(number):
        with pytest.raises(ZeroDivisionError), store.transaction():
            store.node("lost", store.node(f"lost {number}"))
            raise ZeroDivisionError
        return intern_parts(store, sketch, number)

    with treedb.open(path) as store, ThreadPoolExecutor(8) as pool:
        assert_agree(store, sketch, list(pool.map(work, range(8))))


def hog(store, stop):
    """Take the lock again as soon as it is free, and count the turns."""
    while not stop():
        with store.transaction():
            store.node(f"turn {len(store)}")
            time.sleep(0.03)


def turns_missed(store):
    """The most commits that others make while this writer waits for one of its own."""
    missed = []
    for number in range(scale(4, 40)):
        time.sleep(0.01)
        before = len(store)
        missed.append(store.node(f"mine {number}").id - before - 1)
    return max(missed)


def test_busy_processes_do_not_starve_another(path):
    def work(pipe):
        with treedb.open(path) as store:
            pipe.send(None)
            hog(store, pipe.poll)

    with treedb.open(path) as store, Worker(work) as one, Worker(work) as other:
        one.receive(), other.receive()
        assert 0 < turns_missed(store) <= 8


def test_a_busy_thread_does_not_starve_another(path):
    done = threading.Event()
    with treedb.open(path) as store, ThreadPoolExecutor(1) as pool:
        busy = pool.submit(hog, store, done.is_set)
        try:
            assert turns_missed(store) <= 8
        finally:
            done.set()
        busy.result()


def test_a_suspended_waiter_does_not_block_the_queue(path):
    def wait(pipe):
        with treedb.open(path) as store:
            pipe.send(pipe.recv())
            store.node("suspended")

    with treedb.open(path) as store, Worker(wait) as waiter:
        with store.transaction():
            waiter.send(), waiter.receive()
            time.sleep(0.1)
            os.kill(waiter.pid, signal.SIGSTOP)
            os.waitpid(waiter.pid, os.WUNTRACED)
        assert store.node("next").id == 1


def test_waiting_past_the_timeout_names_the_cause(path):
    with treedb.open(path, timeout=0.05) as store, treedb.open(path, timeout=0) as other:
        with store.transaction(), ThreadPoolExecutor(1) as pool:
            with pytest.raises(StoreBusyError, match=r"another thread .* 0.05 s"):
                pool.submit(store.node, "blocked").result()
            with pytest.raises(StoreBusyError, match=r"another writer .* raise the timeout"):
                other.node("blocked")
        assert other.node("blocked").id == 1


def test_a_wait_for_the_lock_answers_ctrl_c(path):
    def wait(pipe):
        signal.signal(signal.SIGINT, signal.default_int_handler)
        with treedb.open(path, timeout=10 * PATIENCE) as store:
            pipe.recv()
            try:
                pipe.send("waiting")
                store.node("interrupted")
            except KeyboardInterrupt:
                pipe.send("interrupted")
            return store.node("later").id

    with treedb.open(path) as store, Worker(wait) as waiter:
        with store.transaction():
            store.node("held")
            waiter.send(), waiter.receive()
            time.sleep(0.1)
            os.kill(waiter.pid, signal.SIGINT)
            assert waiter.receive() == "interrupted"
        assert waiter.receive() == 2


def assert_refuses(store, tree, cause):
    for use in (
        lambda: store.node("cached"),
        lambda: store.node("new"),
        lambda: store.intern(Graph(["f"], [[0]])),
        lambda: store.names.get("Name"),
        lambda: list(store.catalogs),
        lambda: store[1],
        lambda: tree.label,
        lambda: tree.digest,
        store.transaction().__enter__,
        store.check,
    ):
        with pytest.raises(StoreError, match=cause):
            use()
    store.close()


@pytest.mark.parametrize("in_memory", [False, True])
def test_use_after_a_fork_or_a_close_is_refused(path, in_memory):
    with treedb.open(None if in_memory else path) as store:
        tree = store.node("cached")
        in_child(assert_refuses, store, tree, "before a fork")
        assert (store.node("cached"), store.node("new").id) == (tree, 2)
    assert_refuses(store, tree, "closed")


def test_a_close_inside_a_transaction_rolls_it_back(path):
    store = treedb.open(path)
    with pytest.raises(StoreError, match="closed"), store.transaction():
        store.node("lost")
        store.close()
    with treedb.open(path, timeout=0) as store:
        assert store.node("first").id == 1


FORKER = """
import gc, os, sys, treedb
def main(way):
    with treedb.open(sys.argv[1]) as store, store.transaction():
        # With so small a cache, the transaction's pages are in the shared log already.
        store._engine.database.execute("PRAGMA cache_size = 5")
        store.intern(treedb.Graph([f"{way} {i}" for i in range(1500)], [[]] * 1500))
        if os.fork():
            assert os.wait()[1] == 0
            store.node(way)
            return True
        if way == "exit":
            sys.exit()
for way in ("leave", "exit"):
    try:
        assert main(way), "the child has committed"
    except treedb.StoreError as error:
        assert "before a fork" in str(error)
        break
gc.collect()
"""


def test_a_child_that_ends_in_any_way_leaves_the_parents_transaction_alone(path):
    treedb.open(path).close()
    done = subprocess.run([sys.executable, "-c", FORKER, path], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    with treedb.open(path) as store:
        assert len(store) == 2 * 1501
        store.check()


def test_a_child_that_opens_the_file_anew_keeps_its_commits_when_the_parent_closes(path):
    def work(pipe):
        gc.collect()
        store = treedb.open(path)
        pipe.send(store.node("before").id)
        pipe.recv()
        pipe.send(store.node("after").id)
        pipe.recv()

    parent = treedb.open(path)
    parent.node("parent")
    with Worker(work) as child:
        assert child.receive() == 2
        parent.close()
        child.send()
        assert child.receive() == 3
        with treedb.open(path) as store:
            assert store.node("other").id == 4
    with treedb.open(path) as store:
        assert [tree.label for tree in store] == ["parent", "before", "after", "other"]


def test_a_child_forked_inside_a_transaction_is_told_why_it_cannot_open_the_file(path):
    def work():
        with pytest.raises(StoreError, match="forked"):
            treedb.open(path)
        with treedb.open(path.with_name("other.db")) as other:
            return other.node("x").id

    with treedb.open(path) as store, store.transaction():
        assert in_child(work) == store.node("kept").id == 1


def test_a_fork_waits_for_another_threads_call(path):
    def work(number):
        with treedb.open(path) as own:
            return own.node(f"child {number}").id

    done = threading.Event()
    with treedb.open(path) as store, ThreadPoolExecutor(1) as pool:
        busy = pool.submit(hog, store, done.is_set)
        try:
            ids = [in_child(work, number) for number in range(scale(3, 40))]
        finally:
            done.set()
        busy.result()
        assert [store[i].label for i in ids] == [f"child {n}" for n in range(len(ids))]
        store.check()
