"""The calls that a compiler makes in its inner loop: `store.node` and `==`."""

import random
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import treedb

from ..harness import Bench, Row, expect, timed
from ..workloads import MILLION, ring

CALLS = 200_000
SAME = 1.2
"""The ratio that still counts as the same time, given the noise of a timer."""


def dict_hash_consing() -> Callable[..., object]:
    table: dict[object, object] = {}

    def node(label: str, *children: object, kind: str = "seq") -> object:
        key = (label, kind, children)
        found = table.get(key)
        if found is None:
            found = table[key] = object()
        return found

    return node


def cached_calls(node: Callable[..., Any]) -> Callable[[], float]:
    """Make a thousand binary nodes, and return a trial that asks for them again."""
    rng = random.Random(1)
    trees, calls = [node("leaf")], []
    for _ in range(1000):
        calls.append((rng.choice("fgh"), rng.choice(trees), rng.choice(trees)))
        trees.append(node(*calls[-1]))
    expect("cached nodes", [node(*call) for call in calls], trees[1:])
    calls *= CALLS // len(calls)

    def loop() -> None:
        for label, left, right in calls:
            node(label, left, right)

    return lambda: timed(loop)[0] / CALLS


def comparisons(store: treedb.Store, size: int) -> Callable[[], float]:
    """A trial that compares a ring with itself unrolled once, and with its next node."""
    ids = store.intern(ring(size).graph())
    tree, following = store[ids[1]], store[ids[2]]
    pairs = [(tree, store.node("a", following)), (tree, following)] * (CALLS // 2)

    def loop() -> list[bool]:
        return [a == b for a, b in pairs]

    expect("comparisons", loop()[:2], [True, False])
    return lambda: timed(loop)[0] / CALLS


def run(bench: Bench) -> Iterator[Row]:
    with treedb.open(bench.new_file()) as store:
        best = partial(bench.best, runs=9)
        ours, peer = best(cached_calls(store.node), cached_calls(dict_hash_consing()))
        yield Row("`store.node`, cached", ours, peer, "a dict", at_most=3)
        size = bench.size(MILLION)
        large, small = best(comparisons(store, size), comparisons(store, 10))
        yield Row(f"`a == b`, {size:,} nodes", large, small, "10 nodes", at_most=SAME)
