import random
import signal
from collections import Counter
from functools import partial
from itertools import islice, pairwise, permutations, product

import pytest

from treedb.enumerators import digraphs
from treedb.enumerators.digraphs import from_function, generate, listing, to_function
from treedb.enumerators.digraphs.search import Search
from treedb.errors import InputError

count = partial(digraphs.count, visit=True)  # the formula has tests of its own

# OEIS A001372 and A002861.
ALL = {0: 1, 1: 1, 2: 3, 3: 7, 4: 19, 5: 47, 6: 130, 7: 343, 8: 951, 10: 7318}
CONNECTED = {0: 0, 1: 1, 2: 2, 3: 4, 4: 9, 5: 20, 6: 51, 7: 125, 8: 329, 10: 2311}


def renumbered(table, names):
    result = [0] * len(table)
    for point, image in enumerate(table):
        result[names[point]] = names[image]
    return result


def shuffled(table, rng):
    return renumbered(table, rng.sample(range(len(table)), len(table)))


def shape(table):
    """The cycle lengths and the height, by following every orbit."""
    cycles, height = set(), 0
    for point in range(len(table)):
        orbit = []
        while point not in orbit:
            orbit.append(point)
            point = table[point]
        cycles.add(frozenset(orbit[orbit.index(point) :]))
        height = max(height, orbit.index(point))
    return [len(cycle) for cycle in cycles], height


def test_published_counts():
    assert {n: count(n) for n in ALL} == ALL
    assert {n: count(n, connected=True) for n in CONNECTED} == CONNECTED


@pytest.mark.large
def test_large_published_counts():
    assert (count(13), count(16)) == (163898, 3799624)
    assert (count(13, connected=True), count(16, connected=True)) == (46350, 981753)


def test_the_order_of_the_papers_figure():
    assert list(digraphs.generate_components(4)) == [
        ((1,), (1,), (1,), (1,)),
        ((2, 1), (2, 1)),
        ((4, 1, 2, 1),),
        ((1,), (3, 2, 1)),
        ((4, 3, 2, 1),),
        ((1,), (3, 1, 1)),
        ((4, 3, 1, 1),),
        ((4, 1, 1, 1),),
        ((1,), (1,), (2, 1)),
    ]


@pytest.mark.parametrize("n", [*range(6), pytest.param(6, marks=pytest.mark.large)])
def test_each_function_is_isomorphic_to_just_the_digraph_of_its_code(n):
    seen = Counter()
    for code in generate(n):
        orbit = {tuple(renumbered(to_function(code), names)) for names in permutations(range(n))}
        assert {from_function(table) for table in orbit} == {code}
        seen.update(orbit)
    assert seen == Counter(product(range(n), repeat=n))


def test_components_of_one_size_are_sorted_by_generation():
    rng = random.Random(1)
    for n in range(1, 10):
        components = tuple(digraphs.generate_components(n))
        assert from_function(shuffled(to_function(components), rng)) == components


@pytest.mark.parametrize("n", range(1, 9))
def test_successor_and_predecessor_follow_the_generator(n):
    components = [None, *digraphs.generate_components(n), None]
    for before, after in pairwise(components):
        assert before is None or digraphs.successor(before) == after
        assert after is None or digraphs.predecessor(after) == before


def test_successor_agrees_on_large_components():
    for before, after in pairwise(islice(digraphs.generate_components(40), 60)):
        assert digraphs.successor(before) == after


def test_the_papers_examples():
    assert digraphs.merge([4, 3, 2, 1], [3, 1, 1]) == (7, 3, 2, 1, 3, 1, 1)
    assert digraphs.tree_code([[3, 2, 1], [3, 1, 1]]) == (7, 3, 1, 1, 3, 2, 1)
    assert digraphs.unmerge([7, 3, 1, 1, 3, 2, 1]) == ((4, 3, 1, 1), (3, 2, 1))
    assert digraphs.component_code([[2, 1], [1]]) == ((1,), (2, 1))
    assert digraphs.parent([[4, 1, 1, 1]]) == ((1,), (3, 1, 1))
    assert digraphs.parent([[1], [1]]) is None
    assert list(generate(8)).count((((1,), (1,)), ((3, 2, 1),), ((1,), (2, 1)))) == 1


