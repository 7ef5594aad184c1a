"""The builder, rewrite, fold, the measures and short text, against plain unfolding."""

import random
from functools import cache

import pytest

import treedb
from tests import oracle
from treedb import Graph, InputError, MixedStoresError, Tree
from treedb.formats.trees.wrapping import WIDTH, wrap

each_mix = pytest.mark.parametrize("kinds", oracle.KIND_MIXES, ids="-".join)


@pytest.fixture
def memory():
    with treedb.open() as store:
        yield store


def samples(store, kinds, count=15):
    rng = random.Random(str(kinds))
    for _ in range(count):
        sketch = oracle.random_graph(rng, rng.randint(1, 9), "abc", kinds)
        yield rng, sketch, [store[i] for i in store.intern(Graph(*sketch))]


def unfolding(rule):
    """A function that gives the top levels of a rewritten tree, as a number."""
    numbers = {}

    @cache
    def unfold(tree, depth, active=True):
        answer = rule(tree) if active else None
        if isinstance(answer, Tree):
            return unfold(answer, depth, False)
        label, children, kind = (
            (*answer, "seq")[:3] if answer else (tree.label, tree.children, tree.kind)
        )
        below = [unfold(child, depth - 1, active) for child in children] if depth else []
        below = {"seq": below, "bag": sorted(below), "set": sorted(set(below))}[kind]
        return numbers.setdefault((label, kind if below else "seq", *below), len(numbers))

    return unfold


@each_mix
def test_the_builder_gives_the_trees_of_the_graph(memory, kinds):
    for rng, sketch, trees in samples(memory, kinds):
        b = memory.builder()
        holes = [b.hole() for _ in trees]
        for node in rng.sample(range(sketch.size), sketch.size):
            below = [rng.choice([holes[i], holes[i], trees[i]]) for i in sketch.children[node]]
            b.fill(holes[node], between := b.hole())
            b.fill(between, b.node(sketch.labels[node], *below, kind=sketch.kinds[node]))
        assert [b.intern(hole) for hole in holes] == trees
        old, new = rng.choices(range(sketch.size), k=2)
        copy = b.substitute(trees[-1], {trees[old]: holes[new]})
        assert b.intern(copy) == trees[-1].substitute({trees[old]: trees[new]})


def test_the_builder_refuses_what_is_no_tree(memory):
    b = memory.builder()
    first, second = b.hole(), b.hole()
    b.fill(first, second)
    for call, cause in [
        (lambda: b.intern(b.node("f", first)), "below f is still open"),
        (lambda: b.intern(first), "still open"),
        (lambda: b.fill(second, first), "unguarded"),
        (lambda: b.fill(first, b.node("x")), "filled already"),
        (lambda: b.fill(b.node("x"), first), "only a hole"),
        (lambda: b.node("f", 1), "Draft or a Tree"),
        (lambda: b.node("f", kind="heap"), "heap"),
        (lambda: memory.builder().node("f", first), "another builder"),
    ]:
        with pytest.raises(InputError, match=cause):
            call()
    with treedb.open() as other, pytest.raises(MixedStoresError):
        b.node("f", other.node("x"))
    assert len(memory) == 0


def test_a_draft_outlives_the_rollback_of_its_tree(memory):
    b = memory.builder()
    draft = b.node("f", b.node("x"))
    with pytest.raises(ZeroDivisionError), memory.transaction():
        b.intern(draft)
        raise ZeroDivisionError
    memory.parse("g(y)")
    assert str(b.intern(draft)) == "f(x)"


@each_mix
def test_rewrite_agrees_with_unfolding(memory, kinds):
    for rng, _, trees in samples(memory, kinds):
        answers = {
            tree: rng.choice(
                [
                    None,
                    None,
                    rng.choice(trees),
                    ("r", rng.choices(trees, k=2), *["seq"] * (tree.kind != "seq")),
                    ("r", [tree, *tree.children], rng.choice(kinds)),
                ]
            )
            for tree in trees
        }
        unfold, asked = unfolding(answers.get), []
        result = trees[-1].rewrite(lambda t, a=answers, seen=asked: seen.append(t) or a[t])
        assert unfold(result, 25, False) == unfold(trees[-1], 25)
        assert len(asked) == len(set(asked))


