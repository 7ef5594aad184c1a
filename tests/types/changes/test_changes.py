import random
from dataclasses import asdict
from itertools import pairwise

import pytest

import treedb
from treedb import Graph
from treedb.errors import InputError
from treedb.types import Cause, Edit, changes
from treedb.types.changes.alignment import common_subsequence
from treedb.types.changes.causes import Comparison
from treedb.types.changes.report import report, why
from treedb.types.changes.weights_above import weights_above


def intern(store, definitions, rng=None):
    """A term is a name or [label, kind, children]. `rng` shuffles the ids that they get."""
    terms = [term for term in definitions.values() if not isinstance(term, str)]
    for term in terms:
        terms += [child for child in term[2] if not isinstance(child, str)]
    if rng:
        rng.shuffle(terms)
    places = {id(term): i for i, term in enumerate(terms)}

    def place(term):
        while isinstance(term, str):
            term = definitions[term]
        return places[id(term)]

    children = [[place(child) for child in term[2]] for term in terms]
    ids = store.intern(Graph([t[0] for t in terms], children, [t[1] for t in terms]))
    return {name: store[ids[place(name)]] for name in definitions}


def random_term(rng, names, depth):
    if depth == 0 or rng.random() < 0.25:
        return rng.choice(names) if rng.random() < 0.6 else [rng.choice("ab"), "seq", []]
    children = [random_term(rng, names, depth - 1) for _ in range(rng.randint(1, 4))]
    return [rng.choice("fg"), rng.choice(["seq", "seq", "set", "bag"]), children]


def copied(term):
    return term if isinstance(term, str) else [*term[:2], [copied(child) for child in term[2]]]


def nodes(term):
    return [] if isinstance(term, str) else [term, *(n for child in term[2] for n in nodes(child))]


def references(term):
    return {term} if isinstance(term, str) else set().union(*map(references, term[2]))


def reached(edges, start):
    found = [start]
    for node in found:
        found += [child for child in set(edges[node]) if child not in found]
    return set(found)


def named(store, **terms):
    return {name: store.parse(term) for name, term in terms.items()}


@pytest.mark.parametrize("seed", range(60))
def test_the_causes_are_the_edited_names(seed):
    rng = random.Random(seed)
    names = [f"N{i}" for i in range(rng.randint(1, 12))]
    old = {n: [n, "seq", [random_term(rng, names, 2) for _ in range(2)]] for n in names}
    new = {name: copied(term) for name, term in old.items()}
    edited = set(rng.sample(names, rng.randint(1, min(3, len(names)))))
    for name in sorted(edited):
        node = rng.choice(nodes(new[name]))
        if node[2] and rng.random() < 0.6:
            node[2].insert(rng.randint(0, len(node[2])), ["inserted", "seq", []])
        else:
            node[0] += "2"
    edges = {name: references(term) for name, term in old.items()}
    old["Alias"] = new["Alias"] = twin = rng.choice(names)
    edges["Alias"] = {twin}
    store = treedb.open()
    found = changes(intern(store, old), intern(store, new))
    causes = edited | ({"Alias"} if twin in edited else set())
    assert {cause.name for cause in found.causes} == causes
    assert set(found.affected) == {n for n in edges if reached(edges, n) & edited} - causes
    if len(edited) == 1:
        assert {cause.affects for cause in found.causes} == {len(found.affected)}


@pytest.mark.parametrize("seed", range(60))
def test_where_names_share_trees_each_leads_to_a_cause_in_every_store(seed):
    rng = random.Random(seed)
    names = [f"N{i}" for i in range(rng.randint(1, 9))]

    def definition():
        children = [random_term(rng, names, seed % 3) for _ in range(rng.randint(0, 3))]
        return ["f", rng.choice(["seq", "set", "bag"]), children]

    old = {name: definition() for name in names}
    new = {name: definition() if rng.random() < 0.3 else copied(old[name]) for name in names}
    store, other = treedb.open(), treedb.open()
    before, after = intern(store, old), intern(store, new)
    comparison = Comparison(before, after)
    found = comparison.result()
    changed = [name for name in names if before[name] != after[name]]
    assert sorted([cause.name for cause in found.causes] + found.affected) == changed
    assert all(cause.edits for cause in found.causes)
    assert all("a cause:" in why(comparison, name) for name in changed)
    after_there = intern(other, new, rng)
    there = Comparison(intern(other, old, rng), after_there)
    assert there.result() == found == changes(before, after_there)
    assert report(there, everything=True) == report(comparison, everything=True)
    for name in changed:
        assert why(there, name, everything=True) == why(comparison, name, everything=True)


