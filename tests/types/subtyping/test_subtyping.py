import random
from itertools import product

import pytest

import treedb
from tests.oracle import Sketch, ring
from treedb.types import Subtyping
from treedb.types.subtyping.rules import Rules

RULES = {
    "variance": {"fn": "-*+", "list": "+", "any_of": "+"},
    "top": "top",
    "bottom": "bot",
    "bases": {"nat": "int", "int": ["real"]},
    "records": "record",
    "variants": "variant",
    "unions": "union",
}
NUMBERS = ["nat", "int", "real"]


@pytest.fixture
def store():
    with treedb.open() as store:
        yield store


def random_types(rng, size):
    """The first `size` nodes are types, and the rest their fields."""
    graph = Sketch.empty()
    menu = rng.sample(["fn", "list", "ref", "record", "variant", "union", "any_of"], 3)
    for label in rng.sample([*NUMBERS, "top", "bot"], 3) + rng.choices(menu, k=size - 3):
        graph.add(label, [], "set" if label in ("record", "variant", "union", "any_of") else "seq")
    for node in range(3, size):
        label = graph.labels[node]
        if label in ("record", "variant"):
            names = rng.choices(["x", "union"], k=rng.randint(0, 2))
            graph.children[node] = [graph.add(name, [rng.randrange(size)]) for name in names]
        else:
            arity = 1 if label in ("list", "ref") else rng.randint(label != "union", 3)
            graph.children[node] = rng.choices(range(size), k=arity)
    return graph


def greatest_fixed_point(graph, size, width, depth):
    """Start from all pairs, and strike out those that break a rule, on the graph as it is."""
    labels, children = graph.labels, graph.children
    flat = [set() if labels[n] == "union" else {n} for n in range(size)]
    for _, node in product(range(size), range(size)):
        if labels[node] == "union":
            flat[node] = flat[node].union(*(flat[child] for child in children[node]))

    def field(f, g):
        x, y = children[f][0], children[g][0]
        return labels[f] == labels[g] and (x, y) in held and (depth or (y, x) in held)

    def plain(a, b):
        label, xs, ys = labels[a], children[a], children[b]
        if label in NUMBERS and labels[b] in NUMBERS:
            return NUMBERS.index(label) <= NUMBERS.index(labels[b])
        if labels[b] == "top" or label != labels[b]:
            return labels[b] == "top"
        if label in ("record", "variant", "any_of"):
            fits = (lambda x, y: (x, y) in held) if label == "any_of" else field
            onto = all(any(fits(x, y) for x in xs) for y in ys)
            into = all(any(fits(x, y) for y in ys) for x in xs)
            both = onto and into
            return {"record": onto, "variant": into}.get(label, both) if width else both
        if len(xs) != len(ys) or (xs[-1], ys[-1]) not in held:
            return False
        backwards = {"fn": len(xs) - 1, "list": 0, "ref": 1}[label]
        return all((ys[i], xs[i]) in held for i in range(backwards))

    held = set(product(range(size), repeat=2))
    while True:
        kept = {
            (a, b)
            for a, b in held
            if all(labels[x] == "bot" or any(plain(x, y) for y in flat[b]) for x in flat[a])
        }
        if kept == held:
            return held
        held = kept


@pytest.mark.parametrize("seed", range(12))
def test_one_memo_agrees_with_the_greatest_fixed_point(store, seed):
    rng = random.Random(seed)
    width, depth = seed % 4 != 1, seed % 4 != 2
    relation = Subtyping(**RULES, width=width, depth=depth)
    for _ in range(20):
        size = rng.randint(6, 12)
        graph = random_types(rng, size)
        trees = [store[i] for i in store.intern(treedb.Graph(*graph))]
        expected = greatest_fixed_point(graph, size, width, depth)
        questions = list(product(range(size), repeat=2))
        rng.shuffle(questions)
        for a, b in questions:
            assert relation.is_subtype(trees[a], trees[b]) == ((a, b) in expected)
            mismatch = relation.why_not(trees[a], trees[b])
            assert (mismatch is None) == ((a, b) in expected)
            assert mismatch is None or mismatch.reason


@pytest.mark.parametrize(
    ("sub", "sup", "holds"),
    [
        ("mu X. fn(top, X)", "mu X. fn(bot, X)", True),
        ("mu X. fn(X, nat)", "mu X. fn(X, int)", False),
        ("nat", "real", True),
        ("real", "mu X. union{X, int}", False),
        ("mu X. union{X, int}", "int", True),
        ("mu X. union{X}", "bot", True),
        ("union{nat, union{a, b}}", "union{union{a, int}, b}", True),
        ("record{x: nat}", "record", True),
        ("variant{a}", "variant{a, b(int)}", True),
        ("variant{b(nat, a)}", "variant{b(int)}", False),
        ("a", "top(a)", False),
        ("list{|nat|}", "list{|int|}", False),
    ],
)
def test_known_cases(store, sub, sup, holds):
    assert Subtyping(**RULES).is_subtype(store.parse(sub), store.parse(sup)) == holds