@pytest.mark.parametrize("answer", ["x", ("f",), (1, []), ("f", [1]), ("f", [], "heap"), ("f", 1)])
def test_a_wrong_answer_of_a_rule_is_named(memory, answer):
    with pytest.raises(InputError, match="the rule gave"):
        memory.node("x").rewrite(lambda _: answer)
    assert len(memory) == 1


@each_mix
def test_fold_agrees_with_unfolding(memory, kinds):
    def distance(node, below):
        return 0 if node.label == "c" else 1 + min(below, default=float("inf"))

    def labels(node, below):
        return frozenset(node.label).union(*below)

    def productive(node, below):
        return any(below) if node.label == "a" else all(below)

    for function, start in [(distance, float("inf")), (labels, frozenset()), (productive, False)]:

        @cache
        def unfolded(tree, depth, function=function, start=start):
            below = (unfolded(child, depth - 1) for child in tree.children)
            return function(tree, list(below)) if depth else start

        for _, _, trees in samples(memory, kinds):
            assert [tree.fold(function, start) for tree in trees] == [
                unfolded(t, 40) for t in trees
            ]


def test_fold_on_a_cycle_needs_a_start_and_must_settle(memory):
    ints = memory.parse("f(mu L. cons(int, L))")
    assert memory.parse("f(g(x), g(x))").fold(lambda _, below: 1 + sum(below)) == 5
    with pytest.raises(InputError, match="start="):
        ints.fold(lambda *_: 0)
    with pytest.raises(InputError, match="does not settle"):
        ints.fold(lambda _, below: 1 + sum(below), start=0)
    assert ints.fold(lambda _, below: min(2000, 1 + sum(below)), 0, max_changes=2000) == 2000


@each_mix
def test_size_height_and_paths_agree_with_the_levels(memory, kinds):
    for _, _, trees in samples(memory, kinds):
        levels = [{trees[-1]}]
        while levels[-1] and len(levels) < 12:
            levels.append({child for tree in levels[-1] for child in tree.children})
        assert trees[-1].size == len(set().union(*levels))
        assert trees[-1].height == (None if levels[-1] else len(levels) - 2)
        for sub in trees:
            depth = next((i for i, level in enumerate(levels) if sub in level), None)
            path = trees[-1].path_to(sub)
            assert (
                path is None if depth is None else (len(path), trees[-1].at(path)) == (depth, sub)
            )


def test_a_tree_works_in_a_match_statement(memory):
    match memory.parse("fn(a, u{b})"):
        case Tree("fn", [Tree("a", []), Tree("u", [b], "set")]):
            found = b
    assert found.label == "b"


@each_mix
def test_text_with_names_parses_back_and_cut_text_matches(memory, kinds):
    for rng, _, trees in samples(memory, kinds):
        memory.names.clear()
        memory.names.update({name: rng.choice(trees) for name in ["A", "B", "odd name"]})
        for tree in trees:
            assert tree.text() == str(tree)
            assert memory.parse(tree.text(names=True)) == tree
            assert tree.match(tree.text(rng.randrange(4), rng.random() < 0.5)) == {}


def test_text_stops_at_the_depth_and_at_names(memory):
    tree = memory.parse("mu A. f(g(h(x)), u{|v(y), A|}, mu B. k(B))")
    assert tree.text(0) == "f(...)"
    assert tree.text(1) == "f(g(...), u{|...|}, k(...))"
    names = {"Top": tree, "A": tree.at([0, 0]), "Longer": tree.at([0, 0])}
    assert tree.text(names=names) == "f(g(A), u{|Top, v(y)|}, mu B. k(B))"


def test_wrapped_text_is_narrow_and_the_same_tree(memory):
    rng = random.Random(1)
    sketch = oracle.random_graph(rng, 300, ["a_long_label", '"odd, {label"'], arity=6)
    sketch.children[:] = [[c for c in range(6 * n + 1, 6 * n + 7) if c < 300] for n in range(300)]
    tree = memory[memory.intern(Graph(*sketch))[0]]
    assert max(map(len, str(tree).split("\n"))) > 5 * WIDTH
    assert max(map(len, wrap(str(tree)).split("\n"))) <= WIDTH
    assert memory.parse(wrap(str(tree))) == tree


