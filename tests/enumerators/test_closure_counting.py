import random
from collections import Counter
from functools import partial
from itertools import combinations, product
from math import comb, prod

import pytest

from treedb.enumerators.closure import (
    ClosedSets,
    ConnectedSubtrees,
    Ideals,
    recursion,
    subproblem_sweeps,
    sweeps,
)
from treedb.enumerators.closure.counting import _methods
from treedb.enumerators.closure.rows import shape_of
from treedb.enumerators.closure.subproblem_sweeps import ClosedSetSweep, IdealSweep
from treedb.enumerators.closure.taking_turns import finish
from treedb.enumerators.closure.tree_sweeps import TreeIdealSweep
from treedb.support.progress import silent

BINARY = [(child // 2, child) for child in range(2, 256)]


def box(n):
    points = list(product(range(n), repeat=3))
    names = dict(zip(points, random.Random(n).sample(range(n**3), n**3), strict=True))
    steps = ((p, (*p[:i], p[i] + 1, *p[i + 1 :])) for p in points for i in range(3))
    return [(names[low], names[high]) for low, high in steps if high in names]


def macmahon(n, q=None):
    """The number of plane partitions in a cube, or their generating function at q."""
    ranks = [sum(p) for p in product(range(n), repeat=3)]
    above, below = (prod(q ** (r + k) - 1 if q else r + k for r in ranks) for k in (2, 1))
    return above // below


@pytest.mark.parametrize("seed", range(120))
def test_each_method_alone_agrees_with_the_listing(seed):
    rng, width = random.Random(seed), 3 + seed % 8
    order = rng.sample(range(width), width)
    if seed % 3 == 0:
        system = Ideals([pair for pair in combinations(order, 2) if rng.random() < 0.25], order)
    elif seed % 3 == 1:
        sizes = rng.choices([0, 1, 2, 3], [1, 10, 8, 3], k=rng.randrange(9))
        system = ClosedSets([(rng.sample(order, k), [rng.choice(order)]) for k in sizes], order)
    else:
        system = ConnectedSubtrees((order[i], rng.choice(order[:i])) for i in range(1, width))
    sizes = Counter(map(len, system.sets()))
    for most in (None, 0, 1, 3, width):
        methods = [system._rival(most, True)]
        if isinstance(system, Ideals):
            methods.append(recursion.recurse(system._lower, most))
            methods.append(sweeps.swept(partial(IdealSweep, system._lower), width, most))
        elif isinstance(system, ClosedSets):
            sweep = partial(ClosedSetSweep, system._basis, order)
            methods.append(sweeps.swept(sweep, width, most))
        wanted = [sizes.total()] if most is None else [sizes[k] for k in range(most + 1)]
        for method in methods:
            assert finish(method, silent).numbers[: len(wanted)] == wanted


@pytest.mark.parametrize("seed", range(30))
def test_one_pass_counts_the_ideals_of_a_tree_with_edges_either_way(seed):
    rng, width = random.Random(seed), 2 + seed % 10
    ideals = Ideals(rng.sample([i, rng.randrange(i)], 2) for i in range(1, width))
    sizes, sweep = (
        Counter(map(len, ideals.sets())),
        partial(TreeIdealSweep, ideals._lower),
    )
    for most in (1, width):
        assert finish(sweeps.swept(sweep, width, most), silent).numbers == [
            sizes[k] for k in range(most + 1)
        ]


@pytest.mark.parametrize("n", [5, pytest.param(7, marks=pytest.mark.large)])
def test_three_chains_have_macmahons_number_of_ideals(n):
    assert Ideals(box(n)).count() == macmahon(n)


def test_three_chains_have_macmahons_whitney_numbers():
    ideals, q = Ideals(box(5)), 2**32
    numbers = ideals.whitney()
    assert sum(number * q**k for k, number in enumerate(numbers)) == macmahon(5, q)
    assert ideals.count(60) == numbers[60]
    assert ClosedSets(([high], [low]) for low, high in box(5)).whitney() == numbers


def test_binary_trees_are_counted_at_once():
    topped, connected, inside, outside = 1, 2, 1, 1
    for _ in range(7):
        topped = (topped + 1) ** 2
        connected = 2 * connected - 1 + topped
        inside, outside = (inside + outside) ** 2, (inside + outside) ** 2 - inside**2
    for system, wanted in (
        (Ideals(BINARY), topped + 1),
        (ConnectedSubtrees(BINARY), connected),
        (ClosedSets(([2 * x, 2 * x + 1], [x]) for x in range(1, 128)), inside + outside),
    ):
        numbers = system.whitney()
        assert system.count() == sum(numbers) == wanted
        assert system.count(100) == numbers[100]


def test_components_multiply():
    rules = [([(i, high)], [(i, low)]) for i in range(30) for low, high in box(2)]
    rules += [([(i, "a"), (i, "b")], [(i, "c")]) for i in range(50)]
    system = ClosedSets(rules, ["lone"])
    assert system.count() == sum(system.whitney()) == 20**30 * 7**50 * 2


def test_methods_that_run_out_of_room_leave_the_count_to_the_rows(monkeypatch):
    for module, name in (
        (sweeps, "_MEMORY"),
        (subproblem_sweeps, "STEP"),
        (recursion, "_PENDING"),
        (recursion, "_STEP"),
    ):
        monkeypatch.setattr(module, name, 0)
    monkeypatch.setattr("treedb.enumerators.closure.taking_turns._HEAD_START", 0)
    rules = [((high,), (low,)) for low, high in box(3)]
    for method in _methods(rules, 27, None, rows=False):
        assert finish(method, silent) is None
    assert Ideals(box(3)).count() == macmahon(3)


def test_a_size_that_no_set_has_is_counted_without_the_whole_search():
    pairs = ClosedSets(([x], [x ^ 1]) for x in range(200))
    assert (pairs.count(99), pairs.count(100)) == (0, comb(100, 50))


@pytest.mark.parametrize("kind", [Ideals, ClosedSets])
def test_a_search_that_pauses_at_each_dead_end_loses_no_row(kind):
    rng, pauses = random.Random(0), 0
    for _ in range(20):
        pairs = [pair for pair in combinations(range(12), 2) if rng.random() < 0.25]
        system = kind(pairs if kind is Ideals else [([a], [b]) for a, b in [*pairs, (11, 2)]])
        for size in range(13):
            search, shapes = system._search(size), Counter()
            while not search.finished:
                shapes.update(search.tally(10**6, 1))
                pauses += not search.finished
            assert shapes == Counter(map(shape_of, system.rows(size)))
    assert pauses > 20


def test_a_hopeless_count_reports_progress_and_can_be_stopped():
    def stop(stage, done, total):
        if done == 30:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Ideals(box(12)).count(progress=stop)
