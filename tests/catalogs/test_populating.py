"""The mechanism, on a family so plain that its catalog can be written down."""

import pickle
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import treedb
from tests import server
from treedb.catalogs import decode, find, lookup, populate, populating
from treedb.catalogs.families import family_named
from treedb.catalogs.families import record as family
from treedb.catalogs.families.record import Enumeration, Family, in_batches
from treedb.catalogs.families.terms import Terms
from treedb.cli import main
from treedb.store.sql.catalog_info import Definition

ROOT = Path(__file__).parents[2]


def describe(terms, number):
    return terms.add("number", map(terms.add, str(number))), number, f"it's {number}"


def encode(parameters, number):
    terms = Terms()
    root = describe(terms, number)[0]
    return terms.graph(), root


def squares(n, modulus=None):
    def batches(start, limit):
        return in_batches((i * i % (modulus or n * n) for i in range(start, n)), describe, limit)

    parameters, columns = {"n": n, "modulus": modulus}, {"value": "int", "order": "text"}
    definition = Definition("squares", parameters, "arithmetic", "squares", columns)
    return Enumeration(definition, batches, endless=n > 10**6, repeats=bool(modulus))


@pytest.fixture(autouse=True)
def plain_family(monkeypatch):
    def digits(parameters, page):
        return [int("".join(child.label for child in tree.children)) for tree in page.trees()]

    squared = Family(squares, None, encode, digits, *[None] * 5)
    for module in (populating, lookup):
        monkeypatch.setattr(
            module, "family_named", lambda n: squared if n == "squares" else family_named(n)
        )
    monkeypatch.setattr(family, "_BATCH_OBJECTS", 7)


@pytest.fixture
def store(where):
    with treedb.open(where) as store:
        yield store
        store.check()


def values(catalog):
    return [decode(catalog, tree) for tree in catalog]


def test_a_catalog_is_a_sequence_of_its_objects(store):
    catalog = populate(store, "s", "squares", n=30)
    wanted = [i * i for i in range(30)]
    assert values(catalog) == wanted
    assert (len(catalog), catalog.status, catalog.complete) == (30, "complete", True)
    assert [catalog.index(catalog[rank]) for rank in range(30)] == list(range(30))
    assert (catalog[-1], catalog[3:9:2], catalog[40:]) == (catalog[29], list(catalog)[3:9:2], [])
    assert catalog.columns(4) == {"value": 16, "order": "it's 16"}
    assert find(catalog, 49) == (7, store.parse("number(4, 9)"))
    store.parse("number(5, 0)")
    assert find(catalog, 50) is find(catalog, 51) is None
    sixes = catalog.containing(store.node("6"))
    assert [decode(catalog, tree) for tree in sixes] == [v for v in wanted if "6" in str(v)]
    for missing in (lambda: catalog[30], lambda: catalog.index(store.node("6"))):
        with pytest.raises(treedb.NotFoundError):
            missing()


def test_columns_can_be_queried_in_sql(store, where):
    catalog = populate(store, "a'; --", "squares", n=5)
    populate(store, "b", "squares", n=2)
    rows = server.sql(where, "SELECT * FROM squares WHERE value > 8 ORDER BY rank")
    assert rows == [("a'; --", r, catalog[r].id, r * r, f"it's {r * r}") for r in (3, 4)]


@pytest.mark.parametrize("modulus", [None, 24, 31])
def test_limits_stop_and_go_on(store, modulus):
    wanted = list(dict.fromkeys(i * i % (modulus or 900) for i in range(30)))
    for limit in (0, 1, 5, 5, 3):
        catalog = populate(store, "s", "squares", n=30, modulus=modulus, limit=limit)
        assert catalog.status == "limited"
    assert values(catalog) == wanted[:5]
    assert populate(store, "s", "squares", n=30, modulus=modulus).complete
    assert values(catalog) == wanted


@pytest.mark.parametrize("limit", [14, 15])
def test_a_limit_that_cuts_nothing_off_leaves_the_catalog_complete(store, limit):
    assert populate(store, "s", "squares", n=14, limit=limit).complete


@pytest.mark.parametrize("stop", [1, 2, 5])
def test_an_interrupted_catalog_says_so_and_resumes(store, stop):
    def interrupt(stage, done, total):
        if done >= min(7 * stop, 30):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        populate(store, "s", "squares", n=30, progress=interrupt)
    assert (store.catalogs["s"].status, len(store.catalogs["s"])) == (
        "unfinished",
        min(7 * stop, 30),
    )
    assert values(populate(store, "s", "squares", n=30)) == [i * i for i in range(30)]


