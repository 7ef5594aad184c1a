"""The normal form, judged by the `jsonschema` validator and by rewrites that keep the meaning."""

import json
import random
from collections import defaultdict

import pytest

import treedb
from tests.formats.schema.test_soundness import (
    BRANCHES,
    DOCUMENTS,
    IN_PLACE,
    MAPS,
    ONE,
    VALIDATORS,
    near_misses,
    random_root,
    validator,
)
from treedb.types import from_json_schema, load_schemas

LAMP = {"type": "object", "properties": {"watts": {"type": "integer"}}}
OPEN = {"additionalProperties": True}
CLOSED = {"unevaluatedProperties": False}
IDLE = {"minLength": 0, "minItems": 0.0, "minProperties": 0, "propertyNames": {}, "then": True}
IDLE |= {"minContains": 1, "dependentRequired": {"a": []}, "dependentSchemas": {"a": {}}}
EVALUATING = ["additionalProperties", "items", "unevaluatedProperties", "unevaluatedItems"]


@pytest.fixture
def store():
    with treedb.open() as store, store.transaction():
        yield store


def normal(store, schema, dialect=None):
    return from_json_schema(store, schema, dialect=dialect, normalize=True)


def ref(name):
    return {"$ref": f"#/$defs/{name}"}


def respell(schema, rng, defaults):
    """Add wrappers, repeated types and defaults, at every depth."""

    def again(part):
        return respell(part, rng, defaults)

    result = dict(schema)
    for key, value in schema.items():
        if key in MAPS:
            result[key] = {name: again(part) for name, part in value.items()}
        elif key in [*ONE, *IN_PLACE, *BRANCHES, "prefixItems"]:
            result[key] = list(map(again, value)) if isinstance(value, list) else again(value)
    if rng.random() < 0.4:
        key = rng.choice(list(defaults))
        result.setdefault(key, defaults[key])
    while rng.random() < 0.3:
        definitions = {"definitions": result.pop("definitions")} if "definitions" in result else {}
        wrappers = [{key: [result]} for key in BRANCHES]
        wrappers += [{"allOf": [{}, result]}, {"anyOf": [result, {"allOf": [result]}]}]
        if "type" in result and "nullable" not in json.dumps(result):
            wrappers.append({"type": result["type"], "allOf": [result]})
        result = rng.choice(wrappers) | definitions
    return result


def test_wrappers_defaults_and_repeated_types_keep_the_id(store, count=150):
    rng, read = random.Random(count), 0
    for _ in range(count):
        schema = random_root(rng, 3)
        try:
            tree = normal(store, schema)
        except treedb.InputError:
            continue
        read += 1
        watched = "unevaluated" in json.dumps(schema)
        other = respell(schema, rng, IDLE if watched else IDLE | dict.fromkeys(EVALUATING, True))
        assert normal(store, other) == tree, (schema, other)
    assert read > count / 3


def watchful_schema(rng, depth, guarded=False):
    """Dense in what the rules touch, with cycles."""
    schema = {}
    for _ in range(rng.randint(1, 3)):
        key = rng.choice([*EVALUATING * 2, "type", "$ref", "minContains", "minItems"])
        if depth and rng.random() < 0.5:
            key = rng.choice(
                [*BRANCHES * 2, *IN_PLACE, "dependentSchemas", "properties", "contains"]
            )
        inside = guarded or key in ("properties", "contains")
        if key in EVALUATING:
            schema[key] = rng.choice([True, True, False, {"$ref": "#"}])
        elif key == "type":
            schema[key] = rng.choice(["object", "number", "integer", ["object", "array"]])
        elif key == "$ref":
            schema[key] = rng.choice(["#/definitions/leaf", "#"][: 1 + guarded])
        elif key.startswith("min"):
            schema[key] = rng.randrange(2)
        elif key in BRANCHES:
            parts = [watchful_schema(rng, depth - 1, inside) for _ in range(2)]
            schema[key] = rng.choices(parts, k=rng.randint(1, 2))
        else:
            part = watchful_schema(rng, depth - 1, inside)
            schema[key] = {"a": part} if key in MAPS else part
    return schema


def inner_misses(schema):
    """The schema, and each that lacks one keyword of it or of a schema inside it."""
    yield from near_misses(schema)
    for key, value in schema.items():
        if key in BRANCHES:
            yield from ({**schema, key: [part, *value[1:]]} for part in inner_misses(value[0]))
        elif key in MAPS:
            yield from ({**schema, key: {"a": part}} for part in inner_misses(value["a"]))
        elif key in IN_PLACE:
            yield from ({**schema, key: part} for part in inner_misses(value))


def test_one_id_means_the_same_documents_normalised_or_not(store, count=50):
    rng, classes = random.Random(count), defaultdict(dict)
    for _ in range(count):
        leaf = rng.choice([OPEN, {"items": True}, {"type": "object"}, {"type": "integer"}])
        root = {**watchful_schema(rng, 2), "definitions": {"leaf": leaf}}
        for schema in inner_misses(root):
            for normalize in (False, True):
                tree = from_json_schema(store, schema, normalize=normalize)
                classes[tree.id][repr(schema)] = schema
    shared = [members for members in classes.values() if len(members) > 1]
    assert len(shared) > count / 2
    for members in shared:
        validators = map(VALIDATORS["2020-12"], members.values())
        assert len({tuple(map(each.is_valid, DOCUMENTS)) for each in validators}) == 1, [*members]


