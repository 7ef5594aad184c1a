"""From a pattern's text to its matches."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import chain, compress, islice
from typing import Any

from treedb.errors import StaleTreeError
from treedb.formats.document import Scope
from treedb.formats.trees.pattern_parser import Pattern, Shape, Variable, parse_pattern
from treedb.graph.flatten import flatten
from treedb.store.engine.core import Engine
from treedb.store.engine.handle import Handle
from treedb.store.search.analysis import Analysis
from treedb.store.search.candidates import Candidates
from treedb.store.search.matcher import Matcher

Match = tuple[Any, dict[str, Any]]  # a tree, and a tree for each variable

_MOST_KEPT = 256
_LARGEST_BATCH = 16384


def _look_up(engine: Engine[Handle], pattern: Pattern, analysis: Analysis) -> dict[Any, int] | None:
    """The ids of the labels by text, and of the constant nodes by place; None if one is missing."""
    nodes, constants = pattern.nodes, sorted(analysis.constant)
    shapes = {i: node for i in constants if isinstance(node := nodes[i], Shape)}
    numbers = {place: number for number, place in enumerate(shapes)}
    graph = flatten(
        [shape.label for shape in shapes.values()],
        [[numbers.get(i, nodes[i]) for i in shape.children] for shape in shapes.values()],
        [shape.kind for shape in shapes.values()],
    )
    ids: dict[Any, int] = dict(zip(shapes, engine.find(graph), strict=True))
    ids |= {place: engine.id_of(nodes[place]) for place in constants if place not in shapes}
    labels = (node.label for node in nodes if isinstance(node, Shape))
    ids |= engine.held.find_labels([label for label in labels if isinstance(label, str)])
    return ids if all(ids.values()) else None


class Matchers:
    """Keeps the matchers of recent patterns, since a program asks the same of many trees."""

    def __init__(self, engine: Engine[Handle]) -> None:
        self._engine = engine
        # In place of a matcher, an id says that the trees up to it lack a part of the pattern.
        self._kept = engine.matchers
        self._last = 0  # nothing here knows of a later id

    def forget_above(self, last: int) -> None:
        if last < self._last:
            self._kept.clear()

    def match(self, tree: int, text: str, scope: Callable[[], Scope]) -> dict[str, Any] | None:
        engine = self._engine
        # It is taken out while in use, so that one which Ctrl-C stops is never used again.
        matcher: Any = self._kept.pop(text, 0) if type(text) is str else 0
        keep = True
        if type(matcher) is int and matcher < tree:
            pattern, last = parse_pattern(text, scope()), engine.held.last
            analysis = Analysis(pattern)
            ids = _look_up(engine, pattern, analysis)
            matcher = last if ids is None else Matcher(engine.held, pattern, analysis, ids)
            # A name may be given to another tree.
            keep = type(text) is str and all(isinstance(n, Shape | Variable) for n in pattern.nodes)
        found = [] if type(matcher) is int else matcher.matches([tree], engine.tree)
        if keep:
            if len(self._kept) >= _MOST_KEPT:
                del self._kept[next(iter(self._kept))]
            self._last, self._kept[text] = max(self._last, engine.held.last), matcher
        return found[0][1] if found else None


class Matching:
    """A sieve for the trees that match a pattern. Its methods need the session held."""

    def __init__(self, engine: Engine[Handle], pattern: Pattern) -> None:
        analysis = Analysis(pattern)
        self.parts: tuple[Matcher, Candidates] | None = None  # None if nothing can match
        if (ids := _look_up(engine, pattern, analysis)) is not None:
            matcher = Matcher(engine.held, pattern, analysis, ids)
            self.parts = matcher, Candidates(engine, pattern, analysis, ids, matcher)

    def flags(self, ids: list[int]) -> list[bool]:
        return self.parts[0].flags(ids) if self.parts else [False] * len(ids)

    def candidates(self, most: int) -> list[int] | None:
        return self.parts[1].few(most) if self.parts else []


class Search(Iterator[Match]):
    """The matches among the trees that are stored now. It holds the session a batch at a time."""

    def __init__(
        self,
        engine: Engine[Handle],
        pattern: Pattern,
        among: list[int] | None = None,
        keep: Callable[[list[int]], list[int]] | None = None,
    ) -> None:
        """It tries the ids `among`, which ascend, or else those candidates that `keep` leaves.

        The caller holds the session.
        """
        self._engine, self._keep = engine, keep
        self._size = 64
        self._batch: list[int] = []
        self._found: Iterator[Match] = iter(())
        self._candidates: Iterator[int] = iter(())
        if (parts := Matching(engine, pattern).parts) is None or not (last := engine.held.last):
            self._newest = None
            return
        # If a rollback takes this tree, the ids in hand may come to mean others.
        self._newest = engine.tree(last)
        self._matcher, candidates = parts
        self._candidates = chain.from_iterable(candidates.find(last) if among is None else [among])

    def __next__(self) -> Match:
        while (match := next(self._found, None)) is None:
            if not self._engine.session.run(self._try_batch):
                raise StopIteration
        return match

    def _try_batch(self) -> bool:
        if self._newest is not None and not self._engine.handles.owns(self._newest):
            raise StaleTreeError("this search began in a transaction that rolled back")
        # The batch is kept until it is done, so that a search which Ctrl-C stopped skips nothing.
        batch = self._batch = self._batch or list(islice(self._candidates, self._size))
        if batch:
            wanted = batch
            if self._keep is not None:
                wanted = self._keep(list(compress(batch, self._matcher.flags(batch))))
            self._found, self._batch = iter(self._matcher.matches(wanted, self._engine.tree)), []
            self._size = min(4 * self._size, _LARGEST_BATCH)
        return bool(batch)
