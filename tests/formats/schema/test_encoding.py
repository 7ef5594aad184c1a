"""The promised encoding, the traps of each dialect, and what is refused."""

import re
from decimal import Decimal
from itertools import combinations

import pytest

import treedb
from treedb.types import from_json_schema

DRAFT7 = "http://json-schema.org/draft-07/schema#"
TO_A = {"$ref": "#/definitions/a"}
BESIDE = {**TO_A, "minimum": 1, "definitions": {"a": False}}


@pytest.fixture
def store():
    with treedb.open() as store:
        yield store


@pytest.mark.parametrize(
    ("dialect", "schema", "text"),
    [
        (None, True, "schema"),
        (None, {"title": "t", "required": [], "readOnly": True, "x-a": 1}, "schema"),
        (None, {"properties": {"title": False}}, "schema{properties{title: never}}"),
        (None, {"items": {"$ref": "#"}}, "mu S. schema{items: S}"),
        (None, {"oneOf": [True, {}]}, "schema{oneOf{|schema, schema|}}"),
        (None, {"anyOf": [True, {}]}, "schema{anyOf{schema}}"),
        (None, {"const": {"$ref": ["#"]}}, 'schema{enum{object{"$ref": array(string: "#")}}}'),
        (None, {"enum": [1.0, 1, -0.0, 0.025, 1200]}, "schema{enum{1, 0, 0.025, 1200}}"),
        (None, {"enum": [15 * 10**29, 1e23]}, "schema{enum{15e29, double: 1e23}}"),
        (None, {"required": ["\0"]}, 'schema{required{"\\ufffd0000"}}'),
        (None, BESIDE, "schema{allOf{never}, minimum: 1}"),
        ("draft-07", BESIDE, "never"),
        (
            "draft-07",
            {"items": [True], "additionalItems": False},
            "schema{prefixItems(schema), items: never}",
        ),
        (
            "draft-07",
            {"dependencies": {"a": ["b"], "c": False}},
            "schema{dependentRequired{a{b}}, dependentSchemas{c: never}}",
        ),
        ("2019-09", {"unevaluatedItems": False}, "schema{unevaluatedItems-2019: never}"),
        ("draft-04", {"type": "integer"}, "schema{type{integer-literal}}"),
        ("draft-04", {"const": 1}, "schema{inert: enum{1}}"),
        ("draft-04", {"maximum": 1, "exclusiveMaximum": True}, "schema{exclusiveMaximum: 1}"),
        ("openapi-3.0", {"type": "string", "nullable": True}, "schema{type{string, null}}"),
        ("openapi-3.0", {"nullable": True}, "schema{inert: nullable}"),
        ("openapi-3.0", {"readOnly": True}, 'schema{readOnly: "openapi-3.0"}'),
        (
            "openapi-3.1",
            {"type": "string", "nullable": True},
            "schema{type{string}, inert: nullable}",
        ),
        (None, {"$dynamicAnchor": "n", "items": {"$dynamicRef": "#n"}}, "mu S. schema{items: S}"),
        ("2019-09", {"items": {"$recursiveRef": "#"}}, "mu S. schema{items: S}"),
        ("draft-04", {"id": "#top", "items": {"$ref": "#top"}}, "mu S. schema{items: S}"),
        (None, {"$ref": "#/$defs/a~1b%20c", "$defs": {"a/b c": False}}, "never"),
    ],
)
def test_the_encoding(store, dialect, schema, text):
    assert from_json_schema(store, schema, dialect=dialect) == store.parse(text)


def test_different_data_has_different_ids(store):
    values = [1, True, "1", "true", None, "null", [], {}, "array", [[]], {"string": "a"}, "a"]
    values += ["\0", "\ufffd0000", "\ud800", "\ufffd", {"title": 1}, {"title": 2}, [1, 2], [2, 1]]
    values += [2**53, 2**53 + 1, 10**23, 1e23, 0.1, Decimal("0.1" + "0" * 40 + "1"), 10**5000, -1]
    trees = [from_json_schema(store, {"const": value}) for value in values]
    assert all(a != b for a, b in combinations(trees, 2))


