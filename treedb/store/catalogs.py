"""Catalogs as the store knows them: named lists of distinct trees, with columns."""

from __future__ import annotations

import json
import operator
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any, overload

from treedb.errors import InputError, NotFoundError
from treedb.formats.document import name_fault
from treedb.store.catalog_info import Definition, Info, split_shard_name
from treedb.store.tree import Tree

if TYPE_CHECKING:
    from treedb.store.sql.catalogs import CatalogRows
    from treedb.store.store import Store

_PAGE = 4096
_SHARDS_SHOWN = 20


class Catalog:
    """A sequence of distinct trees. It always shows the catalog as it is stored now."""

    def __init__(self, store: Store, rows: CatalogRows, name: str) -> None:
        self._store, self._rows, self._name = store, rows, name

    @property
    def store(self) -> Store:
        return self._store

    @property
    def name(self) -> str:
        return self._name

    @property
    def family(self) -> str:
        return self._info().definition.family

    @property
    def parameters(self) -> dict[str, Any]:
        return self._info().definition.parameters

    @property
    def source(self) -> str:
        return self._info().definition.source

    @property
    def status(self) -> str:
        """One of "complete", "limited" (a limit stopped it) and "unfinished"."""
        return self._info().status

    @property
    def complete(self) -> bool:
        return self.status == "complete"

    def __repr__(self) -> str:
        return f"<Catalog {self._name!r}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Catalog) and (self._store, self._name) == (other.store, other.name)

    def __hash__(self) -> int:
        return hash(self._name)

    def __len__(self) -> int:
        with self._store._session:
            size = self._rows.size(self._name)
        if size is None:
            raise _no_catalog(self._name)
        return size

    @overload
    def __getitem__(self, rank: int) -> Tree: ...
    @overload
    def __getitem__(self, rank: slice) -> list[Tree]: ...
    def __getitem__(self, rank: int | slice) -> Tree | list[Tree]:
        with self._store._session:
            if not isinstance(rank, slice):
                rank = self._rank(rank)
                return self._trees(rank, rank + 1)[0]
            try:
                ranks = range(len(self))[rank]
            except (TypeError, ValueError) as error:
                raise InputError(str(error)) from None
            if ranks and ranks.step == 1:
                return self._trees(ranks.start, ranks.stop)
            return [self._trees(one, one + 1)[0] for one in ranks]

    def __iter__(self) -> Iterator[Tree]:
        start = 0
        while page := self[start : start + _PAGE]:
            yield from page
            start += len(page)

    def __contains__(self, tree: Tree) -> bool:
        return bool(self._ranks([self._store._id_of(tree)]))

    def index(self, tree: Tree) -> int:
        """The rank of an entry."""
        for rank in self._ranks([self._store._id_of(tree)]).values():
            return rank
        raise NotFoundError(f"tree {tree.id} is not in the catalog {self._name!r}")

    def containing(self, subtree: Tree) -> list[Tree]:
        """The entries that have this subtree, in order of rank."""
        store = self._store
        with store._session:
            ranks = self._ranks(store._nodes.ancestors(store._id_of(subtree)))
            return list(map(store._tree, sorted(ranks, key=ranks.__getitem__)))

    def columns(self, rank: int) -> dict[str, int | str | None]:
        """The family's columns for one entry, as its SQL view has them."""
        with self._store._session:
            rank, definition = self._rank(rank), self._info().definition
            (record,) = self._rows.read(self._name, rank, rank + 1, definition)
            return dict(zip(definition.columns, record[1:], strict=True))

    def _rank(self, rank: Any) -> int:
        if not hasattr(rank, "__index__"):
            raise InputError(f"a rank is a whole number, not {type(rank).__name__}")
        ranks = range(len(self))
        try:
            return ranks[operator.index(rank)]
        except IndexError:
            raise NotFoundError(
                f"the rank is out of range: the catalog {self._name!r} has {len(ranks)} entries"
            ) from None

    def _trees(self, start: int, stop: int) -> list[Tree]:
        return [self._store._tree(i) for (i,) in self._rows.read(self._name, start, stop)]

    def _ranks(self, trees: Sequence[int]) -> dict[int, int]:
        with self._store._session:
            return self._rows.ranks(self._name, trees) if len(self) else {}

    def _info(self) -> Info:
        with self._store._session:
            info = self._rows.info(self._name)
        if info is None:
            raise _no_catalog(self._name)
        return info


