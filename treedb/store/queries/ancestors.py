"""The trees that contain a given one: by climbing, by looking down, or in one pass over the ids."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress, count

from treedb.store.engine.core import Engine
from treedb.store.engine.handle import Handle
from treedb.store.engine.loader import pages
from treedb.store.engine.records import Records
from treedb.store.queries import walks

# Costs are counted in the time that the pass takes for one row.
_CLIMBED, _LOOKED_AT = 4, 4


def ancestors(engine: Engine[Handle], tree: int) -> list[int]:
    """The ids of the trees that contain this one, itself included, ascending."""
    above, last = Ancestors(engine, tree), engine.last_id()
    found = above.candidates(max(1024, (last - tree) // (2 * _CLIMBED)))
    # A pass over the store costs about as much as loading it, which also serves the next call.
    if found is None and engine.loader.load_whole():
        found = above.candidates(last)
    return list(compress(count(), above.marks_up_to(last))) if found is None else found


class Ancestors:
    """A sieve for the trees that contain one. Its methods need the session held."""

    def __init__(self, engine: Engine[Handle], tree: int) -> None:
        self._engine, self._tree = engine, tree
        # All of a cycle contains each of its nodes, and no tree before it does.
        self._floor = engine.held.component(tree) or tree
        self._marks = bytearray()  # by id, 1 for a tree that is known to contain it
        self._settled = self._floor - 1  # up to this id, the other trees do not
        self._spent = 0  # on looking down

    def candidates(self, most: int) -> list[int] | None:
        """All of them, ascending, unless climbing takes longer than it would for `most` trees."""
        engine, held = self._engine, self._engine.held
        if walks.holds_all_above(engine, self._tree):
            return walks.held_ancestors(held, self._tree)
        if engine.database.remote:
            ids = engine.tree_tables.ancestors(self._tree, most + 1)
            engine.loader.spend(walks.FOUND * len(ids))
            return sorted(ids) if len(ids) <= most else None
        found: set[int] = set()
        frontier = {self._tree}
        while frontier:
            if not held.held_above:
                return self.candidates(most)
            if len(frontier) == 1 and (first := held.component(min(frontier))):
                # This spares a long ring a query for each node.
                frontier = set(range(first, first + held.cycle_size(first))) - found
            found |= frontier
            ids = engine.tree_tables.parents(sorted(frontier), most + 1)
            most -= len(ids) + engine.loader.query_cost // _CLIMBED
            if most < 0:
                return None
            engine.loader.spend(walks.FOUND * len(frontier))
            frontier = set(ids) - found
        return sorted(found)

    def flags(self, ids: list[int]) -> Sequence[int]:
        """It looks down from these trees until that has cost as much as the pass up to them."""
        last = max(ids)
        if last - self._settled <= self._spent + _LOOKED_AT * len(ids):
            marks = self.marks_up_to(last)
        else:
            marks = self._room()
            below = walks.records_below(self._engine.held, ids, self._floor)
            self._spent += _LOOKED_AT * below.rows.count
            self._mark(below)
        return [marks[tree] for tree in ids]

    def marks_up_to(self, last: int) -> bytearray:
        """Children come before their parents, outside cycles, so one ascending pass finds all."""
        engine, marks = self._engine, self._room()
        if last > self._settled:
            if cycle := engine.held.component(last):
                last = max(last, cycle + engine.held.cycle_size(cycle) - 1)
            for low, high in pages(self._settled + 1, last):
                self._mark(engine.scan(low, high + 1, Records()))
            self._settled = last
        return marks

    def _room(self) -> bytearray:
        self._marks += bytes(max(0, self._engine.held.last + 1 - len(self._marks)))
        self._marks[self._floor] = 1
        return self._marks

    def _mark(self, records: Records) -> None:
        if not walks.mark_parents(records, self._marks):
            raise self._engine.database.damaged("a tree has a child that is missing")
