"""Finds the database that a path or a URL names."""

from __future__ import annotations

import os
import re
from contextlib import suppress
from pathlib import Path

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from treedb.errors import InputError, StoreError
from treedb.store.sql.database import Database
from treedb.store.sql.location import is_url
from treedb.store.sql.sqlite import connection, files
from treedb.support.extras import require

_POSTGRESQL = ("postgresql+psycopg", "postgresql", "postgres")
# Any other "@" could make a part of the password pass for the host, which messages show.
_ONE_READING = re.compile(r"sqlite.*|[\w+]+://(?:[^@/?]*@)?[^@]*", re.DOTALL)
_SEVERAL_HOSTS = re.compile(
    r"(postgres[\w+]*://(?:[^@/?]*@)?)([^@/?]*,[^@/?]*)([^?]*)(?:\?(.*))?", re.DOTALL
)


def connect(where: object, readonly: bool, timeout: float) -> Database:
    if isinstance(where, os.PathLike):
        where = os.fsdecode(where)
        if is_url(where):
            raise InputError("give the store's URL as text, not as a path")
    if isinstance(where, URL) or (isinstance(where, str) and is_url(where)):
        url = _parse(where)
        if url.drivername in _POSTGRESQL:
            return _open_postgresql(url, readonly, timeout)
        if url.drivername not in ("sqlite", "sqlite+pysqlite"):
            raise StoreError(
                f"a store cannot live in a {url.drivername} database; "
                "use SQLite or postgresql+psycopg"
            )
        if url.host or url.query:
            raise InputError("a SQLite URL is sqlite:///PATH, with no host and no options")
        where = url.database or None
    connection.require_features()
    if where is None or where == ":memory:":
        return connection.open_memory(readonly, timeout)
    if not isinstance(where, str):
        raise InputError(f"a store is named by a path or a URL, not by {type(where).__name__}")
    if not where or "\0" in where:
        raise InputError(f"{where!r} is not a path that a store can have")
    return files.open_file(Path(where), readonly, timeout)


def _parse(url: str | URL) -> URL:
    if isinstance(url, URL) or _ONE_READING.fullmatch(url):
        # The error would quote the URL, so it is not even kept as the context of ours.
        with suppress(ArgumentError, ValueError):
            return make_url(url if isinstance(url, URL) else _hosts_as_option(url))
    raise InputError(
        "the store's URL is not valid: write sqlite:///PATH or "
        "postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with %40 for @, %2F for / and %3F for ? "
        "inside a part"
    )


def _hosts_as_option(url: str) -> str:
    """libpq lists several hosts with commas, which SQLAlchemy reads only in an option."""
    if not (match := _SEVERAL_HOSTS.fullmatch(url)):
        return url
    start, hosts, path, query = match.groups("")
    return f"{start}{path or '/'}?host={hosts}" + f"&{query}" * bool(query)


def _open_postgresql(url: URL, readonly: bool, timeout: float) -> Database:
    require(
        "psycopg", extra="postgres", purpose="a store in PostgreSQL", libraries='"psycopg[binary]"'
    )
    from treedb.store.sql.postgres.connection import open_url

    return open_url(url, readonly, timeout)
