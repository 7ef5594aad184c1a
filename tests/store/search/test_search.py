"""Patterns match what brute force says, and a search finds just those trees."""

import gc
import itertools
import random
import re
import signal
from typing import NamedTuple

import pytest

import treedb
from tests import oracle
from treedb import Graph, InputError, StaleTreeError
from treedb.catalogs import collect, populate, select
from treedb.store import store as front
from treedb.store.engine import core as engine

BRACKETS = {"seq": "()", "bag": ("{|", "|}"), "set": "{}"}


class Node(NamedTuple):
    """Of a pattern. The head is a label, /regex/, ? or ?name. `rest` is the place of `...`."""

    head: str
    kind: str = "seq"
    children: tuple = ()
    rest: int | None = None


def random_pattern(rng, sketch, kinds):
    """Mostly the top of some tree with parts blurred, so that many trees nearly match."""
    nodes, made = [], {}

    def copy(node, depth):
        if node in made and rng.random() < 0.7:
            return made[node]
        place = len(nodes)
        nodes.append(Node(rng.choice(["?", "?x", "?x", "?y"])))
        if depth == 0 or (place and rng.random() < 0.25):
            return place
        made[node] = place
        below, rest = list(sketch.children[node]), None
        if rng.random() < 0.4:
            rest = rng.randint(0, len(below))
            del below[rest : rest + rng.randint(0, 2)]
        head = rng.choice([sketch.labels[node]] * 4 + ["/a|b/", "/[^a]/"])
        kind = sketch.kinds[node] if rng.random() < 0.9 else rng.choice(kinds)
        nodes[place] = Node(head, kind, tuple(copy(child, depth - 1) for child in below), rest)
        return place

    copy(rng.randrange(sketch.size), rng.randint(1, 3))
    return nodes


def spell(nodes):
    lines = []
    for place, (head, kind, children, rest) in enumerate(nodes):
        parts = [f"%{child}" for child in children]
        if rest is not None:
            parts.insert(rest, "...")
        opener, closer = BRACKETS[kind]
        lines.append(f"%{place} = {head}" + f"{opener}{', '.join(parts)}{closer}" * bool(parts))
    return "\n".join(lines)


def matching(nodes, trees, values):
    """The trees that match when the variables have these values: the greatest fixed point."""
    related = set(itertools.product(range(len(nodes)), trees))

    def holds(place, tree):
        head, kind, members, rest = nodes[place]
        if head[0] == "?":
            return values.get(head[1:], tree) == tree
        below = tree.children
        if not re.fullmatch(head.strip("/"), tree.label) or (below and kind != tree.kind):
            return False
        if kind == "set":
            return all(any((m, c) in related for c in below) for m in members) and (
                rest is not None or all(any((m, c) in related for m in members) for c in below)
            )
        if len(below) < len(members) or (rest is None and len(below) > len(members)):
            return False
        if kind == "bag":
            orders = itertools.permutations(below, len(members))
        else:
            orders = [below[: rest or 0] + below[(rest or 0) + len(below) - len(members) :]]
        return any(related.issuperset(zip(members, order, strict=True)) for order in orders)

    while failing := {pair for pair in related if not holds(*pair)}:
        related -= failing
    return {tree for place, tree in related if place == 0}


@pytest.mark.parametrize("state", ["in memory", "reopened", "too large"])
@pytest.mark.parametrize("kinds", oracle.KIND_MIXES, ids="-".join)
def test_matches_are_those_of_brute_force(kinds, state, path, monkeypatch):
    monkeypatch.setattr(engine, "CAPACITY", 2 if state == "too large" else 1000)
    rng, matched, missed = random.Random(f"{kinds} {state}"), 0, 0
    for number in range(4):
        sketch = oracle.random_graph(rng, 8, "ab", kinds)
        with treedb.open(where := path.with_name(f"{number}.db")) as store:
            store.intern(Graph(*sketch))
            for _ in range(10):
                nodes, trees = random_pattern(rng, sketch, kinds), list(store)
                text, names = spell(nodes), sorted({n.head[1:] for n in nodes if n.head[0] == "?"})
                names = [name for name in names if name]
                wanted = set()
                for values in itertools.product(trees, repeat=len(names)):
                    wanted |= matching(nodes, trees, dict(zip(names, values, strict=True)))
                with treedb.open(where, readonly=True) as other:
                    found = list((store if state == "in memory" else other).search(text))
                    found = [(t.id, {x: store[v.id] for x, v in b.items()}) for t, b in found]
                assert [tree_id for tree_id, _ in found] == sorted(t.id for t in wanted), text
                for tree_id, values in found:
                    assert sorted(values) == names
                    assert store[tree_id] in matching(nodes, trees, values), text
                assert {tree for tree in trees if tree.match(text) is not None} == wanted
                catalog = collect(store, str(len(store.catalogs)), trees)
                assert set(select(catalog, matching=text)) == wanted, text
                matched, missed = matched + len(wanted), missed + len(trees) - len(wanted)
    assert min(matched, missed) > 20


def test_a_match_that_plain_backtracking_gives_up_on_is_still_found(store):
    leaves = [f"f(x{i})" for i in range(40)]
    trees = [store.parse(f"g{{|{', '.join([*leaves, last])}|}}") for last in ("f(x39)", "f(y)")]
    chosen = select(collect(store, "c", trees), matching="g{|f(?x), f(?x), ...|}")
    assert list(chosen) == trees[:1]


