"""An upgrade that meets a name of the user's own."""

import pytest

import treedb
from tests.server import at_revision, sql


@pytest.mark.parametrize(
    ("revision", "kind", "name", "definition"),
    [
        ("0002", "table", "memos", "MEMOS (note text)"),
        ("0003", "table", "memo_values", "memo_values (note text)"),
        ("0001", "view", "entries", "entries AS SELECT 1 AS one"),
        ("0001", "index", "catalogs_by_name", "catalogs_by_name ON names (tree)"),
    ],
)
def test_a_clash_is_named_and_changes_nothing(where, system, revision, kind, name, definition):
    with at_revision(revision), treedb.open(where) as store:
        store.names["A"] = store.parse("mu X. f(X)")
    sql(where, f"CREATE {kind} {definition}")
    if system == "sqlite":
        sql(where, "PRAGMA journal_mode = DELETE")
        before = where.read_bytes()
    with pytest.raises(treedb.StoreError, match=f"the name {name}, .* rename that {kind}"):
        treedb.open(where)
    assert system != "sqlite" or where.read_bytes() == before
    assert sql(where, "SELECT * FROM treedb_version") == [(revision,)]
    with treedb.open(where, readonly=True) as store:
        assert (list(store.names), len(store.memo("m"))) == (["A"], 0)
    sql(where, f"ALTER TABLE {name} RENAME TO mine" if kind == "table" else f"DROP {kind} {name}")
    with treedb.open(where) as store:
        store.memo("m")[store.names["A"]] = 1
        store.check()
