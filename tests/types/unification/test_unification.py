"""Unifiers, renaming and flat unions, against brute force. test_prolog.py has a second opinion."""

import itertools
import random
from enum import Enum
from typing import Literal, TypeVar

import pytest

import treedb
from tests import oracle
from treedb import Graph, InputError
from treedb.graph import labelling
from treedb.types import canonical, flatten, from_json_schema, from_python, python_variable, unify

each_mix = pytest.mark.parametrize("kinds", oracle.KIND_MIXES, ids="-".join)


@pytest.fixture
def memory():
    with treedb.open() as store:
        yield store


def random_type(store, rng, kinds, names, size, labels="f"):
    sketch = oracle.random_graph(rng, size, labels, kinds)
    for node in range(size):
        if not sketch.children[node] or (node < size - 1 and rng.random() < 0.3):
            sketch.labels[node], sketch.children[node] = rng.choice([*names, *names, "c"]), []
    return store[store.intern(Graph(*sketch))[-1]]


def parse(store, text):
    """With X, Y and Z for variables."""
    return store.parse(text + "".join(f'\n{x} = "\'{x.lower()}"' for x in "XYZ"))


@each_mix
def test_a_unifier_unifies_and_every_small_one_is_an_instance(memory, kinds):
    rng, outcomes = random.Random(str(kinds)), set()
    x, y = variables = [memory.node(name) for name in ("'x", "'y")]
    for _ in range(60):
        a, b = (random_type(memory, rng, kinds, ["'x", "'y"], rng.randint(2, 4)) for _ in "ab")
        if rng.random() < 0.5:
            b = a.substitute({x: rng.choice(b.subtrees())})
        pool = {*a.subtrees(), *b.subtrees(), x, y}
        tries = (dict(zip(variables, pair, strict=True)) for pair in itertools.product(pool, pool))
        small = [each for each in tries if a.substitute(each) == b.substitute(each)]
        try:
            found = unify(a, b)
        except InputError:
            assert kinds != ("seq",)
            continue
        outcomes.add(found is None)
        if found is None:
            assert not small
            continue
        assert a.substitute(found) == b.substitute(found)
        assert not any(bound in value for bound in found for value in found.values())
        for each in small:
            assert all(value.substitute(each) == each[bound] for bound, value in found.items())
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("a", "b", "wanted"),
    [
        ("r{a: X, b: int}", "r{b: Y, a: list(Y)}", {"X": "list(int)", "Y": "int"}),
        ("r{a: X}", "r{a: int, b: int}", None),
        ("u{X, int}", "u{int, bool}", {"X": "bool"}),
        ("u{X, Y}", "u{int}", {"X": "int", "Y": "int"}),
        ("u{X}", "u{int, bool}", None),
        ("u{|X, X, c|}", "u{|c, d, d|}", {"X": "d"}),
        ("f(u{g(X), g(Y)}, X)", "f(u{g(a), g(b)}, b)", {"X": "b", "Y": "a"}),
        ("u{g(X, a), g(Y, b)}", "u{g(c, a), g(d, b)}", {"X": "c", "Y": "d"}),
        ("u{X}", "u(X)", None),
    ],
)
def test_unordered_children_are_paired_where_one_way_is_best(memory, a, b, wanted):
    wanted = wanted and {parse(memory, x): parse(memory, value) for x, value in wanted.items()}
    assert unify(parse(memory, a), parse(memory, b)) == wanted


def test_without_a_single_best_unifier_it_says_why(memory):
    with pytest.raises(InputError, match=r"no single most general unifier: the members of u\{"):
        unify(parse(memory, "u{X, Y}"), parse(memory, "u{a, b}"))
    free, fixed = (
        memory.node("u", *(memory.node(f"{mark}{i}") for i in range(12)), kind="bag")
        for mark in "'c"
    )
    with pytest.raises(InputError, match="many ways"):
        unify(free, fixed)


