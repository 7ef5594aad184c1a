"""Narrows a search to the trees that have a pattern's rarest part in the right place."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from treedb.formats.trees.pattern_parser import Pattern, Shape
from treedb.store.engine.core import Engine
from treedb.store.engine.handle import Handle
from treedb.store.engine.loader import pages
from treedb.store.search.analysis import Analysis
from treedb.store.search.matcher import Matcher

# A tree that a search must climb from costs about so many that it can try at once.
_CLIMB = 4
_FEW = 256


class Candidates:
    """Every node of a pattern must match some subtree, so a search may start from any of them.

    Its methods need the session held. The ids that they give ascend.
    """

    def __init__(
        self,
        engine: Engine[Handle],
        pattern: Pattern,
        analysis: Analysis,
        ids: Mapping[Any, int],
        matcher: Matcher,
    ) -> None:
        self._engine, self._held, self._matcher = engine, engine.held, matcher
        self._ids, self._above = ids, analysis.parents
        # A constant below another adds nothing, as every tree with the one has the other.
        self._constants = [
            place
            for place in sorted(analysis.constant)
            if place and self._above[place][0] not in analysis.constant
        ]
        self._labels = {
            place: node.label
            for place, node in enumerate(pattern.nodes)
            if isinstance(node, Shape) and place not in analysis.constant
        }

    def find(self, last: int) -> Iterable[list[int]]:
        """The candidates up to the id `last`, in batches that are worked out when asked for."""
        if 0 in self._ids:
            return [[self._ids[0]]]
        if self._held.held_above:
            # SQL has an index of parents, but none of labels.
            start = self._rarest(self._constants, {}, max(_FEW, last // 16))
            if start is None and not self._engine.loader.load_whole():
                start = self._rarest(self._constants, {}, last)
                return self._scan(last) if start is None else [self._climb(*start)]
            if start is not None:
                return [self._climb(*start)]
        plain = {
            place: [self._ids[label]]
            for place, label in self._labels.items()
            if isinstance(label, str)
        }
        expressions = {p: label for p, label in self._labels.items() if not isinstance(label, str)}
        # Trying an expression on every label is worth it only if all else is more common.
        most = self._held.last_label if expressions else _CLIMB * last
        start = self._rarest(self._constants, plain, most)
        if start is None and expressions:
            plain |= {p: self._held.labels_where(e.fullmatch) for p, e in expressions.items()}
            start = self._rarest(self._constants, plain, _CLIMB * last)
        return self._every(last) if start is None else [self._climb(*start)]

    def few(self, most: int) -> list[int] | None:
        """The candidates, if a constant leads to them without meeting over `most` trees a step."""
        if 0 in self._ids:
            return [self._ids[0]]
        if (start := self._rarest(self._constants, {}, most)) is None:
            return None
        node, trees = start
        while node:
            parents = self._parents(self._matcher.fitting(node, trees), most + 1)
            if len(parents) > most:
                return None
            node, trees = self._above[node][0], list(set(parents))
        return trees

    def _rarest(
        self, constants: list[int], labels: dict[int, list[int]], most: int
    ) -> tuple[int, list[int]] | None:
        """The node that is cheapest to start from, and its trees. None if all cost over `most`."""
        limit = min(_FEW, most)
        while True:
            best = None
            for place in [*constants, *labels]:
                node = place if place in labels else self._above[place][0]
                cost = _CLIMB if node else 1
                if place in labels:
                    trees = self._held.with_labels(labels[place], limit // cost + 1)
                else:
                    trees = self._parents([self._ids[place]], limit // cost + 1)
                if len(trees) * cost <= limit:
                    limit = len(trees) * cost
                    best = node, trees if place in labels else list(set(trees))
            if best is not None or limit >= most:
                return best
            limit = min(8 * limit, most)

    def _parents(self, ids: list[int], limit: int | None = None) -> list[int]:
        engine, held = self._engine, self._held
        if not held.held_above:
            return held.parents(ids, limit)
        engine.session.flush()
        if limit is not None and len(ids) == 1:
            return engine.loader.parents_below(ids[0], held.last + 1, limit)
        found = engine.tree_tables.parents(ids, limit)
        engine.loader.spend(len(ids) + len(found))
        # A list that was cut must stay long enough to show it.
        return found if len(found) == limit else [tree for tree in found if tree <= held.last]

    def _climb(self, node: int, trees: list[int]) -> list[int]:
        while node:
            trees = list(set(self._parents(self._matcher.fitting(node, trees))))
            node = self._above[node][0]
        return sorted(trees)

    def _every(self, last: int) -> Iterator[list[int]]:
        return (list(range(low, high + 1)) for low, high in pages(1, last))

    def _scan(self, last: int) -> Iterator[list[int]]:
        """For a store that does not fit in memory, and a pattern without a constant."""
        if not isinstance(label := self._labels.get(0), str):
            return self._every(last)
        self._engine.session.flush()
        tables = self._engine.tree_tables
        return (tables.with_label(self._ids[label], *page) for page in pages(1, last))
