"""How long work reports its progress and stays interruptible."""

from collections.abc import Callable

from treedb.errors import InputError

Progress = Callable[[str, int, int | None], None]
"""Called now and then with the stage's name, the units done, and their total if it is known."""


def silent(stage: str, done: int, total: int | None) -> None:
    """Report nothing."""


def callback(progress: Progress | None) -> Progress:
    """The `progress` argument that a user gave, checked."""
    if progress and not callable(progress):
        raise InputError(
            f"progress must be a function of (stage, done, total), not {progress!r:.40}"
        )
    return progress or silent


def breathe() -> None:
    """Let Ctrl-C and other threads in.

    The interpreter handles signals on entering a Python function, so compiled loops call this
    one every so often. This module must stay uncompiled.
    """
