"""Binders, against deep unfoldings in which a variable is the depth and place of its binder."""

import random
from functools import cache
from typing import TypeVar

import pytest

import treedb
from tests import oracle
from treedb import Graph, InputError
from treedb.types import Binders, from_python, python_variable

NAMES = ["'a", "'b", "'0", "'1"]
DEPTH = 9
each_mix = pytest.mark.parametrize("kinds", oracle.KIND_MIXES, ids="-".join)
binders = Binders()


@pytest.fixture
def memory():
    with treedb.open() as store:
        yield store


def random_type(store, rng, kinds, size=4):
    names = [store.node(name) for name in NAMES]
    labels, rows, chosen = [], [], []
    for _ in range(size):
        is_binder = rng.random() < 0.45
        below = [rng.choice([rng.randrange(size), rng.choice(names)]) for _ in range(2)]
        own = rng.sample(names, rng.choice([1, 1, 2]))
        labels.append("forall" if is_binder else "f")
        rows.append([*own, rng.randrange(size)] if is_binder else below)
        chosen.append("seq" if is_binder else rng.choice(kinds))
    return store[store.intern(Graph(labels, rows, chosen))[0]]


def unfolder():
    """Gives a number to the top levels of a type, with `images` for its free variables."""
    numbers = {}

    @cache
    def unfold(tree, images=(), scope=(), depth=0):
        bound = dict(scope)
        if tree not in bound and tree in dict(images):
            return unfold(dict(images)[tree], (), (), depth)
        if depth == DEPTH or not tree.children:
            return numbers.setdefault(depth < DEPTH and bound.get(tree, tree.label), len(numbers))
        if tree.label == "forall":
            bound |= {x: (depth, place) for place, x in enumerate(tree.children[:-1])}
        inner = frozenset(bound.items())
        below = [unfold(child, images, inner, depth + 1) for child in tree.children]
        below = {"seq": below, "bag": sorted(below), "set": sorted(set(below))}[tree.kind]
        return numbers.setdefault((tree.label, tree.kind, *below), len(numbers))

    return unfold


def free_by_search(root):
    states = [(root, frozenset())]
    for tree, bound in states:
        inner = bound | set(tree.children[:-1] if tree.label == "forall" else ())
        states += {(child, inner) for child in tree.children} - set(states)
    return {tree for tree, bound in states if tree.label in NAMES and tree not in bound}


@each_mix
def test_one_id_exactly_for_types_that_differ_only_in_bound_names(memory, kinds):
    rng, unfold, classes = random.Random(str(kinds)), unfolder(), {}
    types = {random_type(memory, rng, kinds, rng.randint(1, 4)) for _ in range(300)}
    for tree in types:
        renamed = binders.canonical(tree)
        assert unfold(renamed) == unfold(tree)
        assert classes.setdefault(unfold(tree), renamed) == renamed == binders.canonical(renamed)
        assert binders.free(tree) == binders.free(renamed) == free_by_search(tree)
    assert 30 < len(classes) < len(types) - 10


@each_mix
def test_substitution_captures_nothing(memory, kinds):
    rng, unfold = random.Random(str(kinds)), unfolder()
    for _ in range(100):
        tree, *values = (random_type(memory, rng, kinds) for _ in range(3))
        mapping = dict(zip(map(memory.node, rng.sample(NAMES, 2)), values, strict=True))
        found = binders.substitute(tree, mapping)
        assert unfold(found) == unfold(tree, tuple(mapping.items()))
        assert binders.canonical(found) == found
        if tree.label == "forall":
            *own, body = tree.children
            found = binders.instantiate(tree, *values[: len(own)])
            assert unfold(found) == unfold(body, tuple(zip(own, values, strict=False)))


def test_the_type_on_which_de_bruijn_indices_diverge(memory):
    given = memory.parse("forall('a, mu T. obj(get('a), fold(forall('b, fn('b, T)))))")
    wanted = memory.parse("forall('0, mu A. obj(get('0), fold(forall('1, fn('1, A)))))")
    assert binders.canonical(given) == wanted


def test_deep_types_with_many_free_variables(memory):
    size = 3000
    text = "".join(f"forall('x{i}, f('x{i}, 'free{i}, " for i in range(size))
    tree = memory.parse(f"{text}end{'))' * size}")
    assert len(binders.free(tree)) == size
    found = binders.substitute(tree, dict.fromkeys(binders.free(tree), memory.node("int")))
    assert found == memory.parse("forall('0, f('0, int, " * size + "end" + "))" * size)


def test_other_labels_and_variables(memory):
    own = Binders(["all", "some"], python_variable)
    s, t = (from_python(memory, each) for each in (TypeVar("S"), TypeVar("T")))
    found = own.canonical(memory.node("all", s, memory.node("some", t, memory.node("f", s, t))))
    assert found == own.canonical(found) == memory.parse("all('0, some('1, f('0, '1)))")
    assert not own.free(memory.parse("record{typevar: int}"))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda p: binders.canonical(p("forall(a, a)")), "binds a though that is no variable"),
        (lambda p: binders.free(p("forall('a, 'a, 'a)")), "twice"),
        (lambda p: binders.instantiate(p("fn('a, 'a)"), p("int")), "is no binder"),
        (lambda p: binders.instantiate(p("forall('a, 'a)")), "takes 1 argument"),
        (lambda p: binders.instantiate(p("forall('a, 'a)"), "int"), "expected a Tree"),
        (lambda p: binders.substitute(p("f(a)"), {p("a"): p("b")}), "a is no variable"),
        (lambda p: binders.substitute(p("f(a)"), []), "expected a dict"),
        (lambda p: binders.canonical("f"), "expected a Tree"),
    ],
)
def test_bad_input_is_named(memory, call, cause):
    with pytest.raises(InputError, match=cause):
        call(memory.parse)
