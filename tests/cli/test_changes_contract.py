"""`changes` on APIs. The right answers are those of the Swagger 2.0 and OpenAPI specifications."""

import json
from pathlib import Path

import pytest

import treedb
from treedb.types import load_schemas

TEXT, NUMBER, BAD = {"type": "string"}, {"type": "number"}, {"type": "int"}
KEY = {"type": "apiKey", "in": "header", "name": "X-Key"}
FLOW = {"authorizationUrl": "/in", "tokenUrl": "/token", "scopes": {"read": "", "write": ""}}
FORM, PARTS = "application/x-www-form-urlencoded", "multipart/form-data"
SAME = (0, "no changes\n", "")


def api(version="3.1.0", path="/k", item=None, top=None, **operation):
    paths = {path: {"get": {"responses": {"200": {}}, **operation}, **(item or {})}}
    return {"swagger" if version == "2.0" else "openapi": version, "paths": paths, **(top or {})}


def secured(scheme, name="k", scopes=(), **operation):
    top = {"components": {"securitySchemes": {name: scheme}}, "security": [{name: list(scopes)}]}
    return api(top=top, **operation)


def swagger_secured(scheme):
    return api("2.0", top={"securityDefinitions": {"k": scheme}, "security": [{"k": []}]})


def oauth(**changed):
    return {"type": "oauth2", "flows": {"authorizationCode": FLOW | changed}}


def served(url, **variables):
    return api(top={"servers": [{"url": url, "variables": variables}]})


def answer(schema, media="application/json", **more):
    return api(responses={"200": {"content": {media: {"schema": schema}}}}, **more)


def given(where, name, schema=TEXT, **more):
    return [{"in": where, "name": name, "schema": schema, **more}]


def sent(schema, part, media=FORM, version="3.1.0"):
    content = {"schema": {"properties": {"p": schema}}, "encoding": {"p": part}}
    return api(version, requestBody={"content": {media: content}})


def nested(*formats, where="query"):
    items = TEXT
    for each in formats:
        items = {"type": "array", "items": items} | ({"collectionFormat": each} if each else {})
    return api("2.0", parameters=[{"in": where, "name": "m", "type": "array", "items": items}])


def linked(operation_id="a", **link):
    return api(operationId=operation_id, responses={"200": {"links": {"next": link}}})


def field(**more):
    return api("2.0", parameters=[{"in": "formData", "name": "f", **TEXT, **more}])


def streamed(**encoding):
    return api("3.2.0", requestBody={"content": {"multipart/mixed": encoding}})


def webhook(**top):
    return {"openapi": "3.1.0", "webhooks": {"w": {"post": {}}}, **top}


def write(name, document):
    Path(name).write_text(json.dumps(document))
    return name


@pytest.fixture
def changes(run):
    """Each side is a file, or with options a snapshot."""

    def side(name, document, options):
        Path(name + "s").mkdir(exist_ok=True)
        file = write(f"{name}s/root.json", document)
        if options is None:
            return file
        assert run("intern", file, "--snapshot", name, *options).status == 0
        return name

    def changes(old, new, *flags, made=(None, None)):
        return run("changes", side("old", old, made[0]), side("new", new, made[1]), *flags)

    return changes


