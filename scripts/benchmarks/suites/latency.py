"""Small calls in a store of a million trees beside the same calls in an empty one."""

from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

import treedb

from ..harness import Bench, Row, expect, timed
from ..workloads import MILLION, lyndon_words, random_graph, ring_of

CALLS = 100


def look_ups(path: Path) -> Callable[[], float]:
    """Store one small tree, so that even the empty store has it to find, and time finding it."""
    probe = treedb.Graph(["a", "b"], [[1, 1], []])
    with treedb.open(path) as store:
        ids = store.intern(probe)

    def loop() -> None:
        for _ in range(CALLS):
            with treedb.open(path) as store:
                expect("the look-up", store.find(probe), ids)

    return lambda: timed(loop)[0] / CALLS


def new_cycles(store: treedb.Store) -> Callable[[], float]:
    """A trial that commits rings that it has not made before, one call each."""
    words = lyndon_words()

    def trial() -> float:
        rings = [ring_of("ring", word) for word in islice(words, CALLS)]
        graphs = [each.graph() for each in rings]
        wanted = len(store) + sum(len(each.labels) for each in rings)
        seconds, _ = timed(lambda: [store.intern(graph) for graph in graphs])
        expect("trees after the new cycles", len(store), wanted)
        return seconds / CALLS

    return trial


def run(bench: Bench) -> Iterator[Row]:
    full, empty = bench.new_file("full"), bench.new_file("empty")
    with treedb.open(full) as store:
        store.intern(random_graph(bench.size(MILLION)).graph())
        among = f"among {len(store):,} trees"
    ours, peer = bench.best(look_ups(full), look_ups(empty), runs=5)
    yield Row(f"opening and one look-up, {among}", ours, peer, "empty store", at_most=2)
    with treedb.open(full) as large, treedb.open(empty) as small:
        ours, peer = bench.best(new_cycles(large), new_cycles(small), runs=5)
    yield Row(f"a small new cycle, {among}", ours, peer, "empty store", at_most=2)
