import random
from xml.etree import ElementTree

import pytest

import treedb
from tests.pictures import boxes, layout, needs_dot, words
from treedb import Graph, InputError, MixedStoresError, StaleTreeError
from treedb.formats.pictures.graphviz import inline_svg
from treedb.formats.pictures.trees import draw_titled


@pytest.fixture
def store():
    with treedb.open() as store:
        yield store


@needs_dot
def test_kinds_order_fields_names_and_sharing_show(store):
    store.names["P"] = point = store.parse("record{y: int, x: float}")
    tree = store.parse("f(b, P, a, m{|P, P|})")
    picture = treedb.draw({"Top": tree})
    assert sorted(boxes(picture.svg())) == [
        f"P record {{ }} @{point.id} x: float y: int",
        f"Top f ( ) @{tree.id} 0 b 1 P 2 a 3 m",
        f"m {{| |}} @{tree.children[3].id} P P",
    ]
    _, edges = layout(picture)
    assert sorted(edges) == [(0, 1), (0, 2), (2, 1), (2, 1)]
    assert not picture.cut


@needs_dot
@pytest.mark.parametrize("seed", range(5))
def test_the_arrows_are_the_edges_of_the_minimal_graph(store, seed):
    rng = random.Random(seed)
    rows = [rng.choices(range(12), k=rng.randint(2, 3)) for _ in range(12)]
    tree = store[store.intern(Graph(rng.choices("ab", k=12), rows))[0]]
    nodes, edges = layout(treedb.draw(tree))
    ids = {n: int(node["label"].split("@")[1].split("<")[0]) for n, node in nodes.items()}
    expected = [(sub.id, child.id) for sub in tree.subtrees() for child in sub.children]
    assert sorted((ids[tail], ids[head]) for tail, head in edges) == sorted(expected)


PLAIN = ['a"b', "a\\", "\\N", "\\\\G\\l", "<b>x</b>", "&amp;", "&#65;", "]", "]]>", "{a|b}", "é木'"]
ESCAPED = {"": '""', " ": '" "', "a\nb": '"a\\nb"', "\x1b[1m": '"\\u001b[1m"'}
ESCAPED |= {"\uffff": '"\\uffff"', "\u202e": '"\\u202e"', "&" * 9999: "&" * 39 + "…"}


@needs_dot
def test_text_stays_text(store):
    shown = {label: label for label in PLAIN} | ESCAPED
    trees = {label: store.node(label, store.node(label)) for label in shown}
    found = words(treedb.draw(trees).svg())
    assert {label: found.count(text) for label, text in shown.items()} == dict.fromkeys(shown, 3)


@pytest.mark.parametrize("kind", ["seq", "set"])
def test_only_the_top_of_a_large_tree_is_read(tmp_path, kind):
    size = 3000
    labels = ["top", *map(str, range(size))]
    rows = [range(1, size + 1), *([i + 1, i + 1] for i in range(1, size)), []]
    with treedb.open(tmp_path / "t.db") as store:
        root = store.intern(Graph(labels, rows, [kind] + ["seq"] * size))[0]
    with treedb.open(tmp_path / "t.db") as store:
        picture = treedb.draw(store[root], max_nodes=9)
        assert store._engine.held.rows.count < 100
    assert picture.cut
    assert "… 2,992 more" in picture.dot
    assert "Cut at 9 nodes" in picture.dot


def test_the_cut_comes_exactly_at_the_limit(store):
    tree = store.parse("f(a, g(b, c))")
    assert [treedb.draw(tree, max_nodes=n).cut for n in (1, 4, 5)] == [True, True, False]
    assert "1 more tree<" in treedb.draw([store.node("a"), store.node("b")], max_nodes=1).dot


def test_bad_arguments_are_refused(store):
    tree = store.node("a")
    for trees in ("a", 3, [], [1], {1: tree}):
        with pytest.raises(InputError):
            treedb.draw(trees)
    for limit in (0, -1, 1.5, None):
        with pytest.raises(InputError, match="limit"):
            treedb.draw(tree, max_nodes=limit)
    with treedb.open() as other, pytest.raises(MixedStoresError):
        treedb.draw([tree, other.node("a")])
    with pytest.raises(InputError, match="format"):
        treedb.draw(tree).save("a.dot", format="pdf")


def test_a_stale_tree_is_refused_although_its_id_is_in_use_again(store):
    with pytest.raises(ZeroDivisionError), store.transaction():
        stale = store.node("a")
        raise ZeroDivisionError
    fresh = store.node("b")
    for trees in (stale, [fresh, stale]):
        with pytest.raises(StaleTreeError):
            treedb.draw(trees)
    assert stale._repr_mimebundle_() == {}


@needs_dot
def test_jupyter_gets_a_picture(store):
    tree = store.parse("mu L. cons(int, L)")
    assert "cons" in words(tree._repr_mimebundle_()["image/svg+xml"])
    assert "cons" in words(treedb.draw(tree)._repr_mimebundle_()["image/svg+xml"])


def test_jupyter_falls_back_on_text(store, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    tree = store.parse("mu L. cons(int, L)")
    assert tree._repr_mimebundle_() == {"text/plain": "mu A. cons(int, A)"}
    assert "install graphviz" in treedb.draw(tree)._repr_mimebundle_()["text/plain"]
    store.close()
    assert tree._repr_mimebundle_() == {}


@needs_dot
def test_a_field_keeps_its_offset_on_its_line():
    with treedb.open() as store:
        picture = treedb.draw(store.parse("s{x(int, offset(8)), y(int, g(h(a)))}"))
    drawn = boxes(picture.svg())
    assert drawn[0].endswith("x: int offset(8) y") and len(drawn) == 4


@needs_dot
def test_boxes_and_lines_link_to_their_trees_under_the_names_given():
    odd = '?a=1&b="<\\N>]&amp;'
    with treedb.open() as store:
        tree = store.parse("""f(g(" id=\\"x\\" <!-- <title>"), b)""")
        store.names["unread"] = tree
        names = {tree.id: ["given"]}
        picture = draw_titled(store, [(None, tree)], 9, names=names, link=lambda n: f"/{n}{odd}")
        ids = {each.id for each in store}
    svg = inline_svg(picture)
    elements = list(ElementTree.fromstring(svg).iter())
    assert {e.get("href") for e in elements} - {None} == {f"/{n}{odd}" for n in ids}
    assert svg.startswith("<svg") and not any({"id", "style"} & set(e.attrib) for e in elements)
    assert "given" in words(svg) and "unread" not in words(svg)
    assert any("<!-- <title>" in word for word in words(svg))
