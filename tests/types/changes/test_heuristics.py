"""Each rule and each bound of the comparison has a case here that goes wrong without it."""

import pytest

import treedb
from treedb import Graph
from treedb.errors import NotFoundError
from treedb.types import Step, changes, diff
from treedb.types.changes import differences, repeated_c_names
from treedb.types.changes.alignment import common_subsequence
from treedb.types.changes.causes import Comparison
from treedb.types.changes.child_pairing import ChildPairing
from treedb.types.changes.edit_text import edit_lines
from treedb.types.changes.edits import Walk
from treedb.types.changes.report import report, why
from treedb.types.changes.shape_pairing import Pairing
from treedb.types.short_text import sketch


@pytest.fixture
def store():
    with treedb.open() as store:
        yield store


def sides(store, *texts):
    """Each text is `Name = term; ...`, in which `<Name>` stands for an earlier term."""
    found = []
    for text in texts:
        terms = {}
        for definition in text.split(";"):
            name, term = (part.strip() for part in definition.split("="))
            for earlier, written in terms.items():
                term = term.replace(f"<{earlier}>", written)
            terms[name] = term
        found.append({name: store.parse(term) for name, term in terms.items()})
    return found


def edits(store, old, new):
    """Those of the name T."""
    found = changes(*sides(store, old, new))
    return [(e.old, e.new) for cause in found.causes if cause.name == "T" for e in cause.edits]


def deep(levels, term):
    return "w(" * levels + term + ")" * levels


NAMES = "A = r(a); B = r(b); ", "A = r(c); B = r(d); "
SWAPPED = "A = x(a); B = y(b); ", "A = y(c); B = x(d); "


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        pytest.param(
            f"T = u{{f({deep(12, 'p')}, {deep(13, 'a')}), f({deep(12, 'q')}, {deep(13, 'b')})}}",
            f"T = u{{f({deep(12, 'p')}, {deep(13, 'c')}), f({deep(12, 'q')}, {deep(13, 'd')})}}",
            {("a", "c"), ("b", "d")},
            id="members are told apart far down",
        ),
        pytest.param(
            NAMES[0] + "T = u{<A>, <B>}",
            "A = r(c); B = r(c); T = u{<A>}",
            {("r(b)", None)},
            id="members are paired by name",
        ),
        pytest.param(
            SWAPPED[0] + "T = u{<A>, <B>}",
            SWAPPED[1] + "T = u{<A>, <B>}",
            set(),
            id="names come before labels",
        ),
        pytest.param(
            NAMES[0] + "T = u{l(<A>), l(<B>)}",
            NAMES[1] + "T = u{l(<A>), l(<B>)}",
            set(),
            id="members are paired by the names inside them",
        ),
        pytest.param(
            "A = r(a); T = u{<A>, x}",
            "A = r(a); T = u{r(b), y}",
            {("a", "b"), ("x", None), (None, "y")},
            id="what names leave over is paired by label",
        ),
        pytest.param("T = u{a}", "T = u{b}", {("a", "b")}, id="only members are a pair"),
        pytest.param("T = u{x(a)}", "T = u{y(a)}", {("x(a)", "y(a)")}, id="also with other labels"),
        pytest.param(
            "T = f(a, b)", "T = f(b, a)", {("a", "b"), ("b", "a")}, id="a tie stays in place"
        ),
        pytest.param(
            "T = f(a, b, c)",
            "T = f(b, c, d)",
            {("a", None), (None, "d")},
            id="a shorter alignment wins",
        ),
        pytest.param(
            "A = r(p); T = f(a, g(<A>, x), b)",
            "A = r(q); T = f(g(<A>, x), b, d)",
            {("a", None), (None, "d")},
            id="an edited name does not count against an alignment",
        ),
        pytest.param(
            "T = f(g(a), g(b))",
            "T = f(g(c), g(a), g(b))",
            {(None, "g(c)")},
            id="items are aligned by shape",
        ),
        pytest.param(
            "T = f(a, b)",
            "T = f(a, c, d)",
            {("b", "c"), (None, "d")},
            id="a gap is filled in order",
        ),
        pytest.param(
            "T = f(a, b)",
            "T = g(c, d)",
            {("f(a, b)", "g(c, d)")},
            id="nodes with nothing in common are one edit",
        ),
        pytest.param(
            "A = r(a); B = r(b); T = f(l(<A>), l(<B>), p, q)",
            "A = r(c); B = r(d); T = f(l(<A>), l(<B>), x, y)",
            {("p", "x"), ("q", "y")},
            id="edited names are no edits of a sequence",
        ),
    ],
)
def test_pairing(store, old, new, expected):
    assert set(edits(store, old, new)) == expected


