"""Seeded random schemas, judged by the `jsonschema` validator."""

import contextlib
import copy
import functools
import json
import random
import re
from collections import defaultdict

import jsonschema
import pytest

import treedb
from treedb.types import from_json_schema, load_schemas

VALIDATORS = {
    "draft-04": jsonschema.Draft4Validator,
    "draft-06": jsonschema.Draft6Validator,
    "draft-07": jsonschema.Draft7Validator,
    # The library's own rule for 2019-09 takes the keywords of `additionalProperties` for the names
    # of evaluated properties. The two drafts define `unevaluatedProperties` alike.
    "2019-09": jsonschema.validators.extend(
        jsonschema.Draft201909Validator,
        {
            "unevaluatedProperties": jsonschema.Draft202012Validator.VALIDATORS[
                "unevaluatedProperties"
            ]
        },
    ),
    "2020-12": jsonschema.Draft202012Validator,
}
ATOMS = [None, True, False, 0, 1, 1.0, 1.5, 2, "", "1", "null", "title", "a"]
DATA = [*ATOMS, [], {}, [1], [True], [1, "a"], ["a", 1], {"title": 1}, {"title": "a"}, {"a": 1}]
DOCUMENTS = [*DATA, [1, 1], [[1]], [1, 2, "a"], {"a": {"a": 1}}, {"a": "a", "title": 1}]
NAMES = ["a", "title"]
ONE = ["items", "additionalItems", "additionalProperties", "contains", "propertyNames"]
ONE += ["unevaluatedItems", "unevaluatedProperties"]
IN_PLACE = ["not", "if", "then", "else"]
BRANCHES = ["allOf", "anyOf", "oneOf"]
MAPS = ["properties", "patternProperties", "dependentSchemas"]
PLAIN = {
    "type": ["integer", "number", "string", "object", ["null", "array"], ["array", "null"]],
    "enum": [[value] for value in DATA] + [[1, "a", None]],
    "const": DATA,
    "minimum": [1, 1.0, 1.5],
    "exclusiveMinimum": [True, False, 1],
    "required": [["a"], ["title"], NAMES],
    "uniqueItems": [True, False],
    "nullable": [True],
    "minContains": [0, 2],
    "maxLength": [0, 1],
    "dependencies": [{"a": ["title"]}, {"a": {"required": ["title"]}}],
    "dependentRequired": [{"a": ["title"]}],
}


def random_schema(rng, depth, guarded=False):
    schema = {}
    for _ in range(rng.choice([1, 1, 2, 3])):
        key = rng.choice([*PLAIN, "$ref"])
        if depth and rng.random() < 0.6:
            key = rng.choice([*ONE, *IN_PLACE, *BRANCHES, *MAPS, "prefixItems"])
        inside = guarded or key not in [*IN_PLACE, *BRANCHES, "dependentSchemas"]
        if key in PLAIN:
            schema[key] = copy.deepcopy(rng.choice(PLAIN[key]))
        elif key == "$ref":
            schema[key] = rng.choice(["#/definitions/leaf", "#"][: 1 + guarded])
        elif key in MAPS:
            schema[key] = {rng.choice(NAMES): random_schema(rng, depth - 1, inside)}
        elif key in [*BRANCHES, "prefixItems"] or (key == "items" and rng.random() < 0.5):
            parts = [random_schema(rng, depth - 1, inside) for _ in range(2)]
            schema[key] = rng.choices(parts, k=rng.randint(1, 3))
        else:
            schema[key] = random_schema(rng, depth - 1, inside)
    return schema


def random_root(rng, depth):
    leaf = {"type": rng.choice(["integer", "object"])}
    return {**random_schema(rng, depth), "definitions": {"leaf": leaf}}


def near_misses(schema):
    """The schema, and each that lacks one of its keywords or branches."""
    yield schema
    for key, value in schema.items():
        if key != "definitions":
            yield {other: part for other, part in schema.items() if other != key}
        if key in BRANCHES and len(value) > 1:
            yield {**schema, key: value[1:]}


