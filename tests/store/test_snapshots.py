import pytest

import treedb


def test_a_snapshot_is_the_tree_that_the_format_gives(store):
    named = {"Ids": store.parse("list(int)"), "Id": store.node("int")}
    text = '"treedb:snapshot"{"treedb:name=Id"(int), "treedb:name=Ids"(list(int))}'
    assert store.snapshot(named) == store.snapshot(dict(sorted(named.items()))) == store.parse(text)
    assert store.snapshot({}) == store.node("treedb:snapshot")
    assert not store.names


def test_snapshots_give_back_their_names(store):
    loop = store.parse("mu X. f(X)")
    named = dict.fromkeys(["b/c", "treedb:name=x", "\t", "é" * 1024], loop)
    store.names.update(v=store.snapshot(named), empty=store.snapshot({}), other=loop)
    assert dict(store.snapshots) == {"empty": {}, "v": named}
    assert (list(store.snapshots["v"]), len(store.snapshots)) == (sorted(named), 2)
    assert not any(name in store.snapshots for name in ["other", "missing", "", 3])
    with treedb.open() as other:
        other.merge(store)
        assert {tree.digest for tree in other.snapshots["v"].values()} == {loop.digest}


@pytest.mark.parametrize(
    "text",
    [
        "snapshot{N(a)}",
        "S(N(a))",
        "S{|N(a)|}",
        "S{b(a)}",
        "S{N}",
        "S{N(a, b)}",
        "S{N{a}}",
        "S{N(a), N(b)}",
        "S{N(a), b}",
        'S{"treedb:name="(a)}',
    ],
)
def test_a_tree_of_another_form_is_no_snapshot(store, text):
    text = text.replace("S", '"treedb:snapshot"').replace("N", '"treedb:name=A"')
    store.names["v"] = store.parse(text)
    assert ("v" in store.snapshots, list(store.snapshots)) == (False, [])


def test_an_entry_does_not_pass_for_a_type(store):
    assert store.parse("list(int)") not in store.snapshot({"list": store.node("int")})


def test_a_bad_mapping_stores_nothing(store):
    leaf = store.node("a")
    for mapping in [[("A", leaf)], {"": leaf}, {1: leaf}, {"A": leaf, "B": 0}]:
        with pytest.raises(treedb.InputError):
            store.snapshot(mapping)
    with treedb.open() as other, pytest.raises(treedb.MixedStoresError):
        store.snapshot({"A": other.node("a")})
    assert len(store) == 1
