"""Commits, rollbacks, and several writers on one file."""

import asyncio
import operator
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

import treedb
from tests import oracle
from tests.store.ledger import Ledger
from treedb import Graph, StaleTreeError, StoreBusyError


class AbandonedError(Exception):
    pass


@contextmanager
def rolled_back(store):
    with pytest.raises(AbandonedError), store.transaction():
        yield
        raise AbandonedError


def python(code, *arguments):
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.Popen(
        command,
        cwd=Path(__file__).parents[3],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    )


def test_others_see_a_transaction_when_it_commits(where):
    with treedb.open(where) as writer, treedb.open(where) as reader:
        with writer.transaction():
            writer.names["Loop"] = loop = writer.parse("mu X. f(X, x)")
            assert writer.node("f", loop, writer.node("x")) == loop
            assert (len(writer), len(reader), len(reader.names)) == (2, 0, 0)
            assert reader.find(loop.graph()) == [None, None]
        assert reader.names["Loop"].id == reader.find(loop.graph())[0] == loop.id


def test_a_rollback_undoes_trees_labels_and_names(store):
    store.names["Kept"] = kept = store.node("kept")
    before = store.stats()
    with rolled_back(store):
        store.names["Kept"] = store.names["Lost"] = store.node("lost", store.parse("mu X. g(X)"))
        also_kept = store.node("kept")
    # PostgreSQL keeps the pages of rows that were rolled back.
    after = store.stats() | {"bytes": before["bytes"]}
    assert (after, dict(store.names)) == (before, {"Kept": kept})
    assert also_kept == kept
    assert str(store.node("other", store.parse("mu X. h(X)"))).startswith("other(")
    assert store.find(Graph(["g", "lost"], [[0], [0]])) == [None, None]
    store.check()


@pytest.mark.parametrize(
    "use",
    [
        *(operator.attrgetter(name) for name in ("id", "label", "kind", "children", "digest")),
        *(operator.methodcaller(name) for name in ("graph", "subtrees", "parents", "ancestors")),
        str,
    ],
)
def test_a_rolled_back_tree_cannot_be_read(store, use):
    with rolled_back(store):
        lost = store.node("lost")
        use(lost)
    store.node("heir")
    with pytest.raises(StaleTreeError):
        use(lost)


@pytest.mark.parametrize(
    "use",
    [
        operator.eq,
        operator.lt,
        operator.contains,
        treedb.separating_path,
        lambda heir, lost: lost == heir,
        lambda heir, lost: heir.store.node("f", lost),
        lambda heir, lost: heir.store.intern(Graph(["f"], [[lost]])),
        lambda heir, lost: heir.store.graph([lost]),
        lambda heir, lost: heir.store.names.update(Lost=lost),
    ],
)
def test_a_rolled_back_tree_is_not_the_heir_of_its_id(store, use):
    with rolled_back(store):
        lost = store.node("lost")
    heir = store.node("heir")
    store.node("f", heir)
    with pytest.raises(StaleTreeError):
        use(heir, lost)


def test_a_graph_built_before_a_rollback_goes_stale_with_its_trees(store):
    with rolled_back(store):
        graph = Graph(["f"], [[store.node("lost")]])
    store.node("heir")
    for call in (store.intern, store.find, treedb.minimize):
        with pytest.raises(StaleTreeError):
            call(graph)


def test_digests_and_text_of_rolled_back_trees_are_forgotten(store):
    with rolled_back(store):
        lost = store.parse("mu X. lost(X, x)")
        digest, text = lost.digest, str(lost)
    heir = store.parse("mu X. heir(X, y)")
    assert heir.digest != digest
    assert str(heir) != text
    assert store.parse(text).digest == digest


def test_nested_transactions_are_savepoints(store):
    with store.transaction():
        outer = store.node("outer")
        with rolled_back(store):
            with store.transaction():
                inner = store.node("inner", outer)
            assert len(store) == 2
        store.node("after", outer)
    assert [tree.label for tree in store] == ["outer", "after"]
    assert [tree.label for tree in outer.parents()] == ["after"]
    with pytest.raises(StaleTreeError):
        str(inner)


