"""Reads a document's dialect, and indexes its ids and anchors."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from referencing import Anchor, Registry, Specification

from treedb.errors import InputError
from treedb.formats.data.reading import brief_text
from treedb.formats.schema.dialects import DIALECTS, Dialect, dialect_at
from treedb.formats.schema.places import Context, Document, Place, Role
from treedb.support.terminal import clip

# A shared part is read once for each base URI, and relative ids can double those at each level.
_MOST_REREADINGS = 100_000
_IDENTIFYING = frozenset(["$id", "$anchor", "$dynamicAnchor", "$recursiveAnchor"])

# mypy cannot see the constructors that `referencing` generates.
_anchor: Callable[..., Anchor[Place]] = Anchor
_specification: Callable[..., Specification[Place]] = Specification


def is_api(data: Any) -> bool:
    return isinstance(data, dict) and any(
        not isinstance(data.get(key, {}), dict) for key in ("openapi", "swagger")
    )


def _api_dialect(data: dict[str, Any], source: str) -> Dialect:
    key = "openapi" if "openapi" in data else "swagger"
    given = brief_text(data[key])
    version = re.match(r"\d\.\d(?!\d)", given)
    dialect = DIALECTS.get(f"{key}-{version and version[0]}")
    if dialect is None:
        raise InputError(f"{source}: {key} {clip(given)} is not supported; 2.0 to 3.2 are")
    if dialect.draft == 2020 and "jsonSchemaDialect" in data:
        uri = data["jsonSchemaDialect"]
        if (dialect := dialect_at(uri)) is None:
            shown = clip(brief_text(uri), 200)
            raise InputError(f"{source}: unknown jsonSchemaDialect {shown}")
    return dialect


def _has_key(data: Any, keys: frozenset[str]) -> bool:
    """Whether any object in the data has one of the keys. Far quicker than a walk over places."""
    seen = set()
    stack: list[Any] = [data] if isinstance(data, dict | list) else []
    while stack:
        parts = stack.pop()
        if id(parts) not in seen:
            seen.add(id(parts))
            if isinstance(parts, dict):
                if not keys.isdisjoint(parts):
                    return True
                parts = parts.values()
            for part in parts:
                if not isinstance(part, str) and isinstance(part, (dict, list)):
                    stack.append(part)
    return False


class IndexedDocument(Document):
    """Finds the ids and anchors in its data.

    It has a registry of its own, since two versions of a schema share an `$id`.
    """

    def __init__(
        self, data: Any, source: str, uri: str, dialect: Dialect, api: Document | None = None
    ) -> None:
        self.source, self.uri = source, uri
        self.api = api
        role = Role.SCHEMA
        if is_api(data):
            self.api, role, dialect = self, Role.API, _api_dialect(data, source)
        self.root = Place(data, Context(self, dialect, uri), role)
        self.resources = {uri: self.root}
        self.version = brief_text(data.get("openapi", "2.0"))[:3] if role is Role.API else None
        if self.version == "3.2" and isinstance(own := data.get("$self"), str):
            self.root.context = replace(self.root.context, base=self.root.join(uri, own)[0])
            self.resources[self.root.context.base] = self.root
        self.dynamic_anchors = Counter[str]()
        self.clashes = {}
        self._anchors: dict[str, dict[str, Place]] = {}
        id_keyword = self.root.context.dialect.id_keyword
        if id_keyword and _has_key(data, _IDENTIFYING | {id_keyword}):
            for place in self._schemas():
                self._register(place)
        if isinstance(data, dict) and isinstance(own := data.get(dialect.id_keyword), str):
            # Beside a $ref of the older drafts it sets no base, yet it still names the file.
            self.resources.setdefault(self.root.join(uri, own)[0], self.root)
        self.registry = self._registry()

    def _schemas(self) -> Iterator[Place]:
        seen, parts, stack = set(), set(), [self.root]
        while stack:
            place = stack.pop()
            if isinstance(place.value, dict | list) and place.identity not in seen:
                seen.add(place.identity)
                parts.add((id(place.value), place.role))
                if len(seen) - len(parts) > _MOST_REREADINGS:
                    raise InputError(
                        f"{self.source}: aliases repeat over {_MOST_REREADINGS:,} parts "
                        "under different ids; use $ref"
                    )
                if place.role is Role.SCHEMA and isinstance(place.value, dict):
                    yield place
                stack += [part for part in place if part.role is not Role.OTHER]

    def _register(self, place: Place) -> None:
        value, context = place.value, place.context
        anchors = []
        if identifier := place.identifier(context.dialect):
            if identifier[0] != "#":
                self._claim(self.resources, place, "")
            if context.dialect.draft < 2019:
                anchors.append(identifier.partition("#")[2])
        if context.dialect.draft >= 2019:
            anchors.append(value.get("$anchor"))
        if context.dialect.draft == 2019 and value.get("$recursiveAnchor"):
            self.dynamic_anchors[""] += 1
        if context.dialect.draft == 2020 and isinstance(name := value.get("$dynamicAnchor"), str):
            anchors.append(name)
            self.dynamic_anchors[name] += 1
        for anchor in anchors:
            # Generators often write a schema's own pointer as its id, and that is no anchor.
            if isinstance(anchor, str) and anchor and anchor[0] != "/":
                self._claim(self._anchors.setdefault(context.base, {}), place, anchor)

    def _claim(self, owners: dict[str, Place], place: Place, anchor: str) -> None:
        name = anchor or place.context.base
        owner = owners.setdefault(name, place)
        if owner.value is not place.value:
            fault = f"{place}: the identifier {clip(name, 200)} is also that of {owner}"
            self.clashes[id(place.value)] = self.clashes[place.context.base, anchor] = fault

    def _registry(self) -> Registry[Place]:
        def anchors_in(rules: Specification[Place], place: Place) -> list[Anchor[Place]]:
            named = self._anchors.get(place.context.base, {})
            return [_anchor(name, rules.create_resource(at)) for name, at in named.items()]

        # The stock specifications know no OpenAPI, and let the last of two equal ids win.
        rules = _specification(
            name="places",
            id_of=lambda place: None,
            subresources_of=lambda place: (),
            anchors_in=anchors_in,
            maybe_in_subresource=lambda segments, resolver, subresource: resolver,
        )
        resources = [(uri, rules.create_resource(at)) for uri, at in self.resources.items()]
        return Registry[Place]().with_resources(resources).crawl()
