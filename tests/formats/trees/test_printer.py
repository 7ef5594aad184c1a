import random

import pytest

from tests.oracle import Sketch, classes
from treedb.formats.trees.parser import parse_trees
from treedb.formats.trees.printer import format_definitions, format_tree
from treedb.formats.trees.tokens import format_label
from treedb.graph.graph import Graph
from treedb.support.terminal import printable

LONG = "a_label_that_is_too_long_to_be_worth_repeating"


@pytest.mark.parametrize(
    "text",
    [
        "int",
        "mu A. cons(int, A)",
        "record{x: float, y: float}",
        'mu A. union{null, "Number", array(A)}',
        "o{|o, o{|o|}|}",
        "mu A. f(mu B. g(A, B))",
        "mu A. record{next: A}",
        f"%1 = pair(%2, %2)\n%2 = {LONG}",
        "%1 = f(%2, %2)\n%2 = g(%1, mu A. h(A))",
        "pair(@12, x)",
    ],
)
def test_a_tree_prints_as_a_person_writes_it(shelf, text):
    assert format_tree(parse_trees(text, shelf).graph) == text


def test_short_shared_terms_are_repeated():
    assert format_tree(parse_trees("f(P, P)\nP = ptr(int)").graph) == "f(ptr(int), ptr(int))"


def test_printed_trees_parse_back(alike, random_graph):
    rng = random.Random(1)
    for _ in range(1500):
        graph = random_graph(rng)
        root = rng.randrange(len(graph))
        text = format_tree(graph, root)
        document = parse_trees(text)
        assert alike(graph, [root], document.graph, [document.main]), text
        assert document.roots == {}
        assert text.replace("\n", "").isprintable()


def test_the_text_does_not_depend_on_node_numbers(random_graph):
    rng = random.Random(2)
    for _ in range(300):
        graph = random_graph(rng)
        order = rng.sample(range(len(graph)), len(graph))
        shuffled = Graph(
            [graph.labels[node] for node in order],
            [[order.index(child) for child in graph.children[node]] for node in order],
            [graph.kinds[node] for node in order],
        )
        assert format_tree(shuffled, order.index(0)) == format_tree(graph)


def test_definitions_keep_exactly_the_names_and_trees(alike, random_graph, awkward):
    rng = random.Random(3)
    for _ in range(1500):
        graph = random_graph(rng)
        names = rng.sample([name for name in awkward if name], rng.randint(0, 4))
        roots = {name: rng.randrange(len(graph)) for name in names}
        text = format_definitions(graph, roots)
        document = parse_trees(text)
        assert list(document.roots) == names
        assert alike(graph, roots.values(), document.graph, document.roots.values()), text
        both = Sketch.empty()
        both.extend(graph)
        start = both.extend(document.graph)
        colours = classes(both)
        assert set(colours[:start]) == set(colours[start:]), text


def test_a_variable_does_not_hide_a_root():
    text = "A = f(mu B. g(A, B))\n"
    document = parse_trees(text)
    assert format_definitions(document.graph, document.roots) == text


@pytest.mark.parametrize(
    "children",
    [
        lambda node, size: [min(node + 1, size - 1)] * 2,
        lambda node, size: [(node + 1) % size],
        lambda node, size: [(node + 1) % size, max(node - 1, 0), node // 2],
    ],
    ids=["doubling", "ring", "ladder"],
)
def test_deep_and_shared_graphs_print_in_linear_space(children):
    size = 20_000
    graph = Graph(["f"] * size, [children(node, size) for node in range(size)])
    text = format_tree(graph)
    assert len(text) < 50 * size
    assert len(parse_trees(text).graph) == size


def test_labels_are_bare_only_where_that_reads_back(awkward):
    for label in awkward:
        assert parse_trees(format_label(label)).graph.labels == [label]
    labels = ["int", "-1.5", "é", "Int", "a b", "\u202e", "\u3164"]
    spelt = ["int", "-1.5", "é", '"Int"', '"a b"', '"\\u202e"', '"\\u3164"']
    assert list(map(format_label, labels)) == spelt


def test_printable_escapes_only_what_a_terminal_would_not_show():
    assert printable('é "木"\t\n\x1b\x7f\x9b\ud800') == 'é "木"\\t\\n\\u001b\\u007f\\u009b\\ud800'
