"""Copies stored trees out as a graph that is the same in every store."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING

from treedb.graph.arrays import SEQ
from treedb.graph.graph import KINDS, Graph
from treedb.store.digests import Digests
from treedb.store.queries import closure

if TYPE_CHECKING:
    from treedb.store.sql.nodes import Nodes


def extract(nodes: Nodes, digests: Digests, roots: list[int]) -> tuple[Graph, list[int]]:
    """The minimal graph, numbered breadth first from the roots; and each root's number.

    Unordered children go by label, and by digest where their labels are the same.
    """
    rows = closure(nodes, roots)
    tied: set[int] = set()
    for row in rows.values():
        if row.kind != SEQ:
            counts = Counter(rows[child].label for child in set(row.children))
            tied.update(child for child in row.children if counts[rows[child].label] > 1)
    digest_of = digests.of(tied)

    queue = list(dict.fromkeys(roots))
    numbers = {tree_id: number for number, tree_id in enumerate(queue)}
    children = []
    for tree_id in queue:
        row = rows[tree_id]
        ordered = list(row.children)
        if row.kind != SEQ:
            ordered.sort(key=lambda child: (rows[child].label, digest_of.get(child, b"")))
        for child in ordered:
            if child not in numbers:
                numbers[child] = len(queue)
                queue.append(child)
        children.append([numbers[child] for child in ordered])
    graph = Graph([rows[i].label for i in queue], children, [KINDS[rows[i].kind] for i in queue])
    return graph, [numbers[root] for root in roots]
