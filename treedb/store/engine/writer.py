"""Writes the working set's new rows to SQL, in bulk."""

from __future__ import annotations

from typing import TYPE_CHECKING

from treedb.graph.rows import reversed_edges
from treedb.store.engine.loader import PAGE, pages
from treedb.store.engine.records import Records
from treedb.store.engine.source import Mark
from treedb.store.engine.working_set import WorkingSet
from treedb.support.progress import Progress

if TYPE_CHECKING:
    from treedb.store.sql.trees import TreeTables


def write_rows(tables: TreeTables, held: WorkingSet, until: Mark, progress: Progress) -> None:
    """Write all that comes after `held.written`, up to a mark. The caller makes it atomic."""
    tables.check_end()
    first, stop = held.written[0] + 1, until[0] + 1
    for low, high in pages(held.written[1] + 1, until[1]):
        tables.add_labels(held.labels_among(low, high + 1))
    # Sorted over all the rows at once, the pairs fill their index page by page.
    pairs = reversed_edges(held.copy(first, stop, Records()).rows, first)
    total = stop - first + len(pairs) // 2
    for low, high in pages(first, stop - 1):
        progress("writing", low - first, total)
        tables.add_rows(held.copy(low, high + 1, Records()).encode())
        tables.add_cycles(held.cycles_among(low, high + 1))
    for start in range(0, len(pairs), 2 * PAGE):
        progress("writing", stop - first + start // 2, total)
        tables.add_parents(pairs[start : start + 2 * PAGE].tolist())
    progress("writing", total, total)
