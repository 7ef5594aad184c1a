"""Selections against brute force on the entries, and against plain SQL on the views."""

import itertools
import operator
import random
import shutil
import warnings
from collections import Counter
from pathlib import Path

import pytest

import treedb
from tests import oracle
from tests.server import sql
from treedb import Graph, InputError, StoreError
from treedb.catalogs import collect, compute, decode, find, populate, select
from treedb.catalogs.families import family_named
from treedb.store.catalogs import scan
from treedb.store.engine import core, loader
from treedb.store.queries.ancestors import Ancestors

FIXTURES = Path(__file__).parents[2] / "fixtures"
SIGNS = {"=": "eq", "!=": "ne", "<": "lt", "<=": "le", ">": "gt", ">=": "ge"}
PATTERNS = [
    "digraph{|cycle(?x, ?x), cycle(?x), ...|}",
    "digraph{|cycle(o{|o, o|}, ...), ...|}",
    "?",
]
CHAINS = [(x, x + 1) for x in range(12) if x % 3 != 2]


@pytest.fixture
def cramped(monkeypatch):
    """Small pages, and a working set that overflows with each."""
    monkeypatch.setattr(core, "CAPACITY", 24)
    for name, size in (("_FIRST_PAGE", 2), ("_LARGEST_PAGE", 16), ("_COUNTED_PAGE", 50)):
        monkeypatch.setattr(scan, name, size)


@pytest.fixture
def store(where, cramped):
    with treedb.open(where) as opened:
        yield opened


def ranks(selection):
    return [row["rank"] for row in selection.rows()]


@pytest.mark.filterwarnings("ignore:.*left out")
@pytest.mark.parametrize("seed", range(3))
def test_random_selections_are_those_of_brute_force(store, seed):
    rng = random.Random(seed)
    populate(store, "before", "forests", steps=3)
    catalog = populate(store, "d", "digraphs", n=6)
    trees, memo = list(catalog), store.memo("m")
    memo.update({tree: rng.choice([0, 1, 2.5, -3, 10**30]) for tree in rng.sample(trees, 100)})
    rows = [catalog.columns(i) | {"rank": i, "m": memo.get(tree)} for i, tree in enumerate(trees)]
    below = [tree.subtrees() for tree in trees]
    matches = {one: [tree.match(one) is not None for tree in trees] for one in PATTERNS}
    names, found = ["rank", "m", "height", "leaves", "components"], 0
    for _ in range(15):
        wanted, selection = list(range(len(trees))), catalog
        for _ in range(rng.randint(1, 3)):
            name, sign = rng.choice(names), rng.choice(list(SIGNS))
            value, compare = rng.choice([0, 1, 2, 2.5, 60]), getattr(operator, SIGNS[sign])
            sub, pattern = rng.choice(rng.choice(below)), rng.choice(PATTERNS)
            step = rng.choice(["where", "where", "containing", "matching", "order", "slice"])
            if step == "where":
                selection = select(selection, f"{name} {sign} {value}")
                wanted = [i for i in wanted if rows[i][name] is not None]
                wanted = [i for i in wanted if compare(rows[i][name], value)]
            elif step == "containing":
                selection = select(selection, containing=sub)
                wanted = [i for i in wanted if sub in below[i]]
            elif step == "matching":
                selection = select(selection, matching=pattern)
                wanted = [i for i in wanted if matches[pattern][i]]
            elif step == "order":
                selection = select(selection, order_by=[f"{name}:desc", "cycle_lengths"])
                wanted.sort(key=lambda i: (rows[i]["cycle_lengths"], i))
                wanted.sort(key=lambda i: (rows[i][name] is None, -(rows[i][name] or 0)))
            else:
                ends = [rng.choice([None, 3, 40, -5]) for _ in "ab"]
                part = slice(*ends, rng.choice([1, 1, 2, -1]))
                selection, wanted = select(selection)[part], wanted[part]
            if rng.random() < 0.3:
                assert len(selection) == len(wanted)
        pairs = Counter((rows[i]["m"], rows[i]["height"]) for i in wanted)
        questions = [
            (lambda s: s.count_by("m", "height"), pairs),
            (ranks, wanted),
            (list, [trees[i] for i in wanted]),
            (bool, bool(wanted)),
            (lambda s: s[0] if s else None, trees[wanted[0]] if wanted else None),
        ]
        for question, answer in rng.sample(questions, len(questions)):
            assert question(selection) == answer
        found += len(wanted)
    assert found > 150


