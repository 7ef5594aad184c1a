"""Opening: where a store may live, and which files are refused."""

import sqlite3
from contextlib import closing

import pytest

import treedb
from treedb import DamagedStoreError, Graph, StoreError, TreedbError


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def snapshot(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


def fill(where):
    with treedb.open(where) as store:
        store.names["Ints"] = store.parse("mu L. cons(int, L)")


def from_the_future(path):
    fill(path)
    run_sql(path, "UPDATE treedb_version SET version_num = '9999'")


FOREIGN = {
    "text": lambda path: path.write_text("Ints = cons(int, Ints)\n" * 100),
    "one byte": lambda path: path.write_text("x"),
    "other database": lambda path: run_sql(path, "CREATE TABLE people (name)"),
    "same table name": lambda path: run_sql(path, "CREATE TABLE nodes (id)"),
    "other Alembic project": lambda path: run_sql(
        path,
        "CREATE TABLE alembic_version (version_num); INSERT INTO alembic_version VALUES ('0001')",
    ),
    "newer store": from_the_future,
}


@pytest.mark.parametrize("readonly", [False, True])
@pytest.mark.parametrize("case", FOREIGN)
def test_a_foreign_file_is_refused_and_left_untouched(path, case, readonly):
    FOREIGN[case](path)
    before = path.read_bytes()
    with pytest.raises(StoreError, match="newer" if case == "newer store" else path.name):
        treedb.open(path, readonly=readonly)
    assert path.read_bytes() == before
    if case != "newer store":
        assert snapshot(path.parent).keys() == {path.name}


def test_a_path_a_string_and_a_url_open_the_same_store(path):
    fill(path)
    for where in (path, str(path), f"sqlite:///{path}"):
        with treedb.open(where) as store:
            assert store.names["Ints"].label == "cons"


@pytest.mark.parametrize("name", ["a b.db", "what?mode=ro", "100%25#.db", "é🌳.db", "file:x"])
def test_any_file_name_is_taken_as_written(tmp_path, monkeypatch, name):
    monkeypatch.chdir(tmp_path)
    fill(name)
    assert snapshot(tmp_path).keys() == {name}
    with treedb.open(name, readonly=True) as store:
        assert len(store) == 2


def test_an_empty_file_becomes_a_store(path):
    path.touch()
    fill(path)
    with treedb.open(path) as store:
        assert len(store) == 2


def test_stores_in_memory_are_separate():
    with treedb.open() as one, treedb.open() as other:
        one.node("x")
        assert (len(one), len(other)) == (1, 0)


def test_a_place_that_cannot_hold_a_store_is_named(tmp_path):
    for where in (tmp_path, tmp_path / "absent" / "trees.db"):
        with pytest.raises(StoreError, match=where.name):
            treedb.open(where)
    assert snapshot(tmp_path) == {}


def test_readonly_creates_nothing(path):
    with pytest.raises(StoreError, match=path.name):
        treedb.open(path, readonly=True)
    assert snapshot(path.parent) == {}


def test_readonly_answers_queries_and_refuses_writes(path):
    fill(path)
    before = path.read_bytes()
    with treedb.open(path, readonly=True) as store:
        ints = store.names["Ints"]
        assert store.find(ints.graph())[0] == ints.id
        assert ints.children[0].parents() == [ints]
        store.check()
        for write in (
            lambda: store.node("new"),
            lambda: store.intern(Graph(["new"], [[0]])),
            lambda: store.names.update(New=ints),
            lambda: store.names.pop("Ints"),
        ):
            with pytest.raises(StoreError, match=r"read-?only"):
                write()
        assert len(store) == 2
    assert path.read_bytes() == before


def test_a_closed_store_says_so(path):
    with treedb.open(path) as store:
        leaf = store.node("x")
    store.close()
    for use in (lambda: len(store), lambda: store.node("y"), leaf.parents):
        with pytest.raises(StoreError, match="closed"):
            use()


DAMAGE = [
    "DELETE FROM nodes WHERE id = 1",
    "DELETE FROM nodes WHERE id = (SELECT max(id) FROM nodes)",
    "DELETE FROM labels WHERE text = 'x'",
    "DELETE FROM components",
    "DELETE FROM parents WHERE child = 1",
    "UPDATE nodes SET key = key + 1 WHERE id = 1",
    "UPDATE nodes SET children = '[99]' WHERE component != 0",
    "UPDATE nodes SET children = 'nonsense' WHERE id = 1",
    "UPDATE nodes SET kind = 7 WHERE component != 0",
    "UPDATE nodes SET component = 0",
    "UPDATE labels SET text = 'x' WHERE text = 'y'",
    "UPDATE components SET key = key + 1",
    "UPDATE components SET size = size + 1",
    "UPDATE names SET tree = 99",
    "INSERT INTO parents VALUES (1, 1)",
    "INSERT INTO nodes SELECT 6, label, kind, children, component, key FROM nodes WHERE id = 1",
]


@pytest.mark.parametrize("damage", DAMAGE)
def test_check_finds_damage(path, damage):
    with treedb.open(path) as store:
        store.names["Top"] = store.parse("top{x, mu L. f(y, g(L, x))}")
        assert len(store) == 5
        store.check()
    run_sql(path, damage)
    with treedb.open(path) as store, pytest.raises(DamagedStoreError):
        store.check()


def test_a_truncated_store_gives_an_error_of_ours(path):
    with treedb.open(path) as store:
        store.intern(Graph(list(map(str, range(3000))), [[]] * 3000))
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(TreedbError), treedb.open(path) as store:
        store.check()
