"""Finds the trees that could unify with one, among many that have its label.

A *mark* is the label at the end of a path that no unifier can change. Two trees that have
different marks at one path do not unify. So a tag, wherever it is, tells alternatives apart.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Container

from treedb.store.tree import Tree

_Marks = dict[int, str]  # by the number of the path

# So many nodes of each tree are looked at first, and then so many if that leaves a choice.
_BUDGETS = (16, 1024)


class Partners:
    def __init__(self, variables: Container[Tree]) -> None:
        self._variables = variables
        self._paths: dict[tuple[int, int | str], int] = {}
        self._known: dict[tuple[Tree, int], _Marks] = {}

    def among(self, members: list[Tree], others: list[Tree]) -> list[list[Tree]]:
        """For each member, those of the others that no mark rules out."""
        for budget in _BUDGETS:
            theirs = [self._marks(other, budget) for other in others]
            index: dict[tuple[int, str], list[int]] = defaultdict(list)
            for place, marks in enumerate(theirs):
                for mark in marks.items():
                    index[mark].append(place)
            marked = Counter(path for marks in theirs for path in marks)
            ours = [self._marks(member, budget) for member in members]
            # The mark of each member that rules out most.
            best = [max(m.items(), key=lambda x: marked[x[0]] - len(index[x])) for m in ours]
            if all(len(others) - marked[mark[0]] + len(index[mark]) < 2 for mark in best):
                break
        paths = {path for path, _ in best}
        unmarked = {path: [i for i, m in enumerate(theirs) if path not in m] for path in paths}
        return [
            [others[i] for i in sorted(index[mark] + unmarked[mark[0]]) if _agree(marks, theirs[i])]
            for marks, mark in zip(ours, best, strict=True)
        ]

    def _marks(self, root: Tree, budget: int) -> _Marks:
        if (root, budget) not in self._known:
            found = [(0, root)]
            for path, tree in found:
                if len(found) >= budget:
                    break
                for step, child in self._steps(tree):
                    below = self._paths.setdefault((path, step), len(self._paths) + 1)
                    found.append((below, child))
            self._known[root, budget] = {path: tree.label for path, tree in found}
        return self._known[root, budget]

    def _steps(self, tree: Tree) -> list[tuple[int | str, Tree]]:
        """A position, or without an order a label that only one member has or can come to have."""
        fixed = [
            (i, child) for i, child in enumerate(tree.children) if child not in self._variables
        ]
        if tree.kind == "seq":
            return list(fixed)
        if len(fixed) < len(tree.children):
            return []
        times = Counter(child.label for child in tree.children)
        return [(child.label, child) for child in tree.children if times[child.label] == 1]


def _agree(ours: _Marks, theirs: _Marks) -> bool:
    return all(theirs.get(path, label) == label for path, label in ours.items())
