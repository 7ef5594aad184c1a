"""Lets a package import a member on first use, so that a program pays only for what it uses."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec
from typing import Any


def lazy_members(
    package: str, **homes: str
) -> tuple[Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__getattr__` and `__dir__`, which give its submodules and the names in `homes`.

    `homes` maps each name to the module that defines it. Hide the call from type checkers, which
    would take a `__getattr__` to mean that no name is ever misspelt.
    """
    members = vars(sys.modules[package])

    def load(name: str) -> Any:
        if name in homes:
            members[name] = getattr(import_module(homes[name]), name)
            return members[name]
        if name.isidentifier() and not name.startswith("_") and find_spec(f"{package}.{name}"):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    def names() -> list[str]:
        return sorted({*members, *members.get("__all__", ())})

    return load, names
