import random

import pytest

import treedb
from treedb.store.engine.core import engine_of
from treedb.store.queries import sizes


@pytest.mark.parametrize("seed", range(10))
def test_sizes_agree_with_a_walk_of_each_tree(seed, monkeypatch):
    monkeypatch.setattr(sizes, "_LARGE_CYCLE", 2)
    monkeypatch.setattr(sizes, "_MOST_CYCLES", 2)
    rng = random.Random(seed)
    children = [rng.choices(range(min(60, i + 4)), k=rng.randint(0, 1)) for i in range(60)]
    for first in (5, 20, 35):
        for i in range(4):
            children[first + i].append(first + (i + 1) % 4)
    with treedb.open() as store:
        store.intern(treedb.Graph(list(map(str, range(60))), children))
        expected = {tree.id: len(tree.graph()) for tree in store}
        assert sizes.sizes(engine_of(store).held, list(expected)) == expected