def test_a_failed_assumption_is_not_remembered(store):
    relation = Subtyping(**RULES)
    a = store.parse("mu A. record{a: list(A), z: list(list(list(real)))}")
    b = store.parse("mu B. record{a: list(B), z: list(list(list(int)))}")
    assert not relation.is_subtype(a, b)
    assert not relation.is_subtype(store.node("list", a), store.node("list", b))


def test_a_no_comes_with_its_path(store):
    a, b = (
        store.parse("fn(record{p: record{x: int}}, int)"),
        store.parse("fn(record{p: record}, int)"),
    )
    assert str(Subtyping(**RULES).why_not(a, b)) == (
        "at fn[0].record.p: record is not a subtype of record{x: int}: the field x is missing"
    )


def test_a_repeated_question_consults_no_rule(store, monkeypatch):
    relation = Subtyping(**RULES)
    texts = "list(nat)", "list(int)"
    a, b = map(store.parse, texts)
    assert (relation.is_subtype(a, b), relation.is_subtype(b, a)) == (True, False)
    monkeypatch.delattr(Rules, "demands")
    a, b = map(store.parse, texts)
    assert (relation.is_subtype(a, b), relation.is_subtype(b, a)) == (True, False)


def test_ids_that_a_rollback_frees_get_new_answers(store):
    relation = Subtyping(**RULES)
    with pytest.raises(ZeroDivisionError), store.transaction():
        lost = store.parse("list(nat)"), store.parse("list(int)")
        ids = [tree.id for tree in lost]
        assert relation.is_subtype(*lost)
        raise ZeroDivisionError
    fresh = store.parse("list(real)"), store.parse("list(int)")
    assert [tree.id for tree in fresh] == ids
    assert not relation.is_subtype(*fresh)
    with pytest.raises(treedb.StaleTreeError):
        relation.is_subtype(*lost)


def test_stores_do_not_share_answers(store):
    relation = Subtyping(**RULES)
    with treedb.open() as other:
        a, b, c, d = store.node("nat"), store.node("int"), other.node("int"), other.node("nat")
        assert [relation.is_subtype(*pair) for pair in [(a, b), (c, d)] * 2] == [True, False] * 2
        with pytest.raises(treedb.MixedStoresError):
            relation.is_subtype(a, d)


def test_depth_and_sharing_cost_no_recursion_or_blow_up(store):
    def tower(leaf, height=2000):
        children = [[i + 1, i + 1] for i in range(height)] + [[]]
        return store[store.intern(treedb.Graph(["pair"] * height + [leaf], children))[0]]

    relation = Subtyping(variance={"pair": "++"}, bases={"nat": "int"})
    assert relation.is_subtype(tower("nat"), tower("int"))
    assert len(relation.why_not(tower("int"), tower("nat")).path) == 2000
    unions = store[store.intern(treedb.Graph(*ring(["union"] * 2000, "set")))[0]]
    assert not Subtyping(unions="union").is_subtype(store.node("int"), unions)


@pytest.mark.parametrize(
    "rules",
    [
        {"variance": {"f": "co"}},
        {"variance": {"f": "+*-*"}},
        {"variance": ["f"]},
        {"bases": {"a": 1}},
        {"top": None},
        {"records": "r", "unions": ["r"]},
        {"bases": {"top": "a"}, "top": "top"},
    ],
)
def test_bad_rules_are_refused(rules):
    with pytest.raises(treedb.InputError):
        Subtyping(**rules)


def test_bad_questions_are_refused(store):
    relation = Subtyping(**RULES)
    with pytest.raises(treedb.InputError, match="variance of list"):
        relation.is_subtype(store.parse("list(a, b)"), store.parse("list(b, a)"))
    with pytest.raises(treedb.InputError, match="expected a Tree"):
        relation.is_subtype("int", store.node("int"))


def test_wide_tagged_unions_take_few_goals(store, monkeypatch):
    def union(leaf):
        records = ", ".join(f"record{{tag: t{n}, x: {leaf}}}" for n in range(40))
        return store.parse(f"union{{{records}}}")

    goals, demands = [], Rules.demands
    monkeypatch.setattr(
        Rules, "demands", lambda self, goal: goals.append(goal) or demands(self, goal)
    )
    assert Subtyping(**RULES).is_subtype(union("nat"), union("int"))
    assert len(goals) < 5 * 40
    goals.clear()
    assert not Subtyping(**RULES).is_subtype(union("int"), union("nat"))
    assert len(goals) < 10 * 40