def test_one_object_under_two_bases_has_two_meanings(store):
    def resource(name, target):
        return {"$id": name, "items": TO_A, "definitions": {"a": target}}

    tree = from_json_schema(store, {"prefixItems": [resource("x", True), resource("y", False)]})
    assert tree == store.parse("schema{prefixItems(schema{items: schema}, schema{items: never})}")


@pytest.mark.parametrize(
    ("schema", "message"),
    [
        ({"$schema": "http://json-schema.org/draft-03/schema#"}, "unknown $schema"),
        ({"not": {"$schema": DRAFT7}}, "#/not: $schema changes the dialect"),
        ({"$ref": "#"}, "leads back to itself"),
        ({"anyOf": [{"not": {"$ref": "#"}}]}, "for ever"),
        ({"$ref": "#/allOf/-1", "allOf": [{}]}, "leads nowhere"),
        ({"$ref": "#nothing"}, "leads nowhere"),
        ({"$ref": "#/title", "title": "t"}, "#/title: expected a schema"),
        ({"$ref": "other.json"}, "base="),
        ({"$ref": "http://["}, "is not a URI"),
        ({"allOf": [{"$anchor": "a"}, {"$anchor": "a"}]}, "is also that of"),
        ({"$ref": "#/x", "x": {"$id": "y", "items": {"$ref": "#"}}}, "base is not defined"),
        (
            {"$dynamicAnchor": "n", "not": {"$id": "b", "$dynamicAnchor": "n"}}
            | {"items": {"$dynamicRef": "#n"}},
            "#/items/$dynamicRef: $dynamicRef #n cannot be modelled",
        ),
        (
            {"unevaluatedItems": False, "allOf": [{"$id": "b", "$schema": DRAFT7}]},
            "unevaluatedItems cannot be modelled",
        ),
        ({"items": [{}], "prefixItems": [{}]}, "beside prefixItems"),
        ({"exclusiveMinimum": True}, "needs a minimum"),
        ({"items": {"$recursiveAnchor": True, "items": {"$recursiveRef": "#"}}}, "may mean"),
        ({"$schema": DRAFT7, "items": {"$recursiveRef": "#"}}, "has no $recursiveRef"),
        (
            {
                "$ref": "#/x/not",
                "x": {"not": {"$ref": "#/if/not"}},
                "if": {"$schema": DRAFT7, "not": {}},
            },
            "#/if: $schema",
        ),
        ({"minimum": True}, "#/minimum: expected a number"),
        ({"const": float("nan")}, "not a JSON number"),
        ({"const": {1: 2}}, "not a string"),
        ({"const": {1}}, "not JSON data"),
        ({"pattern": "a" * 70_000}, "#/pattern"),
        ({"type": "any"}, 'unknown type "any"'),
        ({"openapi": "3.0.0"}, "load_schemas"),
    ],
)
def test_refusals_name_the_cause(store, schema, message):
    with pytest.raises(treedb.InputError, match=re.escape(message)):
        from_json_schema(store, schema)
    assert len(store) == 0


def test_a_dict_inside_itself_is_refused(store):
    schema = {}
    schema["const"] = [schema]
    with pytest.raises(treedb.InputError, match="contains itself"):
        from_json_schema(store, schema)


def test_long_chains_and_deep_nests_need_no_recursion(store):
    size = 3_000
    chain = {str(n): {"$ref": f"#/$defs/{n + 1}"} for n in range(size)} | {str(size): False}
    assert from_json_schema(store, {"$ref": "#/$defs/0", "$defs": chain}).label == "never"
    nest, data = {}, []
    for _ in range(size):
        nest, data = {"not": nest}, [data, data]
    assert len(from_json_schema(store, nest).subtrees()) == 2 * size + 1
    assert len(from_json_schema(store, {"const": data}).subtrees()) == size + 3
