"""What treedb asks of SQLite, and how it avoids the race between checkpoints and commits."""

import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import treedb
from treedb import StoreError
from treedb.store.sql.sqlite import checkpoints, files
from treedb.store.sql.sqlite import connection as sqlite


@pytest.mark.parametrize("gaps", [True, False], ids=["after a commit", "before a transaction"])
def test_the_log_stays_short_and_nobody_can_commit_during_a_checkpoint(path, monkeypatch, gaps):
    locked, checkpoint = [], checkpoints.checkpoint

    def watched(uri):
        with pytest.raises(sqlite3.OperationalError, match="locked"):
            other.execute("BEGIN IMMEDIATE")
        locked.append(checkpoint(uri))
        return locked[-1]

    monkeypatch.setattr(checkpoints, "checkpoint", watched)
    monkeypatch.setattr(checkpoints, "_LONG", 40)
    if not gaps:
        monkeypatch.delattr(files.SqliteFile, "commit")
    with treedb.open(path) as store, closing(sqlite3.connect(path, timeout=0)) as other:
        database = store._engine.database
        settings = ("wal_autocheckpoint", "fullfsync")
        assert [database.execute(f"PRAGMA {name}") for name in settings] == [[(0,)], [(1,)]]
        for number in range(100):
            store.node(f"tree {number}")
        # Each commit writes four pages or more.
        assert 5 < len(locked) < 50
        assert Path(f"{path}-wal").stat().st_size < 60 * 4096
        store.check()


def test_a_long_read_makes_checkpoints_rare_and_the_log_is_reset_after_it(path, monkeypatch):
    tried, checkpoint = [], checkpoints.checkpoint
    monkeypatch.setattr(checkpoints, "_LONG", 100)
    monkeypatch.setattr(
        checkpoints, "checkpoint", lambda uri: tried.append(checkpoint(uri)) or tried[-1]
    )
    with treedb.open(path) as store, closing(sqlite3.connect(path)) as reader:
        reader.execute("BEGIN")
        reader.execute("SELECT count(*) FROM nodes").fetchall()
        for number in range(200):
            store.node(f"tree {number}")
        assert all(moved < pages for pages, moved in tried)
        assert 2 < len(tried) < 20
        reader.rollback()
        for number in range(200, 300):
            store.node(f"tree {number}")
        pages, moved = tried[-1]
        assert pages == moved < 150


def test_an_old_sqlite_is_refused_before_any_file_is_made(path, monkeypatch):
    sqlite.require_features.cache_clear()
    monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 26, 0))
    with pytest.raises(StoreError, match=r"needs SQLite 3\.32 or later"):
        treedb.open(path)
    assert not path.exists()


def test_a_sqlite_without_json_is_named_and_not_taken_for_damage(monkeypatch):
    class WithoutJson(sqlite3.Connection):
        def execute(self, sql, *rest):
            return super().execute(sql.replace("json_each", "absent"), *rest)

    sqlite.require_features.cache_clear()
    monkeypatch.setattr(sqlite3, "connect", lambda where, **_: WithoutJson(where))
    with pytest.raises(StoreError, match="JSON functions, and this Python's was built without"):
        treedb.open()
