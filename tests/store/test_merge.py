import random
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import treedb
from treedb.catalogs import populate
from treedb.store import merge
from treedb.store.sql.sqlite import backup


@pytest.fixture
def other():
    with treedb.open() as opened:
        yield opened


def tangle(rng):
    size = rng.randint(1, 9)
    children = [rng.choices(range(size), k=rng.randint(0, 3)) for _ in range(size)]
    kinds = rng.choices(["seq", "bag", "set"], k=size)
    return treedb.Graph(rng.choices("ab", k=size), children, kinds)


def contents(catalog):
    entries = [(tree.digest, catalog.columns(rank)) for rank, tree in enumerate(catalog)]
    return catalog.status, catalog.parameters, entries


@pytest.mark.parametrize("weight", [1, 20, 1 << 18])
def test_a_merged_store_is_one_that_took_both_inputs(store, other, weight, monkeypatch):
    monkeypatch.setattr(merge, "_BATCH_TREES", weight)
    rng = random.Random(weight)
    graphs = [tangle(rng) for _ in range(45)]
    with treedb.open() as both, store.transaction():
        for target, part in [(store, graphs[:30]), (other, graphs[:14:-1]), (both, graphs)]:
            for graph in part:
                target.intern(graph)
        before = [tree.digest for tree in store]
        report = store.merge(other)
        assert sorted(tree.digest for tree in store) == sorted(tree.digest for tree in both)
    assert [tree.digest for tree in store][: len(before)] == before
    assert [store[new].digest for new in report.ids.values()] == [tree.digest for tree in other]
    assert (list(report.ids), report.added) == ([t.id for t in other], len(store) - len(before))
    again = store.merge(other)
    assert (again.added, again.ids) == (0, report.ids)
    assert all(old == new for old, new in store.merge(store).ids.items())
    store.check()


def test_a_clash_of_names_is_reported_and_overwrites_nothing(store, other):
    store.names.update(Same=store.parse("mu X. f(X)"), Clash=store.node("ours"))
    other.names.update(Clash=other.node("theirs"), Same=other.parse("mu X. f(f(X))"))
    other.names["New"] = other.node("new")
    report = store.merge(other)
    assert report.name_clashes == {"Clash": (store.node("ours"), store.node("theirs"))}
    labels = {name: tree.label for name, tree in store.names.items()}
    assert labels == {"Clash": "ours", "New": "new", "Same": "f"}


@pytest.mark.parametrize(
    ("ours", "theirs", "merged"),
    [(0, 9, 9), (5, 20, 20), (20, 5, 20), (5, None, None), (None, 5, None), (None, None, None)],
)
def test_the_longer_run_of_a_catalog_stands_and_resumes(
    store, other, ours, theirs, merged, monkeypatch
):
    monkeypatch.setattr(merge, "_BATCH_ENTRIES", 4)
    store.node("shifts the ids")
    populate(store, "d", "digraphs", n=5, limit=ours)
    populate(other, "d", "digraphs", n=5, limit=theirs)
    populate(other, "f", "forests", steps=3)
    assert store.merge(other).catalog_clashes == []
    assert contents(store.catalogs["f"]) == contents(other.catalogs["f"])
    with treedb.open() as fresh:
        for limit in (merged, None):
            wanted = contents(populate(fresh, "d", "digraphs", n=5, limit=limit))
            assert contents(store.catalogs["d"]) == wanted
            populate(store, "d", "digraphs", n=5)
    store.check()


def test_a_different_catalog_of_the_same_name_is_reported(store, other):
    before = contents(populate(store, "d", "digraphs", n=3))
    populate(other, "d", "digraphs", n=4)
    assert store.merge(other).catalog_clashes == ["d"]
    assert contents(store.catalogs["d"]) == before


def test_merged_shards_give_the_catalog_of_a_single_run(store, other):
    for index in (2, 0, 1, 0):
        with treedb.open() as part:
            populate(part, "d", "digraphs", n=7, shard=(index, 3))
            assert store.merge(part).catalog_clashes == []
    assert list(store.catalogs) == ["d"]
    assert contents(store.catalogs["d"]) == contents(populate(other, "d", "digraphs", n=7))


def test_a_merge_that_fails_leaves_nothing(store, other):
    populate(other, "d", "digraphs", n=4)
    other.names["A"] = other[1]

    def drop(stage, done, total):
        if stage == "merging trees":
            del other.catalogs["d"]

    with pytest.raises(treedb.StoreError, match="dropped during the copy"):
        store.merge(other, progress=drop)
    assert (len(store), len(store.names), len(store.catalogs)) == (0, 0, 0)


