"""OpenAPI's discriminator, the one keyword through which the names of schemas reach documents."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING
from urllib.parse import unquote

from treedb.errors import InputError
from treedb.formats.data import brief_text
from treedb.types.schema.places import Place

if TYPE_CHECKING:
    from treedb.types.schema.encoder import Encoder
    from treedb.types.schema.references import Document, Resolver


def _references(schema: Place, *keywords: str) -> list[Place]:
    """The `$ref` of each branch that has one."""
    if not isinstance(schema.value, dict):
        return []
    branches = [part for key in keywords if key in schema.value for part in schema[key].items()]
    return [at["$ref"] for at in branches if isinstance(at.value, dict) and "$ref" in at.value]


class Hierarchy:
    """The named schemas of an OpenAPI document, and which of them extend which."""

    def __init__(self, api: Document | None, resolver: Resolver) -> None:
        self.named = dict(api.root.definitions()) if api else {}
        self._names: dict[object, list[str]] = {}
        self._includers: dict[object, list[object]] = {}
        for name, place in self.named.items():
            self._names.setdefault(place.identity, []).append(name)
        seen, stack = set(self._names), list(self.named.values())
        while stack:
            place = stack.pop()
            for base in _bases(place, resolver):
                self._includers.setdefault(base.identity, []).append(place.identity)
                if base.identity not in seen:
                    seen.add(base.identity)
                    stack.append(base)

    def heirs(self, schema: Place) -> dict[str, Place]:
        """The named schemas that are this one, or include it through `allOf` and `$ref`."""
        found: list[object] = [schema.identity]
        seen = set(found)
        for base in found:
            for heir in self._includers.get(base, ()):
                if heir not in seen:
                    seen.add(heir)
                    found.append(heir)
        return {name: self.named[name] for each in found for name in self._names.get(each, ())}


def _bases(schema: Place, resolver: Resolver) -> list[Place]:
    if not isinstance(schema.value, dict):
        return []
    # A fault here is found again if this schema is read. It must not spoil every discriminator.
    bases = []
    if "$ref" in schema.value:
        with suppress(InputError):
            bases.append(resolver.target(schema["$ref"]))
    if "allOf" in schema.value and not (bases and schema.context.dialect.ref_stands_alone):
        with suppress(InputError):
            bases += schema["allOf"].items()
    return bases


def discriminator(out: Encoder, schema: Place, at: Place) -> list[int]:
    parts = {"propertyName": at} if isinstance(at.value, str) else at.members()
    if "propertyName" not in parts:
        raise at.error("a discriminator needs a propertyName")
    api = schema.context.document.api
    hierarchy = out.hierarchy(api)

    def chosen(part: Place) -> int:
        named = hierarchy.named.get(part.value) if isinstance(part.value, str) else None
        return out.schema(named or out.resolver.target(part))

    choices = [
        (unquote(brief_text(ref.value)).rpartition("/")[2], out.resolver.target(ref))
        for ref in _references(schema, "oneOf", "anyOf")
    ] or list(hierarchy.heirs(schema).items())
    explicit = parts["mapping"].members() if "mapping" in parts else {}
    targets = [(tag, out.schema(target)) for tag, target in choices if tag not in explicit]
    targets += [(tag, out.attempt(chosen, part)) for tag, part in explicit.items()]
    mapping = [out.add(out.label(tag, at), [target]) for tag, target in targets]
    members = [
        out.add("propertyName", [out.string(parts["propertyName"])]),
        out.add("mapping", mapping, "set"),
    ]
    is_32 = schema.context.dialect.name == "openapi-3.2" or (api and api.version == "3.2")
    if is_32 and "defaultMapping" in parts:
        members.append(out.add("defaultMapping", [chosen(parts["defaultMapping"])]))
    return [out.add("discriminator", members, "set")]