@pytest.mark.parametrize(
    ("condition", "clause"),
    [
        ("height=0,2-4", "height IN (0, 2, 3, 4)"),
        ("leaves != 1-2, 4-", "leaves IN (0, 3)"),
        ("cycle_lengths=2,3", "cycle_lengths = '2,3'"),
        ("cycle_lengths != '1'", "cycle_lengths != '1'"),
        ("components<2.5", "components < 3"),
        ("rank=" + ",".join(map(str, range(0, 4000, 2))), "rank - rank / 2 * 2 = 0"),
        ("id<1e30", "tree > 0"),
        ("cycle_lengths=x' OR 'a", "rank < 0"),
    ],
    ids=lambda text: text[:20],
)
def test_conditions_give_what_plain_sql_gives(store, where, condition, clause):
    chosen = select(populate(store, "d", "digraphs", n=6), condition)
    query = f"FROM digraphs WHERE catalog = 'd' AND {clause}"
    grouped = sql(where, f"SELECT height, count(*) {query} GROUP BY 1 ORDER BY 1")
    assert list(chosen.count_by("height").items()) == grouped
    assert [(tree.id,) for tree in chosen] == sql(where, f"SELECT tree {query} ORDER BY rank")


@pytest.mark.parametrize("seed", range(6))
def test_cyclic_entries_contain_what_they_reach_by_each_method(store, where, seed, monkeypatch):
    monkeypatch.setattr(loader, "PAGE", 7)  # so that pages end inside cycles
    rng = random.Random(seed)
    ids = sorted(set(store.intern(Graph(*oracle.tangled_graph(rng, 60)))))
    children = {i: [child.id for child in store[i].children] for i in ids}
    below = {i: set(oracle.reachable(children, i)) for i in ids}
    entries = rng.sample(ids, len(ids) * 2 // 3)
    collect(store, "t", [store[i] for i in entries * 2])
    for sub in rng.sample(ids, min(3, len(ids))):
        above = [i for i in ids if sub in below[i]]
        with treedb.open(where, readonly=True) as fresh:
            engine, catalog = fresh._engine, fresh.catalogs["t"]
            last = rng.choice(ids)
            marks = Ancestors(engine, sub).marks_up_to(last)
            assert [i for i in ids if marks[i] and i <= last] == [i for i in above if i <= last]
            assert [i for i in ids if Ancestors(engine, sub).flags([i])[0]] == above
            assert Ancestors(engine, sub).candidates(10**6) == above
            wanted = [fresh[i] for i in entries if i in above]
            assert list(select(catalog, containing=fresh[sub])) == wanted
            assert catalog.containing(fresh[sub]) == wanted


@pytest.mark.large
def test_each_question_reads_only_what_its_cheapest_method_needs(tmp_path, monkeypatch):
    with treedb.open(tmp_path / "d.db") as store:
        populate(store, "d", "digraphs", n=11)
    monkeypatch.setattr(core, "CAPACITY", 1000)

    def queries_and_rows(ask):
        with treedb.open(tmp_path / "d.db", readonly=True) as store:
            database, read = store._engine.database, []
            execute = database.execute

            def counted(text, *values):
                records = execute(text, *values)
                read.append(records[0][0] if "group_concat" in text else len(records))
                return records

            database.execute = counted
            assert ask(store.catalogs["d"], store.parse)
            return len(read), sum(read)

    star = "o{|o, o, o, o, o, o, o, o, o|}"
    first = queries_and_rows(lambda d, parse: list(select(d, containing=parse("o{|o|}"))[:10]))
    rare = queries_and_rows(lambda d, parse: len(select(d, containing=parse(star))))
    pattern = queries_and_rows(
        lambda d, _: len(select(d, matching=f"digraph{{|cycle({star}), ?|}}"))
    )
    every = queries_and_rows(lambda d, parse: len(select(d, containing=parse("o"))))
    assert max(first[1], rare[1], pattern[1]) < 2000
    assert every[0] < 150  # a few queries for each page of the 20,491 entries


@pytest.mark.parametrize(
    ("family", "parameters"),
    [
        ("digraphs", {"n": 5}),
        ("forests", {"steps": 4, "repeats": 1}),
        ("subforests", {}),
        ("ideals", {"pairs": CHAINS, "size": 3}),
        ("ideals", {"pairs": CHAINS, "rows": True}),
        ("closed-sets", {"implications": [("ab", "c"), ("c", "d")]}),
        ("connected-subtrees", {"edges": [(1, 2), (2, 3), (2, 10)], "rows": True}),
        ("circuits", {"circuits": [[("h", "a")], [("cx", "ab"), ("h", "b")]]}),
        ("path-splits", {"circuit": [("cx", "ab"), ("h", "b"), ("cx", "bc")], "width": 2}),
    ],
)
def test_every_family_is_listed_saved_and_collected_again(store, family, parameters):
    for key in {"circuit", "circuits", "implications"} & parameters.keys():
        parameters = parameters | {key: spelt_out(key, parameters[key])}
    own = {"trees": [store.parse("f(a, g{|a, b|})")]} if family == "subforests" else parameters
    catalog = populate(store, "c", family, **own)
    rows = list(select(catalog).rows())
    assert [row["id"] for row in rows] == [tree.id for tree in catalog] != []
    for row in rows:
        item = family_named(family).parse(catalog.parameters, row["object"])
        assert find(catalog, item).rank == row["rank"]
        assert row.items() >= catalog.columns(row["rank"]).items()
    saved = select(catalog, order_by="rank:desc").save("saved")
    again = [row | {"rank": rank} for rank, row in enumerate(reversed(rows))]
    assert (saved.family, saved.complete, list(select(saved).rows())) == (family, True, again)
    system = parameters if "size" in catalog.parameters else {}
    objects = [decode(catalog, tree) for tree in catalog] + [row["object"] for row in rows]
    collected = collect(store, "collected", objects, family, **system)
    for row, wanted in zip(select(collected).rows(), rows, strict=True):
        assert {key: value for key, value in row.items() if value is not None}.items() <= (
            wanted.items()
        )
    store.check()


def spelt_out(key, value):
    """Each text of letters becomes a list of them."""
    if key == "circuits":
        return [spelt_out("circuit", one) for one in value]
    return [(list(a) if key == "implications" else a, list(b)) for a, b in value]


def test_the_number_of_a_rows_sets_compares_as_a_number(store):
    stars = [(0, i) for i in range(1, 70)] + [(100, 101), (101, 102), (102, 0), (102, 103)]
    catalog = populate(store, "r", "ideals", pairs=stars, rows=True)
    sets = [decode(catalog, tree).count() for tree in catalog]
    assert max(sets) > 1 << 64
    assert list(select(catalog).count_by("sets").items()) == sorted(Counter(sets).items())
    for bound in (2, max(sets) - 1, max(sets)):
        assert ranks(select(catalog, f"sets>{bound}")) == [
            i for i, n in enumerate(sets) if n > bound
        ]


def test_every_sample_is_equally_likely_and_a_seed_repeats_it():
    chosen = select(populate(treedb.open(), "d", "digraphs", n=4), "fixed_points=0")
    drawn = Counter(tuple(chosen.sample(2, seed)) for seed in range(600))
    assert drawn.keys() == set(itertools.combinations(chosen, 2))
    assert sum((n - 40) ** 2 / 40 for n in drawn.values()) < 36  # 14 degrees of freedom, p = 0.001
    assert list(chosen.sample(3, "a")) == list(chosen.sample(3, "a"))
    assert set(random.sample(chosen, 6)) == set(chosen.sample(6))
    assert len(set(random.sample(chosen[0].store.catalogs["d"], 3))) == 3
    with pytest.raises(InputError, match="cannot draw 7 different entries from 6"):
        chosen.sample(7)


def test_a_warning_says_how_many_entries_had_no_value(store):
    catalog = populate(store, "d", "digraphs", n=4)
    compute(select(catalog, "components=1"), "one", lambda code: 1)
    for ask in (len, list, ranks, lambda chosen: chosen.count_by("height")):
        with warnings.catch_warnings(record=True, action="always") as told:
            ask(select(catalog, "one!=5"))
        assert [(str(each.message), each.filename) for each in told] == [
            ("left out 10 entries that have no value in the memo 'one'", __file__)
        ]
    assert select(catalog).count_by("one") == {1: 9, None: 10}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"order_by": "hieght"}, r"no column 'hieght' \(did you mean height\?\); it has rank, id,"),
        ({"columns": ["nothing"]}, "cycle_lengths, and the memos list"),
        ({"columns": "list"}, r"its value \[1\] is neither a number nor a text"),
        ({"order_by": 3}, "order_by is a column's name"),
        ({"containing": "o"}, "expected a Tree"),
        ({"matching": "f("}, "pattern"),
    ],
)
def test_a_bad_argument_is_named(arguments, message):
    catalog = populate(treedb.open(), "d", "digraphs", n=2)
    catalog.store.memo("list")[catalog[1]] = [1]
    with pytest.raises(InputError, match=message):
        list(select(catalog, **arguments).rows())


