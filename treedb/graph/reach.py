# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Reachability in a graph whose nodes come children first, with each cycle consecutive.

A cycle counts as its first node. The best-connected nodes are *landmarks*, and each node has one
bit for each landmark below it and one for each above it. Those settle every path through a
landmark, so a search stays among the few nodes that reach their target some other way.
"""

from __future__ import annotations

from array import array

import cython

from treedb.graph.arrays import ints, longs, sorting_order

_LANDMARKS = 62


@cython.final
@cython.cclass
class Reach:
    """Node i has the id i + 1. Every child and every component must be one of those ids."""

    size = cython.declare(cython.Py_ssize_t, visibility="readonly")
    leader: cython.int[::1]
    starts: cython.longlong[::1]
    targets: cython.int[::1]
    below: cython.longlong[::1]
    above: cython.longlong[::1]
    seen: cython.longlong[::1]
    stack: cython.int[::1]
    searches: cython.longlong

    def __init__(
        self,
        offsets: cython.longlong[::1],
        children: cython.longlong[::1],
        components: cython.longlong[::1],
    ) -> None:
        size = self.size = len(components)
        self.leader, self.stack, self.targets = ints(size), ints(size), ints(offsets[size])
        self.starts, self.seen = longs(size + 1), longs(size, -1)
        self.below, self.above = longs(size), longs(size)
        self.searches = size
        self._condense(offsets, children, components)
        self._mark_landmarks()

    def _condense(
        self,
        offsets: cython.longlong[::1],
        children: cython.longlong[::1],
        components: cython.longlong[::1],
    ) -> None:
        """Give each leader the distinct leaders that its component points to."""
        node: cython.Py_ssize_t
        edge: cython.Py_ssize_t
        end: cython.Py_ssize_t = 0
        for node in range(self.size):
            self.leader[node] = components[node] - 1 if components[node] else node
        for node in range(self.size):
            leader: cython.Py_ssize_t = self.leader[node]
            self.starts[node] = end
            for edge in range(offsets[node], offsets[node + 1]):
                target: cython.Py_ssize_t = self.leader[children[edge] - 1]
                if target != leader and self.seen[target] != leader:
                    self.seen[target] = leader
                    self.targets[end] = target
                    end += 1
            self.starts[node + 1] = self.starts[leader + 1] = end

    def _mark_landmarks(self) -> None:
        node: cython.Py_ssize_t
        edge: cython.Py_ssize_t
        scores: cython.longlong[::1] = longs(self.size)
        leaders: cython.int[::1] = array(
            "i", [node for node in range(self.size) if self.leader[node] == node]
        )
        for node in leaders:
            for edge in range(self.starts[node], self.starts[node + 1]):
                scores[self.targets[edge]] += 1
        for node in leaders:
            scores[node] *= self.starts[node + 1] - self.starts[node]
        for bit, node in enumerate(sorting_order(scores)[::-1][:_LANDMARKS]):
            self.below[node] = self.above[node] = 1 << bit
        for node in leaders:
            for edge in range(self.starts[node], self.starts[node + 1]):
                self.below[node] |= self.below[self.targets[edge]]
        i: cython.Py_ssize_t
        for i in range(len(leaders) - 1, -1, -1):
            node = leaders[i]
            for edge in range(self.starts[node], self.starts[node + 1]):
                self.above[self.targets[edge]] |= self.above[node]

    def reaches(self, source_id: cython.Py_ssize_t, target_id: cython.Py_ssize_t) -> bool:
        source: cython.Py_ssize_t = self.leader[source_id - 1]
        target: cython.Py_ssize_t = self.leader[target_id - 1]
        if self.below[source] & self.above[target]:
            return True
        self.searches += 1
        self.stack[0], self.seen[source] = source, self.searches
        depth: cython.Py_ssize_t = 1
        edge: cython.Py_ssize_t
        while depth:
            depth -= 1
            node: cython.Py_ssize_t = self.stack[depth]
            if node == target:
                return True
            # A landmark is above itself, and not above the target, so the search stops at each.
            if self.above[node] & ~self.above[target] or self.below[target] & ~self.below[node]:
                continue
            for edge in range(self.starts[node], self.starts[node + 1]):
                child: cython.Py_ssize_t = self.targets[edge]
                if child >= target and self.seen[child] != self.searches:
                    self.seen[child] = self.searches
                    self.stack[depth] = child
                    depth += 1
        return False
