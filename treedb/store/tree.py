"""A stored tree, and the questions that it answers."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Set
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar, cast

from treedb.errors import InputError, NotFoundError, require, require_function
from treedb.graph.graph import Graph
from treedb.store.engine.core import Engine, locked
from treedb.store.engine.handle import Handle
from treedb.store.queries import folding, walks
from treedb.store.queries.ancestors import ancestors
from treedb.store.queries.containment import Containment
from treedb.store.queries.digests import Digests
from treedb.store.queries.extract import extract, text
from treedb.store.queries.order import separate
from treedb.store.queries.scope import StoreScope
from treedb.store.queries.substitution import substitute, substitute_at_once
from treedb.store.queries.unfolding import unfold
from treedb.store.search.matcher import match_again
from treedb.store.search.searching import Matchers
from treedb.support.arguments import as_integer, whole_number

if TYPE_CHECKING:
    from treedb.store.store import Store

Value = TypeVar("Value")

_ASK: Any = ...


class Tree(Handle):
    """A regular tree in a store. Only a `Store` makes one. Equal trees have equal ids."""

    __slots__ = ()
    __match_args__ = ("label", "children", "kind")

    if TYPE_CHECKING:

        @property
        def _engine(self) -> Engine[Tree]: ...

    def __init__(self, *arguments: object) -> None:
        raise TypeError("only a Store makes a Tree; use store.node, store.parse or store[id]")

    @property
    def store(self) -> Store:
        return cast("Store", self._engine.front())

    @property
    @locked
    def digest(self) -> str:
        """Hex BLAKE2b-256 that this tree has in every store."""
        return self._engine.part(Digests).of([self.id])[self.id].hex()

    @property
    @locked
    def size(self) -> int:
        """The number of distinct subtrees, this tree included."""
        return walks.count_subtrees(self._engine.held, self.id)

    @property
    @locked
    def height(self) -> int | None:
        """0 for a leaf, and None for an infinite tree."""
        return walks.height(self._engine.held, self.id)

    @locked
    def text(self, depth: int | None = None, names: bool | Mapping[str, Tree] = False) -> str:
        """The tree syntax, with `...` for the children of the subtrees at this depth.

        With `names`, a subtree that has a name, in the store or in this mapping, is written so.
        """
        engine = self._engine
        if depth is not None:
            depth = whole_number("the depth", depth)
        if isinstance(names, Mapping):
            ids = {name: engine.id_of(tree) for name, tree in names.items()}
        else:
            ids = engine.name_table.all() if names else {}
        for name in ids:
            require(name, str)
        # Of a tree's several names, the shortest comes last, and so stands.
        by_id = {ids[name]: name for name in sorted(ids, key=lambda n: (len(n), n), reverse=True)}
        return text(engine, self.id, depth, by_id)

    @locked
    def graph(self) -> Graph:
        """The minimal graph, root first. It is the same in every store."""
        return extract(self._engine, [self.id])[0]

    @locked
    def at(self, path: Iterable[int]) -> Tree:
        """The subtree that a path of indices into `.children` leads to."""
        try:
            if type(path) not in (tuple, list) and isinstance(path, Set | Mapping):
                raise TypeError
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
    def path_to(self, sub: Tree) -> tuple[int, ...] | None:
        """A shortest path for `at` that leads to `sub`, or None if that is no subtree."""
        return walks.shortest_path(self._engine.held, self.id, self._engine.id_of(sub))

    def match(self, pattern: str) -> dict[str, Tree] | None:
        """A tree for each variable of a pattern, or None if this tree does not match it.

        >>> import treedb
        >>> found = treedb.open().parse("mu L. cons(int, L)").match("cons(?head, ?)")
        >>> print(found["head"])
        int
        """
        found: dict[str, Tree] | None = match_again(self, pattern)
        return self._match(pattern) if found is _ASK else found

    @locked
    def _match(self, pattern: str) -> dict[str, Tree] | None:
        return self._engine.part(Matchers).match(self.id, pattern, lambda: StoreScope(self))

    @locked
    def subtrees(self) -> list[Tree]:
        """The distinct subtrees, this tree included, in id order.

        >>> import treedb
        >>> [str(sub) for sub in treedb.open().parse("mu L. cons(int, L)").subtrees()]
        ['int', 'mu A. cons(int, A)']
        """
        return self._engine.trees(walks.closure(self._engine.held, [self.id]))

    @locked
    def parents(self) -> list[Tree]:
        """The stored trees that have this one as a child, in id order."""
        return self._engine.trees(walks.parents(self._engine, self.id))

    @locked
    def ancestors(self) -> list[Tree]:
        """The stored trees that contain this one, itself included, in id order."""
        return self._engine.trees(ancestors(self._engine, self.id))

    def substitute(self, replacements: Mapping[Tree, Tree]) -> Tree:
        """This tree with each outermost occurrence of a key replaced by its value, all at once.

        >>> import treedb
        >>> parse = treedb.open().parse
        >>> print(parse("mu L. cons(t, L)").substitute({parse("t"): parse("int")}))
        mu A. cons(int, A)
        """
        tree: Tree | None = substitute_at_once(self, replacements)
        return self._substitute(replacements) if tree is None else tree

    @locked
    def _substitute(self, replacements: Mapping[Tree, Tree]) -> Tree:
        if not isinstance(replacements, Mapping):
            given = type(replacements).__name__
            raise InputError(f"expected a dict from Tree to Tree, not {given}")
        engine = self._engine
        new = {engine.id_of(old): engine.id_of(by) for old, by in replacements.items()}
        return engine.tree(substitute(engine, self.id, new))

    def rewrite(self, rule: Callable[[Tree], Tree | tuple[Any, ...] | None]) -> Tree:
        """The tree that a rule makes of this one, from the top down.

        `rule(subtree)` gives None to keep the node and go on into its children, a `Tree` to put
        there as it is, or `(label, children)` or `(label, children, kind)`, whose children are
        rewritten in turn. It is asked once for each distinct subtree that is met. The children
        of a set or a bag, passed on without a kind, keep theirs.

        >>> import treedb
        >>> ints = treedb.open().parse("mu L. cons(int, L)")
        >>> print(ints.rewrite(lambda t: ("more", t.children) if t.label == "cons" else None))
        mu A. more(int, A)
        """
        require_function("the rule", rule)
        tree: Tree = unfold(self._engine, self, rule, None)
        return tree

    def fold(
        self,
        f: Callable[[Tree, list[Value]], Value],
        start: Any = folding.NO_START,
        *,
        max_changes: int = 1000,
        monotone: bool = False,
    ) -> Value:
        """The root's value, where a node's is `f(node, values_of_its_children)`.

        On a cycle, all values begin at `start`, and are worked out again until none changes.
        `monotone` promises that their order does not matter, which saves many calls.

        >>> import treedb
        >>> ints = treedb.open().parse("mu L. cons(int, L)")
        >>> sorted(ints.fold(lambda node, below: {node.label}.union(*below), start=set()))
        ['cons', 'int']
        """
        require_function("f", f)
        most = whole_number("max_changes", max_changes)
        value: Value = folding.fold(self._engine, self, f, start, most, monotone)
        return value

    @locked
    def __contains__(self, sub: Tree) -> bool:
        engine = self._engine
        return engine.part(Containment).contains(self.id, engine.id_of(sub))

    def _compare(self, other: Any) -> int:
        """The natural order of Horbach and Woop, for `<` and `<=`."""
        difference = _separate(self, other)
        return 0 if difference is None else -1 if difference[1] else 1

    def __str__(self) -> str:
        from treedb.formats.trees.printer import format_tree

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
