"""Recognises the classes of pydantic, attrs and msgspec, without importing any of them."""

from __future__ import annotations

import sys
import types
from typing import Annotated, Any, NamedTuple, get_args, get_origin

_PYDANTIC_BASES = {
    "pydantic.main.BaseModel",
    "pydantic.generics.GenericModel",
    "pydantic.v1.main.BaseModel",
    "pydantic.v1.generics.GenericModel",
}
_METADATA = "__pydantic_generic_metadata__"


class Application(NamedTuple):
    generic: Any
    arguments: tuple[Any, ...]


def _name(cls: type) -> str:
    return f"{cls.__module__}.{cls.__name__}"


def _is_pydantic(value: Any) -> bool:
    return str(getattr(value, "__module__", "")).partition(".")[0] == "pydantic"


def pydantic_version(cls: type) -> int:
    """1 or 2 for a model, and otherwise 0. The library's own bases stand for any model."""
    if _name(cls) not in _PYDANTIC_BASES:
        for base in cls.__mro__:
            if _name(base) in _PYDANTIC_BASES:
                return 2 if "model_validate" in vars(base) else 1
    return 0


def is_attrs(cls: type) -> bool:
    return any("__attrs_attrs__" in vars(base) for base in cls.__mro__)


def is_struct(cls: type) -> bool:
    return any(_name(base) == "msgspec.Struct" for base in cls.__mro__[1:])


TESTS = {"pydantic": pydantic_version, "attrs": is_attrs, "msgspec": is_struct}


def application(value: Any) -> Application | None:
    """What `Page[int]` was made from. pydantic makes it a class, where others make an alias."""
    if not issubclass(type(value), type):
        return None
    own = vars(value)
    if (metadata := own.get(_METADATA)) and metadata["origin"] is not None:
        return Application(metadata["origin"], metadata["args"])
    if "__concrete__" in own:
        for module in ("pydantic.v1.generics", "pydantic.generics"):
            names = getattr(sys.modules.get(module), "__dict__", {})
            if given := names.get("_assigned_parameters", {}).get(value):
                generic = value.__bases__[0]
                return Application(generic, tuple(given[p] for p in generic.__parameters__))
    return None


def model_parameters(cls: type) -> tuple[Any, ...] | None:
    """Unlike `__parameters__`, these count the variables in a base such as `Page[list[T]]`."""
    metadata = vars(cls).get(_METADATA)
    return tuple(metadata["parameters"]) if metadata else None


def kept_locals(cls: type) -> dict[str, Any]:
    """The variables of the function that defined a pydantic model, as they were then."""
    kept = vars(cls).get("__pydantic_parent_namespace__") if "<locals>" in cls.__qualname__ else {}
    found = {}
    for name, value in (kept or {}).items():
        is_weak = type(value).__name__ == "_PydanticWeakRef"
        if (value := value() if is_weak else value) is not None:
            found[name] = value
    return found


def unconstrained(cls: type) -> Any:
    """The plain type of a class that pydantic 1 made in `conint`, `conlist` and the like, or None.

    All that one function makes have the same name, so the name cannot stand for them.
    """
    base = cls.__base__
    if base is None or not _is_pydantic(base) or cls.__name__ != base.__name__ + "Value":
        return None
    if base.__name__ == "JsonWrapper":
        return vars(cls)["inner_type"] or types.NoneType
    plain = next(ancestor for ancestor in base.__mro__ if not _is_pydantic(ancestor))
    if "item_type" in vars(cls):
        return types.GenericAlias(plain, (vars(cls)["item_type"],))
    return plain


def only_annotates(cls: type) -> bool:
    """Whether `cls[A]` is `A` with metadata, as `pydantic.Json[A]` is."""
    if not any(map(_is_pydantic, cls.__mro__)) or pydantic_version(cls):
        return False
    try:
        applied = cls[Application]  # type: ignore[index]
    except Exception:
        return False
    if get_origin(applied) is Annotated:
        return get_args(applied)[0] is Application
    return isinstance(applied, type) and unconstrained(applied) is Application


def makes_types(function: Any) -> bool:
    """Whether this is one of `conint`, `conlist` and the like."""
    names = "conbytes condate condecimal confloat confrozenset conint conlist conset constr"
    return _is_pydantic(function) and getattr(function, "__name__", "") in names.split()
