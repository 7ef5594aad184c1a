import random
from fractions import Fraction
from itertools import product

import pytest

from tests.enumerators.test_subforests import brute_force, random_input, subtrees, unfold
from treedb import Graph
from treedb.enumerators.subforests import Subforests
from treedb.errors import InputError


def overlapping_input(rng):
    """Trees that share leaves and pairs in many ways, so that closures nest."""
    pairs = [rng.sample(range(5), 2) for _ in range(2)]
    tops = [rng.sample(range(7), rng.randint(1, 5)) for _ in range(4)]
    graph = Graph([*"abcdeff", *"tttt"], [[]] * 5 + pairs + tops)
    return graph, [7, 8, 9, 10, *rng.choices(range(11), k=rng.randrange(4))]


@pytest.mark.parametrize("share", [None, 0, Fraction(1, 3), Fraction(1, 2), Fraction(3, 4), 1])
def test_every_combination_matches_brute_force_in_the_stated_order(share):
    rng = random.Random(3)
    for make in [random_input] * 25 + [overlapping_input] * 8:
        graph, roots = make(rng)
        reduced = Subforests(graph, roots).graph
        number = {unfold(reduced, node): node for node in range(len(reduced))}
        every = {}
        for tops, *rest in brute_force([unfold(graph, root) for root in roots], share):
            members = sum(1 << number[tree] for tree in set().union(*map(subtrees, tops)))
            every[members] = (tuple(sorted(map(number.get, tops))), *rest)
        larger = {a: {every[b][1] for b in every if a & b == a != b} for a in sorted(every)}
        options = product([False, True], [False, True], [None, 1, 2, 3], [0, 1, 2])
        for closed, maximal, most, height in list(options)[1:]:
            expected = [
                every[one]
                for one, supports in larger.items()
                if not (closed and every[one][1] in supports)
                and not (maximal and supports)
                and len(every[one][0]) <= (most or 99)
                and every[one][3] >= height
            ]
            found = Subforests(
                graph,
                roots,
                share,
                closed=closed,
                maximal=maximal,
                max_roots=most,
                min_height=height,
            )
            assert list(found) == expected
        assert list(found.starting_at(1)) == expected[1:]


@pytest.mark.parametrize(
    ("conditions", "count"),
    [
        ({"closed": True}, 1),
        ({"maximal": True}, 1),
        ({"max_roots": 1}, 201),
        ({"min_height": 1}, 1),
    ],
)
def test_the_search_skips_two_to_the_200_sets_of_leaves(conditions, count):
    graph = Graph([*map(str, range(201))], [[]] * 200 + [range(200)])
    assert len(list(Subforests(graph, [200, 200], 1, **conditions))) == count


@pytest.mark.parametrize(
    ("conditions", "count"),
    [
        ({"maximal": True}, 60),
        ({"closed": True, "min_height": 1}, 60),
        ({"closed": True, "max_roots": 1}, 120),
    ],
)
def test_the_search_skips_two_to_the_60_closed_subforests(conditions, count):
    """Each tree lacks one leaf, so every set of leaves is closed."""
    tops = [[leaf for leaf in range(60) if leaf != absent] for absent in range(60)]
    graph = Graph([*map(str, range(120))], [[]] * 60 + tops)
    assert len(list(Subforests(graph, range(60, 120), 0, **conditions))) == count


@pytest.mark.parametrize("conditions", [{"closed": True}, {"maximal": True}, {"max_roots": 1}])
def test_no_trees_have_no_subforests(conditions):
    assert list(Subforests(Graph([], []), [], **conditions)) == []


@pytest.mark.parametrize("bad", [{"closed": "no"}, {"max_roots": 0}, {"min_height": -1}])
def test_bad_conditions_are_refused(bad):
    with pytest.raises(InputError):
        Subforests(Graph(["a"], [[]]), [0], **bad)
