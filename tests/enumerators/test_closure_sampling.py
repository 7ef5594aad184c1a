import random
from collections import Counter
from functools import partial
from itertools import count, pairwise

import pytest

from tests.chance import assert_uniform
from tests.enumerators.test_closure_counting import box
from treedb.enumerators.closure import (
    ClosedSets,
    ConnectedSubtrees,
    Ideals,
    Intents,
    draws,
    recursion,
    row_methods,
    sweeps,
    systems,
    taking_turns,
)
from treedb.enumerators.closure.subproblem_sweeps import ClosedSetSweep, IdealSweep
from treedb.enumerators.closure.tree_sweeps import TreeIdealSweep
from treedb.errors import InputError
from treedb.support.progress import silent

EDGES = [(0, 1), (2, 1), (1, 3), (4, 3), (3, 5), (5, 6), (5, 7), (8, 4)]
TREE, SUBTREES = Ideals(EDGES), ConnectedSubtrees(EDGES)
POSET = Ideals([(0, 3), (1, 3), (1, 4), (2, 4), (2, 5), (0, 5), (3, 6), (6, 7), (4, 8)])
GROUPS = Ideals([(0, 2), (1, 2), (3, 4), (5, 6)], range(9))
RULES = ClosedSets([([0, 1], [2]), ([2, 3], [4]), ([4], [5]), ([5], [4]), ([1, 5], [6]), ([], [7])])
PARTS = ClosedSets([([0, 1], [2]), ([3], [4]), ([5], [6])], range(8))
CONTEXT = Intents(random.Random(i).sample(range(8), 5) for i in range(7))


def rows(system, most):
    return row_methods.by_rows(partial(system._search, -1), len(system.elements), most)


def rival(system, most):
    return system._rival(most, False)


def recursing(system, most):
    return recursion.recurse(system._lower, most)


def sweeping(kind, *arguments):
    return lambda system, most: sweeps.swept(partial(kind, *arguments), len(system.elements), most)


PATHS = {
    "rows of ideals": (POSET, rows),
    "a row with groups": (GROUPS, rows),
    "rows of subtrees": (SUBTREES, rows),
    "rows of closed sets": (RULES, rows),
    "rows of intents": (CONTEXT, rows),
    "recursion": (POSET, recursing),
    "recursion in parts": (GROUPS, recursing),
    "components": (PARTS, rival),
    "subtrees": (SUBTREES, rival),
    "ideals of a tree": (TREE, sweeping(TreeIdealSweep, TREE._lower)),
    "sweep of ideals": (POSET, sweeping(IdealSweep, POSET._lower)),
    "sweep of closed sets": (RULES, sweeping(ClosedSetSweep, RULES._basis, range(8))),
}


@pytest.mark.parametrize("cramped", [False, True])
@pytest.mark.parametrize("most", [None, 4, 8])
@pytest.mark.parametrize("path", PATHS)
def test_each_method_draws_uniformly(monkeypatch, path, most, cramped):
    """A cramped method forgets what it can, and often needs more than the leading random bits."""
    if cramped:
        for module, name in (sweeps, "_TAPE"), (sweeps, "_SAVED"), (recursion, "_REMEMBERED"):
            monkeypatch.setattr(module, name, 0)
        monkeypatch.setattr(draws, "_LEADING", 1)
    system, method = PATHS[path]
    listing = [one for one in system.sets() if most is None or len(one) <= most]
    sets = {}
    for one in listing:
        sets.setdefault(0 if most is None else len(one), []).extend([] for _ in range(25))
    counted = taking_turns.finish(method(system, most), silent)
    counted.draw(random.Random(path), {size: some.copy() for size, some in sets.items()})
    assert most is None or all(len(one) == size for size in sets for one in sets[size])
    assert_uniform(Counter(tuple(sorted(one)) for some in sets.values() for one in some), listing)


@pytest.mark.parametrize("size", [None, 3, 6])
@pytest.mark.parametrize("system", [POSET, GROUPS, SUBTREES, RULES, CONTEXT])
def test_a_sample_is_uniform(system, size):
    if listing := list(system.sets(size)):
        assert_uniform(Counter(system.sample(25 * len(listing), size, seed=1)), listing)
    else:
        with pytest.raises(InputError, match=f"no set of size {size}"):
            system.sample(1, size)


@pytest.mark.parametrize("size", [None, 13])
def test_leaping_over_rows_changes_no_draw(monkeypatch, size):
    start = partial(Ideals(box(3))._search, -1 if size is None else size)
    method = row_methods.count_rows(start, size, None, sets=True)
    counted, found = taking_turns.finish(method, silent), []
    for shortest in (1, 10**9):
        monkeypatch.setattr(row_methods, "_SHORTEST_LEAP", shortest)
        found.append([[] for _ in range(8)])
        for seed, members in enumerate(found[-1]):
            counted.draw(random.Random(seed), {size or 0: [members]})
    assert found[0] == found[1]


def test_a_seed_gives_the_same_sets_however_the_clock_runs(monkeypatch):
    ideals, found = Ideals([*box(4), (100, 101)]), []
    for tick in (0, 1):
        monkeypatch.setattr(taking_turns, "perf_counter", count(0, tick).__next__)
        found.append(ideals.sample(5, seed=3))
    assert found[0] == found[1] != ideals.sample(5, seed=4)


def test_batches_make_up_the_whole_sample(monkeypatch):
    monkeypatch.setattr(systems, "_DRAWN_AT_ONCE", 0)
    seen = Counter(POSET.sample(2500, seed=0))
    assert seen.total() == 2500
    assert_uniform(seen, list(POSET.sets()))


@pytest.mark.parametrize(
    ("system", "size"),
    [
        (Ideals(box(5)), 60),
        (Ideals(pairwise(range(3000))), None),
        (ConnectedSubtrees((x // 2, x) for x in range(2, 256)), 100),
        (ClosedSets(([x], [x ^ 1]) for x in range(200)), 100),
    ],
)
def test_systems_too_large_to_list_are_sampled(system, size):
    sets = system.sample(5, size, seed=0)
    assert len(set(sets)) == 5
    assert all(one in system and size in (None, len(one)) for one in sets)


def test_the_smallest_cases_and_bad_arguments():
    assert Ideals([]).sample(2) == POSET.sample(2, 0) == [(), ()]
    assert POSET.sample(0) == []
    for arguments in ({"k": -1}, {"k": 1.5}, {"k": 1, "size": -1}, {"k": 1, "seed": "x"}):
        with pytest.raises(InputError):
            POSET.sample(**arguments)