@pytest.mark.parametrize(
    ("a", "b", "passes"),
    [
        ("X", "f(X)", False),
        ("g(X, Y)", "g(f(Y), f(X))", False),
        ("X", "mu A. f(A, X)", False),
        ("X", "mu A. f(A, Y)", True),
        ("g(X, Y)", "mu A. g(A, Y)", True),
        ("mu A. g(A, Y)", "g(X, Y)", True),
        ("g(X, Y, Z)", "g(Y, Z, X)", True),
    ],
)
def test_the_occurs_check_refuses_only_a_variable_inside_itself(memory, a, b, passes):
    a, b = parse(memory, a), parse(memory, b)
    assert unify(a, b) is not None
    assert unify(a, b, occurs_check=True) == (unify(a, b) if passes else None)


def test_another_test_picks_the_variables(memory):
    def is_variable(tree):
        return tree.label == "var"

    a, b = memory.parse('f(var(1), "\'a", var(1))'), memory.parse('f(int, "\'a", var(2))')
    found = unify(a, b, variable=is_variable)
    assert found == dict.fromkeys([a.children[0], b.children[2]], memory.node("int"))
    assert str(canonical(a, variable=is_variable)) == """f("'b", "'a", "'b")"""


@each_mix
def test_canonical_is_equal_exactly_for_renamings_in_any_store(memory, kinds):
    rng, names = random.Random(str(kinds)), ["'p", "'q", "'r", "'s"]
    variables = list(map(memory.node, names))
    for _ in range(40):
        tree = random_type(memory, rng, kinds, names, rng.randint(4, 12))
        renamings = (
            dict(zip(variables, p, strict=True)) for p in itertools.permutations(variables)
        )
        renamed = list(dict.fromkeys(map(tree.substitute, renamings)))
        result = canonical(tree)
        assert {canonical(each) for each in renamed[:8]} == {result}
        assert (
            result.substitute(
                {memory.node(f"'{a}"): v for a, v in zip("abcd", variables, strict=True)}
            )
            in renamed
        )
        with treedb.open() as other:
            moved, place = oracle.shuffled(rng, oracle.Sketch(*map(list, _parts(tree.graph()))))
            assert canonical(other[other.intern(Graph(*moved))[place[0]]]).digest == result.digest


def _parts(graph):
    return graph.labels, graph.children, graph.kinds


def as_type(store, edges):
    """An undirected graph, with a variable for each vertex."""
    pairs = (store.node("e", *(store.node(f"'{v}") for v in edge), kind="set") for edge in edges)
    return store.node("g", *pairs, kind="set")


def test_canonical_counts_the_graphs_on_four_vertices(memory):
    pairs = list(itertools.combinations(range(4), 2))
    graphs = (edges for size in range(7) for edges in itertools.combinations(pairs, size))
    assert len({canonical(as_type(memory, edges)) for edges in graphs}) == 11


def test_canonical_tells_apart_what_refinement_cannot_and_survives_symmetry(memory):
    def rings(rng, *sizes):
        names, edges = iter(rng.sample(range(100), sum(sizes))), []
        for size in sizes:
            ring = list(itertools.islice(names, size))
            edges += zip(ring, ring[1:] + ring[:1], strict=True)
        return canonical(as_type(memory, edges))

    rng = random.Random(1)
    assert rings(rng, 6, 3, 3) == rings(rng, 3, 6, 3) != rings(rng, 6, 6)
    assert rings(rng, *[2] * 12) == rings(rng, *[2] * 12)
    assert len(canonical(as_type(memory, [range(500)])).children[0].children) == 500


