"""`minimize` against the oracle and against partitions that are known."""

import itertools
import random

import pytest

import treedb
from tests import oracle
from treedb import Graph, minimize

each_mix = pytest.mark.parametrize("kinds", oracle.KIND_MIXES, ids="-".join)


@each_mix
def test_random_graphs(kinds):
    rng = random.Random(1)
    for _ in range(300):
        sketch = oracle.tangled_graph(rng, rng.randint(1, 25), kinds)
        assert minimize(Graph(*sketch)) == oracle.classes(sketch), sketch


@each_mix
@pytest.mark.parametrize("hubs", [0, 2])
def test_large_components_and_their_lookalikes(kinds, hubs):
    rng = random.Random(2)
    sketch, _ = oracle.shuffled(rng, oracle.folding_graph(rng, 150, kinds, hubs)[0])
    assert minimize(Graph(*sketch)) == oracle.classes(sketch)


@pytest.mark.parametrize("kind", oracle.KINDS)
def test_every_graph_of_three_nodes_and_one_label(kind):
    choices = [below for arity in range(3) for below in itertools.product(range(3), repeat=arity)]
    for children in itertools.product(choices, repeat=3):
        sketch = oracle.Sketch(["a"] * 3, list(children), [kind] * 3)
        assert minimize(Graph(*sketch)) == oracle.classes(sketch), sketch


@pytest.mark.parametrize(("kind", "tops"), [("seq", 3), ("bag", 2), ("set", 1)])
def test_kinds_compare_children_as_they_say(kind, tops):
    graph = Graph("xyfff", [[], [], [0, 1], [1, 0], [0, 1, 1]], [kind] * 5)
    assert len(set(minimize(graph)[2:])) == tops


def test_a_leaf_has_no_kind_and_any_other_node_has():
    graph = Graph(["a"] * 6, [[], [], [], [0], [0], [0]], oracle.KINDS * 2)
    assert minimize(graph) == [0, 0, 0, 1, 2, 3]


def test_nested_sets_are_not_flattened():
    assert minimize(Graph(["x", "u", "u"], [[], [0], [1]], ["set"] * 3)) == [0, 1, 2]


def test_a_ring_shrinks_to_its_period():
    assert minimize(Graph(*oracle.ring("aab" * 50))) == [0, 1, 2] * 50


@pytest.mark.large
@pytest.mark.parametrize("kind", oracle.KINDS)
def test_one_odd_label_tells_all_of_a_long_ring_apart(kind):
    size = 200_000
    assert minimize(Graph(*oracle.ring("b" + "a" * (size - 1), kind))) == list(range(size))


def test_stored_children_are_seen_through():
    with treedb.open() as store:
        loop = store.parse("mu X. f(X)")
        graph = Graph(["f", "f", "g", "g"], [[loop], [1], [loop], [1]])
        assert minimize(graph) == [0, 0, 1, 1]
        assert len(store) == 1


def test_an_empty_graph_has_no_classes():
    assert minimize(Graph([], [])) == []
