"""SIGKILL at random moments of interning, populating, creating and upgrading."""

import json
import random
import shutil
import time
from pathlib import Path

import pytest

import treedb
from tests.faults.harness import Worker, assert_means, cyclic, forking, scale
from treedb import Graph, StoreError
from treedb.catalogs import populate
from treedb.catalogs.families import record as family
from treedb.store.sql.trees import TreeTables

pytestmark = forking

FIXTURES = Path(__file__).parent.parent / "fixtures"
KILLS = scale(8, 200)


def kills(folder, work, prepare=lambda path: None):
    """For each kill that fell inside `work(path, report)`: the path, and what it had reported."""

    def run(pipe, path):
        pipe.send("start")
        start = time.perf_counter()
        work(path, pipe.send)
        return time.perf_counter() - start

    prepare(folder / "warm.db")
    start = time.perf_counter()
    work(folder / "warm.db", lambda _: None)
    span, rng, hits = time.perf_counter() - start, random.Random(1), 0
    for attempt in range(20 * KILLS):
        path = folder / str(attempt) / "trees.db"
        path.parent.mkdir()
        prepare(path)
        with Worker(run, path) as worker:
            worker.receive()
            # The first run is only timed. The others cover the span evenly.
            if attempt:
                time.sleep(span * (hits + rng.random()) / KILLS)
            else:
                while not isinstance(span := worker.receive(), float):
                    pass
                continue
            worker.kill()
            reports = worker.last_words()
        if reports and isinstance(reports[-1], float):
            span = min(span, reports[-1]) * 0.98
        else:
            yield path, reports
            hits += 1
        shutil.rmtree(path.parent)
        if hits == KILLS:
            return
    pytest.fail(f"only {hits} kills fell inside the work")


def create(path):
    treedb.open(path).close()


CALLS = [cyclic(seed, 40, str(seed)) for seed in range(12)]


def intern_calls(path, report):
    with treedb.open(path) as store:
        for number, sketch in enumerate(CALLS):
            if number % 2:
                with store.transaction():
                    ids = store.intern(Graph(*sketch))
                    store.names[f"N{number}"] = store[ids[0]]
            else:
                ids = store.intern(Graph(*sketch))
            report(ids)


def audit_calls(path, returned):
    with treedb.open(path, readonly=len(returned) % 2 == 1) as store:
        found = [store.find(Graph(*sketch)) for sketch in CALLS]
        whole = [ids for ids in found if any(ids)]
        assert all(map(all, whole)), "half of a call is there"
        assert whole[: len(returned)] == returned
        assert len(whole) <= len(returned) + 1
        assert len(store) == len(set().union(*whole))
        assert set(store.names) == {f"N{number}" for number in range(1, len(whole), 2)}
        store.check()
        for sketch, ids in zip(CALLS, whole, strict=False):
            assert_means(store, sketch, ids)
    with treedb.open(path) as store:
        assert_means(store, CALLS[-1], store.intern(Graph(*CALLS[-1])))


def test_a_kill_while_interning_loses_no_id_and_leaves_no_half_call(tmp_path):
    reached = set()
    for path, returned in kills(tmp_path, intern_calls, create):
        audit_calls(path, returned)
        reached.add(len(returned))
    assert len(reached) > 1


def test_the_audit_notices_half_a_call(tmp_path, monkeypatch):
    def commit_without_parents(self, values):
        self.database.commit()
        raise SystemExit

    with monkeypatch.context() as patch, pytest.raises(SystemExit):
        patch.setattr(TreeTables, "add_parents", commit_without_parents)
        intern_calls(tmp_path / "trees.db", None)
    with pytest.raises(treedb.DamagedStoreError, match="parents"):
        audit_calls(tmp_path / "trees.db", [])


def test_a_kill_while_populating_leaves_whole_batches_and_the_rest_follows(tmp_path, monkeypatch):
    monkeypatch.setattr(family, "_BATCH_OBJECTS", 10)

    def work(path, report):
        with treedb.open(path) as store:
            populate(store, "d", "digraphs", n=6, progress=lambda *_: report(ids_in(store)))

    def ids_in(store):
        return [tree.id for tree in store.catalogs.get("d", [])]

    with treedb.open() as store:
        wanted = [tree.digest for tree in populate(store, "d", "digraphs", n=6)]
    assert len(wanted) == 130  # OEIS A001372
    sizes = set()
    for path, reports in kills(tmp_path, work, create):
        with treedb.open(path) as store:
            store.check()
            ids = ids_in(store)
            assert all(ids[: len(report)] == report for report in reports)
            assert len(store) == len({sub for i in ids for sub in store[i].subtrees()})
            catalog = populate(store, "d", "digraphs", n=6)
            assert [tree.digest for tree in catalog] == wanted
            assert ids_in(store)[: len(ids)] == ids
            sizes.add(len(ids))
    assert len(sizes) > 1


def test_a_file_whose_creation_was_killed_opens_or_says_what_it_is(tmp_path):
    unfinished = 0
    for path, _ in kills(tmp_path, lambda path, _: create(path)):
        refusal = ""
        try:
            with treedb.open(path, readonly=True) as store:
                store.check()
        except StoreError as error:
            refusal = str(error)
        if refusal:
            assert ("not a treedb store yet" if path.exists() else "no such store") in refusal
            unfinished += path.exists()
        with treedb.open(path) as store:
            assert store.node("first").id == 1
            store.check()
    assert unfinished


def test_a_kill_while_upgrading_leaves_the_old_format_or_the_new(tmp_path):
    golden = json.loads((FIXTURES / "trees.json").read_text())

    def copy(path):
        shutil.copyfile(FIXTURES / "format-0001.db", path)

    midway = 0
    for path, _ in kills(tmp_path, lambda path, _: create(path), copy):
        opened = Path(f"{path}-wal").exists()
        for readonly in (True, False):
            with treedb.open(path, readonly=readonly) as store:
                midway += opened and store._engine.database.revision == "0001"
                store.check()
                for name, tree_id in golden["ids"].items():
                    tree = store.names[name]
                    assert (tree.id, tree.digest) == (tree_id, golden["digests"][name])
                if not readonly:
                    assert len(populate(store, "d", "digraphs", n=3)) == 7
    assert midway
