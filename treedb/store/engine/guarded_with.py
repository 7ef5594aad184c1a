"""A `with` block that ends at once, wherever Ctrl-C strikes."""

from __future__ import annotations

import weakref
from collections.abc import Generator
from functools import partial
from types import GeneratorType
from typing import TYPE_CHECKING, Any, Generic, TypeVar

Value = TypeVar("Value")


class _WatchedExit:
    """Gives each `with` statement an `__exit__` of its own, and notices when that is dropped."""

    def __get__(self, block: GuardedWith[Any] | None, owner: type[GuardedWith[Any]]) -> Any:
        if block is None:
            return owner._leave
        leave = partial(block._leave)
        if block._watch is None or block._watch() is None:
            block._watch = weakref.ref(leave, partial(_abandon, block._steps))
        return leave


def _abandon(steps: GeneratorType[Any, None, None], _: object) -> None:
    if steps.gi_suspended:
        steps.close()


class GuardedWith(Generic[Value]):
    """Runs a generator around the block, as `contextlib.contextmanager` does.

    Ctrl-C may strike as `__enter__` returns or as `__exit__` starts. There, `contextmanager` leaves
    its generator suspended, locks and all, for as long as anything keeps the traceback. But the
    interpreter drops the statement's `__exit__` however it is left, and this closes the generator.
    """

    def __init__(self, steps: Generator[Value, None, None]) -> None:
        self._steps: Any = steps
        self._watch: weakref.ref[Any] | None = None

    def __enter__(self) -> Value:
        value: Value = next(self._steps)
        return value

    def _leave(self, kind: object, error: BaseException | None, traceback: Any) -> None:
        if error is None:
            next(self._steps, None)
        else:
            try:
                self._steps.throw(error)
            except BaseException as raised:
                # A generator turns StopIteration into a RuntimeError.
                if (raised.__cause__ if isinstance(error, StopIteration) else raised) is not error:
                    raise
                error.__traceback__ = traceback
        self._watch = None

    if TYPE_CHECKING:
        __exit__ = _leave
    else:
        __exit__ = _WatchedExit()
