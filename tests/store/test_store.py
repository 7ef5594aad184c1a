"""The calls on a `Store`, its names, and what bad input leaves behind."""

import json

import pytest

import treedb
from tests import oracle
from treedb import Graph, InputError, NotFoundError, TreedbError


def contents(store):
    trees = [(tree.id, str(tree)) for tree in store]
    return trees, {name: tree.id for name, tree in store.names.items()}, store.stats()


def test_every_error_is_exported_and_has_one_base():
    errors = [each for each in vars(treedb.errors).values() if isinstance(each, type)]
    assert TreedbError in errors
    for error in errors:
        assert getattr(treedb, error.__name__) is error
        assert issubclass(error, TreedbError)


def test_ids_count_up_from_one(store):
    assert (len(store), list(store)) == (0, [])
    store.parse("f(g(x))")
    assert [(tree.id, tree.label) for tree in store] == [(1, "x"), (2, "g"), (3, "f")]


@pytest.mark.parametrize("unknown", [0, -1, 2, 2**31, 2**32 + 1])
def test_an_unknown_id_is_named(store, unknown):
    store.node("x")
    with pytest.raises(NotFoundError, match=str(unknown)):
        store[unknown]


def test_find_writes_nothing(store):
    known = store.parse("mu X. f(X)")
    before = contents(store)
    graph = Graph(["f", "new", "f", "g"], [[0], [], [1], [3, 0]])
    assert store.find(graph) == [known.id, None, None, None]
    assert contents(store) == before
    assert store.intern(graph) == store.find(graph)
    store.check()


def test_node_normalises_children_for_its_kind(store):
    x, y = store.node("x"), store.node("y")
    assert list(store.node("f", y, x, y).children) == [y, x, y]
    assert list(store.node("f", y, x, y, kind="bag").children) == [x, y, y]
    assert list(store.node("f", y, x, y, kind="set").children) == [x, y]
    assert store.node("x", kind="set") == x


def test_parse_gives_the_first_definition_and_binds_nothing(store):
    even = store.parse("Even = even(Odd)\nOdd = odd(Even)")
    assert oracle.same_tree(even.graph(), 0, oracle.ring(["even", "odd"]), 0)
    assert dict(store.names) == {}


def test_parse_sees_stored_names_and_ids(store):
    store.names["Known"] = known = store.node("x")
    assert store.parse(f"pair(Known, @{known.id})") == store.node("pair", known, known)
    assert store.parse("Known") == store.parse(f"@{known.id}") == known
    assert store.parse("Top = f(Known)\nKnown = y") == store.parse("f(y)")


def test_load_binds_the_names_of_either_format(store, tmp_path):
    (tmp_path / "a.tree").write_text("Ints = cons(int, Ints)\nInt = int\n")
    nodes = [{"label": "cons", "children": [1, 0]}, {"label": "int"}]
    (tmp_path / "b.json").write_text(json.dumps({"nodes": nodes, "roots": {"Stream": 0}}))
    first, second = store.load(tmp_path / "a.tree"), store.load(str(tmp_path / "b.json"))
    ints = store.parse("mu L. cons(int, L)")
    assert (first, second) == ({"Ints": ints, "Int": store.node("int")}, {"Stream": ints})
    assert dict(store.names) == first | second
    assert len(store) == 2


def test_names_are_a_mutable_mapping_that_lasts(where):
    with treedb.open(where) as store:
        x, y = store.node("x"), store.node("y")
        store.names.update({"A": x, "a": y, "B": x, "it's; --": y, "1": x, "01": y})
        store.names["A"] = y
        del store.names["B"]
        for absent in (store.names.__getitem__, store.names.__delitem__):
            with pytest.raises(NotFoundError, match="B"):
                absent("B")
    with treedb.open(where) as store:
        labels = {name: tree.label for name, tree in store.names.items()}
        assert labels == {"A": "y", "a": "y", "it's; --": "y", "1": "x", "01": "y"}
        assert len(store.names) == 5
        assert store.names.get("B") is None
        assert 1 not in store.names
        store.names.clear()
        assert (len(store.names), len(store)) == (0, 2)


def test_duplicates_are_the_names_that_share_an_id(store):
    x, y, z = map(store.node, "xyz")
    store.names.update(E=z, B=x, C=y, A=x, D=z)
    assert store.names.duplicates() == [(x, ["A", "B"]), (z, ["D", "E"])]


