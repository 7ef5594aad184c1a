"""Verifies a store against the rules of its format."""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from itertools import pairwise, zip_longest

from treedb.errors import DamagedStoreError
from treedb.formats.document import name_fault
from treedb.graph.arrays import BAG, SEQ, node_key
from treedb.graph.components import Waves
from treedb.graph.graph import label_fault
from treedb.graph.rows import (
    Rows,
    absolute,
    canonical_form,
    classify,
    component_key,
    pack,
    relative,
    reversed_edges,
)
from treedb.progress import Progress
from treedb.store.sql import survey
from treedb.store.sql.catalogs import CatalogRows
from treedb.store.sql.database import Database
from treedb.store.sql.names import NameRows
from treedb.store.sql.nodes import Nodes


def check(database: Database, progress: Progress) -> None:
    """Raise DamagedStoreError for the first fault. Rows that arrive meanwhile are left out."""
    nodes = Nodes(database)
    for fault in _faults(database, nodes, progress):
        raise nodes.damaged(fault)


def _faults(database: Database, nodes: Nodes, progress: Progress) -> Iterator[str]:
    """Each step relies on those before it, so only the first fault may be asked for."""
    yield from database.faults()
    yield from (f"it lacks {table}" for table in survey.missing_tables(database))
    yield from (f"{table} has an id out of range" for table in survey.tables_with_strays(database))
    catalogs = CatalogRows(database)
    for name in [*NameRows(database).all(), *catalogs.names()]:
        if fault := name_fault(name):
            yield f"the name {name!r:.80}: {fault}"
    yield from catalogs.faults()
    for name in catalogs.names():
        yield from _entry_faults(database, catalogs, name)

    last, last_label = nodes.last_ids()
    component_of = array("q")

    def read() -> Iterator[tuple[int, int, tuple[int, ...]]]:
        for row in nodes.scan(1, last + 1):
            if len(component_of) % 16384 == 0:
                progress("reading", len(component_of), last)
            component_of.append(row.component)
            yield row[1:4]

    rows = pack(read())
    steps = [
        _label_faults(database, rows, last_label),
        _node_faults(database, rows),
        _parent_faults(database, rows),
        _equal_trees(rows),
        _component_faults(database, rows, component_of),
    ]
    for done, step in enumerate(steps):
        progress("checking", done, len(steps))
        yield from step
    progress("checking", len(steps), len(steps))


def _entry_faults(database: Database, catalogs: CatalogRows, name: str) -> Iterator[str]:
    """A catalog that another process drops or replaces meanwhile has no faults."""
    if info := catalogs.info(name):
        try:
            fault = next(survey.entry_faults(database, name, info), None)
        except DamagedStoreError:
            if catalogs.info(name) == info:
                raise
        else:
            if fault and catalogs.info(name) == info:
                yield fault


def _label_faults(database: Database, rows: Rows, last: int) -> Iterator[str]:
    used = set(rows.labels)
    if len(used) != last or max(used, default=0) != last:
        yield "a label belongs to no tree"
    seen: dict[str, int] = {}
    for label_id, text in survey.scan(database, "labels", last):
        if fault := label_fault(text):
            yield f"label {label_id}: {fault}"
        if seen.setdefault(text, label_id) != label_id:
            yield f"labels {seen[text]} and {label_id} have the same text"


def _node_faults(database: Database, rows: Rows) -> Iterator[str]:
    for row, (key,) in enumerate(survey.scan(database, "keys", len(rows))):
        kind, children = rows.kinds[row], rows.children_of(row)
        if max(children, default=0) > len(rows):
            yield f"tree {row + 1} has the child {max(children)}, which is missing"
        if kind != SEQ and any(a > b or (a == b and kind != BAG) for a, b in pairwise(children)):
            yield f"the children of tree {row + 1} are not in order"
        if key != node_key(rows.labels[row], kind, children, 0, len(children)):
            yield f"tree {row + 1} does not match its key"


def _parent_faults(database: Database, rows: Rows) -> Iterator[str]:
    flat = iter(reversed_edges(rows, 1))
    stored = (
        pair
        for pair in survey.scan(database, "parents", len(rows))
        if type(pair[1]) is not int or pair[1] <= len(rows)
    )
    for wanted, found in zip_longest(zip(flat, flat, strict=True), stored):
        if wanted != found:
            child = min(pair[0] for pair in (wanted, found) if pair)
            yield f"the parents of tree {child} are not those of its edges"


def _equal_trees(rows: Rows) -> Iterator[str]:
    """Refines the whole graph at once, so that it owes nothing to the interner's three cases."""
    classes, count = classify(relative(rows, 1))
    if count < len(rows):
        first: dict[int, int] = {}
        for tree_id, number in enumerate(classes, 1):
            if first.setdefault(number, tree_id) != tree_id:
                yield f"trees {first[number]} and {tree_id} are equal"


def _component_faults(database: Database, rows: Rows, stated: array[int]) -> Iterator[str]:
    waves = Waves(rows.offsets, array("i", (child - 1 for child in rows.children)))
    sizes: dict[int, int] = {}
    for number, cyclic in enumerate(waves.cyclic):
        members = waves.members[waves.starts[number] : waves.starts[number + 1]]
        first = min(members) + 1 if cyclic else 0
        if any(stated[row] != first for row in members):
            yield f"tree {min(members) + 1} is not in the component that it states"
        if cyclic:
            sizes[first] = len(members)
            if max(max(rows.children_of(row)) for row in members) >= first + len(members):
                yield f"component {first} has a later child, or ids that are not consecutive"
    for first, size, key in survey.scan(database, "components", len(rows)):
        if sizes.pop(first, None) != size:
            yield f"component {first} is not a cycle of the size that it states"
        stored = rows.stretch(first - 1, first - 1 + size)
        minimal, _ = canonical_form(relative(stored, first))
        if absolute(minimal, first) != stored:
            yield f"component {first} is not in canonical order"
        if key != component_key(minimal):
            yield f"component {first} does not match its key"
    yield from (f"component {first} is missing" for first in sizes)