@pytest.mark.parametrize("nested", [False, True])
def test_an_interrupted_call_adds_nothing_wherever_it_stops(store, nested):
    sketch = oracle.folding_graph(random.Random(1), 100, lookalikes=5)[0]

    def attempt(reports_allowed):
        budget = iter(range(reports_allowed))

        def interrupt(*_):
            if next(budget, None) is None:
                raise KeyboardInterrupt

        try:
            return store.intern(Graph(*sketch), progress=interrupt)
        except KeyboardInterrupt:
            assert len(store) == 0
            return None

    def attempt_until_done():
        assert attempt(0) is None
        return next(filter(None, map(attempt, range(1, 1000))))

    if nested:
        with store.transaction():
            ids = attempt_until_done()
    else:
        ids = attempt_until_done()
    assert oracle.numbered(ids) == oracle.classes(sketch)
    store.check()


@pytest.mark.parametrize("kinds", oracle.KIND_MIXES, ids="-".join)
def test_a_rolled_back_component_leaves_no_trace_in_later_folds(kinds):
    rng = random.Random(2)
    decoy, decoy_base = oracle.folding_graph(rng, 150, kinds, hubs=1, lookalikes=10)
    sketch, base = oracle.folding_graph(rng, 150, kinds, hubs=1, lookalikes=10)
    with closing(Ledger(sketch)) as ledger:
        with rolled_back(ledger.store):
            ledger.store.intern(Graph(*(part[:decoy_base] for part in decoy)))
            ledger.store.intern(Graph(*decoy))
        ledger.intern(rng, range(base))
        ledger.fill(rng, range(base, sketch.size))
        ledger.audit()


def test_two_stores_on_one_file_take_turns(where):
    rng = random.Random(3)
    sketch, _ = oracle.folding_graph(rng, 100, hubs=1)
    sketch.extend(oracle.random_graph(rng, 60))
    with closing(Ledger(sketch, where)) as ledger, treedb.open(where) as second:
        stores = [ledger.store, second]
        for node in range(sketch.size):
            if node not in ledger.id_of_node:
                for ledger.store in stores:
                    ledger.ask(*ledger.batch(rng, [node], reuse=1))
                ledger.store = rng.choice(stores)
                ledger.intern(rng, [node])
        for ledger.store in reversed(stores):
            ledger.audit()


def test_ids_freed_by_a_rollback_may_go_to_another_writer(where):
    with treedb.open(where) as one, treedb.open(where) as other:
        with rolled_back(one):
            one.node("lost")
        heir = other.node("heir")
        assert one[heir.id].label == "heir"
        assert one.node("lost").id == other.node("lost").id == 2


def test_a_second_writer_times_out_while_readers_go_on(where):
    with treedb.open(where) as holder, treedb.open(where, timeout=0.05) as waiter:
        kept = holder.node("kept")
        with holder.transaction():
            holder.node("held")
            with pytest.raises(StoreBusyError):
                waiter.node("blocked")
            with treedb.open(where, timeout=0.05) as late:
                assert late[kept.id].label == "kept"
        assert waiter.node("blocked").id == 3


@pytest.mark.parametrize("kinds", oracle.KIND_MIXES, ids="-".join)
def test_a_writer_that_slips_in_during_a_call_causes_no_duplicate(where, kinds):
    rng = random.Random(5)
    sketch = oracle.tangled_graph(rng, 60, kinds)
    part, nodes = oracle.cut_batch(rng, sketch, rng.sample(range(sketch.size), 10), {})
    with treedb.open(where) as one, treedb.open(where) as other:
        begin, theirs = one._engine.database.begin, []

        def lose_the_race():
            theirs.extend(other.intern(Graph(*part)))
            begin()

        one._engine.database.begin = lose_the_race
        ids = one.intern(Graph(*sketch))
        assert theirs == [ids[node] for node in nodes]
        assert oracle.numbered(ids) == oracle.classes(sketch)
        assert len(one) == len(set(ids))
        other.check()


def test_threads_that_share_a_store_agree_despite_rollbacks(store):
    sketch = oracle.tangled_graph(random.Random(6), 100)

    def work(node):
        batch, nodes = oracle.cut_batch(random.Random(node), sketch, [node], {})
        with rolled_back(store):
            store.node("lost", store[store.intern(Graph(*batch))[0]])
        return store.intern(Graph(*batch))[nodes.index(node)]

    with ThreadPoolExecutor(4) as pool:
        ids = list(pool.map(work, range(sketch.size)))
    assert oracle.numbered(ids) == oracle.classes(sketch)
    assert len(store) == len(set(ids))