def test_a_second_writer_changes_no_selection_under_way(store, where):
    catalog = populate(store, "d", "digraphs", n=6, limit=70)
    sub = store.parse("o{|o|}")
    wanted = [tree for tree in catalog if sub in tree]
    entries, late = iter(select(catalog, containing=sub)), select(catalog, "height>=0")
    first = next(entries)
    with treedb.open(where) as other:
        populate(other, "d", "digraphs", n=6)
        assert [first, *entries] == wanted
        assert max(ranks(late)) == 69 < max(ranks(select(catalog, "height>0")))
        picks = select(select(catalog)[:5].save("picks"))
        del other.catalogs["picks"]
        select(other.catalogs["d"])[5:10].save("picks")
    with pytest.raises(StoreError, match="dropped or replaced"):
        list(picks)


def test_a_saved_catalog_is_never_resumed_or_joined(store):
    part = populate(store, "d", "digraphs", n=5, shard=(0, 2))
    saved = select(part, "height<3").save("e:0/2")
    assert list(saved) == [t for i, t in enumerate(part) if part.columns(i)["height"] < 3]
    select(populate(store, "start", "digraphs", n=5, limit=9)).save("f")
    for name, shard in (("f", None), ("f", (0, 2)), ("e", (1, 2))):
        with pytest.raises(InputError, match="entries that were saved"):
            populate(store, name, "digraphs", n=5, shard=shard)
    with pytest.raises(InputError, match="exists; choose another name"):
        select(part).save("f")
    assert len(store.catalogs["f"]) == 9


