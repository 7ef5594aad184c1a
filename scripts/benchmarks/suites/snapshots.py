"""A snapshot that names each type of a kernel: the sizes that `duplicates` needs, and `compact`."""

import random
from collections.abc import Iterator

import treedb
from treedb.store.engine.core import engine_of
from treedb.store.queries.sizes import sizes

from ..harness import Bench, Row, expect, timed
from ..workloads import read_graph


def run(bench: Bench) -> Iterator[Row]:
    if (path := bench.input("linux-types.json.gz")) is None:
        return
    kernel = read_graph("linux-types", path)
    with treedb.open(bench.new_file("source")) as store:
        ids = store.intern(treedb.Graph(kernel.labels, kernel.children, kernel.kinds))
        store.names["v"] = store.snapshot({f"type {n}": store[i] for n, i in enumerate(ids)})

        distinct = sorted(set(ids))
        sample = random.Random(1).sample(distinct, len(distinct) // 100)
        ours, found = timed(sizes, engine_of(store).held, distinct)
        peer, walked = timed(lambda: [store[i].size for i in sample])
        expect("the sizes", [found[i] for i in sample], walked)
        work = f"sizes of {len(distinct):,} kernel types"
        yield Row(work, ours, 100 * peer, "`tree.size`, 100 times a hundredth", faster=5)

        def compact() -> float:
            seconds, report = timed(store.compact, bench.new_file())
            expect("the trees kept", len(report.ids), len(store))
            return seconds

        def merge() -> float:
            with treedb.open(bench.new_file()) as new:
                return timed(new.merge, store)[0]

        ours, peer = bench.best(compact, merge, runs=2)
        work = f"`compact` of {len(store):,} trees, all kept"
        yield Row(work, ours, peer, "`merge` into a new file", at_most=1.5)
