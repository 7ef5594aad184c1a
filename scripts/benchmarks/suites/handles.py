"""What a compiler does in its inner loops, beside the dict that its writer would otherwise use."""

import gc
import random
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import treedb

from ..harness import Bench, Row, expect, timed
from ..workloads import MILLION, ring

CALLS = 200_000
CYCLES = 20_000
SAME = 1.2
"""The ratio that still counts as the same time, given the noise of a timer."""

Calls = list[tuple[str, int, int]]  # a label, and the places of two earlier nodes


class Plain:
    __slots__ = ("children", "label")

    def __init__(self, label: str, children: tuple["Plain", ...]) -> None:
        self.label, self.children = label, children


def hash_consing() -> Callable[..., Plain]:
    table: dict[object, Plain] = {}

    def node(label: str, *children: Plain) -> Plain:
        key = (label, children)
        found = table.get(key)
        if found is None:
            found = table[key] = Plain(label, children)
        return found

    return node


def random_calls(count: int) -> Calls:
    rng = random.Random(1)
    calls: dict[tuple[str, int, int], None] = {}
    while (made := len(calls)) < count:
        calls[rng.choice("fgh"), rng.randint(0, made), rng.randint(0, made)] = None
    return list(calls)


def build(node: Callable[..., Any], calls: Calls) -> list[Any]:
    trees = [node("leaf")]
    for label, left, right in calls:
        trees.append(node(label, trees[left], trees[right]))
    return trees


def walk(trees: list[Any]) -> int:
    """Read each tree's label and children, and each child's label."""
    count = 0
    for tree in trees:
        if tree.label == "f":
            count += 1
        for child in tree.children:
            if child.label == "f":
                count += 1
    return count


def in_memory(node: Callable[..., Any], calls: Calls) -> tuple[list[float], int]:
    """The seconds for new nodes, a first walk, and the calls again in order and shuffled."""
    new, trees = timed(build, node, calls)
    walking, count = timed(walk, trees)
    repeated, again = timed(build, node, calls)
    expect("distinct and repeated nodes", (len(set(trees)), again), (len(calls) + 1, trees))
    shuffled = [(label, trees[left], trees[right]) for label, left, right in calls]
    random.Random(1).shuffle(shuffled)
    scattered = timed(lambda: [node(label, left, right) for label, left, right in shuffled])[0]
    return [new, walking, repeated, scattered], count


def on_file(bench: Bench, calls: Calls) -> list[float]:
    """The seconds for new nodes in one transaction, and for the same calls after reopening."""

    def commit() -> list[treedb.Tree]:
        with store.transaction():
            return build(store.node, calls)

    path = bench.new_file()
    with treedb.open(path) as store:
        new, trees = timed(commit)
    with treedb.open(path) as store:
        reopened, again = timed(build, store.node, calls)
    expect("ids after reopening", [tree.id for tree in again], [tree.id for tree in trees])
    return [new, reopened]


def small_cycles(count: int) -> float:
    """Each has an earlier tree of its own as a child, so each is new."""

    def loop() -> None:
        for leaf in leaves:
            store.intern(treedb.Graph(["a", "b"], [[1, leaf], [0]]))

    with treedb.open() as store:
        leaves = build(store.node, random_calls(count - 1))
        seconds = timed(loop)[0]
        expect("trees after the cycles", len(store), 3 * count)
    return seconds


def beside_a_dict(bench: Bench) -> Iterator[Row]:
    calls, cycles = random_calls(bench.size(CALLS)), bench.size(CYCLES)
    rounds = []
    for _ in range(1 if bench.quick else 5):
        peer, wanted = in_memory(hash_consing(), calls)
        with treedb.open() as store:
            ours, count = in_memory(store.node, calls)
        expect("the walk", count, wanted)
        seconds = [*peer, *ours, *on_file(bench, calls)]
        rounds.append([*(each / len(calls) for each in seconds), small_cycles(cycles) / cycles])
    best = list(map(min, zip(*rounds, strict=True)))
    peer_new, peer_walk, peer_again, peer_shuffled = best[:4]
    new, walking, again, shuffled, committed, reopened, cycle = best[4:]
    name = "a new node in a dict"
    yield Row("`store.node`, new, in memory", new, peer_new, name, at_most=1.5)
    yield Row("the same on a file, commit included", committed, peer_new, name, at_most=4)
    yield Row("the same calls after reopening the file", reopened, peer_new, name, at_most=3)
    yield Row("`store.node`, repeated", again, peer_again, "repeated in the dict", at_most=1)
    yield Row("the same in a random order", shuffled, peer_shuffled, "repeated in the dict")
    work = "a walk over `.label` and `.children`"
    yield Row(work, walking, peer_walk, "plain objects", at_most=1.5)
    work = "a new cycle of two nodes, with its `Graph`"
    yield Row(work, cycle, peer_new, name, at_most=15)


def collection(bench: Bench) -> Row:
    def seconds(node: Callable[..., Any]) -> float:
        trees = build(node, calls)
        walk(trees)
        gc.collect()
        start = time.perf_counter()
        gc.collect()
        return time.perf_counter() - start

    calls = random_calls(bench.size(MILLION))
    gc.freeze()
    peer = seconds(hash_consing())
    with treedb.open() as store:
        ours = seconds(store.node)
    gc.unfreeze()
    return Row(f"a full garbage collection beside {len(calls):,} trees", ours, peer, "the dict")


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
    yield from beside_a_dict(bench)
    yield collection(bench)
    with treedb.open(bench.new_file()) as store:
        best = partial(bench.best, runs=9)
        size = bench.size(MILLION)
        large, small = best(comparisons(store, size), comparisons(store, 10))
        yield Row(f"`a == b`, {size:,} nodes", large, small, "10 nodes", at_most=SAME)