def validator(dialect, schema):
    """That of the dialect, which hands each older keyword to the validator of its own draft."""
    return with_older_keywords(dialect)(schema)


@functools.cache
def with_older_keywords(dialect):
    own, old = VALIDATORS[dialect].VALIDATORS, jsonschema.Draft4Validator.VALIDATORS

    def either(key, is_old):
        def check(validator, value, document, schema):
            rule = (old if is_old(schema) else own).get(key)
            return rule(validator, value, document, schema) if rule else ()

        return check

    def is_flag(schema):
        return isinstance(schema.get("exclusiveMinimum"), bool)

    def is_tuple(schema):
        return isinstance(schema.get("items"), list)

    rules = {key: either(key, is_flag) for key in ("minimum", "exclusiveMinimum")}
    if dialect == "2020-12":
        rules |= {key: either(key, is_tuple) for key in ("items", "additionalItems")}
    return jsonschema.validators.extend(VALIDATORS[dialect], rules)


def test_schemas_with_one_id_accept_the_same_documents():
    count = 100
    rng, classes = random.Random(count), defaultdict(dict)
    with treedb.open() as store, store.transaction():
        for _ in range(count):
            for schema in near_misses(random_root(rng, rng.choice([0, 1, 1, 2]))):
                for dialect in VALIDATORS:
                    try:
                        tree = from_json_schema(store, schema, dialect=dialect)
                    except treedb.InputError as error:
                        assert re.search("another draft|beside", str(error))
                    else:
                        classes[tree.id][dialect, repr(schema)] = schema
    shared = [members for members in classes.values() if len(members) > 1]
    assert len(shared) > count / 2
    for members in shared:
        verdicts = {
            tuple(map(validator(dialect, schema).is_valid, DOCUMENTS))
            for (dialect, _), schema in members.items()
        }
        assert len(verdicts) == 1, list(members)


def disguise(schema, rng, root, fuel):
    """Shuffle, annotate, inline and unroll."""

    def again(part):
        return disguise(part, rng, root, fuel)

    if list(schema) == ["$ref"] and fuel and rng.random() < 0.7:
        target = root if schema["$ref"] == "#" else root["definitions"]["leaf"]
        return disguise(target, rng, root, fuel - 1)
    result = {rng.choice(["title", "description", "x-note", "default"]): str(rng.random())}
    for key, value in schema.items():
        if key in MAPS:
            value = {name: again(part) for name, part in value.items()}
        elif key in [*ONE, *IN_PLACE, *BRANCHES, "prefixItems"]:
            value = list(map(again, value)) if isinstance(value, list) else again(value)
        if key in [*BRANCHES, "required", "enum", "type"] and isinstance(value, list):
            value = rng.sample(value, len(value))
        result[key] = value
    return dict(rng.sample(list(result.items()), len(result)))


@pytest.mark.parametrize("dialect", VALIDATORS)
def test_order_annotations_inlining_and_unrolling_keep_the_id(dialect):
    rng, read = random.Random(dialect), 0
    with treedb.open() as store:
        for _ in range(80):
            schema = random_root(rng, 3)
            try:
                tree = from_json_schema(store, schema, dialect=dialect)
            except treedb.InputError:
                continue
            read += 1
            other = disguise(schema, rng, schema, 2)
            assert from_json_schema(store, other, dialect=dialect) == tree, (schema, other)
    assert read > 30


def read_api(store, folder, version, schemas):
    top, home = {"openapi": version, "components": {"schemas": schemas}}, "components/schemas"
    if version == "2.0":
        top, home = {"swagger": version, "definitions": schemas}, "definitions"
    path = folder / "api.json"
    path.write_text(json.dumps(top).replace("#/$defs", "#/" + home))
    store.names.clear()
    return load_schemas(store, path)


