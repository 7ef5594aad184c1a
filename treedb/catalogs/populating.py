"""The one loop that writes any family's objects into a catalog."""

from __future__ import annotations

from typing import Any

from treedb.catalogs.family import Batch, Enumeration, family_named
from treedb.enumerators.arguments import whole_number
from treedb.errors import InputError, require
from treedb.progress import Progress, callback
from treedb.store.catalogs import Catalog, CatalogWriter
from treedb.store.store import Store


def populate(
    store: Store,
    name: str,
    family: str,
    *,
    limit: int | None = None,
    progress: Progress | None = None,
    **parameters: Any,
) -> Catalog:
    """Enumerate a family into the catalog `name`, until it is complete or has `limit` entries.

    Each batch is a transaction, and the same call goes on after the last one that committed.
    """
    require(store, Store)
    return fill(store, name, prepare(family, parameters, limit), limit, callback(progress))


def prepare(family: str, parameters: dict[str, Any], limit: int | None) -> Enumeration:
    """Check all the arguments, before any store is touched."""
    import inspect  # slow to load

    prepare_family = family_named(family).prepare
    signature = inspect.signature(prepare_family)
    try:
        signature.bind(**parameters)
    except TypeError as error:
        raise InputError(
            f"{family}: {error} (it takes {', '.join(signature.parameters)})"
        ) from None
    enumeration = prepare_family(**parameters)
    if limit is not None:
        whole_number("the limit", limit)
    elif enumeration.endless:
        raise InputError(f"these bounds leave infinitely many {family}; add a bound or a limit")
    return enumeration


def fill(
    store: Store, name: str, enumeration: Enumeration, limit: int | None, progress: Progress
) -> Catalog:
    writer = CatalogWriter(store, name, enumeration.definition)
    total = min((bound for bound in (limit, enumeration.total) if bound is not None), default=None)
    while writer.info.status != "complete":
        room = None if limit is None else limit - writer.info.size
        if room is not None and room <= 0:
            more = next(enumeration.batches(writer.info.position, 1), None)
            if _write(store, writer, enumeration, None, "limited" if more else "complete"):
                break
            continue
        start = writer.info.position
        for batch in enumeration.batches(start, room):
            if not _write(store, writer, enumeration, batch, "unfinished"):
                break
            progress("populating", writer.info.size, total)
        else:
            if room is None or writer.info.position - start < room:
                _write(store, writer, enumeration, None, "complete")
    return writer.catalog


def _write(
    store: Store, writer: CatalogWriter, enumeration: Enumeration, batch: Batch | None, status: str
) -> bool:
    """Commit a batch with its trees, unless another writer has moved the catalog on."""
    with store.transaction():
        if not writer.is_current():
            return False
        if batch is None:
            writer.append([], [], 0, status)
            return True
        ids = store.intern(batch.graph)
        trees, values = [ids[root] for root in batch.roots], batch.values
        if enumeration.repeats:
            known = writer.known(trees)
            firsts = {tree: row for row, tree in reversed(list(enumerate(trees)))}
            rows = sorted(row for tree, row in firsts.items() if tree not in known)
            trees = [trees[row] for row in rows]
            values = [[column[row] for row in rows] for column in values]
        writer.append(trees, values, len(batch.roots), status)
        return True