def test_a_pattern_may_be_cyclic_and_use_names_and_ids(store):
    ints, mixed = store.parse("mu L. cons(int, L)"), store.parse("mu L. cons(int, cons(bool, L))")
    store.names["Item"] = number = store.node("int")
    assert list(store.search("mu L. cons(?x, L)")) == [(ints, {"x": number})]
    assert mixed.match("mu L. cons(?, L)") == {}
    assert mixed.match(f"cons(Item, cons(?, @{mixed.id}))") == {}
    store.names["Item"] = ints
    assert mixed.match(f"cons(Item, cons(?, @{mixed.id}))") is None
    assert [tree for tree, _ in store.search("Item")] == [ints]
    assert list(store.search("cons(absent, ?)")) == list(store.search("absent(?)")) == []


def test_the_forms_in_quotes_are_plain_labels(store):
    tree = store.node("f", *map(store.node, ["?x", "...", "/a/", "a/b"]))
    assert tree.match(r'f("?x", "...", "/a/", /a\/b/)') == {}
    assert tree.match('f("?x", "...")') is None


@pytest.mark.parametrize("small", [0, 4096])
def test_within_keeps_a_trees_subtrees_or_a_catalogs_entries(store, small, monkeypatch):
    monkeypatch.setattr(front, "_SMALL_CATALOG", small)
    populate(store, "three", "digraphs", n=3)
    catalog = populate(store, "four", "digraphs", n=4)
    found = [tree for tree, _ in store.search("digraph{|?|}", catalog)]
    assert len(found) == 9  # the connected functional digraphs on four vertices
    assert found == sorted((t for t in catalog if len(t.children) == 1), key=lambda t: t.id)
    assert [tree for tree, _ in store.search("?", found[-1])] == found[-1].subtrees()


def test_a_rare_constant_spares_reading_the_store(path):
    size = 5000
    with treedb.open(path) as store:
        store.intern(Graph(["f"] * size + ["x"], [[i + 1, size] for i in range(size)] + [[]]))
        wanted = store.parse("f(f(rare, x), x)").id
    with treedb.open(path, readonly=True) as store:
        assert [tree.id for tree, _ in store.search("f(f(rare, ?y), x)")] == [wanted]
        assert store._engine.held.rows.count < 20


def test_a_search_sees_the_store_as_it_was_and_notices_a_rollback(store):
    for number in range(200):
        store.node("f", store.node(str(number)))
    assert len([store.node("f", tree) for tree, _ in store.search("f(?)")]) == 200
    with pytest.raises(ZeroDivisionError), store.transaction():
        assert store.parse("g(lost)").match("g(lost)") == {}
        found = store.search("f(?)")
        raise ZeroDivisionError
    assert store.parse("h(heir)").match("g(lost)") is None
    with pytest.raises(StaleTreeError):
        list(found)


@pytest.mark.parametrize(
    ("text", "cause", "marked"),
    [
        ("f(?x(a))", "whole tree", "?x"),
        ("f(..., a, ...)", "only once", "...)"),
        ("...", "among children", "..."),
        ("f{x: ...}", "among children", "..."),
        ("f(/a(/)", "bad regular expression", "/a(/"),
        ("f(/a)", "no closing /", "/a)"),
        ("f(?, Nowhere)", "unknown name", "Nowhere"),
    ],
)
def test_a_bad_pattern_gets_an_error_with_a_caret(text, cause, marked):
    with treedb.open() as store, pytest.raises(InputError, match=cause) as caught:
        store.search(text)
    _, line, carets = str(caught.value).split("\n")
    assert line[carets.index("^") :].startswith(marked)


def test_choices_that_cannot_clash_are_not_tried_again():
    with treedb.open() as store:
        leaves = [store.node(f"x{i}") for i in range(20)]
        wide = store.node("s", *leaves, kind="set")
        tree = store.node("f", *[wide] * 12, store.parse("s{a, b}"), store.parse("s{c, d}"))
        loose = "".join(f"s{{?v{i}, ...}}, " for i in range(12))
        assert tree.match(f"f({loose}s{{?x, ...}}, s{{?x, ...}})") is None


def test_a_search_that_explodes_answers_ctrl_c():
    """Twelve colours for a clique of thirteen."""
    with treedb.open() as store:
        pairs = itertools.permutations([store.node(f"c{i}") for i in range(12)], 2)
        tree = store.node("s", *(store.node("e", *pair) for pair in pairs), kind="set")
        edges = "".join(f"e(?v{a}, ?v{b}), " for a, b in itertools.combinations(range(13), 2))
        gc.collect()  # Python drops a KeyboardInterrupt that lands in a finaliser.
        before = signal.signal(signal.SIGALRM, signal.default_int_handler)
        try:
            with pytest.raises(KeyboardInterrupt):
                signal.setitimer(signal.ITIMER_REAL, 0.2, 5)
                tree.match(f"s{{{edges}...}}")
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
            signal.signal(signal.SIGALRM, before)
        assert tree.match("s{e(c1, ?x), e(?x, c0), ...}") is not None


def test_matching_does_not_recurse_on_depth():
    with treedb.open() as store:
        deep = "s{" * 3000 + "%s" + "}" * 3000
        assert store.parse(deep % "x").match(deep % "?x") == {"x": store.node("x")}
