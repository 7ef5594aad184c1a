"""Memos last, follow transactions, merges and backups, and come with revision 0003."""

import shutil
from pathlib import Path

import pytest

import treedb
from tests.server import sql
from treedb import InputError, NotFoundError
from treedb.catalogs import collect, select

FIXTURES = Path(__file__).parents[1] / "fixtures"
VALUES = [None, True, 10**30, -0.5, "it's \0 \ud800 木", [1, [2]], {"b": {}, "a": 1}]


def contents(store, name="m"):
    return {str(tree): value for tree, value in store.memo(name).items()}


def test_a_memo_is_a_mutable_mapping_that_lasts(where):
    with treedb.open(where) as store:
        trees = [store.node(f"t{i}") for i in range(len(VALUES))]
        store.memo("m").update(zip(reversed(trees), reversed(VALUES), strict=True))
        store.memo("other")[trees[0]] = 1
        store.memo("other")[trees[0]] = (2,)
    with treedb.open(where) as store:
        memo = store.memo("m")
        assert (list(memo), list(memo.values()), len(memo)) == (list(store), VALUES, len(VALUES))
        del memo[store[1]]
        assert (store[1] in memo, store[2] in memo) == (False, True)
        with pytest.raises(NotFoundError):
            del memo[store[1]]
        memo.clear()
        assert (len(memo), contents(store, "other")) == (0, {"t0": [2]})
        store.check()


def test_a_rollback_leaves_no_value_to_the_heir_of_an_id(store):
    memo = store.memo("m")
    with store.transaction():
        memo[kept := store.node("kept")] = 1
        with pytest.raises(ZeroDivisionError), store.transaction():
            memo[kept] = memo[store.node("lost")] = 2
            raise ZeroDivisionError
        assert store.node("heir") not in memo
    assert contents(store) == {"kept": 1}


@pytest.mark.parametrize("value", [{1: 2}, [{None: 1}], float("nan"), b"x", {1, 2}])
def test_what_json_would_change_is_refused(value):
    with treedb.open() as store:
        with pytest.raises(InputError, match="JSON"):
            store.memo("m").update({store.node("a"): 1, store.node("b"): value})
        assert contents(store) == {}


def test_memos_pass_through_a_merge_and_a_backup(store, path):
    with treedb.open() as other:
        theirs = {"new": 1, "same": {"a": 1, "b": 2}, "clash": True}
        other.memo("m").update({other.node(label): value for label, value in theirs.items()})
        other.backup(path.with_name("copy.db"))
    store.memo("m").update({store.node("clash"): 1, store.node("same"): {"b": 2, "a": 1}})
    assert store.merge(path.with_name("copy.db")).memo_clashes == {"m": [store.node("clash")]}
    assert contents(store) == theirs | {"clash": 1}
    assert store.memo("m")[store.node("clash")] is not True


@pytest.mark.parametrize("revision", ["0001", "0002"])
def test_a_released_store_has_no_memos_until_a_writer_upgrades_it(revision, path):
    shutil.copy(FIXTURES / f"format-{revision}.db", path)
    with treedb.open(path, readonly=True) as reader:
        assert (contents(reader), reader.memo("m").get(reader[1])) == ({}, None)
        assert path.read_bytes() == (FIXTURES / f"format-{revision}.db").read_bytes()
        digests = [tree.digest for tree in reader]
        with treedb.open(path) as writer:
            writer.memo("m")[writer[1]] = 1
            assert [tree.digest for tree in writer] == digests
        assert reader.memo("m")[reader[1]] == 1


def test_the_fixture_keeps_its_memos(path):
    with treedb.open(shutil.copy(FIXTURES / "format-0003.db", path)) as store:
        assert dict(store.memo("layout")) == {store[1]: {"size": 4}, store[2]: [None, "木", 1.5]}


def test_the_view_has_numbers_as_numbers_and_texts_as_texts(where):
    values = [7, 13, -1.5, True, False, '9 "木" 😀', "\\u0000", None, [1], {"a": 1}]
    with treedb.open(where) as store:
        store.memo("m").update({store.node(f"t{i}"): value for i, value in enumerate(values)})
        store.memo("odd").update({store[1]: "\0", store[2]: "\ud800"})
        assert (list(store.memos), store.memos["m"][store[2]]) == (["m", "odd"], 13)
        assert "none" not in store.memos
    rows = sql(where, "SELECT number, text FROM memo_values WHERE name = 'm' ORDER BY tree")
    texts = [(None, text) for text in values[5:7]]
    assert rows == [*((n, None) for n in values[:5]), *texts, *[(None, None)] * 3]
    assert sql(where, "SELECT max(number), count(text) > 0 FROM memo_values") == [(13, True)]


def test_the_fixture_keeps_its_saved_and_collected_catalogs(path):
    with treedb.open(shutil.copy(FIXTURES / "format-0004.db", path)) as store:
        store.check()
        saved, trees = store.catalogs["saved"], store.catalogs["trees"]
        assert select(saved, "parts>1").count_by("cycle_lengths") == {"1,1": 1}
        assert [str(tree) for tree in trees] == ["mu A. cons(int, A)", "int"]
        again = select(store.catalogs["d3"], "height=1").save("again")
        assert again.parameters == saved.parameters
        assert collect(store, "more", trees).parameters == trees.parameters
    assert sql(path, "SELECT sum(number) FROM memo_values") == [(11,)]
