# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Renames a type's variables in a fixed order, so that their names no longer count.

The order is that of first occurrence, depth first. That needs an order for the children of a `set`
or a `bag` which owes nothing to the names. Their labels mostly give one. Where they do not, it is
a canonical labelling of the graph (`treedb.graph.labelling`).
"""

from __future__ import annotations

from string import ascii_lowercase
from typing import Any

import cython

from treedb.errors import require
from treedb.graph.labelling import canonical_order
from treedb.store.queries.unfolding import intern_rows
from treedb.store.tree import Tree
from treedb.types.unification.variables import Variables, VariableTest

_FIRST = cython.declare(list, [f"'{letter}" for letter in ascii_lowercase])


def canonical(tree: Tree, *, variable: VariableTest | None = None) -> Tree:
    """The tree with its variables renamed to `'a`, `'b` and so on, in a fixed order.

    >>> import treedb
    >>> print(canonical(treedb.open().parse("fn('y, 'x, 'y)")))
    fn("'a", "'b", "'a")
    """
    require(tree, Tree)
    variables = Variables([tree], variable)
    if not variables.all:
        return tree
    unknown: dict[Any, None] = variables.all
    inside: set[Any] = variables.open
    taken: set[str] = set()  # Under another test, a leaf with such a label may be no variable.
    for node in variables.parents:
        if node not in unknown and node.label.startswith("'"):
            taken.add(node.label)
    rank = None
    numbers: dict[Any, int] = {}
    labels: list[str] = []
    agenda = [tree]
    named: cython.Py_ssize_t = 0
    while agenda:
        if (node := agenda.pop()) in numbers:
            continue
        numbers[node] = len(labels)
        if node in unknown:
            while _label(named) in taken:
                named += 1
            labels.append(_label(named))
            named += 1
            continue
        labels.append(node.label)
        below = [child for child in node.children if child in inside]
        if len(below) > 1 and node.kind != "seq":
            rank = rank or _ranks(tree, variables)
            below.sort(key=rank.__getitem__)
        below.reverse()
        agenda += below
    rows = [[] if t in unknown else [numbers.get(c, c) for c in t.children] for t in numbers]
    return intern_rows(tree._engine, labels, rows, [t.kind for t in numbers], 1)[0]


@cython.cfunc
def _label(number: cython.Py_ssize_t) -> str:
    """'a to 'z, then 'a2 to 'z2, and so on."""
    return _FIRST[number] if number < 26 else f"{_FIRST[number % 26]}{number // 26 + 1}"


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
    colours += [(2, tree.digest, False) for tree in constants]
    leaves = len(variables.all)
    rows = [(tree.kind, [numbers[child] for child in tree.children]) for tree in inner]
    blank: list[tuple[str, list[int]]] = [("seq", [])]
    order = canonical_order(colours, blank * leaves + rows + blank * len(constants), leaves)
    return dict(zip(nodes, order, strict=False))
