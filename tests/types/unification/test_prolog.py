"""Unification, matching and renaming of random cyclic terms, against SWI-Prolog's."""

import random
import re
import shutil
import subprocess

import pytest

import treedb
from tests import oracle
from treedb import Graph
from treedb.types import canonical, unify

pytestmark = pytest.mark.skipif(not shutil.which("swipl"), reason="needs SWI-Prolog")

CASES = 300


def random_term(store, rng, names):
    sketch = oracle.Sketch.empty()
    for label in rng.choices([*names, *names, "c"], k=(leaves := rng.randint(1, 3))):
        sketch.add(label)
    size = leaves + rng.randint(1, 3)
    for node in range(leaves, size):
        sketch.add("f", rng.choices(range(rng.choice([node, size])), k=2))
    return store[store.intern(Graph(*sketch))[-1]]


def goals(tree, name):
    """Prolog that makes `name` the tree. A variable of the tree is one of the clause."""
    parts = []
    for sub in tree.subtrees():
        below = ", ".join(f"{name}{child.id}" for child in sub.children)
        term = (
            f"V_{sub.label[1:]}" if sub.label[0] == "'" else sub.label + f"({below})" * bool(below)
        )
        parts.append(f"{name}{sub.id} = {term}")
    return ", ".join([*parts, f"{name} = {name}{tree.id}"])


def ask(questions, tmp_path):
    lines = [":- style_check(-singleton).", ":- set_prolog_flag(optimise_unify, false)."]
    lines += [f"q({number}) :- {question}." for number, question in enumerate(questions)]
    lines += [
        f"main :- forall(between(0, {len(questions) - 1}, N), (q(N) -> put(0'1) ; put(0'0)))."
    ]
    (tmp_path / "questions.pl").write_text("\n".join(lines) + "\n")
    command = ["swipl", "-q", "--no-packs", "-g", "main", "-t", "halt", tmp_path / "questions.pl"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, check=True)
    return [answer == "1" for answer in done.stdout]


@pytest.fixture
def memory():
    with treedb.open() as store:
        yield store


def test_unification_fails_and_binds_as_prolog_does(memory, tmp_path):
    rng, questions, wanted = random.Random(1), [], []
    variables = [memory.node(name) for name in ("'x", "'y", "'z")]
    for _ in range(CASES):
        a, b = (random_term(memory, rng, ["'x", "'y", "'z"]) for _ in "ab")
        found = unify(a, b)
        questions.append(f"{goals(a, 'A')}, {goals(b, 'B')}, A = B")
        wanted.append(found is not None)
        if found is not None:
            # Both unifiers must make the same of the variables, up to the names that are left.
            image = memory.node("t", *variables).substitute(found)
            fresh = image.substitute({x: memory.node(f"{x.label}2") for x in variables})
            questions.append(f"{questions[-1]}, {goals(fresh, 'C')}, t(V_x, V_y, V_z) =@= C")
            wanted.append(True)
    assert ask(questions, tmp_path) == wanted
    assert wanted.count(False) > CASES // 10


def test_matching_is_prologs_subsumption(memory, tmp_path):
    rng, questions, wanted = random.Random(2), [], []
    for _ in range(CASES):
        general, tree = random_term(memory, rng, ["'x", "'y"]), random_term(memory, rng, ["d"])
        if rng.random() < 0.4:
            tree = general.substitute(
                {memory.node("'x"): tree, memory.node("'y"): memory.node("d")}
            )
        found = tree.match(re.sub(r'"\'(\w)"', r"?\1", str(general)))
        checks = "".join(
            f", {goals(value, 'W' + x)}, V_{x} == W{x}" for x, value in (found or {}).items()
        )
        questions.append(f"{goals(general, 'A')}, {goals(tree, 'B')}, A = B{checks}")
        wanted.append(found is not None)
    assert ask(questions, tmp_path) == wanted
    assert CASES // 10 < wanted.count(True) < CASES * 0.9


def test_canonical_is_prologs_variance(memory, tmp_path):
    rng, questions, wanted = random.Random(3), [], []
    ours, theirs = ["'x", "'y", "'z"], ["'u", "'v", "'w"]
    for _ in range(CASES):
        a = random_term(memory, rng, ours)
        b = a.substitute({memory.node(x): memory.node(rng.choice(theirs)) for x in ours})
        b = b if rng.random() < 0.8 else random_term(memory, rng, theirs)
        questions.append(f"{goals(a, 'A')}, {goals(b, 'B')}, A =@= B")
        wanted.append(canonical(a) == canonical(b))
    assert ask(questions, tmp_path) == wanted
    assert CASES // 10 < wanted.count(True) < CASES * 0.9
