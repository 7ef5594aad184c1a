"""The fields of each sort of record, and the class that wrote each field."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, Never

from treedb.errors import InputError
from treedb.formats.python import forms, libraries, own_annotations


class Field(NamedTuple):
    name: str
    annotation: Any
    owner: type
    optional: bool = False


def is_record(cls: type) -> bool:
    return (
        dataclasses.is_dataclass(cls)
        or forms.is_typed_dict(cls)
        or forms.is_named_tuple(cls)
        or any(test(cls) for test in libraries.TESTS.values())
    )


def bases_of(cls: type) -> list[tuple[type, Any]]:
    """Each base, as a class and as it was written."""
    bases = vars(cls).get("__orig_bases__", cls.__bases__)
    pairs = [(forms.origin_of(base) or base, base) for base in bases]
    return [pair for pair in pairs if isinstance(pair[0], type)]


def fields_of(cls: Any) -> list[Field]:
    if forms.is_typed_dict(cls):
        return _keys(cls)
    if forms.is_named_tuple(cls):
        owner = next(base for base in cls.__mro__ if "_fields" in vars(base))
        annotations = own_annotations.of(owner)
        return [Field(name, annotations.get(name, Any), owner) for name in cls._fields]
    # Each library lists only the fields that it knows, and a class may inherit from several.
    found = [*_of_dataclass(cls), *_of_attrs(cls), *_of_pydantic(cls), *_of_struct(cls)]
    found.sort(key=lambda field: cls.__mro__.index(field.owner), reverse=True)
    return list({field.name: field for field in found}.values())


def _of_dataclass(cls: type) -> Iterator[Field]:
    # A base shares its Field objects with its heirs, so the last to have one is the writer.
    owners = {
        id(field): base
        for base in cls.__mro__
        for field in vars(base).get("__dataclass_fields__", {}).values()
    }
    lazy = {
        base: own_annotations.of(base) if own_annotations.ARE_LAZY else {}
        for base in set(owners.values())
    }
    for name, field in getattr(cls, "__dataclass_fields__", {}).items():
        if field._field_type.name != "_FIELD_CLASSVAR":
            owner = owners[id(field)]
            annotation = lazy[owner].get(name, field.type)
            # make_dataclass gives this string to a field without a type, and imports nothing.
            is_untyped = isinstance(annotation, str) and annotation == "typing.Any"
            yield Field(name, Any if is_untyped else annotation, owner)


def _of_attrs(cls: type) -> Iterator[Field]:
    names = {attribute.name for attribute in getattr(cls, "__attrs_attrs__", ())}
    for base in cls.__mro__:
        if attributes := vars(base).get("__attrs_attrs__"):
            annotations = own_annotations.of(base)
            for each in attributes:
                if each.name in names and not each.inherited:
                    given = Any if each.type is None else each.type
                    yield Field(each.name, annotations.get(each.name, given), base)


def _of_pydantic(cls: Any) -> Iterator[Field]:
    version = libraries.pydantic_version(cls)
    if version == 2:
        fields = cls.model_fields
        yield from _annotated(cls.__mro__, fields, lambda name: fields[name].annotation)
        own = [base for base in cls.__mro__ if libraries.pydantic_version(base)]
        if any("__pydantic_extra__" in own_annotations.of(base) for base in own):
            yield from _annotated(own, ["__pydantic_extra__"], lambda _: Any)
    elif version == 1:
        models = [base for base in cls.__mro__ if libraries.pydantic_version(base)]
        yield from _annotated(models, cls.__fields__, lambda name: cls.__fields__[name].outer_type_)


def _of_struct(cls: Any) -> Iterator[Field]:
    if libraries.is_struct(cls):
        yield from _annotated(cls.__mro__, cls.__struct_fields__, lambda _: Any)


def _annotated(
    lineage: Iterable[type], names: Iterable[str], inferred: Callable[[str], Any]
) -> Iterator[Field]:
    """Each name as the nearest class wrote it. What a library resolved depends on when it tried."""
    bases = {base: own_annotations.of(base) for base in lineage if forms.is_class(base)}
    for name in names:
        if owner := next((base for base in bases if name in bases[base]), None):
            yield Field(name, bases[owner][name], owner)
        else:
            yield Field(name, inferred(name), next(iter(bases)))


def _typed_dict_bases(cls: type) -> list[type]:
    return [base for base, _ in bases_of(cls) if forms.is_typed_dict(base)]


def _lineage(cls: type) -> list[type]:
    """A TypedDict and its ancestors, each before those whose keys it overrides."""
    found, pending = {}, [cls]
    while pending:
        if (base := pending.pop()) not in found:
            found[base] = True
            pending += _typed_dict_bases(base)
    return list(found)


def _keys(cls: Any) -> list[Field]:
    keys: dict[str, tuple[Any, type]] = {}
    if own_annotations.ARE_LAZY:
        for base in reversed(_lineage(cls)):
            keys |= {
                name: (annotation, base) for name, annotation in own_annotations.of(base).items()
            }
    else:
        for name, annotation in cls.__annotations__.items():
            owner = cls
            while bases := [
                base
                for base in _typed_dict_bases(owner)
                if base.__annotations__.get(name, ...) is annotation
            ]:
                owner = bases[-1]
            keys[name] = annotation, owner
    for name in keys:
        if not isinstance(name, str):
            raise InputError(f"the key {name!r:.60} is not a string")
    return [Field(name, *keys[name], _is_optional(cls, name)) for name in keys]


def _is_optional(cls: Any, name: str) -> bool:
    if name in cls.__optional_keys__ and name in cls.__required_keys__:
        # Early releases of Python 3.11 and 3.12 list a key that is declared again as both.
        raise InputError(f"this Python lists the key {name!r:.60} as both required and optional")
    return name in cls.__optional_keys__


def extra_items(cls: type) -> Field | None:
    """The type of the keys that a TypedDict does not list, if it or an ancestor gives one."""
    for base in _lineage(cls) if forms.is_typed_dict(cls) else ():
        extra = vars(base).get("__extra_items__", ...)
        if extra is not ... and "NoExtraItems" not in repr(extra):
            return Field("(extra)", extra, base)
        if vars(base).get("__closed__"):
            return Field("(extra)", Never, base)
    return None


def marks_of(cls: Any) -> list[tuple[str, ...]]:
    """What sets a record apart from a dataclass with its fields, as labels with their leaves."""
    if forms.is_typed_dict(cls):
        return [("(dict)",)]
    if forms.is_named_tuple(cls):
        return [("(tuple)", *cls._fields)]
    marks: list[tuple[str, ...]] = []
    if getattr(cls, "__pydantic_root_model__", False):
        marks.append(("(root)",))
    if libraries.is_struct(cls):
        config = cls.__struct_config__
        if config.array_like:
            marks.append(("(array)", *cls.__struct_fields__))
        if config.tag is not None:
            marks.append(("(tag)", config.tag_field, ascii(config.tag)))
    return marks
