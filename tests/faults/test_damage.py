"""Every kind of damage that SQL can make: `check` finds it, and no call crashes or hangs."""

import random
import shutil
import sqlite3
from contextlib import closing, suppress

import pytest

import treedb
from tests.faults.harness import STRESS, forking, in_child, scale
from treedb import DamagedStoreError, Graph, TreedbError
from treedb.catalogs import compute, populate, select
from treedb.store.queries import containment

pytestmark = forking

TEXT = "top{x, mu L. f(y, g{|L, x, x|}, mu M. h(M, x)), pair(x, y)}"
TABLES = ["labels", "nodes", "components", "parents", "names", "catalogs", "entries", "memos"]
WRONG = ["NULL", "-1", "0", "1.5", "'text'", "x'00ff'", "CAST(x'ff' AS TEXT)", "99", "1 << 30"]
WRONG += ["1 << 50", "9223372036854775807", "{0} + 1", "{0} - 1"]
CHILDREN = ["[0]", "[-1]", "[99]", "[1,1,1]", "[2,1]", "[ 1]", "[1.0]", "[[1]]", "[]", "{}", "[5]"]
CHILDREN += [f"[{'9' * 18}]", f"[{'9' * 30}]"]
# Any text may stand in these, and any number in a catalog's columns. Only the types can be wrong.
FREE = {"text", "name", "source", "family"}


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    path = tmp_path_factory.mktemp("damage") / "sound.db"
    with treedb.open(path) as store:
        populate(store, "d", "digraphs", n=3, limit=3)
        store.names["Top"] = store.parse(TEXT)
        store.names["Leaf"] = store.node("x")
        store.memo("m")[store.node("x")] = [1]
        store.check()
        return path, [(tree.id, tree.graph()) for tree in store]


def loosened(table):
    """The table without its types and constraints, so that it takes any row."""
    return (
        f"PRAGMA legacy_alter_table = ON; CREATE TABLE loose AS SELECT * FROM {table};"
        f"DROP TABLE {table}; ALTER TABLE loose RENAME TO {table};"
    )


def schema_damage(sql):
    for kind, name in sql.execute("SELECT type, name FROM sqlite_master WHERE sql NOT NULL"):
        yield f"DROP {kind} {name}"
        if kind == "view":
            yield f"DROP VIEW {name}; CREATE VIEW {name} AS SELECT 1 AS id"
        if kind == "index":
            yield f"DROP INDEX {name}; CREATE INDEX {name} ON names (tree)"
    for table in TABLES:
        yield loosened(table) + f"INSERT INTO {table} SELECT * FROM {table}"
        yield f"CREATE TRIGGER t BEFORE INSERT ON {table} BEGIN SELECT RAISE(IGNORE); END"
        yield f"ALTER TABLE {table} RENAME {columns(sql, table)[-1]} TO other"
        if table not in ("names", "memos"):
            yield f"DELETE FROM {table}"
    yield "DELETE FROM treedb_version"
    yield "INSERT INTO treedb_version VALUES ('0001')"
    yield "UPDATE treedb_version SET version_num = x'00'"
    yield "UPDATE names SET name = char(0) WHERE name = 'Top'"
    yield "UPDATE labels SET text = 'x' WHERE text = 'y'"
    yield "UPDATE labels SET text = 'a' || char(0) WHERE text = 'y'"
    yield "UPDATE entries SET int1 = 'text'"
    yield 'UPDATE catalogs SET columns = \'[["a", "int"]]\''
    yield "INSERT INTO labels SELECT max(id) + 1, 'unused' FROM labels"
    yield "INSERT INTO components VALUES (1, 1, 1)"
    yield "INSERT INTO parents VALUES (1, 1)"
    yield (
        "INSERT INTO nodes SELECT (SELECT max(id) + 1 FROM nodes), label, kind, children,"
        " component, key FROM nodes WHERE id = 1"
    )


def columns(sql, table):
    return [name for (name,) in sql.execute("SELECT name FROM pragma_table_info(?)", [table])]