CONTRACT, PLAIN = ["--contract"], ["--operations", "--normalize"]
REFERRED = {"components": {"schemas": {"T": TEXT}}}
REFERENCE = {"$ref": "#/components/schemas/T"}
DETAILS = {
    "security": (api(), secured(KEY)),
    "opted out": (secured(KEY), secured(KEY, security=[])),
    "optional": (secured(KEY), secured(KEY, security=[{"k": []}, {}])),
    "and, or": (api(security=[{"a": [], "b": []}]), api(security=[{"a": []}, {"b": []}])),
    "key's place": (secured(KEY), secured(KEY | {"in": "query"})),
    "cookie's case": (
        secured(KEY | {"in": "cookie"}),
        secured(KEY | {"in": "cookie", "name": "x-key"}),
    ),
    "scope": (secured(oauth(), scopes=["read"]), secured(oauth(), scopes=["write"])),
    "offered scopes": (secured(oauth()), secured(oauth(scopes={"read": ""}))),
    "token": (secured(oauth()), secured(oauth(tokenUrl="/t2"))),
    "webhook's security": (webhook(), webhook(security=[{"k": []}])),
    "server": (served("/v1"), served("/V1")),
    "path's server": (api(), api(item={"servers": [{"url": "/a"}]})),
    "operation's server": (api(), api(servers=[{"url": "/a"}])),
    "variable": (served("/{v}", v={"default": "1"}), served("/{v}", v={"default": "2"})),
    "choices": (
        served("/{v}", v={"default": "1"}),
        served("/{v}", v={"default": "1", "enum": [1]}),
    ),
    "malformed servers": (api(servers={"url": "/a"}), api(servers={"url": "/b"})),
    "basePath": (api("2.0"), api("2.0", top={"basePath": "/v2"})),
    "host": (api("2.0", top={"host": "a"}), api("2.0", top={"host": "b"})),
    "schemes": (api("2.0", schemes=["http"]), api("2.0", schemes=["https"])),
    "default": (answer(TEXT), answer(TEXT | {"default": None})),
    "field's default": (field(default="a"), field(default="b")),
    "beside $ref": (
        answer(REFERENCE, top=REFERRED),
        answer(REFERENCE | {"default": ""}, top=REFERRED),
    ),
    "empty field": (field(), field(allowEmptyValue=True)),
    "old operation": (api(), api(deprecated=True)),
    "old schema": (answer(TEXT), answer(TEXT | {"deprecated": True})),
    "old parameter": (
        api(parameters=given("query", "q")),
        api(parameters=given("query", "q", deprecated=True)),
    ),
    "xml": (answer(TEXT), answer(TEXT | {"xml": {"attribute": True}})),
    "link": (linked(operationId="a"), linked(operationId="a", parameters={"q": "$url"})),
    "JSON Schema": (TEXT, TEXT | {"default": "a"}),
    "annotation": (TEXT, TEXT | {"readOnly": True}),
}


@pytest.mark.parametrize("case", DETAILS)
def test_a_detail_counts_only_between_contracts(changes, case):
    old, new = DETAILS[case]
    assert changes(old, new, "--json").json["causes"]
    status, out, err = changes(old, new, made=(PLAIN, None))
    assert (status, out) == SAME[:2]
    assert "old was made without --contract" in err


@pytest.mark.parametrize("case", ["security", "beside $ref", "JSON Schema"])
def test_a_snapshot_shows_whether_it_is_a_contract(changes, case):
    old, new = DETAILS[case]
    assert changes(old, new, made=(CONTRACT, None)) == changes(old, new)
    status, out, err = changes(new, old, made=(CONTRACT, ["--operations"]))
    assert (status, out) == SAME[:2]
    assert "new was made without --contract" in err


SPELLINGS = {
    "scheme's name": (secured(KEY), secured(KEY | {"name": "x-key", "description": "a"}, "other")),
    "no security": (api(security=[]), api(security=[{}])),
    "moved default": (served("/v1"), api(servers=[{"url": "/v1/"}])),
    "overridden": (api(servers=[{"url": "/a"}]), served("/b") | api(servers=[{"url": "/a"}])),
    "usual server": (api(), served("/")),
    "origin": (served("HTTPS://A.example:443/v"), served("https://a.example/v")),
    "variable's name": (served("/{a}", a={"default": "1"}), served("/{b}", b={"default": "1"})),
    "Swagger's server": (
        api("2.0", top={"schemes": ["https"], "host": "a.example", "basePath": "/v"}),
        served("https://a.example/v"),
    ),
    "basic": (swagger_secured({"type": "basic"}), secured({"type": "http", "scheme": "Basic"})),
    "flow": (swagger_secured({"type": "oauth2", "flow": "accessCode", **FLOW}), secured(oauth())),
    "false": (answer(TEXT), answer(TEXT | {"deprecated": False, "xml": {"wrapped": False}})),
    "nodeType": (answer({"xml": {"attribute": True}}), answer({"xml": {"nodeType": "attribute"}})),
    "prose": (api(), api(tags=["a"], summary="a", operationId="a")),
    "link's target": (linked(operationId="a"), linked("b", operationRef="#/paths/~1k/get")),
    "webhook's servers": (webhook(), webhook(servers=[{"url": "/a"}])),
}


@pytest.mark.parametrize("case", SPELLINGS)
def test_another_spelling_is_no_change(changes, case):
    assert changes(*SPELLINGS[case]) == SAME


def kites(first, second, schema=TEXT):
    parameters = given("path", first, schema) + given("path", second, NUMBER)
    return answer(TEXT, path=f"/k/{{{first}}}/{{{second}}}.json", parameters=parameters)


