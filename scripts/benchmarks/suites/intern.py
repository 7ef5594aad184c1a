"""`store.intern` into a new file beside a plain insertion of as many rows."""

import random
import sqlite3
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import treedb

from ..harness import Bench, Row, expect, timed
from ..workloads import MILLION, Workload, chain_of_cycles, standard

ResultRow = tuple[int, int, int, str, int]


def result_rows(work: Workload, classes: list[int]) -> list[ResultRow]:
    """A row for each distinct tree: id, label number, kind, children as text, and a hash key."""
    rng = random.Random(1)
    labels: dict[str, int] = {}
    rows: list[ResultRow] = []
    for node, number in enumerate(classes):
        if number == len(rows):
            label = labels.setdefault(work.labels[node], len(labels) + 1)
            kind = ("seq", "bag", "set").index(work.kinds[node]) if work.kinds else 0
            below = ",".join(str(classes[child] + 1) for child in work.children[node])
            rows.append((number + 1, label, kind, f"[{below}]", rng.getrandbits(64) - 2**63))
    return rows


def insert_plainly(path: Path, rows: list[ResultRow]) -> float:
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(
            "CREATE TABLE nodes"
            " (id INTEGER PRIMARY KEY, label INT, kind INT, children TEXT, key INT);"
            "CREATE INDEX by_key ON nodes (key)"
        )

        def insert() -> None:
            connection.executemany("INSERT INTO nodes VALUES (?, ?, ?, ?, ?)", rows)
            connection.commit()

        return timed(insert)[0]


def compare(bench: Bench, work: Workload, at_most: float) -> Iterator[Row]:
    classes = treedb.minimize(work.graph())
    rows = result_rows(work, classes)
    ids: list[int] = []

    def ours() -> float:
        with treedb.open(bench.new_file("ours")) as store:
            seconds, ids[:] = timed(store.intern, work.graph())
            expect(f"trees of {work.name}", len(store), work.trees or len(rows))
        return seconds

    def reopened() -> float:
        with treedb.open(bench.folder / "ours" / "trees.db") as store:
            seconds, again = timed(store.intern, work.graph())
            expect(f"{work.name} interned again", (len(store), again), (len(rows), ids))
        return seconds

    first, again, peer = bench.best(ours, reopened, lambda: insert_plainly(bench.new_file(), rows))
    pairs = len(set(zip(ids, classes, strict=True)))
    expect(f"ids of {work.name} against its classes", (len(set(ids)), pairs), (len(rows),) * 2)
    yield Row(f"`intern`: {work.title}", first, peer, "executemany", at_most=at_most)
    title = f"`intern` again after reopening: {work.name}"
    yield Row(title, again, first, "the first time", at_most=1)


def run(bench: Bench) -> Iterator[Row]:
    for work in standard(bench):
        yield from compare(bench, work, 3)
    yield from compare(bench, chain_of_cycles(bench.size(MILLION)), 1.5)
