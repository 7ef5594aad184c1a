"""Writes a new store with only the trees that names and catalogs reach."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from treedb.errors import InputError
from treedb.store.engine.core import StorePart, engine_of, locked
from treedb.store.merge import Contents, copy_contents, entry_pages, read_contents, read_rows
from treedb.store.sql.location import is_url
from treedb.store.tree import Tree
from treedb.support.progress import Progress

_BATCH_TREES = 16384


@dataclass(frozen=True)
class CompactReport:
    """What `Store.compact` did."""

    ids: Mapping[int, int]  # from the old id of each tree that was kept, to its new one
    dropped: int  # the number of trees that were left out
    dropped_memos: dict[str, int]  # for each memo, the number of values that went with them


def compact(
    store: StorePart[Tree],
    path: str,
    create: Callable[[Path], AbstractContextManager[StorePart[Tree]]],
    progress: Progress,
) -> CompactReport:
    from treedb.store.sql.sqlite.backup import new_file

    if is_url(path):
        raise InputError("a compaction writes a SQLite file, so give a path and not a URL")
    with new_file(Path(path), "compaction") as draft:
        contents = read_contents(store)
        kept = _reached(store, contents, progress)
        memos = {name: [i for i in trees if kept[i]] for name, trees in contents.memos.items()}
        with create(draft) as new:
            ids = copy_contents(new, store, contents._replace(memos=memos), progress, kept).ids
    lost = {name: len(trees) - len(memos[name]) for name, trees in contents.memos.items()}
    return CompactReport(ids, contents.last - len(ids), {n: k for n, k in lost.items() if k})


def _reached(store: StorePart[Tree], contents: Contents, progress: Progress) -> bytearray:
    """For each id, 1 if a name or a catalog reaches its tree."""
    marks = bytearray(contents.last + 1)
    for tree in contents.names.values():
        marks[tree] = 1
    for name, info in contents.catalogs.items():
        for start, records in entry_pages(store, name, info, 0, info.size):
            for record in records:
                marks[record[0]] = 1
            progress("reading a catalog", start + len(records), info.size)
    # Outside its own cycle a child has a smaller id than its parent, so one pass down is enough.
    first = contents.last + 1
    while (top := marks.rfind(1, 0, first)) > 0:
        first = _mark_children(store, marks, top)
        progress("finding what is in use", contents.last + 1 - first, contents.last)
    return marks


@locked
def _mark_children(store: StorePart[Tree], marks: bytearray, top: int) -> int:
    """Pass the marks on from some trees up to `top`, and give the first of those trees."""
    engine, first = engine_of(store), max(1, top + 1 - _BATCH_TREES)
    first = engine.held.component(first) or first
    records = read_rows(store, first, top + 1)
    stop = first + records.rows.count
    while (tree := marks.rfind(1, first, stop)) > 0:
        end = tree + 1
        if cycle := records.components[tree - first]:
            tree, end = cycle, cycle + engine.held.cycle_size(cycle)
            whole = first <= tree < end <= stop
            if not whole or records.rows.greatest_child(tree - first, end - first) >= end:
                raise engine.database.damaged(f"the cycle {cycle} has a wrong size")
        for row in range(tree - first, end - first):
            for child in records.rows.node(row)[2]:
                marks[child] = 1
        stop = tree
    return first