def test_merging_takes_a_path_and_creates_no_file(store, tmp_path):
    with pytest.raises(treedb.StoreError, match="no such store"):
        store.merge(tmp_path / "other.db")
    with treedb.open(tmp_path / "other.db") as other:
        digest = other.parse("mu X. s{X, a}").digest
    assert store[store.merge(tmp_path / "other.db").ids[2]].digest == digest


def test_a_backup_is_the_store_at_one_moment(tmp_path, monkeypatch):
    monkeypatch.setattr(backup, "_PAGES_A_STEP", 2)
    with treedb.open(tmp_path / "a.db") as live, treedb.open(tmp_path / "a.db") as writer:
        catalog = contents(populate(live, "d", "digraphs", n=6))
        digests = [tree.digest for tree in live]
        live.backup(tmp_path / "b.db", progress=lambda stage, done, total: writer.node(str(done)))
        assert len(live) > len(digests) + 3
        live.node("still writable")
    assert sorted(file.name for file in tmp_path.iterdir()) == ["a.db", "b.db"]
    with treedb.open(tmp_path / "b.db", readonly=True) as copy:
        copy.check()
        assert ([tree.digest for tree in copy], contents(copy.catalogs["d"])) == (digests, catalog)


def test_a_backup_of_a_store_in_memory_is_a_file_store(other, tmp_path):
    tree = other.parse("mu X. f(X, a)")
    other.backup(tmp_path / "b.db")
    with closing(sqlite3.connect(tmp_path / "b.db")) as sql:
        assert sql.execute("SELECT label FROM trees").fetchall() == [("a",), ("f",)]
    with treedb.open(tmp_path / "b.db") as copy:
        assert copy.parse("mu Y. f(f(Y, a), a)").id == tree.id


def test_a_backup_that_cannot_be_made_leaves_no_file(other, tmp_path):
    def interrupt(stage, done, total):
        raise KeyboardInterrupt

    (tmp_path / "taken").write_text("mine")
    with pytest.raises(treedb.StoreError, match="never overwrites"):
        other.backup(tmp_path / "taken")
    with pytest.raises(treedb.StoreError, match="No such file"):
        other.backup(tmp_path / "no" / "b.db")
    with pytest.raises(treedb.StoreError, match="inside a transaction"), other.transaction():
        other.backup(tmp_path / "b.db")
    with pytest.raises(KeyboardInterrupt):
        other.backup(tmp_path / "b.db", progress=interrupt)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("taken", "mine")]
    assert other.node("a").id == 1


def test_shards_that_are_joined_while_a_merge_lists_them_are_not_lost(store, tmp_path, monkeypatch):
    with treedb.open(tmp_path / "a.db") as live, treedb.open(tmp_path / "a.db") as writer:
        populate(writer, "d", "digraphs", n=6, shard=(0, 2))
        info = live._engine.catalog_tables.info

        def join_first(name):
            populate(writer, "d", "digraphs", n=6, shard=(1, 2))
            return info(name)

        monkeypatch.setattr(live._engine.catalog_tables, "info", join_first)
        store.merge(live)
        assert contents(store.catalogs["d"]) == contents(writer.catalogs["d"])


def test_a_source_that_was_upgraded_while_open_gives_its_catalogs(store, tmp_path):
    path = shutil.copyfile(Path(__file__).parents[1] / "fixtures/format-0001.db", tmp_path / "a.db")
    with treedb.open(path, readonly=True) as old:
        ids = store.merge(old).ids
        assert [store[new].digest for new in ids.values()] == [tree.digest for tree in old]
        with treedb.open(path) as writer:
            wanted = contents(populate(writer, "d", "digraphs", n=4))
        store.merge(old)
        assert contents(store.catalogs["d"]) == wanted
        old.check()


def test_a_backup_spares_a_file_that_appears_at_the_last_moment(other, tmp_path, monkeypatch):
    refuse, looks = backup._refuse_existing, []

    def look(path, job):
        refuse(path, job)
        looks.append(path)
        if len(looks) == 2:
            path.write_text("mine")

    monkeypatch.setattr(backup, "_refuse_existing", look)
    with pytest.raises(treedb.StoreError, match="never overwrites"):
        other.backup(tmp_path / "b.db")
    assert (tmp_path / "b.db").read_bytes() == b"mine"