@pytest.mark.parametrize(
    ("old", "new", "edits"),
    [
        ("f(a, b, c)", "f(a, x, b, c)", [("f[1]", None, "x")]),
        ("f(a, b, c)", "f(b, c)", [("f[0]", "a", None)]),
        ("f(a, b, c)", "f(a, x, c)", [("f[1]", "b", "x")]),
        ("f(a, b, c, d)", "f(b, c, d, e)", [("f[0]", "a", None), ("f[3]", None, "e")]),
        ("f(g(a), h)", "f(x, g(b), h)", [("f[0]", None, "x"), ("f[1].g", "a", "b")]),
        ("r{x: a, y: a}", "r{x: b, y: b}", [("r.x", "a", "b"), ("r.y", "a", "b")]),
        ("r{x: l(a), y: l(a)}", "r{x: l(b), y: l(b)}", [("r.x.l", "a", "b"), ("r.y.l", "a", "b")]),
        ("r{x: a}", "r", [("r", "x(a)", None)]),
        ("r{|a, a|}", "r{|a, a, a|}", [("r", None, "a")]),
        ("r(a, b)", "r{a, b}", [("the root", "r(a, b)", "r{a, b}")]),
        ("f(g(a))", "h(g(b))", [("the root", "f(g(a))", "h(g(b))"), ("h.g", "a", "b")]),
        ("f(mu L. c(a, L))", "f(mu L. c(b, L))", [("f.c[0]", "a", "b")]),
    ],
)
def test_edits(old, new, edits):
    store = treedb.open()
    found = changes(named(store, T=old), named(store, T=new))
    assert found.causes == [Cause("T", [Edit(*edit) for edit in edits], 0)]


def test_one_named_tree_in_place_of_another_is_one_edit():
    store = treedb.open()
    pets = named(store, Cat="r{a: x, b: x, c: y, d: y, e: z}", Dog="r{a: y, b: z, f, g, h}")
    old, new = ({**pets, "Home": store.node("home", pets[pet])} for pet in ("Cat", "Dog"))
    assert changes(old, new).causes == [Cause("Home", [Edit("home", "Cat", "Dog")], 0)]


def test_a_name_is_renamed_only_if_both_are_alone():
    store = treedb.open()
    found = changes(named(store, A="a", B="b", C="b", D="d"), named(store, Z="a", Y="b", E="e"))
    assert asdict(found) == {
        "added": ["E", "Y"],
        "removed": ["B", "C", "D"],
        "renamed": [("A", "Z")],
        "causes": [],
        "affected": [],
    }
    assert found
    assert not changes({}, {})


@pytest.mark.parametrize("side", [None, {"A": 1}, ["A"]])
def test_a_side_must_be_a_mapping_to_trees(side):
    with pytest.raises(InputError, match="expected"):
        changes(side, {})


def test_a_deep_edit_needs_no_recursion():
    store = treedb.open()
    old, new = store.node("a"), store.node("b")
    for _ in range(5000):
        old, new = store.node("f", old), store.node("f", new)
    (edit,) = changes({"T": old}, {"T": new}).causes[0].edits
    assert (edit.old, edit.new) == ("a", "b")
    assert " ... 4,976 more steps ... " in edit.path


def test_two_rings_do_not_give_the_product_of_their_lengths():
    store = treedb.open()

    def ring(size):
        graph = Graph(["mark"] + ["f"] * (size - 1), [[(i + 1) % size] for i in range(size)])
        return {"Ring": store[store.intern(graph)[0]]}

    comparison = Comparison(ring(300), ring(301))
    assert [cause.name for cause in comparison.result().causes] == ["Ring"]
    assert len(comparison.walk.pairs) < 17 * 601


def longest_common(a, b):
    row = [0] * (len(b) + 1)
    for x in a:
        before, row = row, [0]
        for j, y in enumerate(b):
            row.append(before[j] + 1 if x == y else max(before[j + 1], row[j]))
    return row[-1]


def test_alignment_against_dynamic_programming():
    rng = random.Random(0)
    cases = [[rng.choices("abc", k=rng.randint(0, 12)) for _ in "ab"] for _ in range(1000)]
    cases.append([rng.sample(range(400), 400) for _ in "ab"])  # past the bound on edits
    for a, b in cases:
        matches = common_subsequence(a, b)
        assert all(a[i] == b[j] for i, j in matches)
        assert all(i < k and j < m for (i, j), (k, m) in pairwise(matches))
        assert len(matches) == longest_common(a, b)


def test_weights_against_a_search_from_each_node():
    rng = random.Random(0)
    for _ in range(300):
        size = rng.randint(1, 14)
        below = [rng.choices(range(size), k=rng.choice([0, 1, 1, 2, 3])) for _ in range(size)]
        weights = [rng.randint(0, 3) for _ in range(rng.randint(0, size))]
        assert weights_above(below, weights, range(size)) == [
            sum(weight for start, weight in enumerate(weights) if node in reached(below, start))
            for node in range(size)
        ]
