"""Keeps the cyclic garbage collector out of bulk allocation."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

Value = TypeVar("Value")


@contextmanager
def collector_paused() -> Iterator[None]:
    """For work that keeps nearly all that it allocates: each collection would be a futile scan."""
    # Only a thread that finds it on may switch it off, and that one always switches it on again.
    if not gc.isenabled():
        yield
        return
    try:
        gc.disable()
        yield
    finally:
        gc.enable()


def without_collector(call: Callable[..., Value], *arguments: object) -> Value:
    """The same around a call that may be so small that a `with` block would double its time."""
    if not gc.isenabled():
        return call(*arguments)
    try:
        gc.disable()
        return call(*arguments)
    finally:
        gc.enable()
