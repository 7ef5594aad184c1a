"""What a text in the tree syntax may refer to in a store."""

from collections.abc import Iterable

from treedb.formats.document import name_fault
from treedb.graph.graph import Stored
from treedb.store.engine import Engine, StorePart, engine_of, locked


class StoreScope:
    def __init__(self, store: StorePart) -> None:
        self._engine: Engine[Stored] = engine_of(store)

    def tree_by_id(self, id: int) -> Stored | None:
        return self._engine.stored_tree(id)

    @locked
    def tree_by_name(self, name: str) -> Stored | None:
        found = None if name_fault(name) else self._engine.name_table.get(name)
        return None if found is None else self._engine.tree(found)

    @locked
    def known_names(self) -> Iterable[str]:
        return self._engine.name_table.all()
