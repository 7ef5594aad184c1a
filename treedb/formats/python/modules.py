"""Imports a module or a whole package, and reads its types."""

from __future__ import annotations

import importlib
import os
import pkgutil
import sys
import traceback
import typing
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from types import ModuleType
from typing import Any, NewType

from treedb.errors import InputError
from treedb.formats.document import Document
from treedb.formats.python import forms, own_annotations
from treedb.formats.python.environments import Environment, Names, Resolver, globals_of
from treedb.formats.python.leaves import Leaves
from treedb.formats.python.reader import Reader
from treedb.formats.python.terms import Term
from treedb.graph.graph import Stored
from treedb.support.terminal import clip, closest

# Importing these would run a program, or tests.
_NOT_LIBRARY = ("__main__", "conftest", "setup", "test", "tests")
_MOST_LISTED = 5


def read_module(
    request: str,
    *,
    nominal: bool = False,
    leaves: Leaves | None = None,
    submodules: bool = False,
    reexports: bool = False,
) -> Document:
    """Read `package.module`, or only some of its types as in `package.module:A,B`."""
    name, _, chosen = request.partition(":")
    reader = Reader(nominal, {}, leaves or Leaves())
    notes: list[str] = []
    found: dict[tuple[str, str], Term] = {}
    with _importing():
        top = _import(name)
        is_whole = submodules and not chosen and "__path__" in vars(top)
        for module in _package(top, notes) if is_whole else [top]:
            keys = _chosen(top, chosen) if chosen else _types(module, reader.resolver, reexports)
            for key in keys:
                try:
                    found[module.__name__, key] = _read(reader, module, key)
                except InputError as error:
                    if not is_whole:
                        hint = "" if chosen else f"; to take only some types, give {name}:A,B"
                        raise InputError(f"cannot read {clip(key)}: {error}{hint}") from error
                    notes.append(f"left out {module.__name__}.{clip(key)}: {error}")
        if not (chosen or submodules or reexports):
            notes += _hints(top, reader.resolver, has_types=bool(found))
    graph, roots = reader.terms.graph(list(found.values()))
    named = _names(dict(zip(found, roots, strict=True)), notes)
    if unread := sorted(reader.known_by_name):
        count = "1 class" if len(unread) == 1 else f"{len(unread):,} classes"
        notes.append(
            f"{name}: {count} could be read only by name, so a change inside one keeps its id: "
            + _some(unread)
        )
    return Document(graph, named, None, tuple(notes))


def _read(reader: Reader, module: ModuleType, key: str) -> Term:
    try:
        value = getattr(module, key)
    except Exception as error:
        raise InputError(clip(f"{type(error).__name__}: {error}", 200)) from error
    home = reader.resolver.origin(value, Environment(vars(module), site=("", key)))
    return reader.read(value, home)


def _names(roots: dict[tuple[str, str], int], notes: list[str]) -> dict[str, int | Stored]:
    """Bare names, except where modules give one name to different trees."""
    meanings = defaultdict(set)
    for (_, key), root in roots.items():
        meanings[key].add(root)
    if clashes := [key for key in meanings if len(meanings[key]) > 1]:
        notes.append(
            "names that several modules give to different types are bound as MODULE.NAME "
            f"({len(clashes):,} in all): {_some(clashes)}"
        )
    return {
        f"{module}.{key}" if len(meanings[key]) > 1 else key: root
        for (module, key), root in roots.items()
    }


def _some(names: Sequence[str]) -> str:
    shown = ", ".join(clip(name, 100) for name in names[:_MOST_LISTED])
    return shown + ", ..." * (len(names) > _MOST_LISTED)


