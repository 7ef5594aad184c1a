"""How the report on two versions of an API reads."""

import json
import random
from pathlib import Path

import pytest

import treedb
from treedb.types.changes.causes import Comparison
from treedb.types.changes.report import report

STRING, INTEGER, BOOLEAN = ({"type": kind} for kind in ("string", "integer", "boolean"))


def ref(name):
    return {"$ref": f"#/components/schemas/{name}"}


def record(*required, **properties):
    return {"type": "object", "properties": properties, "required": list(required)}


def array(items):
    return {"type": "array", "items": items}


def tagged(tag, **properties):
    return record(kind={"enum": [tag]}, **properties)


def get(schema=STRING, **query):
    parameters = [{"name": name, "in": "query", "schema": each} for name, each in query.items()]
    response = {"content": {"text/plain": {"schema": schema}}}
    return {"get": {"parameters": parameters, "responses": {"200": response}}}


def api(paths=None, **models):
    return {"openapi": "3.0.3", "paths": paths or {}, "components": {"schemas": models}}


@pytest.fixture
def changes(run):
    def changes(old, new, *flags):
        for path, document in (("a.json", old), ("b.json", new)):
            Path(path).write_text(json.dumps(document))
        result = run("changes", "a.json", "b.json", *flags)
        assert (result.status, result.err) == (1, "")
        return result.json if "--json" in flags else result.out

    return changes


def edits(text):
    return [" ".join(line.split()) for line in text.split("\n\n")[0].splitlines()[1:]]


def nested(depth, schema):
    for _ in range(depth):
        schema = array(schema)
    return schema


LONG = "x" * 130


@pytest.mark.parametrize(
    ("old", "new", "lines"),
    [
        (STRING, {**STRING, "readOnly": True}, ["added readOnly"]),
        (STRING, {**STRING, "nullable": True}, ["changed type: string -> string or null"]),
        (STRING, {**STRING, "additionalProperties": False}, ["added additionalProperties: false"]),
        ({"enum": ["a"]}, {"enum": ["b"]}, ['removed "a" (in enum)', 'added "b" (in enum)']),
        ({"default": [1, "a"]}, {"default": [2, "b"]}, ['changed default: [1, "a"] -> [2, "b"]']),
        (
            {"default": LONG + "a"},
            {"default": LONG + "b"},
            [f"changed default.string: {LONG}a -> {LONG}b"],
        ),
        (record(), record("a", a=STRING), ["added a: string, required (in properties)"]),
        (record(a=STRING), record("a", a=STRING), ["added a (in required)"]),
        (record("a"), record("b"), ["removed a (in required)", "added b (in required)"]),
        (
            record(next=ref("M")),
            record(prev=ref("M")),
            ["removed next: M (in properties)", "added prev: M (in properties)"],
        ),
        (
            record(type=record(schema=STRING)),
            record(type=record(schema=INTEGER)),
            ["changed properties.type.properties.schema.type: string -> integer"],
        ),
        (
            record(),
            record(a={**array(record(b={**STRING, "format": "uri"})), "nullable": True}),
            ["added a: null or array of object {b: (string, format: uri)} (in properties)"],
        ),
        (
            record(),
            record(a=record(**dict.fromkeys("bcdefghi", INTEGER))),
            ["added a: object {b, c, d, e, f, g and 2 more} (in properties)"],
        ),
        (
            record(a=STRING),
            {"oneOf": [record(b=STRING), record(c=STRING)]},
            ["changed object {a: string} -> oneOf [object {b: string}, object {c: string}]"],
        ),
        (
            {**record(a=STRING), "minProperties": 1},
            {**record(a=INTEGER), "anyOf": [STRING, INTEGER]},
            [
                "added anyOf [integer, string]",
                "removed minProperties: 1",
                "changed properties.a.type: string -> integer",
            ],
        ),
        (
            nested(110, STRING),
            nested(110, INTEGER),
            [
                f"changed {'.'.join(['schema.items'] * 6)} ... 198 more steps ... "
                f"{'schema.items.' * 5}schema.type: string -> integer"
            ],
        ),
    ],
)
def test_an_edit_is_one_line_in_the_words_of_the_file(changes, old, new, lines):
    assert edits(changes(api(M=old), api(M=new))) == lines


