"""Keeps the cyclic garbage collector out of bulk allocation."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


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
