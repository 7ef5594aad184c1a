"""The input of every operation: a finite graph whose nodes each denote a regular tree."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, Protocol

from treedb.errors import InputError
from treedb.graph.flatten import KINDS, MAX_LABEL_BYTES, Flat, as_list, flatten, label_fault
from treedb.support.containers import by_position

__all__ = [
    "KINDS",
    "MAX_LABEL_BYTES",
    "Flat",
    "Graph",
    "Stored",
    "flat",
    "from_flat",
    "label_fault",
]


class Stored(Protocol):
    """All that a graph knows of a child that is already in a store."""

    @property
    def id(self) -> int: ...
    @property
    def label(self) -> str: ...
    @property
    def kind(self) -> str: ...
    @property
    def children(self) -> Sequence[Stored]: ...
    @property
    def store(self) -> object: ...


class Graph:
    """Nodes with a label, children and a kind, given as parallel sequences.

    A child is an index into the graph, or a stored `Tree`. The graph copies its input.

    >>> stream = Graph(["cons", "int"], [[1, 0], []])  # node 0 is cons(int, itself)
    >>> len(stream)
    2
    """

    def __init__(
        self,
        labels: Iterable[str],
        children: Iterable[Iterable[int | Stored]],
        kinds: Iterable[str | None] | None = None,
    ) -> None:
        for column in (labels, children, kinds):
            if type(column) is not list and column is not None:
                by_position("a graph's nodes", column)
        self._flat = flatten(labels, children, kinds)

    @classmethod
    def from_objects(
        cls, roots: Iterable[Any], describe: Callable[[Any], tuple[Any, ...]]
    ) -> Graph:
        """Walk a program's own objects, cyclic or not, by identity. Root i is node i.

        `describe(obj)` gives `(label, children)` or `(label, children, kind)`. A child that is a
        stored `Tree` is kept as it is, and `describe` is never asked about one: to change a stored
        tree, use `Tree.rewrite`.
        """
        if not isinstance(roots, Iterable):
            raise InputError(f"roots must be a sequence, not {type(roots).__name__}")
        if not callable(describe):
            raise InputError(f"describe must be a function, not {type(describe).__name__}")
        # The list keeps every object alive, so that no two of them share an id().
        objects = list(roots)
        numbers: dict[int, int] = {}
        for number, root in enumerate(objects):
            numbers.setdefault(id(root), number)

        def refer(child: Any) -> int | Stored:
            if _is_stored(child):
                return child  # type: ignore[no-any-return]
            number = numbers.setdefault(id(child), len(objects))
            if number == len(objects):
                objects.append(child)
            return number

        labels, kinds = [], []
        children: list[Iterable[int | Stored]] = []
        for item in objects:
            parts = (item.label, item.children, item.kind) if _is_stored(item) else describe(item)
            if not isinstance(parts, tuple | list) or len(parts) not in (2, 3):
                raise InputError(
                    "describe must give (label, children) or (label, children, kind), "
                    f"but gave {parts!r:.80} for a {type(item).__name__}"
                )
            labels.append(parts[0])
            if isinstance(parts[1], set | frozenset):
                # It stays a set, so that the constructor can refuse it for a `seq` node.
                children.append(set(map(refer, parts[1])))
            else:
                children.append([refer(child) for child in as_list("children", parts[1])])
            kinds.append(parts[2] if len(parts) == 3 else None)
        return cls(labels, children, kinds)

    def __len__(self) -> int:
        return len(self._flat.label_of)

    def __repr__(self) -> str:
        return f"<Graph of {len(self):,} nodes and {len(self._flat.targets):,} edges>"

    @cached_property
    def labels(self) -> list[str]:
        return list(map(self._flat.texts.__getitem__, self._flat.label_of))

    @cached_property
    def kinds(self) -> list[str]:
        return list(map(KINDS.__getitem__, self._flat.kinds))

    @cached_property
    def children(self) -> list[tuple[int | Stored, ...]]:
        stored = self._flat.stored
        targets = [target if target >= 0 else stored[~target] for target in self._flat.targets]
        return [tuple(targets[start:stop]) for start, stop in pairwise(self._flat.offsets)]

    def closed(self) -> Graph:
        """This graph with its stored children, and all below them, copied in as further nodes."""
        if not self._flat.stored:
            return self
        copied: list[Stored] = []
        numbers: dict[int, int] = {}

        def refer(child: int | Stored) -> int:
            if isinstance(child, int):
                return child
            if child.id not in numbers:
                numbers[child.id] = len(self) + len(copied)
                copied.append(child)
            return numbers[child.id]

        labels, kinds = self.labels.copy(), self.kinds.copy()
        children = [[refer(child) for child in row] for row in self.children]
        for tree in copied:
            labels.append(tree.label)
            kinds.append(tree.kind)
            children.append([refer(child) for child in tree.children])
        return Graph(labels, children, kinds)


def flat(graph: Graph) -> Flat:
    """The arrays of a graph that a user passed in."""
    if not isinstance(graph, Graph):
        raise InputError(f"expected a treedb.Graph, not {type(graph).__name__}")
    return graph._flat


def from_flat(arrays: Flat) -> Graph:
    """The graph of arrays that a reader has built, and answers for."""
    graph = Graph.__new__(Graph)
    graph._flat = arrays
    return graph


def _is_stored(item: object) -> bool:
    # A program's own objects may well have the attributes of `Stored`, so a Tree bears a mark.
    # Its value tells the stores apart.
    return hasattr(type(item), "_treedb_stored")
