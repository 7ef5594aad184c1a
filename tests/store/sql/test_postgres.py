"""What is special to a store in PostgreSQL. The other store tests run on it too."""

import gc
import os
import socket
import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from urllib.parse import quote

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import make_url

import treedb
from tests import server
from tests.server import at_revision, sql
from treedb import DamagedStoreError, Graph, StaleTreeError, StoreBusyError, StoreError
from treedb.catalogs import populate
from treedb.cli import main
from treedb.store.engine import core as engine
from treedb.store.engine import loader
from treedb.store.sql import migrate, schema

pytestmark = pytest.mark.large

SIZE = 2000


@pytest.fixture
def url(new_schema):
    return new_schema()


def with_settings(url, *settings):
    """The URL of a server whose defaults are these."""
    return url + quote("".join(f" -c{setting}" for setting in settings))


def relations(url):
    return sql(
        url, "SELECT relname FROM pg_class WHERE relnamespace = current_schema()::regnamespace"
    )


def backend(store):
    return store._engine.database.driver.info.backend_pid


def drop_connection(store):
    assert sql(server.URL, f"SELECT pg_terminate_backend({backend(store)}, 5000)") == [(True,)]


def wait_for_lock(url, pid):
    deadline = time.monotonic() + 20
    while not sql(url, f"SELECT 1 FROM pg_locks WHERE pid = {pid} AND NOT granted"):
        assert time.monotonic() < deadline


# Opening


def test_the_revisions_build_the_schema_that_the_code_uses(url):
    with treedb.open(url) as store:
        options = {"version_table": schema.VERSION_TABLE}
        context = MigrationContext.configure(store._engine.database.connection, opts=options)
        assert compare_metadata(context, schema.metadata) == []
        store.parse("mu X. f(a, X)")
    assert sql(url, "SELECT id, label, component FROM trees ORDER BY id") == [
        (1, "a", None),
        (2, "f", 2),
    ]
    assert sql(url, "SELECT * FROM edges ORDER BY position") == [(2, 0, 1), (2, 1, 2)]


def test_every_spelling_of_the_url_is_the_same_store(url, capsys):
    rest = url.partition("://")[2]
    for number, where in enumerate(
        [url, make_url(url), f"postgresql://{rest}", f"postgres://{rest}"]
    ):
        with treedb.open(where) as store:
            assert store.node(f"tree {number}").id == number + 1
    assert main(["check", "--db", url]) == 0


