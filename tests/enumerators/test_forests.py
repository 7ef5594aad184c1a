from collections import Counter
from itertools import combinations, combinations_with_replacement, islice, pairwise, product
from math import comb
from random import Random

import pytest

from treedb import InputError
from treedb.enumerators.forests import (
    Forest,
    antecedent,
    branching,
    count_forests,
    dag_reduction,
    elongation,
    forests,
    from_matrix,
    level_sizes,
    minimal_words,
    random_forest,
    repetition,
    successors,
    to_matrix,
    widening,
)
from treedb.enumerators.forests.bounds import Bounds
from treedb.enumerators.forests.listing import stream

BY_STEPS = [1, 1, 3, 12, 61, 380, 2815, 24213, 237348]
OF_ONE_TREE = [1, 1, 2, 5, 15, 53, 217, 1014, 5335]
LEAF = Forest([[]])


def written_out(forest):
    trees = []
    for word in forest.words:
        trees.append(tuple(sorted(trees[child] for child in word)))
    return tuple(sorted(trees[root] for root in forest.roots))


def subtrees(tree):
    return {tree}.union(*map(subtrees, tree))


def all_trees(height, degree):
    lower = sorted(all_trees(height - 1, degree)) if height else []
    return {row for n in range(degree + 1) for row in combinations_with_replacement(lower, n)}


def by_the_rules(steps):
    level, found = [LEAF], [LEAF]
    for _ in range(steps):
        level = [successor for forest in level for successor in successors(forest)]
        found += level
    return found


@pytest.mark.parametrize("steps", [6, pytest.param(8, marks=pytest.mark.large)])
def test_published_counts_by_steps(steps):
    found = Counter((one.steps, len(one.roots) == 1) for one in forests(steps=steps))
    for k in range(steps + 1):
        assert (found[k, True] + found[k, False], found[k, True]) == (BY_STEPS[k], OF_ONE_TREE[k])
        assert (
            count_forests(steps=k) == count_forests(steps=k, visit=True) == sum(BY_STEPS[: k + 1])
        )


@pytest.mark.parametrize(
    ("bounds", "wanted"),
    [
        ({"vertices": 3, "degree": 2}, 10),
        ({"vertices": 4, "degree": 2}, 47),
        ({"vertices": 5, "degree": 2}, 315),
        ({"height": 1, "degree": 3}, 8),
        ({"height": 2, "degree": 2}, 145),
        ({"vertices": 2, "degree": 300}, 301),
        ({"height": 256, "degree": 1}, 257),
    ],
)
def test_known_counts_under_bounds(bounds, wanted):
    assert count_forests(**bounds) == len(set(forests(**bounds))) == wanted


def test_level_sizes():
    assert list(islice(level_sizes(2), 5)) == [1, 2, 7, 56, 2212]
    assert sum(islice(level_sizes(3), 3)) == len(all_trees(2, 3))


@pytest.mark.parametrize(("height", "degree"), [(2, 2), (1, 4), (4, 1)])
def test_forests_are_the_sets_of_trees_with_none_inside_another(height, degree):
    trees = sorted(all_trees(height, degree))
    wanted = [
        chosen
        for size in range(1, len(trees) + 1)
        for chosen in combinations(trees, size)
        if not any(a in subtrees(b) or b in subtrees(a) for a, b in combinations(chosen, 2))
    ]
    assert sorted(map(written_out, forests(height=height, degree=degree))) == sorted(wanted)


def test_repeats_give_every_multiset_of_trees_once():
    trees = sorted(all_trees(2, 2))
    wanted = [row for size in (1, 2, 3) for row in combinations_with_replacement(trees, size)]
    found = map(written_out, forests(height=2, degree=2, repeats=2))
    assert sorted(row for row in found if len(row) <= 3) == sorted(wanted)


def test_repeats_follow_the_rule_and_proposition_4_2():
    def descend(forest):
        yield forest
        for successor in repetition(forest) if len(forest.repeats) < 3 else ():
            assert antecedent(successor) == forest
            yield from descend(successor)

    plain = by_the_rules(3)
    assert list(forests(steps=3, repeats=3)) == [one for each in plain for one in descend(each)]
    wanted = sum(comb(one.vertices + 3, 3) for one in plain)
    assert (
        count_forests(steps=3, repeats=3) == count_forests(steps=3, repeats=3, visit=True) == wanted
    )


def test_bounds_filter_the_order_of_the_rules():
    everything = [(one, (one.vertices, one.height, one.degree)) for one in by_the_rules(5)]
    for limits in product([None, 0, 1, 2, 4], [None, 0, 1, 3], [None, 0, 1, 2, 3]):
        bounds = dict(zip(("vertices", "height", "degree"), limits, strict=True), steps=5)
        wanted = [
            one
            for one, sizes in everything
            if all(most is None or size <= most for size, most in zip(sizes, limits, strict=True))
        ]
        assert list(forests(**bounds)) == wanted
        assert count_forests(**bounds) == count_forests(**bounds, visit=True) == len(wanted)


@pytest.mark.parametrize(
    "limits", list(product([None, 0, 1, 2, 3], [None, 0, 1, 2], [None, 0, 1, 2]))
)
def test_exactly_the_endless_bounds_are_refused(limits):
    bounds = dict(zip(("vertices", "height", "degree"), limits, strict=True))
    found = count_forests(**bounds, limit=150)  # the finite ones here leave at most 145
    assert len(list(forests(**bounds, limit=150))) == found
    if found < 150:
        assert count_forests(**bounds) == found
    else:
        for call in (forests, count_forests):
            with pytest.raises(InputError, match="infinitely many"):
                call(**bounds)


