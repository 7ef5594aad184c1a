"""Kept names, memo values that wait, stale keys, and stores that hold their own trees."""

import gc
import random
import weakref
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache

import pytest

import treedb
from treedb import StaleTreeError, StoreBusyError
from treedb.catalogs import collect, select
from treedb.store.engine import core


@pytest.mark.parametrize("capacity", [3, core.CAPACITY])
@pytest.mark.parametrize("in_memory", [False, True])
def test_memos_and_names_agree_with_dicts(where, monkeypatch, in_memory, capacity):
    monkeypatch.setattr(core, "CAPACITY", capacity)
    rng = random.Random(capacity)

    def act(store, model, depth):
        for _ in range(rng.randint(1, 8)):
            label, name, draw = f"t{rng.randrange(12)}", rng.choice("AB"), rng.random()
            memo = store.memo(name)
            if draw < 0.3:
                memo[store.node(label)] = model[name, label] = rng.choice([draw, [draw], None, "x"])
            elif draw < 0.4:
                store.names[name], model[name] = store.node(label), label
            elif draw < 0.45:
                assert memo.pop(store.node(label), 0) == model.pop((name, label), 0)
            elif draw < 0.5:
                assert len(memo) == sum(key[0] == name and len(key) == 2 for key in model)
            elif draw < 0.75 or depth == 3:
                assert memo.get(store.node(label), 0) == model.get((name, label), 0)
                assert getattr(store.names.get(name), "label", None) == model.get(name)
            else:
                with suppress(ZeroDivisionError):
                    with store.transaction():
                        act(store, inner := dict(model), depth + 1)
                        if rng.random() < 0.4:
                            raise ZeroDivisionError
                    model.clear()
                    model.update(inner)

    with treedb.open(None if in_memory else where) as store:
        model = {}
        for _ in range(60):
            act(store, model, 0)
        store.check()
        found = {(n, t.label): v for n, memo in store.memos.items() for t, v in memo.items()}
        assert found | {name: tree.label for name, tree in store.names.items()} == model


def test_another_writer_shows_between_transactions(where):
    with treedb.open(where) as store, treedb.open(where) as other:
        tree = store.node("a")
        for number in range(3):
            other.memo("m")[other[tree.id]], other.names["N"] = number, other.node(str(number))
            assert (store.memo("m")[tree], store.names["N"].label) == (number, str(number))
            with store.transaction():
                assert (store.memo("m")[tree], store.names["N"].label) == (number, str(number))


def test_another_thread_sees_nothing_of_an_open_transaction():
    with treedb.open(timeout=0.01) as store, ThreadPoolExecutor(1) as pool, store.transaction():
        tree = store.names["N"] = store.node("a")
        store.memo("m")[tree] = 1
        assert store.names["N"] == tree
        for read in (lambda: store.memo("m")[tree], lambda: store.names["N"]):
            with pytest.raises(StoreBusyError):
                pool.submit(read).result()


def test_a_transaction_reads_and_writes_again_without_sql():
    with treedb.open() as store, store.transaction():
        tree = store.names["N"] = store.node("a")
        memo, statements = store.memo("m"), []
        store.names["N"]
        store._engine.database.driver.set_trace_callback(statements.append)
        for number in range(3):
            memo[tree] = number
            assert memo[store.names["N"]] == number
        memo[tree] = value = [1]
        value.append(2)
        memo[tree].append(3)
        assert (memo[tree], statements) == ([1], [])


def test_waiting_values_reach_columns_and_merges(store):
    with store.transaction(), treedb.open() as other:
        catalog = collect(store, "c", [store.node("a")])
        store.memo("m")[catalog[0]] = 1
        store.memo("m")[catalog[0]] = 2
        assert select(catalog).count_by("m") == {2: 1}
        store.memo("m")[catalog[0]] = 3
        other.merge(store)
        assert list(other.memo("m").values()) == [3]
        store.memo("new")[catalog[0]], sizes = 1, set()
        store.intern(treedb.Graph("b", [[]]), progress=lambda *_: sizes.add(len(store.memo("new"))))
        assert sizes == {1}


def test_a_deep_value_is_read_from_a_deep_stack(store):
    value = 0
    for _ in range(600):
        value = [value]
    store.memo("m")[store.node("a")] = value

    def read(frames):
        return read(frames - 1) if frames else store.memo("m")[store.node("a")]

    assert read(450) == value


def test_a_stale_key_is_missed_and_can_be_removed(store):
    label_of, keys = cache(lambda tree: tree.label), {}
    for number in range(6):
        old = store.node(f"old{number // 2}")
        keys[old] = None
        with suppress(ZeroDivisionError), store.transaction():
            stale = store.node(f"undone{number}")
            keys[stale] = label_of(stale)
            raise ZeroDivisionError
        if number % 2:
            live = store.node(f"live{number}")
            assert (live in keys, label_of(live)) == (False, f"live{number}")
        assert keys.pop(stale) == f"undone{number}"
        with pytest.raises(StaleTreeError):
            assert stale == old
    with store.transaction():
        store._engine.session.evict()
    assert [tree.label for tree in store if tree in keys] == ["old0", "old1", "old2"]


@pytest.mark.parametrize("end", [treedb.Store.close, lambda store: None])
@pytest.mark.parametrize("part", [lambda t: t, lambda t: t.children, lambda t: t.store[1]])
def test_a_store_that_holds_its_own_trees_is_freed(path, part, end):
    store = treedb.open(path)
    store.kept = part(store.node("list", store.node("int")))
    engine = weakref.ref(store._engine)
    end(store)
    del store
    gc.collect()
    gc.collect()
    assert engine() is None
    assert not any(isinstance(x, treedb.Store) and str(path) in repr(x) for x in gc.get_objects())
