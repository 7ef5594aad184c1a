"""Subforests and frequent subforests of finite trees, labelled or not.

Ingels and Azaïs, "Enumeration of Irredundant Forests", sections 5 and 6. A subforest is a non-empty
set of subtrees that is closed under children, and its roots name it. The distinct subtrees are
numbered in an order that depends on the trees alone, and the subforests come in the lexicographic
order of their increasing lists of numbers. Unfinished catalogs rely on both orders.
With conditions other than a support, `subforest_mining` does the search, in an order of its own.
"""

from __future__ import annotations

import math
import re
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from itertools import islice
from operator import and_
from typing import NamedTuple, TypeAlias, cast

from treedb.enumerators.subforest_mining import ClosedSearch, Mining, bits, bounded_subforests
from treedb.errors import InputError
from treedb.graph.graph import Graph, flat
from treedb.support.arguments import whole_number
from treedb.support.containers import items_of

__all__ = ["Subforest", "Subforests"]

Share: TypeAlias = Fraction | Decimal | float | str
NodeFields: TypeAlias = tuple[str, tuple[int, ...], str]  # label, children, kind

_LARGEST = 10**18 - 1
_SHARE = r"[0-9]{1,40}/[0-9]{1,40}|(?:[0-9]{1,40}\.?|[0-9]{0,40}\.[0-9]{1,40})(?:[eE]-?[0-9]{1,2})?"


class Subforest(NamedTuple):
    roots: tuple[int, ...]  # nodes of `Subforests.graph`, in increasing order
    support: int  # how many input trees contain all of it
    subtrees: int  # how many distinct subtrees it has
    height: int


class Conditions(NamedTuple):
    """What a subforest must meet besides its support. The defaults ask for nothing."""

    closed: bool = False
    maximal: bool = False
    max_roots: int | None = None
    min_height: int = 0

    def checked(self) -> Conditions:
        """The same conditions in their one spelling."""
        for name, value in (("closed", self.closed), ("maximal", self.maximal)):
            if not isinstance(value, bool):
                raise InputError(f"{name} is True or False, not a {type(value).__name__}")
        most = self.max_roots
        return Conditions(
            self.closed and not self.maximal,  # every maximal subforest is closed
            self.maximal,
            None if most is None else whole_number("the most roots", most, _LARGEST, least=1),
            whole_number("the least height", self.min_height, _LARGEST),
        )


class Subforests:
    """The subforests of the trees at `roots`, which can be iterated any number of times.

    With `support`, only those that occur whole in at least that fraction of the trees, and in at
    least one. `names` has a name for each root, for error messages.

    A `closed` subforest is in no larger one with the same support, and a `maximal` one is in no
    larger one with enough support. The larger ones need not meet `max_roots`.
    """

    def __init__(
        self,
        graph: Graph,
        roots: Iterable[int],
        support: Share | None = None,
        *,
        names: Sequence[str] | None = None,
        closed: bool = False,
        maximal: bool = False,
        max_roots: int | None = None,
        min_height: int = 0,
    ) -> None:
        self._conditions = Conditions(closed, maximal, max_roots, min_height).checked()
        share = None if support is None else exact_share(support)
        self._nodes, self._heights, self.roots = reduction(graph, roots, names)
        self.graph = graph_of(self._nodes)
        self._least = 0 if share is None else max(1, math.ceil(share * len(self.roots)))

    def __iter__(self) -> Iterator[Subforest]:
        return self.starting_at(0)

    def starting_at(self, position: int) -> Iterator[Subforest]:
        """The subforests from this position on. It walks past the earlier ones."""
        whole_number("the position", position)
        if self._conditions != Conditions():
            return islice(self._mined(), position, None)
        search = _Search(self._nodes, self.roots, self._least)
        return (
            Subforest(
                tuple(sorted(search.roots)), origin.bit_count(), search.size, self._heights[node]
            )
            for node, origin in islice(search.walk(), position, None)
        )

    def _mined(self) -> Iterator[Subforest]:
        closed, maximal, max_roots, min_height = self._conditions
        mining = Mining(
            [children for _, children, _ in self._nodes],
            _origins(self._nodes, self.roots, self._least),
            len(self.roots),
            self._least,
            max_roots or _LARGEST,
            bisect_left(self._heights, min_height),
        )
        found = (
            ClosedSearch(mining, maximal=maximal)
            if closed or maximal
            else bounded_subforests(mining)
        )
        for roots, support, subtrees in found:
            yield Subforest(roots, support, subtrees, self._heights[roots[-1]])


