# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Which subtrees of a type are variables, and which have one below them."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import cython

from treedb.errors import require_function
from treedb.store.tree import Tree
from treedb.support.progress import breathe
from treedb.types.python import python_variable

VariableTest = Callable[[Tree], bool]

# The members of a JSON Schema's node that have a user's texts as their leaves.
_SCHEMA_TEXTS = {"enum", "pattern", "format", "required", "dependentRequired", "discriminator"}
_SCHEMA_TEXTS |= {"contentEncoding", "contentMediaType", "inert"}


@cython.cfunc
def _parts(label: str, tree: Any, children: tuple[Any, ...]) -> tuple[Any, ...]:
    """The children, without the texts that a reader has put there. A text may start with `'`."""
    if label == "literal" or label == "(tag)":
        last = children[len(children) - 1].label
        is_text = len(last) > 1 and last.startswith("'") and last.endswith("'")
        return () if is_text or (last == "enum" and len(children) == 2) else children
    if label == "enum" and len(children) == 2 and children[1].label == "members":
        return ()
    if label == "schema" and tree.kind == "set":
        return tuple([child for child in children if child.label not in _SCHEMA_TEXTS])
    return children


@cython.final
@cython.cclass
class Variables:
    """Nothing below a variable counts, should a test pick out nodes with children."""

    # In the order in which they are met, breadth first.
    all = cython.declare(dict, visibility="readonly")
    parents = cython.declare(dict, visibility="readonly")
    # The *open* trees: the variables, and all that have one below them.
    open = cython.declare(set, visibility="readonly")

    def __init__(
        self, roots: Iterable[Tree], test: VariableTest | None, also: VariableTest | None = None
    ) -> None:
        """Beside a `test`, what passes `also` is a variable too."""
        if test is not None:
            require_function("variable", test)
        self.all, self.parents = {}, {root: [] for root in roots}
        agenda: list[Any] = list(self.parents)
        children: tuple[Any, ...]
        above: list[Any] | None
        for tree in agenda:
            if test is not None and ((also is not None and also(tree)) or test(tree)):
                self.all[tree] = None
                continue
            children = tree.children
            if test is None:
                label: str = tree.label
                if children:
                    children = _parts(label, tree, children)
                elif label.startswith("'"):
                    self.all[tree] = None
            elif test is python_variable and tree.label == "record":
                # The field `typevar: int` looks like a variable.
                children = tuple([field for field in children if not test(field)])
            for child in children:
                above = self.parents.get(child)
                if above is not None:
                    above.append(tree)
                    continue
                self.parents[child] = [tree]
                agenda.append(child)
                if len(agenda) & 0xFFF == 0:
                    breathe()
        self.open = set(self.all)
        agenda = list(self.all)
        for tree in agenda:
            above = self.parents[tree]
            for parent in above:
                if parent not in self.open:
                    self.open.add(parent)
                    agenda.append(parent)
