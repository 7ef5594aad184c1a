"""Replaces subtrees, rebuilding only the part of a tree that leads to one of them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING

from treedb.errors import InputError
from treedb.graph.graph import KINDS, Graph
from treedb.store.queries import closure

if TYPE_CHECKING:
    from treedb.store.sql.nodes import Row
    from treedb.store.tree import Tree


def substitute(tree: Tree, replacements: Mapping[Tree, Tree]) -> Tree:
    if not isinstance(replacements, Mapping):
        raise InputError(f"expected a dict from Tree to Tree, not {type(replacements).__name__}")
    store = tree.store
    with store._session:
        nodes, root = store._nodes, tree.id
        new = {store._id_of(old): store._id_of(by) for old, by in replacements.items()}
        if root in new:
            return store._tree(new[root])
        changed = [old for old, by in new.items() if old != by]
        # Ids grow from children to parents, so no tree below this id contains a changed one.
        floor = min((nodes.row(old).component or old for old in changed), default=root + 1)
        if not changed or root < floor:
            return tree
        rows = closure(nodes, [root], lambda i: i >= floor and i not in new)
        number = _number_ancestors(rows, changed)
        if not number:
            return tree
        graph = Graph(
            [rows[i].label for i in number],
            [
                [number[c] if c in number else store._tree(new.get(c, c)) for c in rows[i].children]
                for i in number
            ],
            [KINDS[rows[i].kind] for i in number],
        )
        return store._tree(store.intern(graph)[number[root]])


def _number_ancestors(rows: dict[int, Row], targets: list[int]) -> dict[int, int]:
    """A number, from 0, for each of the rows that leads to a target."""
    parents = defaultdict(list)
    for parent, row in rows.items():
        for child in row.children:
            parents[child].append(parent)
    number: dict[int, int] = {}
    agenda = targets.copy()
    while agenda:
        for parent in parents.get(agenda.pop(), ()):
            if parent not in number:
                number[parent] = len(number)
                agenda.append(parent)
    return number
