"""OpenAPI's discriminator, the one keyword through which the names of schemas reach documents."""

from __future__ import annotations

from urllib.parse import unquote

from treedb.formats.data.reading import brief_text
from treedb.formats.schema.places import Place
from treedb.formats.schema.values import SchemaEncoder


def _references(schema: Place, *keywords: str) -> list[Place]:
    """The `$ref` of each branch that has one."""
    if not isinstance(schema.value, dict):
        return []
    branches = [part for key in keywords if key in schema.value for part in schema[key].items()]
    return [at["$ref"] for at in branches if isinstance(at.value, dict) and "$ref" in at.value]


def discriminator(out: SchemaEncoder, schema: Place, at: Place) -> list[int]:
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