@pytest.mark.parametrize(
    ("branch", "other", "name"),
    [
        (lambda x: tagged("card", n=x, a=x), tagged("cash", n=STRING), "kind=card"),
        (lambda x: {"allOf": [tagged("card"), record(n=x)]}, tagged("cash"), "kind=card"),
        (lambda x: record(n=x, iban=STRING), record(n=STRING), "with iban"),
        (lambda x: record("n", n=x), record(n=STRING), "requires n"),
        (lambda x: record(n=x), STRING, "object"),
        (lambda x: {**x, "format": "a"}, {**INTEGER, "format": "b"}, "format=a"),
        (lambda x: {**x, "enum": ["a"]}, {**INTEGER, "enum": ["b"]}, "enum=a"),
    ],
)
def test_an_edit_names_its_branch(changes, branch, other, name):
    old, new = (api(M={"oneOf": [branch(each), other]}) for each in (STRING, INTEGER))
    assert all(line.startswith(f"changed oneOf[{name}].") for line in edits(changes(old, new)))
    found = changes(old, new, "--json")["causes"][0]["edits"]
    assert all(edit["path"].startswith(f"schema.oneOf[{name}].") for edit in found)


def test_a_branch_with_no_trait_of_its_own_is_spelt_out(changes):
    old, new = (api(M={"oneOf": [array(each), array(BOOLEAN)]}) for each in (STRING, INTEGER))
    assert edits(changes(old, new)) == [
        "changed oneOf[array of integer].items.type: string -> integer"
    ]


def test_branches_are_paired_by_their_tags_before_all_else(changes):
    extra = {"a": STRING, "b": STRING}
    old = api(M={"oneOf": [tagged("card", **extra), tagged("cash")]})
    new = api(M={"oneOf": [tagged("card"), tagged("cash", **extra), tagged("coin")]})
    assert sorted(edits(changes(old, new))) == [
        'added [kind=coin] object {kind: enum ["coin"]} (in oneOf)',
        *(f"added {name}: string (in oneOf[kind=cash].properties)" for name in extra),
        *(f"removed {name}: string (in oneOf[kind=card].properties)" for name in extra),
    ]


def test_branches_without_tags_are_paired_by_most_traits(changes):
    def union(*branches):
        return api(M={"oneOf": [record(**dict.fromkeys(names, STRING)) for names in branches]})

    assert sorted(edits(changes(union("abc", "xy"), union("bc", "axy")))) == [
        "added a: string (in oneOf[with a].properties)",
        "removed a: string (in oneOf[with b].properties)",
    ]


def twig(name, **more):
    return {name: record(name=STRING, kids=array(ref(name)), **more)}


def test_a_renamed_type_shows_its_edits(changes):
    old = api({"/k": get(ref("Tree"))}, Tree=record(top=ref("Twig")), **twig("Twig", age=INTEGER))
    new = api({"/k": get(ref("Oak"))}, Oak=record(top=ref("Branch")), **twig("Branch"))
    assert changes(old, new) == (
        "Branch  (was Twig, affects 3)\n  removed age: integer  (in properties)\n\n"
        "Renamed\n  Tree -> Oak\n  Twig -> Branch\n\n1 cause, 3 affected, 2 renamed\n"
    )
    found = changes(old, new, "--json")
    assert found["added"] == found["removed"] == []
    assert [cause["name"] for cause in found["causes"]] == ["Branch"]


@pytest.mark.parametrize(
    ("old", "new", "is_renamed"),
    [
        ({"enum": [1, 2]}, {"enum": [1, 2, 3]}, True),
        (STRING, {**STRING, "maxLength": 3}, True),
        ({"allOf": [record(a=STRING), record(b=STRING)]}, record(a=STRING, b=INTEGER), True),
        (STRING, INTEGER, False),
        (record(name=STRING, purrs=STRING), record(name=STRING, barks=STRING), False),
    ],
)
def test_a_type_is_renamed_only_if_most_of_it_stays(changes, old, new, is_renamed):
    found = changes(api(M=array(ref("A")), A=old), api(M=array(ref("B")), B=new), "--json")
    assert found["renamed"] == [["A", "B"]] * is_renamed