def row_damage(sql, table):
    """Each script, and whether it is sure to break a rule."""
    names = columns(sql, table)
    key = names[: 2 if table in ("parents", "entries", "memos") else 1]
    for row in sql.execute(f"SELECT {', '.join(key)} FROM {table}").fetchall():
        where = "WHERE " + " AND ".join(f"{k} = {v!r}" for k, v in zip(key, row, strict=True))
        yield f"DELETE FROM {table} {where}", table not in ("names", "memos")
        for name in names[:4] if table == "entries" else names:
            values = WRONG + [f"'{text}'" for text in CHILDREN] * (name == "children")
            for value in values:
                update = f'UPDATE {table} SET "{name}" = {value.replace("{0}", name)} {where}'
                if name in FREE:
                    sure = "x'" in value
                elif name == "value":
                    sure = value in ("'text'", "x'00ff'")
                elif name in ("tree", "position", "int1"):
                    sure = value in ("1.5", "'text'", "x'00ff'") or (value, name) == ("99", "tree")
                else:
                    sure = True
                yield update, sure
                if value in ("NULL", "1.5", "'text'"):
                    yield loosened(table) + update, True


def damaged_copy(source, path, script):
    """Whether SQLite took the script, and it changed anything."""
    shutil.copyfile(source, path)
    with closing(sqlite3.connect(path, isolation_level=None)) as sql:
        sql.text_factory = bytes
        sql.execute("PRAGMA synchronous = OFF")

        def contents():
            tables = ["sqlite_master", "treedb_version", *TABLES]
            with suppress(sqlite3.OperationalError):
                return [sql.execute(f"SELECT * FROM {table}").fetchall() for table in tables]

        before = contents()
        try:
            sql.executescript(script)
        except sqlite3.IntegrityError:
            return False
        return contents() != before


def ask_questions(catalog, trees):
    list(select(catalog, order_by=["height", "cycle_lengths"]).rows("digraph6"))
    select(catalog, "height<2").count_by("leaves", "cycle_lengths")
    for tree in trees:
        len(select(catalog, containing=tree, matching="digraph{|cycle(?), ...|}"))
    compute(catalog, "parts", len)


def use_in_every_way(store, graphs):
    def attempt(call, *arguments, **options):
        with suppress(TreedbError):
            return call(*arguments, **options)

    store._engine.database.execute("PRAGMA synchronous = OFF")
    attempt(store.stats), attempt(list, store), attempt(store.names.duplicates)
    trees = [attempt(store.__getitem__, i) for i in range(-1, len(graphs) + 2)]
    trees = [tree for tree in trees if tree is not None]
    for tree in trees[:]:
        trees += attempt(getattr, tree, "children") or []
        trees += attempt(tree.parents) or []
    trees = list(dict.fromkeys(trees))
    for tree, other in zip(trees, trees[1:] + trees[:1], strict=True):
        attempt(getattr, tree, "digest"), attempt(str, tree), attempt(tree.ancestors)
        attempt(tree.subtrees), attempt(tree.at, [0, 0]), attempt(tree.__lt__, other)
        attempt(tree.__contains__, other), attempt(other.__contains__, tree)
        attempt(getattr, tree, "height"), attempt(tree.path_to, other), attempt(tree.text, 2, True)
        attempt(tree.fold, lambda *_: 0, 0), attempt(tree.match, "/.*/{|?x, ...|}")
    for pattern in ("pair(x, ?)", "f(?, g{|?x, ?x, ...|}, ...)"):
        attempt(lambda pattern=pattern: list(store.search(pattern)))
    attempt(store.memo("m").items), attempt(store.memo("m").update, dict.fromkeys(trees))
    attempt(lambda: treedb.draw(trees).dot)
    if (catalog := attempt(store.catalogs.get, "d")) is not None:
        attempt(list, catalog), attempt(catalog.columns, 1), attempt(getattr, catalog, "status")
        for tree in trees[:5]:
            attempt(catalog.containing, tree), attempt(catalog.index, tree)
        attempt(ask_questions, catalog, trees[:2])
    with treedb.open() as other:
        attempt(other.merge, store)
    for _, graph in graphs:
        attempt(store.intern, graph)
    for tree in trees:
        attempt(store.node, "new", tree)
        attempt(store.intern, Graph(["h"], [[0, tree]]))
    attempt(lambda: trees and trees[-1].substitute({trees[0]: trees[-1]}))
    attempt(store.parse, "mu L. f(Top, L)")
    attempt(populate, store, "d", "digraphs", n=3)
    attempt(populate, store, "e", "digraphs", n=2)
    attempt(store.catalogs.__delitem__, "d"), attempt(store.names.clear)


