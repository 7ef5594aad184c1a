import random
from dataclasses import dataclass

import pytest

from tests.oracle import same_tree
from treedb.graph.graph import Graph

AWKWARD = [
    *["a", "b", "mu", "μ", "μS", "Int", "", " ", "1", "-1.5e3", "1.", "a-b", "a-", "_A", "é", "É"],
    *['"', "\\", "#", "@1", "%1", "$", "x: y", "\n", "\r", "\x1b[2J", "\u202e", "\u2028", "\u3164"],
    *["\ufeff", "😀", "\U000e0001", "long" * 20, "A", "B", "N" * 300],
]


def _unfolds_alike(left, left_roots, right, right_roots):
    pairs = zip(left_roots, right_roots, strict=True)
    return all(same_tree(left, one, right, other) for one, other in pairs)


def _random_graph(rng: random.Random) -> Graph:
    size = rng.randint(1, 14)
    alphabet = rng.sample(AWKWARD, rng.choice([2, 12]))
    widths = rng.choice([[0, 1, 1, 1, 2], [0, 1, 2, 2, 3]])
    return Graph(
        rng.choices(alphabet, k=size),
        [rng.choices(range(size), k=rng.choice(widths)) for _ in range(size)],
        rng.choices(["seq", "seq", "bag", "set"], k=size),
    )


@dataclass(frozen=True)
class Leaf:
    id: int
    label: str
    kind: str = "seq"
    children: tuple = ()
    store = None
    _treedb_stored = True


class Shelf:
    """A scope with one tree, which has id 12 and two names."""

    tree = Leaf(12, "stored")

    def tree_by_id(self, id):
        return self.tree if id == 12 else None

    def tree_by_name(self, name):
        return self.tree if name in self.known_names() else None

    def known_names(self):
        return ["Kept", "struct page"]


@pytest.fixture
def alike():
    return _unfolds_alike


@pytest.fixture
def random_graph():
    return _random_graph


@pytest.fixture
def awkward():
    return AWKWARD


@pytest.fixture
def shelf():
    return Shelf()
