"""Ids are equal exactly when the oracle says that the trees are."""

import itertools
import random
from contextlib import closing

import pytest

import treedb
from tests import oracle
from tests.store.ledger import (
    Ledger,
    check_after_base,
    check_at_once,
    check_in_batches,
    in_any_order,
)
from treedb import Graph
from treedb.graph.arrays import set_hash_mask
from treedb.store.engine import core as engine

each_mix = pytest.mark.parametrize("kinds", oracle.KIND_MIXES, ids="-".join)
each_kind = pytest.mark.parametrize("kind", oracle.KINDS)


@pytest.fixture
def colliding_hash():
    set_hash_mask(0)
    yield
    set_hash_mask(-1)


def medley(rng, kinds, parts):
    """Small graphs side by side, so that one store meets many trees that nearly agree."""
    sketch = oracle.Sketch.empty()
    for _ in range(parts):
        sketch.extend(oracle.tangled_graph(rng, rng.randint(1, 10), kinds))
    return sketch


@each_mix
def test_random_batches_in_any_order(kinds):
    for seed in range(3):
        rng = random.Random(seed)
        check_in_batches(rng, medley(rng, kinds, 15))


@each_mix
def test_random_graphs_in_one_call(kinds):
    rng = random.Random(10)
    check_at_once(rng, medley(rng, kinds, 60))


@each_mix
def test_store_reopened_between_batches(kinds, where):
    rng = random.Random(20)
    check_in_batches(rng, medley(rng, kinds, 8), where)


@each_mix
@pytest.mark.parametrize(
    ("size", "hubs"),
    [(12, 0), (12, 1), (150, 0), (150, 1), pytest.param(300, 2, marks=pytest.mark.large)],
)
def test_cycles_fold_into_a_component_exactly_when_equal(kinds, hubs, size, where):
    rng = random.Random(f"{kinds} {hubs} {size}")
    sketch, base = oracle.folding_graph(rng, size, kinds, hubs, lookalikes=16)
    check_after_base(rng, sketch, base, where)
    check_at_once(rng, sketch)


@each_mix
@pytest.mark.usefixtures("colliding_hash")
def test_a_hash_that_always_collides_changes_no_id(kinds, where):
    rng = random.Random(30)
    check_in_batches(rng, medley(rng, kinds, 8), where)
    check_at_once(rng, medley(rng, kinds, 15))
    for hubs in (0, 1):
        sketch, base = oracle.folding_graph(rng, 120, kinds, hubs, lookalikes=8)
        check_after_base(rng, sketch, base)
        check_at_once(rng, sketch)


@each_mix
def test_a_working_set_that_keeps_almost_nothing_changes_no_id(kinds, monkeypatch):
    monkeypatch.setattr(engine, "CAPACITY", 5)
    rng = random.Random(35)
    check_in_batches(rng, medley(rng, kinds, 8))
    check_after_base(rng, *oracle.folding_graph(rng, 120, kinds, hubs=1, lookalikes=8))


@each_kind
def test_every_graph_of_two_nodes_over_a_stored_cycle(kind):
    sketch = oracle.Sketch(["a", "b"], [[0, 1], [0]], [kind] * 2)
    choices = [below for arity in (1, 2) for below in itertools.product(range(4), repeat=arity)]
    for first, second, label in itertools.product(choices, choices, "ab"):
        place = [0, 1, sketch.size, sketch.size + 1]
        sketch.add("a", [place[child] for child in first], kind)
        sketch.add(label, [place[child] for child in second], kind)
    check_after_base(random.Random(0), sketch, 2)


@each_mix
def test_digests_and_text_do_not_depend_on_the_order_of_filling(kinds):
    rng = random.Random(40)
    sketch = medley(rng, kinds, 10)
    sketch.extend(oracle.folding_graph(rng, 20, kinds, hubs=1, lookalikes=5)[0])
    moved, place = oracle.shuffled(rng, sketch)
    with closing(Ledger(sketch)) as one, closing(Ledger(moved)) as other:
        one.fill(rng, in_any_order(rng, sketch))
        other.fill(rng, in_any_order(rng, moved))
        digests, texts = [], []
        for node in range(sketch.size):
            tree, twin = one.tree(node), other.tree(place[node])
            digests.append(tree.digest)
            texts.append(str(tree))
            assert (twin.digest, str(twin)) == (digests[-1], texts[-1])
        assert oracle.numbered(digests) == oracle.numbered(texts) == one.classes


