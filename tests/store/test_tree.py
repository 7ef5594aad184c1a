"""Every query on a `Tree`, against brute force on the graph that was interned."""

import itertools
import operator
import random
import re
from collections import deque
from contextlib import ExitStack

import pytest

import treedb
from tests import oracle
from treedb import Graph, MixedStoresError, NotFoundError, separating_path


@pytest.fixture(params=oracle.KIND_MIXES, ids="-".join)
def filled(request, where):
    """A store, the sketch in it, and the id of each node."""
    rng = random.Random(5)
    sketch = oracle.Sketch.empty()
    for _ in range(8):
        sketch.extend(oracle.tangled_graph(rng, 10, request.param))
    with treedb.open(where) as store:
        yield store, sketch, store.intern(Graph(*sketch))


def edges_by_id(sketch, ids):
    return {
        ids[node]: {ids[child] for child in below} for node, below in enumerate(sketch.children)
    }


def ids_of(trees):
    return [tree.id for tree in trees]


def head(tree):
    return tree.label, len(tree.children), oracle.KINDS.index(tree.kind)


def first_difference(a, b):
    """Walk both trees in step, shorter paths first, to the first heads that differ."""
    waiting, seen = deque([((), a, b)]), set()
    while waiting:
        path, left, right = waiting.popleft()
        if head(left) != head(right):
            return path, head(left) < head(right)
        if (left.id, right.id) not in seen:
            seen.add((left.id, right.id))
            pairs = zip(left.children, right.children, strict=True)
            waiting.extend(((*path, step), *pair) for step, pair in enumerate(pairs))
    return None, False


def test_downward_queries(filled):
    store, sketch, ids = filled
    edges = edges_by_id(sketch, ids)
    for tree in store:
        below = oracle.reachable(edges, tree.id)
        assert ids_of(tree.subtrees()) == sorted(below)
        assert {sub.id for sub in store if sub in tree} == below


def test_upward_queries(filled):
    store, sketch, ids = filled
    edges = edges_by_id(sketch, ids)
    below = {top: oracle.reachable(edges, top) for top in edges}
    for tree in store:
        assert ids_of(tree.parents()) == sorted(top for top in edges if tree.id in edges[top])
        assert ids_of(tree.ancestors()) == sorted(top for top in edges if tree.id in below[top])


def test_upward_queries_see_later_trees(store):
    leaf = store.node("x")
    assert (leaf.parents(), leaf.ancestors()) == ([], [leaf])
    pair = store.node("pair", leaf, leaf)
    top = store.node("top", pair)
    assert (leaf.parents(), leaf.ancestors()) == ([pair], [leaf, pair, top])


def test_a_path_indexes_children(filled):
    rng = random.Random(1)
    for tree in filled[0]:
        path, end = [], tree
        while end.children and len(path) < 6:
            path.append(rng.randrange(len(end.children)))
            end = end.children[path[-1]]
        assert tree.at(path) == tree.at(tuple(path)) == end
        assert tree.at(()) == tree
        with pytest.raises(NotFoundError):
            tree.at([*path, len(end.children)])


def test_separating_paths_and_the_natural_order(filled):
    trees = list(filled[0])[:40]
    for a, b in itertools.product(trees, repeat=2):
        path, less = first_difference(a, b)
        assert separating_path(a, b) == path
        assert (path is None) == (a == b)
        assert (a < b, b > a, a >= b, b <= a) == (less, less, not less, not less)
    assert all(a < b for a, b in itertools.combinations(sorted(trees), 2))


def test_a_tree_gives_its_minimal_graph_root_first(filled):
    store, sketch, ids = filled
    for tree in store:
        graph = tree.graph()
        assert oracle.classes(graph) == list(range(len(tree.subtrees())))
        assert store.find(graph)[0] == tree.id
    for node in range(0, sketch.size, 10):
        assert oracle.same_tree(store[ids[node]].graph(), 0, sketch, node)


def test_several_trees_share_one_graph(filled):
    store = filled[0]
    trees = random.Random(2).choices(list(store), k=6) * 2
    graph, roots = store.graph(trees)
    found = store.find(graph)
    assert [found[root] for root in roots] == ids_of(trees)
    assert sorted(found) == sorted({sub.id for tree in trees for sub in tree.subtrees()})


