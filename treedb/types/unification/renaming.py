"""Renames a type's variables in a fixed order, so that their names no longer count.

The order is that of first occurrence, depth first. That needs an order for the children of a `set`
or a `bag` which owes nothing to the names. Their labels mostly give one. Where they do not, it is
a canonical labelling of the graph (`treedb.graph.labelling`).
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import count
from string import ascii_lowercase
from typing import Any

from treedb.errors import require
from treedb.graph.labelling import canonical_order
from treedb.store.tree import Tree
from treedb.types.unification.variables import Variables, VariableTest


def canonical(tree: Tree, *, variable: VariableTest | None = None) -> Tree:
    """The tree with its variables renamed to `'a`, `'b` and so on, in a fixed order.

    >>> import treedb
    >>> print(canonical(treedb.open().parse('''fn("'y", "'x", "'y")''')))
    fn("'a", "'b", "'a")
    """
    require(tree, Tree)
    variables = Variables([tree], variable)
    if not variables.all:
        return tree
    rank = _ranks(tree, variables)
    order, seen, agenda = [], set(), [tree]
    while agenda:
        if (node := agenda.pop()) in seen:
            continue
        seen.add(node)
        if node in variables.all:
            order.append(node)
        else:
            below = [child for child in node.children if child in variables.open]
            agenda += reversed(below if node.kind == "seq" else sorted(below, key=rank.__getitem__))
    # Under another test, a leaf with such a label may be no variable.
    taken = {node.label for node in variables.parents if node not in variables.all}
    labels = (label for label in _labels() if label not in taken)
    new = dict(zip(order, labels, strict=False))
    return tree.rewrite(lambda t: (new[t], ()) if t in new else None if t in variables.open else t)


def _labels() -> Iterator[str]:
    """'a to 'z, then 'a2 to 'z2, and so on."""
    return (f"'{letter}{n if n > 1 else ''}" for n in count(1) for letter in ascii_lowercase)


def _ranks(root: Tree, variables: Variables) -> dict[Tree, Any]:
    """For each open tree, a key that sets it apart among its siblings without an order."""
    heads = {t: (False, "") if t in variables.all else (True, t.label) for t in variables.open}
    inner = [tree for tree in variables.open if tree not in variables.all]
    siblings = (variables.open.intersection(t.children) for t in inner if t.kind != "seq")
    if all(len({heads[child] for child in group}) == len(group) for group in siblings):
        return heads
    nodes = [*variables.all, *inner]
    constants = {child for tree in inner for child in tree.children} - variables.open
    numbers = {tree: number for number, tree in enumerate([*nodes, *constants])}
    # Digests and texts give the same colours in every store.
    colours = [(*heads[tree], tree == root) for tree in nodes]
    colours += [(2, tree.digest, False) for tree in constants]  # type: ignore[misc]
    leaves = len(variables.all)
    rows = [(tree.kind, [numbers[child] for child in tree.children]) for tree in inner]
    blank: list[tuple[str, list[int]]] = [("seq", [])]
    order = canonical_order(colours, blank * leaves + rows + blank * len(constants), leaves)
    return dict(zip(nodes, order, strict=False))
