"""The PostgreSQL server that the environment names, and plain SQL on a store of either system."""

import os
import sqlite3
import uuid
from contextlib import closing, contextmanager
from unittest import mock

VARIABLE = "TREEDB_TEST_POSTGRES"
URL = os.environ.get(VARIABLE)


def connect(where):
    if "://" not in str(where):
        return sqlite3.connect(where, isolation_level=None)
    import psycopg

    return psycopg.connect(where.replace("+psycopg", "", 1), autocommit=True)


def sql(where, statement):
    """The rows of a statement, run on a connection of its own."""
    with closing(connect(where)) as connection:
        cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else []


def new_name():
    return f"treedb_{uuid.uuid4().hex}"


@contextmanager
def schema():
    """The URL of a new schema, which is dropped afterwards."""
    name = new_name()
    with closing(connect(URL)) as connection:
        connection.execute(f"CREATE SCHEMA {name}")
        try:
            yield f"{URL}{'&' if '?' in URL else '?'}options=-csearch_path%3D{name}"
        finally:
            connection.execute(f"SET lock_timeout = '10s'; DROP SCHEMA {name} CASCADE")


@contextmanager
def at_revision(revision):
    """Makes new stores in an older format."""
    from treedb.store.sql import migrate

    older = migrate.REVISIONS[: migrate.REVISIONS.index(revision) + 1]
    with mock.patch.object(migrate, "REVISIONS", older):
        yield
