"""Iterating over a graph, a table or a dict does not give what it holds."""

import itertools
from collections import Counter

import networkx as nx
import pytest

import treedb
from treedb.catalogs import collect, draw, find, populate, select
from treedb.catalogs.subforests import subforests_of
from treedb.enumerators.circuits import Circuit
from treedb.enumerators.closure import ClosedSets, Ideals, Intents, Row
from treedb.enumerators.digraphs import from_function, generate, tree_code
from treedb.enumerators.forests import dag_reduction, from_matrix
from treedb.enumerators.subforests import Subforests
from treedb.errors import InputError
from treedb.formats.digraph6 import format_digraph6

np, pd = pytest.importorskip("numpy"), pytest.importorskip("pandas")

TABLE = [1, 2, 0, 0]
ARCS = list(enumerate(TABLE))


@pytest.fixture
def d4():
    with treedb.open() as store:
        yield populate(store, "d4", "digraphs", n=4)


@pytest.mark.parametrize(
    "function",
    [
        nx.DiGraph(ARCS),
        nx.MultiDiGraph(ARCS[::-1]),
        nx.relabel_nodes(nx.DiGraph(ARCS), lambda node: (node, "x")),
        pd.Series(TABLE),
        pd.Series(TABLE).sort_values(),
        pd.Series(list("bcaa"), index=list("abcd")),
        np.array(TABLE),
    ],
    ids=lambda function: type(function).__name__,
)
def test_a_function_is_read_from_what_holds_it(d4, function):
    assert from_function(function) == (((1,), (1,), (2, 1)),)
    assert find(d4, function) == find(d4, TABLE)
    assert list(collect(d4.store, "one", [function], "digraphs")) == [find(d4, TABLE).tree]


def test_digraph6_keeps_the_order_of_a_graphs_nodes():
    assert format_digraph6(nx.DiGraph(ARCS)) == format_digraph6(TABLE)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (nx.Graph(ARCS), "must be directed"),
        (nx.DiGraph(ARCS[1:]), "0 has 0"),
        (nx.DiGraph([*ARCS, (3, 1)]), "3 has 2"),
        (nx.MultiDiGraph([*ARCS, (3, 0)]), "3 has 2"),
        (nx.DiGraph(ARCS).nodes, "no image"),
        (nx.DiGraph(ARCS).edges, "no image"),
        (nx.DiGraph(ARCS).adj, "no image"),
        (dict(ARCS).keys(), "list or a dict"),
        (pd.DataFrame(ARCS), "not a DataFrame"),
        (pd.Series(TABLE, index=[0, 1, 2, 2]), "a point twice"),
        (np.eye(4, dtype=int), "whole number"),
    ],
    ids=lambda value: value if isinstance(value, str) else type(value).__name__,
)
def test_what_is_no_function_is_refused(d4, function, message):
    for read in (from_function, lambda item: find(d4, item)):
        with pytest.raises(InputError, match=message):
            read(function)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d4: tree_code(Counter({(1,): 3})), "not a Counter"),
        (lambda d4: generate(6, cycle_lengths=b"2"), "whole number"),
        (lambda d4: generate(6, components=pd.DataFrame([[2, 3]])), "not a DataFrame"),
        (lambda d4: collect(d4.store, "c", nx.grid_2d_graph(2, 2), "digraphs"), "not a Graph"),
        (lambda d4: collect(d4.store, "c", pd.DataFrame({"0": [0]}), "digraphs"), "a DataFrame"),
        (lambda d4: draw(d4, pd.Series(range(19)) > 17), "mask"),
        (lambda d4: draw(d4, [False] * 18 + [True]), "mask"),
        (lambda d4: draw(d4, pd.DataFrame([[7, 8]])), "not a DataFrame"),
        (lambda d4: select(d4, order_by={"height": "desc"}), "is a list"),
        (lambda d4: select(d4, order_by={"height", "leaves"}), "is a list"),
        (lambda d4: d4[0].at({1, 0}), "sequence"),
        (lambda d4: Circuit([("cx", pd.DataFrame([[3, 4]]))]), "must be a list"),
        (lambda d4: Circuit(nx.DiGraph([(("x", (0,)), ("h", (0,)))])), "is a list"),
        (lambda d4: Ideals([{"source": 1, "target": 2}]), "not an ordered pair"),
        (lambda d4: Ideals([], pd.DataFrame({"name": ["a", "b"]})), "not a table"),
        (lambda d4: Intents(np.eye(2, dtype=bool)), "mask"),
        (lambda d4: Intents([[1, 0, 1], [0, 1, 1]]), "row of 0 and 1"),
        (lambda d4: Intents(nx.grid_2d_graph(2, 2)), "not a Graph"),
        (lambda d4: np.array([True, False]) in Ideals([(0, 1)]), "mask"),
        (lambda d4: "ab" in Row(("a", "b"), ()), "not str"),
        (lambda d4: dag_reduction({(), (0,)}), "no order"),
        (lambda d4: dag_reduction([[], [0]], pd.DataFrame([[1]])), "not DataFrame"),
        (lambda d4: from_matrix([{2, 1}, [0, 1]]), "no order"),
        (lambda d4: subforests_of(Counter({d4[0]: 2, d4[1]: 1})), "not a Counter"),
        (lambda d4: Subforests(d4[0].graph(), Counter({0: 2})), "not a Counter"),
    ],
)
def test_a_container_is_not_taken_for_its_keys(d4, call, message):
    with pytest.raises(InputError, match=message):
        call(d4)


def test_containers_that_do_give_their_items_are_taken():
    assert nx.path_graph(2) in Ideals([(0, 1), (1, 2)])
    assert Ideals([], nx.path_graph(3)).count() == 8
    assert Intents([dict.fromkeys("ab"), Counter("aac")]).count() == 4
    assert tree_code(Counter({(1,): 3}).elements()) == (4, 1, 1, 1)
    assert list(generate(2, cycle_lengths=dict.fromkeys([2]))) == [(((1,), (1,)),)]
    for index in ([0, 1], ["root", "leaf"]):
        assert treedb.Graph(pd.Series(["f", "a"], index), [[1], []]).labels == ["f", "a"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d4: generate(6, cycle_lengths={2: 3}), "only the keys"),
        (lambda d4: treedb.Graph(pd.Series({1: "a", 0: "f"}), [[1], []]), "by position"),
        (lambda d4: treedb.Graph(["f", "a"], pd.Series({1: [], 0: [1]})), "by position"),
        (lambda d4: Intents([{"a": True, "b": False}]), "flags"),
        (lambda d4: ClosedSets([({"a": 1, "b": 0}, ["c"])]), "flags"),
        (lambda d4: find(populate(d4.store, "i", "ideals", pairs=ARCS[:2]), {0: 0}), "flags"),
        (lambda d4: dag_reduction(pd.Series({2: [], 1: [], 0: [1]})), "by position"),
    ],
)
def test_a_reading_that_may_be_meant_stands_with_a_warning(d4, call, message):
    with pytest.warns(UserWarning, match=message):
        call(d4)


def test_endless_entries_are_refused_at_the_first_wrong_rank(d4):
    with pytest.raises(treedb.NotFoundError):
        draw(d4, itertools.count())