def try_all(sound, path, cases):
    """In a process of its own, with little memory. Gives a line for each case that went wrong."""
    import resource

    if hasattr(resource, "RLIMIT_DATA"):
        resource.setrlimit(resource.RLIMIT_DATA, (4 << 30, 4 << 30))
    containment._FIRST_REVIEW = 5  # so that the index is built from the damaged rows too
    source, graphs = sound
    failures, tried = [], 0
    for script, sure in cases:
        if not damaged_copy(source, path, script):
            continue
        tried += 1
        try:
            with suppress(TreedbError), treedb.open(path) as store:
                with suppress(DamagedStoreError):
                    store.check()
                    failures += [f"check passes: {script}"] * sure
                use_in_every_way(store, graphs)
        except Exception as error:
            failures.append(f"{error!r}: {script}")
    assert tried
    return failures


@pytest.mark.parametrize("table", ["schema", *TABLES])
def test_check_finds_the_damage_and_every_call_ends_in_order(sound, tmp_path, table):
    with closing(sqlite3.connect(sound[0])) as sql:
        if table == "schema":
            cases = [(script, True) for script in schema_damage(sql)]
        else:
            cases = list(row_damage(sql, table))
    if not STRESS:
        cases = random.Random(1).sample(cases, 25 if table in ("schema", "nodes") else 8)
    failures = in_child(try_all, sound, tmp_path / "trees.db", cases)
    assert not failures, "\n".join(failures)


def test_random_bytes_in_the_file_give_errors_of_ours(sound, tmp_path):
    def work():
        rng, path, found = random.Random(2), tmp_path / "trees.db", 0
        original = sound[0].read_bytes()
        used = [place for place, byte in enumerate(original) if byte]
        for _ in range(scale(10, 1000)):
            data = bytearray(original)
            for place in rng.sample(used, rng.choice([1, 3, 20])):
                data[place] = rng.randrange(256)
            path.write_bytes(data)
            found += 1
            with suppress(TreedbError), treedb.open(path) as store:
                with suppress(TreedbError):
                    store.check()
                    found -= 1
                use_in_every_way(store, sound[1])
        return found

    assert in_child(work)


LEAF = "(SELECT tree FROM names WHERE name = 'Leaf')"


@pytest.mark.parametrize(
    "script",
    [
        f"UPDATE nodes SET label = label + 1 WHERE id = {LEAF}",
        "UPDATE nodes SET children = '[1]' WHERE id = (SELECT max(id) FROM nodes)",
        "UPDATE nodes SET kind = 2 WHERE kind = 1 AND component",
        "UPDATE components SET size = size + 1",
        "UPDATE labels SET text = 'x' WHERE text = 'y'",
        f"INSERT INTO nodes SELECT (SELECT max(id) + 1 FROM nodes), label, kind, children, 0, key"
        f" FROM nodes WHERE id = {LEAF}",
        "DELETE FROM labels WHERE id = (SELECT max(id) FROM labels)",
        "DELETE FROM nodes WHERE id = (SELECT max(id) FROM nodes) OR label ="
        " (SELECT id FROM labels WHERE text = 'pair')",
    ],
)
def test_interning_over_a_damaged_row_raises_rather_than_give_a_wrong_id(sound, tmp_path, script):
    assert damaged_copy(sound[0], tmp_path / "trees.db", script)
    with treedb.open(tmp_path / "trees.db") as store, pytest.raises(DamagedStoreError):
        store.parse(TEXT)
