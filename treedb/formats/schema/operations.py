"""The operations of an API as records. Swagger 2.0 is spelt as OpenAPI 3 spells the same thing."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from treedb.errors import InputError
from treedb.formats.schema.encoder import Encoder
from treedb.formats.schema.places import Place, Role
from treedb.support.terminal import clip

# A name, the place that stands for it if the name cannot be used, and its node.
Named = tuple[str, Place, int]
Fields = dict[str, Place]

_METHODS = ("get", "put", "post", "delete", "options", "head", "patch", "trace", "query")
_LOCATIONS = ("path", "query", "header", "cookie", "querystring")
_FORMS = ("application/x-www-form-urlencoded", "multipart/form-data")
_SCALARS = ("string", "number", "integer", "boolean")
_DELIMITED = {"ssv": "spaceDelimited", "tsv": "tabDelimited", "pipes": "pipeDelimited"}


def _text(fields: Fields, key: str, default: str = "") -> str:
    if key in fields and not isinstance(fields[key].value, str):
        raise fields[key].error("expected a string")
    return fields[key].value if key in fields else default


def _flag(fields: Fields, key: str, default: bool = False) -> bool:
    if key in fields and not isinstance(fields[key].value, bool):
        raise fields[key].error("expected true or false")
    return fields[key].value if key in fields else default


def _entries(fields: Fields, key: str) -> Fields:
    return fields[key].members() if key in fields and fields[key].value is not None else {}


def _without_extensions(fields: Fields) -> Fields:
    return {key: place for key, place in fields.items() if not key.startswith("x-")}


class Operations:
    """Reads the operations of one document. `name` is always the name of the part being read."""

    def __init__(self, out: Encoder, api: Place) -> None:
        self._out, self._top = out, api.members()
        self._is_swagger = api.context.document.version == "2.0"
        self._named: list[Named] = []
        self._callbacks: dict[object, int] = {}
        self._unfilled: list[tuple[int, Place]] = []

    def named(self, prefix: str) -> list[Named]:
        """Each operation, followed by the schemas of its parameters, body and responses."""
        found: list[Named] = []
        for key, word in ("paths", ""), ("webhooks", "webhook "):
            try:
                items = _entries(self._top, key)
            except InputError as error:
                found.append((prefix + key, self._top[key], self._out.faulty(error)))
                continue
            for path, item in (items if word else _without_extensions(items)).items():
                try:
                    shared, operations = self._path_item(item)
                except InputError as error:
                    found.append((prefix + word + path, item, self._out.faulty(error)))
                    continue
                for method, at in operations.items():
                    name, self._named = f"{prefix}{method} {word}{path}", []
                    node = self._out.attempt(self._operation, name, at, shared)
                    found += [(name, at, node), *self._named]
        while self._unfilled:  # callbacks may lead to callbacks, and get no names
            node, at = self._unfilled.pop()
            self._out.children[node] = [self._out.attempt(self._callback_requests, at)]
        return found

    def _fields(self, place: Place, *, merge: bool = False) -> Fields:
        """The members of an object, or of the one it refers to. `merge` keeps those beside it."""
        beside: Fields = {}
        seen = set()
        while "$ref" in (fields := place.members()):
            if place.identity in seen:
                raise place.error("this reference leads back to itself")
            seen.add(place.identity)
            place = self._out.resolver.target(fields.pop("$ref"))
            if merge:
                beside = fields | beside
        return fields | beside

    def _record(self, label: str, members: Iterable[int]) -> int:
        return self._out.add(label, members, "set")

    def _group(self, label: str, members: list[int]) -> list[int]:
        return [self._record(label, members)] if members else []

    def _flags(self, fields: Fields, *keys: str) -> list[int]:
        return [self._out.leaf(key) for key in keys if _flag(fields, key)]

    def _setting(self, label: str, text: str, at: Place) -> int:
        return self._out.add(label, [self._out.leaf(self._out.label(text, at))])

    def _name(self, name: str, at: Place, schema: int, label: str = "schema") -> int:
        self._named.append((name, at, schema))
        return self._out.add(label, [schema])

    def _path_item(self, item: Place) -> tuple[Place | None, Fields]:
        """The parameters that a path's operations share, and the operation of each method."""
        fields = self._fields(item, merge=True)
        operations = {key.upper(): at for key, at in fields.items() if key in _METHODS}
        return fields.get("parameters"), _entries(fields, "additionalOperations") | operations

    def _operation(self, name: str, place: Place, shared: Place | None) -> int:
        out, fields = self._out, self._fields(place)
        members: list[int] = []
        parameters = self._parameters(shared, members)
        parameters |= self._parameters(fields.get("parameters"), members)
        places: dict[str, list[int]] = {}
        for (where, key), (at, each) in parameters.items():
            if where in _LOCATIONS:
                node = out.attempt(self._parameter, f"{name} {where} {key}", key, where, at, each)
                places.setdefault(where, []).append(node)
        members += self._group("parameters", [self._record(*each) for each in places.items()])
        if sent := {key: each for key, each in parameters.items() if key[0] not in _LOCATIONS}:
            members.append(out.attempt(self._swagger_body, f"{name} body", fields, sent))
        elif "requestBody" in fields:
            members.append(out.attempt(self._body, f"{name} body", fields["requestBody"]))
        responses = [
            out.attempt(self._response, f"{name} response {status}", at, fields)
            for status, at in _without_extensions(_entries(fields, "responses")).items()
        ]
        callbacks = [
            out.add(out.label(key, at), [self._callback(at)])
            for key, at in _entries(fields, "callbacks").items()
        ]
        members += self._group("responses", responses) + self._group("callbacks", callbacks)
        return self._record("operation", members)

    def _parameters(
        self, listed: Place | None, faults: list[int]
    ) -> dict[tuple[str, str], tuple[Place, Fields]]:
        """By location and name. A node for each that cannot be read is added to `faults`."""
        found: dict[tuple[str, str], tuple[Place, Fields]] = {}
        allowed = (*_LOCATIONS[:3], "body", "formData") if self._is_swagger else _LOCATIONS
        for at in listed.items() if listed and listed.value is not None else ():
            try:
                fields = self._fields(at)
                where, key = _text(fields, "in"), _text(fields, "name")
                if where not in allowed or "name" not in fields:
                    raise at.error(f'a parameter needs a name, and "in": {", ".join(allowed)}')
                key = "" if where == "body" else key.lower() if where == "header" else key
                if (where, key) in found:
                    raise at.error(f"the {where} parameter {clip(key)} is given twice")
                found[where, key] = at, fields
            except InputError as error:
                faults.append(self._out.faulty(error))
        return found

    def _parameter(self, name: str, key: str, where: str, at: Place, fields: Fields) -> int:
        out = self._out
        members = self._flags(fields, "required", "allowEmptyValue")
        if where == "path":
            members.append(out.leaf("required"))
        if self._is_swagger:
            members.append(self._name(name, at, self._swagger_schema(fields)))
        elif "schema" in fields:
            members.append(self._name(name, at, out.schema(fields["schema"])))
        members += self._style(where, at, fields) + self._content(name, fields)
        # A parameter may be called "schema", and its record must not pass for one.
        return out.add(out.label(key, at), [self._record("parameter", members)])

    def _style(self, where: str, at: Place, fields: Fields) -> list[int]:
        """How a value is written, where that is not OpenAPI 3's default."""
        usual = "simple" if where in ("path", "header") else "form"
        if not self._is_swagger:
            style = _text(fields, "style", usual)
            explode = _flag(fields, "explode", style in ("form", "cookie"))
        elif "type" in fields and fields["type"].value == "array":
            written = _text(fields, "collectionFormat", "csv")
            if written not in ("csv", "multi", *_DELIMITED):
                raise at.error(f"unknown collectionFormat {clip(written)}")
            style, explode = _DELIMITED.get(written, usual), written == "multi"
        else:
            return []
        members = self._flags(fields, "allowReserved")
        if style != usual:
            members.append(self._setting("style", style, at))
        if explode != (style in ("form", "cookie")) and not self._is_scalar(fields.get("schema")):
            members.append(self._setting("explode", str(explode).lower(), at))
        return members

    def _is_scalar(self, schema: Place | None) -> bool:
        try:
            return schema is not None and _text(self._fields(schema), "type") in _SCALARS
        except InputError:  # `true`, a list of types, or a fault that reading the schema reports
            return False

    def _content(self, name: str, fields: Fields) -> list[int]:
        types = _entries(fields, "content").items()
        nodes = [self._out.attempt(self._media, f"{name} {key}", key, at) for key, at in types]
        return self._group("content", nodes)

    def _media(self, name: str, media_type: str, place: Place) -> int:
        out, members, encodings = self._out, [], []
        fields = {} if place.value is None else self._fields(place)
        for key, suffix in ("schema", ""), ("itemSchema", " item"):
            if key in fields:
                members.append(self._name(name + suffix, place, out.schema(fields[key]), key))
        for key, at in _entries(fields, "encoding").items():
            parts = at.members()
            settings = self._style("formData", at, parts)
            if "contentType" in parts:
                settings.append(self._setting("contentType", _text(parts, "contentType"), at))
            settings += self._headers(f"{name} {key}", parts)
            encodings += self._encoding(out.label(key, at), settings)
        members += self._group("encoding", encodings)
        return self._record(out.label(media_type, place), members)

    def _encoding(self, label: str, settings: list[int]) -> list[int]:
        return [self._out.add(label, self._group("part", settings))] if settings else []

    def _body(self, name: str, place: Place) -> int:
        fields = self._fields(place)
        return self._record("body", self._flags(fields, "required") + self._content(name, fields))

    def _response(self, name: str, place: Place, operation: Fields) -> int:
        fields = self._fields(place)
        members = self._content(name, fields)
        if self._is_swagger and "schema" in fields:
            at = fields["schema"]
            is_file = isinstance(at.value, dict) and at.value.get("type") == "file"
            schema = self._swagger_schema(at.members()) if is_file else self._out.schema(at)
            types = self._media_types(operation, "produces") or ["application/json"]
            members.append(self._swagger_content(name, place, types, schema, []))
        members += self._headers(name, fields)
        return self._record(self._out.label(str(place.key), place), members)

    def _headers(self, name: str, fields: Fields) -> list[int]:
        def header(key: str, at: Place) -> int:
            return self._parameter(f"{name} header {key}", key, "header", at, self._fields(at))

        headers = _entries(fields, "headers").items()
        return self._group("headers", [self._out.attempt(header, k.lower(), v) for k, v in headers])

    def _callback(self, place: Place) -> int:
        if place.identity not in self._callbacks:
            self._callbacks[place.identity] = node = self._out.add("callback", ())
            self._unfilled.append((node, place))
        return self._callbacks[place.identity]

    def _callback_requests(self, place: Place) -> int:
        out, requests = self._out, []
        for url, item in _without_extensions(self._fields(place)).items():
            shared, operations = self._path_item(item)
            for method, at in operations.items():
                operation = out.attempt(self._operation, "", at, shared)
                requests.append(out.add(out.label(f"{method} {url}", at), [operation]))
        return self._record("requests", requests)

    def _media_types(self, operation: Fields, key: str) -> list[str]:
        listed = operation.get(key) or self._top.get(key)
        items = listed.items() if listed and listed.value is not None else []
        return list(dict.fromkeys(_text({key: item}, key) for item in items))

    def _swagger_schema(self, fields: Fields) -> int:
        """The schema whose keywords Swagger writes among a parameter's own members."""
        if "type" not in fields or (owner := fields["type"].parent) is None:
            return (
                self._out.schema(fields["schema"])
                if "schema" in fields
                else self._out.leaf("schema")
            )
        value: dict[str, Any] = {key: at.value for key, at in fields.items() if key != "required"}
        if value["type"] == "file":
            value |= {"type": "string", "format": "binary"}
        return self._out.schema(Place(value, owner.context, Role.SCHEMA, owner.parent, owner.key))

    def _swagger_content(
        self, name: str, at: Place, types: list[str], schema: int, more: list[int]
    ) -> int:
        media = [
            self._record(self._out.label(key, at), [self._name(f"{name} {key}", at, schema), *more])
            for key in types
        ]
        return self._record("content", media)

    def _swagger_body(
        self, name: str, operation: Fields, sent: dict[tuple[str, str], tuple[Place, Fields]]
    ) -> int:
        """The body parameter, or the form's parameters as the properties of one object."""
        out, types = self._out, self._media_types(operation, "consumes")
        if ("body", "") in sent:
            at, fields = sent["body", ""]
            if len(sent) > 1 or "schema" not in fields:
                raise at.error("a body parameter needs a schema, and no formData beside it")
            schema = out.schema(fields["schema"])
            content = self._swagger_content(name, at, types or ["application/json"], schema, [])
            return self._record("body", [content, *self._flags(fields, "required")])
        properties, required, encodings, has_file = [], [], [], False
        for (where, key), (at, fields) in sent.items():
            label = out.label(key, at)
            properties.append(out.add(label, [self._swagger_schema(fields)]))
            required += [out.leaf(label)] * _flag(fields, "required")
            encodings += self._encoding(label, self._style(where, at, fields))
            has_file |= "type" in fields and fields["type"].value == "file"
        members = [self._record("type", [out.leaf("object")]), *self._group("required", required)]
        schema = self._record("schema", members + self._group("properties", properties))
        types = [key for key in types if key.startswith(_FORMS)] or [_FORMS[has_file]]
        content = self._swagger_content(name, at, types, schema, self._group("encoding", encodings))
        return self._record("body", [content, *[out.leaf("required")] * bool(required)])
