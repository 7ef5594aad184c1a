"""A store's catalogs, and the entries of each."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any, cast, overload

from treedb.errors import InputError, NotFoundError
from treedb.store.catalogs.scan import Scan
from treedb.store.engine.core import Engine, locked
from treedb.store.queries.ancestors import Ancestors
from treedb.store.sql.catalog_info import Info, split_shard_name
from treedb.store.tree import Tree
from treedb.support.arguments import as_integer

if TYPE_CHECKING:
    from treedb.store.store import Store

_PAGE = 4096
_SHARDS_SHOWN = 20


class Catalog(Sequence[Tree]):
    """A sequence of distinct trees. It always shows the catalog as it is stored now."""

    def __init__(self, engine: Engine[Tree], name: str) -> None:
        self._engine, self._tables, self._name = engine, engine.catalog_tables, name

    @property
    def store(self) -> Store:
        return cast("Store", self._engine.front())

    @property
    def name(self) -> str:
        return self._name

    @property
    def family(self) -> str:
        return info_of(self).definition.family

    @property
    def parameters(self) -> dict[str, Any]:
        return info_of(self).definition.parameters

    @property
    def source(self) -> str:
        return info_of(self).definition.source

    @property
    def status(self) -> str:
        """One of "complete", "limited" (a limit stopped it) and "unfinished"."""
        return info_of(self).status

    @property
    def complete(self) -> bool:
        return self.status == "complete"

    def __repr__(self) -> str:
        return f"<Catalog {self._name!r}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Catalog) and (self.store, self.name) == (other.store, other.name)

    def __hash__(self) -> int:
        return hash(self._name)

    @locked
    def __len__(self) -> int:
        size = self._tables.size(self._name)
        if size is None:
            raise _no_catalog(self._name)
        return size

    @overload
    def __getitem__(self, rank: int) -> Tree: ...
    @overload
    def __getitem__(self, rank: slice) -> list[Tree]: ...
    @locked
    def __getitem__(self, rank: int | slice) -> Tree | list[Tree]:
        if not isinstance(rank, slice):
            rank = checked_rank(self, rank)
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

    def __contains__(self, tree: object) -> bool:
        return bool(ranks_of(self, [self._engine.id_of(tree)]))

    def index(self, tree: Tree) -> int:  # type: ignore[override]
        """The rank of an entry."""
        for rank in ranks_of(self, [self._engine.id_of(tree)]).values():
            return rank
        raise NotFoundError(f"tree {tree.id} is not in the catalog {self._name!r}")

    @locked
    def containing(self, subtree: Tree) -> list[Tree]:
        """The entries that have this subtree, in order of rank."""
        engine, info = self._engine, info_of(self)
        sieve = Ancestors(engine, engine.id_of(subtree))
        pages = Scan(engine, self._name, info).pages(range(info.size), sieves=[sieve])
        return engine.trees(tree for page in pages for _, tree in page)

    @locked
    def columns(self, rank: int) -> dict[str, int | str | None]:
        """The family's columns for one entry, as its SQL view has them."""
        rank, definition = checked_rank(self, rank), info_of(self).definition
        (record,) = self._tables.read(self._name, rank, rank + 1, definition)
        return dict(zip(definition.columns, record[1:], strict=True))

    def _trees(self, start: int, stop: int) -> list[Tree]:
        return self._engine.trees([i for (i,) in self._tables.read(self._name, start, stop)])


def checked_rank(catalog: Catalog, rank: object) -> int:
    """A rank that a user gave, counted from the start."""
    number, ranks = as_integer("a rank", rank, allow_bool=True), range(len(catalog))
    try:
        return ranks[number]
    except IndexError:
        raise NotFoundError(
            f"the rank is out of range: the catalog {catalog.name!r} has {len(ranks)} entries"
        ) from None


@locked
def ranks_of(catalog: Catalog, trees: Sequence[int]) -> dict[int, int]:
    """The ranks of those trees that are entries."""
    return catalog._tables.ranks(catalog.name, trees) if len(catalog) else {}


def entries_among(catalog: Catalog, trees: list[int]) -> list[int]:
    return sorted(ranks_of(catalog, trees))


@locked
def info_of(catalog: Catalog) -> Info:
    info = catalog._tables.info(catalog.name)
    if info is None:
        raise _no_catalog(catalog.name)
    return info


class Catalogs(Mapping[str, Catalog]):
    """A store's catalogs, sorted by name. `del` drops one, and keeps its trees."""

    def __init__(self, engine: Engine[Tree]) -> None:
        self._engine, self._tables = engine, engine.catalog_tables

    def __getitem__(self, name: str) -> Catalog:
        if name not in (names := list(self)):
            raise self._absent(name, names)
        return Catalog(self._engine, name)

    def __delitem__(self, name: str) -> None:
        with self._engine.transaction():
            self._tables.drop(self[name].name)

    @locked
    def __iter__(self) -> Iterator[str]:
        return iter(self._tables.names())

    def __len__(self) -> int:
        return sum(1 for _ in self)

    @locked
    def _absent(self, name: str, names: list[str]) -> NotFoundError:
        """The error for a name that no catalog has. It tells how far the name's shards are."""
        sets: dict[int, dict[int, str]] = {}
        for other in names:
            if (parts := split_shard_name(other)) and parts[0] == name:
                info = self._tables.info(other)
                if info and info.definition.shard == parts[1:]:
                    sets.setdefault(parts[2], {})[parts[1]] = info.status
        if not sets:
            return _no_catalog(name)
        states = "; ".join(_shard_states(count, found) for count, found in sorted(sets.items()))
        return NotFoundError(f"{_no_catalog(name)} yet, only shards of it ({states})")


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
