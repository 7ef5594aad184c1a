"""Counting and sampling through row-Fishburn matrices."""

from collections import Counter
from itertools import pairwise, product
from math import comb
from random import Random

import pytest

from tests.chance import assert_uniform, deviation
from treedb import InputError
from treedb.enumerators.forests import Forest, count_forests, forests, random_forest, sample


def by_the_odd_product(steps):
    """Another series for A158691: the sum over n of the product of 1 - (1 - x)^(2i - 1)."""
    term, total = [1] + [0] * steps, 0
    for power in range(1, 2 * steps + 2, 2):
        total += sum(term)
        factor = [0] + [(-1) ** (j + 1) * comb(power, j) for j in range(1, steps + 1)]
        term = [sum(term[s - j] * factor[j] for j in range(s + 1)) for s in range(steps + 1)]
    return total


def test_the_formula_gives_the_published_counts():
    exactly = [b - a for a, b in pairwise([0, *(count_forests(steps=k) for k in range(13))])]
    assert (exactly[8], exactly[12]) == (237348, 6271362282)
    assert count_forests(steps=60) == by_the_odd_product(60)


def test_the_formula_agrees_with_the_search():
    for values in product(range(7), [None, 0, 1, 2, 4, 9], [0, 1, 3], [None, 0, 1, 100]):
        bounds = dict(zip(("steps", "vertices", "repeats", "limit"), values, strict=True))
        assert count_forests(**bounds) == count_forests(**bounds, visit=True)


def test_many_steps_need_a_limit_or_few_vertices():
    assert count_forests(steps=100_000, limit=10**18) == 10**18
    assert count_forests(steps=100_000, vertices=2) == 100_001
    # Two rows have three entries. Those where one row or the other is zero do not count.
    two_rows = comb(603, 3) - comb(602, 2) - 601 + 1
    assert count_forests(steps=600, vertices=3) == 1 + 600 + two_rows
    for bounds in ({"steps": 501}, {"steps": 100_000, "vertices": 11}):
        with pytest.raises(InputError, match="up to 500 steps"):
            count_forests(**bounds)


@pytest.mark.parametrize(("steps", "draws"), [(1, 500), (3, 3000), (5, 15000)])
def test_a_sample_is_uniform_over_the_listing(steps, draws):
    assert_uniform(Counter(sample(draws, steps=steps, seed=1)), list(forests(steps=steps)))


def test_a_random_walk_fails_the_same_test():
    source, listing = Random(1), [one for one in forests(steps=5) if one.steps == 5]
    assert deviation(Counter(random_forest(5, source) for _ in range(15000)), listing) > 8


def test_large_samples_are_canonical_and_follow_their_seed():
    drawn = sample(20, steps=80, seed=5)
    assert drawn == sample(20, steps=80, seed=Random(5)) != sample(20, steps=80, seed=6)
    assert all(Forest(one.words) == one and 78 <= one.steps <= 80 for one in drawn)
    assert (sample(0, steps=3), sample(2, steps=0)) == ([], [Forest([[]])] * 2)


@pytest.mark.parametrize(
    ("k", "keywords", "cause"),
    [
        (-1, {"steps": 2}, "size of the sample"),
        (1, {"steps": 2, "seed": "x"}, "seed"),
        (1, {"steps": 2.0}, "whole number"),
        (1, {"steps": 2, "vertices": 2}, "catalog"),
    ],
)
def test_bad_input_names_its_cause(k, keywords, cause):
    with pytest.raises(InputError, match=cause):
        sample(k, **keywords)