TYPED = {"headers": {"Content-Type": {"schema": TEXT}}}
REQUESTS = {
    "swapped names": (kites("a", "b"), kites("b", "a")),
    "media type": (
        answer(TEXT, "Text/X;b=1;Charset=UTF-8"),
        answer(TEXT, 'text/x; charset="utf-8" ; b=1'),
    ),
    "part's type": (
        sent(TEXT, {"contentType": "a/B,c/d"}),
        sent(TEXT, {"contentType": "c/d, a/b"}),
    ),
    "request header": (api(path="/a b"), api(path="/a b", parameters=given("header", "Accept"))),
    "response header": (api(), api(responses={"200": TYPED})),
    "part's header": (sent(TEXT, {}, PARTS), sent(TEXT, TYPED, PARTS)),
}


@pytest.mark.parametrize("made", [(None, None), (CONTRACT, PLAIN)])
@pytest.mark.parametrize("case", REQUESTS)
def test_the_same_requests_are_no_change_in_files_and_snapshots(changes, case, made):
    assert changes(*REQUESTS[case], made=made)[:2] == SAME[:2]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        (answer(TEXT, "a/b; profile=X"), answer(TEXT, "a/b; profile=x")),
        (api("2.0"), api("2.0", parameters=[{"in": "header", "name": "Authorization", **TEXT}])),
        (api(), api(parameters=given("query", "accept"))),
        (api(), api(responses={"200": {"headers": {"Accept": {}}}})),
    ],
)
def test_what_only_looks_like_a_spelling_is_a_change(changes, old, new):
    assert changes(old, new).status == 1


@pytest.mark.parametrize("made", [(PLAIN, None), (PLAIN, CONTRACT), (PLAIN, PLAIN)])
def test_a_header_of_swagger_counts_in_a_snapshot_without_a_contract(changes, made):
    header = {"in": "header", "name": "Authorization", "required": True, **TEXT}
    status, out, _ = changes(api("2.0"), api("2.0", parameters=[header]), made=made)
    assert status == 1 and "authorization" in out


def test_a_note_tells_of_headers_that_only_the_snapshot_has(changes):
    result = changes(api(parameters=given("header", "Accept")), api(), made=(PLAIN, None))
    assert result.status == 0 and "Authorization are not compared" in result.err


def test_a_note_tells_of_a_name_that_changes_its_place_in_a_path(changes):
    assert "reordered" in changes(kites("a", "b"), kites("b", "a")).err
    assert changes(kites("a", "b"), kites("a", "c")) == SAME


@pytest.mark.parametrize("made", [None, CONTRACT, PLAIN])
def test_a_renamed_path_parameter_hides_no_edit(changes, made):
    found = changes(kites("a", "b"), kites("c", "d", NUMBER), "--json", made=(made, made)).json
    assert [cause["name"] for cause in found["causes"]] == ["GET /k/{c}/{d}.json path c"]
    assert found["added"] == found["removed"] == found["renamed"] == []


def test_a_change_that_operations_share_is_one_cause(changes):
    def version(url, token):
        item = {"put": {"security": [{"k": ["read"]}]}, "post": {"security": [{"k": ["write"]}]}}
        return secured(oauth(tokenUrl=token), item=item) | {"servers": [{"url": url}]}

    found = changes(version("/v1", "/a"), version("/v2", "/b"), "--json").json
    assert [(cause["name"], cause["affects"]) for cause in found["causes"]] == [
        ("authorizationCode of GET /k and 2 more", 3),
        ("servers of GET /k and 2 more", 3),
    ]


OBJECT, LIST = {"type": "object"}, {"type": "array", "items": TEXT}
JSON = {"contentType": "application/json"}


