import csv
import io
import re
import shutil
from collections import Counter
from html.parser import HTMLParser

import pytest

import treedb
from treedb.catalogs import collect, compute, populate, select
from treedb.enumerators import digraphs
from treedb.web import catalogs
from treedb.web.charts import charts_of

pytestmark = pytest.mark.large


@pytest.fixture
def path(tmp_path, fill):
    return fill(tmp_path / "trees.db")


@pytest.fixture
def get(path, explorer):
    return explorer(path)


def ranks(page):
    return list(map(int, re.findall(r"rank (\d+) ?@", page.text)))


def test_every_page_works_and_sees_what_a_writer_commits(where, fill, explorer):
    get = explorer(fill(where))
    assert "130 digraphs" in get("/").text and "Late" not in get("/").text
    point = get("/", q="POINT").link("Point")
    assert "Memos" not in get(point).text and "Parents 3" in get(point).text
    assert "Point affects 2 changed" in get("/changes", old="v1", new="v2").text
    assert "2 of 130" in get("/catalog/d6", where="parts=5").text
    assert "Matches 0" in get("/search", pattern="late(?x)").text
    with treedb.open(where) as store:
        store.names["Late"] = store.parse("late(Point)")
        store.names["v2"] = store.names["v1"]
        store.memo("note")[store.names["Point"]] = ["flat"]
        store.memo("parts")[store.catalogs["d6"][0]] = 5
    assert "Late" in get("/").text
    assert 'note ["flat"]' in get(point).text and "Parents 4" in get(point).text
    assert "No changes" in get("/changes", old="v1", new="v2").text
    assert "3 of 130" in get("/catalog/d6", where="parts=5").text
    assert "?x = @" in get("/search", pattern="late(?x)").text


def test_a_catalog_that_grows_is_counted_again(path, get):
    with treedb.open(path) as store:
        populate(store, "d5", "digraphs", n=5, limit=10)
        assert "10 of 10 entries" in get("/catalog/d5").text
        populate(store, "d5", "digraphs", n=5)
    assert "47 of 47 entries" in get("/catalog/d5").text


def test_a_file_that_is_replaced_is_opened_again(tmp_path, explorer):
    get = explorer(tmp_path / "trees.db")
    for name in "First", "Second":
        with treedb.open(tmp_path / "new.db") as store:
            store.names[name] = store.node("a")
        (tmp_path / "new.db").replace(tmp_path / "trees.db")
        assert name in get("/").text and "1 tree and 1 name " in get("/").text


@pytest.mark.parametrize(
    ("wanted", "expected"),
    [("FILE*op", ["struct file_ops"]), ("a[*]", ["a[0]"]), ("?", ["a?"]), ("op*file", [])],
)
def test_only_a_star_is_special_in_a_search_of_names(path, get, wanted, expected):
    with treedb.open(path) as store:
        store.names.update(dict.fromkeys(["struct file_ops", "a[0]", "a?"], store.node("x")))
    assert re.findall(r'<li><a href="/tree/\d+">(.*?)</a>', get("/", q=wanted).html) == expected


def test_a_bound_variable_is_no_link_to_a_tree_of_that_name(path, get):
    with treedb.open(path) as store:
        store.names["A"] = other = store.node("other")
        tree = store.parse("f(mu L. c(L), Point)")
    page = get(f"/tree/{tree.id}")
    assert "f(mu A. c(A), Point)" in page.text and page.link("Point")
    assert f'"/tree/{other.id}"' not in page.html


def test_rows_are_not_counted_as_ideals(path, get):
    with treedb.open(path) as store:
        populate(store, "p", "ideals", pairs=[("a", "b")], rows=True)
    assert "1 row of ideals" in get("/").text and "1 row of ideals" in get("/catalog/p").text


def test_links_stay_in_their_snapshot(get):
    path = get(get("/", **{"in": "v2"}).link("Path"))
    assert "x: double" in get(path.link("Point")).text


def test_the_pages_of_a_gallery_have_each_selected_entry_once(path, get):
    page, seen = get("/catalog/d6", where="height>0", order_by="leaves:desc"), []
    while True:
        seen += ranks(page)
        if 'rel="next"' not in page.html:
            break
        page = get(page.link("Next"))
    tables = [digraphs.to_function(code) for code in digraphs.generate(6)]
    leaves = {rank: 6 - len(set(table)) for rank, table in enumerate(tables)}
    assert seen == sorted(filter(leaves.get, leaves), key=lambda rank: -leaves[rank])
    assert len(seen) > 2 * catalogs.PAGE


@pytest.mark.parametrize("containing", ["o{|o, o, o, o|}", "Star", "{id}", "@{id}"])
def test_containing_takes_a_term_a_name_or_an_id(path, get, containing):
    with treedb.open(path) as store:
        store.names["Star"] = star = store.parse("o{|o, o, o, o|}")
        expected = [rank for rank, tree in enumerate(store.catalogs["d6"]) if star in tree]
    assert (
        ranks(get("/catalog/d6", containing=containing.replace("{id}", str(star.id)))) == expected
    )


