import itertools

import pytest

import treedb
from treedb import InputError
from treedb.catalogs import closure, collect, collecting, decode, find, populate, select
from treedb.enumerators.closure import Row
from treedb.enumerators.digraphs import generate, to_function
from treedb.enumerators.forests import Forest


def test_the_distinct_squares_are_those_of_a368830(store, monkeypatch):
    monkeypatch.setattr(collecting, "_AT_ONCE", 50)
    tables = (to_function(code) for n in range(1, 8) for code in generate(n))
    catalog = collect(store, "squares", ([f[x] for x in f] for f in tables), "digraphs")
    assert list(select(catalog).count_by("vertices").values()) == [1, 2, 4, 9, 20, 47, 105]


def test_all_functions_give_the_enumerated_entries_and_columns(store):
    mine = collect(store, "mine", itertools.product(range(4), repeat=4), "digraphs", n=4)
    whole = populate(store, "d", "digraphs", n=4)
    assert {t: mine.columns(i) for i, t in enumerate(mine)} == {
        t: whole.columns(i) for i, t in enumerate(whole)
    }
    assert find(mine, [3, 3, 3, 3]).rank == 0
    with pytest.raises(InputError, match="entries that were collected"):
        populate(store, "mine", "digraphs", n=4)


def test_trees_are_their_own_objects(store):
    trees = [store.parse(text) for text in ("mu X. f(X, a)", "a", "f(mu X. f(X, a), a)", "g{a, b}")]
    catalog = collect(store, "t", trees)
    assert [decode(catalog, rank) for rank in range(3)] == list(catalog) == [*trees[:2], trees[3]]
    assert find(catalog, "g{b, a}") == find(catalog, trees[3]) == (2, trees[3])
    assert [row["object"] for row in select(catalog, "children=2").rows()] == [
        *("mu A. f(A, a)", "g{a, b}")
    ]
    assert "rank 2" in treedb.catalogs.draw(catalog, select(catalog)[2:]).dot
    assert len(collect(store, "none", [])) == 0


def test_sets_without_their_system_know_the_elements_that_they_have(store):
    catalog = collect(store, "s", [{10, 2}, "{2, 10}", [], ["a"]], "closed-sets")
    assert catalog.parameters["elements"] == ["2", "10", "a"]
    assert closure.whitney(catalog) == [1, 1, 1, 0]


def test_a_subforest_loses_the_trees_that_lie_inside_others(store):
    catalog = collect(store, "s", ["forest{|f(a), a, f(a)|}", "f(a)"], "subforests")
    assert list(catalog) == [store.parse("forest{|f(a)|}")]


@pytest.mark.parametrize(
    ("family", "good", "bad", "parameters", "message"),
    [
        ("digraphs", [0], Forest([()]), {}, "a function is a list or a dict, not Forest"),
        ("digraphs", [0], [0, 1], {"n": 1}, "has 2 vertices, and not 1"),
        ("digraphs", [0], range(1001), {}, "at most 1,000"),
        ("forests", "o", "digraph{|cycle(o)|}", {}, "has the label o"),
        ("subforests", "a", "mu X. f(X)", {}, "cyclic"),
        ("ideals", {1}, {2}, {"pairs": [(1, 2)]}, "2} is not one of these ideals"),
        ("ideals", {1}, Row((), (1, 2)), {"pairs": [(1, 2)], "rows": True}, "not one of these"),
        ("ideals", {1}, "{a} + {b}", {}, "a compressed row"),
        ("circuits", [("h", [0])], "f(a, b)", {}, "not the dual tree of a circuit"),
        ("path-splits", "h(end, end)", "mu X. h(X, end)", {}, "cyclic"),
        (None, None, [0], {}, "other objects need a family"),
    ],
)
def test_an_object_of_the_wrong_family_is_named_and_nothing_is_written(
    store, monkeypatch, family, good, bad, parameters, message
):
    monkeypatch.setattr(collecting, "_AT_ONCE", 1)
    objects, before = [good or store.node("a"), bad], len(store)
    with pytest.raises(InputError, match=f"object 1: .*{message}"):
        collect(store, "c", objects, family, **parameters)
    assert (list(store.catalogs), len(store)) == ([], before)