def test_an_older_store_is_read_as_it_is_and_upgraded_by_a_writer(url, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(migrate, "REVISIONS", schema.REVISIONS[:1])
        with treedb.open(url) as store:
            digest = store.parse("mu X. f(X)").digest
    for readonly, revision in [(True, schema.REVISIONS[0]), (False, schema.REVISIONS[-1])]:
        with treedb.open(url, readonly=readonly) as store:
            assert (store[1].digest, list(store.catalogs)) == (digest, [])
            store.check()
        assert sql(url, "SELECT * FROM treedb_version") == [(revision,)]


def test_a_schema_with_other_tables_is_left_alone(url):
    sql(url, "CREATE TABLE payroll (id int)")
    with pytest.raises(StoreError, match="not a treedb store"):
        treedb.open(url)
    assert relations(url) == [("payroll",)]


def test_a_new_schema_early_on_the_path_does_not_hide_the_store(url):
    early = server.new_name()
    url = url.replace("search_path%3D", f"search_path%3D{early},")
    with treedb.open(url) as store:
        store.node("first")
    sql(url, f"CREATE SCHEMA {early}")
    try:
        with treedb.open(url) as store:
            assert (store[1].label, store.node("second").id) == ("first", 2)
        assert relations(url) == []
    finally:
        sql(url, f"DROP SCHEMA {early} CASCADE")


@pytest.mark.parametrize("form", ["{}/{}?", "/{1}?host={0}&", "/{1}?host={2}&host={3}&"])
def test_the_first_of_several_hosts_that_answers_is_taken(url, refusing, form):
    parts = make_url(url)
    hosts = refusing, f"{parts.host}:{parts.port}"
    place = form.format(",".join(hosts), parts.database, *hosts)
    where = f"{url.rpartition('@')[0]}@{place}{url.partition('?')[2]}"
    with treedb.open(where) as store:
        assert store.node("a").id == 1
        assert ",".join(hosts) in repr(store)


def test_the_variable_sets_the_time_to_connect(url, monkeypatch):
    monkeypatch.setenv("PGCONNECT_TIMEOUT", "7")
    with treedb.open(url) as store:
        options = store._engine.database.driver.pgconn.info
        assert {each.keyword: each.val for each in options}[b"connect_timeout"] == b"7"


@pytest.mark.parametrize("role", ["reader", "writer"])
def test_the_documented_grants_are_enough(url, role):
    user, ((home,),) = server.new_name(), sql(url, "SELECT current_schema()")
    with treedb.open(url) as store:
        populate(store, "d", "digraphs", n=2)
    rights = "SELECT" if role == "reader" else "SELECT, INSERT, UPDATE, DELETE"
    sql(url, f"CREATE USER {user} PASSWORD 'p'; GRANT USAGE ON SCHEMA {home} TO {user}")
    sql(url, f"GRANT {rights} ON ALL TABLES IN SCHEMA {home} TO {user}")
    try:
        where = f"postgresql://{user}:p@{url.rpartition('@')[2]}"
        with treedb.open(where, readonly=role == "reader") as store:
            if role == "writer":
                store.names["A"] = tree = store.parse("mu X. f(X)")
                store.memo("m")[tree] = 1
                del store.catalogs[populate(store, "e", "digraphs", n=3).name]
            store.check()
            assert len(store.catalogs["d"]) == 3
    finally:
        sql(url, f"DROP OWNED BY {user}; DROP USER {user}")


def test_new_tables_and_views_take_the_grants_of_nodes(url):
    reader, writer = server.new_name(), server.new_name()
    with at_revision("0001"):
        treedb.open(url).close()
    sql(url, f"CREATE ROLE {reader}; CREATE ROLE {writer}")
    try:
        sql(url, f"GRANT SELECT ON nodes TO {reader} WITH GRANT OPTION")
        sql(url, f"GRANT SELECT, INSERT ON nodes TO {writer}")
        with treedb.open(url) as store:
            populate(store, "d", "digraphs", n=2)
        for table in ("catalogs", "entries", "memos", "memo_values", "digraphs"):
            rights = [
                sql(url, f"SELECT has_table_privilege('{role}', '{table}', '{right}')")[0][0]
                for role in (reader, writer)
                for right in ("SELECT", "SELECT WITH GRANT OPTION", "INSERT")
            ]
            assert rights == [True, True, False, True, False, True]
    finally:
        sql(url, f"DROP OWNED BY {reader}, {writer}; DROP ROLE {reader}, {writer}")


def test_a_missing_schema_is_named(url):
    with pytest.raises(StoreError, match="CREATE SCHEMA"):
        treedb.open(f"{url}_missing")


@pytest.mark.parametrize("encoding", ["LATIN1", "SQL_ASCII"])
def test_a_database_in_another_encoding_is_left_alone(url, encoding):
    name = server.new_name()
    other = make_url(server.URL).set(database=name).render_as_string(hide_password=False)
    sql(url, f"CREATE DATABASE {name} ENCODING '{encoding}' LOCALE 'C' TEMPLATE template0")
    try:
        with pytest.raises(StoreError, match=f"encoding {encoding}"):
            treedb.open(other)
        assert relations(other) == []
    finally:
        sql(url, f"DROP DATABASE {name} WITH (FORCE)")


def test_a_reader_never_writes(url):
    with pytest.raises(StoreError, match="not a treedb store yet"):
        treedb.open(url, readonly=True)
    assert relations(url) == []
    treedb.open(url).close()
    with treedb.open(url, readonly=True) as reader:
        with pytest.raises(StoreError, match="read-only"):
            reader.node("a")
        with pytest.raises(StoreError, match="read-only transaction"):
            reader._engine.database.execute("DELETE FROM nodes")


def test_a_missing_table_is_damage(url):
    with treedb.open(url) as store:
        sql(url, "DROP TABLE parents")
        for call in (store.check, lambda: store.parse("f(a)")):
            with pytest.raises(DamagedStoreError, match="parents"):
                call()
        assert len(store) == 0


def test_text_survives_arrays_and_copy(url):
    labels = ["NULL", "null", "\\N", "\\.", "a\tb", "{a,b}", '"\\"', "$1", "%s", "%(x)s", " ", "\r"]
    labels += ["'; SELECT 1; --", "\\'", "$2"]
    url = with_settings(url, "standard_conforming_strings=off")
    with treedb.open(url) as store:
        ids = store.intern(Graph(labels, [[]] * len(labels)))
        store.names.update({label: store[i] for label, i in zip(labels, ids, strict=True)})
    with treedb.open(url) as store:
        assert store.find(Graph(labels, [[]] * len(labels))) == ids
        assert {name: store.names[name].label for name in store.names} == {x: x for x in labels}
        assert [store.node(f"{x}.").label for x in labels] == [f"{x}." for x in labels]
        store.check()


# Taking turns


def test_a_waiting_writer_sees_the_last_one_whatever_the_defaults(url):
    url = with_settings(url, "default_transaction_isolation=serializable", "synchronous_commit=off")
    with treedb.open(url) as one, treedb.open(url) as other, ThreadPoolExecutor() as pool:
        with one.transaction():
            assert one._engine.database.execute("SHOW synchronous_commit") == [("on",)]
            one.node("first")
            waiting = pool.submit(other.parse, "f(first)")
            wait_for_lock(url, backend(other))
        assert (waiting.result().id, len(one)) == (2, 2)
        one.check()


def test_each_schema_has_a_lock_of_its_own(url, new_schema):
    with treedb.open(url) as holder, holder.transaction():
        with treedb.open(new_schema(), timeout=0) as elsewhere:
            assert elsewhere.node("a").id == 1
        with treedb.open(url, timeout=0) as waiter, pytest.raises(StoreBusyError):
            waiter.node("a")


def test_a_statement_timeout_in_the_wait_for_the_lock_means_busy(url):
    with (
        treedb.open(url) as holder,
        treedb.open(with_settings(url, "statement_timeout=500")) as one,
    ):
        with holder.transaction(), pytest.raises(StoreBusyError, match="statement timeout"):
            one.node("a")
        assert one.node("a").id == 1


def test_many_create_one_store_at_once(url):
    barrier = threading.Barrier(6)

    def work(number):
        barrier.wait()
        with treedb.open(url) as store:
            return store.parse("mu X. " + "f(" * (number + 1) + "X" + ")" * (number + 1)).id

    with ThreadPoolExecutor(6) as pool:
        assert list(pool.map(work, range(6))) == [1] * 6


def test_a_failed_statement_is_never_taken_for_a_commit(url):
    with treedb.open(url) as store:
        with pytest.raises(StoreError, match="rolled back"), store.transaction():
            lost = store.node("lost")
            with suppress(StoreError):
                store._engine.database.execute("SELECT 1 / 0")
        with pytest.raises(StaleTreeError):
            str(lost)
        with store.transaction():
            kept = store.node("kept")
            with pytest.raises(StoreError, match="division"), store.transaction():
                store._engine.database.execute("SELECT 1 / 0")
        assert (kept.id, list(store)) == (1, [kept])


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_leaves_the_connection_alone(url):
    stores = [treedb.open(url)]
    with stores[0].transaction():
        stores[0].node("a")
    if not (child := os.fork()):
        try:
            stores.pop().close()
            gc.collect()
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    with stores[0] as store:
        assert store.node("b").id == 2


# Dropped connections


@pytest.mark.parametrize("depth", [0, 1, 3])
@pytest.mark.parametrize("then", ["write", "swallow", "commit"])
def test_a_dropped_connection_gives_an_error_and_no_id(url, depth, then):
    made = []

    def work(store, depth):
        if depth:
            with store.transaction():
                made.append(store.node(f"lost {depth}"))
                return work(store, depth - 1)
        drop_connection(store)
        if then == "write" or not made:
            store.node("late")
        if then == "swallow":
            with suppress(StoreError):
                len(store.names)

    with treedb.open(url) as store, treedb.open(url, timeout=5) as other:
        kept = store.node("kept")
        with pytest.raises(StoreError, match=r"connection was lost|rolled back"):
            work(store, depth)
        assert other.node("heir").id == 2
        for tree in made:
            with pytest.raises(StaleTreeError):
                str(tree)
        with pytest.raises(StoreError, match="open the store again"):
            store.node("lost 1")
        assert other[kept.id].label == "kept"
        other.check()


def test_a_connection_dropped_during_copy_leaves_nothing(url):
    with treedb.open(url) as store, pytest.raises(StoreError, match="connection was lost"):
        store.intern(
            chain(), progress=lambda stage, done, _: stage == "writing" and drop_connection(store)
        )
    assert sql(url, "SELECT count(*) FROM labels") == [(0,)]


def test_a_connection_dropped_during_commit_leaves_the_outcome_open(url):
    with treedb.open(url) as store:
        sql(
            url,
            "CREATE FUNCTION hang_up() RETURNS trigger LANGUAGE plpgsql AS "
            "'BEGIN PERFORM pg_terminate_backend(pg_backend_pid()), pg_sleep(5); RETURN NULL; END';"
            "CREATE CONSTRAINT TRIGGER at_commit AFTER INSERT ON nodes INITIALLY DEFERRED "
            "FOR EACH ROW EXECUTE FUNCTION hang_up()",
        )
        with pytest.raises(StoreError, match="lost during a commit"), store.transaction():
            unsure = store.node("unsure")
        with pytest.raises(StaleTreeError):
            str(unsure)
    assert sql(url, "SELECT count(*) FROM nodes") == [(0,)]


# Passwords


@pytest.fixture
def refusing():
    """A loopback address of our own, where nothing listens."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"127.0.0.1:{held.getsockname()[1]}"


SECRETS = ["hush" + odd + "hush" for odd in ["", *"@/?#:% '\\\n\0é\udcff", "&x=", "%40", "%00"]]
FORMS = [
    "postgresql://me:{secret}@{address}/db",
    "postgresql+psycopg://me@{address}/db?password={secret}",
    "postgresql://{address}/db?sslpassword={secret}&sslmode=wrong",
    "postgresql+psycopg2://me:{secret}@{address}/db",
    "postgresql:/me:{secret}@{address}/db",
    " postgresql://me:{secret}@{address}/db",
    "jdbc:postgresql://{address}/db?password={secret}",
    "user=me password={secret}",
]


@pytest.mark.parametrize("form", FORMS)
def test_no_error_shows_a_password(form, refusing, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for secret in SECRETS:
        where = form.format(secret=secret, address=refusing)
        for given in (where, Path(where)):
            with pytest.raises(treedb.TreedbError) as caught:
                treedb.open(given)
            assert "hush" not in "".join(traceback.format_exception(caught.value))
            assert caught.value.__context__ is None
    where = form.format(secret="hush hush", address=refusing)
    for words in (["show", "a", "--db", where], ["--db", where, "stats"], ["stats", where]):
        assert main(words) == 2
        assert "hush" not in "".join(capsys.readouterr())
    assert not list(tmp_path.iterdir())


def test_a_refused_connection_names_the_server(refusing):
    with pytest.raises(
        StoreError, match=f"cannot connect to postgresql://me@{refusing}/db.*refused"
    ):
        treedb.open(f"postgresql://me:hush@{refusing}/db")


def test_an_odd_password_works_and_never_shows(url):
    user, secret = server.new_name(), "hush@/?#:% &é"
    ((home,),) = sql(url, "SELECT current_schema()")
    sql(url, f"CREATE USER {user} PASSWORD '{secret}'; GRANT ALL ON SCHEMA {home} TO {user}")
    address = url.rpartition("@")[2].rpartition("://")[2]
    try:
        for where in (
            f"postgresql://{user}:{quote(secret, safe='')}@{address}",
            f"postgresql://{user}@{address}&password={quote(secret, safe='')}",
        ):
            with treedb.open(where) as store:
                shown = repr(store) + repr(populate(store, "d", "digraphs", n=2)) + repr(store[1])
                drop_connection(store)
                with pytest.raises(StoreError) as caught:
                    len(store)
            assert user in shown
            assert "hush" not in shown + "".join(traceback.format_exception(caught.value))
    finally:
        sql(url, f"DROP OWNED BY {user}; DROP USER {user}")


# Batches


def chain():
    return Graph(["link"] * SIZE, [[i + 1] for i in range(SIZE - 1)] + [[]])


def wide():
    labels = ["root", *(f"f{i}" for i in range(SIZE)), "leaf"]
    return Graph(labels, [range(1, SIZE + 1), *[[SIZE + 1]] * SIZE, []])


def chain_of_cycles():
    children = [below for i in range(0, SIZE, 2) for below in ([i + 1, i + 2], [i])]
    return Graph(["a", "b"] * (SIZE // 2) + ["leaf"], [*children, []])


def many_cycles():
    """Loops side by side, each over a loop of its own."""
    labels = ["root", *(label for i in range(SIZE // 2) for label in ("upper", f"f{i}")), "leaf"]
    pairs = [below for i in range(1, SIZE, 2) for below in ([i, i + 1], [i + 1, SIZE + 1])]
    return Graph(labels, [range(1, SIZE, 2), *pairs, []])


def round_trips(store, work, tmp_path):
    """Counted in libpq's own trace of the protocol, so that no path around `execute` hides."""
    connection = store._engine.database.driver.pgconn
    with open(tmp_path / "trace", "w") as trace:
        connection.trace(trace.fileno())
        try:
            result = work(store)
        finally:
            connection.untrace()
    text = (tmp_path / "trace").read_bytes()
    return text.count(b"\tReadyForQuery") + text.count(b"\tCopyInResponse"), result


@pytest.fixture(params=[False, True], ids=["fits", "too large"])
def any_size(request, monkeypatch):
    """Once for a store that may be loaded whole, and once for one that must be read in parts."""
    if request.param:
        monkeypatch.setattr(loader.Loader, "_load_whole", lambda _: [False])


@pytest.mark.usefixtures("any_size")
@pytest.mark.parametrize("shape", [chain, wide, chain_of_cycles, many_cycles])
def test_calls_take_far_fewer_round_trips_than_nodes(url, shape, tmp_path):
    graph = shape()
    with treedb.open() as local, treedb.open(url) as store:
        for each in (local, store):
            each.intern(Graph(graph.labels, [[0, 0, 0]] * len(graph)))  # the labels are known
        ids = local.intern(graph)
        calls = {
            "new": lambda store: store.intern(graph),
            "stored": lambda store: store.intern(graph),
            "subtrees": lambda store: [tree.id for tree in store[ids[0]].subtrees()],
            "digest": lambda store: store[ids[0]].digest,
            "in": lambda store: store[ids[-1]] in store[ids[0]],
            "ancestors": lambda store: [tree.id for tree in store[ids[-1]].ancestors()],
            "iterate": lambda store: [tree.label for tree in store],
            "check": lambda store: store.check(),
        }
        for name, call in calls.items():
            with treedb.open(url) as cold:
                trips, result = round_trips(cold, call, tmp_path)
            assert result == call(local), name
            assert 0 < trips < SIZE // 20, name


@pytest.mark.usefixtures("any_size")
def test_new_cycles_over_stored_ones_take_few_round_trips(url, tmp_path):
    with treedb.open(url) as store:
        ids = store.intern(many_cycles())[2:-1:2]
    with treedb.open(url) as store:
        graph = Graph(["new"] * len(ids), [[i, store[j]] for i, j in enumerate(ids)])
        store._engine.session.evict()
        trips, found = round_trips(store, lambda store: store.intern(graph), tmp_path)
        assert len(set(found) - set(ids)) == len(ids)
        assert 0 < trips < SIZE // 20


@pytest.mark.parametrize("analysed", [False, True])
def test_plans_made_for_empty_tables_scan_nothing_once_they_are_full(url, analysed, monkeypatch):
    monkeypatch.setattr(engine, "CAPACITY", 1000)  # so that the store is never loaded whole
    monkeypatch.setattr(loader, "_MOST_AHEAD", 8)

    def small_calls(store, name):
        for i in range(8):
            store.names[f"{name}{i}"] = tree = store.parse(f"mu X. {name}{i}(X, g(leaf, {i}))")
            store._engine.session.evict()
            assert store.names[f"{name}{i}"].digest == tree.digest
            assert tree.ancestors() == [tree]
            catalog = store.catalogs["d"]
            assert catalog.index(catalog[i]) == i

    def rows_read(store):
        query = """SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class
                   WHERE relnamespace = current_schema()::regnamespace"""
        return store._engine.database.execute(query)[0][0]

    with treedb.open(url) as store, closing(server.connect(url)) as other:
        if analysed:
            other.execute(f"VACUUM ANALYZE {', '.join(schema.metadata.tables)}")
        with store.transaction():
            populate(store, "d", "digraphs", n=9, limit=8)
            small_calls(store, "early")
            store.intern(many_cycles())
            populate(store, "d", "digraphs", n=9)
            before = rows_read(store)
            small_calls(store, "late")
            assert 0 < rows_read(store) - before < SIZE