def test_stats_count_what_is_stored(store):
    store.names["Ring"] = store.parse("mu X. f(f(g(X, x)))")
    assert {"trees": 4, "labels": 3, "names": 1}.items() <= store.stats().items()


def test_long_calls_report_progress(store, tmp_path):
    (tmp_path / "a.tree").write_text("A = f(A, x)")
    graph = Graph(*oracle.ring("b" + "a" * 2000))
    for call, arguments in (
        (store.intern, [graph]),
        (store.load, [tmp_path / "a.tree"]),
        (store.check, []),
    ):
        reports = []
        call(*arguments, progress=lambda *report, into=reports: into.append(report))
        assert reports
        assert all(stage and (total is None or done <= total) for stage, done, total in reports)


BAD_CALLS = {
    "syntax": (lambda store: store.parse("f(fresh, "), "1:"),
    "empty text": (lambda store: store.parse(""), "."),
    "unknown name": (lambda store: store.parse("f(fresh, Nowhere)"), "Nowhere"),
    "unknown id": (lambda store: store.parse("f(fresh, @99)"), "99"),
    "unguarded": (lambda store: store.parse("C = fresh\nA = B\nB = A"), "A|B"),
    "defined twice": (lambda store: store.parse("Twice = fresh\nTwice = x"), "Twice"),
    "index": (lambda store: store.intern(Graph(["fresh", "f"], [[], [7]])), "7"),
    "not a graph": (lambda store: store.intern("f(x)"), "Graph"),
    "kind": (lambda store: store.node("fresh", store[1], kind="heap"), "heap"),
    "kind of a leaf": (lambda store: store.node("x", kind="heap"), "heap"),
    "id as child": (lambda store: store.node("fresh", 1), "Tree"),
    "label type": (lambda store: store.node(5), "label"),
    "unhashable label": (lambda store: store.node(["x"]), "label"),
    "NUL": (lambda store: store.node("x\0"), "NUL"),
    "surrogate": (lambda store: store.node("\udc80"), "label"),
    "long label": (lambda store: store.node("x" * 65537), "label"),
    "huge id": (lambda store: store[2**64 + 1], "id"),
    "text as id": (lambda store: store["1"], "1|str"),
    "id as value": (lambda store: store.names.update(Fresh=1), "Tree"),
    "name type": (lambda store: store.names.update({5: store[1]}), "name"),
    "surrogate name": (lambda store: store.names.update({"\udc80": store[1]}), "name"),
}


@pytest.mark.parametrize("case", BAD_CALLS)
def test_bad_input_leaves_the_store_as_it_was(store, case):
    call, cause = BAD_CALLS[case]
    store.names["Kept"] = store.parse("mu X. f(X, x)")
    before = contents(store)
    with pytest.raises(TreedbError, match=cause):
        call(store)
    assert contents(store) == before
    assert store.node("fresh").id == 3
    store.check()


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("bad.tree", "Kept = fresh\nOther = f("),
        ("bad.json", '{"nodes": [{"label": "fresh", "children": [1]}], "roots": {"Kept": 0}}'),
        ("bad.json", '{"nodes": [{"label": "fresh", "kind": "heap"}], "roots": {"Kept": 0}}'),
        ("bad.json", '{"nodes": [{"label": "fresh"}], "roots": {"Kept": 0, "Other": 1}}'),
        ("absent.tree", None),
    ],
)
def test_a_bad_file_binds_nothing(store, tmp_path, name, text):
    store.names["Kept"] = store.node("x")
    before = contents(store)
    if text is not None:
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=name):
        store.load(tmp_path / name)
    assert contents(store) == before


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda store: store.intern(Graph(["a"], [[]]), progress=True), "progress"),
        (lambda store: store.check(progress=True), "progress"),
        (lambda store: store.load("a.tree", progress=True), "progress"),
        (lambda store: store.load(None), "path"),
        (lambda store: store.load(None, format="tree"), "path"),
        (lambda store: store.load("a.tree", max_bytes="1G"), "max_bytes"),
        (lambda store: store.load("a.tree", encoding=8), "encoding"),
        (lambda store: store.graph(store.node("a")), "list of Trees"),
        (lambda store: Graph.from_objects(object(), print), "roots"),
        (lambda store: Graph.from_objects([1], None), "describe"),
    ],
)
def test_an_argument_of_the_wrong_type_is_named(store, call, cause):
    with pytest.raises(InputError, match=cause):
        call(store)
