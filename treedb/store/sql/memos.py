"""The rows of the `memos` table. A value is the text of JSON data."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from sqlalchemy import bindparam, delete, func, select

from treedb.formats.data.any_depth import loads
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
_VALUE = select(memos.c.value).where(_named, memos.c.tree == bindparam("tree"))
_between = memos.c.tree.between(bindparam("low"), bindparam("high"))
_ANY = select(memos.c.tree).where(_named, _between).limit(1)
_DELETE = delete(memos).where(_named, among(memos.c.tree, "trees"))


class MemoTable:
    def __init__(self, database: Database, before: Callable[[str, Sequence[int]], None]) -> None:
        """`before` comes ahead of each use, with the memo and the trees that will change."""
        self._database, self._before = database, before

    def _rows(self, statement: Any, **parameters: object) -> list[Any]:
        self._before("", ())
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
        self._before(name, ())
        if not self._exists():
            return {}
        return dict(self._database.rows_among(_VALUES, "trees", trees, name=name))

    def written(self, name: str, tree: int) -> str | None:
        """One value as SQL has it, without what may still wait to be written."""
        found = self._database.rows(_VALUE, name=name, tree=tree) if self._exists() else []
        return found[0][0] if found else None

    def pages(self, name: str, trees: Sequence[int]) -> Iterator[dict[int, str]]:
        for start in range(0, len(trees), _PAGE):
            yield self.values(name, trees[start : start + _PAGE])

    def decode(self, name: str, text: str) -> Any:
        try:
            if type(text) is str:
                return loads(text)
        except ValueError:
            pass
        raise self._database.damaged(f"the memo {name!r:.80} has a value that is not JSON")

    def remove(self, name: str, trees: Sequence[int]) -> None:
        self._before(name, trees)
        self._database.rows_among(_DELETE, "trees", trees, name=name)

    def put(self, name: str, texts: Mapping[int, str]) -> None:
        self._before(name, list(texts))
        self.write(name, texts)

    def add(self, name: str, texts: Mapping[int, str]) -> None:
        """For trees that have no value."""
        self._before(name, list(texts))
        self._insert(name, sorted(texts), texts)

    def write(self, name: str, texts: Mapping[int, str]) -> None:
        """`put` for the session, once SQL has the trees."""
        trees = sorted(texts)
        if trees and self._database.rows(_ANY, name=name, low=trees[0], high=trees[-1]):
            self._database.rows_among(_DELETE, "trees", trees, name=name)
        self._insert(name, trees, texts)

    def _insert(self, name: str, trees: list[int], texts: Mapping[int, str]) -> None:
        values: list[object] = [name] * (3 * len(trees))
        values[1::3], values[2::3] = trees, map(texts.__getitem__, trees)
        self._database.insert(memos, values)
