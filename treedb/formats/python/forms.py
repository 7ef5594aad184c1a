"""Tells the objects of `typing` apart, by identity: their own equality is too coarse to key on."""

from __future__ import annotations

import builtins
import dataclasses
import sys
import types
import typing
from collections.abc import Iterator
from typing import Any, ForwardRef, ParamSpec, TypeVar, TypeVarTuple

from treedb.formats.python import libraries

VARIABLES = (TypeVar, ParamSpec, TypeVarTuple)

# What the standard generics mean when their arguments are left out: one letter for each.
_LETTERS = {"A": Any, "N": None, "B": bool | None}
_OMITTED = {
    "A": "list set frozenset type collections.deque collections.Counter re.Pattern re.Match "
    "os.PathLike queue.Queue .Iterable .Iterator .Reversible .Container .Collection .Sequence "
    ".MutableSequence .Set .MutableSet .KeysView .ValuesView .MappingView .Awaitable "
    ".AsyncIterable .AsyncIterator",
    "AA": "dict collections.defaultdict collections.OrderedDict collections.ChainMap .Mapping "
    ".MutableMapping .ItemsView",
    "AAA": ".Coroutine",
    "AB": "contextlib.AbstractContextManager contextlib.AbstractAsyncContextManager",
    "AN": ".AsyncGenerator",
    "ANN": ".Generator",
}
STANDARD_DEFAULTS = {
    "collections.abc" * name.startswith(".") + name: [_LETTERS[c] for c in code]
    for code, names in _OMITTED.items()
    for name in names.split()
}


def special_forms() -> dict[int, str]:
    """The name of each special form, by its id()."""
    names = (
        "Any Never NoReturn LiteralString Self Union Optional Literal Annotated Concatenate Unpack "
        "ClassVar Final Required NotRequired ReadOnly TypeGuard TypeIs Generic Protocol TypeAlias "
        "TypedDict NamedTuple TypeForm"
    )
    forms = {id(types.UnionType): "Union", id(dataclasses.InitVar): "InitVar"}
    for module in (typing, sys.modules.get("typing_extensions")):
        forms |= {id(getattr(module, n)): n for n in names.split() if hasattr(module, n)}
    return forms


def is_alias_statement(value: Any) -> bool:
    return type(value).__name__ == "TypeAliasType"


def is_sentinel(value: Any) -> bool:
    kind = type(value)
    return kind.__name__.lower() == "sentinel" and kind.__module__ in (
        "builtins",
        "typing_extensions",
    )


def is_compound(value: Any) -> bool:
    """Whether this is a type with arguments, or a union."""
    # Only the class is asked, since a module's other values may be proxies that act when touched.
    kind = type(value)
    if issubclass(kind, types.GenericAlias | types.UnionType) or libraries.application(value):
        return True
    return (
        kind.__module__ in ("typing", "typing_extensions")
        and typing.get_origin(value) is not None
        and hasattr(value, "__args__")
    )


def is_class(value: Any) -> bool:
    return issubclass(type(value), type) and not libraries.application(value)


def origin_of(value: Any) -> Any:
    applied = libraries.application(value)
    return applied.generic if applied else typing.get_origin(value)


def arguments_of(value: Any) -> tuple[Any, ...]:
    applied = libraries.application(value)
    return applied.arguments if applied else typing.get_args(value)


def is_typed_dict(value: Any) -> bool:
    return is_class(value) and issubclass(value, dict) and "__required_keys__" in vars(value)


def is_named_tuple(value: type) -> bool:
    return issubclass(value, tuple) and hasattr(value, "_fields")


def parameters_of(value: Any) -> tuple[Any, ...]:
    if isinstance(value, type) and (own := libraries.model_parameters(value)) is not None:
        return own
    found = getattr(value, "__type_params__" if is_alias_statement(value) else "__parameters__", ())
    return found if isinstance(found, tuple) else ()


def strings_in(value: Any) -> Iterator[tuple[Any, str]]:
    """Each forward reference in a type, with the smallest object that holds it."""
    pending, seen = [value], set()
    while pending:
        item = pending.pop()
        if isinstance(item, ForwardRef):
            yield item, item.__forward_arg__
        elif id(item) not in seen and is_compound(item):
            seen.add(id(item))
            if getattr(item.__class__, "__name__", "") != "_LiteralGenericAlias":
                parts = arguments_of(item) if isinstance(item, type) else item.__args__
                yield from ((item, part) for part in parts if isinstance(part, str))
                pending += parts


def qualified_name(value: Any) -> str:
    name: str = getattr(value, "__qualname__", value.__name__)
    module = str(value.__module__)
    if getattr(builtins, name, None) is value:
        return name
    # The standard library moves classes between its private modules from release to release.
    public = module.partition("._")[0]
    is_standard = public.partition(".")[0] in sys.stdlib_module_names
    if is_standard and getattr(sys.modules.get(public), name, None) is value:
        module = public
    return f"{module}.{name}"
