import random
from fractions import Fraction

import pytest

import treedb
from treedb import InputError
from treedb.catalogs import collect, select
from treedb.catalogs.selections.conditions import parse_condition
from treedb.store.sql.catalog_info import ID

BIG = 2**53


@pytest.mark.parametrize(
    ("condition", "met", "unmet"),
    [
        (f"m={BIG + 1}", [BIG + 1], [BIG, float(BIG)]),
        (f"m>{10**30}", [10**30 + 1, 1e30], [10**30, 9]),
        ("m=1e30", [10**30, 1e30], [10**30 + 1]),
        ("m = 0.1", [0.1], [0.1 + 2e-17, 0]),
        ("m<=9", [9.0, -10, True], [10, 9.5]),
        ("m=-3--1,7-", [-3, -1.5, 7, 10**40], [-4, 0, 6.9]),
        ("m=true", [True, 1], [False]),
        ("m=10", [10, "10"], ["10.0"]),
        ('m!="unknown"', [3, "known"], ["unknown"]),
        ("m<'it''s'", ["Zoo", "it"], ["it's", "é"]),
        ('m=""', [""], [" ", 0]),
    ],
)
def test_a_memo_is_compared_exactly(store, condition, met, unmet):
    trees = [store.node(f"t{i}") for i in range(len(met + unmet))]
    store.memo("m").update(zip(trees, met + unmet, strict=True))
    chosen = select(collect(store, "c", trees), condition)
    assert (len(chosen), list(chosen)) == (len(met), trees[: len(met)])


def test_the_intervals_for_sql_hold_what_the_condition_accepts():
    rng, numbers = random.Random(0), ["-2", "0", "1.5", "3", "7", "-1e30", "1e30", str(2**63 - 1)]
    for _ in range(300):
        sign = rng.choice(["=", "!=", "<", "<=", ">", ">="])
        pairs = (sorted(rng.choices(numbers, k=2), key=Fraction) for _ in range(rng.randint(1, 3)))
        items = [rng.choice([low, f"{low}-", f"{low}-{high}"]) for low, high in pairs]
        written = ",".join(items) if sign in ("=", "!=") else rng.choice(numbers)
        condition = parse_condition(f"id{sign}{written}")
        ends = condition.in_sql(ID).values
        for value in (*range(-3, 9), -(2**63), 2**63 - 1):
            inside = any(a <= value <= b for a, b in zip(ends[::2], ends[1::2], strict=True))
            assert inside == condition.is_met(value), (condition.written, value)


@pytest.mark.parametrize(
    ("condition", "cause"),
    [
        ("children", "write COLUMN OP VALUE"),
        ("children<", "no value after <"),
        ("children==1", "== is not one of"),
        ("children=>1", "=> is not one of"),
        ("children<1,2", "only = and != take a list"),
        ("children=two", "'two' is not a number"),
        ("children=4-2", "'4-2' is not a number"),
        ("label=a and children=1", "several conditions"),
        ("label>3", 'write "3" in quotes'),
        ("word>3", "has the text 'x'"),
        ("number=three", "'three' is not a number"),
        ('label="a', "not one text in quotes"),
        ("label=\0", "NUL"),
        ("colour=red", "no column 'colour'; it has rank, id, label, children, and the memos"),
        (3, "a condition is a text"),
    ],
)
def test_a_bad_condition_gets_its_cause(condition, cause):
    store = treedb.open()
    store.memo("word")[store.node("a")], store.memo("number")[store.node("a")] = "x", 3
    with pytest.raises(InputError, match=cause):
        len(select(collect(store, "c", [store.node("a")]), condition))


def test_a_memos_name_may_be_any_text(store):
    name = "it's <b>; DROP TABLE nodes -- $1 %s:desc"
    catalog = collect(store, "c", [store.node("a"), store.node("b")])
    store.memo(name).update({catalog[0]: 1, catalog[1]: 2})
    chosen = select(catalog, f'"{name}">0', order_by=f"{name}:desc", columns=[name])
    assert [row[name] for row in chosen.rows()] == [2, 1]
