"""One store grown to ten million trees in batches, in a fresh process."""

import multiprocessing
import random
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import treedb

from ..harness import Bench, Row, expect, note
from ..workloads import MILLION
from .memory import STATUS, resident_bytes

BATCHES = 100
GIB = 1 << 10  # in MiB


def batch(
    store: treedb.Store, rng: random.Random, number: int, size: int, old: float
) -> treedb.Graph:
    """Distinct new trees, like a compiler's: over each other, over old ones, and in small cycles.

    Each has the node before it as a child, so no two are equal. The share `old` also have a
    child drawn from the whole store, and one in a thousand closes a cycle.
    """
    stored = len(store)
    labels = [f"batch {number}"]
    children: list[list[int | treedb.Tree]] = [[]]
    for node in range(1, size):
        labels.append(f"label {rng.randrange(1000)}")
        if node % 1000 == 500 and node + 3 < size:
            second: int | treedb.Tree = node + 3
        elif stored and rng.random() < old:
            second = store[rng.randint(1, stored)]
        else:
            second = rng.randrange(node)
        children.append([node - 1, second])
    return treedb.Graph(labels, children)


def grow(path: Path, total: int, old: float) -> tuple[list[float], int]:
    rng, seconds = random.Random(1), []
    with treedb.open(path) as store:
        for number in range(BATCHES):
            graph = batch(store, rng, number, total // BATCHES, old)
            start = time.perf_counter()
            store.intern(graph)
            seconds.append(time.perf_counter() - start)
        expect("trees in the grown store", len(store), total)
    return seconds, resident_bytes("VmHWM")


def run(bench: Bench) -> Iterator[Row]:
    if not STATUS.exists():
        note(f"skipped scale: it needs {STATUS}")
        return
    # Every tree has one new child, so half of all children are old when each has one that is.
    yield from rows(bench, 0.1, "", 2)
    yield from rows(bench, 1.0, ", half of the children old", None)


def rows(bench: Bench, old: float, detail: str, at_most: float | None) -> Iterator[Row]:
    total, path = bench.size(10 * MILLION), bench.new_file()
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        seconds, peak = pool.submit(grow, path, total, old).result()
    tenth, work = BATCHES // 10, f"a store grown to {total:,} trees{detail}"
    first, last = sum(seconds[:tenth]), sum(seconds[-tenth:])
    yield Row(f"{work}: the last tenth", last, first, "the first", at_most=at_most)
    yield Row(f"{work}: peak memory", peak >> 20, GIB, "the budget", at_most=1, unit="MiB")
    yield Row(f"{work}: its file", path.stat().st_size >> 20, GIB, "a GiB", unit="MiB")
