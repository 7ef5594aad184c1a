import random
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, islice

import pytest

from treedb import Graph
from treedb.enumerators.subforests import Subforests
from treedb.errors import InputError


def unfold(graph, node):
    children = [unfold(graph, child) for child in graph.children[node]]
    kind = graph.kinds[node]
    if kind != "seq":
        children = sorted(set(children) if kind == "set" else children)
    return graph.labels[node], kind, tuple(children)


def subtrees(tree):
    return {tree}.union(*map(subtrees, tree[2]))


def height(tree):
    return 1 + max(map(height, tree[2]), default=-1)


def brute_force(trees, share):
    contents = [subtrees(tree) for tree in trees]
    everything = set().union(*contents)
    for size in range(1, len(everything) + 1):
        for chosen in map(set, combinations(everything, size)):
            below = {child for tree in chosen for child in tree[2]}
            support = sum(chosen <= content for content in contents)
            frequent = share is None or (support and Fraction(support, len(trees)) >= share)
            if below <= chosen and frequent:
                yield sorted(chosen - below), support, size, max(map(height, chosen))


def random_input(rng):
    size = rng.randint(1, 11)
    children = [rng.choices(range(i), k=rng.randint(0, 3)) if i else [] for i in range(size)]
    labels = rng.choices(rng.choice(["o", "ab", "abcd"]), k=size)
    kinds = rng.choices(rng.choice([["bag"], ["seq", "bag", "set"]]), k=size)
    return Graph(labels, children, kinds), rng.choices(range(size), k=rng.randint(1, 6))


@pytest.mark.parametrize("share", [None, 0, Fraction(1, 3), Fraction(1, 2), 1])
def test_subforests_and_supports_match_brute_force(share):
    rng = random.Random(1)
    for _ in range(200):
        graph, roots = random_input(rng)
        found = Subforests(graph, roots, share)
        actual = [(sorted(unfold(found.graph, r) for r in one.roots), *one[1:]) for one in found]
        assert sorted(actual) == sorted(brute_force([unfold(graph, r) for r in roots], share))


def test_the_order_depends_on_the_trees_alone():
    rng = random.Random(2)
    for _ in range(200):
        graph, roots = random_input(rng)
        order = rng.sample(range(len(graph)), len(graph))
        rows = [[order.index(child) for child in graph.children[old]] for old in order]
        for old, row in zip(order, rows, strict=True):
            if graph.kinds[old] != "seq":
                rng.shuffle(row)
        other = Graph([graph.labels[i] for i in order], rows, [graph.kinds[i] for i in order])
        a, b = Subforests(graph, roots), Subforests(other, map(order.index, reversed(roots)))
        assert [unfold(a.graph, i) for i in range(len(a.graph))] == [
            unfold(b.graph, i) for i in range(len(b.graph))
        ]
        assert list(a) == list(b)
        assert list(a.starting_at(3)) == list(a)[3:]


@pytest.mark.parametrize(
    ("share", "total", "least"),
    [
        (0.1, 30, 3),
        ("0.1", 30, 3),
        (Decimal("0.1"), 30, 3),
        (0.07, 100, 7),
        ("1/3", 30, 10),
        (5 / 6, 6, 5),
        ("0.34", 3, 2),
        ("1e-1", 31, 4),
    ],
)
def test_fractions_are_exact(share, total, least):
    graph = Graph(["a", "b"], [[], []])
    for copies in (least - 1, least):
        found = Subforests(graph, [0] * copies + [1] * (total - copies), share)
        assert any(one.roots == (0,) for one in found) == (copies == least)


@pytest.mark.parametrize(
    "share", [-0.1, 2, "1/0", "3/2", "", "x", "1e999999999", float("nan"), True, [1]]
)
def test_a_bad_support_is_refused(share):
    with pytest.raises(InputError, match="fraction from 0 to 1"):
        Subforests(Graph(["a"], [[]]), [0], share)


def test_only_a_cycle_that_a_root_reaches_is_refused():
    graph = Graph(["a", "f", "g"], [[], [2], [0, 2]])
    assert len(list(Subforests(graph, [0]))) == 1
    with pytest.raises(InputError, match="node 1 is cyclic"):
        Subforests(graph, [0, 1])


def test_tall_and_wide_inputs_stream():
    size = 5000
    tall = Graph(["o"] * size, [[i - 1, i - 1] if i else [] for i in range(size)])
    assert [one.height for one in Subforests(tall, [size - 1])] == list(range(size))
    wide = Graph(map(str, range(size)), [[]] * size)
    assert [one.support for one in islice(Subforests(wide, range(size)), 3)] == [1, 0, 0]
