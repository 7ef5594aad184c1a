"""A bounded cache that reads at the speed of a dict."""

from typing import TypeVar

Key = TypeVar("Key")
Value = TypeVar("Value")


class Cache(dict[Key, Value]):
    """Starts afresh when it is full, so a hit has no bookkeeping. The last entry always fits."""

    __slots__ = ("_capacity", "_load")

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._load = 0

    def make_room(self, weight: int) -> None:
        """Account for entries that the caller is about to add."""
        # What is heaviest is dearest to make again, so it must leave room for others: else the next
        # small entry would evict it, every time. Still, no two such are kept together.
        weight = min(weight, self._capacity // 2 + 1)
        if self._load + weight > self._capacity:
            self.clear()
        self._load += weight

    def put(self, key: Key, value: Value, weight: int = 1) -> Value:
        self.make_room(weight)
        self[key] = value
        return value

    def clear(self) -> None:
        super().clear()
        self._load = 0
