"""Finds the database that a path or a URL names."""

from __future__ import annotations

import os
import re
from pathlib import Path

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from treedb.errors import InputError, StoreError
from treedb.store.sql import sqlite
from treedb.store.sql.database import Database


def connect(where: object, readonly: bool, timeout: float) -> Database:
    if isinstance(where, URL) or (isinstance(where, str) and re.match(r"[\w+]{2,}://", where)):
        url = _parse(where)
        if url.drivername not in ("sqlite", "sqlite+pysqlite"):
            raise StoreError(f"a store cannot live in a {url.drivername} database; use SQLite")
        if url.host or url.query:
            raise InputError("a SQLite URL is sqlite:///PATH, with no host and no options")
        where = url.database or None
    if where is None or where == ":memory:":
        return sqlite.open_memory(readonly, timeout)
    if not isinstance(where, str | os.PathLike):
        raise InputError(f"a store is named by a path or a URL, not by {type(where).__name__}")
    path = os.fsdecode(where)
    if not path or "\0" in path:
        raise InputError(f"{path!r} is not a path that a store can have")
    return sqlite.open_file(Path(path), readonly, timeout)


def _parse(url: str | URL) -> URL:
    try:
        return make_url(url)
    except (ArgumentError, ValueError):
        # The cause would quote the URL, password and all.
        raise InputError("the store's URL is not valid") from None