def test_a_type_is_renamed_inside_another_that_is(changes):
    def side(outer, inner, **more):
        return api(M=array(ref(outer)), **{outer: record(top=ref(inner))}, **twig(inner, **more))

    found = changes(side("A", "B"), side("Y", "Z", age=INTEGER), "--json")
    assert found["renamed"] == [["A", "Y"], ["B", "Z"]]


def test_a_type_that_was_split_is_not_renamed(changes):
    old = api(M=record(x=ref("A"), y=ref("A")), **twig("A"))
    new = api(M=record(x=ref("B"), y=ref("C")), **twig("B", b=STRING), **twig("C", c=STRING))
    assert edits(changes(old, new)) == [
        "changed properties.x: A -> B",
        "changed properties.y: A -> C",
    ]


def test_a_type_that_lives_on_is_not_taken_for_an_edited_one(changes):
    old = api(M=record(x=ref("A")), **twig("A"))
    new = api(M=record(x=ref("B")), **twig("Z"), **twig("B", b=STRING))
    assert changes(old, new, "--json")["renamed"] == [["A", "Z"]]


def test_removed_operations_come_first_and_their_parts_are_not_counted(changes):
    many = {f"p{i}": {"maxLength": i + 1} for i in range(10)}
    gone = {f"/gone{i:02}": get(INTEGER, q=STRING) for i in range(12)}
    old = api({"/a": get(**many), "/b": get(BOOLEAN), **gone, "/c": {"put": {}}})
    text = changes(old, api({"/a": get(), "/d": get(BOOLEAN), "/e": {"post": {}}}), "--all")
    removed, moved, causes, added, summary = text.split("\n\n")
    assert removed.splitlines() == ["Removed operations", "  PUT /c", *(f"  GET {p}" for p in gone)]
    assert moved == "Moved operations\n  GET /b -> GET /d"
    assert causes.count("(in parameters.query)") == 10
    assert added == "Added operations\n  POST /e"
    assert summary == "1 cause, 1 added, 13 removed, 1 moved\n"
    assert "  GET /gone11\n" in changes(old, api({"/a": get()}))


def test_a_part_is_listed_if_its_operation_does_not_tell_of_it(run):
    Path("a.tree").write_text('$"GET /a" = operation\n$"GET /a query q" = schema')
    Path("b.tree").write_text('$"GET /a" = operation')
    assert run("changes", "a.tree", "b.tree").out.startswith("Removed\n  GET /a query q\n")


def test_parts_of_different_operations_are_no_rename(changes):
    old = api({"/a": get(p=INTEGER), "/b": get(ref("A"))}, **twig("A"))
    new = api({"/a": get(), "/c": get(ref("B"), q=INTEGER)}, **twig("B"))
    assert changes(old, new, "--json")["renamed"] == [["A", "B"]]


def test_no_edit_borrows_the_name_of_a_parameter_or_of_a_scalar(changes):
    modes = {**STRING, "enum": ["x", "y"]}
    old = api({"/a": get(n=INTEGER)}, M=record(id=INTEGER), Mode=modes)
    new = api({"/a": get(n=BOOLEAN, mode=modes)}, M=record(id=BOOLEAN, secret=modes), Mode=modes)
    assert changes(old, new).splitlines()[:7] == [
        "GET /a query n  (affects 1)",
        "  changed type: integer -> boolean",
        "GET /a",
        '  added   mode: string, enum ["x", "y"]  (in parameters.query)',
        "M",
        "  changed properties.id.type: integer -> boolean",
        '  added   secret: string, enum ["x", "y"]  (in properties)',
    ]
    text = json.dumps([cause["edits"] for cause in changes(old, new, "--json")["causes"]])
    assert "GET" not in text
    assert "Mode" not in text