@pytest.mark.parametrize("n", [0, 1, 2, 5, 7])
def test_filters_keep_the_order_and_just_what_passes(n):
    shapes = [(code, *shape(to_function(code))) for code in generate(n)]
    counts = (None, [0], [2], [1, 3], range(2, 10**15))
    lengths = (None, [], [1], [2], [2, 3], [1, 4], range(2, 99))
    for parts, allowed, most in product(counts, lengths, (None, 0, 1, 2, 5)):
        wanted = [
            code
            for code, cycles, height in shapes
            if (parts is None or len(cycles) in parts)
            and (allowed is None or all(length in allowed for length in cycles))
            and (most is None or height <= most)
        ]
        assert list(generate(n, components=parts, cycle_lengths=allowed, height=most)) == wanted


def test_filters_prune():
    assert count(20, height=0) == 627  # the partitions of 20
    assert count(301, height=0, cycle_lengths=range(2, 302, 2)) == 0
    assert count(200, components=198) == count(6, components=4)
    assert count(100, cycle_lengths=99) == 1
    assert len(next(digraphs.generate_components(40, cycle_lengths=1))) == 1


@pytest.mark.large
def test_pruning_by_cycle_length_loses_nothing():
    counts = [count(16, connected=True, cycle_lengths=length) for length in range(1, 17)]
    assert counts[0] == 235381  # the rooted trees, OEIS A000081
    assert sum(counts) == 981753


@pytest.mark.parametrize(
    "n", [*range(1, 9), *(pytest.param(n, marks=pytest.mark.large) for n in range(9, 13))]
)
def test_pruning_keeps_the_components_of_every_length_and_height(n):
    shapes = [(one, shape(to_function([one]))[1]) for one in digraphs.generate_components(n)]
    for most in range(n):
        low = [one for one, height in shapes if height <= most]
        for allowed in ({k, k + gap} for k in range(1, n + 1) for gap in (0, 1, 3)):
            found = digraphs.generate_components(n, cycle_lengths=allowed, height=most)
            assert list(found) == [one for one in low if len(one) in allowed]


@pytest.mark.parametrize("sizes", [[40], [3, 57]], ids=str)
@pytest.mark.parametrize("length", [1, 2, 3])
@pytest.mark.parametrize("height", [2, 4, 60])
def test_short_cycles_come_without_long_dead_ends(sizes, length, height):
    search = Search(sizes, [length], height)
    assert search.skip(50) == 50
    assert search.steps < 30_000


def test_a_listing_resumes_at_any_position():
    every = list(generate(5))
    for start in range(len(every) + 2):
        assert list(listing.codes(listing.select(5), start)) == every[start:]


def test_a_dict_may_have_any_points():
    assert from_function({"a": "b", "b": "a", (): "a"}) == (((1,), (2, 1)),)


@pytest.mark.large
def test_large_and_deep_functions():
    n, rng = 20_000, random.Random(2)
    path, star = tuple(range(n, 0, -1)), (n,) + (1,) * (n - 1)
    code = (((1,),) * n, (path,), (star,))
    table = shuffled(to_function(code), rng)
    assert from_function(table)[0] == code[0]
    assert from_function(table) == from_function(to_function(code[::-1]))
    assert sorted(from_function(table)) == sorted(code)


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs an interval timer")
def test_an_endless_search_can_be_interrupted():
    before = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.05, 5)
            Search([200], [1], 200).skip(10**18)
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, before)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: generate(-1), "at least 0"),
        (lambda: generate(10**9), "at most 1,000"),
        (lambda: generate(2.0), "whole number"),
        (lambda: generate(3, height=-1), "height"),
        (lambda: generate(3, cycle_lengths=[0]), "cycle length"),
        (lambda: generate(3, components="2"), "whole number"),
        (lambda: generate(3, connected="no"), "True or False"),
        (lambda: from_function([1, 2]), "numbered from 0"),
        (lambda: from_function([-1]), "at least 0"),
        (lambda: from_function([False]), "whole number"),
        (lambda: from_function({1: [2]}), "no image"),
        (lambda: from_function({0}), "list or a dict"),
        (lambda: to_function([[]]), "at least one tree"),
        (lambda: to_function([[1]]), "list or a tuple"),
        (lambda: to_function([[[2]]]), "own length"),
        (lambda: to_function([[[4, 2, 2, 1]]]), "too large"),
        (lambda: digraphs.unmerge([1]), "trivial"),
        (lambda: digraphs.successor([[2, 1], [1]]), "minimal rotation"),
        (lambda: digraphs.parent([[7, 3, 2, 1, 3, 1, 1]]), "out of order"),
    ],
)
def test_bad_input_names_its_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()