def test_a_sample_has_an_address_and_the_download_has_all_the_entries(get):
    address = get("/catalog/d6", where="components=1,2").link("Random sample")
    assert ranks(get(address)) == ranks(get(address)) != ranks(get("/catalog/d6", sample=1))
    download = get(get("/catalog/d6", where="components=1").link("Download CSV"))
    rows = list(csv.DictReader(io.StringIO(download.html)))
    assert len(rows) == 51 and {row["parts"] for row in rows} == {"1"}


def test_each_bar_selects_as_many_entries_as_it_shows():
    store = treedb.open()
    catalog = populate(store, "d7", "digraphs", n=7)
    values = {
        "wide": lambda code: sum(digraphs.to_function(code)) - 20,
        "a = b": lambda code: digraphs.automorphisms(code) / 7 + len(str(code)),
        "text": lambda code: f'"{len(code)}" <= {len(code[0])}',
        "flag": lambda code: len(code) > 2,
    }
    for name, value in values.items():
        compute(catalog, name, value)
    for chart in charts_of(select(catalog), ["height", "cycle_lengths", *values]):
        assert 1 < len(chart.bars) <= 16 and sum(bar.entries for bar in chart.bars) == 343
        for bar in chart.bars:
            if not bar.label.endswith("others"):
                assert len(select(catalog, *bar.conditions)) == bar.entries


def test_the_charts_of_a_large_catalog_come_apart_and_are_counted_once(get, monkeypatch):
    passes = []
    count_by = treedb.catalogs.Selection.count_by
    monkeypatch.setattr(catalogs, "_SMALL_CATALOG", 100)
    monkeypatch.setattr(
        treedb.catalogs.Selection,
        "count_by",
        lambda *given: passes.append(given) or count_by(*given),
    )
    assert 'src="/catalog/d6?view=charts"' in get("/catalog/d6").html and not passes
    assert get("/catalog/d6?view=charts").html == get("/catalog/d6?view=charts").html
    assert Counter("height" in given for given in passes)[True] == 1


def test_the_charts_of_a_huge_selection_count_a_sample(get, monkeypatch):
    monkeypatch.setattr(catalogs, "_MOST_COUNTED", 60)
    monkeypatch.setattr(catalogs, "_SAMPLED", 40)
    assert "random sample of 40. vertices 6 40" in get("/catalog/d6?view=charts").text
    page = get("/catalog/d6?view=charts&where=height>0")
    assert "119 of 130" in page.text and "sample" in page.text and " height 1 " in page.text
    assert "51 of 130 entries vertices 6 51" in get("/catalog/d6?view=charts&where=parts=1").text


def test_a_bar_shows_the_size_of_a_long_number():
    catalog = populate(treedb.open(), "d5", "digraphs", n=5)
    for rank, tree in enumerate(catalog):
        catalog.store.memo("huge")[tree] = (rank + 1) * 10**400
        catalog.store.memo("tiny")[tree] = (rank + 1) / 3e20
    labels = [chart.bars[0].label for chart in charts_of(select(catalog), ["huge", "tiny"])]
    assert labels == ["1.00e+400 to 3.00e+400", "3.33e-21 to 1e-20"]


@pytest.mark.parametrize("text", ["\ud800", "\0", "long" * 20_000], ids=["half", "nul", "long"])
def test_a_text_that_no_condition_can_hold_has_a_bar_without_a_link(path, get, text):
    with treedb.open(path) as store:
        store.memo("odd")[store.catalogs["d6"][0]] = text
    page = get("/catalog/d6")
    assert page.status == 200 and "<h3>odd</h3>" in page.html and "where=odd" not in page.html
    assert get(page.link("Download CSV")).html.count("\n") == 131


def test_memos_that_cannot_be_columns_do_not_spoil_a_catalog(path, get):
    with treedb.open(path) as store:
        store.memo("parts")[store.catalogs["d6"][100]] = [1]
    assert [get("/catalog/d6", page=page).status for page in (1, 3)] == [200, 200]
    assert get(get("/catalog/d6").link("Download CSV")).html.count("\n") == 131


