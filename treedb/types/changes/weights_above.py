"""Counts, for each node of a graph, the weight of all the nodes that reach it."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from itertools import accumulate, chain

from treedb.graph.components import Waves


def weights_above(
    below: Sequence[Sequence[int]], weights: Sequence[int], wanted: Sequence[int]
) -> list[int]:
    """The sum for each wanted node, its own weight included. `weights` is for the first nodes.

    Weight flows down through the strong components. It is a plain number while it has one way to
    go. Where the ways part, it becomes bits of a set, so that it counts once where they meet.
    """
    if not wanted:
        return []
    waves = Waves()
    offsets = array("q", accumulate(map(len, below), initial=0))
    waves.find(offsets, array("i", chain(*below, [-1])))
    members, starts = list(waves.members), list(waves.starts)
    components = [0] * len(below)
    for component in range(waves.count):
        for node in members[starts[component] : starts[component + 1]]:
            components[node] = component
    plain = [0] * waves.count
    for node, weight in enumerate(weights):
        plain[components[node]] += weight
    totals = {components[node]: 0 for node in wanted}
    sets: dict[int, tuple[int, int]] = {}  # the number of the lowest bit, and the bits from there
    used = 0
    for component in reversed(range(waves.count)):
        weight, shared = plain[component], sets.pop(component, None)
        if component in totals:
            totals[component] = weight + (shared[1].bit_count() if shared else 0)
        nodes = members[starts[component] : starts[component + 1]]
        targets = {components[child] for node in nodes for child in below[node]}
        targets.discard(component)
        if len(targets) > 1 and weight:
            shared = _union(shared, (used, (1 << weight) - 1))
            used, weight = used + weight, 0
        for target in targets:
            plain[target] += weight
            if shared:
                sets[target] = _union(sets.get(target), shared)
    return [totals[components[node]] for node in wanted]


def _union(a: tuple[int, int] | None, b: tuple[int, int]) -> tuple[int, int]:
    if a is None or a is b:
        return b
    low, high = (a, b) if a[0] <= b[0] else (b, a)
    return low[0], low[1] | high[1] << high[0] - low[0]
