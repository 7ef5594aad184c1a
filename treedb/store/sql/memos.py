"""The rows of the `memos` table. A value is the text of JSON data."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import bindparam, delete, func, select

from treedb.store.sql.database import Database, among
from treedb.store.sql.migrate import has_table
from treedb.store.sql.schema import memos, nodes

_PAGE = 16384

_named = memos.c.name == bindparam("name")
# One probe of the index for each name, where DISTINCT would read every value.
_FIRST_NAME = select(memos.c.name).order_by(memos.c.name).limit(1)
_NEXT_NAME = _FIRST_NAME.where(memos.c.name > bindparam("name"))
_COUNT = select(func.count()).where(_named)
# The id comes through `nodes`, so that a value whose tree is missing shows.
_TREES = select(nodes.c.id).outerjoin_from(memos, nodes, nodes.c.id == memos.c.tree).where(_named)
_VALUES = select(memos.c.tree, memos.c.value).where(_named, among(memos.c.tree, "trees"))
_DELETE = delete(memos).where(_named, among(memos.c.tree, "trees"))


class MemoTable:
    def __init__(self, database: Database, before_write: Callable[[], None]) -> None:
        self._database, self._before_write = database, before_write

    def _rows(self, statement: Any, **parameters: object) -> list[Any]:
        return self._database.rows(statement, **parameters) if self._exists() else []

    def _exists(self) -> bool:
        return has_table(self._database, memos)

    def names(self) -> list[str]:
        names: list[str] = []
        found = self._rows(_FIRST_NAME)
        while found:
            if type(name := found[0][0]) is not str or name in names[-1:]:
                raise self._database.damaged("a memo's name is not text")
            names.append(name)
            found = self._rows(_NEXT_NAME, name=name)
        return sorted(names)

    def count(self, name: str) -> int:
        return sum(count for (count,) in self._rows(_COUNT, name=name))

    def trees(self, name: str) -> list[int]:
        ids = [tree for (tree,) in self._rows(_TREES, name=name)]
        if not all(type(tree) is int and tree > 0 for tree in ids):
            raise self._database.damaged(f"the memo {name!r:.80} has a value without a tree")
        return sorted(ids)

    def values(self, name: str, trees: Sequence[int]) -> dict[int, str]:
        if not self._exists():
            return {}
        return dict(self._database.rows_among(_VALUES, "trees", trees, name=name))

    def pages(self, name: str, trees: Sequence[int]) -> Iterator[dict[int, str]]:
        for start in range(0, len(trees), _PAGE):
            yield self.values(name, trees[start : start + _PAGE])

    def decode(self, name: str, text: str) -> Any:
        try:
            if type(text) is str:
                return json.loads(text)
        except (ValueError, RecursionError):
            pass
        raise self._database.damaged(f"the memo {name!r:.80} has a value that is not JSON")

    def remove(self, name: str, trees: Sequence[int]) -> None:
        self._before_write()
        self._database.rows_among(_DELETE, "trees", trees, name=name)

    def put(self, name: str, texts: Mapping[int, str]) -> None:
        self.remove(name, list(texts))
        self.add(name, texts)

    def add(self, name: str, texts: Mapping[int, str]) -> None:
        """For trees that have no value."""
        self._before_write()
        self._database.insert(memos, [v for row in sorted(texts.items()) for v in (name, *row)])
