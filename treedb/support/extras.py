"""Optional libraries: imported on first use, with an error that says how to install them."""

from importlib import import_module
from types import ModuleType

from treedb.errors import TreedbError


def require(module: str, *, extra: str, purpose: str, libraries: str) -> ModuleType:
    """Import a module that `extra` brings. `libraries` are that extra's arguments for pip."""
    try:
        return import_module(module)
    except ImportError as error:
        raise TreedbError(
            f"{purpose} needs the extra {extra!r}, and {module} cannot be imported ({error}). "
            "Install it with one of:\n"
            f"  pip install {libraries}\n"
            f'  pip install ".[{extra}]"  (in a checkout of treedb)\n'
            f"  scripts/environment {extra}  (for the checkout's own .venv)"
        ) from error