def test_text_parses_back_to_the_same_tree(filled):
    with treedb.open() as other:
        for tree in filled[0]:
            assert tree.store.parse(str(tree)) == tree
            assert other.parse(str(tree)).digest == tree.digest
            assert re.fullmatch("[0-9a-f]{64}", tree.digest)


def test_node_rebuilds_each_tree_from_its_parts(filled):
    store, sketch, ids = filled
    for node, (label, below, kind) in enumerate(zip(*sketch, strict=True)):
        children = [store[ids[child]] for child in below]
        assert store.node(label, *children, kind=kind).id == ids[node]


def test_text_stays_short_when_subtrees_are_shared(store):
    tree = store.node("x")
    for _ in range(200):
        tree = store.node("pair", tree, tree)
    assert len(str(tree)) < 200 * 40
    assert store.parse(str(tree)) == tree


def test_labels_are_compared_exactly(where):
    labels = [
        "",
        " ",
        "a",
        "A",
        "a ",
        "1",
        "01",
        "1.0",
        "1e0",
        "\u00e9",
        "e\u0301",
        "mu",
        "μ",
        "@1",
    ]
    labels += ["a\nb", "a\r\nb", '"', "\\", "'); DROP TABLE nodes; --", "%", "?", "🌳", "x" * 65536]
    with treedb.open(where) as store:
        ids = [store.node(label).id for label in labels]
    with treedb.open(where) as store:
        assert [store[each].label for each in ids] == labels
        assert store.intern(Graph(labels, [[]] * len(labels))) == ids
        assert [store.parse(str(store[each])).id for each in ids] == ids
        assert len({store[each].digest for each in ids}) == len(labels)


def test_labels_are_compared_as_text_whatever_their_class(store):
    class Caseless(str):
        def __eq__(self, other):
            return self.lower() == other.lower()

        def __hash__(self):
            return hash(self.lower())

    assert [store.node(Caseless(label)).label for label in "Aa"] == ["A", "a"]
    assert store.node("a").label == "a"
    assert treedb.minimize(Graph(map(Caseless, "Aa"), [[], []])) == [0, 1]


def test_trees_of_several_stores_can_share_a_set():
    with ExitStack() as stack:
        stores = [stack.enter_context(treedb.open()) for _ in range(6)]
        for store in stores:
            store.intern(Graph(*oracle.ring("b" + "a" * 2999)))
        assert len({tree for store in stores for tree in store}) == 6 * 3000


def test_equal_trees_hash_alike(store):
    tree = store.parse("mu X. f(X)")
    assert len({tree, store[tree.id], store.node("f", tree), store.parse("mu X. f(f(X))")}) == 1
    assert tree.store is store
    assert tree != store.node("f")
    assert tree != tree.id


@pytest.mark.parametrize(
    "mix",
    [
        operator.eq,
        operator.ne,
        operator.lt,
        operator.contains,
        separating_path,
        lambda own, alien: own.store.node("f", alien),
        lambda own, alien: own.store.intern(Graph(["f"], [[alien]])),
        lambda own, alien: own.store.find(Graph(["f"], [[alien]])),
        lambda own, alien: own.store.graph([alien]),
        lambda own, alien: treedb.minimize(Graph(["f", "f"], [[own], [alien]])),
        lambda own, alien: operator.setitem(own.store.names, "Alien", alien),
    ],
)
def test_mixing_two_stores_is_an_error(store, mix):
    own = store.node("x")
    store.node("f", own)
    with treedb.open() as other:
        alien = other.node("y")
        assert alien.id == own.id
        with pytest.raises(MixedStoresError):
            mix(own, alien)
    assert len(store) == 2


def test_another_kind_of_object_gets_its_say_in_a_comparison(store):
    class Top:
        def __gt__(self, other):
            return True

    assert store.node("a") < Top()
    with pytest.raises(TypeError, match="not supported"):
        _ = store.node("a") <= 1


def test_many_ancestors_are_read_from_the_file_only_once(path):
    with treedb.open(path) as store:
        store.intern(treedb.Graph(["x", *map(str, range(9000))], [[]] + [[0]] * 9000))
    with treedb.open(path) as store:
        leaf, statements = store.node("x"), []
        assert len(leaf.ancestors()) == 9001
        store._engine.database.driver.set_trace_callback(statements.append)
        assert len(leaf.ancestors()) == 9001
        assert [sql for sql in statements if "max(nodes.id)" not in sql] == []
