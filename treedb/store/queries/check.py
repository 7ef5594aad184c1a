"""Verifies a store against the rules of its format."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from itertools import pairwise, zip_longest

from treedb.errors import DamagedStoreError
from treedb.formats.document import name_fault
from treedb.graph.arrays import BAG, SEQ, longs
from treedb.graph.canonical import CanonicalForm
from treedb.graph.components import Waves
from treedb.graph.graph import label_fault
from treedb.graph.refine import Refiner, classes_of
from treedb.graph.rows import Rows, relative, reversed_edges
from treedb.store.engine.core import Engine
from treedb.store.engine.handle import Handle
from treedb.store.engine.loader import pages
from treedb.store.engine.records import Records
from treedb.store.sql import inspection
from treedb.store.sql.catalogs import CatalogTables
from treedb.store.sql.database import Database
from treedb.support.progress import Progress


def check(engine: Engine[Handle], progress: Progress) -> None:
    """Raise DamagedStoreError for the first fault. Rows that arrive meanwhile are left out."""
    engine.session.flush()
    for fault in _faults(engine, progress):
        raise engine.database.damaged(fault)


def _faults(engine: Engine[Handle], progress: Progress) -> Iterator[str]:
    """Each step relies on those before it, so only the first fault may be asked for.

    All is read from SQL, and nothing from the working set.
    """
    database, catalogs, memos = engine.database, engine.catalog_tables, engine.memo_table
    yield from database.faults()
    yield from (f"it lacks {table}" for table in inspection.missing_tables(database))
    for table in inspection.tables_with_strays(database):
        yield f"{table} has an id out of range"
    for name in [*engine.name_table.all(), *catalogs.names(), *memos.names()]:
        if fault := name_fault(name):
            yield f"the name {name!r:.80}: {fault}"
    yield from catalogs.faults()
    for name in catalogs.names():
        yield from _entry_faults(database, catalogs, name)
    for name in memos.names():
        for page in memos.pages(name, memos.trees(name)):
            for text in page.values():
                memos.decode(name, text)

    last, last_label = engine.tree_tables.end()
    records = Records()
    for low, high in pages(1, last):
        progress("reading", low - 1, last)
        engine.loader.scan(low, high + 1, records)
    steps = [
        _label_faults(database, records.rows, last_label),
        _node_faults(records),
        _parent_faults(database, records.rows),
        _equal_trees(records.rows),
        _component_faults(database, records),
    ]
    for done, step in enumerate(steps):
        progress("checking", done, len(steps))
        yield from step
    progress("checking", len(steps), len(steps))


def _entry_faults(database: Database, catalogs: CatalogTables, name: str) -> Iterator[str]:
    """A catalog that another process drops or replaces meanwhile has no faults."""
    if info := catalogs.info(name):
        try:
            fault = next(inspection.entry_faults(database, catalogs, name, info), None)
        except DamagedStoreError:
            if catalogs.info(name) == info:
                raise
        else:
            if fault and catalogs.info(name) == info:
                yield fault


def _label_faults(database: Database, rows: Rows, last: int) -> Iterator[str]:
    used = set(memoryview(rows.labels)[: rows.count])
    seen: dict[str, int] = {}
    for label_id, text in inspection.scan(database, "labels", last):
        if fault := label_fault(text):
            yield f"label {label_id}: {fault}"
        if seen.setdefault(text, label_id) != label_id:
            yield f"labels {seen[text]} and {label_id} have the same text"
    if missing := used.difference(seen.values()):
        yield f"tree {memoryview(rows.labels).tolist().index(min(missing)) + 1} has no label"
    if len(used) != last:
        yield "a label belongs to no tree"


def _node_faults(records: Records) -> Iterator[str]:
    rows = records.rows
    for row, key in enumerate(memoryview(records.keys)[: rows.count]):
        _, kind, children = rows.node(row)
        if max(children, default=0) > rows.count:
            yield f"tree {row + 1} has the child {max(children)}, which is missing"
        if kind != SEQ and any(a > b or (a == b and kind != BAG) for a, b in pairwise(children)):
            yield f"the children of tree {row + 1} are not in order"
        if key != rows.key(row):
            yield f"tree {row + 1} does not match its key"


def _parent_faults(database: Database, rows: Rows) -> Iterator[str]:
    flat = iter(reversed_edges(rows, 1))
    stored = (
        pair
        for pair in inspection.scan(database, "parents", rows.count)
        if type(pair[1]) is not int or pair[1] <= rows.count
    )
    for wanted, found in zip_longest(zip(flat, flat, strict=True), stored):
        if wanted != found:
            child = min(pair[0] for pair in (wanted, found) if pair)
            yield f"the parents of tree {child} are not those of its edges"


def _equal_trees(rows: Rows) -> Iterator[str]:
    """Refines the whole graph at once, so that it owes nothing to the interner's three cases."""
    classes = classes_of(relative(rows, 0, rows.count, 1))
    if max(classes, default=-1) + 1 < rows.count:
        first: dict[int, int] = {}
        for tree_id, number in enumerate(classes, 1):
            if first.setdefault(number, tree_id) != tree_id:
                yield f"trees {first[number]} and {tree_id} are equal"


def _cycles(rows: Rows) -> Iterator[list[int]]:
    """The rows of each strong component that has an edge."""
    children = memoryview(rows.children)[: rows.offsets[rows.count]]
    waves = Waves()
    waves.find(rows.offsets[: rows.count + 1], array("i", (child - 1 for child in children)))
    members, starts = memoryview(waves.members), memoryview(waves.starts)
    for number, cyclic in enumerate(memoryview(waves.cyclic)[: waves.count]):
        if cyclic:
            yield members[starts[number] : starts[number + 1]].tolist()


def _component_faults(database: Database, records: Records) -> Iterator[str]:
    rows, sizes, component_of = records.rows, {}, longs(records.rows.count)
    for members in _cycles(rows):
        first, size = min(members) + 1, len(members)
        sizes[first] = size
        if max(members) + 1 >= first + size or (
            rows.greatest_child(first - 1, first - 1 + size) >= first + size
        ):
            yield f"component {first} has a later child, or ids that are not consecutive"
        component_of[first - 1 : first - 1 + size] = longs(size, first)
    stated = memoryview(records.components)[: rows.count]
    for tree_id, (wanted, found) in enumerate(zip(component_of, stated, strict=True), 1):
        if wanted != found:
            yield f"tree {tree_id} is not in the component that it states"
    form, refiner, expected = CanonicalForm(), Refiner(), Rows()
    for first, size, key in inspection.scan(database, "components", rows.count):
        if sizes.pop(first, None) != size:
            yield f"component {first} is not a cycle of the size that it states"
        # No two trees are equal, so the form has as many rows as the cycle.
        form.make(relative(rows, first - 1, size, first), refiner)
        for row in range(size):
            form.as_stored(row, first, expected)
            if not expected.same(0, rows, first - 1 + row):
                yield f"component {first} is not in canonical order"
        if key != form.key:
            yield f"component {first} does not match its key"
    yield from (f"component {first} is missing" for first in sizes)
