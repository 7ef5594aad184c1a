"""What the working set spares, what it is bounded by, and that it frees what it held."""

import gc
import sqlite3
import sys
import threading
import weakref
from contextlib import closing, contextmanager

import pytest

import treedb
from treedb import Graph
from treedb.store.engine import core as engine
from treedb.support import kernels


@contextmanager
def statements(store):
    """The SQL that SQLite itself reports."""
    seen, driver = [], store._engine.database.driver
    driver.set_trace_callback(seen.append)
    yield seen
    driver.set_trace_callback(None)


def chain(store, length):
    trees = [store.node("end")]
    for _ in range(length):
        trees.append(store.node("s", trees[-1]))
    return trees


def test_a_store_in_memory_needs_no_sql_for_trees():
    with treedb.open() as store, statements(store) as seen:
        with store.transaction():
            trees = chain(store, 20)
            with pytest.raises(ZeroDivisionError), store.transaction():
                store.node("lost", trees[3])
                raise ZeroDivisionError
        loop = store[store.intern(Graph(["f"], [[0, trees[3]]]))[0]]
        assert trees[3].parents() == [trees[4], loop]
        assert len(store) == len(trees[0].ancestors()) == 22
        assert seen == []
        assert store.stats()["trees"] == 22


def test_rows_wait_for_the_commit_and_a_new_child_spares_the_look_up(path):
    with treedb.open(path) as store:
        store.intern(Graph(map(str, range(5000)), [[]] * 5000))
    with treedb.open(path) as store:
        with store.transaction():
            tree = chain(store, 1)[-1]
            with statements(store) as seen:
                for _ in range(50):
                    tree = store.node("s", tree)
            assert seen == []
        with closing(sqlite3.connect(path)) as sql:
            assert sql.execute("SELECT max(id) FROM nodes").fetchall() == [(tree.id,)]


@pytest.mark.parametrize("fits", [True, False])
def test_a_store_is_loaded_whole_after_many_misses_if_it_fits(path, fits, monkeypatch):
    with treedb.open(path) as store:
        ids = store.intern(Graph(["s"] * 3000, [[]] + [[i] for i in range(2999)]))
    monkeypatch.setattr(engine, "CAPACITY", 3000 if fits else 100)
    with treedb.open(path) as store:
        held = store._engine.held
        assert (store[5].label, held.rows.count) == ("s", 1)
        for tree_id in ids[::11]:
            assert store[tree_id].label == "s"
            assert held.rows.count <= held.capacity + 1
        assert (held.rows.count == 3000) is fits


def test_damage_elsewhere_does_not_stop_a_store_from_being_read(path):
    with treedb.open(path) as store:
        ids = store.intern(Graph(["s"] * 3000, [[]] + [[i] for i in range(2999)]))
    with closing(sqlite3.connect(path)) as sql, sql:
        sql.execute("UPDATE nodes SET kind = 9 WHERE id = 3000")
    with treedb.open(path) as store:
        assert {store[tree_id].label for tree_id in ids[:2900:11]} == {"s"}
        with pytest.raises(treedb.DamagedStoreError, match="3000"):
            _ = store[3000].label


def test_a_progress_callback_can_read_trees_that_are_half_written(path):
    with treedb.open(path) as store:
        store.intern(Graph(["s"] * 3000, [[]] + [[i] for i in range(2999)]))
    with treedb.open(path) as store, treedb.open() as copy:
        store.intern(Graph(["new"], [[]]), progress=lambda *_: copy.merge(store))
        assert len(copy) == 3001


def test_a_walk_round_a_cycle_keeps_no_growing_chain_of_handles():
    with treedb.open() as store:
        tree = start = store.parse("mu X. a(b(X))")
        seen = []
        for _ in range(100):
            seen.append(tree := tree.children[0])
        assert tree == start
        assert len(set(map(id, seen))) == 2


def test_a_store_that_nobody_closed_is_freed_with_its_last_tree():
    store = treedb.open()
    store.note, store.leaf = "mine", store.node("c")
    tree, alive = store.parse("mu X. a(b(X, c))"), weakref.ref(store._engine)
    assert tree.children[0].children[0] == tree
    del store
    gc.collect()
    assert tree.store.note == "mine"
    assert tree.store.node("a", tree.children[0]).children[0].children[0] == tree
    assert tree.store.node("new", tree).children == (tree,)
    del tree
    gc.collect()
    assert alive() is None


def test_a_finaliser_beside_its_store_still_reaches_it():
    class Owner:
        def __del__(self):
            found.append(len(self.tree.store))

    found, owner = [], Owner()
    owner.itself, owner.store = owner, treedb.open()
    owner.tree = owner.store.node("x")
    del owner
    gc.collect()
    assert found == [1]


@pytest.mark.large
@pytest.mark.parametrize("closes", [True, False])
def test_a_chain_of_a_million_handles_is_freed_on_a_small_stack(closes):
    def work():
        store = treedb.open()
        tree = chain(store, 1_000_000)[-1]
        found.append((gc.is_tracked(tree), gc.is_tracked(tree.children)))
        alive = weakref.ref(store._engine)
        if closes:
            store.close()
        del store, tree
        gc.collect()
        found.append(alive())

    found, before = [], threading.stack_size(1 << 19)
    try:
        thread = threading.Thread(target=work)
        thread.start()
    finally:
        threading.stack_size(before)
    thread.join()
    assert found == [(not kernels.compiled(),) * 2, None]


def test_threads_that_switch_all_the_time_give_each_node_one_id(monkeypatch):
    monkeypatch.setattr(engine, "CAPACITY", 200)

    def work():
        trees = [store.node("end")]
        for i in range(400):
            trees.append(store.node("f", trees[-1], trees[i // 2], kind="bag"))
            store.intern(Graph(["g"], [[0, trees[-1]]]))
            assert set(trees[-1].children) == {trees[-2], trees[i // 2]}
        results.append([tree.id for tree in trees])

    results, interval, thresholds = [], sys.getswitchinterval(), gc.get_threshold()
    with treedb.open() as store:
        threads = [threading.Thread(target=work) for _ in range(4)]
        # With a callback, each collection is a chance for another thread, in compiled code too.
        gc.callbacks.append(lambda *_: None)
        gc.set_threshold(5, 1000, 1000)
        sys.setswitchinterval(1e-6)
        try:
            for thread in threads:
                thread.start()
            for thread in threads:
                thread.join()
        finally:
            sys.setswitchinterval(interval)
            gc.set_threshold(*thresholds)
            gc.callbacks.pop()
        assert results == [results[0]] * 4
        assert len(store) == 801
        store.check()