@pytest.mark.parametrize("width", [1, 2])
def test_canonical_does_not_search_among_members_that_are_all_alike(memory, monkeypatch, width):
    def union(names):
        leaves = [memory.node(f"'{name}") for name in names]
        members = (memory.node("f", *leaves[i : i + width]) for i in range(0, 60, width))
        return memory.node("union", *members, kind="set")

    refinements, refine = [], labelling.classes_of
    monkeypatch.setattr(labelling, "classes_of", lambda g: refinements.append(g) or refine(g))
    assert canonical(union(range(60))) == canonical(union(random.Random(1).sample(range(99), 60)))
    assert 0 < len(refinements) < 20


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("union{a, union{b, union{c, a}}}", "union{a, b, c}"),
        ("f(union{a})", "f(a)"),
        ("mu X. union{X, a}", "a"),
        ("mu X. union{X}", "union"),
        ("union{a, union}", "a"),
        ("union(b, a, b)", "union{a, b}"),
        ("union{f(union{a}), f(a)}", "f(a)"),
        ("mu X. union{f(X), mu Y. f(Y)}", "mu Y. f(Y)"),
        ("mu X. union{a, f(union{X, b})}", "union{a, mu F. f(union{a, b, F})}"),
        ("s{union{a, b}, s{a}}", "s{union{a, b}, s{a}}"),
    ],
)
def test_flatten(memory, text, wanted):
    assert flatten(memory.parse(text)) == memory.parse(wanted)


def test_flat_unions_have_no_union_and_no_single_member(memory):
    rng = random.Random(1)
    for _ in range(60):
        sketch = oracle.random_graph(rng, 9, ["or", "or", "f", "g"], ["set"])
        flat = flatten(memory[memory.intern(Graph(*sketch))[-1]], "or")
        assert flatten(flat, "or") == flat
        for union in (tree for tree in flat.subtrees() if tree.label == "or"):
            assert len(union.children) != 1
            assert "or" not in {member.label for member in union.children}


@pytest.mark.parametrize(
    "member",
    [
        "record{tag: kN, val: V}",
        "case(V, box(kN))",
        "case{kN, V}",
        "case{t(kN), t(z), val(V)}",
        "r{" + "".join(f"f{i}: V, " for i in range(30)) + "z: kN}",
    ],
    ids=["field", "position", "member", "repeated", "wide"],
)
def test_tags_tell_many_alternatives_apart(memory, member):
    def union(value):
        members = (member.replace("N", str(i)).replace("V", value) for i in range(100))
        return memory.parse(f"union{{{', '.join(members)}}}")

    assert unify(union("'a"), union("int")) == {memory.node("'a"): memory.node("int")}


def test_a_readers_text_is_no_variable(memory):
    pairs = [[from_python(memory, Literal[x]) for x in "rw"]]
    pairs.append([from_python(memory, Literal[x]) for x in Enum("E", {"'r": 1, "'w": 2})])
    for make in (
        lambda x: {"pattern": x},
        lambda x: {"format": x},
        lambda x: {"required": [x]},
        lambda x: {"dependentRequired": {"k": [x]}},
        lambda x: {"const": x},
    ):
        pairs.append([from_json_schema(memory, make(x)) for x in ("'r", "'w")])
    for a, b in pairs:
        assert (unify(a, b), canonical(a), canonical(b)) == (None, a, b)
    assert unify(memory.parse("literal('x)"), memory.parse("literal(1)"))


def test_pythons_variables(memory):
    t = TypeVar("T", bound=int)
    generic, plain, variable = (from_python(memory, x) for x in (list[t], list[int], t))
    assert unify(generic, plain, variable=python_variable) == {variable: memory.node("int")}
    records = map(memory.parse, ["record{typevar: int}", "record{x: int}"])
    assert unify(*records, variable=python_variable) is None


@pytest.mark.parametrize(
    ("given", "fields", "wanted"),
    [
        ("record{union: union{int}, x: str}", None, "record{union: int, x: str}"),
        ("variant(union(b, a), union{c})", None, "variant(union(b, a), union{c})"),
        ("struct{union: int}", None, "struct{union: int}"),
        ("record{record: union{int}}", None, "record{record: int}"),
        ("all{union{int}, f(union(str))}", None, "all{int, f(str)}"),
        ("all{union(int), struct(union: a)}", "struct", "all{int, struct(union: a)}"),
    ],
)
def test_a_field_named_union_is_no_union(memory, given, fields, wanted):
    assert flatten(memory.parse(given), fields=fields) == memory.parse(wanted)