def test_two_writers_of_one_catalog_leave_no_gap_and_no_duplicate(store, where):
    def overtake(stage, done, total):
        with treedb.open(where) as other:
            populate(other, "s", "squares", n=60, limit=done + 3)

    catalog = populate(store, "s", "squares", n=60, progress=overtake)
    assert catalog.complete
    assert values(catalog) == [i * i for i in range(60)]


SIGNALLED = """
import os, signal, sys
from treedb.catalogs.families import record as family
from treedb.cli import main
from treedb.store.sql.catalogs import CatalogTables

def advance(self, info, advance=CatalogTables.advance):
    if info.size > 100:  # the second batch is written, but not committed
        os.kill(os.getpid(), int(sys.argv[1]))
    advance(self, info)

signal.signal(signal.SIGINT, signal.default_int_handler)
CatalogTables.advance, family._BATCH_OBJECTS = advance, 100
sys.exit(main(sys.argv[2:]))
"""


@pytest.mark.parametrize(("how", "status"), [(signal.SIGKILL, -9), (signal.SIGINT, 130)])
def test_the_same_command_finishes_after_a_signal(store, where, how, status):
    words = ["enumerate", "digraphs", "7", "--into", "d", "--db", str(where)]
    command = [sys.executable, "-c", SIGNALLED, str(int(how)), *words]
    assert subprocess.run(command, cwd=ROOT).returncode == status
    assert (store.catalogs["d"].status, len(store.catalogs["d"])) == ("unfinished", 100)
    assert main(words) == 0
    assert list(store.catalogs["d"]) == list(populate(store, "whole", "digraphs", n=7))
    assert len(set(store.catalogs["d"])) == 343  # OEIS A001372


def test_arguments_of_the_wrong_type_are_named(store):
    catalog = populate(store, "s", "squares", n=3)
    assert {catalog} == {store.catalogs["s"]}
    for mistake in (
        lambda: populate("c.db", "t", "squares", n=3),
        lambda: populate(store, "t", "squares", n=3, progress=True),
        lambda: find("s", 4),
        lambda: decode("s", 0),
        lambda: decode(catalog, slice(2)),
        lambda: catalog["a":],
        lambda: store.names.update(5),
        lambda: pickle.dumps(store),
    ):
        with pytest.raises(treedb.InputError):
            mistake()
    assert list(store.catalogs) == ["s"]


def test_a_complete_catalog_needs_no_write(store, where):
    populate(store, "s", "squares", n=9)
    with treedb.open(where, readonly=True) as reader:
        assert len(populate(reader, "s", "squares", n=9)) == 9


@pytest.mark.parametrize(
    ("name", "family_name", "keywords", "message"),
    [
        ("s", "squares", {"n": 10}, r"other parameters \(n=9, not 10\)"),
        ("s", "digraphs", {"n": 9}, "the family squares"),
        ("t", "cubes", {}, "unknown family"),
        ("t", "squares", {"m": 1}, "it takes n, modulus"),
        ("t", "squares", {"n": 10**7}, "infinitely many"),
        ("t", "squares", {"n": 1, "limit": -1}, "limit must be at least 0"),
        ("", "squares", {"n": 1}, "cannot name a catalog"),
    ],
)
def test_wrong_arguments_change_nothing(store, name, family_name, keywords, message):
    populate(store, "s", "squares", n=9)
    with pytest.raises(treedb.InputError, match=message):
        populate(store, name, family_name, **keywords)
    assert {name: len(catalog) for name, catalog in store.catalogs.items()} == {"s": 9}


def test_dropping_keeps_the_trees_and_the_other_catalogs(store):
    kept, dropped = (populate(store, name, "squares", n=n) for name, n in [("a", 5), ("b", 9)])
    trees, size = list(dropped), len(store)
    del store.catalogs["b"]
    assert (list(store.catalogs), len(store), list(kept)) == (["a"], size, trees[:5])
    assert list(populate(store, "c", "squares", n=9)) == trees
    with pytest.raises(treedb.NotFoundError, match="no catalog named 'b'"):
        dropped[0]


def test_a_store_from_before_catalogs_is_read_as_it_is_and_upgraded_by_a_writer(tmp_path):
    path = Path(shutil.copy(ROOT / "tests" / "fixtures" / "format-0001.db", tmp_path))
    before = path.read_bytes()
    with treedb.open(path, readonly=True) as store:
        assert dict(store.catalogs) == {}
        digests = [tree.digest for tree in store]
    assert (path.read_bytes(), list(tmp_path.iterdir())) == (before, [path])
    with treedb.open(path) as store:
        assert len(populate(store, "s", "squares", n=9)) == 9
        assert [tree.digest for tree in store][: len(digests)] == digests
