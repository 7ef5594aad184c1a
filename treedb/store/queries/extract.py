"""Copies stored trees out as a graph or a text that is the same in every store."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping

from treedb.formats.trees.printer import format_tree
from treedb.formats.trees.tokens import BRACKETS, format_label, format_name
from treedb.graph.arrays import SEQ
from treedb.graph.graph import KINDS, Graph
from treedb.store.engine.core import Engine
from treedb.store.engine.handle import Handle
from treedb.store.queries.digests import Digests, Root
from treedb.store.queries.walks import closure


def extract(engine: Engine[Handle], roots: list[int]) -> tuple[Graph, list[int]]:
    """The minimal graph, and each root's number in it."""
    nodes = {tree: engine.held.node(tree) for tree in closure(engine.held, roots)}
    graph, numbers = _numbered(engine, nodes, roots)
    return graph, [numbers[root] for root in roots]


def text(engine: Engine[Handle], root: int, depth: int | None, names: Mapping[int, str]) -> str:
    """A tree's text, down to the named subtrees and to those whose least depth is `depth`."""
    held = engine.held
    nodes: dict[int, Root] = {}
    stand_ins: dict[int, str] = {}
    # Where a named root comes up again, this stands for it, since the root itself is spelt out.
    again = -root if root in names else root
    level, reached = [root], 0
    while level:
        held.need_all(map(abs, level))
        for tree in level:
            label, kind, below = held.node(abs(tree))
            if reached and abs(tree) in names:
                stand_ins[tree] = format_name(names[abs(tree)])
            elif reached == depth and below:
                stand_ins[tree] = format_label(label) + "...".join(BRACKETS[KINDS[kind]])
            below = [] if tree in stand_ins else [again if i == root else i for i in below]
            nodes[tree] = label, kind, below
        level = list({i for tree in level for i in nodes[tree][2] if i not in nodes})
        reached += 1
    graph, numbers = _numbered(engine, nodes, [root])
    spelt = {numbers[tree]: written for tree, written in stand_ins.items()}
    return format_tree(graph, 0, spelt, spelt.values())


def _numbered(
    engine: Engine[Handle], nodes: dict[int, Root], roots: list[int]
) -> tuple[Graph, dict[int, int]]:
    """Number the nodes breadth first from the roots.

    Unordered children go by label, and by digest where their labels are the same.
    """
    tied: set[int] = set()
    for _, kind, below in nodes.values():
        if kind != SEQ:
            counts = Counter(nodes[child][0] for child in set(below))
            tied.update(abs(child) for child in below if counts[nodes[child][0]] > 1)
    digest_of = engine.part(Digests).of(tied)

    queue = list(dict.fromkeys(roots))
    numbers = {tree: number for number, tree in enumerate(queue)}
    labels, children, kinds = [], [], []
    for tree in queue:
        label, kind, below = nodes[tree]
        if kind != SEQ:
            below.sort(key=lambda child: (nodes[child][0], digest_of.get(abs(child), b"")))
        for child in below:
            if child not in numbers:
                numbers[child] = len(queue)
                queue.append(child)
        labels.append(label)
        children.append([numbers[child] for child in below])
        kinds.append(KINDS[kind])
    return Graph(labels, children, kinds), numbers
