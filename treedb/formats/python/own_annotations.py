"""The annotations that one class wrote, in the form that Python 3.11 gives them.

Python 3.14 evaluates annotations late, and puts stand-ins for the names that it cannot find. A
stand-in forgets part of what was written, so an annotation that has one is taken as its text.
"""

from __future__ import annotations

import inspect
import re
import sys
from contextlib import suppress
from dataclasses import InitVar
from typing import Any, ForwardRef

from treedb.errors import InputError
from treedb.formats.python import forms, libraries
from treedb.support.terminal import clip

ARE_LAZY = sys.version_info >= (3, 14)


def of(owner: Any) -> dict[str, Any]:
    """The annotations of a class or module. Before 3.14, a TypedDict has its bases' too."""
    if sys.version_info < (3, 14):
        return inspect.get_annotations(owner)
    else:
        from annotationlib import Format, call_annotate_function, get_annotations

        try:
            if forms.is_typed_dict(owner):
                values = dict(_cells(owner.__annotate__)["own_annotations"])
            else:
                values = get_annotations(owner, format=Format.FORWARDREF)
            if late := [name for name, value in values.items() if _has_stand_in(value)]:
                texts = call_annotate_function(_function(owner), Format.STRING)
                # A lambda, in the metadata of Annotated, comes out as its repr.
                values |= {n: re.sub(r"<function \S+ at 0x\w+>", "...", texts[n]) for n in late}
        except Exception as error:
            reason = clip(f"{type(error).__name__}: {error}", 200)
            raise InputError(f"cannot get the annotations of {owner.__name__}: {reason}") from error
        return values


def are_evaluated_anew(owner: type) -> bool:
    """Whether the values that the annotations had when the class was made are lost."""
    return ARE_LAZY and (forms.is_named_tuple(owner) or libraries.is_struct(owner))


def local_names(owner: Any) -> dict[str, Any]:
    """The variables of enclosing functions, as far as pydantic or lazy annotations keep them."""
    return libraries.kept_locals(owner) | (_cells(_function(owner)) if ARE_LAZY else {})


def _function(owner: Any) -> Any:
    """The function that the compiler made of the annotations. `typing` wraps it in its own."""
    function = getattr(owner, "__annotate__", None)
    cells = _cells(function)
    return cells.get("own_annotate", cells.get("original_annotate", function))


def _cells(function: Any) -> dict[str, Any]:
    found = {}
    for position, cell in enumerate(getattr(function, "__closure__", None) or ()):
        with suppress(ValueError):  # the variable has no value yet
            found[function.__code__.co_freevars[position]] = cell.cell_contents
    return found


def _has_stand_in(annotation: Any) -> bool:
    pending, seen = [annotation], {}
    while pending:
        item = pending.pop()
        if id(item) in seen:
            continue
        seen[id(item)] = item
        if isinstance(item, ForwardRef):
            if getattr(item, "__globals__", None) is not None:
                return True
        elif isinstance(item, InitVar):
            pending.append(item.type)
        elif type(item) in (list, tuple):
            pending += item
        elif forms.is_compound(item):
            pending += forms.arguments_of(item)
    return False


def is_alias_mark(annotation: Any) -> bool:
    """Whether this is the `TypeAlias` of `X: TypeAlias = ...`, evaluated or not."""
    return str(annotation).endswith("TypeAlias")
