"""The peak memory of interning the random graph, in a fresh process."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import treedb

from ..harness import Bench, Row, expect, note
from ..workloads import MILLION, random_graph

# getrusage would not do: its peak is inherited from the parent process.
STATUS = Path("/proc/self/status")
BUDGET = 400


def resident_bytes(field: str) -> int:
    fields = dict(line.split(":", 1) for line in STATUS.read_text().splitlines())
    return int(fields[field].split()[0]) * 1024


def bytes_above_input(path: Path, size: int) -> int:
    # The lists stay alive, so that interning cannot hide in the memory that they would free.
    work = random_graph(size)
    graph = work.graph()
    with treedb.open(path) as store:
        before = resident_bytes("VmRSS")
        store.intern(graph)
        peak = resident_bytes("VmHWM")
        expect("trees of the random graph", len(store), len(set(treedb.minimize(graph))))
    return peak - before


def run(bench: Bench) -> Iterator[Row]:
    if not STATUS.exists():
        note(f"skipped memory: it needs {STATUS}")
        return
    size = bench.size(MILLION)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        used = pool.submit(bytes_above_input, bench.new_file(), size).result()
    work = f"peak memory of `intern` above the input: random, {size:,} nodes"
    yield Row(work, used / size, BUDGET, "the budget", at_most=1, unit="bytes a node")
