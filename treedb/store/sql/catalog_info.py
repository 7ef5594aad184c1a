"""All that the store knows about a catalog, apart from its entries."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

STATUSES = ("unfinished", "limited", "complete")
# The parameters that mark a catalog which no enumeration gives. Each holds a digest of the entries.
SAVED, COLLECTED = "saved", "collected"


class Definition(NamedTuple):
    """What a catalog lists. One family and parameters always give the same entries, in order."""

    family: str
    parameters: dict[str, Any]  # plain JSON
    source: str  # for people: the method, or the input file
    view: str  # the SQL view that has the columns; one name always goes with the same columns
    columns: dict[str, str]  # from name to "int" (64 bits, at most 10) or "text" (at most 4)

    def same_entries(self, other: Definition) -> bool:
        return (self.family, self.parameters) == (other.family, other.parameters)

    @property
    def shard(self) -> tuple[Any, ...] | None:
        """I and N, if this is shard I of N."""
        shard = self.parameters.get("shard")
        return tuple(shard) if isinstance(shard, list) else None

    def whole(self) -> Definition:
        """The definition of the catalog that this is a shard of."""
        kept = {key: value for key, value in self.parameters.items() if key != "shard"}
        return self._replace(parameters=kept)

    def is_valid(self) -> bool:
        texts = (self.family, self.source, self.view, *self.columns)
        return (
            isinstance(self.parameters, dict)
            and all(isinstance(text, str) for text in texts)
            and all(name.isidentifier() for name in (self.view, *self.columns))
        )


class Info(NamedTuple):
    number: int
    definition: Definition
    status: str
    size: int
    position: int  # how many objects were enumerated: more than `size` if some were repeats


class Column(NamedTuple):
    name: str
    kind: str  # "int", "text", "digits" for a number that is kept as text, or "memo"
    slot: str = ""  # in the table `entries`


RANK, ID = Column("rank", "int", "rank"), Column("id", "int", "tree")


class Test(NamedTuple):
    """A condition on a slot that SQL decides exactly."""

    column: Column
    form: str  # "=" or "!=" with one value, or "between" with the two ends of each interval
    values: tuple[int | str, ...]


def shard_name(name: str, index: int, count: int) -> str:
    return f"{name}:{index}/{count}"


def split_shard_name(name: str) -> tuple[str, int, int] | None:
    match = re.fullmatch(r"(.+):(0|[1-9][0-9]{0,8})/([1-9][0-9]{0,8})", name, re.DOTALL)
    return (match[1], int(match[2]), int(match[3])) if match else None
