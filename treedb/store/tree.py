"""A stored tree, and the questions that it answers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, NoReturn

from treedb.arguments import as_integer
from treedb.errors import InputError, NotFoundError, require
from treedb.graph.graph import Graph
from treedb.store.engine import Engine, locked
from treedb.store.handle import Handle
from treedb.store.queries import walks
from treedb.store.queries.containment import Containment
from treedb.store.queries.digests import Digests
from treedb.store.queries.extract import extract
from treedb.store.queries.order import separate
from treedb.store.queries.substitution import substitute

if TYPE_CHECKING:
    from treedb.store.store import Store


class Tree(Handle):
    """A regular tree in a store. Only a `Store` makes one. Equal trees have equal ids."""

    __slots__ = ()

    if TYPE_CHECKING:

        @property
        def children(self) -> tuple[Tree, ...]: ...
        @property
        def _engine(self) -> Engine[Tree]: ...

    def __init__(self, *arguments: object) -> None:
        raise TypeError("only a Store makes a Tree; use store.node, store.parse or store[id]")

    @property
    def store(self) -> Store:
        store: Store = self._engine.front()
        return store

    @property
    @locked
    def digest(self) -> str:
        """Hex BLAKE2b-256 that this tree has in every store."""
        return self._engine.part(Digests).of([self.id])[self.id].hex()

    @locked
    def graph(self) -> Graph:
        """The minimal graph, root first. It is the same in every store."""
        return extract(self._engine, [self.id])[0]

    @locked
    def at(self, path: Iterable[int]) -> Tree:
        """The subtree that a path of indices into `.children` leads to."""
        try:
            positions = [as_integer("a step", step, allow_bool=True) for step in path]
        except (TypeError, InputError):
            raise InputError("a path must be a sequence of whole numbers") from None
        here = self.id
        for step, position in enumerate(positions):
            children = self._engine.held.children(here)
            if not 0 <= position < len(children):
                raise NotFoundError(
                    f"step {step} of the path asks for child {position} of tree {here}, "
                    f"which has {len(children)}"
                )
            here = children[position]
        return self._engine.tree(here)

    @locked
    def subtrees(self) -> list[Tree]:
        """The distinct subtrees, this tree included, in id order."""
        return self._engine.trees(walks.closure(self._engine.held, [self.id]))

    @locked
    def parents(self) -> list[Tree]:
        """The stored trees that have this one as a child, in id order."""
        return self._engine.trees(walks.parents(self._engine, self.id))

    @locked
    def ancestors(self) -> list[Tree]:
        """The stored trees that contain this one, itself included, in id order."""
        return self._engine.trees(walks.ancestors(self._engine, self.id))

    @locked
    def substitute(self, replacements: Mapping[Tree, Tree]) -> Tree:
        """This tree with each outermost occurrence of a key replaced by its value, all at once."""
        if not isinstance(replacements, Mapping):
            given = type(replacements).__name__
            raise InputError(f"expected a dict from Tree to Tree, not {given}")
        engine = self._engine
        new = {engine.id_of(old): engine.id_of(by) for old, by in replacements.items()}
        return engine.tree(substitute(engine, self.id, new))

    @locked
    def __contains__(self, sub: Tree) -> bool:
        engine = self._engine
        return engine.part(Containment).contains(self.id, engine.id_of(sub))

    def _compare(self, other: Any) -> int:
        """The natural order of Horbach and Woop, for `<` and `<=`."""
        difference = _separate(self, other)
        return 0 if difference is None else -1 if difference[1] else 1

    def __str__(self) -> str:
        from treedb.formats.tree_printer import format_tree

        return format_tree(self.graph())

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
    require(a, Tree)
    difference = _separate(a, b)
    return difference and difference[0]


@locked
def _separate(a: Tree, b: Tree) -> tuple[tuple[int, ...], bool] | None:
    engine = a._engine
    return None if a.id == engine.id_of(b) else separate(engine.held, a.id, b.id)
