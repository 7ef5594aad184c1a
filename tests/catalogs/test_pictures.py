import networkx as nx
import pytest

import treedb
from tests.pictures import boxes, layout, needs_dot, words
from treedb import catalogs
from treedb.formats.pictures.dot import BLUE

POSET = [("a", "c"), ("b", "c"), ("b", "<d>")]
CIRCUIT = [["h", [0]], ["cx", [0, 1]], ["cx", [1, 2]], ["cx", [0, 2]], ["t<", [2]]]


@pytest.fixture
def make():
    with treedb.open() as store:
        yield lambda name, **parameters: catalogs.populate(store, name, name, **parameters)


def height(node):
    return float(node["pos"].split(",")[1].rstrip("!"))


@needs_dot
@pytest.mark.parametrize("table", [[0, 1, 2, 3, 4], [1, 2, 3, 4, 0], [1, 0, 0, 2, 2], [0] * 5])
def test_a_digraph_is_drawn_as_itself(make, table):
    catalog = make("digraphs", n=5)
    nodes, edges = layout(catalogs.draw(catalog, catalogs.find(catalog, table).tree))
    assert nx.is_isomorphic(nx.DiGraph(edges), nx.DiGraph(list(enumerate(table))))
    assert len({nodes[tail]["pos"] for tail, _ in edges}) == 5


@needs_dot
def test_a_forest_is_trees_or_else_its_dag(make):
    catalog = make("forests", steps=4)
    rank = catalogs.find(catalog, "o{|o{|o, o|}, o{|o, o|}|}").rank
    _, edges = layout(catalogs.draw(catalog, rank, max_nodes=7))
    assert nx.is_isomorphic(nx.Graph(edges), nx.balanced_tree(2, 2))
    dag = catalogs.draw(catalog, rank, max_nodes=6)
    assert (len(layout(dag)[0]), words(dag.svg()).count("2"), dag.cut) == (3, 2, False)


@needs_dot
def test_an_ideal_is_marked_in_its_hasse_diagram(make):
    catalog = make("ideals", pairs=POSET)
    nodes, edges = layout(catalogs.draw(catalog, catalogs.find(catalog, ["b", "<d>"]).rank))
    names = {n: node["label"].replace("&lt;d&gt;", "<d>") for n, node in nodes.items()}
    assert {names[n] for n, node in nodes.items() if node["fillcolor"] == BLUE} == {"b", "<d>"}
    upward = (sorted(edge, key=lambda n: height(nodes[n])) for edge in edges)
    assert {(names[low], names[high]) for low, high in upward} == set(POSET)


@needs_dot
def test_a_circuit_has_its_gates_on_their_wires(make):
    nodes, _ = layout(catalogs.draw(make("circuits", circuits=[CIRCUIT]), 0))
    wires = {}
    gates = [node for node in nodes.values() if node.get("style") == "filled"]
    for node in sorted(gates, key=lambda node: float(node["pos"].split(",")[0])):
        wires.setdefault(height(node), []).append(node["label"].split("<")[0])
    assert sorted(wires.values()) == [["cx", "cx"], ["cx", "cx", "t&lt;"], ["h", "cx", "cx"]]


@needs_dot
@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("digraphs", {"n": 3}),
        ("forests", {"steps": 3}),
        ("ideals", {"pairs": POSET, "rows": True}),
        ("connected-subtrees", {"edges": POSET}),
        ("closed-sets", {"implications": [(["a", "b"], ["c"]), (["c"], ["d"])]}),
        ("circuits", {"circuits": [CIRCUIT]}),
        ("path-splits", {"circuit": CIRCUIT, "width": 3}),
        ("subforests", None),
    ],
)
def test_entries_are_titled_and_cut_visibly(make, name, parameters):
    parameters = parameters or {"trees": [make("digraphs", n=1).store.parse("f(g(a, b), b)")]}
    catalog = make(name, **parameters)
    ranks = range(len(catalog))
    whole, cut = (catalogs.draw(catalog, ranks, max_nodes=n) for n in (100, 1))
    assert (whole.cut, cut.cut) == (False, True)
    assert words(whole.svg()).count(name) == len(catalog)
    assert any("more" in box for box in boxes(cut.svg()))