class Elements(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.attributes, self.addresses = set(), set(), set()
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes.update(name for name, _ in attributes)
        self.addresses.update(
            v for name, v in attributes if name.endswith(("href", "src", "action"))
        )


@pytest.mark.parametrize("odd", ["=\"'><blink x=1>&amp;{{7*7}}/?#%2F\\N", "..", "/a//b/"])
def test_users_text_stays_text(tmp_path, explorer, odd):
    with treedb.open(tmp_path / "odd.db") as store:
        inner = store.names[odd] = store.node(odd, store.node(odd), store.node("a"))
        outer = store.names["Outer"] = store.node("f", inner, inner)
        store.names[odd + "1"] = store.snapshot({odd: inner})
        store.names[odd + "2"] = store.snapshot({odd: store.node(odd, store.node("a"))})
        compute(collect(store, odd, [inner, outer]), odd, lambda tree: odd)
    get = explorer(tmp_path / "odd.db")
    gallery = get(get("/").link(odd))
    table = get(gallery.link("Table"))
    pages = [
        get("/", q=odd),
        get(get("/").link(odd + "1")),
        get(f"/tree/{inner.id}"),
        get(f"/tree/{outer.id}"),
        get("/search", pattern="f(?x, ?x)"),
        get("/changes"),
        get("/changes", old=odd + "1", new=odd + "2"),
        gallery,
        table,
        get(re.search(r'class="bar"[^>]*href="([^"]*)"', gallery.html)[1].replace("&amp;", "&")),
    ]
    assert {page.status for page in pages} == {200}
    for page in *pages, get("/search", pattern=odd), get("/catalog/x", name=odd, where=odd):
        found = Elements(page.html)
        assert (
            found.tags.isdisjoint({"blink", "script", "style"}) and "style" not in found.attributes
        )
        assert all(re.match("/(?!/)|#", address) for address in found.addresses)
        assert "49" not in page.text.split()
        assert "default-src 'none'" in page.headers["Content-Security-Policy"]
    assert all(odd[:20] in page.text for page in (pages[0], pages[2], gallery, table))
    cells = list(csv.reader(io.StringIO(get(gallery.link("Download CSV")).html)))
    assert [row[-1] for row in cells] == ["'" + odd] * 3


def test_a_wide_or_deep_tree_has_a_page_of_bounded_size(tmp_path, explorer):
    with treedb.open(tmp_path / "big.db") as store, store.transaction():
        leaves = [store.node(f"{number} " * 40) for number in range(2100)]
        deep = store.parse("f(" * 20_000 + "a" + ")" * 20_000)
        trees = [store.node("w", *leaves), store.node("w", *leaves[:1900]), deep]
        trees.append(store.node("long" * 16_000, deep))
    get = explorer(tmp_path / "big.db")
    for tree in trees:
        page = get(f"/tree/{tree.id}")
        assert "cut short" in page.text and len(page.html) < 150_000
    assert "2,051 to 2,100 of 2,100" in get(f"/tree/{trees[0].id}", children=42).text


def test_without_graphviz_a_page_has_text_and_says_why(get, monkeypatch):
    point = get("/").link("Point")
    if shutil.which("dot"):
        assert "<svg" in get(point).html
    monkeypatch.setenv("PATH", "")
    assert "record{x: float, y: float}" in get(point).text and "needs Graphviz" in get(point).text


@pytest.mark.parametrize(
    ("address", "status", "cause"),
    [
        ("/tree/x", 400, "must be a whole number"),
        ("/tree/999999", 404, "999999"),
        ("/tree/1?in=v3", 404, "no snapshot has the name"),
        ("/tree/1?parents=9", 404, "there is no page 9"),
        ("/?page=0", 404, "there is no page 0"),
        ("/search?pattern=f(", 400, "expected"),
        ("/search?pattern=/(/", 400, "regular expression"),
        ("/catalog/d7", 404, "no catalog named"),
        ("/catalog/d6?where=hight=1", 400, "did you mean height"),
        ("/catalog/d6?where=height", 400, "bad condition"),
        ("/catalog/d6?where=height&view=csv", 400, "bad condition"),
        ("/catalog/d6?order_by=%00", 400, "has no column"),
        ("/catalog/d6?containing=o(o)", 400, "no such tree"),
        ("/catalog/d6?containing=%23o", 400, "takes an id, a name or a term"),
        ("/catalog/d6?view=list", 400, "view is one of"),
        ("/changes?old=v1&new=Point", 404, "no snapshot has the name"),
        ("/nowhere", 404, "not found"),
    ],
)
def test_a_bad_request_gets_its_cause(get, address, status, cause):
    page = get(address)
    assert page.status == status and cause in page.text


def test_no_page_has_a_password_or_a_traceback(tmp_path, explorer, get, monkeypatch):
    page = explorer(f"postgresql://me:hunter2@/db?host={tmp_path}")("/")
    assert page.status == 503 and "hunter2" not in page.html
    monkeypatch.setattr(treedb.Store, "search", lambda *_: {}["hunter2"])
    page = get("/search", pattern="?")
    assert page.status == 500 and "hunter2" not in page.html and "Traceback" not in page.html


@pytest.mark.parametrize("view", ["gallery", "table"])
def test_collected_trees_are_not_printed_in_full(path, get, monkeypatch, view):
    with treedb.open(path) as store:
        collect(store, "types", [store.names["Path"]])
    monkeypatch.setattr(treedb.Tree, "__str__", lambda tree: pytest.fail("it may be huge"))
    assert "variant{" in get("/catalog/types", view=view).text
