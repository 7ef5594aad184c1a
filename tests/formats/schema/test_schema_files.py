"""Files, references between them, names, and the command."""

import json
import socket
import sys
from pathlib import Path

import pytest

import treedb
from treedb.cli import main
from treedb.types import from_json_schema, load_schemas

SHOP = Path(__file__).parents[3] / "examples" / "shop.yaml"
HOME = "#/components/schemas/"


@pytest.fixture
def store(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with treedb.open() as store:
        yield store


def write(name, data):
    path = Path(name)
    path.parent.mkdir(exist_ok=True)
    path.write_text(json.dumps(data))
    return name


def api(schemas, version="3.0.3"):
    return {"openapi": version, "components": {"schemas": schemas}}


def test_a_cycle_through_files(store):
    write("a.json", {"items": {"$ref": "my%20parts/b.yaml#/B"}})
    write("my parts/b.yaml", {"B": {"items": {"$ref": "../a.json"}}})
    loop = store.parse("mu S. schema{items: S}")
    assert load_schemas(store, "a.json") == {"a": loop}
    assert from_json_schema(store, {"$ref": "a.json"}, base="new.json") == loop


def test_a_file_without_a_dialect_takes_each_referrers(store):
    write("part.json", {"type": "integer"})
    write("old.json", {"$schema": "http://json-schema.org/draft-04/schema#", "$ref": "part.json"})
    named = load_schemas(store, "old.json", "part.json")
    assert str(named["old"]) == "schema{type{integer-literal}}"
    assert str(named["part"]) == "schema{type{integer}}"


def test_two_versions_with_one_id_keep_their_own_neighbours(store):
    for version, part in ("v1", {"minimum": 1}), ("v2", {"minimum": 2}):
        write(f"{version}/a.json", {"$id": "https://example.invalid/a.json", "$ref": "b.json"})
        write(f"{version}/b.json", {"$id": "https://example.invalid/b.json", **part})
    named = load_schemas(store, "v1/a.json", "v2/a.json")
    assert {name: str(tree) for name, tree in named.items()} == {
        "v1/a": "schema{minimum: 1}",
        "v2/a": "schema{minimum: 2}",
    }
    write("c.json", {"$ref": "https://example.invalid/b.json"})
    assert load_schemas(store, "c.json", "v2/b.json")["c"] == named["v2/a"]
    with pytest.raises(treedb.InputError, match="identifier of both"):
        load_schemas(store, "c.json", "v1/b.json", "v2/b.json")


@pytest.mark.parametrize("url", ["https://example.invalid/a.json", "file://example.invalid/a.json"])
def test_a_remote_reference_is_named_and_never_tried(store, monkeypatch, url):
    tried = []
    for name in "socket", "getaddrinfo", "gethostbyname":
        monkeypatch.setattr(socket, name, lambda *args, **_: tried.append(args))
    with pytest.raises(treedb.InputError) as caught:
        load_schemas(store, write("a.json", {"items": {"$ref": url}}))
    assert url in str(caught.value) and "a.json#/items/$ref" in str(caught.value)
    assert not tried


def test_no_name_is_lost(store):
    schema = {"$defs": {"a": {"$defs": {"b": False}}, "": {}}, "definitions": {"a": False}}
    named = load_schemas(store, write("a.json", schema))
    assert set(named) == set(store.names) == {"a", "a.b", "a#", "a#/$defs/", "a#/definitions/a"}
    with pytest.warns(UserWarning, match=rf"rebound a \(was @{named['a'].id}\)"):
        load_schemas(store, write("a.json", False))


def test_a_discriminator_makes_names_count(store):
    def choice(name, **more):
        return {"oneOf": [{"$ref": HOME + name}], "discriminator": {"propertyName": "k", **more}}

    def base():
        return {"discriminator": {"propertyName": "k"}}

    schemas = {
        "Cat": {"type": "object"},
        "Dog": {"type": "object"},
        "Cats": choice("Cat"),
        "Dogs": choice("Dog"),
        "ByName": choice("Cat", mapping={"c": "Cat"}),
        "ByPointer": choice("Cat", mapping={"c": HOME + "Dog"}),
        "Pet": base(),
        "Toy": base(),
        "Fish": {"allOf": [{"$ref": HOME + "Pet"}]},
    }
    named = load_schemas(store, write("api.json", api(schemas)))
    assert sorted(names for _, names in store.names.duplicates()) == [
        ["ByName", "ByPointer"],
        ["Cat", "Dog"],
    ]
    assert store.node("Fish", named["Fish"]) in named["Pet"]


def test_swagger_and_openapi_31(store):
    old = {"swagger": "2.0", "definitions": {"A": {"items": {"$ref": "#/definitions/A"}}}}
    new = api({"A": {"$anchor": "a", "items": {"$ref": "#a"}}}, "3.1.0")
    named = load_schemas(store, write("old.json", old), write("new.json", new))
    assert named["old.A"] == named["new.A"] == store.parse("mu S. schema{items: S}")


def test_a_schema_of_openapi_31_may_have_its_own_dialect(store):
    old = {"$schema": "http://json-schema.org/draft-04/schema#", "type": "integer"}
    named = load_schemas(store, write("api.json", api({"A": old}, "3.1.0")))
    assert str(named["A"]) == "schema{type{integer-literal}}"


def test_an_alias_bomb_stays_small(store):
    lines = ["$defs:", "  a0: &a0 {}"]
    lines += [f"  a{n + 1}: &a{n + 1} {{prefixItems: [*a{n}, *a{n}]}}" for n in range(80)]
    Path("bomb.yaml").write_text("\n".join(lines))
    assert len(load_schemas(store, "bomb.yaml")["a80"].subtrees()) == 161


def test_the_command_fails_before_it_makes_a_store(store, capsys):
    write("a.json", {})
    assert main(["intern", "--db", "new.db", "--format", "openapi", "a.json"]) == 2
    assert "--format jsonschema" in capsys.readouterr().err
    assert not Path("new.db").exists()


@pytest.mark.parametrize("library", ["referencing", "yaml"])
def test_a_missing_library_gets_its_install_command(store, monkeypatch, library):
    load_schemas(store, SHOP)
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(treedb.TreedbError, match="pip install referencing PyYAML"):
        load_schemas(store, SHOP)


def test_an_inner_id_moves_the_path_of_a_neighbour(store):
    write("b.json", {"type": "string"})
    write("sub/b.json", {"type": "null"})

    def read(inner):
        schema = {"$id": "https://example.invalid/v1/a.json"}
        schema["items"] = {"$id": inner, "$ref": "b.json"}
        return str(load_schemas(store, write("a.json", schema), prefix=inner)[inner + "a"])

    assert read("sub/c.json") == "schema{items: schema{type{null}}}"
    assert read("c.json") == "schema{items: schema{type{string}}}"
    for inner in "https://other.invalid/v1/c.json", "absent/c.json":
        with pytest.raises(treedb.InputError, match="is remote"):
            read(inner)
    write("b.json", {"$id": "https://other.invalid/b.json", "type": "array"})
    assert read("https://other.invalid/c.json") == "schema{items: schema{type{array}}}"


def test_an_id_among_the_parts_of_an_api_is_not_passed_over(store):
    document = api({"A": {"$ref": "#/$defs/B"}}, "3.1.0")
    inner = {"$id": "b", "$defs": {"C": False}, "items": {"$ref": "#/$defs/C"}}
    document["$defs"] = {"B": inner, "C": True}
    with pytest.raises(treedb.InputError, match="its base is not defined"):
        load_schemas(store, write("a.json", document))


@pytest.mark.parametrize(
    "url",
    [f"http://json-schema.org/draft-0{n}/schema#" for n in (4, 6, 7)]
    + [f"https://json-schema.org/draft/{name}/schema" for name in ("2019-09", "2020-12")],
)
def test_a_metaschema_is_read_from_its_installed_copy(store, url):
    def member(tree, *labels):
        for label in labels:
            (tree,) = [child for child in tree.children if child.label == label]
        return tree.children

    meta = from_json_schema(store, {"$ref": url})
    assert from_json_schema(store, {"$ref": "https:" + url.partition(":")[2]}) == meta
    parts = member(meta, "allOf") if "/draft/" in url else [meta]
    fields = [field for part in parts for field in member(part, "properties")]
    # What `not` holds is a whole schema again, and not just the vocabulary that has `not`.
    assert [field.children for field in fields if field.label == "not"] == [(meta,)]


@pytest.mark.parametrize(
    ("name", "anchor"),
    [("2019-09", {"$recursiveAnchor": True}), ("2020-12", {"$dynamicAnchor": "meta"})],
)
def test_an_extended_metaschema_is_refused(store, name, anchor):
    home = f"https://json-schema.org/draft/{name}/"
    with pytest.raises(treedb.InputError, match="cannot be modelled"):
        from_json_schema(store, {"$ref": home + "schema", **anchor}, dialect=name)
    both = [{"$ref": home + "schema"}, {"$ref": home + "meta/applicator"}]
    for branches in both, both[::-1]:
        with pytest.raises(treedb.InputError, match="is remote"):
            from_json_schema(store, {"anyOf": branches})


def test_all_faults_are_listed_and_can_be_skipped(store, capsys):
    schemas = {
        "Good": {"discriminator": {"propertyName": "k"}},
        "Twice": {"pattern": 7, "required": True},
        "Lost": {"allOf": [{"$ref": HOME + "Gone"}]},
        "User": {"items": {"$ref": HOME + "Lost"}},
    }
    command = ["intern", "--db", "a.db", "--format", "openapi", write("a.json", api(schemas))]
    assert main(command) == 2
    error = capsys.readouterr().err
    assert all(part in error for part in ("3 faults", "Twice/pattern", "Twice/required", "Gone"))
    assert main([*command, "--skip-invalid"]) == 0
    out, error = capsys.readouterr()
    assert out.split()[::2] == ["Good"]
    assert "skipped Lost, User" in error and "skipped Twice" in error


def test_faulty_data_spoils_each_schema_that_shares_it(store):
    Path("a.yaml").write_text("$defs: {A: {const: &x [[.nan]]}, B: {const: *x}}")
    with pytest.warns(UserWarning, match="skipped A, B"):
        assert list(load_schemas(store, "a.yaml", skip_invalid=True)) == ["a"]


def test_a_fault_in_what_is_not_stored_is_ignored(store):
    odd = {"schema": {"$schema": "custom", "allOf": [{"$anchor": "a"}, {"$anchor": "a"}]}}
    paths = {"/a": {"get": {"responses": {"200": {"content": {"a/b": odd}}}}}}
    write("a.json", api({"A": {}}, "3.1.0") | {"paths": paths})
    assert list(load_schemas(store, "a.json")) == ["A"]
    with pytest.raises(treedb.InputError, match="custom"):
        load_schemas(store, "a.json", operations=True)
    notes = {"$schema": "http://json-schema.org/draft-07/schema#", "$defs": {"note": "words"}}
    assert list(load_schemas(store, write("b.json", notes))) == ["b"]


def test_openapi_32_has_a_default_mapping_and_its_own_uri(store):
    def choice(default):
        return {"discriminator": {"propertyName": "k", "defaultMapping": default}}

    schemas = {"A": choice("B"), "B": {"$ref": "https://a.example/api" + HOME + "C"}, "C": False}
    write("a.json", api(schemas, "3.2.0") | {"$self": "https://a.example/api"})
    assert store.parse("defaultMapping(never)") in load_schemas(store, "a.json")["A"]


def test_a_mapped_url_is_read_from_its_folder_and_stays_there(store):
    def read(url):
        return from_json_schema(store, {"$ref": url}, map={"https://a.example/v1": "lib"})

    write("outside.json", {})
    write("lib/a b.json", {"items": {"$ref": "sub/c.json"}})
    write("lib/sub/c.json", {"items": {"$ref": "../a%20b.json"}})
    assert read("https://a.example/v1/a%20b.json") == store.parse("mu S. schema{items: S}")
    write("lib/up.json", {"$ref": "../outside.json"})
    write("lib/file.json", {"$ref": Path("outside.json").resolve().as_uri()})
    Path("lib/link.json").symlink_to("../outside.json")
    for end in "/%2e%2e/outside.json", "/up.json", "/file.json", "/link.json", "sub/c.json", "/%00":
        with pytest.raises(treedb.InputError, match=r"out of the folder|is remote"):
            read("https://a.example/v1" + end)


def test_a_file_of_models_gets_a_warning(store):
    with pytest.warns(UserWarning, match="accepts everything; if Lamp"):
        load_schemas(store, write("models.json", {"Lamp": {"type": "object"}}))


@pytest.mark.parametrize(
    ("data", "is_schema"),
    [
        ({"name": "a", "type": "module", "dependencies": {"b": "1"}}, False),
        ({"$schema": "https://json.schemastore.org/tsconfig", "files": []}, False),
        ({"node": [{"label": "a"}], "roots": {}}, False),
        ({"definitions": {"caches": {"a": "b"}}, "pipelines": {}}, False),
        ({"type": "Feature", "properties": {"name": "a"}}, False),
        ({}, False),
        ([], False),
        ({"type": ["string", "null"]}, True),
        ({"definitions": {"A": {"properties": {"a": {"enum": [1]}}}}}, True),
        (api({"A": {}}), True),
    ],
)
def test_a_guessed_schema_must_look_like_one(store, data, is_schema):
    path = write("a.json", data)
    if is_schema:
        assert store.load(path)
    else:
        with pytest.raises(treedb.InputError, match=r"--format jsonschema|the graph"):
            store.load(path)


def test_swagger_and_openapi_spell_one_operation(store):
    text, texts = {"type": "string"}, {"type": "array", "items": {"type": "string"}}
    key, tags = {"in": "path", "name": "id"}, {"in": "query", "name": "tags"}
    old = {
        "parameters": [key | text | {"required": True}, tags | text],
        "put": {
            "parameters": [
                tags | texts,
                {"in": "body", "name": "any", "required": True, "schema": text},
            ],
            "responses": {"200": {"description": "a", "schema": texts, "headers": {"ETag": text}}},
        },
        "post": {"parameters": [{"in": "formData", "name": "f", "type": "file", "required": True}]},
    }
    form = {"type": "object", "required": ["f"], "properties": {"f": text | {"format": "binary"}}}
    response = {"content": {"application/json": {"schema": texts}}}
    new = {
        "parameters": [key | {"schema": text}, tags | {"schema": text, "explode": False}],
        "put": {
            "summary": "words",
            "parameters": [tags | {"schema": texts, "style": "form", "explode": False}],
            "requestBody": {"required": True, "content": {"application/json": {"schema": text}}},
            "responses": {"200": response | {"headers": {"etag": {"schema": text}}}},
        },
        "post": {
            "requestBody": {"required": True, "content": {"multipart/form-data": {"schema": form}}}
        },
    }
    write("old.json", {"swagger": "2.0", "paths": {"/a/{id}": old}})
    write("new.json", {"openapi": "3.0.3", "paths": {"/a/{id}": {"$ref": write("item.json", new)}}})
    named = load_schemas(store, "old.json", operations=True)
    assert load_schemas(store, "new.json", operations=True) == named
    assert named["PUT /a/{id}"] == store.parse(
        """operation{
            parameters{path{id: parameter{required, schema: %1}},
                query{tags: parameter{schema: %2, explode: false}}},
            body{required, content{"application/json"{schema: %1}}},
            responses{200{content{"application/json"{schema: %2}},
                headers{etag: parameter{schema: %1}}}}}
        %1 = schema{type{string}}
        %2 = schema{type{array}, items: %1}"""
    )
    assert [name.removeprefix("PUT /a/{id}") for name in named if name.startswith("PUT")] == [
        "",
        " path id",
        " query tags",
        " body application/json",
        " response 200 application/json",
        " response 200 header etag",
    ]


def test_a_callback_may_lead_to_itself(store):
    post = {"post": {"callbacks": {"again": {"$ref": "#/components/callbacks/C"}}}}
    parts = {"webhooks": {"new": post}, "components": {"callbacks": {"C": {"{$url}": post}}}}
    named = load_schemas(store, write("a.json", {"openapi": "3.1.0", **parts}), operations=True)
    loop = 'mu A. operation{callbacks{again(callback(requests{"POST {$url}"(A)}))}}'
    assert named == {"POST webhook new": store.parse(loop)}


def test_the_command_tells_what_to_do_with_a_file_of_models(store, capsys):
    assert main(["intern", str(write("models.json", {"Lamp": {"type": "object"}}))]) == 2
    assert "if Lamp and its neighbours are schemas, put them under $defs" in capsys.readouterr().err
