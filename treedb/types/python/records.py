"""The fields of dataclasses, TypedDicts and NamedTuples, and the class that wrote each."""

from __future__ import annotations

import dataclasses
import inspect
import typing
from typing import Any, NamedTuple

from treedb.errors import InputError
from treedb.types.python import forms


class Field(NamedTuple):
    name: str
    annotation: Any
    owner: type
    optional: bool = False


def is_record(cls: type) -> bool:
    return dataclasses.is_dataclass(cls) or forms.is_typed_dict(cls) or forms.is_named_tuple(cls)


def bases_of(cls: type) -> list[tuple[type, Any]]:
    """Each base, as a class and as it was written."""
    written = vars(cls).get("__orig_bases__", cls.__bases__)
    pairs = [(typing.get_origin(base) or base, base) for base in written]
    return [pair for pair in pairs if forms.is_class(pair[0]) and is_record(pair[0])]


def fields_of(cls: Any) -> list[Field]:
    if forms.is_typed_dict(cls):
        return _keys(cls)
    if forms.is_named_tuple(cls):
        owner = next(base for base in cls.__mro__ if "_fields" in vars(base))
        annotations = inspect.get_annotations(owner)
        return [Field(name, annotations.get(name, Any), owner) for name in cls._fields]
    # A base shares its Field objects with its heirs, so the last to have one is the writer.
    owners = {
        id(field): base
        for base in cls.__mro__
        for field in vars(base).get("__dataclass_fields__", {}).values()
    }
    return [
        Field(name, field.type, owners[id(field)])
        for name, field in cls.__dataclass_fields__.items()
        if field._field_type.name != "_FIELD_CLASSVAR"
    ]


def _keys(cls: Any) -> list[Field]:
    extra = getattr(cls, "__extra_items__", None)
    if getattr(cls, "__closed__", None) or (
        extra is not None and "NoExtraItems" not in repr(extra)
    ):
        raise InputError("a TypedDict with closed or extra_items is not supported")
    fields = []
    for name, annotation in cls.__annotations__.items():
        if not isinstance(name, str):
            raise InputError(f"the key {name!r:.60} is not a string")
        owner = cls
        while heirs := [
            base for base, _ in bases_of(owner) if base.__annotations__.get(name, ...) is annotation
        ]:
            owner = heirs[-1]
        fields.append(Field(name, annotation, owner, _is_optional(cls, name)))
    return fields


def _is_optional(cls: Any, name: str) -> bool:
    if name in cls.__optional_keys__ and name in cls.__required_keys__:
        # Early releases of Python 3.11 and 3.12 list a key that is declared again as both.
        raise InputError(f"this Python lists the key {name!r:.60} as both required and optional")
    return name in cls.__optional_keys__
