import random
from contextlib import closing

import pytest

import treedb
from tests import server
from tests.enumerators.test_digraphs import shape, shuffled
from treedb.catalogs import decode, find, populate
from treedb.enumerators.digraphs import generate, to_function
from treedb.errors import InputError


@pytest.fixture
def store(where):
    with treedb.open(where) as store:
        yield store


@pytest.mark.parametrize("n", [0, 1, 6])
def test_every_entry_has_its_own_id_and_is_found_in_any_numbering(store, n):
    catalog, codes, rng = populate(store, "d", "digraphs", n=n), list(generate(n)), random.Random(n)
    assert len({tree.id for tree in catalog}) == len(catalog) == len(codes)
    for rank, code in enumerate(codes):
        table = shuffled(to_function(code), rng)
        assert decode(catalog, rank) == code
        for item in (code, table, {f"p{x}": f"p{y}" for x, y in enumerate(table)}):
            assert find(catalog, item) == (rank, catalog[rank])
    assert find(catalog, [0] * (n + 1)) is None


def test_the_columns_in_sql(store, where):
    populate(store, "d", "digraphs", n=7)
    with closing(server.connect(where)) as db:
        cursor = db.execute("SELECT * FROM digraphs ORDER BY rank")
        names = [column[0] for column in cursor.description]
        rows = [dict(zip(names, row, strict=True)) for row in cursor]
    for row, table in zip(rows, map(to_function, generate(7)), strict=True):
        cycles, height = shape(table)
        wanted = {
            "vertices": 7,
            "height": height,
            "leaves": 7 - len(set(table)),
            "components": len(cycles),
            "fixed_points": sum(x == y for x, y in enumerate(table)),
            "cyclic_vertices": sum(cycles),
            "shortest_cycle": min(cycles),
            "longest_cycle": max(cycles),
            "cycle_lengths": ",".join(map(str, sorted(cycles))),
        }
        assert {name: row[name] for name in wanted} == wanted


def test_a_filtered_catalog_resumes(store):
    filters = {"cycle_lengths": {1, 3}, "height": 2, "components": range(1, 4)}
    assert populate(store, "d", "digraphs", n=7, limit=20, **filters).status == "limited"
    catalog = populate(store, "d", "digraphs", n=7, **filters)
    assert [decode(catalog, tree) for tree in catalog] == list(generate(7, **filters))
    with pytest.raises(InputError, match="other parameters"):
        populate(store, "d", "digraphs", n=7)


def test_containing(store):
    catalog = populate(store, "d", "digraphs", n=6)
    cherry = (3, 1, 1)
    wanted = [
        rank
        for rank, code in enumerate(generate(6))
        if any(t[i : i + 3] == cherry for part in code for t in part for i in range(len(t)))
    ]
    assert list(map(catalog.index, catalog.containing(store.parse("o{|o, o|}")))) == wanted


def test_deep_digraphs(store):
    catalog = populate(store, "d", "digraphs", n=1000, connected=True, limit=30)
    assert [find(catalog, decode(catalog, rank)).rank for rank in (0, 29)] == [0, 29]
    assert find(catalog, [0, *range(5000)]) is None


def test_find_takes_a_stored_tree(store):
    catalog = populate(store, "d4", "digraphs", n=4)
    assert [find(catalog, tree) for tree in catalog] == list(enumerate(catalog))
    with pytest.raises(InputError, match="not a digraph"):
        find(catalog, store.node("a"))
