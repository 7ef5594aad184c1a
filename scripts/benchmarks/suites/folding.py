"""Many small cycles that point into one stored cycle and use its labels, one call each.

The calls share a transaction, so that the wait for the disk hides no growth.
"""

import random
import shutil
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import treedb

from ..harness import PATIENCE, Bench, Row, expect, note, timed
from ..workloads import lyndon_words

CYCLES = 2_000
SMALL, LARGE = 2_000, 200_000

Cycles = Iterator[tuple[list[str], list[list[int | treedb.Tree]], int]]
"""The labels and children of each small cycle, and the number of trees that it adds."""


def two_way_ring(size: int) -> tuple[list[str], list[list[int]]]:
    """Two odd labels, because with one a ring of sets equals its mirror image."""
    children = [[(node + 1) % size, (node - 1) % size] for node in range(size)]
    return ["b", "c"] + ["a"] * (size - 2), children


def pairs_along(store: treedb.Store, ids: list[int]) -> Cycles:
    """Copies of two neighbours all round the ring. Every second one has an edge astray."""
    for number in range(CYCLES + 1):
        at = 2 + number // 2 * (len(ids) - 10) // (CYCLES // 2)
        astray = number % 2
        before, after = store[ids[at - 1]], store[ids[at + (5 if astray else 2)]]
        yield ["a", "a"], [[1, before], [after, 0]], 2 * astray


def hub(size: int) -> tuple[list[str], list[list[int]]]:
    return ["b"] + ["a"] * (size - 1), [[(node + 1) % size, 0] for node in range(size)]


def random_hub(size: int) -> tuple[list[str], list[list[int]]]:
    return ["c", *random.Random(1).choices("ab", k=size - 1)], hub(size)[1]


def rings_on_hub(store: treedb.Store, ids: list[int]) -> Cycles:
    """Rings of up to 14 nodes whose only outside child is the hub."""
    for word in islice(lyndon_words(), CYCLES + 1):
        size = len(word)
        yield list(word), [[(node + 1) % size, store[ids[0]]] for node in range(size)], size


@dataclass(frozen=True)
class Shape:
    name: str
    stored: Callable[[int], tuple[list[str], list[list[int]]]]
    cycles: Callable[[treedb.Store, list[int]], Cycles]


SHAPES = [
    Shape("ring", two_way_ring, pairs_along),
    Shape("cycle with a hub", hub, rings_on_hub),
    Shape("cycle with a hub and random labels", random_hub, rings_on_hub),
]


def intern_each(store: treedb.Store, graphs: list[treedb.Graph]) -> int:
    """The number of calls made. It stops early, so that a slow build cannot stall the run."""
    deadline = time.perf_counter() + PATIENCE
    for done, graph in enumerate(graphs, 1):
        store.intern(graph)
        if time.perf_counter() > deadline:
            return done
    return len(graphs)


def prepare(bench: Bench, shape: Shape, kind: str, size: int, warm: bool) -> Callable[[], float]:
    original = bench.new_file(str(size))
    with treedb.open(original) as store:
        ids = store.intern(treedb.Graph(*shape.stored(size), [kind] * size))

    def trial() -> float:
        with treedb.open(shutil.copy(original, bench.new_file())) as store, store.transaction():
            cycles = list(shape.cycles(store, ids))
            first, *rest = (
                treedb.Graph(labels, below, [kind] * len(labels)) for labels, below, _ in cycles
            )
            if warm:
                store[ids[0]].subtrees()
            store.intern(first)
            seconds, done = timed(intern_each, store, rest)
            added = sum(new for *_, new in cycles[: done + 1])
            expect(f"trees on the {shape.name}", len(store), size + added)
        if done < CYCLES:
            note(f"{shape.name}, {kind}, {size:,} nodes: scaled up from the first {done} calls")
        return seconds * CYCLES / done

    return trial


def run(bench: Bench) -> Iterator[Row]:
    size = bench.size(LARGE)
    cases = [(shape, kind, False) for shape in SHAPES for kind in ("seq", "set")]
    # A small store is soon in memory, so only with `warm` do the two sides differ in size alone.
    cases += [(SHAPES[0], kind, True) for kind in ("seq", "set")]
    for shape, kind, warm in cases:
        trials = (prepare(bench, shape, kind, each, warm) for each in (size, SMALL))
        large, small = bench.best(*trials)
        work = f"{CYCLES:,} small `{kind}` cycles into a {shape.name}, {size:,} nodes"
        yield Row(work + ", read before" * warm, large, small, f"{SMALL:,} nodes", at_most=3)
