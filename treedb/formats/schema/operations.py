"""The operations of an API as records. Swagger 2.0 is spelt as OpenAPI 3 spells the same thing."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from treedb.errors import InputError
from treedb.formats.schema import spellings
from treedb.formats.schema.api_objects import (
    Fields,
    entries,
    flag,
    resolved,
    text,
    without_extensions,
)
from treedb.formats.schema.details import Details
from treedb.formats.schema.encoder import Encoder
from treedb.formats.schema.places import Place, Role
from treedb.support.terminal import clip

# A name, the place that stands for it if the name cannot be used, and its node.
Named = tuple[str, Place, int]

_METHODS = ("get", "put", "post", "delete", "options", "head", "patch", "trace", "query")
_LOCATIONS = ("path", "query", "header", "cookie", "querystring")
_FORMS = ("application/x-www-form-urlencoded", "multipart/form-data")
_SCALARS = ("string", "number", "integer", "boolean")
_STYLE_KEYS = ("style", "explode", "allowReserved")
_DEEPEST_PART = 16
_MOST_NESTED_PARTS = 100_000  # YAML aliases can multiply them at each level
_DELIMITED = {"ssv": "spaceDelimited", "tsv": "tabDelimited", "pipes": "pipeDelimited"}


class Operations:
    """Reads the operations of one document. `name` is always the name of the part being read."""

    def __init__(self, out: Encoder, api: Place) -> None:
        self._out, self._top = out, api.members()
        self._version = api.context.document.version
        self._is_swagger = self._version == "2.0"
        self._details = Details(out, api, cache(self._by_id)) if out.contract else None
        self._named: list[Named] = []
        self._nested_parts = 0
        self._callbacks: dict[object, int] = {}
        self._unfilled: list[tuple[int, Place]] = []

    def named(self, prefix: str) -> list[Named]:
        """Each operation, followed by the schemas of its parameters, body and responses."""
        found: list[Named] = []
        for key, word in ("paths", ""), ("webhooks", "webhook "):
            try:
                items = entries(self._top, key)
            except InputError as error:
                found.append((prefix + key, self._top[key], self._out.faulty(error)))
                continue
            for path, item in (items if word else without_extensions(items)).items():
                try:
                    shared, operations = self._path_item(item)
                except InputError as error:
                    found.append((prefix + word + path, item, self._out.faulty(error)))
                    continue
                for method, at in operations.items():
                    name, self._named = f"{prefix}{method} {word}{path}", []
                    node = self._out.attempt(self._operation, name, at, shared, key)
                    found += [(name, at, node), *self._named]
        while self._unfilled:  # callbacks may lead to callbacks, and get no names
            node, at = self._unfilled.pop()
            self._out.children[node] = [self._out.attempt(self._callback_requests, at)]
        return found

    def _by_id(self) -> dict[str, str]:
        found = {}
        for path, item in entries(self._top, "paths").items():
            with suppress(InputError):  # `named` reports it
                for method, at in self._path_item(item)[1].items():
                    if name := text(self._fields(at), "operationId"):
                        found[name] = f"{method} {spellings.template(path)}"
        return found

    def _fields(self, place: Place, *, merge: bool = False) -> Fields:
        return resolved(self._out.resolver, place, merge=merge)

    def _record(self, label: str, members: Iterable[int]) -> int:
        return self._out.add(label, members, "set")

    def _group(self, label: str, members: list[int]) -> list[int]:
        return [self._record(label, members)] if members else []

    def _flags(self, fields: Fields, *keys: str) -> list[int]:
        return [self._out.leaf(key) for key in keys if flag(fields, key)]

    def _setting(self, label: str, value: str, at: Place) -> int:
        return self._out.add(label, [self._out.leaf(self._out.label(value, at))])

    def _name(self, name: str, at: Place, schema: int, label: str = "schema") -> int:
        self._named.append((name, at, schema))
        return self._out.add(label, [schema])

    def _path_item(self, item: Place) -> tuple[Fields, Fields]:
        """What a path's operations share, and the operation of each method."""
        fields = self._fields(item, merge=True)
        operations = {key.upper(): at for key, at in fields.items() if key in _METHODS}
        return fields, entries(fields, "additionalOperations") | operations

    def _operation(self, name: str, place: Place, shared: Fields, section: str) -> int:
        out, fields = self._out, self._fields(place)
        members = self._details.of_operation(fields, shared, section) if self._details else []
        parameters = self._parameters(shared.get("parameters"), members)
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
            for status, at in without_extensions(entries(fields, "responses")).items()
        ]
        callbacks = [
            out.add(out.label(key, at), [self._callback(at)])
            for key, at in entries(fields, "callbacks").items()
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
                where, key = text(fields, "in"), text(fields, "name")
                if where not in allowed or "name" not in fields:
                    raise at.error(f'a parameter needs a name, and "in": {", ".join(allowed)}')
                key = "" if where == "body" else key.lower() if where == "header" else key
                if where == "header" and self._ignores(key, spellings.IGNORED_IN_REQUESTS):
                    continue
                if (where, key) in found:
                    raise at.error(f"the {where} parameter {clip(key)} is given twice")
                found[where, key] = at, fields
            except InputError as error:
                faults.append(self._out.faulty(error))
        return found

    def _ignores(self, header: str, ignored: tuple[str, ...]) -> bool:
        """Swagger has no such rule, and its APIs use these headers as any others."""
        return self._out.contract and not self._is_swagger and header.lower() in ignored

    def _spelt(self, media_type: str) -> str:
        return spellings.media_type(media_type) if self._out.contract else media_type

    def _parameter(self, name: str, key: str, where: str, at: Place, fields: Fields) -> int:
        out = self._out
        members = self._flags(fields, "required", "allowEmptyValue")
        if where == "path":
            members.append(out.leaf("required"))
        if out.contract and "deprecated" in fields:
            members += out.switch(fields["deprecated"])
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
            style = text(fields, "style", usual)
            explode = flag(fields, "explode", style in ("form", "cookie"))
        elif "type" in fields and fields["type"].value == "array":
            written = text(fields, "collectionFormat", "csv")
            if written not in ("csv", "multi", *_DELIMITED):
                raise at.error(f"unknown collectionFormat {clip(written)}")
            style, explode = _DELIMITED.get(written, usual), written == "multi"
        else:
            return []
        members = self._flags(fields, "allowReserved") + self._inner_formats(fields)
        if style != usual:
            members.append(self._setting("style", style, at))
        if (
            explode != (style in ("form", "cookie"))
            and self._type(fields.get("schema")) not in _SCALARS
        ):
            members.append(self._setting("explode", str(explode).lower(), at))
        return members

    def _inner_formats(self, fields: Fields) -> list[int]:
        """How Swagger writes the arrays inside an array, outermost first."""
        formats, seen = [], set()
        while self._is_swagger and (at := fields.get("items")) and at.identity not in seen:
            seen.add(at.identity)
            if self._type(at) != "array":
                break
            fields = self._fields(at)
            formats.append(self._out.label(text(fields, "collectionFormat", "csv"), at))
        if set(formats) <= {"csv"}:
            return []
        return [self._out.add("itemsCollectionFormat", map(self._out.leaf, formats))]

    def _type(self, schema: Place | None) -> str:
        try:
            return "" if schema is None else text(self._fields(schema), "type")
        except InputError:  # `true`, a list of types, or a fault that reading the schema reports
            return ""

    def _content(self, name: str, fields: Fields) -> list[int]:
        types = [(self._spelt(key), at) for key, at in entries(fields, "content").items()]
        nodes = [self._out.attempt(self._media, f"{name} {key}", key, at) for key, at in types]
        return self._group("content", nodes)

    def _media(self, name: str, media_type: str, place: Place) -> int:
        out, members = self._out, []
        fields = {} if place.value is None else self._fields(place)
        for key, suffix in ("schema", ""), ("itemSchema", " item"):
            if key in fields:
                members.append(self._name(name + suffix, place, out.schema(fields[key]), key))
        members += self._encodings(name, media_type, fields, 0)
        return self._record(out.label(media_type, place), members)

    def _encodings(self, name: str, media_type: str, fields: Fields, depth: int) -> list[int]:
        """How the parts of a body are written. From OpenAPI 3.2 on, a part may have parts."""
        out, encodings = self._out, []
        for key, at in entries(fields, "encoding").items():
            settings = self._part(f"{name} {key}", at, depth)
            if self._switches_to_style(media_type, fields.get("schema"), key, at.members()):
                settings.append(self._setting("style", "form", at))
            encodings += self._encoding(out.label(key, at), settings)
        members = self._group("encoding", encodings)
        if self._version == "3.2" and "itemEncoding" in fields:
            settings = self._part(f"{name} item", fields["itemEncoding"], depth)
            members += self._encoding("itemEncoding", settings)
        if self._version == "3.2" and "prefixEncoding" in fields:
            listed = fields["prefixEncoding"].items()
            parts = [
                self._record("part", self._part(f"{name} {at.key}", at, depth)) for at in listed
            ]
            members += [out.add("prefixEncoding", parts)] if parts else []
        return members

    def _part(self, name: str, at: Place, depth: int) -> list[int]:
        self._nested_parts += depth > 0
        if depth > _DEEPEST_PART or (depth and self._nested_parts > _MOST_NESTED_PARTS):
            raise at.error(
                f"nested encodings are over {_DEEPEST_PART} deep, or over {_MOST_NESTED_PARTS:,}"
            )
        fields = at.members()
        settings = self._style("formData", at, fields) + self._headers(name, fields)
        types = text(fields, "contentType")
        if "contentType" in fields:
            spelt = spellings.media_type_list(types) if self._out.contract else types
            settings.append(self._setting("contentType", spelt, at))
        if self._version == "3.2":
            settings += self._encodings(name, types, fields, depth + 1)
        return settings

    def _switches_to_style(
        self, media_type: str, schema: Place | None, key: str, part: Fields
    ) -> bool:
        """Whether keywords that only repeat their defaults change how a property is sent.

        With none of them it is sent as its `contentType`, which is JSON for an object. With any,
        it is sent in the style `form`. The two agree on scalars, and on arrays of scalars.
        """
        forms = _FORMS[:1] if self._version == "3.0" else _FORMS
        if part.keys().isdisjoint(_STYLE_KEYS) or not media_type.lower().startswith(forms):
            return False
        if text(part, "style", "form") != "form" or not flag(part, "explode", True):
            return False
        if flag(part, "allowReserved"):
            return False
        if text(part, "contentType", "text/plain") != "text/plain":
            return True
        try:
            at = entries(self._fields(schema), "properties").get(key) if schema else None
            if at and self._type(at) == "array":
                at = self._fields(at).get("items")
        except InputError:
            return True
        return self._type(at) not in _SCALARS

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
        members += self._details.of_response(fields) if self._details else []
        return self._record(self._out.label(str(place.key), place), members)

    def _headers(self, name: str, fields: Fields) -> list[int]:
        def header(key: str, at: Place) -> int:
            return self._parameter(f"{name} header {key}", key, "header", at, self._fields(at))

        headers = [
            self._out.attempt(header, key.lower(), at)
            for key, at in entries(fields, "headers").items()
            if not self._ignores(key, spellings.IGNORED_IN_RESPONSES)
        ]
        return self._group("headers", headers)

    def _callback(self, place: Place) -> int:
        if place.identity not in self._callbacks:
            self._callbacks[place.identity] = node = self._out.add("callback", ())
            self._unfilled.append((node, place))
        return self._callbacks[place.identity]

    def _callback_requests(self, place: Place) -> int:
        out, requests = self._out, []
        for url, item in without_extensions(self._fields(place)).items():
            shared, operations = self._path_item(item)
            for method, at in operations.items():
                operation = out.attempt(self._operation, "", at, shared, "callbacks")
                requests.append(out.add(out.label(f"{method} {url}", at), [operation]))
        return self._record("requests", requests)

    def _media_types(self, operation: Fields, key: str) -> list[str]:
        listed = operation.get(key) or self._top.get(key)
        items = listed.items() if listed and listed.value is not None else []
        return list(dict.fromkeys(self._spelt(text({key: item}, key)) for item in items))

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
        properties, required, encodings, may_be_empty, has_file = [], [], [], [], False
        for (where, key), (at, fields) in sent.items():
            label = out.label(key, at)
            properties.append(out.add(label, [self._swagger_schema(fields)]))
            required += [out.leaf(label)] * flag(fields, "required")
            if out.contract and "allowEmptyValue" in fields and fields["allowEmptyValue"].value:
                may_be_empty.append(out.leaf(label))
            encodings += self._encoding(label, self._style(where, at, fields))
            has_file |= "type" in fields and fields["type"].value == "file"
        members = [self._record("type", [out.leaf("object")]), *self._group("required", required)]
        schema = self._record("schema", members + self._group("properties", properties))
        types = [key for key in types if key.lower().startswith(_FORMS)] or [_FORMS[has_file]]
        content = self._swagger_content(name, at, types, schema, self._group("encoding", encodings))
        members = [content, *self._group("allowEmptyValue", may_be_empty)]
        return self._record("body", members + [out.leaf("required")] * bool(required))