def test_an_interrupted_save_leaves_no_catalog(store, monkeypatch):
    chosen, tables = select(populate(store, "d", "digraphs", n=5)), store._engine.catalog_tables
    append = tables.append

    def failing(info, *rest):
        if info.size > 10:
            raise KeyboardInterrupt
        append(info, *rest)

    monkeypatch.setattr(tables, "append", failing)
    with pytest.raises(KeyboardInterrupt):
        chosen.save("e")
    assert list(store.catalogs) == ["d"]
    store.check()


def test_saved_and_collected_catalogs_and_their_memos_are_copied(store, tmp_path):
    def contents(each):
        chosen = {name: select(one, "m>0", columns="m") for name, one in each.catalogs.items()}
        return {name: [row | {"id": 0} for row in s.rows()] for name, s in chosen.items()}

    saved = select(populate(store, "d", "digraphs", n=4), "height=1").save("saved")
    compute(saved, "m", len)
    compute(collect(store, "own", [store.parse("mu X. f(X, a)")]), "m", lambda tree: tree.size)
    del store.catalogs["d"]
    store.compact(tmp_path / "small.db")
    with treedb.open(tmp_path / "small.db") as small, treedb.open() as merged:
        small.backup(tmp_path / "copy.db")
        merged.parse("other(ids)")
        assert merged.merge(store).catalog_clashes == []
        assert merged.merge(tmp_path / "copy.db").catalog_clashes == []
        assert contents(small) == contents(merged) == contents(store)
        merged.check()
        # A selection is no shorter run of a longer one.
        select(small.catalogs["saved"])[:2].save("some")
        select(merged.catalogs["saved"])[:3].save("some")
        assert small.merge(merged).catalog_clashes == ["some"]


@pytest.mark.parametrize("revision", ["0002", "0003"])
def test_an_older_store_answers_without_being_written(revision, tmp_path, cramped):
    path = shutil.copy(FIXTURES / f"format-{revision}.db", tmp_path / "old.db")
    with treedb.open(path, readonly=True) as store:
        assert list(store.memos) == ["layout"] * (revision == "0003")
        for catalog in store.catalogs.values():
            leaf = catalog[0].subtrees()[0]
            rows = select(catalog, "rank>0", containing=leaf).rows()
            assert [row["id"] for row in rows] == [t.id for t in catalog[1:] if leaf in t]
            with pytest.raises(InputError, match="no column 'm'"):
                select(catalog, "m=1")
    assert path.read_bytes() == (FIXTURES / f"format-{revision}.db").read_bytes()
