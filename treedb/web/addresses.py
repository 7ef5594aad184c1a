"""The addresses of pages, and the paging of lists. An address holds all the state of its page."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, Generic, TypeVar
from urllib.parse import quote, urlencode

from flask import request

from treedb.errors import InputError, NotFoundError

Item = TypeVar("Item")


def _address(path: str, values: dict[str, Any]) -> str:
    given = {key: value for key, value in values.items() if value not in (None, "", [], [""])}
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


def page(path: str, version: str | None = None, **values: Any) -> str:
    """It stays in the snapshot of this request, unless another is given, or "" for none."""
    return _address(path, {"in": request.args.get("in") if version is None else version} | values)


def tree(id: int, version: str | None = None) -> str:
    return page(f"/tree/{id}", version)


def catalog(name: str, **values: Any) -> str:
    if name in (".", ".."):  # a browser takes these for steps in the path, however they are spelt
        return _address("/catalog/", {"name": name} | values)
    return _address(f"/catalog/{quote(name, safe='')}", values)


def here(**changed: Any) -> str:
    """This address with other values, and back on the first page unless `page` is one of them."""
    name = (request.view_args or {}).get("name")
    path = f"/catalog/{quote(name, safe='')}" if name else quote(request.path)
    return _address(path, request.args.to_dict(flat=False) | {"page": None} | changed)


def number(key: str, default: int) -> int:
    return whole(request.args[key], key) if request.args.get(key) else default


def whole(text: str, what: str) -> int:
    if not re.fullmatch("[0-9]{1,18}", text):
        raise InputError(f"{what} must be a whole number of at most 18 digits, not {text!r:.40}")
    return int(text)


class Paged(Generic[Item]):
    """One page of a list. `key` is the parameter that has its number."""

    def __init__(self, key: str, size: int = 50) -> None:
        self.key, self.size, self.number = key, size, number(key, 1)
        if not 1 <= self.number <= 10**12:
            raise NotFoundError(f"there is no page {self.number}")
        self.start = (self.number - 1) * size
        self.part = slice(self.start, self.start + size + 1)  # one more tells of a next page
        self.items: list[Item] = []
        self.total: int | None = None
        self.has_next = False

    def of(self, items: Iterable[Item]) -> Paged[Item]:
        if isinstance(items, Sequence):
            return self.holding(items[self.part], len(items))
        return self.holding(islice(items, self.part.start, self.part.stop), None)

    def holding(self, part: Iterable[Item], total: int | None) -> Paged[Item]:
        found = list(part)
        if self.start and not found:
            raise NotFoundError(f"there is no page {self.number:,}, as the list ends before it")
        self.items, self.has_next = found[: self.size], len(found) > self.size
        self.total = total if self.has_next else self.start + len(found)
        return self

    def link(self, number: int) -> str:
        return here(**{self.key: number if number > 1 else None})
