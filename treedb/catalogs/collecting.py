"""Makes a catalog of a user's own objects."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from hashlib import blake2b
from itertools import islice
from typing import Any

from treedb.catalogs.families import TREES, family_named
from treedb.catalogs.families.record import in_batches
from treedb.catalogs.families.terms import Terms
from treedb.catalogs.populating import append_batch, call_with
from treedb.errors import InputError, require
from treedb.store.catalogs.appender import start_catalog
from treedb.store.catalogs.catalog import Catalog
from treedb.store.engine.core import engine_of
from treedb.store.queries.digests import Digests
from treedb.store.sql.catalog_info import COLLECTED
from treedb.store.store import Store
from treedb.support.containers import items_of
from treedb.support.progress import Progress, silent

_AT_ONCE = 8192


def collect(
    store: Store, name: str, objects: Iterable[Any], family: str | None = None, **parameters: Any
) -> Catalog:
    """A new catalog of these objects, each once, in the order in which they first come.

    An object is given as for `find`, in any numbering. With no family the objects are `Tree`s.
    The catalog is written whole or not at all.

    >>> import treedb
    >>> len(collect(treedb.open(), "mine", [[1, 2, 0], [2, 0, 1], [0, 0, 0]], "digraphs"))
    2
    """
    require(store, Store)
    if isinstance(objects, Mapping):
        raise InputError(f"expected a list of objects, not {type(objects).__name__}")
    items = items_of("a list of objects", objects)
    placed = ((f"object {number}", item) for number, item in enumerate(items))
    return collect_placed(store, name, placed, family, parameters)


def collect_placed(
    store: Store,
    name: str,
    placed: Iterable[tuple[str, Any]],
    family: str | None,
    parameters: dict[str, Any],
    progress: Progress = silent,
) -> Catalog:
    """Each object comes after the place that an error should name."""
    family = TREES if family is None else family
    collector = call_with(family, family_named(family).collector, parameters)
    engine, remaining, digest = engine_of(store), iter(placed), blake2b(digest_size=8)

    def describe(terms: Terms, pair: tuple[str, Any]) -> Sequence[Any]:
        try:
            return collector.describe(terms, pair[1])
        except InputError as error:
            raise InputError(f"{pair[0]}: {error}") from None

    with store.transaction():
        appender = start_catalog(store, name, collector.definition)
        # The user's code runs outside `in_batches`, which pauses the garbage collector.
        while pairs := list(islice(remaining, _AT_ONCE)):
            for batch in in_batches(pairs, describe, None):
                trees = append_batch(store, appender, batch, "unfinished", repeats=True)
                digests = engine.session.run(engine.part(Digests).of, trees)
                digest.update(b"".join(map(digests.__getitem__, trees)))
            progress("collecting", appender.info.position, None)
        final = collector.definition.parameters | collector.found()
        appender.redefine(final | {COLLECTED: digest.hexdigest()})
        appender.append([], [], 0, "complete")
    return appender.catalog
