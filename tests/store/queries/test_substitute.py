import random

import pytest

import treedb
from tests.oracle import Sketch, classes, random_graph, ring, same_tree


def naive(graph, root, replacements):
    """Two copies of the graph. Edges of the first into a replaced tree lead into the second."""
    colours, size = classes(graph), graph.size
    target = {colours[old]: size + new for old, new in replacements.items()}
    both = Sketch.empty()
    both.extend(graph)
    both.extend(graph)
    for row in both.children[:size]:
        row[:] = [target.get(colours[child], child) for child in row]
    return both, target.get(colours[root], root)


@pytest.mark.parametrize("seed", range(30))
def test_it_agrees_with_rewiring_a_copy(store, seed):
    rng = random.Random(seed)
    graph = random_graph(rng, rng.randint(2, 14))
    trees = [store[i] for i in store.intern(treedb.Graph(*graph))]
    for _ in range(15):
        root = rng.randrange(graph.size)
        pairs = {rng.randrange(graph.size): rng.randrange(graph.size) for _ in range(1 + seed % 3)}
        result = trees[root].substitute({trees[old]: trees[new] for old, new in pairs.items()})
        assert same_tree(result.graph(), 0, *naive(graph, root, pairs))
    store.check()


@pytest.mark.parametrize(
    ("tree", "replacements", "expected"),
    [
        ("mu L. cons(t, L)", {"t": "int"}, "mu L. cons(int, L)"),
        ("pair(a, b)", {"a": "b", "b": "a"}, "pair(b, a)"),
        ("f(t)", {"t": "list(t)"}, "f(list(t))"),
        ("mu A. a(b(A))", {"mu B. b(a(B))": "end"}, "a(end)"),
        ("mu A. a(x, a(y, A))", {"y": "x"}, "mu A. a(x, A)"),
        ("union{a, b}", {"a": "b"}, "union{b}"),
        ("f(g(a), a)", {"g(a)": "g(a)", "a": "b"}, "f(g(a), b)"),
        ("f(a)", {}, "f(a)"),
    ],
)
def test_known_cases(store, tree, replacements, expected):
    mapping = {store.parse(old): store.parse(new) for old, new in replacements.items()}
    assert store.parse(tree).substitute(mapping) == store.parse(expected)


def test_only_the_way_to_a_replaced_tree_is_rebuilt(store, monkeypatch):
    old, new = store.node("t"), store.node("int")
    tree = store.node("f", store[store.intern(treedb.Graph(*ring("b" + "a" * 99)))[0]], old)
    sizes, intern = [], store._engine.intern
    monkeypatch.setattr(
        store._engine, "intern", lambda graph: sizes.append(len(graph.kinds)) or intern(graph)
    )
    assert tree.substitute({old: new}).children == (tree.children[0], new)
    assert sizes == [1]


def test_a_deep_tree(store):
    deep = store.parse("f(" * 3000 + "t" + ")" * 3000)
    assert deep.substitute({store.node("t"): store.node("u")}).at([0] * 3000).label == "u"


def test_bad_arguments_are_refused(store):
    tree = store.node("a")
    for bad in ([tree], {"a": tree}, {tree: "a"}):
        with pytest.raises(treedb.InputError):
            tree.substitute(bad)
    with treedb.open() as other, pytest.raises(treedb.MixedStoresError):
        tree.substitute({tree: other.node("a")})