def test_an_endless_listing_goes_through_the_levels():
    assert list(forests(limit=458)) == by_the_rules(5)


def test_any_start_gives_the_same_listing():
    bounds = Bounds(steps=4, degree=3, repeats=1)
    whole = list(stream(bounds))
    for start in [0, 1, 2, 57, len(whole) - 1, len(whole), 10**15]:
        assert list(stream(bounds, start)) == whole[start:]


def test_minimal_words():
    assert list(minimal_words([2, 1, 1], 4)) == [(2, 1, 1, 0), (2, 1, 1, 1), (2, 2), (3,)]
    assert list(minimal_words([4], 4)) == []
    words = [row for n in range(5) for row in combinations_with_replacement((3, 2, 1, 0), n)]
    for bound in (word for word in words if len(word) < 4):
        assert list(minimal_words(bound, 4)) == sorted(w for w in words if w > bound >= w[:-1])


def test_the_rules_on_the_papers_last_word():
    forest = Forest([[], [0], [0, 0], [0, 0, 0], [1], [2, 1, 1]])
    assert [one.words[5:] for one in branching(forest)] == [((2, 1, 1, 0),), ((2, 1, 1, 1),)]
    assert [one.words[6] for one in elongation(forest)] == [(4,), (5,)]
    assert {one.words[6] for one in widening(forest)} == {(3,), (2, 2), (2, 1, 1, 1), (2, 1, 1, 0)}


def test_the_antecedent_undoes_each_rule():
    assert antecedent(LEAF) is None
    for forest in by_the_rules(5):
        assert all(antecedent(one) == forest for one in successors(forest))


@pytest.mark.parametrize("size", range(6))
def test_the_matrices_are_all_the_row_fishburn_matrices_of_the_size(size):
    wanted = []
    for rows in range(size + 1):
        cells = list(combinations_with_replacement(range(rows), 2))
        for chosen in combinations_with_replacement(cells, size):
            if len({row for row, _ in chosen}) == rows:
                wanted.append([[chosen.count((i, j)) for j in range(rows)] for i in range(rows)])
    level = [one for one in forests(steps=size) if one.steps == size]
    assert sorted(map(to_matrix, level)) == sorted(wanted)
    assert [from_matrix(to_matrix(one)) for one in level] == level


@pytest.mark.parametrize("seed", range(10))
def test_a_random_forest_is_a_uniform_walk_and_has_the_papers_matrix(seed):
    source, forest = Random(seed), LEAF
    for _ in range(40):
        options = list(successors(forest))
        forest = options[source.randrange(len(options))]
    assert random_forest(40, seed) == forest == Forest(forest.words)
    columns = range(forest.vertices - 1)[::-1]
    rows = [[word.count(child) for child in columns] for word in forest.words]
    wanted = []
    for b, a in pairwise(rows):
        j = next(i for i in range(len(a)) if a[i] != b[i])
        wanted.insert(0, [0] * j + [a[j] - b[j]] + a[j + 1 :])
    assert to_matrix(forest) == wanted
    assert sum(map(sum, wanted)) == forest.steps == 40
    assert from_matrix(wanted) == forest


def test_dag_reduction_undoes_any_numbering():
    source = Random(1)
    for forest in forests(steps=4, repeats=1):
        nodes = list(written_out(forest))
        rows = []
        for tree in nodes:
            rows.append(range(len(nodes), len(nodes) + len(tree)))
            nodes += tree
        names = source.sample(range(len(rows)), len(rows))
        children = [None] * len(rows)
        for name, row in zip(names, rows, strict=True):
            children[name] = [names[child] for child in source.sample(row, len(row))]
        assert dag_reduction(children) == forest
        assert (forest.nodes, sum(forest.presence)) == (len(nodes), len(written_out(forest)))


def test_a_tall_forest_needs_no_recursion():
    forest = dag_reduction([[node + 1] * 2 for node in range(5000)] + [[]], [0])
    assert (forest.height, forest.steps, forest.nodes) == (5000, 10000, 2**5001 - 1)
    assert count_forests(degree=1, limit=5000) == 5000


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: forests(steps=-1), "steps must be at least 0"),
        (lambda: forests(steps=10**9), "steps must be at most"),
        (lambda: count_forests(steps=2, repeats=1.5), "repeats must be a whole number"),
        (lambda: random_forest(3, "x"), "seed"),
        (lambda: Forest([]), "at least one"),
        (lambda: Forest([[], [1]]), "earlier vertices"),
        (lambda: Forest([[], [0], [0]]), "greater than"),
        (lambda: Forest([[]], [1]), "a repeat"),
        (lambda: dag_reduction([[], [1]]), "cycle"),
        (lambda: dag_reduction([[2]]), "a child"),
        (lambda: dag_reduction([]), "at least one tree"),
        (lambda: minimal_words([0, 1], 3), "decreasing"),
        (lambda: successors(Forest([[]], [0])), "without repeats"),
        (lambda: to_matrix("o"), "expected a Forest"),
        (lambda: from_matrix([[1, 1]]), "not square"),
        (lambda: from_matrix([[1, 0], [1, 1]]), "diagonal"),
        (lambda: from_matrix([[1, 0], [0, 0]]), "only zeros"),
        (lambda: from_matrix([[-1]]), "at least 0"),
        (lambda: from_matrix([[10**7, 1], [0, 1]]), "arcs"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
