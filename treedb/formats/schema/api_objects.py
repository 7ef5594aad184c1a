"""The members of the objects that an OpenAPI document has around its schemas."""

from treedb.formats.schema.places import Place
from treedb.formats.schema.references import Resolver

Fields = dict[str, Place]


def text(fields: Fields, key: str, default: str = "") -> str:
    if key in fields and not isinstance(fields[key].value, str):
        raise fields[key].error("expected a string")
    return fields[key].value if key in fields else default


def flag(fields: Fields, key: str, default: bool = False) -> bool:
    if key in fields and not isinstance(fields[key].value, bool):
        raise fields[key].error("expected true or false")
    return fields[key].value if key in fields else default


def entries(fields: Fields, key: str) -> Fields:
    return fields[key].members() if key in fields and fields[key].value is not None else {}


def without_extensions(fields: Fields) -> Fields:
    return {key: place for key, place in fields.items() if not key.startswith("x-")}


def resolved(resolver: Resolver, place: Place, *, merge: bool = False) -> Fields:
    """The members of an object, or of the one it refers to. `merge` keeps those beside it."""
    beside: Fields = {}
    seen = set()
    while "$ref" in (fields := place.members()):
        if place.identity in seen:
            raise place.error("this reference leads back to itself")
        seen.add(place.identity)
        place = resolver.target(fields.pop("$ref"))
        if merge:
            beside = fields | beside
    return fields | beside
