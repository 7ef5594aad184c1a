"""`treedb changes` on two kernels against libbpf's deduplication, and the growth of `changes`."""

import ctypes
import ctypes.util
import gzip
import json
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import treedb
from treedb import Graph, Store, Tree
from treedb.types import changes

from ..harness import Bench, Row, expect, note, timed

KERNELS = ("linux-6.1.0-58.btf.gz", "linux-6.1.0-59.btf.gz")
CHANGED_STRUCTS = 14
# A process inherits its parent's peak, so a small one starts the command and reports on it.
PEAK = """\
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def dedup_seconds(library: str, files: list[Path]) -> float:
    """Only `btf__dedup` is timed, on the two files' types put together."""
    libbpf = ctypes.CDLL(library)
    libbpf.btf__new.restype = ctypes.c_void_p
    first, second = (
        ctypes.c_void_p(libbpf.btf__new(data, len(data)))
        for data in (gzip.decompress(file.read_bytes()) for file in files)
    )
    expect("btf__add_btf succeeds", libbpf.btf__add_btf(first, second) > 0, True)
    seconds, status = timed(libbpf.btf__dedup, first, None)
    expect("the status of btf__dedup", status, 0)
    libbpf.btf__free(first)
    libbpf.btf__free(second)
    return seconds


def kernels(bench: Bench) -> Iterator[Row]:
    files = [file for name in KERNELS if (file := bench.input(name))]
    if len(files) < len(KERNELS):
        return
    command = [sys.executable, "-m", "treedb", "changes", *map(str, files)]
    causes = json.loads(subprocess.run([*command, "--json"], stdout=subprocess.PIPE).stdout)[
        "causes"
    ]
    kinds = [cause["name"].split()[0] for cause in causes]
    types = [kind for kind in kinds if kind not in ("function", "variable")]
    expect("the changed types", types, ["struct"] * CHANGED_STRUCTS)
    work = "`treedb changes` of two kernels, the whole command"
    if library := ctypes.util.find_library("bpf"):
        ours, peer = bench.best(
            lambda: timed(lambda: subprocess.run(command, stdout=subprocess.DEVNULL))[0],
            lambda: dedup_seconds(library, files),
        )
        yield Row(work, ours, peer, "libbpf's `btf__dedup`", at_most=1)
    else:
        note("skipped the kernels' time: it needs libbpf")
    peak = int(subprocess.check_output([sys.executable, "-c", PEAK, *command])) / 1024
    yield Row(f"{work}: peak memory", peak, 1024, "the budget", at_most=1, unit="MiB")


def version(store: Store, shape: str, size: int, leaf: str) -> dict[str, Tree]:
    """Every tenth of `size` nodes has the leaf that differs between the versions."""
    rows: list[list[int]] = [[size + (i % 10 > 0)] for i in range(size)]
    for i, row in enumerate(rows):
        if shape == "one cycle":
            row += [(i + 1) % size, (7 * i + 3) % size]
        elif shape == "a ladder":
            row += [j for j in (i + 1, i + 2) if j < size]
    labels = [*(f"n{i}" for i in range(size)), leaf, "same", "all"]
    listed = [i for i in range(size) if leaf == "old" or i % 13]
    ids = store.intern(Graph(labels, [*rows, [], [], listed]))
    if shape == "one sequence":
        return {"All": store[ids[-1]]}
    return {f"N{i}": store[ids[i]] for i in range(size)}


def growth_seconds(shape: str, size: int) -> float:
    with treedb.open() as store:
        old, new = (version(store, shape, size, leaf) for leaf in ("old", "new"))
        seconds, found = timed(changes, old, new)
    expect(f"causes in {shape}", len(found.causes), 1 if len(old) == 1 else len(range(0, size, 10)))
    return seconds


def run(bench: Bench) -> Iterator[Row]:
    yield from kernels(bench)
    small = bench.size(10_000)
    for shape in ("one cycle", "a ladder", "one sequence"):
        large, base = bench.best(
            partial(growth_seconds, shape, 8 * small), partial(growth_seconds, shape, small)
        )
        work = f"`changes`, time a node: {shape} of {8 * small:,}"
        yield Row(work, large / 8 / small, base / small, f"{small:,} nodes", at_most=2)
