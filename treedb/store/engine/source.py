"""What the working set and the interner need from whatever keeps the rows for good."""

from collections.abc import Sequence
from typing import Protocol

from treedb.errors import DamagedStoreError

Mark = tuple[int, int]
"""A moment in the life of a store: its last tree id and its last label id."""


class Source(Protocol):
    """Each method puts what it finds into the working set, and may bring more besides."""

    query_cost: int  # the rows that could be loaded in the time of one query

    def load_rows(self, ids: Sequence[int]) -> None: ...

    def load_span(self, first: int, stop: int) -> None: ...

    def load_cycles(self, firsts: Sequence[int]) -> None:
        """Load the sizes and keys of the cycles that start at these ids."""

    def load_labels(self, ids: Sequence[int]) -> None: ...

    def look_up_labels(self, texts: Sequence[str]) -> None: ...

    def look_up_nodes(self, keys: Sequence[int]) -> None: ...

    def look_up_cycles(self, keys: Sequence[int]) -> None: ...

    def parents_below(self, child: int, stop: int, limit: int) -> list[int]:
        """Up to `limit` of a written tree's parents with ids less than `stop`."""

    def damaged(self, fault: str) -> DamagedStoreError: ...
