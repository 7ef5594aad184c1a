"""A store behind PgBouncer in transaction mode, whose few server connections all clients share."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import pytest
from sqlalchemy import make_url

import treedb
from tests import oracle, server
from tests.faults.harness import assert_means, cyclic
from tests.server import sql
from treedb import Graph
from treedb.catalogs import populate
from treedb.cli import main

PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ.get('PATH')}{os.pathsep}/usr/sbin")
pytestmark = [
    pytest.mark.large,
    pytest.mark.skipif(not (server.URL and PGBOUNCER), reason="needs a server and pgbouncer"),
]

SESSION = """SELECT name, setting FROM pg_settings WHERE source = 'session'
    UNION ALL SELECT name, statement FROM pg_prepared_statements
    UNION ALL SELECT locktype, mode FROM pg_locks
    WHERE locktype = 'advisory' AND pid = pg_backend_pid()"""


@pytest.fixture
def pooled(request):
    """The URL of a new database, through a pool of so many connections."""
    name, direct = server.new_name(), make_url(server.URL)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    sql(server.URL, f"CREATE DATABASE {name}")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "users").write_text(f'"{direct.username}" "{direct.password}"\n')
        Path(folder, "ini").write_text(
            f"[databases]\n{name} = host={direct.host} port={direct.port}\n[pgbouncer]\n"
            f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = scram-sha-256\nauth_file = {folder}/users\npool_mode = transaction\n"
            f"default_pool_size = {request.param}\nserver_round_robin = 1\n"
        )
        user = "nobody" if os.geteuid() == 0 else None  # It refuses to run as root.
        if user:
            shutil.chown(folder, user)
        with subprocess.Popen([PGBOUNCER, "-q", f"{folder}/ini"], user=user) as process:
            try:
                for _ in range(500):
                    with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
                        break
                    time.sleep(0.02)
                where = direct.set(host="127.0.0.1", port=port, database=name)
                yield where.render_as_string(hide_password=False)
            finally:
                process.kill()
    sql(server.URL, f"DROP DATABASE {name} WITH (FORCE)")


@pytest.mark.parametrize("pooled", [1], indirect=True)
def test_nothing_stays_behind_for_the_next_client(pooled, capsys):
    before = sql(pooled, SESSION)
    with treedb.open(pooled) as store:
        store.names["A"] = populate(store, "d", "digraphs", n=4)[0]
    assert main(["show", "A", "--db", pooled]) == main(["check", "--db", pooled]) == 0
    assert sql(pooled, SESSION) == before
    sql(pooled, "CREATE TABLE theirs AS SELECT 1")
    assert sql(pooled, "SELECT * FROM theirs") == [(1,)]


@pytest.mark.parametrize("pooled", [3], indirect=True)
def test_more_writers_than_connections_agree(pooled):
    sketch = cyclic(1, 40)

    def work(number):
        with treedb.open(pooled) as store:
            for tag in range(8):
                with suppress(ZeroDivisionError), store.transaction():
                    store.names[f"{number} {tag}"] = store.parse(f"mu X. f{tag}(X)")
                    assert 1 / (tag % 2)
            return store.intern(Graph(*sketch))

    with ThreadPoolExecutor(5) as pool:
        answers = list(pool.map(work, range(5)))
    with treedb.open(pooled, readonly=True) as store:
        assert answers == [answers[0]] * 5
        assert_means(store, sketch, answers[0])
        assert (len(store), len(store.names)) == (max(oracle.classes(sketch)) + 1 + 4, 5 * 4)
        store.check()