class Catalogs(Mapping[str, Catalog]):
    """A store's catalogs, sorted by name. `del` drops one, and keeps its trees."""

    def __init__(self, store: Store, rows: CatalogRows) -> None:
        self._store, self._rows = store, rows

    def __getitem__(self, name: str) -> Catalog:
        if name not in (names := list(self)):
            raise self._absent(name, names)
        return Catalog(self._store, self._rows, name)

    def __delitem__(self, name: str) -> None:
        with self._store.transaction():
            self._rows.drop(self[name].name)

    def __iter__(self) -> Iterator[str]:
        with self._store._session:
            return iter(self._rows.names())

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def _absent(self, name: str, names: list[str]) -> NotFoundError:
        """The error for a name that no catalog has. It tells how far the name's shards are."""
        sets: dict[int, dict[int, str]] = {}
        for other in names:
            if (parts := split_shard_name(other)) and parts[0] == name:
                with self._store._session:
                    info = self._rows.info(other)
                if info and info.definition.shard == parts[1:]:
                    sets.setdefault(parts[2], {})[parts[1]] = info.status
        if not sets:
            return _no_catalog(name)
        states = "; ".join(_shard_states(count, found) for count, found in sorted(sets.items()))
        return NotFoundError(f"{_no_catalog(name)} yet, only shards of it ({states})")


class CatalogWriter:
    """Appends to one catalog, which it creates if need be. Several may do so at once."""

    def __init__(self, store: Store, name: str, definition: Definition) -> None:
        check_name(name)
        # As they come back from the store: with lists for tuples, for one.
        definition = definition._replace(parameters=json.loads(json.dumps(definition.parameters)))
        self._store, self._rows, self._definition = store, store.catalogs._rows, definition
        self.catalog = Catalog(store, self._rows, name)
        if name not in store.catalogs:
            with store.transaction():
                if name not in store.catalogs:
                    self._rows.create(name, definition)
        self.info = self._current()

    def _current(self) -> Info:
        info = self.catalog._info()
        if not info.definition.same_entries(self._definition):
            raise name_taken(self.catalog.name, info.definition, self._definition)
        return info

    def is_current(self) -> bool:
        """Catch up with other writers, and tell whether there were none."""
        before, self.info = self.info, self._current()
        return before.position == self.info.position

    def known(self, trees: Sequence[int]) -> set[int]:
        return set(self.catalog._ranks(trees))

    def append(
        self,
        trees: Sequence[int],
        values: Sequence[Sequence[object]],
        taken: int,
        status: str,
        *,
        units: Sequence[int | None] | None = None,
    ) -> None:
        """Add what `taken` more objects gave. Call it in the same transaction as `is_current`."""
        info = self.info
        if trees:
            self._rows.append(info, trees, values, units)
        self.info = info._replace(
            size=info.size + len(trees),
            position=info.position + taken,
            status="complete" if info.status == "complete" else status,
        )
        self._rows.advance(self.info)


def check_name(name: str) -> None:
    if fault := name_fault(name):
        raise InputError(f"{name!r:.80} cannot name a catalog: {fault}")


def name_taken(name: str, stored: Definition, wanted: Definition) -> InputError:
    return InputError(
        f"the catalog {name!r} exists with {_difference(stored, wanted)}; "
        "choose another name, or drop it first"
    )


def _difference(stored: Definition, wanted: Definition) -> str:
    if stored.family != wanted.family:
        return f"the family {stored.family}, not {wanted.family}"
    ours, theirs = stored.parameters, wanted.parameters
    keys = (key for key in ours | theirs if ours.get(key) != theirs.get(key))
    details = (f"{key}={ours.get(key)!r:.60}, not {theirs.get(key)!r:.60}" for key in keys)
    return f"other parameters ({'; '.join(details)})"


def _shard_states(count: int, found: dict[int, str]) -> str:
    groups = {
        "complete": (i for i in sorted(found) if found[i] == "complete"),
        "not complete": (i for i in sorted(found) if found[i] != "complete"),
        "missing": (i for i in range(count) if i not in found),
    }
    shown = {}
    for state, indexes in groups.items():
        if first := [f"{index}/{count}" for index in islice(indexes, _SHARDS_SHOWN + 1)]:
            shown[state] = ", ".join(first[:_SHARDS_SHOWN] + ["..."] * (len(first) > _SHARDS_SHOWN))
    text = "; ".join(f"{state}: {indexes}" for state, indexes in shown.items())
    return f"{text}; their parameters may differ" if list(shown) == ["complete"] else text


def _no_catalog(name: object) -> NotFoundError:
    return NotFoundError(f"there is no catalog named {name!r:.200}")
