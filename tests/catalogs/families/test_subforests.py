import random

import pytest

import treedb
from tests.enumerators.test_subforests import random_input, subtrees, unfold
from treedb.catalogs import decode, find, populate
from treedb.catalogs.populating import prepare
from treedb.catalogs.subforests import subforests_of
from treedb.errors import InputError, TreedbError

TEXTS = ["f(a, g{b, c})", "h{|a, a, g{c, b}|}", "f(a, g{b, c})", "forest{|a, b|}"]


def test_entries_are_the_subforests_and_are_found_again(store):
    trees = list(map(store.parse, TEXTS))
    before = len(store)
    expected = list(subforests_of(trees, 0))
    assert len(store) == before
    catalog = populate(store, "s", "subforests", trees=trees, support=0)
    assert len(catalog) == len({tree.id for tree in catalog}) == len(expected) == 12
    for rank, (roots, support) in enumerate(expected):
        assert support == sum(all(root in tree for root in roots) for tree in trees)
        assert catalog[rank] == store.node("forest", *roots, kind="bag")
        assert catalog.columns(rank)["support"] == support
        for item in (decode(catalog, rank), roots[::-1], catalog[rank], str(catalog[rank])):
            assert find(catalog, item) == (rank, catalog[rank])
    assert find(catalog, "g{c, b, b}").tree == store.parse("forest{|g{b, c}|}")
    assert find(catalog, "forest{|a, z|}") is None
    assert find(catalog, []) is None


def test_a_catalog_resumes_with_equal_trees_of_other_stores(store):
    whole = populate(store, "whole", "subforests", trees=map(store.parse, TEXTS), support=0.25)
    populate(store, "s", "subforests", trees=map(store.parse, TEXTS), support="1/4", limit=4)
    with treedb.open() as other:
        other.parse("z(c, b, a)")
        trees = [*map(other.parse, TEXTS[:0:-1]), store.parse(TEXTS[0])]
        resumed = populate(store, "s", "subforests", trees=trees, support=0.25)
        assert list(resumed) == list(whole)
        assert find(resumed, [other.parse("b"), other.parse("a")]).rank == 1
        with pytest.raises(TreedbError, match="parameters"):
            populate(store, "s", "subforests", trees=[*trees[:3], trees[0]], support=0.25)


def test_a_batch_has_only_the_subtrees_that_it_needs(store):
    enumeration = prepare("subforests", {"trees": map(store.parse, TEXTS)}, None)
    (batch,) = enumeration.batches(0, 2)
    assert sorted(batch.graph.labels) == ["a", "b", "forest", "forest"]


def test_bad_trees_are_refused(store):
    loop = store.parse("f(mu A. g(A))")
    with pytest.raises(InputError, match=f"tree {loop.id} is cyclic"):
        populate(store, "s", "subforests", trees=[store.parse("a"), loop])
    for trees in ("a", [1], loop, None):
        with pytest.raises(InputError, match="list of Trees"):
            populate(store, "s", "subforests", trees=trees)
    assert not store.catalogs


@pytest.mark.parametrize(
    "conditions", [{}, {"closed": True}, {"maximal": True}, {"max_roots": 2}, {"min_height": 1}]
)
def test_origins_are_the_trees_that_contain_each_subforest(store, conditions):
    rng = random.Random(4)
    for share in [None, 0, "1/2"] * 10:
        graph, roots = random_input(rng)
        ids = store.intern(graph)
        trees = [store[ids[root]] for root in roots]
        contents = [subtrees(unfold(graph, root)) for root in roots]
        found = list(subforests_of(iter(trees), share, origins=True, **conditions))
        assert [one[:2] for one in found] == list(subforests_of(trees, share, **conditions))
        for tops, _, origins in found:
            wanted = {unfold(top.graph(), 0) for top in tops}
            assert origins == tuple(i for i, content in enumerate(contents) if wanted <= content)
    with pytest.raises(InputError, match="origins is True or False"):
        subforests_of(trees, origins="yes")
