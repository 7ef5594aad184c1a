"""YAML 1.2 as JSON data.

PyYAML gives only the events. Its own loaders follow YAML 1.1, let a repeated key win, round
numbers, and recurse on the depth. An alias shares its value, so nothing is ever expanded.
"""

import re
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from treedb.errors import InputError
from treedb.formats.data.scalars import Unclear, exact_number
from treedb.formats.data.yaml_events import error_at_mark, wide_anchors, yaml_events
from treedb.support.terminal import clip

MAX_DEPTH = 900  # libyaml slows with the depth, and some of its builds stop at 1,000
_MERGED_KEYS = 2_000_000  # merging copies, so a chain of merges is quadratic
_LONGEST_RADIX_NUMBER = 4_000  # changing the base is quadratic
_TAG = "tag:yaml.org,2002:"
_WORDS = {
    **dict.fromkeys(["", "~", "null", "Null", "NULL"]),
    **dict.fromkeys(["true", "True", "TRUE"], True),
    **dict.fromkeys(["false", "False", "FALSE"], False),
}
_NUMBER = re.compile(
    r"(?P<padded>[-+]?0[0-9]+)|(?P<radix>0o[0-7]+|0x[0-9a-fA-F]+)"
    r"|(?P<infinite>[-+]?\.(?:inf|Inf|INF)|\.(?:nan|NaN|NAN))"
    r"|[-+]?(?:\.[0-9]+|[0-9]+(?:\.[0-9]*)?)(?:[eE][-+]?[0-9]+)?"
)
_INTEGER = re.compile(r"[-+]?[0-9]+|0[ox].+")
_TAGGED = {
    _TAG + "null": type(None),
    _TAG + "bool": bool,
    _TAG + "int": Decimal,
    _TAG + "float": Decimal,
}
_MERGE = object()


def parse_yaml(text: str, source: str) -> Any:
    try:
        return _parse(text, source, {})
    except InputError:
        # Such anchors are rare and always fail above, so only a failure pays for the search.
        if not (wide := wide_anchors(text, source)):
            raise
    return _parse(text, source, wide)


def _parse(text: str, source: str, wide: dict[int, str]) -> Any:
    builder = _Builder()
    for event in yaml_events(text, source, wide):
        try:
            builder.take(event)
        except InputError as error:
            raise error_at_mark(source, event.start_mark, str(error)) from None
    if not builder.documents:
        raise InputError(f"{source} is empty")
    return builder.documents[0]


def _plain(text: str) -> Any:
    if text in _WORDS:
        return _WORDS[text]
    if not (match := _NUMBER.fullmatch(text)):
        return text
    if match["padded"]:
        return Unclear(
            f"YAML readers disagree on {clip(text)}; quote it, or drop the leading zero", text
        )
    if match["infinite"] or (match["radix"] and len(text) > _LONGEST_RADIX_NUMBER):
        return Unclear(f"{clip(text)} is not a JSON number", text)
    return Decimal(int(text, 0)) if match["radix"] else exact_number(text)


def _scalar(event: Any) -> Any:
    if event.tag is None:
        return event.value if event.style else _plain(event.value)
    if event.tag in ("!", _TAG + "str"):
        return event.value
    value = _plain(event.value)
    if type(value) is not _TAGGED.get(event.tag) or (
        event.tag == _TAG + "int" and not _INTEGER.fullmatch(event.value)
    ):
        return Unclear(
            f"{clip(event.value)} with the tag {clip(event.tag)} is not JSON data",
            f"{event.tag} {event.value}",
        )
    return value


@dataclass(slots=True)
class _Open:
    """A collection whose end is yet to come."""

    value: Any
    key: Any = None

    @property
    def wants_key(self) -> bool:
        return self.key is None and isinstance(self.value, dict)


class _Builder:
    def __init__(self) -> None:
        self.documents: list[Any] = []
        self._stack = [_Open(self.documents)]
        self._unfinished: set[int] = set()
        self._anchors: dict[str, Any] = {}
        self._merged = 0

    def take(self, event: Any) -> None:
        kind = type(event).__name__
        if kind == "ScalarEvent":
            self._take_scalar(event)
        elif kind in ("MappingStartEvent", "SequenceStartEvent"):
            self._open(event, {} if kind == "MappingStartEvent" else [])
        elif kind in ("MappingEndEvent", "SequenceEndEvent"):
            self._close()
        elif kind == "AliasEvent":
            if event.anchor not in self._anchors:
                raise InputError(f"the alias *{clip(event.anchor)} has no anchor before it")
            if id(self._anchors[event.anchor]) in self._unfinished:
                raise InputError(f"the alias *{clip(event.anchor)} is inside itself; use $ref")
            self._add(self._anchors[event.anchor])
        elif kind == "DocumentStartEvent":
            if self.documents:
                raise InputError("a second YAML document starts here; give each its own file")
            if event.version not in (None, (1, 2)):
                raise InputError("the file asks for YAML 1.1, and only YAML 1.2 is read")

    def _take_scalar(self, event: Any) -> None:
        if event.anchor:
            self._anchors[event.anchor] = _scalar(event)
        if not self._stack[-1].wants_key:
            self._add(_scalar(event))
        elif event.value == "<<" and not event.style and event.tag in (None, _TAG + "merge"):
            self._add(_MERGE)
        elif event.tag and isinstance(key := _scalar(event), Unclear):
            raise InputError(key.reason)
        else:
            self._add(event.value)

    def _open(self, event: Any, value: Any) -> None:
        if event.tag not in (None, "!", _TAG + ("map" if isinstance(value, dict) else "seq")):
            raise InputError(f"the tag {clip(event.tag)} is not JSON data")
        if len(self._stack) > MAX_DEPTH:
            raise InputError(f"YAML may nest {MAX_DEPTH:,} deep; JSON has no such limit")
        if event.anchor:
            self._anchors[event.anchor] = value
        self._add(value)
        self._stack.append(_Open(value))
        self._unfinished.add(id(value))

    def _close(self) -> None:
        value = self._stack.pop().value
        self._unfinished.remove(id(value))
        if isinstance(value, dict) and _MERGE in value:
            merged = value.pop(_MERGE)
            for other in merged if isinstance(merged, list) else [merged]:
                if not isinstance(other, dict):
                    raise InputError("the merge key << takes a mapping or a list of mappings")
                self._merged += len(other)
                if self._merged > _MERGED_KEYS:
                    raise InputError(f"the merge keys copy over {_MERGED_KEYS:,} entries")
                value.update({key: part for key, part in other.items() if key not in value})

    def _add(self, value: Any) -> None:
        top = self._stack[-1]
        if isinstance(top.value, list):
            top.value.append(value)
        elif top.key is not None:
            top.value[top.key], top.key = value, None
        elif value is not _MERGE and not isinstance(value, str):
            raise InputError("a key must be text")
        elif value in top.value:
            raise InputError(
                f'the key "{"<<" if value is _MERGE else clip(str(value))}" is repeated'
            )
        else:
            top.key = value
