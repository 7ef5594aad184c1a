"""A stored tree, and the questions that it answers."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NoReturn

from treedb.errors import InputError, NotFoundError, require
from treedb.graph.graph import KINDS, Graph
from treedb.store import queries
from treedb.store.handle import Handle
from treedb.store.substitute import substitute

if TYPE_CHECKING:
    from treedb.store.sql.nodes import Row
    from treedb.store.store import Store


class Tree(Handle):
    """A regular tree in a store. Only a `Store` makes one. Equal trees have equal ids."""

    __slots__ = ()
    _treedb_stored = True

    @property
    def store(self) -> Store:
        store: Store = self._epoch.store
        return store

    def _row(self) -> Row:
        store = self.store
        with store._session:
            return store._nodes.row(self.id)

    @property
    def label(self) -> str:
        return self._row().label

    @property
    def kind(self) -> str:
        """How the children compare: "seq", "bag" or "set"."""
        return KINDS[self._row().kind]

    @property
    def children(self) -> tuple[Tree, ...]:
        """In their own order for a `seq` node, and in id order for the other kinds."""
        store = self.store
        with store._session:
            return tuple(map(store._tree, store._nodes.row(self.id).children))

    @property
    def digest(self) -> str:
        """Hex BLAKE2b-256 that this tree has in every store."""
        store = self.store
        with store._session:
            return store._digests.of([self.id])[self.id].hex()

    def graph(self) -> Graph:
        """The minimal graph, root first. It is the same in every store."""
        return self.store.graph([self])[0]

    def at(self, path: Iterable[int]) -> Tree:
        """The subtree that a path of indices into `.children` leads to."""
        try:
            positions = list(map(operator.index, path))
        except TypeError:
            raise InputError("a path must be a sequence of whole numbers") from None
        store = self.store
        with store._session:
            here = self.id
            for step, position in enumerate(positions):
                children = store._nodes.row(here).children
                if not 0 <= position < len(children):
                    raise NotFoundError(
                        f"step {step} of the path asks for child {position} of tree {here}, "
                        f"which has {len(children)}"
                    )
                here = children[position]
            return store._tree(here)

    def subtrees(self) -> list[Tree]:
        """The distinct subtrees, this tree included, in id order."""
        store = self.store
        with store._session:
            return list(map(store._tree, sorted(queries.closure(store._nodes, [self.id]))))

    def parents(self) -> list[Tree]:
        """The stored trees that have this one as a child, in id order."""
        store = self.store
        with store._session:
            return list(map(store._tree, sorted(store._nodes.parents([self.id]))))

    def ancestors(self) -> list[Tree]:
        """The stored trees that contain this one, itself included, in id order."""
        store = self.store
        with store._session:
            return list(map(store._tree, store._nodes.ancestors(self.id)))

    def substitute(self, replacements: Mapping[Tree, Tree]) -> Tree:
        """This tree with each outermost occurrence of a key replaced by its value, all at once."""
        return substitute(self, replacements)

    def __contains__(self, sub: Tree) -> bool:
        store = self.store
        with store._session:
            return store._containment.contains(self.id, store._id_of(sub))

    def __lt__(self, other: Tree) -> bool:
        return _compare(self, other) < 0 if isinstance(other, Tree) else NotImplemented

    def __le__(self, other: Tree) -> bool:
        return _compare(self, other) <= 0 if isinstance(other, Tree) else NotImplemented

    def __str__(self) -> str:
        from treedb.formats.tree_printer import format_tree

        return format_tree(self.graph())

    def __repr__(self) -> str:
        # This reads nothing, so that it is safe in a debugger, and after a close or a rollback.
        return f"<Tree {self._id}{' (rolled back)' if self._epoch.rolled_back else ''}>"

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        from treedb.formats.pictures.trees import display_data

        return display_data(self)

    def __copy__(self) -> Tree:
        return self

    def __deepcopy__(self, memo: Any) -> Tree:
        return self

    def __reduce__(self) -> NoReturn:
        raise InputError("a Tree cannot be pickled; send its id, its text or its graph()")


def separating_path(a: Tree, b: Tree) -> tuple[int, ...] | None:
    """The shortest path to a difference in label, arity or kind, or None for equal trees.

    Of several that are as short, it is the lexicographically first.
    """
    difference = _separate(a, b)
    return difference and difference[0]


def _compare(a: Tree, b: Tree) -> int:
    """The paper's natural order."""
    difference = _separate(a, b)
    if difference is None:
        return 0
    return -1 if queries.head(difference[1]) < queries.head(difference[2]) else 1


def _separate(a: Tree, b: Tree) -> tuple[tuple[int, ...], Row, Row] | None:
    require(a, Tree)
    store = a.store
    with store._session:
        return None if a.id == store._id_of(b) else queries.separate(store._nodes, a.id, b.id)
