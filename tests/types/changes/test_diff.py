import random
from itertools import count

import pytest

import treedb
from tests.oracle import random_graph, ring, shuffled
from treedb.types import Step, diff


@pytest.fixture
def store():
    with treedb.open() as store:
        yield store


def intern(store, graph):
    return [store[i] for i in store.intern(treedb.Graph(*graph))]


def counterparts(a, b):
    """Children by position or by label, or None if the nodes differ on top."""
    sides = [
        dict(enumerate(t.children)) if t.kind == "seq" else {c.label: c for c in t.children}
        for t in (a, b)
    ]
    if (a.label, a.kind, sides[0].keys()) != (b.label, b.kind, sides[1].keys()):
        return None
    return [(sides[0][key], sides[1][key]) for key in sides[0]]


def naive_distance(a, b):
    level = {(a, b)}
    for distance in count():
        below = [counterparts(*pair) for pair in level]
        if None in below:
            return distance
        level = {pair for pairs in below for pair in pairs}


def ends(tree, path):
    trees = {tree}
    for label, position in path:
        below = [t.children for t in trees if t.label == label]
        trees = {c for row in below for c in (row if position is None else row[position:][:1])}
    return trees


@pytest.mark.parametrize("seed", range(25))
def test_the_path_is_a_shortest_one(store, seed):
    rng = random.Random(seed)
    size = 12
    labels = ["a", "b"] * (size // 2)
    children = [[rng.randrange(0, size, 2), rng.randrange(1, size, 2)] for _ in labels]
    children[rng.randrange(size)].pop()
    trees = intern(store, (labels, children, ["set", "seq"] * (size // 2)))
    for a in trees:
        for b in trees:
            if a == b:
                assert diff(a, b) is None
            else:
                assert len(diff(a, b).path) == naive_distance(a, b)


@pytest.mark.parametrize("seed", range(40))
def test_the_answer_is_real_and_does_not_depend_on_ids(store, seed):
    rng = random.Random(seed)
    graph = random_graph(rng, 12, "aab", [("set",), ("bag",), ("seq", "set", "bag")][seed % 3], 4)
    trees = intern(store, graph)
    with treedb.open() as other:
        mixed, place = shuffled(rng, graph)
        twins = intern(other, mixed)
        for _ in range(15):
            a, b = rng.sample(range(12), 2)
            found = diff(trees[a], trees[b])
            assert str(found) == str(diff(twins[place[a]], twins[place[b]]))
            assert (found is None) == (trees[a] == trees[b])
            if found:
                assert found.left in ends(trees[a], found.path)
                assert found.right in ends(trees[b], found.path)
                assert found.left != found.right


@pytest.mark.parametrize(
    ("a", "b", "headline", "only_left", "only_right"),
    [
        ("r{x: int, y: int}", "r{y: str, x: int}", "r.y: the labels", [], []),
        ("r{x: a, y: a}", "r{x: b, z: a}", "the root: the members", ["y(a)"], ["z(a)"]),
        ("r", "r{x}", "the root: the members", [], ["x"]),
        ("o{|a, a, b|}", "o{|a, b|}", "the root: the members", ["a"], []),
        ("o{|f(a), f(a)|}", "o{|f(b), f(b)|}", "o.f: the labels", [], []),
        ("f(a, g(b))", "f(a, g{b})", "f[1]: a seq against a set", [], []),
        ("f(a)", "f(a, b)", "the root: the numbers of children differ, 1 against 2", [], ["b"]),
        ("u{r{a: x}, r{b: x}}", "u{r{b: y}, r{a: y}}", "u.r.", [], []),
        ("u{f(a), f(b)}", "u{f(c), f(a)}", "u.f: the labels", [], []),
        ("u{f(a), f(b)}", "u{f(c)}", "the root: the members", ["f(a)", "f(b)"], ["f(c)"]),
    ],
)
def test_known_cases(store, a, b, headline, only_left, only_right):
    found = diff(store.parse(a), store.parse(b))
    assert str(found).startswith(f"at {headline}")
    assert sorted(map(str, found.only_left)) == only_left
    assert sorted(map(str, found.only_right)) == only_right


@pytest.mark.parametrize(("kind", "steps"), [("seq", 3000), ("set", 2999)])
def test_long_rings_give_a_long_path_and_a_short_text(store, kind, steps):
    a, b = (intern(store, ring("a" * size + "b", kind))[0] for size in (3000, 3001))
    found = diff(a, b)
    assert found.path == (Step("a"),) * steps
    assert f"{steps - 24:,} more steps" in str(found)
    assert len(str(found)) < 400


def test_wide_nodes_and_odd_labels_are_clipped_and_escaped(store):
    fields = [store.node(f"\x1b[2J{i}" + "x" * 500) for i in range(100)]
    text = str(diff(store.node("r", *fields, kind="set"), store.node("r")))
    assert "\x1b" not in text
    assert "94 more" in text
    assert len(text) < 1200


def test_bad_arguments_are_refused(store):
    with pytest.raises(treedb.InputError):
        diff(store.node("a"), "a")
    with treedb.open() as other, pytest.raises(treedb.MixedStoresError):
        diff(store.node("a"), other.node("a"))
