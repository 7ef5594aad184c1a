"""`sub in tree` gives the same answers before and after the store indexes itself."""

import random

import pytest

import treedb
from treedb.store.queries import containment


def grow(store, rng, size):
    """Mostly forward edges, so that there are many small cycles and long paths."""
    old = list(store)
    children = [
        [
            rng.choice(old) if old and rng.random() < 0.1 else max(0, node - rng.randint(-2, 25))
            for _ in range(rng.choice([0, 1, 1, 2, 3]))
        ]
        for node in range(size)
    ]
    store.intern(treedb.Graph(map(str, rng.choices(range(50), k=size + 2)), [*children, [], []]))


def agrees_with_a_plain_search(store, rng):
    trees = list(store)
    for tree in rng.sample(trees, 40):
        below = [tree]
        for node in below:
            below += set(node.children).difference(below)
        assert [sub for sub in trees if sub in tree] == sorted(below, key=lambda sub: sub.id)


@pytest.mark.parametrize("most_edges", [10, 1 << 20])
@pytest.mark.parametrize("seed", range(3))
def test_answers_stay_right_as_the_store_grows_and_rolls_back(seed, most_edges, monkeypatch):
    monkeypatch.setattr(containment, "_MOST_EDGES", most_edges)
    rng = random.Random(seed)
    with treedb.open() as store:
        grow(store, rng, 250)
        with pytest.raises(ZeroDivisionError), store.transaction():
            grow(store, rng, 80)
            agrees_with_a_plain_search(store, rng)
            raise ZeroDivisionError
        for _ in range(2):
            grow(store, rng, 80)
            agrees_with_a_plain_search(store, rng)
        assert (store._engine.part(containment.Containment)._index is not None) == (most_edges > 10)
