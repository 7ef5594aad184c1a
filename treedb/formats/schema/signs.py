"""Whether a file is meant as a schema. Any object is a valid one, so only signs can tell."""

from collections.abc import Iterator
from typing import Any

from treedb.errors import InputError
from treedb.formats.schema.dialects import DEFINITIONS, TYPES, dialect_at
from treedb.formats.schema.documents import is_api
from treedb.formats.schema.keywords import RULES
from treedb.formats.schema.places import Place, Role
from treedb.support.terminal import clip

_SIGNS_DEPTH = 4


def _looks_like_schema(data: Any, depth: int = _SIGNS_DEPTH) -> bool:
    """Whether it uses a keyword as only a schema would. Other files have `type` and `items` too."""
    if not isinstance(data, dict) or not depth:
        return False
    if isinstance(uri := data.get("$schema"), str):
        return "//json-schema.org/" in uri or dialect_at(uri) is not None
    types = data.get("type")
    if types and all(name in TYPES for name in (types if isinstance(types, list) else [types])):
        return True
    if isinstance(data.get("$ref"), str) or isinstance(data.get("enum"), list):
        return True
    if depth < _SIGNS_DEPTH and "const" in data:
        return True
    parts = [data.get("items")]
    for key in ("allOf", "anyOf", "oneOf"):
        if isinstance(data.get(key), list):
            parts += data[key]
    for key in ("properties", "patternProperties", *DEFINITIONS):
        if isinstance(data.get(key), dict):
            parts += data[key].values()
    # A few of them are enough, and aliases could make all of them very many.
    return any(_looks_like_schema(part, depth - 1) for part in parts[:20])


def check_format(data: Any, source: str, format: str | None) -> None:
    """Refuse what is not of the format, or without one, what is not clearly a schema or an API."""
    if is_api(data):
        return
    if format == "openapi":
        raise InputError(
            f"{source} has no openapi or swagger version at its top; "
            "for a schema on its own, give --format jsonschema"
        )
    if format is None and not _looks_like_schema(data):
        if advice := _loose_models(data):
            raise InputError(
                f"cannot tell what {source} is: it has no schema keyword at its top; {advice}"
            )
        raise InputError(
            f"cannot tell what {source} is: its top has no sign of a JSON graph (nodes), "
            "an API (openapi, swagger) or a schema ($schema, type, properties); "
            "if it is a schema, give --format jsonschema"
        )


def doubts(root: Place, operations: bool) -> Iterator[str]:
    """Warnings for a file that is valid, yet hardly gives what its user expects."""
    data, source = root.value, root.context.document.source
    if root.role is Role.API:
        components = data.get("components")
        defines = data.get("definitions") or (
            isinstance(components, dict) and components.get("schemas")
        )
        if not operations and not defines and (data.get("paths") or data.get("webhooks")):
            yield f"{source} defines no schema by name; --operations names those of its operations"
    elif advice := _loose_models(data):
        yield f"{source} has no schema keyword at its top, so it accepts everything; {advice}"


def _loose_models(data: Any) -> str | None:
    """Advice for a file whose top holds schemas in the place of keywords."""
    if not isinstance(data, dict) or any(key in RULES or key == "$ref" for key in data):
        return None
    for key, value in data.items():
        if key in (*DEFINITIONS, "default", "example") or key.startswith("x-"):
            continue
        # One level more finds the models under `schemas`, and two those under `components`.
        inner = value.get("schemas", value) if isinstance(value, dict) else None
        parts = [value, *inner.values()] if isinstance(inner, dict) else [value]
        if any(map(_looks_like_schema, parts)):
            return f"if {clip(key)} and its neighbours are schemas, put them under $defs"
    return None