def test_dialects_differ_only_on_whole_floats(store, count=40):
    rng, classes = random.Random(count), defaultdict(dict)
    for _ in range(count):
        for schema in near_misses(respell(random_root(rng, 1), rng, IDLE)):
            for dialect in VALIDATORS:
                try:
                    classes[normal(store, schema, dialect).id][dialect, repr(schema)] = schema
                except treedb.InputError:
                    continue
    documents = [each for each in DOCUMENTS if repr(each) != "1.0"]
    shared = [members for members in classes.values() if len(members) > 1]
    assert len(shared) > count / 2
    for members in shared:
        validators = [validator(dialect, schema) for (dialect, _), schema in members.items()]
        assert len({tuple(map(each.is_valid, documents)) for each in validators}) == 1, [*members]


@pytest.mark.parametrize(
    ("one", "other", "witness"),
    [
        (CLOSED | OPEN, CLOSED, {"a": 1}),
        ({**CLOSED, **ref("A"), "$defs": {"A": {"anyOf": [OPEN, LAMP]}}}, CLOSED, {"a": 1}),
        ({**CLOSED, "allOf": [{"unevaluatedProperties": True}]}, CLOSED, {"a": 1}),
        ({"unevaluatedItems": False, "if": {"items": True}}, {"unevaluatedItems": False}, [1]),
        ({"allOf": [CLOSED], **LAMP}, CLOSED | LAMP, {"watts": 1}),
        ({"oneOf": [LAMP, {"allOf": [LAMP]}]}, LAMP, {}),
        ({"type": "integer", "allOf": [{"type": "number"}]}, {"type": "number"}, 1.5),
        ({"contains": False, "minContains": 0}, {"contains": False}, []),
        ({"properties": {"a": True}, "additionalProperties": False}, CLOSED, {"a": 1}),
        ({"properties": {"minLength": {}}, **CLOSED}, CLOSED, {"minLength": 1}),
        ({"const": {"schema": {"allOf": [{}]}}}, {"const": {"schema": {}}}, {"schema": {}}),
    ],
)
def test_near_misses_stay_apart(store, one, other, witness):
    judge = VALIDATORS["2020-12"]
    assert judge(one).is_valid(witness) != judge(other).is_valid(witness)
    assert normal(store, one) != normal(store, other)


def test_a_default_stays_only_in_the_use_that_is_watched(store):
    node = {**OPEN, "properties": {"next": ref("A")}}
    tree = normal(store, {**CLOSED, **ref("A"), "$defs": {"A": node}})
    bare = {"properties": {"next": ref("B")}}
    wanted = {**CLOSED, "allOf": [bare | OPEN], "$defs": {"B": bare}}
    assert tree == from_json_schema(store, wanted)


def test_branches_that_are_equal_only_as_normalised_cycles_are_one(store):
    lists = {"A": {"items": ref("A")}, "B": {"items": {"allOf": [ref("B")]}, "minItems": 0}}
    tree = normal(store, {"anyOf": [ref("A"), ref("B")], "$defs": lists})
    assert tree == from_json_schema(store, {"items": {"$ref": "#"}})


def test_a_type_is_repeated_through_a_chain_that_a_cycle_enters(store):
    def parent(**child):
        return {**ref("A"), "items": {"$ref": "#", **child}, "$defs": {"A": LAMP}}

    assert normal(store, parent(type="object")) == from_json_schema(store, parent())


def test_a_long_chain_collapses(store):
    schema = LAMP
    for _ in range(3_000):
        schema = {"type": "object", "anyOf": [schema, {"allOf": [schema]}], **OPEN}
    assert normal(store, schema) == from_json_schema(store, LAMP)


def test_each_version_of_an_api_gives_the_same_ids(tmp_path):
    def api(version):
        old, newest = version == "2.0", version == "3.1.0"
        lamp = {"$ref": "#/definitions/Lamp" if old else "#/components/schemas/Lamp"}
        over = {"exclusiveMinimum": 0} if newest else {"minimum": 0, "exclusiveMinimum": True}
        use = {"readOnly": True, **(lamp if newest else {"allOf": [lamp]})}
        models = {"Lamp": {"properties": {"watts": {"type": "integer", **over}, "spare": use}}}
        body = {"schema": {"type": "array", "items": {"allOf": [lamp]} if old else lamp}}
        reply = {"description": "", **(body if old else {"content": {"application/json": body}})}
        limit = {"type": "integer", **over}
        parameter = {"name": "schema", "in": "query", **(limit if old else {"schema": limit})}
        get = {"operationId": "list", "parameters": [parameter], "responses": {"200": reply}}
        paths = {"paths": {"/lamps": {"get": get}}}
        if old:
            return {
                "swagger": version,
                "produces": ["application/json"],
                "definitions": models,
            } | paths
        models["Name"] = (
            {"type": ["string", "null"]} if newest else {"type": "string", "nullable": True}
        )
        return {"openapi": version, "components": {"schemas": models}} | paths

    def load(version, **options):
        (tmp_path / "api.json").write_text(json.dumps(api(version)))
        with treedb.open() as store:
            named = load_schemas(store, tmp_path / "api.json", **options)
            return {name: tree.digest for name, tree in named.items()}

    versions = ["2.0", "3.0.3", "3.1.0"]
    assert len({load(version)["Lamp"] for version in versions}) == 3
    old, middle, new = (load(version, normalize=True, operations=True) for version in versions)
    assert "GET /lamps" in new
    assert middle == new
    assert old == {name: digest for name, digest in new.items() if name != "Name"}
