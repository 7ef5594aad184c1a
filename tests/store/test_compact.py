import random
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import treedb
from tests.store.test_merge import contents, tangle
from treedb.catalogs import populate
from treedb.store import compact, merge


def reached(store):
    todo = [*store.names.values(), *(tree for each in store.catalogs.values() for tree in each)]
    found = set()
    while todo:
        if (tree := todo.pop()) not in found:
            found.add(tree)
            todo += tree.children
    return sorted(tree.id for tree in found)


def assert_compacts(store, path):
    report, kept = store.compact(path), reached(store)
    assert (list(report.ids), report.dropped) == (kept, len(store) - len(kept))
    with treedb.open(path, readonly=True) as new:
        new.check()
        assert len(new) == len(report.ids) == len(kept)
        assert [new[report.ids[i]].digest for i in kept] == [store[i].digest for i in kept]
        assert {n: t.id for n, t in new.names.items()} == {
            n: report.ids[t.id] for n, t in store.names.items()
        }
        assert {n: contents(c) for n, c in new.catalogs.items()} == {
            n: contents(c) for n, c in store.catalogs.items()
        }
    return report


@pytest.mark.parametrize("batch", [1, 3, 20, 1 << 14])
def test_exactly_what_is_reached_is_kept_with_its_memos(store, batch, tmp_path, monkeypatch):
    monkeypatch.setattr(compact, "_BATCH_TREES", batch)
    monkeypatch.setattr(merge, "_BATCH_TREES", batch)
    rng = random.Random(batch)
    with store.transaction():
        for _ in range(30):
            store.intern(tangle(rng))
            store.node("pair", *rng.choices(list(store), k=2))
        store.names.update({f"n{i}": tree for i, tree in enumerate(rng.sample(list(store), 9))})
        store.memo("old id").update({tree: tree.id for tree in store})
    report = assert_compacts(store, tmp_path / "new.db")
    assert report.dropped and report.dropped_memos == {"old id": report.dropped}
    assert sum(tree.id in report.ids for tree in store) == len(report.ids)
    with treedb.open(tmp_path / "new.db") as new:
        assert {old: tree.id for tree, old in new.memo("old id").items()} == dict(report.ids)


def test_a_store_without_names_compacts_to_an_empty_one(store, tmp_path):
    assert assert_compacts(store, tmp_path / "a.db").dropped == 0
    store.node("scratch")
    assert assert_compacts(store, tmp_path / "b.db").dropped == 1


@pytest.mark.parametrize("revision", ["0001", "0002"])
def test_a_released_store_is_only_read(revision, tmp_path):
    fixture = Path(__file__).parents[1] / "fixtures" / f"format-{revision}.db"
    shutil.copy(fixture, tmp_path / "old.db")
    with treedb.open(tmp_path / "old.db", readonly=True) as old:
        assert assert_compacts(old, tmp_path / "new.db").ids
    assert (tmp_path / "old.db").read_bytes() == fixture.read_bytes()


def test_unfinished_catalogs_and_shards_resume(store, tmp_path):
    def run(target, **options):
        trees = [target.names["A"], target.names["B"]]
        populate(target, "s", "subforests", trees=trees, **options)

    store.parse("scratch(g, b, a)")
    store.names.update(A=store.parse("f(a, g(b))"), B=store.parse("g(g(b), c)"))
    run(store, limit=2)
    populate(store, "d", "digraphs", n=5, shard=(0, 2))
    populate(store, "d", "digraphs", n=5, shard=(1, 2), limit=2)
    assert_compacts(store, tmp_path / "new.db")
    with treedb.open(tmp_path / "new.db") as new:
        run(new)
        populate(new, "d", "digraphs", n=5, shard=(1, 2))
        run(store)
        populate(store, "whole", "digraphs", n=5)
        assert contents(new.catalogs["s"]) == contents(store.catalogs["s"])
        assert contents(new.catalogs["d"]) == contents(store.catalogs["whole"])


def test_a_writer_goes_on_meanwhile(where, tmp_path):
    with treedb.open(where) as writer:
        writer.names["A"] = writer.parse("f(a)")

        def write(*_):
            writer.names["A"] = writer.names["B"] = writer.node("g", writer.names["A"])

        with treedb.open(where, readonly=True) as source:
            source.compact(tmp_path / "new.db", progress=write)
        assert "B" in writer.names
    with treedb.open(tmp_path / "new.db") as new:
        assert {name: str(tree) for name, tree in new.names.items()} == {"A": "f(a)"}


def test_a_failure_leaves_nothing_and_no_file_is_replaced(store, tmp_path):
    store.names["A"] = store.parse("f(a)")
    path = tmp_path / "new.db"

    def interrupt(stage, *_):
        if stage == "copying trees":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        store.compact(path, progress=interrupt)
    with pytest.raises(treedb.InputError, match="not a URL"):
        store.compact(f"sqlite:///{path}")
    assert list(tmp_path.iterdir()) == []
    with pytest.raises(treedb.StoreError, match="never overwrites"):
        store.compact(path, progress=lambda *_: path.write_text("mine"))
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "mine")


@pytest.mark.parametrize("change", ["size = 1", "size = 3", "id = 1"])
def test_a_damaged_cycle_is_reported(change, tmp_path):
    with treedb.open(tmp_path / "old.db") as store:
        store.names["A"] = store.parse("top(mu X. f(g(X), a))")
    with closing(sqlite3.connect(tmp_path / "old.db")) as sql, sql:
        sql.execute(f"UPDATE components SET {change}")
    with treedb.open(tmp_path / "old.db") as store, pytest.raises(treedb.DamagedStoreError):
        store.compact(tmp_path / "new.db")
    assert not (tmp_path / "new.db").exists()
