"""Imports a module, and reads the types that it defines."""

from __future__ import annotations

import importlib
import os
import sys
import traceback
import typing
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from types import ModuleType
from typing import Any, NewType

from treedb.errors import InputError
from treedb.formats.document import Document
from treedb.formats.terminal import clip, closest
from treedb.types.python import forms
from treedb.types.python.environments import Environment
from treedb.types.python.reader import Reader
from treedb.types.python.sources import source_of


def read_module(request: str, *, nominal: bool = False) -> Document:
    """Read `package.module`, or only some of its types as in `package.module:A,B`."""
    name, _, chosen = request.partition(":")
    with _importing():
        names = vars(_import(name))
        wanted = [part.strip() for part in chosen.split(",")] if chosen else _defined(names)
        reader, terms = Reader(nominal, {}), []
        for key in wanted:
            if key not in names:
                hint = f" (did you mean {guess}?)" if (guess := closest(key, names)) else ""
                raise InputError(f"{name} has no {clip(key)}{hint}")
            try:
                terms.append(reader.read(names[key], Environment(names, site=("", key))))
            except InputError as error:
                hint = "" if chosen else f"; to take only some types, give {name}:A,B"
                raise InputError(f"cannot read {clip(key)}: {error}{hint}") from error
    graph, roots = reader.terms.graph(terms)
    return Document(graph, dict(zip(wanted, roots, strict=True)), None)


@contextmanager
def _importing() -> Iterator[None]:
    """Let imports find the current folder, and keep what they print out of the results."""
    folder = os.getcwd()
    sys.path.insert(0, folder)
    importlib.invalidate_caches()
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        if folder in sys.path:
            sys.path.remove(folder)


def _import(name: str) -> ModuleType:
    is_file = name.endswith(".py") and os.path.isfile(name)
    if is_file or not all(part.replace("-", "_").isidentifier() for part in name.split(".")):
        raise InputError(f"expected a module such as package.module, not {clip(name)!r}")
    try:
        return importlib.import_module(name)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f" ({f.filename}:{f.lineno})" for f in frames if f.name == "<module>"]
        reason = f"{type(error).__name__}: {error}{lines[-1] if lines else ''}"
        raise InputError(f"cannot import {name}: {clip(reason, 400)}") from error


def _defined(names: dict[str, Any]) -> list[str]:
    """The names of a module's own types, in the order of their definitions."""
    source = source_of(names)
    declared = names.get("__annotations__", {})
    special = forms.special_forms()

    def is_own_type(name: str, value: Any) -> bool:
        if name.startswith("__") or special.get(id(value), "Any") not in ("Any", "Never"):
            return False
        if name in declared:
            return str(declared[name]).endswith("TypeAlias")
        is_assigned = source is not None and name in source.assigned
        if forms.is_class(value) or forms.is_alias_statement(value) or type(value) is NewType:
            return is_assigned or value.__module__ == names["__name__"]
        if forms.is_compound(value):
            return is_assigned or source is None
        return is_assigned and type(value) is type(typing.List)  # noqa: UP006

    return [name for name, value in list(names.items()) if is_own_type(name, value)]