@pytest.mark.parametrize(
    ("one", "other", "are_equal"),
    [
        (sent(OBJECT, {}), sent(OBJECT, {"explode": True}), False),
        (sent(OBJECT, {}), sent(OBJECT, {"style": "form"}), False),
        (sent(OBJECT, {}), sent(OBJECT, {"allowReserved": False}), False),
        (sent(OBJECT, {}, PARTS), sent(OBJECT, {"style": "form"}, PARTS), False),
        (sent(TEXT, JSON), sent(TEXT, JSON | {"explode": True}), False),
        (sent(OBJECT, {"style": "form"}), sent(OBJECT, {"explode": True}), True),
        (sent(LIST, {}), sent(LIST, {"style": "form", "explode": True}), True),
        (sent(OBJECT, {}, PARTS), sent(OBJECT, {"style": "form"}, PARTS, "3.0.4"), True),
        (nested("pipes"), nested("ssv"), False),
        (nested("pipes", "csv"), nested("csv", "pipes"), False),
        (nested("pipes", where="formData"), nested("ssv", where="formData"), False),
        (nested("csv"), nested(None), True),
        (streamed(), streamed(itemEncoding=JSON), False),
        (streamed(prefixEncoding=[{}, JSON]), streamed(prefixEncoding=[JSON, {}]), False),
        (streamed(), streamed(itemEncoding={"encoding": {"p": JSON}}), False),
        (field(), field() | {"consumes": ["Multipart/Form-Data"]}, False),
    ],
)
def test_operations_have_one_id_only_if_they_send_the_same_bytes(one, other, are_equal):
    with treedb.open() as store:
        a = load_schemas(store, write("a.json", one), operations=True, prefix="a.")
        b = load_schemas(store, write("b.json", other), operations=True, prefix="b.")
        assert (a["a.GET /k"] == b["b.GET /k"]) == are_equal


NOWHERE = {"$ref": "#/nowhere"}
SOUND = answer(TEXT, parameters=given("query", "q"))


@pytest.mark.parametrize(
    ("sound", "faulty", "name"),
    [
        (answer(BAD), answer(BAD), "GET /k"),
        (SOUND, answer(BAD, parameters=given("query", "q")), "GET /k"),
        (SOUND, answer(TEXT, parameters=[NOWHERE]), "GET /k"),
        (SOUND, api() | {"paths": {"/k": NOWHERE}}, "GET /k"),
        (SOUND, api() | {"paths": []}, "GET /k"),
        (kites("a", "b"), kites("c", "d", BAD), "GET /k/{c}/{d}.json"),
        (secured(KEY), secured(NOWHERE), "GET /k"),
        (api(top=REFERRED), api(top={"components": {"schemas": {"T": BAD}}}), "T"),
        (api(top=REFERRED), api(top={"components": {"schemas": []}}), "T"),
    ],
)
def test_what_is_skipped_is_not_compared_and_not_removed(changes, sound, faulty, name):
    for sides in (sound, faulty), (faulty, sound):
        result = changes(*sides, "--skip-invalid", "--json")
        found = result.json
        assert result.status == 1
        assert ".json#/" in found.pop("not_compared")[name]
        assert not any(found.values())
    status, out, _ = changes(sound, faulty, "--skip-invalid")
    assert (status, out.splitlines()[0]) == (1, "Not compared")
    assert f"  {name}" in out.splitlines()
    assert "is not compared" in changes(sound, faulty, "--skip-invalid", "--why", name).out


def test_a_skipped_root_is_matched_with_the_other_root(run):
    files = write("a.json", {"properties": {"a": TEXT, "b": BAD}}), write("b.json", TEXT)
    found = run("changes", *files, "--skip-invalid", "--json").json
    assert (list(found["not_compared"]), found["added"]) == (["b"], [])


def test_a_fault_hides_no_removal_elsewhere(changes):
    found = changes(answer(BAD, item={"put": {}}), answer(BAD), "--skip-invalid", "--json").json
    assert found["removed"] == ["PUT /k"]


def test_operations_that_a_snapshot_lacks_are_not_compared(changes):
    result = changes(SOUND, SOUND, "--json", made=([], None))
    assert (result.status, result.json["added"]) == (1, [])
    assert list(result.json["not_compared"]) == ["GET /k"]


def test_properties_named_like_details_are_compared_with_an_old_snapshot(changes):
    for old, new in [
        ({"properties": {"default": TEXT}}, {"properties": {"default": NUMBER}}),
        (OBJECT, OBJECT | {"dependentRequired": {"schema": ["default"]}}),
    ]:
        assert changes(old, new, made=([], None)).status == 1


def test_a_default_that_is_no_clear_json_is_compared_as_it_is_written(run, folder):
    for name, default in ("a", "010"), ("b", "010"), ("c", ".inf"):
        (folder / f"{name}.yaml").write_text(f"type: number\ndefault: {default}\n")
    assert run("changes", "a.yaml", "b.yaml").status == 0
    changed = run("changes", "a.yaml", "c.yaml")
    assert changed.status == 1 and "010" in changed.out and ".inf" in changed.out
