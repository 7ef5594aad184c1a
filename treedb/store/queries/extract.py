"""Copies stored trees out as a graph that is the same in every store."""

from __future__ import annotations

from collections import Counter
from typing import Any

from treedb.graph.arrays import SEQ
from treedb.graph.graph import KINDS, Graph
from treedb.store.engine import Engine
from treedb.store.queries.digests import Digests
from treedb.store.queries.walks import closure


def extract(engine: Engine[Any], roots: list[int]) -> tuple[Graph, list[int]]:
    """The minimal graph, numbered breadth first from the roots; and each root's number.

    Unordered children go by label, and by digest where their labels are the same.
    """
    nodes = {tree: engine.held.node(tree) for tree in closure(engine.held, roots)}
    tied: set[int] = set()
    for _, kind, below in nodes.values():
        if kind != SEQ:
            counts = Counter(nodes[child][0] for child in set(below))
            tied.update(child for child in below if counts[nodes[child][0]] > 1)
    digest_of = engine.part(Digests).of(tied)

    queue = list(dict.fromkeys(roots))
    numbers = {tree: number for number, tree in enumerate(queue)}
    labels, children, kinds = [], [], []
    for tree in queue:
        label, kind, below = nodes[tree]
        if kind != SEQ:
            below.sort(key=lambda child: (nodes[child][0], digest_of.get(child, b"")))
        for child in below:
            if child not in numbers:
                numbers[child] = len(queue)
                queue.append(child)
        labels.append(label)
        children.append([numbers[child] for child in below])
        kinds.append(KINDS[kind])
    return Graph(labels, children, kinds), [numbers[root] for root in roots]
