"""Galleries as fragments, as pages and in notebooks."""

import re
from xml.etree import ElementTree

import pytest

import treedb
from tests.pictures import SVG, needs_dot
from treedb import catalogs
from treedb.catalogs.galleries import GALLERY_CSS, gallery_html

ODD = '<script>"&amp;'


@pytest.fixture
def store():
    with treedb.open() as store:
        yield store


@pytest.fixture
def d5(store):
    return catalogs.select(catalogs.populate(store, "d5", "digraphs", n=5))


def cards(fragment):
    return ElementTree.fromstring(fragment).findall(".//*[@class='gallery-card']")


def text_of(card):
    return " ".join(" ".join(card.find("*[@class='gallery-text']").itertext()).split())


@needs_dot
def test_each_card_has_the_picture_and_the_row_of_its_entry(d5):
    chosen = catalogs.select(d5, order_by="height:desc")[::5]
    fragment = gallery_html(chosen, link=lambda id: f"/{id}?{ODD}")
    for card, row in zip(cards(fragment), chosen.rows(), strict=True):
        assert (card.tag, card.get("href")) == ("a", f"/{row['id']}?{ODD}")
        start = "rank {} @{} {}".format(*map(row.pop, ("rank", "id", "object")))
        assert text_of(card) == " ".join([start, *(f"{k} {v}" for k, v in row.items())])
        fills = [vertex.get("fill") for vertex in card.iter(f"{SVG}ellipse")]
        assert (len(fills), fills.count("white")) == (5, 5 - row["cyclic_vertices"])
    assert not re.search(r"<style| style=| id=|<!--|<\?", fragment)


@needs_dot
def test_text_is_escaped_and_a_huge_tree_is_not_read_in_full(store, monkeypatch):
    deep = store.parse("f(" * 3000 + "a" + ")" * 3000)
    odd = store.parse("'<script>'(x)".replace("'", '"'))
    store.memo(ODD)[odd] = ODD * 50
    chosen = catalogs.select(catalogs.collect(store, "c", [deep, odd]), columns=[ODD])
    monkeypatch.delattr(treedb.Tree, "graph")
    fragment = gallery_html(chosen)
    first, second = map(text_of, cards(fragment))
    assert "f(f(f(" in first and "…" in first and '"<script>"(x)' in second and ODD in second
    assert "<script" not in fragment and len(fragment) < 30_000 and len(second) < 150
    assert "Cut at 12 nodes" in fragment


def test_without_graphviz_the_cards_are_text_and_say_why(d5, monkeypatch):
    monkeypatch.setenv("PATH", "")
    fragment = gallery_html(d5[:3])
    assert len(cards(fragment)) == 3 and "needs Graphviz" in fragment and "<svg" not in fragment
    assert "No entry" in gallery_html(d5[:0])


def test_a_notebook_shows_the_first_entries_and_keeps_its_own_styles(d5, store):
    style, fragment = d5._repr_html_().split("</style>")
    assert style == f"<style>{GALLERY_CSS}"
    selectors = re.findall(r"([^{}]+)\{", GALLERY_CSS)
    assert all(s.strip().startswith((".treedb-gallery", "@media")) for s in selectors)
    assert len(cards(fragment)) == 12 and "first 12 entries" in fragment
    assert "first 12" not in d5[:12]._repr_html_()
    store.close()
    assert d5._repr_html_() is None