def _hints(module: ModuleType, resolver: Resolver, has_types: bool) -> Iterator[str]:
    names, is_package = vars(module), "__path__" in vars(module)
    if is_package or "__all__" in names:
        # Only what is loaded: a hint is no reason to run a lazy package's imports.
        own = _types(module, resolver, reexports=False)
        exported = _exported(module, resolver, load=False)
        if others := [key for key in exported if key not in own]:
            yield f"{module.__name__} re-exports {_some(others)}; to read those, give --reexports"
    if is_package and not has_types:
        yield f"{module.__name__} is a package; to read all its modules, give --submodules"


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
    if is_file or not all(
        f"_{part}".replace("-", "_").isidentifier() and part for part in name.split(".")
    ):
        raise InputError(f"expected a module such as package.module, not {clip(name)!r}")
    try:
        return importlib.import_module(name)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f" ({f.filename}:{f.lineno})" for f in frames if f.name == "<module>"]
        reason = f"{type(error).__name__}: {error}{lines[-1] if lines else ''}"
        raise InputError(f"cannot import {name}: {clip(reason, 400)}") from error


def _package(top: ModuleType, notes: list[str]) -> list[ModuleType]:
    """A package and every module below it that can be imported."""
    modules, folders = {top.__name__: top}, set[str]()
    pending = [top]
    for package in pending:
        # A link may lead back to a folder above it.
        fresh = [p for p in vars(package).get("__path__", ()) if os.path.realpath(p) not in folders]
        folders.update(map(os.path.realpath, fresh))
        for child in sorted(set(_children(fresh)).difference(_NOT_LIBRARY)):
            try:
                module = _import(f"{package.__name__}.{child}")
            except InputError as error:
                notes.append(f"left out a module: {error}")
            else:
                modules[module.__name__] = module
                pending.append(module)
    return list(modules.values())


def _children(folders: Collection[str]) -> Iterator[str]:
    yield from (child.name for child in pkgutil.iter_modules(folders))
    # pkgutil misses the packages that have no __init__.py.
    for folder in filter(os.path.isdir, folders):
        for name in os.listdir(folder):
            if name.isidentifier() and name != "__pycache__" and os.path.isdir(f"{folder}/{name}"):
                yield name


def _chosen(module: ModuleType, chosen: str) -> list[str]:
    keys, names = [part.strip() for part in chosen.split(",")], vars(module)
    for key in keys:
        if key not in names and key not in names.get("__all__", ()):
            hint = f" (did you mean {guess}?)" if (guess := closest(key, names)) else ""
            raise InputError(f"{module.__name__} has no {clip(key)}{hint}")
    return keys


def _types(module: ModuleType, resolver: Resolver, reexports: bool) -> list[str]:
    """The names of a module's own types, in the order of their definitions, then its re-exports."""
    names = vars(module)
    keys = [key for key, value in list(names.items()) if _defines(names, key, value, resolver)]
    return (
        list(dict.fromkeys([*keys, *_exported(module, resolver, load=True)])) if reexports else keys
    )


def _exported(module: ModuleType, resolver: Resolver, load: bool) -> Iterator[str]:
    """The types in `__all__`, or else the public ones that come from the same top-level package."""
    names = vars(module)
    listed = names.get("__all__")
    for key in [key for key in names if key[:1] != "_"] if listed is None else listed:
        try:
            value = getattr(module, key) if load else names[key]
        except Exception:
            if load:
                yield key  # reading it reports the fault
            continue
        home = resolver.origin(value, Environment(names, site=("", key)))
        there, name = home.names, home.site[1]
        if forms.is_class(value) and not _defines(there, name, value, resolver):
            there, name = globals_of(value.__module__), value.__name__
        package = str(there.get("__name__")).partition(".")[0]
        is_offered = listed is not None or package == module.__name__.partition(".")[0]
        if is_offered and _defines(there, name, value, resolver):
            yield key


def _defines(names: Names, name: str, value: Any, resolver: Resolver) -> bool:
    """Whether this is a type, and the module with these globals defines it."""
    form = resolver.special_forms.get(id(value), "Any")
    if name.startswith("__") or not name.isidentifier() or form not in ("Any", "Never"):
        return False
    source = resolver.source(names)
    is_assigned = source is not None and name in source.assigned
    is_named = forms.is_class(value) or forms.is_alias_statement(value) or type(value) is NewType
    if is_assigned or source is None:
        declared = resolver.declarations(names)
        if name in declared:
            return own_annotations.is_alias_mark(declared[name])
    if is_named:
        return is_assigned or value.__module__ == names.get("__name__")
    if forms.is_compound(value):
        return is_assigned or source is None
    return is_assigned and type(value) is type(typing.List)  # noqa: UP006
