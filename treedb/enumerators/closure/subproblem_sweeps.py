"""Sweeps that decide one element in a step, and join the choices that leave the same subproblem."""

from collections.abc import Iterable, Sequence
from heapq import heappop, heappush
from random import Random

from treedb.enumerators.closure.basis import Rule
from treedb.enumerators.closure.draws import Draws, Numbers, extended, lotteries, merge, winners
from treedb.enumerators.closure.orders import Lists, reverse
from treedb.enumerators.closure.sweeps import BIT, ENTRY, STEP, History, Packing, Run, State, Table

WIDEST = 1 << 14  # elements of a poset, since the bit sets of its filters take their square


class _Subproblems:
    """A subproblem is a bit set, and the one that is left at the end is 0."""

    _order: Sequence[int]

    def _changes(self, step: int) -> tuple[int, int, int]:
        """The bits that a step sets, and those that it then clears for a 0, and for a 1."""
        raise NotImplementedError

    def draw(
        self, history: History, packing: Packing, total: Numbers, source: Random, draws: Draws
    ) -> None:
        """Each draw goes back to a subproblem that led to its own, by the ways to reach that."""
        waiting = {0: lotteries(source, total, draws)}
        for step, problems in history:
            begun, *cleared = self._changes(step)
            moved: dict[int, Draws] = {}
            for value, bits in enumerate(cleared):
                kept, gain = ~bits, value if packing.room else 0
                for problem, ways in problems.items():
                    if (rest := (problem | begun) & kept) in waiting and (
                        won := winners(waiting[rest], packing.read(ways), gain)
                    ):
                        won = extended(won, [self._order[step]], gain) if value else won
                        merge(moved.setdefault(problem, {}), won)
                        if not waiting[rest]:
                            del waiting[rest]
            for problem, part in moved.items():
                waiting[problem] = lotteries(source, packing.read(problems[problem]), part)


class IdealSweep(_Subproblems):
    """A subproblem is the set of the elements that may still join, filed under its first."""

    def __init__(self, lower: Lists) -> None:
        upper = reverse(lower)
        self._order, self.length = _layer_by_layer(lower, upper), len(lower)
        self._filters = filters = [0] * self.length
        for bit, element in enumerate(reversed(self._order)):
            filters[element] = 1 << bit
            for cover in upper[element]:
                filters[element] |= filters[cover]

    def start(self) -> State:
        return [*({} for _ in range(self.length)), {(1 << self.length) - 1: 1}]

    def _changes(self, step: int) -> tuple[int, int, int]:
        return 0, self._filters[self._order[step]], 1 << self.length - 1 - step

    def run(
        self, waiting: State, steps: Iterable[int], packing: Packing, tape: list[Table] | None, /
    ) -> Run:
        room, keep = packing
        held, work, largest, pause = sum(map(len, waiting)), 0, 0, int(STEP / BIT)
        for step in steps:
            problems = waiting.pop()
            if tape is not None:
                tape.append(problems.copy())
            _, above, first = self._changes(step)
            outside = ~above
            largest = max(largest, max(problems.values(), default=0).bit_length() + room)
            cost = ENTRY + self.length + largest
            while problems:
                problem, ways = problems.popitem()
                rest = problem & outside
                bucket = waiting[rest.bit_length()]
                if rest in bucket:
                    bucket[rest] += ways
                    held -= 1
                else:
                    bucket[rest] = ways
                if room:
                    ways = ways << room if keep < 0 else ways << room & keep
                rest = problem ^ first
                bucket = waiting[rest.bit_length()]
                if rest in bucket:
                    bucket[rest] += ways
                elif ways:
                    bucket[rest] = ways
                    held += 1
                if (work := work + cost) > pause:
                    yield work * BIT, held * cost
                    work = 0
        return waiting[0].get(0, 0) & keep


def _layer_by_layer(lower: Lists, upper: Lists) -> list[int]:
    """A linear extension that goes on above its latest element, beside the earliest that it can.

    On a product of chains that is a lexicographic order, whatever the elements' names.
    """
    place: dict[int, int] = {}
    lacking = list(map(len, lower))
    ready = [(0, 0, element) for element, lows in enumerate(lower) if not lows]
    while ready:
        element = heappop(ready)[2]
        place[element] = len(place)
        for cover in upper[element]:
            lacking[cover] -= 1
            if not lacking[cover]:
                heappush(ready, (-len(place), min(map(place.__getitem__, lower[cover])), cover))
    return list(place)


class ClosedSetSweep(_Subproblems):
    """A subproblem is the set of the implications that are begun and not yet satisfied."""

    def __init__(self, rules: Sequence[Rule], order: Sequence[int]) -> None:
        place = {element: i for i, element in enumerate(order)}
        single = [[place[x] for x in (one, *left)] for left, right in rules for one in right]
        single.sort(key=min)
        self._order, self.length, self._rules = order, len(order), len(single)
        self._ended, *self._roles = [
            reverse([part(rule) for rule in single], len(order))
            for part in (lambda r: [max(r)], lambda r: [min(r)], lambda r: r[1:], lambda r: r[:1])
        ]

    def start(self) -> State:
        return [{0: 1}]

    def _changes(self, step: int) -> tuple[int, int, int]:
        begun, met_by_zero, met_by_one = (sum(1 << i for i in role[step]) for role in self._roles)
        return begun, met_by_zero, met_by_one

    def run(
        self, state: State, steps: Iterable[int], packing: Packing, tape: list[Table] | None
    ) -> Run:
        (room, keep), work, pause = packing, 0, int(STEP / BIT)
        for step in steps:
            [problems] = state
            if tape is not None:
                tape.append(problems)
            begun, met_by_zero, met_by_one = self._changes(step)
            ended = sum(1 << i for i in self._ended[step])
            cost = ENTRY + self._rules + max(problems.values(), default=0).bit_length() + room
            following: Table = {}
            state[0] = following
            for problem, ways in problems.items():
                for met, shift in ((met_by_zero, 0), (met_by_one, room)):
                    rest = (problem | begun) & ~met
                    if not rest & ended:
                        following[rest] = following.get(rest, 0) + (ways << shift & keep)
                if (work := work + cost) > pause:
                    yield work * BIT, (len(problems) + len(following)) * cost
                    work = 0
        return state[0].get(0, 0) & keep