@each_kind
def test_unrolled_and_rotated_rings_are_the_stored_ring(store, kind):
    ids = store.intern(Graph(*oracle.ring("aabab", kind)))
    for turns, entry in itertools.product((1, 2, 7), range(5)):
        word = ("aabab"[entry:] + "aabab"[:entry]) * turns
        assert store.intern(Graph(*oracle.ring(word, kind))) == (ids[entry:] + ids[:entry]) * turns
    assert len(store) == 5


def test_a_node_over_a_stored_cycle_can_be_on_it(store):
    ints = store.parse("mu L. cons(int, L)")
    assert store.node("cons", store.node("int"), ints) == ints
    assert len(store) == 2


def test_a_cycle_that_would_map_one_node_to_two_is_new(store):
    a, b, g = store.intern(Graph(["f", "f", "g"], [[1, 2], [0, 0], [0]]))
    [x] = store.intern(Graph(["f"], [[0, store[g]]]))
    assert len({a, b, g, x}) == len(store) == 4


def test_a_set_whose_children_collapse_folds_and_a_bag_does_not(store):
    for kind, folds in (("set", True), ("bag", False), ("seq", False)):
        [loop] = store.intern(Graph(["u"], [[0]], [kind]))
        [other] = store.intern(Graph(["u"], [[0, store[loop]]], [kind]))
        assert (other == loop) is folds


@pytest.mark.parametrize("kind", ["bag", "set"])
def test_the_order_of_hundreds_of_unordered_children_does_not_count(store, kind):
    leaves = [store.node(str(number)) for number in range(300)]
    tree = store.node("wide", *reversed(leaves), kind=kind)
    assert tree == store.node("wide", *leaves, kind=kind)
    assert list(tree.children) == leaves


def test_an_empty_graph_adds_nothing(store):
    assert store.intern(Graph([], [])) == store.find(Graph([], [])) == []
    assert len(store) == 0


@pytest.mark.large
@pytest.mark.parametrize("system", ["sqlite"])
def test_a_chain_a_million_deep(store):
    size = 1_000_000
    graph = Graph(["s"] * size, [[node + 1] for node in range(size - 1)] + [[]])
    assert store.intern(graph) == list(range(size, 0, -1))
    assert len(store) == size


@pytest.mark.parametrize("closed", [False, True], ids=["chain", "ring"])
def test_queries_do_not_recurse_on_depth(store, closed):
    size = 3000

    def deep(last):
        sketch = oracle.ring(["s"] * (size - 1) + [last])
        sketch.children[-1] = [0] if closed else []
        ids = store.intern(Graph(*sketch))
        return store[ids[0]], store[ids[-1]]

    (top, bottom), (other, _) = deep("x"), deep("y")
    assert store.parse(str(top)) == top
    assert top.digest != other.digest
    assert treedb.separating_path(top, other) == (0,) * (size - 1)
    assert top.at([0] * (size - 1)) == bottom
    assert bottom in top
    assert len(top.subtrees()) == len(bottom.ancestors()) == len(top.graph().labels) == size
    store.check()


@pytest.mark.large
@pytest.mark.parametrize(("kind", "on_cycle"), [("seq", False), ("bag", True), ("set", True)])
def test_a_node_with_100_000_children(store, kind, on_cycle):
    width = 100_000
    labels = ["wide", *map(str, range(width))]
    below = list(range(0 if on_cycle else 1, width + 1))

    def wide(children):
        return Graph(labels, [children] + [[]] * width, [kind] * (width + 1))

    ids = store.intern(wide(below))
    assert len(store[ids[0]].children) == len(below)
    assert store.find(wide(below[::-1]))[0] == (None if kind == "seq" else ids[0])
    assert len(store) == width + 1
