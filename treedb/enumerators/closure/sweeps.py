"""Counts that decide the elements in one order, and draws that undo those steps from the last.

A sweep evaluates the rank polynomial at x = 2^room. With no room that is the count, and with
enough the coefficients lie side by side in one integer. `keep` masks those that are wanted.
"""

from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from random import Random
from typing import NamedTuple, Protocol

from treedb.enumerators.closure.draws import Counted, Draws, Numbers
from treedb.enumerators.closure.taking_turns import Method

Table = dict[int, int]
State = list[Table]
Run = Generator[tuple[float, int], None, int]  # yields an effort, and the bits that it holds
History = Iterator[tuple[int, Table]]  # from the last step to the first, each with what it read

ENTRY = 1200  # bits that Python spends on an entry of a table, apart from its digits
STEP = 0.002  # the effort between two yields
BIT = 2.4e-10  # the effort of handling a bit
_MEMORY = 1 << 31  # bits for the open subproblems
_TAPE = 1 << 29  # bits for the steps that are about to be undone
_SAVED = 1 << 31  # bits for the states from which the earlier steps are run again


class Packing(NamedTuple):
    room: int = 0
    keep: int = -1

    def read(self, value: int) -> Numbers:
        return _Coefficients(value, self.room // 8) if self.room else (value,)


class _Coefficients:
    """Each is cut out when it is asked for, since a draw needs few."""

    def __init__(self, value: int, room: int) -> None:
        self._data, self._room = value.to_bytes(value.bit_length() // 8 + 1, "little"), room

    def __len__(self) -> int:
        return -(-len(self._data) // self._room)

    def __getitem__(self, degree: int) -> int:
        return int.from_bytes(self._data[degree * self._room : (degree + 1) * self._room], "little")


class Sweep(Protocol):
    length: int  # the number of steps

    def start(self) -> State: ...

    def run(
        self, state: State, steps: Iterable[int], packing: Packing, tape: list[Table] | None
    ) -> Run:
        """Change the state, and add what each step read to the tape. After the last, the value."""

    def draw(
        self, history: History, packing: Packing, total: Numbers, source: Random, draws: Draws
    ) -> None: ...


def swept(prepare: Callable[[], Sweep], width: int, most: int | None) -> Method:
    """The polynomial up to x^most, or with None the count alone."""
    sweep, packing = prepare(), Packing()
    value = yield from _evaluated(sweep, packing)
    if value is not None and most is not None:
        most = min(most, width)
        room = 8 * (min(value.bit_length(), most * width.bit_length()) // 8 + 1)
        if room * (most + 1) > _MEMORY // 16:
            return None
        packing = Packing(room, -1 if most == width else (1 << room * (most + 1)) - 1)
        value = yield from _evaluated(sweep, packing)
    if value is None:
        return None
    numbers = list(map(packing.read(value).__getitem__, range((most or 0) + 1)))
    return Counted(numbers, partial(_draw, sweep, packing, numbers))


def _evaluated(sweep: Sweep, packing: Packing) -> Generator[float, None, int | None]:
    run = sweep.run(sweep.start(), range(sweep.length), packing, None)
    while True:
        try:
            effort, held = next(run)
        except StopIteration as stop:
            value: int = stop.value
            return value
        if held > _MEMORY:
            return None
        yield effort


def _draw(sweep: Sweep, packing: Packing, total: Numbers, source: Random, draws: Draws) -> None:
    history = _history(sweep, packing, sweep.start(), 0, sweep.length)
    sweep.draw(history, packing, total, source, draws)


def _history(sweep: Sweep, packing: Packing, state: State, start: int, end: int) -> History:
    """The tape keeps the last steps. The others are run again, from evenly spaced saved states."""
    tape: list[Table] = []
    saved: list[tuple[int, State, int]] = []

    def steps() -> Iterator[int]:
        taped, tapes, spacing = 0, 0, 1
        for step in range(start, end):
            if step == start or (taped := taped + _bits(tape[-1])) > _TAPE:
                if tapes % spacing == 0:
                    saved.append((step, list(map(dict, state)), sum(map(_bits, state))))
                    if len(saved) > 2 and sum(bits for _, _, bits in saved) > _SAVED:
                        del saved[1::2]
                        spacing *= 2
                tape.clear()
                taped, tapes = 0, tapes + 1
            yield step

    for _ in sweep.run(state, steps(), packing, tape):
        pass
    state.clear()
    while tape:
        end -= 1
        yield end, tape.pop()
    while saved:
        first, earlier, _ = saved.pop()
        yield from _history(sweep, packing, earlier, first, end) if first < end else ()
        end = first


def _bits(table: Table) -> int:
    digits = sum(map(int.bit_length, table)) + sum(map(int.bit_length, table.values()))
    return digits + ENTRY * len(table) // 2
