"""A dual tree as a term: each node is its gate's name, with a child for each port.

Only gates have children, so no name can be taken for one of the leaves: `end` where a wire stops,
`up` for the port of the parent, and the mark that a part of a split gate has before its ports.
The mark "0/2+3" says: position 0 of 2 wires, whose next part is 3 nodes later in preorder.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache

from treedb.enumerators.circuits.circuit import NONE
from treedb.enumerators.circuits.dual_tree import UP, DualNode, DualTree
from treedb.formats.trees.tokens import format_label

_LEAVES = {NONE: "end", UP: "up"}
_PORTS = {label: child for child, label in _LEAVES.items()}
_MARK = re.compile(r"([0-9,]+)/([0-9]+)([+-][0-9]+)")
_Mark = tuple[int, tuple[int, ...], int]  # the arity, the positions, the offset of the next part


def arguments(number: int, node: DualNode) -> list[int | str]:
    """The children of a node's term: other nodes, and the labels of leaves."""
    children: list[int | str] = [_LEAVES.get(child, child) for child in node.children]
    if len(node.positions) < node.arity:
        positions = ",".join(map(str, node.positions))
        children.insert(0, f"{positions}/{node.arity}{node.mate - number:+}")
    return children


def format_dual_tree(tree: DualTree) -> str:
    """The term in the tree syntax, on one line."""
    return "".join(_words(tree))


def _words(tree: DualTree) -> Iterator[str]:
    todo: list[int | str] = [0]
    while todo:
        item = todo.pop()
        if isinstance(item, str):
            yield item
            continue
        yield format_label(tree.nodes[item].name) + "("
        after = ")"
        for child in reversed(arguments(item, tree.nodes[item])):
            todo += (after, format_label(child) if isinstance(child, str) else child)
            after = ", "


def from_terms(
    labels: Sequence[str], children: Sequence[Sequence[int]], roots: Iterable[int]
) -> Iterator[DualTree]:
    """The dual trees of entries of a catalog, which are these nodes of a closed graph."""

    @cache  # entries share most of their subterms
    def shape(term: int) -> tuple[_Mark, list[int], list[tuple[int, int]]]:
        """Its mark, its ports that are leaves, and the slots and terms of the others."""
        ports = list(children[term])
        if len(ports) % 2:
            mark = _mark(labels[ports.pop(0)])
        else:
            mark = len(ports) // 2, tuple(range(len(ports) // 2)), 0
        slots = [NONE if children[port] else _PORTS[labels[port]] for port in ports]
        return mark, slots, [(slot, port) for slot, port in enumerate(ports) if children[port]]

    for root in roots:
        rows: list[tuple[str, _Mark, list[int]]] = []
        todo = [(root, [0], 0)]
        while todo:
            term, siblings, slot = todo.pop()
            siblings[slot] = len(rows)
            mark, leaves, gates = shape(term)
            slots = leaves.copy()
            rows.append((labels[term], mark, slots))
            for slot, gate in reversed(gates):
                todo.append((gate, slots, slot))
        nodes = [
            DualNode(name, arity, positions, tuple(slots), number + offset)
            for number, (name, (arity, positions, offset), slots) in enumerate(rows)
        ]
        yield DualTree(tuple(nodes))


@lru_cache(maxsize=4096)
def _mark(label: str) -> _Mark:
    _, positions, wires, offset, _ = _MARK.split(label)
    return int(wires), tuple(map(int, positions.split(","))), int(offset)
