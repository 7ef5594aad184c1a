# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Strong components (Tarjan), arranged in waves that can be looked up together."""

from __future__ import annotations

import cython

from treedb.graph.arrays import ints, octets
from treedb.support.progress import breathe

# The arrays of a search are kept for the next one, up to so many nodes.
_KEPT = cython.declare(cython.Py_ssize_t, 4096)


class Waves:
    """The strong components of a graph, children first. None refers to another of its wave."""

    def __init__(self) -> None:
        self.count = 0
        self._make_result(0)
        self._make_search(0)

    def _make_result(self, size: cython.Py_ssize_t) -> cython.void:
        # Component c is members[starts[c]:starts[c + 1]].
        self.members, self.starts = ints(size), ints(size + 1)
        self.cyclic = octets(size)  # whether c has an edge into itself
        # The components by height. Wave w ends at order[ends[w]].
        self.order, self.ends = ints(size), ints(size + 1)

    def _make_search(self, size: cython.Py_ssize_t) -> cython.void:
        # 0 before the visit, 1 + the place on the stack while on it, ~component after.
        self.state, self.stack, self.heights = ints(size), ints(size), ints(size)
        # The depth-first path: each step's node, next edge, low link, and height so far.
        self.path, self.cursor = ints(size), ints(size)
        self.low, self.tallest = ints(size), ints(size)

    def find(self, offsets: cython.longlong[::1], targets: cython.int[::1]) -> cython.void:
        """Take a graph apart. Negative targets lead out of it, and are ignored."""
        size: cython.Py_ssize_t = len(offsets) - 1
        if size > len(self.members):
            self._make_result(size)
        if size > len(self.state):
            self._make_search(size)
        self._search(offsets, targets)
        self._sort_by_height()
        if size > _KEPT:
            self._make_search(0)

    def _search(self, offsets: cython.longlong[::1], targets: cython.int[::1]) -> cython.void:
        size: cython.Py_ssize_t = len(offsets) - 1
        root: cython.Py_ssize_t
        node: cython.Py_ssize_t
        child: cython.Py_ssize_t
        edge: cython.Py_ssize_t
        bottom: cython.Py_ssize_t
        depth: cython.Py_ssize_t
        stacked: cython.Py_ssize_t = 0
        placed: cython.Py_ssize_t = 0
        count: cython.Py_ssize_t = 0
        steps: cython.Py_ssize_t = 0
        for root in range(size):
            self.state[root] = 0
        for root in range(size):
            if self.state[root]:
                continue
            depth, child = -1, root
            while True:
                steps += 1
                if steps & 0xFFFF == 0:
                    breathe()
                if child >= 0:
                    depth += 1
                    self.stack[stacked] = child
                    stacked += 1
                    self.state[child] = stacked
                    self.path[depth], self.cursor[depth] = child, offsets[child]
                    # No edge has led back yet, not even one to the node itself.
                    self.low[depth], self.tallest[depth] = 0x7FFFFFFF, 0
                node, child = self.path[depth], -1
                edge = self.cursor[depth]
                while edge < offsets[node + 1]:
                    if targets[edge] >= 0:
                        seen: cython.int = self.state[targets[edge]]
                        if seen == 0:
                            child = targets[edge]
                            break
                        if seen > 0:
                            self.low[depth] = min(self.low[depth], seen)
                        else:
                            self.tallest[depth] = max(self.tallest[depth], self.heights[~seen] + 1)
                    edge += 1
                self.cursor[depth] = edge
                if child >= 0:
                    continue
                if self.low[depth] < self.state[node]:
                    self.low[depth - 1] = min(self.low[depth - 1], self.low[depth])
                    self.tallest[depth - 1] = max(self.tallest[depth - 1], self.tallest[depth])
                else:
                    self.cyclic[count] = self.low[depth] == self.state[node]
                    self.heights[count] = self.tallest[depth]
                    bottom = self.state[node] - 1
                    for edge in range(bottom, stacked):
                        self.members[placed] = self.stack[edge]
                        self.state[self.stack[edge]] = ~count
                        placed += 1
                    stacked = bottom
                    count += 1
                    self.starts[count] = placed
                depth -= 1
                if depth < 0:
                    break
        self.count = count

    def _sort_by_height(self) -> cython.void:
        component: cython.Py_ssize_t
        wave: cython.Py_ssize_t
        waves: cython.Py_ssize_t = 0
        for component in range(self.count):
            waves = max(waves, self.heights[component] + 1)
        for wave in range(waves + 1):
            self.ends[wave] = 0
        for component in range(self.count):
            self.ends[self.heights[component] + 1] += 1
        for wave in range(waves):
            self.ends[wave + 1] += self.ends[wave]
        for component in range(self.count):
            self.order[self.ends[self.heights[component]]] = component
            self.ends[self.heights[component]] += 1
