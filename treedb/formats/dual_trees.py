"""A dual tree as a term: each node is its gate's name, with a child for each port.

Only gates have children, so no name can be taken for one of the leaves: `end` where a wire stops,
`up` for the port of the parent, and the mark that a part of a split gate has before its ports.
The mark "0/2+3" says: position 0 of 2 wires, whose next part is 3 nodes later in preorder.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from treedb.enumerators.circuits.circuit import NONE
from treedb.enumerators.circuits.dual_tree import UP, DualTree, Node
from treedb.formats.tokens import format_label
from treedb.graph.graph import Stored

_LEAVES = {NONE: "end", UP: "up"}
_PORTS = {label: child for child, label in _LEAVES.items()}
_MARK = re.compile(r"([0-9,]+)/([0-9]+)([+-][0-9]+)")


def arguments(number: int, node: Node) -> list[int | str]:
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


def from_term(term: Stored) -> DualTree:
    """The dual tree of an entry of a catalog."""
    rows: list[tuple[str, str | None, list[int]]] = []
    todo: list[tuple[Stored, list[int], int]] = [(term, [0], 0)]
    while todo:
        term, siblings, slot = todo.pop()
        siblings[slot] = len(rows)
        ports = list(term.children)
        mark = ports.pop(0).label if len(ports) % 2 else None
        children = [NONE] * len(ports)
        rows.append((term.label, mark, children))
        for slot, child in reversed(list(enumerate(ports))):
            if child.children:
                todo.append((child, children, slot))
            else:
                children[slot] = _PORTS[child.label]
    return DualTree(tuple(_node(number, *row) for number, row in enumerate(rows)))


def _node(number: int, name: str, mark: str | None, children: list[int]) -> Node:
    if mark is None:
        arity = len(children) // 2
        return Node(name, arity, tuple(range(arity)), tuple(children), number)
    _, positions, wires, offset, _ = _MARK.split(mark)
    held = tuple(map(int, positions.split(",")))
    return Node(name, int(wires), held, tuple(children), number + int(offset))
