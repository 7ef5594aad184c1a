"""Which subtrees of a type are variables, and which have one below them."""

from __future__ import annotations

from collections.abc import Callable, Iterable

from treedb.errors import require_function
from treedb.store.tree import Tree

VariableTest = Callable[[Tree], bool]


def is_variable(tree: Tree) -> bool:
    return tree.label.startswith("'") and not tree.children


class Variables:
    """Nothing below a variable counts, should a test pick out nodes with children."""

    def __init__(self, roots: Iterable[Tree], test: VariableTest | None) -> None:
        test = is_variable if test is None else test
        require_function("variable", test)
        self.all: dict[Tree, None] = {}  # in the order in which they are met, breadth first
        self.parents: dict[Tree, list[Tree]] = {root: [] for root in roots}
        agenda = list(self.parents)
        for tree in agenda:
            if test(tree):
                self.all[tree] = None
                continue
            for child in tree.children:
                if child not in self.parents:
                    self.parents[child] = []
                    agenda.append(child)
                self.parents[child].append(tree)
        # The *open* trees: the variables, and all that have one below them.
        self.open = set(self.all)
        agenda = list(self.all)
        for tree in agenda:
            for parent in self.parents[tree]:
                if parent not in self.open:
                    self.open.add(parent)
                    agenda.append(parent)
