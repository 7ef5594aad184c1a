import pytest

import treedb
from tests import server
from treedb.catalogs import decode, find, populate
from treedb.catalogs.families.forests import columns
from treedb.enumerators.forests import Forest, forests
from treedb.formats.forests import format_forest


@pytest.fixture
def store(where):
    with treedb.open(where) as store:
        yield store


def test_entries_are_distinct_and_turn_back_into_forests(store):
    catalog = populate(store, "f", "forests", steps=3, repeats=2)
    listed = list(forests(steps=3, repeats=2))
    assert len({tree.id for tree in catalog}) == len(catalog) == len(listed)
    for rank, forest in enumerate(listed):
        tree = catalog[rank]
        assert decode(catalog, rank) == forest
        assert store.parse(format_forest(forest)) == tree
        for item in (forest, tree, str(tree), tree.children[::-1]):
            assert find(catalog, item) == (rank, tree)


def test_what_is_outside_the_catalog_is_not_found(store):
    catalog = populate(store, "f", "forests", steps=3)
    assert find(catalog, "o, o{|o|}") is None
    assert find(catalog, "o{|o, o, o, o|}") is None
    for item in (7, [], [[0]], b"o", store.parse("mu A. o{|A|}")):
        with pytest.raises(treedb.InputError):
            find(catalog, item)


def test_columns_and_containing(store, where):
    catalog = populate(store, "f6", "forests", steps=6)
    counts = "count(*), count(*) FILTER (WHERE trees = 1)"
    query = f"SELECT {counts} FROM forests GROUP BY steps ORDER BY steps"
    rows = server.sql(where, query)
    assert rows == [(1, 1), (1, 1), (3, 2), (12, 5), (61, 15), (380, 53), (2815, 217)]
    having = [catalog[r] for r, one in enumerate(forests(steps=6)) if (0,) * 5 in one.words]
    assert catalog.containing(store.parse("o{|o, o, o, o, o|}")) == having


@pytest.mark.parametrize(("height", "nodes"), [(62, 2**63 - 1), (63, None)])
def test_nodes_past_64_bits_are_null(height, nodes):
    assert columns(Forest([[], *([child] * 2 for child in range(height))]))[-1] == nodes


def test_an_endless_catalog_needs_a_limit_and_resumes(store):
    with pytest.raises(treedb.InputError, match="infinitely many"):
        populate(store, "f", "forests", height=2)
    populate(store, "f", "forests", height=2, repeats=1, limit=20)
    catalog = populate(store, "f", "forests", height=2, repeats=1, limit=90)
    assert catalog.status == "limited"
    assert [decode(catalog, t) for t in catalog] == list(forests(height=2, repeats=1, limit=90))


def test_no_vertices_leave_an_empty_catalog(store):
    catalog = populate(store, "f", "forests", vertices=0)
    assert (len(catalog), catalog.status) == (0, "complete")
