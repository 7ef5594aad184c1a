"""Functional digraphs as the terms `digraph{|cycle(trees in minimal rotation), ...|}`."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from treedb.catalogs.family import (
    Batch,
    Division,
    Enumeration,
    Family,
    Parameters,
    Terms,
    in_batches,
)
from treedb.enumerators.digraphs import from_function, to_function
from treedb.enumerators.digraphs.listing import Allowed, DigraphSeries, codes, select
from treedb.enumerators.digraphs.shapes import Component, Digraph, TreeCode, subtree_starts
from treedb.formats.digraph_text import parse_digraph, term_table
from treedb.graph.graph import Graph
from treedb.store.catalog_info import Definition
from treedb.store.tree import Tree

_SOURCE = "reverse search (Defrain, Porreca and Timofeeva)"
_COLUMNS = {
    "vertices": "int",
    "height": "int",
    "leaves": "int",
    "components": "int",
    "fixed_points": "int",
    "cyclic_vertices": "int",
    "shortest_cycle": "int",
    "longest_cycle": "int",
    "cycle_lengths": "text",
}
_SHORT = 32

# Of a tree or a component: its node, its height, its vertices and its leaves.
Facts = tuple[int, int, int, int]


def _prepare(
    n: int,
    connected: bool = False,
    components: Allowed = None,
    cycle_lengths: Allowed = None,
    height: int | None = None,
) -> Enumeration:
    selection = select(n, connected, components, cycle_lengths, height)

    def batches(start: int, limit: int | None) -> Iterator[Batch]:
        return in_batches(codes(selection, start), _describe, limit)

    definition = Definition("digraphs", selection._asdict(), _SOURCE, "digraphs", _COLUMNS)
    return Enumeration(definition, batches, division=Division(DigraphSeries(selection), _describe))


def _describe(terms: Terms, digraph: Digraph) -> tuple[Any, ...]:
    memo, nodes, lengths = terms.memo, [], []
    height = vertices = leaves = 0
    for component in digraph:
        facts = memo.get(component) or _add_component(terms, component)
        nodes.append(facts[0])
        lengths.append(len(component))
        if facts[1] > height:
            height = facts[1]
        vertices += facts[2]
        leaves += facts[3]
    node = terms.add("digraph", nodes, "bag")
    return (node, vertices, height, leaves, *_cycle_columns(tuple(lengths)))


@lru_cache(maxsize=1024)
def _cycle_columns(lengths: tuple[int, ...]) -> tuple[int | str | None, ...]:
    shortest, longest = min(lengths, default=None), max(lengths, default=None)
    text = ",".join(map(str, sorted(lengths)))
    return len(lengths), lengths.count(1), sum(lengths), shortest, longest, text


def _add_component(terms: Terms, component: Component) -> Facts:
    memo, nodes = terms.memo, []
    height = vertices = leaves = 0
    for tree in component:
        facts = memo.get(tree) or _add_tree(terms, tree)
        nodes.append(facts[0])
        if facts[1] > height:
            height = facts[1]
        vertices += facts[2]
        leaves += facts[3]
    memo[component] = facts = terms.add("cycle", nodes), height, vertices, leaves
    return facts


def _add_tree(terms: Terms, tree: TreeCode) -> Facts:
    """Add a tree's term. Short subtrees are looked up by their code, and not walked again."""
    known: dict[int, tuple[int, int]] = {}
    missing = [0]
    for root in missing:
        for start in subtree_starts(tree, root):
            size = tree[start]
            if size <= _SHORT and (facts := terms.memo.get(tree[start : start + size])):
                known[start] = facts[:2]
            else:
                missing.append(start)
    for root in reversed(missing):
        nodes, height = [], 0
        for start in subtree_starts(tree, root):
            node, below = known[start]
            nodes.append(node)
            if below >= height:
                height = below + 1
        known[root] = terms.add("o", nodes, "bag"), height
        if tree[root] <= _SHORT or not root:
            code = tree[root : root + tree[root]]
            # A vertex on a cycle is no leaf, so a trivial tree has none.
            terms.memo[code] = (*known[root], len(code), code.count(1) if nodes else 0)
    result: Facts = terms.memo[tree]
    return result


def _encode(parameters: Parameters, item: Any) -> tuple[Graph, int]:
    if isinstance(item, Tree):
        item = str(item)
    if isinstance(item, str):
        item = parse_digraph(item)
    if isinstance(item, list | tuple) and item and isinstance(item[0], list | tuple):
        item = to_function(item)
    terms = Terms()
    root = _describe(terms, from_function(item))[0]
    return terms.graph(), root


def _decode(parameters: Parameters, tree: Tree) -> Digraph:
    return from_function(term_table(tree, lambda node: (node.label, node.kind, node.children)))


FAMILIES = {
    "digraphs": Family(
        _prepare,
        _encode,
        _decode,
        parse=lambda parameters, text: parse_digraph(text),
        show=lambda parameters, code: json.dumps(code),
    )
}