def test_an_edit_in_a_large_part_is_listed_once(store):
    old, new = (f"T = f({deep(70, leaf)}, {deep(70, leaf)})" for leaf in "ab")
    assert edits(store, old, new) == [("a", "b")]


def test_unnamed_trees_may_meet_a_few_others(store):
    old, new = "T = f(g(a), g(a), g(b), g(b))", "T = f(g(c), g(d), g(c), g(d))"
    assert edits(store, old, new) == [("a", "c"), ("a", "d"), ("b", "c"), ("b", "d")]


def test_diff_tells_members_apart_by_their_tags(store):
    def union(x, y):
        def case(tag, leaf):
            return f"r{{tag: literal(str({tag})), v: {deep(4, leaf)}}}"

        return store.parse(f"u{{{case('p', x)}, {case('q', y)}}}")

    assert diff(union("a", "b"), union("c", "d")).reason == "label"


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("T = r{x: a, y: a}", "T = r{x: b, y: b}"),
        ("T = f(a)", "T = f(b)"),
        (NAMES[0] + "T = f(l(<A>), l(<B>), x)", NAMES[1] + "T = f(l(<A>), l(<B>), x)"),
    ],
)
def test_the_usual_cases_need_no_shapes(store, monkeypatch, old, new):
    monkeypatch.delattr(Pairing, "shape")
    assert changes(*sides(store, old, new))


def test_members_with_different_labels_need_only_their_labels(store, monkeypatch):
    shape, asked = Pairing.shape, set()
    monkeypatch.setattr(Pairing, "shape", lambda *given: asked.add(given[2]) or shape(*given))
    assert edits(store, "T = r{x: a, y}", "T = r{x: b, z}")
    assert asked == {0}


def test_a_tree_with_many_names_is_not_tried_against_them_all(store):
    old, news = store.node("a"), [store.node(f"b{i}") for i in range(500)]
    pairing = ChildPairing({(old, new): new.label for new in news}, {old, *news}, has_keys=False)
    before, after = (store.node("u", t, store.node("x"), kind="set") for t in (old, news[7]))
    asked = []

    class Members(dict):
        def __contains__(self, tree):
            asked.append(tree)
            return super().__contains__(tree)

    assert pairing._later(old, Members({news[7]: 1})) == [news[7]]
    assert len(asked) < 5
    assert pairing.match(before, after) == [(old, news[7], None)]


def test_items_that_one_side_lacks_do_not_count_against_the_bound():
    ours, theirs = [*range(300), *"abaa"], [*range(300, 600), *"baa"]
    assert len(common_subsequence(ours, theirs)) == 3


def test_an_alignment_of_very_different_sequences_is_not_quadratic():
    compared = 0

    class Item(int):
        __hash__ = int.__hash__

        def __eq__(self, other):
            nonlocal compared
            compared += 1
            return int(self) == int(other)

    items = [Item(i) for i in range(600)]
    assert len(common_subsequence(items, items[::-1])) == 1
    assert compared < 50_000


def definitions(*bodies):
    numbered = [f's #{i + 1} = "struct s"{{{body}}}' for i, body in enumerate(bodies)]
    listed = ", ".join(f"<s #{i + 1}>" for i in range(len(bodies)))
    return "; ".join([*numbered, f"s = definitions({listed})"])


def edited_definitions(store, old, new):
    found = changes(*sides(store, old, new))
    return {c.name: [(e.old, e.new) for e in c.edits] for c in found.causes if "#" in c.name}


def test_definitions_are_paired_by_the_names_of_their_members(store):
    old, new = definitions("p: a", "q: b"), definitions("q: c", "p: d")
    assert edited_definitions(store, old, new) == {"s #1": [("b", "c")], "s #2": [("a", "d")]}


def test_definitions_are_paired_by_the_types_of_their_members(store):
    def side(leaf, *order):
        types = "".join(f"{name} = {name.lower()}({leaf}); " for name in "AB")
        return types + definitions(*(f"m: {deep(5, f'<{name}>')}" for name in order))

    assert edited_definitions(store, side("x", *"AB"), side("y", *"BA")) == {}