def test_an_object_that_only_a_response_names_is_still_one_cause(changes):
    old, new = (api({"/a": get(record(a=t))}, M=array(record(a=t))) for t in (STRING, INTEGER))
    assert changes(old, new).endswith("1 cause, 2 affected\n")


def test_no_edit_borrows_the_name_of_a_response(changes):
    paths = {"/a": get(record(a=STRING))}
    old, new = api(paths, M=record()), api(paths, M=record(x=record(a=STRING)))
    assert edits(changes(old, new)) == ["added x: object {a: string} (in properties)"]


def test_no_edit_borrows_the_name_of_a_nullable_model(changes):
    models = twig("A") | {"Maybe": {"anyOf": [ref("A"), {"enum": [None]}]}}
    old, new = api(M=record(), **models), api(M=record(x=models["Maybe"]), **models)
    assert edits(changes(old, new)) == ["added x: anyOf [A, enum [null]] (in properties)"]


def test_the_users_of_a_scalar_model_are_affected(changes):
    old, new = (api({"/a": get()}, Id=t, M=record(id=ref("Id"))) for t in (INTEGER, BOOLEAN))
    assert changes(old, new, "--json")["affected"] == ["M"]


def test_a_schema_with_two_names_shows_both(changes):
    models = twig("A") | twig("B") | {"U": {"oneOf": [ref("A"), record(a=STRING)]}}
    new = api(M=record(x=ref("B"), y=ref("U")), **models)
    assert edits(changes(api(M=record(), **models), new)) == [
        "added x: A (same as B) (in properties)",
        "added y: U (in properties)",
    ]


def test_a_model_stands_for_the_responses_that_are_that_model(changes):
    name = "AModelWithANameThatIsLongerThanThatOfItsResponse"
    old, new = (api({"/a": get(ref(name))}, **{name: record(a=t)}) for t in (STRING, INTEGER))
    assert "GET" not in changes(old, new)
    assert "  the same for GET /a response 200 text/plain\n" in changes(old, new, "--all")
    old, new = (api({"/a": get(q=t)}, Id=t) for t in (INTEGER, BOOLEAN))
    assert "  the same for GET /a query q\n" in changes(old, new)


def test_additions_give_way_in_a_long_list(changes):
    new = record(**dict.fromkeys("abcdefghi", STRING))
    assert edits(changes(api(M=record(z=STRING)), api(M=new)))[0].startswith("removed z")


def test_the_parts_of_an_operation(changes):
    new = get()
    new["get"]["responses"]["404"] = {"content": {"text/plain": {"schema": INTEGER}}}
    new["get"]["parameters"] = [{"name": "k", "in": "header", "required": True, "schema": STRING}]
    assert edits(changes(api({"/a": get()}), api({"/a": new}))) == [
        "added k: string, required (in parameters.header)",
        "added 404: {text/plain: integer} (in responses)",
    ]


def test_a_change_of_all_operations_is_told_once(changes):
    paths = {path: get() for path in ("/a", "/b", "/c")}
    old, new = ({**api(paths), "servers": [{"url": url}]} for url in ("/v1", "/v2"))
    assert edits(changes(old, new)) == ["changed /v1 -> /v2"]


def test_any_tree_that_passes_for_a_schema_gets_a_line():
    rng, store = random.Random(0), treedb.open()
    labels = "schema operation properties type enum body inert oneOf required string content"

    def term(depth):
        label = rng.choice(labels.split())
        if not depth or rng.random() < 0.15:
            return rng.choice([label, "T"])
        opening, closing = rng.choice(["()", "{}"])
        return (
            label + opening + ", ".join(term(depth - 1) for _ in range(rng.randint(1, 2))) + closing
        )

    for _ in range(300):
        root, shared = rng.choice(["schema", "operation"]), term(3)
        old, new = ({"M": store.parse(f"mu T. {root}{{{shared}, {term(4)}}}")} for _ in "ab")
        assert old == new or edits(report(Comparison(old, new)))
