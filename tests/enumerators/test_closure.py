import random
from itertools import combinations, pairwise
from math import comb

import pytest

from treedb.enumerators.closure import ClosedSets, ConnectedSubtrees, Ideals, Intents, Row
from treedb.errors import InputError

PAPER = [(1, 3), (1, 4), (2, 4), (3, 6), (4, 5), (4, 6)]


def subsets(width):
    return [one for k in range(width + 1) for one in combinations(range(width), k)]


def check(system, width, qualifies):
    wanted = [one for one in subsets(width) if qualifies(set(one))]
    assert sorted(system.sets()) == sorted(wanted)
    assert system.count() == len(wanted)
    rows, numbers = list(system.rows()), system.whitney()
    for k in range(width + 2):
        sized = [one for one in wanted if len(one) == k]
        assert sorted(system.sets(k)) == sized
        assert system.count(k) == len(sized) == [*numbers, 0][k]
        assert list(system.rows(k)) == [row for row in rows if row.count(k)]
    for one in subsets(width):
        holding = [row for row in rows if one in row]
        assert holding == ([system.row_of(one)] if one in wanted else [])
        assert (one in system) == bool(holding)
    return wanted


@pytest.mark.parametrize("seed", range(80))
def test_ideals_are_those_of_brute_force(seed):
    rng, width = random.Random(seed), seed % 10
    order = rng.sample(range(width), width)
    pairs = [pair for pair in combinations(order, 2) if rng.random() < 0.15 + seed / 200]
    system = Ideals(pairs, order)
    wanted = check(system, width, lambda s: all(a in s or b not in s for a, b in pairs))
    assert system.whitney(method="recursion") == system.whitney(method="rows")
    whole = [(a, b) for a in order for b in order if all(a in s for s in wanted if b in s)]
    assert list(Ideals(whole).sets()) == list(system.sets())


@pytest.mark.parametrize("seed", range(200))
def test_closed_sets_are_those_of_brute_force_whatever_the_implications(seed):
    rng, width = random.Random(seed), 3 + seed % 5
    sizes = rng.choices([0, 1, 2, 3], [1, 8, 10, 4], k=rng.randrange(9))
    rules = [(rng.sample(range(width), k), rng.choices(range(width), k=2)) for k in sizes]
    system = ClosedSets(rules, range(width))
    closed = check(system, width, lambda s: all(s >= {*b} for a, b in rules if s >= {*a}))
    every = [
        (one, set.intersection(*(set(s) for s in closed if set(s) >= set(one))))
        for one in subsets(width)
    ]
    rng.shuffle(every)
    assert ClosedSets(every)._description() == system._description()


@pytest.mark.parametrize("seed", range(60))
def test_connected_subtrees_are_those_of_brute_force(seed):
    rng, width = random.Random(seed), 1 + seed % 9
    order = rng.sample(range(width), width)
    edges = [(order[i], order[rng.randrange(i)]) for i in range(1, width)]
    system = ConnectedSubtrees(edges, order)
    check(system, width, lambda s: not s or sum(s >= {*edge} for edge in edges) == len(s) - 1)
    again = ConnectedSubtrees([edge[::-1] for edge in edges[::-1]] + edges, order)
    assert list(again.sets()) == list(system.sets())


@pytest.mark.parametrize("seed", range(80))
def test_intents_are_the_intersections_of_objects(seed):
    rng, width = random.Random(seed), seed % 8
    share = rng.choice([0.3, 0.6, 0.8])
    objects = [{x for x in range(width) if rng.random() < share} for _ in range(rng.randrange(9))]
    system, everything = Intents(objects, range(width)), set(range(width))
    wanted = check(
        system, width, lambda s: s == everything.intersection(*filter(s.issubset, objects))
    )
    assert Intents(wanted)._description() == system._description()


def test_the_order_of_intents_stays_and_their_rows_are_compressed():
    rows = Intents([[0, 1], [1, 2], [0, 3], [2]]).rows()
    assert [(row.ones, row.twos) for row in rows] == [
        ((), ()),
        ((0,), (3,)),
        ((0, 1), ()),
        ((0, 1, 2, 3), ()),
        ((1,), (2,)),
        ((2,), ()),
    ]
    assert Intents(combinations(range(60), 59)).count() == 2**60


