"""Tells whether the inner loops run compiled."""

from importlib import import_module
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path


def names() -> list[str]:
    """The kernel modules: those whose source opens with a Cython directive."""
    package = Path(__file__).parent
    found = []
    for path in sorted(package.rglob("*.py")):
        with path.open("rb") as source:
            if source.readline().startswith(b"# cython:"):
                found.append(".".join(path.relative_to(package.parent).with_suffix("").parts))
    return found


def compiled() -> bool:
    """Whether every kernel in use is a compiled one."""
    files = (str(import_module(name).__file__) for name in names())
    return all(file.endswith(tuple(EXTENSION_SUFFIXES)) for file in files)