def origin_finder(found: Subforests) -> Callable[[Subforest], list[int]]:
    """The function from one of these subforests to the places of the trees that contain it."""
    origins = _origins(found._nodes, found.roots, found._least)
    places = sorted(range(len(found.roots)), key=found.roots.__getitem__)

    def origin(one: Subforest) -> list[int]:
        # A tree that contains the roots contains all the rest.
        shared = reduce(and_, map(origins.__getitem__, one.roots))
        return sorted(map(places.__getitem__, bits(shared)))

    return origin


def exact_share(value: Share) -> Fraction:
    """A number from 0 to 1. A float stands for the simple fraction that rounds to it."""
    share = None
    if isinstance(value, float) and 0 <= value <= 1:
        share = Fraction(value).limit_denominator(10**7)
        if float(share) != value:
            share = Fraction(repr(float(value)))
    elif isinstance(value, Fraction | int) and not isinstance(value, bool):
        share = Fraction(value)
    elif isinstance(value, str | Decimal) and re.fullmatch(_SHARE, text := str(value).strip()):
        share = None if re.search("/0+$", text) else Fraction(text)
    if share is None or not 0 <= share <= 1:
        huge = share is not None and share.numerator.bit_length() > 128
        shown = "" if huge else f", not {value!r:.40}"
        raise InputError(f"the support must be a fraction from 0 to 1, such as 0.25 or 1/3{shown}")
    return share


def graph_of(nodes: Sequence[NodeFields]) -> Graph:
    return Graph(*zip(*nodes, strict=True)) if nodes else Graph([], [])


def reduction(
    graph: Graph, roots: Iterable[int], names: Sequence[str] | None = None
) -> tuple[list[NodeFields], list[int], list[int]]:
    """The DAG reduction in canonical order, with each node's height and each root's number.

    The order is the paper's: by height, then by the decreasing word of the children. Labels, the
    order of children and kinds break the ties that it leaves.
    """
    last = len(flat(graph).label_of) - 1
    tops = [whole_number("a root", root, last) for root in items_of("a list of roots", roots)]
    if names is not None and len(names) != len(tops):
        raise InputError(f"there are {len(tops)} roots, but {len(names)} names")
    graph = graph.closed()
    children = cast("list[tuple[int, ...]]", graph.children)
    labels, kinds = graph.labels, graph.kinds
    nodes: list[NodeFields] = []
    heights: list[int] = []
    numbers: dict[int, int] = {}
    for height, level in enumerate(_levels(children, tops, names)):
        alike: dict[NodeFields, list[int]] = {}
        for node in level:
            row, kind = [numbers[child] for child in children[node]], kinds[node]
            if kind != "seq":
                row = sorted(set(row) if kind == "set" else row)
            alike.setdefault((labels[node], tuple(row), kind), []).append(node)
        for key in sorted(alike, key=lambda key: (sorted(key[1], reverse=True), key)):
            numbers.update(dict.fromkeys(alike[key], len(nodes)))
            nodes.append(key)
            heights.append(height)
    return nodes, heights, [numbers[root] for root in tops]