def test_nothing_recurses_on_depth(memory):
    b = memory.builder()
    draft = b.node("end")
    for _ in range(3000):
        draft = b.node("s", draft)
    tree = b.intern(draft)
    assert tree.height == tree.fold(lambda _, below: sum(below) + len(below)) == 3000
    assert tree.rewrite(lambda t: ("t", t.children)).size == 3001
    assert tree.path_to(memory.node("end")) == (0,) * 3000
    assert memory.parse(wrap(tree.text(depth=5000))) == tree


@each_mix
def test_unfold_gives_the_trees_of_the_graph(store, kinds):
    for rng, sketch, trees in samples(store, kinds):
        answers = list(zip(*sketch, strict=True))
        answers[0] = rng.choice([answers[0], trees[0]])
        assert store.unfold(sketch.size - 1, answers.__getitem__) == trees[-1]


def test_unfold_makes_a_deep_tree_up_to_its_limit(memory):
    def step(n):
        return "s", [n - 1] * (n > 0)

    with pytest.raises(InputError, match="over 3,000 seeds"):
        memory.unfold(3000, step, limit=3000)
    assert (len(memory), memory.unfold(3000, step, limit=3001).height) == (0, 3000)


@pytest.mark.parametrize("answer", [None, ("f", "ab"), ("f", {1, 2}), ("f", [[]]), (1, [])])
def test_a_wrong_answer_of_a_step_is_named(memory, answer):
    with pytest.raises(InputError, match=r"the step gave|must be hashable"):
        memory.unfold(0, lambda _: answer)


@pytest.mark.parametrize(
    ("given", "rule", "wanted"),
    [
        ("u{a, b}", lambda t: t.children, "or{a, b}"),
        ("u{a}", lambda t: t.children, "or{a}"),
        ("u{a}", lambda t: t.children * 2, "or(a, a)"),
        ("u{|a, a, b|}", lambda t: [*t.children, t.store.node("c")], "or{|a, a, b, c|}"),
        ("u{a, b, c}", lambda t: [c for c in t.children if c.label != "b"], "or{a, c}"),
        ("u{a, b}", lambda t: [t.store.node("c"), t.store.node("a")], "or(c, a)"),
    ],
)
def test_children_without_an_order_keep_their_kind(memory, given, rule, wanted):
    found = memory.parse(given).rewrite(lambda t: ("or", rule(t)) if t.label == "u" else None)
    assert found == memory.parse(wanted)


@each_mix
def test_a_monotone_fold_has_the_same_answers(memory, kinds):
    def labels(node, below):
        return {node.label}.union(*below)

    for _, _, trees in samples(memory, kinds):
        for tree in trees:
            assert tree.fold(labels, set(), monotone=True) == {t.label for t in tree.subtrees()}


def test_a_monotone_fold_goes_round_a_ring_a_few_times(memory):
    ring, calls = memory.unfold(0, lambda i: (str(i), [(i + 1) % 2000])), []

    def greatest(node, below):
        calls.append(node)
        return max(int(node.label), *below)

    assert ring.fold(greatest, 0, monotone=True) == 1999
    assert len(calls) <= 3 * 2000


def test_a_pattern_matches_once_the_store_has_its_label(memory):
    tree = memory.parse("f(a)")
    assert [tree.match("g(?x)"), tree.match("g(?x)")] == [None, None]
    assert [memory.parse("g(a)").match("g(?x)") for _ in "12"] == [{"x": tree.children[0]}] * 2


def test_a_variable_needs_no_quotes(memory):
    tree = memory.parse("f('a, 'Key-1: '0)")
    assert str(tree) == """f("'a", "'Key-1"("'0"))"""
    assert tree.match("f('a, ?x)") == {"x": tree.children[1]}
    with pytest.raises(InputError, match="straight double quotes"):
        memory.parse("f('a')")
