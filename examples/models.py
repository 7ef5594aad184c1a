"""Types for `treedb intern --python examples.models`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Generic, Literal, NotRequired, TypedDict, TypeVar

T = TypeVar("T")

Json = bool | int | float | str | list["Json"] | dict[str, "Json"] | None


@dataclass
class Chain(Generic[T]):
    head: T
    tail: Chain[T] | None


Ints = Chain[int]


@dataclass
class Even:
    head: int
    tail: Odd | None


@dataclass
class Odd:
    tail: Even | None
    head: int


class Request(TypedDict):
    method: Literal["GET", "POST"]
    body: NotRequired[Json]