def test_equal_definitions_are_paired_even_among_too_many_to_weigh(store, monkeypatch):
    monkeypatch.setattr(repeated_c_names, "_MOST_TRIALS", 1)
    old, new = definitions("z", "p: a", "q: b"), definitions("q: c", "p: d", "z")
    found = edited_definitions(store, old, new)
    assert found == {"s #1": [("p(a)", "q(c)")], "s #2": [("q(b)", "p(d)")]}


def test_a_c_type_with_another_tag_is_not_renamed(store):
    old, new = (f'struct {t} = "struct {t}"{{a, b}}; T = f(<struct {t}>)' for t in "xy")
    assert changes(*sides(store, old, new)).renamed == []


def test_any_type_may_be_renamed_and_edited(store):
    found = changes(*sides(store, "A = r{x: a, y}; T = f(<A>)", "B = r{x: b, y}; T = f(<B>)"))
    assert (found.renamed, found.affected) == ([("A", "B")], ["T"])


def test_a_struct_comes_before_the_functions(store):
    old, new = (f"function f = f({leaf}); struct s = s({leaf})" for leaf in "ab")
    assert report(Comparison(*sides(store, old, new))).startswith("struct s\n")


def test_two_long_labels_are_shown_whole(store):
    label = "x" * 200
    assert edits(store, f"T = f({label}a)", f"T = f({label}b)") == [(f"{label}a", f"{label}b")]


def test_a_tiny_tree_is_not_called_by_a_name_that_it_happens_to_have(store):
    assert edits(store, "Id = l(a); T = f(x)", "Id = l(a); T = f(x, l(a))") == [(None, "l(a)")]


def test_many_different_shifts_are_a_range(store):
    def struct(step):
        members = ", ".join(f"m{i}(int, offset: {step * i})" for i in range(1, 6))
        return f'S = "struct s"{{{members}}}'

    assert "5 members by +4 to +20 bytes" in report(Comparison(*sides(store, struct(4), struct(8))))


def test_rings_that_stay_alike_do_not_give_the_product_of_their_lengths(store):
    def ring(size):
        children = [[(i + 1) % size] + [size] * (i == 0) for i in range(size)]
        return {"Ring": store[store.intern(Graph(["f"] * size + ["mark"], [*children, []]))[0]]}

    assert len(Walk(ring(100), ring(101)).pairs) < 17 * 201


def test_diff_opens_a_shared_pair_once(store, monkeypatch):
    steps = []
    monkeypatch.setattr(differences, "Step", lambda *step: steps.append(step) or Step(*step))
    old, new = store.node("a"), store.node("b")
    for _ in range(10):
        old, new = store.node("f", old, old), store.node("f", new, new)
    assert diff(old, new).reason == "label"
    assert len(steps) == 20


@pytest.mark.parametrize("first", ["x(a)", "y(a)"])
def test_diff_chooses_among_near_differences_by_label(store, first):
    store.parse(first)
    old, new = (store.parse(f"r{{x: {leaf}, y: {leaf}}}") for leaf in "ab")
    assert diff(old, new).path == (Step("r"), Step("x"))


def test_numbered_names_of_different_types_are_ordinary_names(store):
    old = "s #1 = p(a); s #2 = q(a); s = definitions(<s #1>, <s #2>)"
    new = "s #1 = p(a); s #2 = q(a); s #3 = r(a); s = definitions(<s #1>, <s #2>, <s #3>)"
    assert changes(*sides(store, old, new)).added == ["s #3"]


@pytest.mark.parametrize(
    ("old", "new", "line"),
    [
        ("r{x: a}", "r{x: a, y: b}", "added   y: b  (in r)"),
        ("schema{items: schema{a}}", "schema{items: schema{b}}", "changed items: a -> b"),
        (
            '"struct s"{x}',
            '"struct s"{x, p(pointer(array(int, length: 2)))}',
            "added   p: array(int, length(2)) *",
        ),
    ],
)
def test_lines(store, old, new, line):
    walk = Walk(*sides(store, f"T = {old}", f"T = {new}"))
    assert edit_lines(walk.edits(0), sketch, sketch) == [line]


def test_why_suggests_the_tag_of_a_c_name(store):
    comparison = Comparison(*sides(store, "struct s = a", "struct s = b"))
    with pytest.raises(NotFoundError, match="did you mean struct s"):
        why(comparison, "s")
