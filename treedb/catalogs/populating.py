"""The one loop that writes any family's objects into a catalog."""

from __future__ import annotations

from collections.abc import Callable, Generator
from typing import TYPE_CHECKING, Any, TypeVar

from treedb.catalogs.dividing import check_division, divided
from treedb.catalogs.families import family_named
from treedb.catalogs.families.record import Batch, Enumeration
from treedb.enumerators.units import Shard
from treedb.errors import InputError, NotFoundError, require
from treedb.store.catalogs.appender import Appender, check_name
from treedb.store.catalogs.catalog import Catalog
from treedb.store.catalogs.shards import check_joinable, is_joined, join_shards
from treedb.store.sql.catalog_info import shard_name
from treedb.store.store import Store
from treedb.support.arguments import whole_number
from treedb.support.progress import Progress, callback

if TYPE_CHECKING:
    from concurrent.futures import Executor

Result = TypeVar("Result")


def populate(
    store: Store,
    name: str,
    family: str,
    *,
    limit: int | None = None,
    progress: Progress | None = None,
    shard: Shard | None = None,
    executor: Executor | None = None,
    **parameters: Any,
) -> Catalog:
    """Enumerate a family into the catalog `name`, until it is complete or has `limit` entries.

    Each batch is a transaction, and the same call goes on after the last one that committed.
    With `shard=(I, N)` it writes the catalog `name:I/N`, and gives that until all N are joined.
    The workers of an `executor` do the search, and never touch the store.

    >>> import treedb
    >>> len(populate(treedb.open(), "d4", "digraphs", n=4))
    19
    """
    require(store, Store)
    enumeration = divided(prepare(family, parameters, limit, shard), shard, executor)
    return fill(store, name, enumeration, limit, callback(progress))


def prepare(
    family: str, parameters: dict[str, Any], limit: int | None, shard: Shard | None = None
) -> Enumeration:
    """Check all the arguments, before any store is touched."""
    enumeration = call_with(family, family_named(family).prepare, parameters)
    if shard is not None:
        check_division(enumeration, shard)
    if limit is not None:
        whole_number("the limit", limit)
    elif enumeration.endless:
        raise InputError(f"these bounds leave infinitely many {family}; add a bound or a limit")
    return enumeration


def call_with(family: str, function: Callable[..., Result], parameters: dict[str, Any]) -> Result:
    """Call one of a family's functions with a user's keywords, which it may not take."""
    import inspect  # slow to load

    signature = inspect.signature(function)
    try:
        signature.bind(**parameters)
    except TypeError as error:
        known = ", ".join(signature.parameters) or "no parameter"
        raise InputError(f"{family}: {error} (it takes {known})") from None
    return function(**parameters)


def fill(
    store: Store, name: str, enumeration: Enumeration, limit: int | None, progress: Progress
) -> Catalog:
    definition = enumeration.definition
    if definition.shard is None:
        return _fill(store, name, enumeration, limit, progress)
    check_name(name)
    own_name = shard_name(name, *definition.shard)
    check_joinable(store, name, definition)
    try:
        if not is_joined(store, own_name, definition):
            _fill(store, own_name, enumeration, limit, progress)
            join_shards(store)
        if not is_joined(store, own_name, definition):
            return store.catalogs[own_name]
    except NotFoundError:
        # Another writer may have joined the shards meanwhile.
        if not is_joined(store, own_name, definition):
            raise
    return store.catalogs[name]


def _fill(
    store: Store, name: str, enumeration: Enumeration, limit: int | None, progress: Progress
) -> Catalog:
    appender = Appender(store, name, enumeration.definition)
    total = min((bound for bound in (limit, enumeration.total) if bound is not None), default=None)
    while appender.info.status != "complete":
        room = None if limit is None else limit - appender.info.size
        if room is not None and room <= 0:
            more = next(enumeration.batches(appender.info.position, 1), None)
            if _write(store, appender, enumeration, None, "limited" if more else "complete"):
                break
            continue
        start = appender.info.position
        batches = enumeration.batches(start, room)
        try:
            for batch in batches:
                if not _write(store, appender, enumeration, batch, "unfinished"):
                    break
                progress("populating", appender.info.size, total)
            else:
                if room is None or appender.info.position - start < room:
                    _write(store, appender, enumeration, None, "complete")
        finally:
            if isinstance(batches, Generator):  # it may have tasks to cancel
                batches.close()
    return appender.catalog


def _write(
    store: Store, appender: Appender, enumeration: Enumeration, batch: Batch | None, status: str
) -> bool:
    """Commit a batch with its trees, unless another writer has moved the catalog on."""
    with store.transaction():
        if not appender.is_current():
            return False
        if batch is None:
            appender.append([], [], 0, status)
        else:
            append_batch(store, appender, batch, status, repeats=enumeration.repeats)
        return True


def append_batch(
    store: Store, appender: Appender, batch: Batch, status: str, *, repeats: bool
) -> list[int]:
    """Intern a batch, and give the entries that it adds. With `repeats`, some may be there."""
    ids = store.intern(batch.graph)
    trees, values = [ids[root] for root in batch.roots], batch.values
    if repeats:
        known = appender.known(trees)
        firsts = {tree: row for row, tree in reversed(list(enumerate(trees)))}
        rows = sorted(row for tree, row in firsts.items() if tree not in known)
        trees = [trees[row] for row in rows]
        values = [[column[row] for row in rows] for column in values]
    appender.append(trees, values, len(batch.roots), status, units=batch.units)
    return trees
