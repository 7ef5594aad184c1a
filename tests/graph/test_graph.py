"""Building a `Graph` from lists and from objects."""

import random

import pytest

import treedb
from tests import oracle
from treedb import Graph, InputError


class Link:
    """An object that claims to equal every other, so that only identity tells links apart."""

    def __init__(self, label, kind="seq"):
        self.label, self.kind, self.children = label, kind, []

    def __eq__(self, other):
        return True


def describe(link):
    return link.label, link.children, link.kind


def test_a_graph_gives_back_its_parts():
    graph = Graph(["f", "x", "g"], [[1, 0], [], [1]], ["bag", "seq", "set"])
    assert list(graph.labels) == ["f", "x", "g"]
    assert [list(below) for below in graph.children] == [[1, 0], [], [1]]
    assert list(graph.kinds) == ["bag", "seq", "set"]
    assert list(Graph(["f"], [[0]]).kinds) == ["seq"]


def test_later_changes_to_the_lists_do_not_reach_the_graph():
    labels, children = ["a", "a"], [[1], [0]]
    graph = Graph(labels, children)
    labels[0], children[0][0] = "b", 99
    assert treedb.minimize(graph) == [0, 0]


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ((["a"], [[1]]), "1"),
        ((["a"], [[-1]]), "-1"),
        ((["a"], [[2**31]]), str(2**31)),
        ((["a"], [[2**32]]), str(2**32)),
        ((["a"], [[2**70]]), str(2**70)),
        ((["a"], [[0.0]]), "0.0|float"),
        ((["a"], [["0"]]), "'0'|str"),
        ((["a"], [[None]]), "None"),
        ((["a"], [0]), "children"),
        ((["a"], [None]), "children"),
        ((["a", "b"], [[]]), "children"),
        ((["a"], [[], []]), "children"),
        ((["a"], [[0]], []), "kind"),
        ((["a"], [[0]], ["list"]), "list"),
        ((["a"], [[]], ["list"]), "list"),
        ((["a"], [[0]], [["set"]]), "kind"),
        (([1], [[]]), "label"),
        (([b"a"], [[]]), "label"),
        (([["a"]], [[]]), "label"),
        ((["a\0b"], [[]]), "NUL"),
        ((["\ud800"], [[]]), "label"),
        ((["a" * 65537], [[]]), "label"),
        ((["é" * 32769], [[]]), "label"),
    ],
)
def test_a_bad_graph_is_refused_with_the_cause(parts, cause):
    with pytest.raises(InputError, match=cause):
        Graph(*parts)


def test_objects_are_walked_by_identity_with_the_roots_first():
    rng = random.Random(1)
    for _ in range(40):
        sketch = oracle.random_graph(rng, 12)
        links = [Link(*parts) for parts in zip(sketch.labels, sketch.kinds, strict=True)]
        for link, below in zip(links, sketch.children, strict=True):
            link.children = [links[child] for child in below]
        roots = rng.choices(range(12), k=4)
        graph = Graph.from_objects([links[root] for root in roots], describe)
        for index, root in enumerate(roots):
            assert oracle.same_tree(graph, index, sketch, root)


def test_short_lived_objects_are_not_mistaken_for_each_other():
    def count_down(box):
        return str(box[0]), ([[box[0] - 1]] if box[0] else [])

    graph = Graph.from_objects([[5000]], count_down)
    assert sorted(map(int, graph.labels)) == list(range(5001))


def test_objects_may_point_at_stored_trees():
    with treedb.open() as store:
        link = Link("cons")
        link.children = [store.node("int"), link]
        [found] = store.intern(Graph.from_objects([link], describe))
        assert store[found] == store.parse("mu L. cons(int, L)")


@pytest.mark.parametrize("description", [None, ("a",), ("a", [], "seq", 1), ("a", 3)])
def test_a_bad_description_is_refused(description):
    with pytest.raises(InputError):
        Graph.from_objects([object()], lambda _: description)


@pytest.mark.parametrize("unordered", [set, frozenset])
def test_a_python_set_gives_no_order_to_a_sequence(unordered):
    def describe(kind):
        return lambda item: (item, unordered("ab") if item == "f" else (), kind)

    for build in (
        lambda: Graph("fab", [unordered([1, 2]), [], []]),
        lambda: Graph.from_objects(["f"], describe("seq")),
        lambda: Graph(unordered("ab"), [[1], []]),
    ):
        with pytest.raises(InputError, match="set"):
            build()
    assert Graph("fa", [unordered([1]), unordered()]).children == [(1,), ()]
    for kind in ("bag", "set"):
        graph = Graph.from_objects(["f"], describe(kind))
        assert sorted(graph.labels[child] for child in graph.children[0]) == ["a", "b"]
