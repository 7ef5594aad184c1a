from itertools import combinations
from random import Random

import networkx as nx
import pytest

import treedb
from tests.pictures import boxes, cells, layout, needs_dot, words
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
    for picture in (whole, cut):
        assert_even_grid(cells(picture), len(catalog))


def assert_even_grid(found, count):
    """Equal frames in reading order, apart from each other, each around its own nodes."""
    assert len(found) == count
    size = found[0][1] - found[0][0]
    for low, high, places, _ in found:
        assert abs(high - low - size) < 0.5
        assert all(low.real < p.real < high.real for p in places.values())
        assert all(low.imag < p.imag < high.imag for p in places.values())
    for (a, *_), (b, *_) in combinations(found, 2):
        is_beside = abs(a.imag - b.imag) < 0.5 and b.real - a.real > size.real
        assert is_beside or a.imag - b.imag > size.imag


def assert_tidy(places, edges):
    assert all(abs(a - b) > 12 for a, b in combinations(places.values(), 2))

    def parts(edge, other):
        start, way = places[edge[0]], places[edge[1]] - places[edge[0]]
        first, second = (((places[end] - start) / way).imag for end in other)
        return first * second < -1e-4

    assert not any(parts(e, f) and parts(f, e) for e, f in combinations(edges, 2))


def random_digraphs(n, count):
    rng = Random(n)
    tables = [[rng.randrange(rng.choice([3, n])) for _ in range(n)] for _ in range(4 * count)]
    extremes = [[0] * n, list(range(n)), [max(v - 1, 0) for v in range(n)]]
    return [*extremes, [(v + 1) % 3 for v in range(n)], *tables]


@needs_dot
@pytest.mark.parametrize(("n", "unevenness"), [(8, 1.2), (14, 1.7), (60, 8)])
def test_24_digraphs_fill_a_grid_with_even_edges(n, unevenness):
    with treedb.open() as store:
        catalog = catalogs.collect(store, "d", random_digraphs(n, 24), family="digraphs")
        found = cells(catalogs.draw(catalog, range(24)))
    assert_even_grid(found, 24)
    extent = found[-1][1].real - found[0][0].real, found[0][1].imag - found[-1][0].imag
    assert 0.8 < extent[0] / extent[1] < 2.4 and extent[0] < 130 * n + 400
    lengths = []
    for _, _, places, edges in found:
        assert (len(places), len(edges)) == (n, n)
        proper = [(a, b) for a, b in edges if a != b]
        assert_tidy(places, proper)
        lengths += [abs(places[a] - places[b]) for a, b in proper]
    assert max(lengths) < unevenness * min(lengths)


@needs_dot
def test_twelve_forests_have_parents_centred_over_their_children(make):
    catalog = make("forests", steps=5)
    found = cells(catalogs.draw(catalog, catalogs.select(catalog).sample(12, seed=1)))
    assert_even_grid(found, 12)
    assert len({round(low.real) for low, *_ in found}) in (3, 4)
    for _, _, places, edges in found:
        assert_tidy(places, edges)
        for parent in {tail for tail, _ in edges}:
            ways = [places[head] - places[parent] for tail, head in edges if tail == parent]
            assert abs(min(w.real for w in ways) + max(w.real for w in ways)) < 0.3
            assert all(way.imag < 0 and 27 < abs(way) < 56 for way in ways)


@needs_dot
def test_wires_are_labelled_at_their_left_ends(make):
    nodes, edges = layout(catalogs.draw(make("circuits", circuits=[CIRCUIT]), 0))
    wires = [(nodes[a], nodes[b]) for a, b in edges if nodes[b]["shape"] == "point"]
    assert all(height(start) == height(end) for start, end in wires)
    assert [start["label"] for start, _ in sorted(wires, key=lambda w: -height(w[0]))] == list(
        "012"
    )


@needs_dot
def test_dot_of_boxes_is_written_without_graphviz(make, monkeypatch):
    catalog = make("ideals", pairs=POSET)
    with monkeypatch.context() as patch:
        patch.setenv("PATH", "")
        picture = catalogs.draw(catalog, range(3))
    assert [len(places) for _, _, places, _ in cells(picture)] == [4, 4, 4]


@needs_dot
def test_the_empty_digraph_says_so(make):
    assert "no vertices" in words(catalogs.draw(make("digraphs", n=0), 0).svg())


def test_a_huge_range_is_refused_without_being_listed(make):
    with pytest.raises(treedb.NotFoundError, match="out of range"):
        catalogs.draw(make("digraphs", n=2), range(10**14))