def _levels(
    children: list[tuple[int, ...]], roots: list[int], names: Sequence[str] | None
) -> list[list[int]]:
    """The nodes that the roots reach, by height."""
    on_path = -1
    heights: dict[int, int] = {}
    levels: list[list[int]] = []
    for index, root in enumerate(roots):
        todo = [root]  # ~node once its children are done
        while todo:
            node = todo.pop()
            if node < 0:
                height = 1 + max(map(heights.__getitem__, children[~node]), default=-1)
                heights[~node] = height
                if height == len(levels):
                    levels.append([])
                levels[height].append(~node)
            elif node not in heights:
                heights[node] = on_path
                todo += (~node, *children[node])
            elif heights[node] == on_path:
                name = f"the tree at node {root}" if names is None else names[index]
                raise InputError(f"{name} is cyclic, and only finite trees have subforests")
    return levels


def _origins(nodes: list[NodeFields], roots: list[int], least: int) -> list[int]:
    """For each node, the trees that contain it, as bits; or 0 if they are fewer than `least`.

    Bit n stands for the nth of the roots in increasing order.
    """
    origins = [0] * len(nodes)
    ascending = sorted(roots)
    for node in reversed(range(len(nodes))):
        origin = origins[node]
        while ascending and ascending[-1] == node:
            ascending.pop()
            origin |= 1 << len(ascending)
        for child in nodes[node][1]:
            origins[child] |= origin
        origins[node] = origin if origin.bit_count() >= least else 0
    return origins


class _Step(NamedTuple):
    """What adding a node changed."""

    node: int
    origin: int
    covered: set[int]  # the roots that became its children
    toggled: list[int]  # the nodes that became candidates, or ceased to be


class _Search:
    """Algorithms 4 and 5 on one subforest that grows and shrinks, in place of copies.

    Past the last node added, `_candidate` marks just the nodes that give an heir with enough
    support. So no branch is a dead end.
    """

    def __init__(self, nodes: list[NodeFields], roots: list[int], least: int) -> None:
        self.roots: set[int] = set()
        self._least = least
        self._everywhere = (1 << len(roots)) - 1
        self._origins = _origins(nodes, roots, least)
        self._children = [children for _, children, _ in nodes]
        self._members: set[int] = set()
        self._candidate = bytearray(len(nodes))
        # Nodes are added in order, so only its greatest child can make a node a candidate.
        self._waiting: dict[int, list[int]] = {}
        for node, children in enumerate(self._children):
            if self._origins[node] and children:
                self._waiting.setdefault(max(children), []).append(node)
            elif self._origins[node]:
                self._candidate[node] = 1

    @property
    def size(self) -> int:
        return len(self._members)

    def walk(self) -> Iterator[tuple[int, int]]:
        """Become each subforest in turn, and give its last node and its origin."""
        path: list[_Step] = []
        node = -1
        while True:
            node = self._candidate.find(1, node + 1)
            if node >= 0:
                path.append(self._add(node, path[-1].origin if path else self._everywhere))
                yield node, path[-1].origin
            elif path:
                node = self._undo(path.pop())
            else:
                return

    def _add(self, node: int, before: int) -> _Step:
        origins, least, candidate = self._origins, self._least, self._candidate
        origin = before & origins[node]
        self._members.add(node)
        covered = self.roots.intersection(self._children[node])
        self.roots -= covered
        self.roots.add(node)
        toggled = [
            parent
            for parent in self._waiting.get(node, ())
            if self._members.issuperset(self._children[parent])
            and (not least or (origin & origins[parent]).bit_count() >= least)
        ]
        if origin == before:
            origin = before  # one copy, however long the path
        elif least:
            other = node
            while (other := candidate.find(1, other + 1)) >= 0:
                if (origin & origins[other]).bit_count() < least:
                    toggled.append(other)
        for other in toggled:
            candidate[other] ^= 1
        return _Step(node, origin, covered, toggled)

    def _undo(self, step: _Step) -> int:
        for other in step.toggled:
            self._candidate[other] ^= 1
        self._members.remove(step.node)
        self.roots.remove(step.node)
        self.roots |= step.covered
        return step.node