RACER = """
import random, sys, treedb
from tests import oracle
sketch = oracle.tangled_graph(random.Random(4), 300)
rng = random.Random(sys.argv[2])
print(flush=True)
input()
with treedb.open(sys.argv[1]) as store:
    for node in rng.sample(range(sketch.size), 60):
        batch, nodes = oracle.cut_batch(rng, sketch, [node], {})
        print(node, store.intern(treedb.Graph(*batch))[nodes.index(node)])
"""


def test_processes_that_race_to_create_and_fill_a_store_agree(where):
    racers = [python(RACER, where, seed) for seed in range(2)]
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        print(file=racer.stdin, flush=True)
    lines = [line for racer in racers for line in racer.communicate()[0].splitlines()]
    assert [racer.returncode for racer in racers] == [0, 0]
    sketch = oracle.tangled_graph(random.Random(4), 300)
    with treedb.open(where) as store:
        ids = store.intern(Graph(*sketch))
        assert oracle.numbered(ids) == oracle.classes(sketch)
        assert len(store) == len(set(ids))
        store.check()
    answers = [tuple(map(int, line.split())) for line in lines]
    assert len(answers) == 120
    assert all(ids[node] == tree_id for node, tree_id in answers)


CRASHER = """
import os, sys, treedb
store = treedb.open(sys.argv[1])
print(store.parse("mu X. f(X, x)").id, flush=True)
with store.transaction():
    store.node("lost")
    os._exit(9)
"""


def test_a_crash_keeps_what_was_committed_and_no_more(where):
    returned = int(python(CRASHER, where).communicate()[0])
    with treedb.open(where) as store:
        assert len(store) == 2
        assert store.parse("mu X. f(X, x)").id == returned
        store.check()


@pytest.mark.parametrize("turns", [(1, 3), (1, 3, 5), (5, 1, 3), (1, 5, 3)])
def test_transactions_that_overlap_without_nesting_all_roll_back(store, turns):
    async def write(number, waits):
        with store.transaction():
            store.node(f"before {number}")
            for _ in range(waits):
                await asyncio.sleep(0)
            store.node(f"after {number}")

    async def together():
        tasks = (write(*task) for task in enumerate(turns))
        return await asyncio.gather(*tasks, return_exceptions=True)

    errors = asyncio.run(together())
    assert all(isinstance(error, treedb.StoreError) for error in errors)
    assert any("overlap" in str(error) for error in errors)
    assert len(store) == 0
    assert store.node("next").id == 1


def test_ctrl_c_before_an_inner_clean_up_harms_no_later_transaction(store):
    inner = store.transaction()
    with pytest.raises(KeyboardInterrupt), store.transaction():
        inner.__enter__()
        store.node("lost")
        raise KeyboardInterrupt
    with store.transaction():
        kept = store.node("kept")
        del inner  # the collector runs its clean-up now
    assert list(store) == [kept]


def test_a_progress_callback_cannot_build_on_half_written_rows(store):
    def progress(stage, done, total):
        # The rows of the nodes are in, and those of their parents are not.
        if stage == "writing" and 0 < done < total:
            # With the whole cycle in memory, as from a server, this needs no write.
            assert store.intern(Graph(["f"], [[0, store[1]]])) == [1]
            store.node("new")

    with pytest.raises(treedb.StoreError, match="progress callback"):
        store.intern(Graph(["f"], [[0, 0]]), progress=progress)
    assert len(store) == 0


def test_a_look_up_ignores_what_was_written_after_its_call_began(path):
    # Otherwise one of two equal nodes could be found, and the other not.
    with treedb.open(path) as store, treedb.open(path) as other:
        other.intern(Graph(["a"] * 1000, [[]] + [[i] for i in range(999)]))
        tables, leaf = store._engine.tree_tables, store[1]
        late, read = Graph(["a"], [[leaf, leaf]]), tables.rows_with_keys

        def write_first(keys):
            other.node("a", other[1], other[1])
            return read(keys)

        tables.rows_with_keys = write_first
        assert store.find(late) == [None]
        assert store.find(late) == [1001]
