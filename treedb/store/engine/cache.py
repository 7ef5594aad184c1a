"""A bounded cache of what has been worked out for trees, by id. It reads at the speed of a dict."""

from collections.abc import Mapping
from typing import Protocol, TypeVar

Value = TypeVar("Value")


class Forgetful(Protocol):
    def forget_above(self, last: int) -> None:
        """After a rollback, keep nothing under an id that may be given out again."""


class Cache(dict[int, Value]):
    """Starts afresh when it is full, so a hit has no bookkeeping. The last entry always fits."""

    __slots__ = ("_capacity", "_greatest", "_load")

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._load = self._greatest = 0

    def put(self, tree: int, value: Value, weight: int = 1) -> None:
        self.put_all({tree: value}, weight)

    def put_all(self, values: Mapping[int, Value], weight: int) -> None:
        # What is heaviest is dearest to make again, so it must leave room for others: else the next
        # small entry would evict it, every time. Still, no two such are kept together.
        weight = min(weight, self._capacity // 2 + 1)
        if self._load + weight > self._capacity:
            self.clear()
        self._load += weight
        self._greatest = max(self._greatest, max(values, default=0))
        self.update(values)

    def forget_above(self, last: int) -> None:
        if self._greatest > last:
            self.clear()

    def clear(self) -> None:
        super().clear()
        self._load = self._greatest = 0
