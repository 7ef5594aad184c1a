"""Sweeps of a tree from its leaves. A step joins a finished branch to the vertex above it."""

from collections.abc import Iterable
from random import Random

from treedb.enumerators.closure.draws import (
    Draws,
    Numbers,
    extended,
    lotteries,
    merge,
    of_product,
    of_sum,
    winners,
)
from treedb.enumerators.closure.orders import Lists, components, reverse
from treedb.enumerators.closure.sweeps import BIT, ENTRY, STEP, History, Packing, Run, State, Table
from treedb.enumerators.closure.taking_turns import product_effort

_TOTAL = -1  # no vertex


class SubtreeSweep:
    """The connected sets with a top vertex have, of each child's, one or none."""

    def __init__(self, lower: Lists, order: list[int]) -> None:
        self._lower, self._order, self.length = lower, order[::-1], len(order)

    def start(self) -> State:
        return [{_TOTAL: 1}]

    def run(
        self, state: State, steps: Iterable[int], packing: Packing, tape: list[Table] | None
    ) -> Run:
        [below], (room, keep), effort = state, packing, 0.0
        for step in steps:
            vertex = self._order[step]
            topped = below.pop(vertex, 1) << room & keep
            below[_TOTAL] += topped
            if tape is not None:
                tape.append({vertex: topped, **{x: below.get(x, 1) for x in self._lower[vertex]}})
            for parent in self._lower[vertex]:
                if (others := below.get(parent, 1)) > 1 << 60:
                    effort += product_effort(others.bit_length(), topped.bit_length())
                below[parent] = others * (topped + 1) & keep
            if (effort := effort + BIT * (2 * ENTRY + below[_TOTAL].bit_length())) > STEP:
                yield effort, 0
                effort = 0.0
        return below[_TOTAL] & keep

    def draw(
        self, history: History, packing: Packing, total: Numbers, source: Random, draws: Draws
    ) -> None:
        read, tops = packing.read, lotteries(source, total, draws)
        winners(tops, [1])  # these stay empty
        having: dict[int, Draws] = {}
        for step, values in history:
            vertex = self._order[step]
            topped = read(values[vertex])
            own = winners(tops, topped)
            for parent in having.keys() & self._lower[vertex]:
                factors = read(values[parent]), read(values[vertex] + 1)
                having[parent], part = of_product(source, having[parent], *factors)
                merge(own, of_sum(source, part, [1], topped)[1])
            if own:
                having[vertex] = extended(own, [vertex], packing.room > 0)


class TreeIdealSweep:
    """For a diagram that is a tree: of each branch, the ideals without its root and with it.

    Those of the root r are at 2r and at 2r + 1.
    """

    def __init__(self, lower: Lists) -> None:
        upper = reverse(lower)
        [order] = components([lows + highs for lows, highs in zip(lower, upper, strict=True)])
        self._root, self.length = order[0], len(order) - 1
        # An element, the neighbour nearer the root, and the side of that which forces the element.
        self._joins: list[tuple[int, int, int]] = []
        done = set[int]()
        for element in reversed(order):
            done.add(element)
            for side, direction in enumerate((lower, upper)):
                self._joins += [(element, x, side) for x in direction[element] if x not in done]

    def start(self) -> State:
        return [{}]

    def run(
        self, state: State, steps: Iterable[int], packing: Packing, tape: list[Table] | None
    ) -> Run:
        [ways], (room, keep), effort = state, packing, 0.0
        alone = 1 << room & keep
        for step in steps:
            element, parent, forcing = self._joins[step]
            at, to = 2 * element, 2 * parent
            without, within = ways.pop(at, 1), ways.pop(at + 1, alone)
            outside, inside = ways.get(to, 1), ways.get(to + 1, alone)
            if tape is not None:
                tape.append({at: without, at + 1: within, to: outside, to + 1: inside})
            either = without + within
            ways[to] = outside * (either if forcing else without) & keep
            ways[to + 1] = inside * (within if forcing else either) & keep
            bits, other_bits = either.bit_length(), outside.bit_length() + inside.bit_length()
            if other_bits > 120:
                effort += product_effort(bits, other_bits)
            if (effort := effort + BIT * (3 * ENTRY + 2 * bits + other_bits)) > STEP:
                yield effort, 0
                effort = 0.0
        return ways.get(2 * self._root, 1) + ways.get(2 * self._root + 1, alone) & keep

    def draw(
        self, history: History, packing: Packing, total: Numbers, source: Random, draws: Draws
    ) -> None:
        read, keep = packing.read, packing.keep
        at: dict[int, Draws] = {}

        def enter(element: int, side: int, part: Draws) -> None:
            merge(at.setdefault(2 * element + side, {}), extended(part, [element] * side, 0))

        for step, values in history:
            element, parent, forcing = self._joins[step]
            branch = values[2 * element], values[2 * element + 1]
            factors = [branch[side] if side == forcing else sum(branch) for side in (0, 1)]
            if not at:
                whole = [read(values[2 * parent + side] * factors[side] & keep) for side in (0, 1)]
                for side, part in enumerate(of_sum(source, draws, *whole)):
                    enter(parent, side, part)
            for side, key in enumerate((2 * parent, 2 * parent + 1)):
                if at.get(key):
                    pair = read(values[key]), read(factors[side])
                    at[key], part = of_product(source, at[key], *pair)
                    if side == forcing:
                        enter(element, side, part)
                    else:
                        for own, some in enumerate(of_sum(source, part, *map(read, branch))):
                            enter(element, own, some)