def test_the_published_values():
    assert Ideals(PAPER).whitney() == [1, 2, 2, 2, 2, 2, 1]
    row = Row((3, 4), (5, 6, 7), ((8, (9, 10)), (11, (12, 13, 14)), (15, (16,))))
    assert row.whitney() == [0, 0, 1, 9, 37, 93, 162, 210, 211, 168, 107, 54, 21, 6, 1]
    assert [row.count(k) for k in range(15)] == row.whitney()
    for n, ideals in ((4, 168), (5, 7581)):
        cube = Ideals((s, s | 1 << i) for s in range(1 << n) for i in range(n))
        assert cube.count() == sum(cube.whitney(method="recursion")) == ideals


def test_the_order_of_closed_sets_stays_since_catalogs_resume_by_position():
    system = ClosedSets([([0, 1], [2]), ([2, 3], [0]), ([4], [1]), ([1, 3], [4])])
    wanted = [
        ([0, 1, 2, 3, 4], []),
        ([0, 1, 2], [4]),
        ([0], [2, 3]),
        ([1, 2, 4], []),
        ([2], [1]),
        ([1, 3, 4], []),
        ([1], [4]),
        ([], [3]),
    ]
    assert [(list(row.ones), list(row.twos)) for row in system.rows()] == wanted


def test_wide_posets_count_exactly():
    fans = Ideals([((i, j), i) for i in range(40) for j in range(3)] + [(0, "top"), (1, "top")])
    assert fans.count() == sum(fans.whitney()) == 82 * 9**38
    assert fans.whitney(method="rows") == fans.whitney(method="recursion")
    assert Ideals([], range(200)).count(100) == comb(200, 100)
    assert list(Ideals([], range(70)).sets(2)) == list(combinations(range(70), 2))


@pytest.mark.large
def test_long_chains_and_paths():
    n = 30_000
    pairs = list(pairwise(range(n)))
    chain = Ideals([*pairs, *((0, i) for i in range(n))])
    assert chain.whitney() == chain.whitney(method="recursion") == [1] * (n + 1)
    implications = ClosedSets(([high], [low]) for low, high in pairs)
    assert list(chain.sets(n // 2)) == list(implications.sets(n // 2)) == [tuple(range(n // 2))]
    path = ConnectedSubtrees(pairs)
    assert (path.count(3), path.count(n - 1)) == (n - 2, 2)


def test_networkx_graphs_keep_their_lone_nodes():
    networkx = pytest.importorskip("networkx")
    graph = networkx.MultiDiGraph(PAPER * 2)
    graph.add_node("lone")
    assert Ideals(graph).count() == ClosedSets(graph).count() == 24
    assert ConnectedSubtrees(networkx.star_graph(5)).count(3) == 10
    with pytest.raises(InputError, match="undirected"):
        Ideals(networkx.path_graph(3))


@pytest.mark.parametrize(
    ("kind", "given", "message"),
    [
        (Ideals, [(0, 1), (1, 2), (2, 3), (3, 1)], "cycle: 1 < 2 < 3 < 1"),
        (Ideals, [(1, "1")], "same text"),
        (Ideals, [(1, 2, 3)], "not an ordered pair"),
        (Ideals, [([], 2)], "hashable"),
        (ClosedSets, [("ab", "c")], "as a collection"),
        (ConnectedSubtrees, [(0, 1), (1, 2), (2, 3), (3, 1)], "cycle: 1 - 2 - 3 - 1"),
        (ConnectedSubtrees, [(0, 1), (2, 3)], "no path joins 0 and 2"),
        (ConnectedSubtrees, [(0, 0)], "loop"),
        (ConnectedSubtrees, [], "no vertex"),
    ],
)
def test_bad_input_is_explained(kind, given, message):
    with pytest.raises(InputError, match=message):
        kind(given)