def to(name):
    return {"$ref": "#/$defs/" + name}


TUPLE = {"items": [{"type": "number"}], "additionalItems": False}
OVER_ONE = {"minimum": 1, "exclusiveMinimum": True}
NEST = {"$recursiveAnchor": True, "type": "array", "items": {"$recursiveRef": "#"}}


@pytest.mark.parametrize(
    ("versions", "schema", "home"),
    [
        (["2.0", "3.0.3", "3.1.0", "3.2.0"], TUPLE, "draft-07"),
        (["3.1.0", "3.2.0"], OVER_ONE, "draft-04"),
        (["2.0", "3.0.3"], {"minimum": 0, "exclusiveMinimum": 1}, "draft-06"),
        (["3.1.0", "3.2.0"], NEST, "2019-09"),
    ],
)
def test_a_keyword_of_another_draft_means_what_it_does_there(tmp_path, versions, schema, home):
    store = treedb.open()
    for version in versions:
        named = read_api(store, tmp_path, version, {"A": schema, "B": copy.deepcopy(schema)})
        assert named["A"] == named["B"] == from_json_schema(store, schema, dialect=home)


def test_a_recursive_anchor_that_another_extends_is_refused(tmp_path):
    strict = {"$recursiveAnchor": True, "maxItems": 1, **to("A")}
    with pytest.raises(treedb.InputError, match="cannot be modelled"):
        read_api(treedb.open(), tmp_path, "3.1.0", {"A": NEST, "B": strict})


def test_a_family_has_the_ids_and_the_documents_of_its_plain_spelling(tmp_path):
    rng, store, verdicts = random.Random(5), treedb.open(), defaultdict(set)
    parts = [{"required": ["a"]}, {"required": ["title"]}, {"type": "object"}, {"maxProperties": 1}]
    for _ in range(40):
        own, first, second = rng.choices(parts, k=3)
        choice = {rng.choice(["oneOf", "anyOf"]): [to("Day"), to("Week")]}

        family, plain = (
            {
                "Plan": own | choice,
                "Day": {"allOf": [parent, first]},
                "Week": {"allOf": [{"allOf": [parent]}, second]},
                "Unlisted": {"allOf": [to("Plan"), first]},
            }
            for parent in (to("Plan"), own)
        )
        named = read_api(store, tmp_path, "3.1.0", dict(rng.sample(list(family.items()), 4)))
        for name, tree in named.items():
            schema = {**to(name), "$defs": plain}
            assert from_json_schema(store, schema) == tree
            verdicts[tree].add(tuple(map(VALIDATORS["2020-12"](schema).is_valid, DOCUMENTS)))
    assert all(len(each) == 1 for each in verdicts.values())


def test_skipping_keeps_just_the_definitions_that_can_be_read_alone(tmp_path):
    rng, store, path = random.Random(2), treedb.open(), tmp_path / "s.json"
    bad = [{"pattern": 7}, to("gone"), {"not": 3}, {"allOf": [to("0")]}, {"not": {"$schema": "x"}}]
    for _ in range(30):
        models = {
            str(n): {"items": to(str(rng.randrange(8))), "minItems": n}
            | (rng.choice(bad) if n == 0 or rng.random() < 0.1 else {})
            for n in range(8)
        }
        wanted = {}
        for name in models:
            with contextlib.suppress(treedb.InputError):
                wanted[name] = from_json_schema(store, {**to(name), "$defs": models})
        path.write_text(json.dumps({"$defs": models}))
        fresh = treedb.open()
        with pytest.warns(UserWarning, match="skipped|s.json"):
            named = load_schemas(fresh, path, skip_invalid=True)
        assert len(fresh) == len({part for tree in named.values() for part in tree.subtrees()})
        del named["s"]
        assert {k: v.digest for k, v in named.items()} == {k: v.digest for k, v in wanted.items()}
