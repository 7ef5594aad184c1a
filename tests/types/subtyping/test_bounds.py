"""Joins and meets, against all the bounds in a pool of small types."""

import itertools
import random

import pytest

import treedb
from treedb import InputError
from treedb.types import Subtyping

ENDS = {"top": "any", "bottom": "never"}
NUMBERS = {"bases": {"nat": "int", "int": "float", "half": "float"}}
DIAMOND = {"bases": {"nat": ["int", "pos"], "half": ["int", "pos"], "int": "float", "pos": "float"}}
SIGNS = {"variance": {"list": "+", "fn": "-+"}}
FIELDS = {"records": "record", "variants": "variant"}

LEAVES = ["nat", "int", "half", "float", "str"]
CONSTRUCTORS = ["list(A)", "fn(A, B)", "ref(A)", "mu X. fn(A, X)", "mu X. fn(X, A)"]
RECORDS = ["record", "record{x: A}", "record{y: A}", "record{x: A, y: B}"]
RECORDS += ["mu X. record{x: A, y: X}", "mu X. record{y: X}"]
VARIANTS = [text.replace("record", "variant") for text in RECORDS] + ["variant{x, y: A}"]
OPTIONS = ["record{x: opt(A)}", "record{x: opt(A), y: B}", "record{x: opt(A), y: opt(B)}"]
UNIONS = ["union{A, B}", "union{A, list(B)}", "mu X. union{A, list(X)}", "list(union{A, B})"]
SETS = ["of{A}", "of{A, str}", "of{fn(A, B), str}", "of{|A, B|}"]
SEQUENCES = {
    "variance": {"list": "+", "vec": "+", "seq": "+", "tail": "+"},
    "bases": {"list": "seq", "vec": "seq", "tail": ["list", "vec"], **NUMBERS["bases"]},
}

CASES = {
    "signs": (NUMBERS | SIGNS, CONSTRUCTORS),
    "ends": (NUMBERS | SIGNS | ENDS, CONSTRUCTORS),
    "diamond": (DIAMOND | SIGNS, CONSTRUCTORS),
    "fields": (NUMBERS | FIELDS, RECORDS + VARIANTS),
    "fields and ends": (NUMBERS | FIELDS | ENDS, RECORDS + VARIANTS),
    "no width": (NUMBERS | FIELDS | {"width": False}, RECORDS + VARIANTS),
    "no depth": (NUMBERS | FIELDS | {"depth": False}, RECORDS + VARIANTS),
    "optional": (NUMBERS | FIELDS | {"optional": "opt"}, RECORDS + OPTIONS),
    "optional, no width": (
        NUMBERS | FIELDS | {"optional": "opt", "width": False},
        RECORDS + OPTIONS,
    ),
    "optional, no depth": (
        NUMBERS | FIELDS | {"optional": "opt", "depth": False},
        RECORDS + OPTIONS,
    ),
    "unions": (DIAMOND | SIGNS | {"unions": "union"}, ["list(A)", "fn(A, B)", *UNIONS]),
    "base constructors": (SEQUENCES, ["list(A)", "vec(A)", "seq(A)", "tail(A)"]),
    "sets": (NUMBERS | {"variance": {"of": "+", "fn": "-+"}}, SETS),
}


@pytest.fixture
def parse():
    with treedb.open() as store:
        yield store.parse


@pytest.mark.parametrize("up", [True, False], ids=["join", "meet"])
@pytest.mark.parametrize("case", CASES)
def test_a_bound_is_the_best_in_the_pool(parse, case, up):
    options, forms = CASES[case]
    rules, judge = Subtyping(**options), Subtyping(**options)
    leaves = LEAVES + ["any", "never"] * ("top" in options) + ["pos"] * ("pos" in options["bases"])
    texts = {
        form.replace("A", a).replace("B", b)
        for form in ["A", *forms]
        for a, b in itertools.product(leaves, repeat=2)
    }
    pool, rng, proper = [parse(text) for text in sorted(texts)], random.Random(case), 0

    def within(a, b):
        return judge.is_subtype(a, b) if up else judge.is_subtype(b, a)

    for _ in range(250):
        a = rng.choice(pool)
        b = rng.choice(rng.choice([pool, [each for each in pool if each.label == a.label]]))
        found, flipped = (rules.join(*p) if up else rules.meet(*p) for p in ((a, b), (b, a)))
        bounds = [each for each in pool if within(a, each) and within(b, each)]
        assert found == flipped
        if found is None:
            best = [each for each in bounds if all(within(each, other) for other in bounds)]
            assert not best, (str(a), str(b), str(best[0]))
        else:
            story = str(a), str(b), str(found)
            assert within(a, found) and within(b, found), story
            assert [str(each) for each in bounds if not within(found, each)] == [], story
            proper += found not in (a, b)
    assert proper


@pytest.mark.parametrize(
    ("options", "a", "b", "join", "meet"),
    [
        (
            FIELDS | NUMBERS,
            "variant{a: nat, b}",
            "variant{a: half}",
            "variant{a: float, b}",
            "variant",
        ),
        (
            FIELDS | SIGNS,
            "mu X. record{a: int, f: fn(X, X)}",
            "mu X. record{b: int, f: fn(X, X)}",
            "%J = record{f: fn(%M, %J)}; %M = record{a: int, b: int, f: fn(%J, %M)}",
            "%M = record{a: int, b: int, f: fn(%J, %M)}; %J = record{f: fn(%M, %J)}",
        ),
        ({"unions": "or"} | NUMBERS, "or{nat, str}", "or{int, x}", "or{int, str, x}", "nat"),
        ({"unions": "or"}, "int", "str", "or{int, str}", "or"),
        ({"bases": {"ptr": "scalar", "ref": "scalar"}}, "ptr(a)", "ref(a)", "scalar", None),
        (SEQUENCES, "list(a, b)", "vec(a, c)", "seq", None),
        ({"bases": {"a": ["x", "y"], "b": ["x", "y"]}} | ENDS, "a", "b", None, "never"),
    ],
)
def test_known_bounds(parse, options, a, b, join, meet):
    rules, sides = Subtyping(**options), (parse(a), parse(b))
    assert (rules.join(*sides), rules.meet(*sides)) == (join and parse(join), meet and parse(meet))


def test_a_deep_join_settles_each_goal_once(parse, monkeypatch):
    """Each level shares a long true claim, which a search that stops early would explore again."""
    size, rules = 1500, Subtyping(**FIELDS, **NUMBERS, **SIGNS)

    def chain(field, leaf):
        long = "list(" * size + leaf + ")" * size
        levels = f"record{{{field}: int, long: %L, next: " * size
        return parse(f"%T = {levels}end{'}' * size}; %L = {long}")

    goals, demands = [], rules._rules.demands
    monkeypatch.setattr(rules._rules, "demands", lambda goal: goals.append(goal) or demands(goal))
    assert rules.join(chain("a", "nat"), chain("b", "int")).size == 3 * size + 3
    assert len(goals) == len(set(goals))


@pytest.mark.parametrize(
    ("options", "a", "b", "cause"),
    [
        ({"rule": lambda a, b: None}, "a", "a", "not with rule="),
        (FIELDS, "record{x: a, x: b}", "record{y: a}", "two fields or cases of one name"),
        ({"variance": {"of": "+"}} | ENDS, "of{a, b}", "of{c, d}", "pair in several ways"),
    ],
)
def test_what_cannot_be_derived_is_an_error(parse, options, a, b, cause):
    with pytest.raises(InputError, match=cause):
        Subtyping(**options).join(parse(a), parse(b))
