"""Builds cyclic trees from the top down, with holes for what is not known yet."""

from __future__ import annotations

from collections.abc import Mapping

from treedb.errors import InputError, require
from treedb.graph.flatten import flatten, kind_fault, label_fault
from treedb.store.engine.core import Engine, locked
from treedb.store.tree import Tree
from treedb.support.terminal import clip


class Draft:
    """A node or a hole of a `Builder`. It is no tree until the builder has interned it."""

    __slots__ = ("_builder", "_children", "_kind", "_label", "_value")

    def __init__(
        self, builder: Builder, label: str | None, children: tuple[Draft | Tree, ...], kind: str
    ) -> None:
        self._builder, self._label, self._children, self._kind = builder, label, children, kind
        # What a hole was filled with, or the tree that a node was last found to be.
        self._value: Draft | Tree | None = None

    def __repr__(self) -> str:
        if self._label is not None:
            return f"<Draft {clip(self._label)}>"
        return "<open hole>" if self._value is None else "<filled hole>"


class Builder:
    """Ties knots without index arithmetic. `store.builder()` makes one.

    >>> import treedb
    >>> b = treedb.open().builder()
    >>> rest = b.hole()
    >>> b.fill(rest, b.node("cons", b.node("int"), rest))
    >>> print(b.intern(rest))
    mu A. cons(int, A)
    """

    def __init__(self, engine: Engine[Tree]) -> None:
        self._engine = engine

    def hole(self) -> Draft:
        """A draft that stands for whatever `fill` gives it later."""
        return Draft(self, None, (), "seq")

    def node(self, label: str, *children: Draft | Tree, kind: str = "seq") -> Draft:
        """A draft of a node. Nothing is stored yet."""
        if fault := label_fault(label) or kind_fault(kind):
            raise InputError(fault)
        for child in children:
            self._check(child)
        return Draft(self, label, children, kind)

    def substitute(self, tree: Tree, replacements: Mapping[Tree, Draft | Tree]) -> Draft | Tree:
        """As `Tree.substitute`, but the new parts may be drafts, and nothing is stored yet."""
        require(replacements, Mapping)
        self._engine.id_of(tree)
        for old, new in replacements.items():
            self._engine.id_of(old)
            self._check(new)
        if tree in replacements or not replacements:
            return replacements.get(tree, tree)
        copies, agenda = {tree: Draft(self, tree.label, (), tree.kind)}, [tree]
        for node in agenda:
            for child in node.children:
                if child not in copies and child not in replacements:
                    copies[child] = Draft(self, child.label, (), child.kind)
                    agenda.append(child)
            copies[node]._children = tuple(copies.get(c) or replacements[c] for c in node.children)
        return copies[tree]

    def fill(self, hole: Draft, value: Draft | Tree) -> None:
        """Close a hole, once. The value may contain the hole, under a node."""
        self._check(value)
        if not isinstance(self._check(hole), Draft) or hole._label is not None:
            raise InputError(f"only a hole can be filled, and not {hole!r}")
        if hole._value is not None:
            raise InputError("this hole is filled already")
        if self._follow(value) is hole:
            raise InputError("unguarded cycle: a hole would stand only for itself")
        hole._value = value

    @locked
    def intern(self, draft: Draft | Tree) -> Tree:
        """The tree of a draft. All the holes that it reaches must be filled."""
        drafts: list[Draft] = []
        numbers: dict[Draft, int] = {}

        def refer(child: Draft | Tree) -> int | Tree:
            child = self._follow(child)
            if isinstance(child, Tree):
                return child
            if child._label is None:
                below = f" below {clip(parent._label or '')}" if drafts else ""
                raise InputError(f"a hole{below} is still open; fill it first")
            if isinstance(child._value, Tree) and self._engine.handles.owns(child._value):
                return child._value
            if child not in numbers:
                numbers[child] = len(drafts)
                drafts.append(child)
            return numbers[child]

        if isinstance(root := refer(self._check(draft)), Tree):
            self._engine.id_of(root)
            return root
        children = []
        for parent in drafts:
            children.append([refer(child) for child in parent._children])
        graph = flatten([d._label for d in drafts], children, [d._kind for d in drafts])
        trees = self._engine.trees(self._engine.intern(graph))
        for each, tree in zip(drafts, trees, strict=True):
            each._value = tree
        return trees[0]

    def _check(self, value: Draft | Tree) -> Draft | Tree:
        if isinstance(value, Tree):
            self._engine.id_of(value)
        elif not isinstance(value, Draft):
            raise InputError(f"expected a Draft or a Tree, not {type(value).__name__}")
        elif value._builder is not self:
            raise InputError("this draft belongs to another builder")
        return value

    @staticmethod
    def _follow(value: Draft | Tree) -> Draft | Tree:
        """Go through filled holes, and shorten their chain for the next time."""
        passed: list[Draft] = []
        while isinstance(value, Draft) and value._label is None and value._value is not None:
            passed.append(value)
            value = value._value
        for hole in passed:
            hole._value = value
        return value
