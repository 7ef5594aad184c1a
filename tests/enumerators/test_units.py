"""Units, shards and stretches give the plain listing, and split its work."""

import pickle
from itertools import product
from random import Random

import pytest

from treedb.enumerators.digraphs import generate
from treedb.enumerators.digraphs.listing import DigraphSeries, select
from treedb.enumerators.forests import forests
from treedb.enumerators.forests.bounds import Bounds
from treedb.enumerators.forests.listing import ForestSeries
from treedb.enumerators.units import Cursor, Stretch

ALL = 10**9
CASES = [
    *({"n": n} for n in range(9)),
    {"n": 9, "connected": True},
    {"n": 10, "components": [2], "height": 2},
    {"n": 10, "cycle_lengths": [2, 5]},
    {"n": 12, "height": 0},
    {"n": 7, "cycle_lengths": []},
    *({"steps": steps} for steps in range(6)),
    {"steps": 4, "degree": 3, "repeats": 2},
    {"steps": 14, "vertices": 2},
    {"height": 2, "degree": 2},
    {"vertices": 4, "degree": 3, "height": 2},
    {"vertices": 0},
    {"degree": 0, "repeats": 3},
]


def series_of(case):
    return DigraphSeries(select(**case)) if "n" in case else ForestSeries(Bounds(**case))


def listed(stretch):
    return list(zip(*Cursor(stretch).take(ALL, ALL), strict=True))


@pytest.mark.parametrize("case", CASES, ids=str)
def test_shards_are_the_units_of_the_plain_listing(case):
    whole = listed(Stretch(series_of(case)))
    assert [item for item, _ in whole] == list(generate(**case) if "n" in case else forests(**case))
    assert whole == sorted(whole, key=lambda pair: pair[1])
    for count in (2, 3):
        for index in range(count):
            wanted = [pair for pair in whole if pair[1] % count == index]
            assert listed(Stretch(series_of(case), (index, count))) == wanted


@pytest.mark.parametrize("case", CASES, ids=str)
@pytest.mark.parametrize("shard", [(0, 1), (1, 3)])
def test_a_stretch_can_be_paused_split_and_pickled_anywhere(case, shard):
    random, whole = Random(1), Stretch(series_of(case), shard)
    found, stack = [], [whole]
    while stack:
        cursor = Cursor(pickle.loads(pickle.dumps(stack.pop())))
        found += zip(*cursor.take(random.randrange(9), ALL), strict=True)
        first = cursor.split(random.randrange(1, 6))
        stack += filter(None, [cursor.rest(), first])
    assert found == listed(whole)


def work(series, shard):
    """The moves that the kernels make for a shard."""
    cursor, moves = Cursor(Stretch(series, shard)), 0
    while not cursor.finished:
        search = cursor.current()
        search.skip(ALL)
        moves += search.steps
        cursor.settle()
    return moves


@pytest.mark.large
@pytest.mark.parametrize(
    "case",
    [{"n": 14}, {"n": 15, "connected": True}, {"n": 16, "height": 2}, {"steps": 9}],
    ids=str,
)
def test_each_shard_does_only_its_part_of_the_search(case):
    series = series_of(case)
    whole = work(series, (0, 1))
    assert all(0.18 < work(series, (index, 4)) / whole < 0.36 for index in range(4))


def test_no_forest_takes_more_than_the_most_steps():
    for vertices, height, degree in product(range(5), [None, 0, 1, 2], range(3)):
        bounds = Bounds(None, vertices, height, degree)
        assert all(one.steps <= bounds.most_steps() for one in forests(**bounds._asdict()))


def test_the_numbers_of_units_never_change():
    """Stored shards depend on them."""
    sums = [sum(unit for _, unit in listed(Stretch(series_of(case)))) for case in CASES[8:19]]
    assert sums == [69690, 31730, 52584, 59487, 2926, 0, 0, 2, 17, 127, 1227]
