"""How the time grows with ten times the input, on graphs that make simple methods quadratic."""

from collections.abc import Iterator
from functools import partial

import treedb

from ..harness import Bench, Row, expect, timed
from ..workloads import MILLION, Workload, chain_of_cycles, fibonacci_ring, ring


def minimize(bench: Bench, work: Workload) -> float:
    seconds, classes = timed(treedb.minimize, work.graph())
    expect(f"classes of {work.title}", len(set(classes)), work.trees)
    return seconds


def intern(bench: Bench, work: Workload) -> float:
    with treedb.open(bench.new_file()) as store:
        seconds, _ = timed(store.intern, work.graph())
        expect(f"trees of {work.title}", len(store), work.trees)
    return seconds


def run(bench: Bench) -> Iterator[Row]:
    size = bench.size(MILLION)
    for family in (ring, fibonacci_ring, chain_of_cycles):
        large, small = family(size), family(size // 10)
        for call in (minimize, intern):
            ours, peer = bench.best(partial(call, bench, large), partial(call, bench, small))
            work = f"growth of `{call.__name__}`: {large.title}"
            yield Row(work, ours, peer, "a tenth of the size", at_most=20)
