"""A value in a document, with the dialect and the base URI that hold where it stands."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache
from typing import TYPE_CHECKING, Any
from urllib.parse import urldefrag, urljoin, urlsplit

from treedb.errors import InputError
from treedb.formats.data.reading import brief_text
from treedb.formats.schema.dialects import DEFINITIONS, LISTS, MAPS, ONE, Dialect, dialect_at
from treedb.support.terminal import clip, printable

if TYPE_CHECKING:
    from collections import Counter

    from referencing import Registry

_INDEX = re.compile("0|[1-9][0-9]{0,17}")
_LONGEST_POINTER = 300
_LONGEST_URI = 4096  # nested relative ids add up, so their total length is quadratic


class Role(Enum):
    SCHEMA = auto()
    SCHEMAS = auto()  # a list or an object of schemas
    API = auto()  # the parts of an OpenAPI document around its schemas
    OTHER = auto()

    __hash__ = object.__hash__  # Enum's own is written in Python, and each schema asks for it


class Document:
    """One file or object. `documents.IndexedDocument` makes one."""

    source: str
    uri: str
    root: Place
    api: Document | None  # the OpenAPI document whose names a discriminator here refers to
    version: str | None  # of OpenAPI, if this is such a document
    resources: dict[str, Place]  # by URI
    registry: Registry[Place]
    dynamic_anchors: Counter[str]
    clashes: dict[int | tuple[str, str], str]
    """The fault of each repeated (URI, anchor), and by `id` of each object that repeats one."""


@dataclass(frozen=True, slots=True)
class Context:
    document: Document
    dialect: Dialect
    base: str
    doubtful: bool = False
    """Below an `$id` that stands where the dialect has no schema: validators disagree on it."""
    fault: str | None = None
    """Why nothing here can be read: an enclosing schema has a bad `$schema` or `$id`."""
    recursive_anchor: int | None = None
    """In 2020-12, the `id` of the nearest enclosing object that has `$recursiveAnchor`."""

    def __hash__(self) -> int:
        return hash(self.base)  # each schema asks several times, and few contexts share a base


@lru_cache(maxsize=64)  # Below an id that is too long, the base stays the same.
def _joined(base: str, reference: str) -> tuple[str, str]:
    uri, fragment = urldefrag(urljoin(base, reference))
    urlsplit(uri)  # urljoin checks nothing when the base is empty
    return uri, fragment


class Place:
    """`referencing` walks JSON pointers over places, so that a target comes with its context."""

    __slots__ = ("_shown", "context", "key", "parent", "role", "value")

    def __init__(
        self,
        value: Any,
        context: Context,
        role: Role,
        parent: Place | None = None,
        key: object = "",
    ) -> None:
        self.value = value
        self.context = context
        self.role = role
        self.parent = parent
        self.key = key
        self._shown: str | None = None
        if isinstance(value, dict) and (
            "$id" in value or "id" in value or "$schema" in value or "$recursiveAnchor" in value
        ):
            try:
                self._enter()
            except InputError as error:
                self.context = replace(self.context, fault=context.fault or str(error))

    def _enter(self) -> None:
        dialect = self.context.dialect
        is_stray = self.role is Role.OTHER or (self.role is Role.API and self.parent is not None)
        if is_stray and (self.identifier(dialect) or "#")[0] != "#":
            self.context = replace(self.context, doubtful=True)
        if self.role is Role.OTHER and self.key not in MAPS:  # a file of models has them here
            self._enter_anchor()
        if self.role is not Role.SCHEMA:
            return
        declared = dialect_at(self.value.get("$schema")) or dialect
        if self.parent is None or (
            dialect.draft >= 2019 and (self.identifier(declared) or self.parent._is_in_api())
        ):
            dialect = declared
        base, anchor = self.context.base, self.context.recursive_anchor
        if (identifier := self.identifier(dialect)) and identifier[0] != "#":
            base, anchor = self.join(base, identifier)[0], None
        self.context = replace(self.context, dialect=dialect, base=base, recursive_anchor=anchor)
        self._enter_anchor()
        if "$schema" in self.value:
            self.check_dialect()

    def _enter_anchor(self) -> None:
        if self.context.dialect.draft == 2020 and self.value.get("$recursiveAnchor") is True:
            self.context = replace(self.context, recursive_anchor=id(self.value))

    def check_dialect(self) -> None:
        """Refuse a `$schema` that is not the dialect in force."""
        uri = self.value["$schema"]
        if (dialect := dialect_at(uri)) is None:
            raise self.error(
                f"unknown $schema {clip(brief_text(uri), 200)}; "
                "drafts 4, 6, 7, 2019-09 and 2020-12 are supported"
            )
        if dialect is not self.context.dialect:
            raise self.error(
                f"$schema changes the dialect from {self.context.dialect.name} to {dialect.name} "
                "where that is not allowed; move this schema to a file of its own"
            )

    def _is_in_api(self) -> bool:
        holder = self.parent if self.role is Role.SCHEMAS else self
        return holder is not None and holder.role is Role.API

    def identifier(self, dialect: Dialect) -> str | None:
        identifier = self.value.get(dialect.id_keyword)
        if dialect.ref_stands_alone and "$ref" in self.value:
            return None
        return identifier if isinstance(identifier, str) else None

    def join(self, base: str, reference: str) -> tuple[str, str]:
        """The absolute URI of a reference, and its fragment."""
        if not reference or reference[0] == "#":
            return base, reference[1:]
        try:
            uri, fragment = _joined(base, reference)
        except ValueError as error:
            raise self.error(f"{clip(reference, 200)} is not a URI ({clip(str(error))})") from None
        if len(uri) > _LONGEST_URI:
            raise self.error(f"the URI is over the limit of {_LONGEST_URI:,} characters")
        return uri, fragment

    def __getitem__(self, key: Any) -> Place:
        if not isinstance(self.value, dict):
            if not isinstance(self.value, list) or not _INDEX.fullmatch(str(key)):
                raise KeyError(key)
            key = int(key)
        value = self.value[key]
        return Place(value, self.context, self._role_of(key, value), self, key)

    def _role_of(self, key: Any, value: Any) -> Role:
        if self.role is Role.SCHEMAS:
            return Role.SCHEMA
        if self.role is Role.API:
            return self._role_in_api(key)
        if self.role is Role.SCHEMA:
            dialect = self.context.dialect
            if key == "definitions" or (key == "$defs" and dialect.draft >= 2019):
                return Role.SCHEMAS
            if key in dialect.keywords:
                if key in MAPS or (key in LISTS and isinstance(value, list)):
                    return Role.SCHEMAS
                if key in ONE:
                    return Role.SCHEMA
        return Role.OTHER

    def _role_in_api(self, key: Any) -> Role:
        if (self.key, key) in (("components", "schemas"), ("", "definitions")):
            return Role.SCHEMAS
        if key in ("example", "examples", "links") or str(key).startswith("x-"):
            return Role.OTHER
        return Role.SCHEMA if key in ("schema", "itemSchema") else Role.API

    def __iter__(self) -> Iterator[Place]:
        keys = self.value if isinstance(self.value, dict) else range(len(self.value))
        return map(self.__getitem__, keys)

    def items(self) -> list[Place]:
        if not isinstance(self.value, list):
            raise self.error("expected an array")
        return list(self)

    def members(self) -> dict[str, Place]:
        if not isinstance(self.value, dict):
            raise self.error("expected an object")
        for key in self.value:
            if not isinstance(key, str):
                raise self.error(f"the key {clip(repr(key))} is not a string")
        return {key: self[key] for key in self.value}

    def definitions(self) -> Iterator[tuple[str, Place]]:
        """The schemas that this schema or OpenAPI document defines by name."""
        holder, keys = self, list(DEFINITIONS)
        if self.role is Role.API and "components" in self.value:
            holder, keys = self["components"], ["schemas"]
            holder.members()
        own = "$defs" if self.context.dialect.draft >= 2019 else "definitions"
        for key in keys:
            if not isinstance(holder.value, dict) or key not in holder.value:
                continue
            if key in (own, "schemas"):
                yield from holder[key].members().items()
            elif isinstance(holder.value[key], dict):
                # Another draft's word, under which this one allows anything.
                for name, place in holder[key].members().items():
                    if isinstance(place.value, dict | bool):
                        yield name, place

    @property
    def identity(self) -> tuple[int, Context, Role]:
        """One object may stand in several places, and means the same where these agree."""
        return id(self.value), self.context, self.role

    @property
    def pointer(self) -> str:
        keys, place = [], self
        while place.parent is not None:
            keys.append(place._step())
            place = place.parent
        return "#" + "".join(reversed(keys))

    def _step(self) -> str:
        return "/" + str(self.key).replace("~", "~0").replace("/", "~1")

    def _short_pointer(self) -> str:
        """Cut in the middle if it is long. It is kept, since every level may have a fault."""
        waiting, place = [], self
        while place._shown is None and place.parent is not None:
            waiting.append(place)
            place = place.parent
        shown, half = place._shown or "#", _LONGEST_POINTER // 2
        for place in reversed(waiting):
            shown += place._step()
            if len(shown) > _LONGEST_POINTER:
                shown = f"{shown[:half]}...{shown[-half:]}"
            place._shown = shown
        return shown

    def __str__(self) -> str:
        return self.context.document.source + printable(self._short_pointer())

    def error(self, message: str) -> InputError:
        return InputError(f"{self}: {message}")
