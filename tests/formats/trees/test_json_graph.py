import gc
import json
import random
import sys

import pytest

from treedb.errors import InputError
from treedb.formats.trees.json_graph import format_json_graph, parse_json_graph


def test_kind_children_and_roots_are_optional():
    document = parse_json_graph('{"nodes": [{"label": "f", "children": [1, 0]}, {"label": "x"}]}')
    assert document.graph.children == [(1, 0), ()]
    assert document.graph.kinds == ["seq", "seq"]
    assert (document.roots, document.main) == ({}, None)


def test_graphs_and_names_round_trip(random_graph, awkward):
    rng = random.Random(4)
    for _ in range(300):
        graph = random_graph(rng)
        roots = {name: rng.randrange(len(graph)) for name in rng.sample(awkward, 3) if name}
        text = format_json_graph(graph, roots)
        assert [node["label"] for node in json.loads(text)["nodes"]] == graph.labels
        document = parse_json_graph(text)
        back = document.graph
        assert (back.labels, back.kinds, back.children) == (
            graph.labels,
            graph.kinds,
            graph.children,
        )
        assert list(document.roots.items()) == list(roots.items())
        assert document.main == next(iter(roots.values()))


def with_node(members):
    return '{"nodes": [{"label": "x"}, {' + members + "}]}"


def with_roots(members):
    return '{"nodes": [{"label": "x"}], "roots": {' + members + "}}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "g.json:1:1: not valid JSON"),
        ('{"nodes":\n [,]}', "g.json:2:3: not valid JSON"),
        ("[]", "the graph must be an object, not a list"),
        ("{}", 'the graph has no "nodes"'),
        ('{"nodes": {}}', '"nodes" must be a list'),
        ('{"nodes": [], "root": {}}', 'did you mean "roots"?'),
        ('{"nodes": [], "nodes": []}', 'key "nodes" twice'),
        (with_node(""), 'node 1 has no "label"'),
        (with_node('"label": 1'), "node 1: the label must be a string, not 1"),
        (with_node('"label": {"a": 1, "a": 1}'), "must be a string, not an object"),
        (with_node('"label": "\\u0000"'), "node 1"),
        (with_node('"label": "a", "label": "b"'), 'node 1 has the key "label" twice'),
        (with_node('"label": "a", "childs": []'), 'did you mean "children"?'),
        (with_node('"label": "a", "kind": "list"'), 'node 1: unknown kind "list"'),
        (with_node('"label": "a", "kind": []'), "node 1: unknown kind"),
        (with_node('"label": "a", "children": null'), "must be a list of indices, not null"),
        (with_node('"label": "a", "children": [true]'), "index, not true"),
        (with_node('"label": "a", "children": [1.0]'), "index, not 1.0"),
        (with_node('"label": "a", "children": [-1]'), "child -1 is out of range (0 to 1)"),
        (with_node('"label": "a", "children": [2]'), "child 2 is out of range"),
        (with_roots('"A": 0, "A": 0'), 'key "A" twice'),
        (with_roots('"A": false'), "index, not false"),
        (with_roots('"A": 1'), 'root "A": index 1 is out of range'),
        (with_roots('"": 0'), "cannot be empty"),
        pytest.param(with_roots('"A": ' + "9" * 4000), "out of range", id="big index"),
        pytest.param(with_roots('"A": ' + "9" * 10**6), "too many digits", id="huge index"),
        pytest.param("[" * 10**6, "nests too deeply", id="deep"),
    ],
)
def test_an_error_names_the_file_and_the_cause(text, message):
    with pytest.raises(InputError, match=r"^g\.json") as caught:
        parse_json_graph(text, "g.json")
    assert message in str(caught.value)
    assert len(str(caught.value)) < 300
    assert gc.isenabled()


def test_deep_nesting_is_refused_under_a_raised_recursion_limit():
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(10**7)
    try:
        with pytest.raises(InputError, match="nests too deeply"):
            parse_json_graph("[" * 10**6)
        assert len(parse_json_graph(with_node('"label": "\\"' + "[" * 5000 + '"')).graph) == 2
    finally:
        sys.setrecursionlimit(limit)
