"""The dialects of JSON Schema, and which keywords each of them has."""

from dataclasses import dataclass
from functools import cached_property

from treedb.errors import InputError
from treedb.support.terminal import clip


@dataclass(frozen=True, eq=False)
class Dialect:
    name: str
    draft: int
    """The draft whose rules it follows: 4, 6, 7, 2019 or 2020."""
    keywords: frozenset[str]
    """Those that bear on which documents are accepted."""
    id_keyword: str | None

    @property
    def is_openapi(self) -> bool:
        return "discriminator" in self.keywords

    @property
    def ref_stands_alone(self) -> bool:
        """Whether the keywords beside a `$ref` are ignored."""
        return self.draft < 2019

    @cached_property
    def references(self) -> tuple[str, ...]:
        """The keywords that refer to a schema. 2020-12 keeps the one that it replaced."""
        return ("$ref", "$recursiveRef", "$dynamicRef")[: {2019: 2, 2020: 3}.get(self.draft, 1)]


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_COMMON = _words(
    "$ref type enum format pattern multipleOf minimum maximum exclusiveMinimum exclusiveMaximum "
    "minLength maxLength minItems maxItems uniqueItems minProperties maxProperties required "
    "items properties additionalProperties allOf"
)
_LOGIC = _words("anyOf oneOf not")
_OPENAPI = _words("discriminator readOnly writeOnly")
_DRAFT4 = _COMMON | _LOGIC | _words("additionalItems patternProperties dependencies")
_DRAFT6 = _DRAFT4 | _words("const contains propertyNames")
_DRAFT7 = _DRAFT6 | _words("if then else contentEncoding contentMediaType")
_DRAFT2019 = (_DRAFT7 - {"dependencies"}) | _words(
    "dependentRequired dependentSchemas minContains maxContains contentSchema "
    "unevaluatedItems unevaluatedProperties $recursiveRef"
)
_DRAFT2020 = (_DRAFT2019 - {"additionalItems", "$recursiveRef"}) | {"prefixItems", "$dynamicRef"}

DIALECTS = {
    dialect.name: dialect
    for dialect in [
        Dialect("draft-04", 4, _DRAFT4, "id"),
        Dialect("draft-06", 6, _DRAFT6, "$id"),
        Dialect("draft-07", 7, _DRAFT7, "$id"),
        Dialect("2019-09", 2019, _DRAFT2019, "$id"),
        Dialect("2020-12", 2020, _DRAFT2020, "$id"),
        Dialect("swagger-2.0", 4, _COMMON | _OPENAPI, None),
        Dialect("openapi-3.0", 4, _COMMON | _LOGIC | _OPENAPI | {"nullable"}, None),
        Dialect("openapi-3.1", 2020, _DRAFT2020 | _OPENAPI, "$id"),
        Dialect("openapi-3.2", 2020, _DRAFT2020 | _OPENAPI, "$id"),
    ]
}
_BY_URI = {
    **{f"json-schema.org/draft-0{n}/schema": f"draft-0{n}" for n in (4, 6, 7)},
    **{f"json-schema.org/draft/{name}/schema": name for name in ("2019-09", "2020-12")},
    **{
        f"spec.openapis.org/oas/3.1/dialect/{release}": "openapi-3.1"
        for release in ("base", "2024-10-25", "2024-11-10")
    },
    "spec.openapis.org/oas/3.2/dialect/2025-09-17": "openapi-3.2",
}

# The keywords that hold schemas: one, a list of them, or an object of them.
ONE = _words(
    "additionalItems additionalProperties contains contentSchema else if items not propertyNames "
    "then unevaluatedItems unevaluatedProperties"
)
LISTS = _words("allOf anyOf oneOf prefixItems items")
MAPS = _words("properties patternProperties dependencies dependentSchemas")
TYPES = ("null", "boolean", "object", "array", "number", "string", "integer")
DEFINITIONS = ("$defs", "definitions")


def dialect_named(name: object) -> Dialect:
    if not isinstance(name, str) or name not in DIALECTS:
        raise InputError(f"unknown dialect {clip(str(name))}: it is one of {', '.join(DIALECTS)}")
    return DIALECTS[name]


def dialect_at(uri: object) -> Dialect | None:
    """The dialect that a `$schema` names."""
    if not isinstance(uri, str) or not uri.startswith(("http://", "https://")):
        return None
    return DIALECTS.get(_BY_URI.get(uri.partition("://")[2].removesuffix("#"), ""))
