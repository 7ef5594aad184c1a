"""Types with quantifiers, equal when they differ only in the names of bound variables.

De Bruijn indices grow for ever on a cycle. So a bound variable gets the first of `'0`, `'1`, ...
that no variable which is free in its binder has, as in Gauthier and Pottier's "Numbering Matters".
A subtree's new form then depends only on what its own free variables become.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from itertools import count
from typing import Any

from treedb.errors import InputError, require, require_function
from treedb.store.engine.core import engine_of
from treedb.store.tree import Tree
from treedb.support.collector import collector_paused
from treedb.types.short_text import sketch
from treedb.types.subtyping.rules import Labels, label_list
from treedb.types.unification.variables import Variables, VariableTest

_NUMBERED = re.compile(r"'[0-9]+")

# A subtree, and what each of its free variables becomes: a new name, or a finished tree.
_Seed = tuple[Tree, tuple[str | Tree, ...]]


class Binders:
    """A binder is a `seq` with one of these labels: its variables, and last its body.

    >>> import treedb
    >>> print(Binders().canonical(treedb.open().parse("forall('b, fn('b, 'c))")))
    forall("'0", fn("'0", "'c"))
    """

    def __init__(self, labels: Labels = "forall", variable: VariableTest | None = None) -> None:
        self._labels = frozenset(label_list("labels", labels))
        if variable is not None:
            require_function("variable", variable)
        self._test = variable

    def canonical(self, tree: Tree) -> Tree:
        """The tree with its bound variables renamed to `'0`, `'1` and so on."""
        return self.substitute(tree, {})

    def free(self, tree: Tree) -> frozenset[Tree]:
        """The variables that occur somewhere with no binder of theirs above them."""
        scopes = self._scopes(tree)
        scopes.follow(scopes.bound)
        unbound = scopes.variables.all.keys() - scopes.bound
        return frozenset(unbound).union(scopes.free.get(tree, ()))

    def substitute(self, tree: Tree, mapping: Mapping[Tree, Tree]) -> Tree:
        """The canonical tree with free variables replaced, all at once and without capture."""
        scopes = self._scopes(tree)
        if not isinstance(mapping, Mapping):
            raise InputError(f"expected a dict from Tree to Tree, not {type(mapping).__name__}")
        images = {x: x for x in scopes.variables.all}
        # The numbered variables that are free in each image, which no binder above it may take.
        uses = {x: {x.label} for x in images if _is_numbered(x)}
        for old, new in mapping.items():
            engine_of(tree).id_of(old)
            engine_of(tree).id_of(new)
            if old in images:
                images[old] = image = self.canonical(new)
                uses[image] = {x.label for x in self.free(image) if _is_numbered(x)}
            elif old not in self._variables([old]).all:
                raise InputError(f"{sketch(old)} is no variable, so it cannot be replaced")
        # The others are the same everywhere, and to follow them all could take quadratic time.
        scopes.follow({x: None for x in images if x in scopes.bound or uses.get(images[x])})

        def step(seed: _Seed) -> Tree | tuple[Any, ...]:
            node, values = seed
            if node in images:
                value = values[0] if values else images[node]
                return (value, ()) if isinstance(value, str) else value
            if node not in scopes.variables.open:
                return node
            now = dict(zip(scopes.free.get(node, ()), values, strict=True))
            if own := scopes.binds.get(node):
                taken = {
                    n for v in values for n in ([v] if isinstance(v, str) else uses.get(v, ()))
                }
                names = (name for i in count() if (name := f"'{i}") not in taken)
                now.update(zip(own, names, strict=False))
            below = [
                (child, tuple([now.get(x, x) for x in scopes.free.get(child, ())]))
                for child in node.children
            ]
            return node.label, below, node.kind

        root: _Seed = tree, tuple(images[x] for x in scopes.free.get(tree, ()))
        with collector_paused():
            return tree.store.unfold(root, step)

    def instantiate(self, binder: Tree, *arguments: Tree) -> Tree:
        """The canonical body of a binder, with these trees for its variables."""
        require(binder, Tree)
        if binder.label not in self._labels or binder.kind != "seq" or not binder.children:
            raise InputError(f"{sketch(binder)} is no binder")
        own = _own_variables(binder, self._variables(binder.children[:-1]))
        if len(own) != len(arguments):
            raise InputError(f"{sketch(binder)} takes {len(own)} argument(s), not {len(arguments)}")
        return self.substitute(binder.children[-1], dict(zip(own, arguments, strict=True)))

    def _variables(self, trees: Sequence[Tree]) -> Variables:
        return Variables(trees, self._test, _is_numbered)

    def _scopes(self, tree: Tree) -> _Scopes:
        require(tree, Tree)
        with collector_paused():
            return _Scopes(self._variables([tree]), self._labels)


class _Scopes:
    def __init__(self, variables: Variables, labels: frozenset[str]) -> None:
        self.variables = variables
        self.binds = {
            tree: _own_variables(tree, variables)
            for tree in variables.parents
            if tree.label in labels and tree.kind == "seq" and tree not in variables.all
        }
        self.bound = {x: None for own in self.binds.values() for x in own}
        self.free: dict[Tree, list[Tree]] = {}  # of the variables that were followed

    def follow(self, variables: Mapping[Tree, None]) -> None:
        """Go up from each variable, as far as its binders."""
        with collector_paused():
            for x in variables:
                reached, seen = [x], {x}
                for tree in reached:
                    self.free.setdefault(tree, []).append(x)
                    for parent in self.variables.parents[tree]:
                        if parent not in seen and x not in self.binds.get(parent, ()):
                            seen.add(parent)
                            reached.append(parent)


def _own_variables(binder: Tree, variables: Variables) -> dict[Tree, None]:
    own: dict[Tree, None] = {}
    for child in binder.children[:-1]:
        if child not in variables.all or child in own:
            fault = "twice" if child in own else "though that is no variable"
            raise InputError(f"{sketch(binder)} binds {sketch(child)} {fault}")
        own[child] = None
    return own


def _is_numbered(tree: Tree) -> bool:
    return not tree.children and _NUMBERED.fullmatch(tree.label) is not None
