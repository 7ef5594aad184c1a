# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
"""Strong components (Tarjan), arranged in waves that can be looked up together."""

from __future__ import annotations

from array import array

import cython

from treedb.graph.arrays import ints, octets
from treedb.progress import breathe


class Waves:
    """The strong components of a graph, children first. None refers to another of its wave."""

    def __init__(self, offsets: array[int], targets: array[int]) -> None:
        """Negative targets lead out of the graph, and are ignored."""
        members, starts, cyclic, heights = _strong_components(offsets, targets)
        self.members = members  # component c is members[starts[c]:starts[c + 1]]
        self.starts = starts
        self.cyclic = cyclic  # whether c has an edge into itself
        self.order, self.ends = _by_height(heights)  # wave w ends at order[ends[w]]


def _strong_components(
    offsets: cython.longlong[::1], targets: cython.int[::1]
) -> tuple[array[int], array[int], array[int], array[int]]:
    size: cython.Py_ssize_t = len(offsets) - 1
    member_array, start_array = ints(size), ints(size + 1)
    cyclic_array, height_array = octets(size), ints(size)
    members: cython.int[::1] = member_array
    starts: cython.int[::1] = start_array
    cyclic: cython.uchar[::1] = cyclic_array
    heights: cython.int[::1] = height_array

    # 0 before the visit, 1 + the place on the stack while on it, ~component after.
    state: cython.int[::1] = ints(size)
    stack: cython.int[::1] = ints(size)
    # The depth-first path: each step's node, next edge, low link, and height so far.
    path: cython.int[::1] = ints(size)
    cursor: cython.int[::1] = ints(size)
    low: cython.int[::1] = ints(size)
    tallest: cython.int[::1] = ints(size)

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
        if state[root]:
            continue
        depth, child = -1, root
        while True:
            steps += 1
            if steps & 0xFFFF == 0:
                breathe()
            if child >= 0:
                depth += 1
                stack[stacked] = child
                stacked += 1
                state[child] = stacked
                path[depth], cursor[depth] = child, offsets[child]
                # No edge has led back yet, not even one to the node itself.
                low[depth], tallest[depth] = 0x7FFFFFFF, 0
            node, child = path[depth], -1
            edge = cursor[depth]
            while edge < offsets[node + 1] and child < 0:
                if targets[edge] >= 0:
                    if state[targets[edge]] == 0:
                        child = targets[edge]
                        break
                    if state[targets[edge]] > 0:
                        low[depth] = min(low[depth], state[targets[edge]])
                    else:
                        tallest[depth] = max(tallest[depth], heights[~state[targets[edge]]] + 1)
                edge += 1
            cursor[depth] = edge
            if child >= 0:
                continue
            if low[depth] < state[node]:
                low[depth - 1] = min(low[depth - 1], low[depth])
                tallest[depth - 1] = max(tallest[depth - 1], tallest[depth])
            else:
                cyclic[count], heights[count] = low[depth] == state[node], tallest[depth]
                bottom = state[node] - 1
                for edge in range(bottom, stacked):
                    members[placed] = stack[edge]
                    state[stack[edge]] = ~count
                    placed += 1
                stacked = bottom
                count += 1
                starts[count] = placed
            depth -= 1
            if depth < 0:
                break
    return member_array, start_array[: count + 1], cyclic_array[:count], height_array[:count]


def _by_height(heights: cython.int[::1]) -> tuple[array[int], array[int]]:
    component: cython.Py_ssize_t
    wave: cython.Py_ssize_t
    count: cython.Py_ssize_t = 0
    for component in range(len(heights)):
        count = max(count, heights[component] + 1)
    order_array, end_array = ints(len(heights)), ints(count + 1)
    order: cython.int[::1] = order_array
    ends: cython.int[::1] = end_array
    for component in range(len(heights)):
        ends[heights[component] + 1] += 1
    for wave in range(count):
        ends[wave + 1] += ends[wave]
    for component in range(len(heights)):
        order[ends[heights[component]]] = component
        ends[heights[component]] += 1
    return order_array, end_array[:count]
