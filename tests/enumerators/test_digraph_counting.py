"""Counts by formula and uniform draws, held against the listing."""

from collections import Counter
from itertools import product
from random import Random

import pytest

from tests.chance import assert_uniform
from treedb.enumerators.digraphs import count, generate, sample
from treedb.enumerators.digraphs.counting import Census, census
from treedb.enumerators.digraphs.listing import select
from treedb.enumerators.digraphs.sampling import draw
from treedb.errors import InputError

WAYS = list(product((False, True), repeat=2))


def random_filters(rng, n):
    def values(least):
        if rng.random() < 0.3:
            return None
        share = rng.choice((0.2, 0.5, 0.9))
        return [value for value in range(least, n + 2) if rng.random() < share]

    height = rng.choice((None, 0, 1, 2, rng.randrange(n + 1)))
    connected = rng.random() < 0.15
    return {
        "connected": connected,
        "components": values(0),
        "cycle_lengths": values(1),
        "height": height,
    }


def test_each_way_of_counting_agrees_with_the_listing():
    rng = Random(20)
    for _ in range(600):
        n = rng.randrange(10)
        filters = random_filters(rng, n)
        listed = count(n, visit=True, **filters)
        assert count(n, **filters) == listed, (n, filters)
        for way in WAYS:
            assert Census(select(n, **filters), *way).total == listed, (n, filters, way)


def test_published_counts():
    assert count(30) == 10712682919341  # OEIS A001372
    assert count(30, connected=True) == 2079012341822  # A002861
    assert count(30, connected=True, cycle_lengths=1) == 354426847597  # rooted trees, A000081
    assert count(100, height=0) == 190569292  # partitions, A000041


def test_the_ways_agree_beyond_what_can_be_listed():
    rng = Random(21)
    for _ in range(12):
        selection = select(40, **random_filters(rng, 40))
        assert len({Census(selection, *way).total for way in WAYS}) == 1


@pytest.mark.parametrize(
    "filters",
    [
        {"components": range(996, 1001)},
        {"cycle_lengths": range(997, 1001)},
        {"cycle_lengths": [500], "height": 0},
        {"components": [1, 999], "cycle_lengths": 1, "height": 1},
    ],
)
@pytest.mark.large
def test_few_digraphs_of_many_vertices_are_still_counted(filters):
    assert count(1000, **filters) == count(1000, visit=True, **filters)


@pytest.mark.parametrize(
    "filters", [{"cycle_lengths": range(2, 1001)}, {"components": range(3, 1001)}, {}]
)
def test_a_filter_that_excludes_little_is_met_by_subtracting(filters):
    assert census(select(1000, **filters)).cost() < 10**7


@pytest.mark.parametrize("filters", [{"height": 500}, {"components": range(1, 1000, 2)}])
def test_an_impractical_count_is_refused(filters):
    with pytest.raises(InputError, match="would take too long"):
        count(1000, **filters)


@pytest.mark.parametrize(
    ("n", "filters"),
    [
        (5, {}),
        (8, {"connected": True, "cycle_lengths": [4, 6]}),  # many symmetric cycles
        (8, {"cycle_lengths": [2], "height": 1}),  # equal components
        (7, {"components": [2, 4], "height": 2}),
        (8, {"components": range(6, 9)}),  # too rare to draw by trying again
        (7, {"connected": True, "cycle_lengths": 1}),  # equal subtrees
        (10, {"height": 0}),
    ],
)
@pytest.mark.parametrize("way", [(False, False), (True, True)])
def test_draws_are_uniform(n, filters, way):
    listed, source = list(generate(n, **filters)), Random(n)
    counted = Census(select(n, **filters), *way)
    assert_uniform(Counter(draw(counted, source) for _ in range(30 * len(listed))), listed)


def test_draws_pass_any_filters():
    rng = Random(22)
    for seed in range(200):
        n = rng.randrange(8)
        filters = random_filters(rng, n)
        if listed := set(generate(n, **filters)):
            assert set(sample(n, 10, seed=seed, **filters)) <= listed
        else:
            assert sample(n, 0, **filters) == []
            with pytest.raises(InputError, match="no digraph of"):
                sample(n, 1, **filters)


def test_a_seed_repeats_a_sample():
    first = sample(60, 5, seed=1)
    assert first == sample(60, 5, seed=1) != sample(60, 5, seed=2)
    assert {sum(len(tree) for component in code for tree in component) for code in first} == {60}


@pytest.mark.parametrize(("k", "seed"), [(-1, 0), (1.5, 0), (1, "a"), (1, -1)])
def test_a_sample_checks_its_arguments(k, seed):
    with pytest.raises(InputError, match="must be"):
        sample(5, k, seed=seed)
