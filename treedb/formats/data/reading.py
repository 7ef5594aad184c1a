"""JSON data from JSON or YAML text, with exact numbers and no repeated keys."""

import json
import os
import re
from decimal import Decimal
from typing import Any

from treedb.errors import InputError
from treedb.formats.data.any_depth import decode_with_stack
from treedb.formats.data.json_faults import usual_json_fault
from treedb.formats.data.scalars import Unclear, exact_number
from treedb.formats.data.yaml_data import parse_yaml
from treedb.formats.files import MAX_INPUT_BYTES, FilePath, path_text, read_text, source_name
from treedb.support.terminal import error_at


def read_data(
    path: FilePath, *, encoding: str | None = None, max_bytes: int = MAX_INPUT_BYTES
) -> Any:
    """Read JSON or YAML, as the extension says. Without one, a first brace means JSON."""
    text, source = read_text(path, encoding=encoding, max_bytes=max_bytes), source_name(path)
    if not text.strip():
        raise InputError(f"{source} is empty")
    extension = os.path.splitext(path_text(path).lower().removesuffix(".gz"))[1]
    if extension == ".json" or (extension not in (".yaml", ".yml") and re.match(r"\s*\{", text)):
        return parse_json(text, source)
    return parse_yaml(text, source)


def brief_text(value: object) -> str:
    """A scalar's text. A collection's is left out, as aliases or depth can make it endless."""
    if isinstance(value, dict | list):
        return "{...}" if isinstance(value, dict) else "[...]"
    return str(value)


def parse_json(text: str, source: str) -> Any:
    decoder = json.JSONDecoder(
        parse_float=exact_number,
        parse_int=Decimal,
        parse_constant=lambda word: Unclear(f"{word} is not a JSON number", word),
        object_pairs_hook=_distinct,
    )
    try:
        try:
            return decoder.decode(text)
        except (RecursionError, KeyError):
            return decode_with_stack(decoder, text)
    except json.JSONDecodeError as error:
        fault = usual_json_fault(text, error.pos) or error.msg
        raise error_at(source, text, error.pos, error.pos + 1, f"bad JSON: {fault}") from None


def _distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        raise KeyError
    return members


def check_data(data: object) -> None:
    """Refuse Python objects that no JSON text could give. Parts may be shared."""
    finished: dict[int, bool] = {}
    stack = [(data, False)]
    while stack:
        value, leaving = stack.pop()
        if leaving:
            finished[id(value)] = True
        elif isinstance(value, dict | list) and not finished.get(id(value)):
            if id(value) in finished:
                raise InputError("the schema contains itself, which JSON cannot; use $ref")
            finished[id(value)] = False
            stack.append((value, True))
            parts = value.values() if isinstance(value, dict) else value
            stack += [(part, False) for part in parts if isinstance(part, dict | list)]
