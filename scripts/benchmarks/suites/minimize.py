"""`treedb.minimize` beside OpenFst's minimisation of the same graph as an automaton."""

from collections.abc import Iterator
from typing import Any

import pynini
import pywrapfst

import treedb

from ..harness import Bench, Row, expect, timed
from ..workloads import Workload, standard


def entry_points(children: list[list[int]]) -> Iterator[int]:
    """Few nodes from which all are reached: OpenFst drops the states that it cannot reach."""
    pointed_at = {child for below in children for child in below}
    seen = bytearray(len(children))
    for root in sorted(range(len(children)), key=pointed_at.__contains__):
        if not seen[root]:
            yield root
        waiting = [root]
        while waiting:
            node = waiting.pop()
            if not seen[node]:
                seen[node] = True
                waiting += children[node]


def automaton(work: Workload) -> Any:
    """An unweighted acceptor with a state for each node, and one more to start from.

    An arc reads a label and a position, so sets become sequences. A leaf loops on its label.
    """
    fst = pynini.Fst()
    one = pywrapfst.Weight.one(fst.weight_type())
    start = len(work.labels)
    fst.add_states(start + 1)
    fst.set_start(start)
    symbols: dict[tuple[str | None, int], int] = {}

    def add_arc(source: int, label: str | None, position: int, target: int) -> None:
        symbol = symbols.setdefault((label, position), len(symbols) + 1)
        fst.add_arc(source, pywrapfst.Arc(symbol, symbol, one, target))

    for node, (label, below) in enumerate(zip(work.labels, work.children, strict=True)):
        fst.set_final(node, one)
        for position, child in enumerate(below) if below else [(-1, node)]:
            add_arc(node, label, position, child)
    for root in entry_points(work.children):
        add_arc(start, None, root, root)
    return fst.arcsort()


def compare(bench: Bench, work: Workload) -> Iterator[Row]:
    fst_seconds, fst = timed(automaton, work)
    as_sequences = len(set(treedb.minimize(treedb.Graph(work.labels, work.children))))
    graph_seconds = []

    def ours() -> float:
        building, graph = timed(work.graph)
        graph_seconds.append(building)
        seconds, classes = timed(treedb.minimize, graph)
        expect(f"classes of {work.name}", len(set(classes)), work.trees or as_sequences)
        return seconds

    def peer() -> float:
        seconds, minimal = timed(fst.copy().minimize)
        expect(f"classes of {work.name} by OpenFst", as_sequences, minimal.num_states() - 1)
        return seconds

    mine, theirs = bench.best(ours, peer)
    faster = 2 if work.name == "random" else 4
    yield Row(f"`minimize`: {work.title}", mine, theirs, "OpenFst", faster=faster)
    yield Row(
        f"building the `Graph`: {work.name}", min(graph_seconds), fst_seconds, "building the FST"
    )


def run(bench: Bench) -> Iterator[Row]:
    for work in standard(bench):
        yield from compare(bench, work)
