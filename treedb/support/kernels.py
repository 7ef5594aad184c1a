"""The kernels run all compiled or all from source, since compiled ones share their C layouts.

The build writes `kernels.txt`, a list of what it meant to compile. It is read before the first
kernel is imported.
"""

import os
import sys
from collections.abc import Sequence
from importlib.machinery import (
    EXTENSION_SUFFIXES,
    SOURCE_SUFFIXES,
    FileFinder,
    ModuleSpec,
    SourceFileLoader,
)

_PACKAGE = os.path.dirname(os.path.dirname(__file__))
_LIST = "kernels.txt"


class SourceFinder:
    """Finds treedb's modules as .py files, even where an extension stands beside one."""

    @staticmethod
    def find_spec(
        name: str, path: Sequence[str] | None, target: object = None
    ) -> ModuleSpec | None:
        for folder in path if path and name.startswith("treedb.") else ():
            spec = FileFinder(folder, (SourceFileLoader, SOURCE_SUFFIXES)).find_spec(name)
            if spec is not None and spec.loader is not None:
                return spec
        return None


def _lack() -> str | None:
    """None if all are built, and otherwise which are missing. That is empty if none is built."""
    try:
        with open(os.path.join(_PACKAGE, _LIST), encoding="utf-8") as file:
            names = file.read().split()
    except OSError:
        return ""
    missing = [name for name in names if not _is_built(name)]
    if len(missing) == len(names):
        return ""
    return f"missing {', '.join(missing)}" if missing else None


def _is_built(name: str) -> bool:
    stem = os.path.join(_PACKAGE, *name.split(".")[1:])
    return any(os.path.exists(stem + suffix) for suffix in EXTENSION_SUFFIXES)


def compiled() -> bool:
    return SourceFinder not in sys.meta_path


def state() -> str:
    """For `treedb --version`."""
    if compiled():
        return "compiled kernels"
    return f"uncompiled kernels: {lack}" if (lack := _lack()) else "uncompiled kernels"


if os.environ.get("TREEDB_UNCOMPILED") == "1" or _lack() is not None:
    sys.meta_path.insert(0, SourceFinder)
