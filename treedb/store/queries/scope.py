"""What a text in the tree syntax may refer to in a store."""

from collections.abc import Iterable
from typing import cast

from treedb.formats.document import name_fault
from treedb.graph.graph import Stored
from treedb.store.engine.core import StorePart, engine_of, locked
from treedb.store.engine.handle import Handle


class StoreScope:
    def __init__(self, store: StorePart[Handle]) -> None:
        self._engine = engine_of(store)

    def tree_by_id(self, id: int) -> Stored | None:
        return cast("Stored | None", self._engine.stored_tree(id))

    @locked
    def tree_by_name(self, name: str) -> Stored | None:
        found = None if name_fault(name) else self._engine.name_table.get(name)
        return None if found is None else cast("Stored", self._engine.tree(found))

    @locked
    def known_names(self) -> Iterable[str]:
        return self._engine.name_table.all()
