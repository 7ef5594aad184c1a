"""The rows of the `names` table."""

from __future__ import annotations

from collections.abc import Callable
from itertools import chain

from sqlalchemy import bindparam, delete, func, select

from treedb.store.sql.database import Database, among
from treedb.store.sql.schema import names, nodes

# The id comes through `nodes`, so that a name whose tree is missing shows.
_ALL = select(names.c.name, nodes.c.id).outerjoin_from(names, nodes, nodes.c.id == names.c.tree)
_SOME = _ALL.where(among(names.c.name, "names"))
_ONE = _ALL.where(names.c.name == bindparam("name"))
_COUNT = select(func.count()).select_from(names)
_DELETE = delete(names).where(among(names.c.name, "names"))


class NameTable:
    def __init__(self, database: Database, before_write: Callable[[list[str]], None]) -> None:
        self._database, self._before_write = database, before_write

    def count(self) -> int:
        return int(self._database.rows(_COUNT)[0][0])

    def get(self, name: str) -> int | None:
        return self._checked(self._database.rows(_ONE, name=name)).get(name)

    def some(self, wanted: list[str]) -> dict[str, int]:
        return self._checked(self._database.rows(_SOME, names=self._database.listed(wanted)))

    def all(self) -> dict[str, int]:
        """In code point order, whatever the database's collation."""
        return dict(sorted(self._checked(self._database.rows(_ALL)).items()))

    def remove(self, unwanted: list[str]) -> None:
        self._before_write(unwanted)
        self._database.rows(_DELETE, names=self._database.listed(unwanted))

    def bind(self, bindings: dict[str, int]) -> None:
        self.remove(list(bindings))
        self._database.insert(names, list(chain.from_iterable(sorted(bindings.items()))))

    def _checked(self, records: list[tuple[str, int]]) -> dict[str, int]:
        for name, tree_id in records:
            if type(name) is not str or type(tree_id) is not int or tree_id < 1:
                raise self._database.damaged(f"the name {name!r:.80} has no tree")
        return dict(records)
