"""The root that makes a connected circuit's dual tree canonical.

The choice depends on neither the names of the wires nor the order of the list. Stored ids depend
on it, so it must never change: of the gates with the rarest surroundings (the least, among equally
rare ones), it is one whose breadth-first code is least.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from treedb.enumerators.circuits.circuit import NONE, Gates, Wiring, connected_wiring
from treedb.enumerators.circuits.dual_tree import DualTree
from treedb.enumerators.circuits.splits import split_along, walk
from treedb.errors import InputError
from treedb.support.progress import Progress, silent

Neighbours = list[tuple[int, int]]  # for each port in turn, the next gate and its position
Word = tuple[str, Neighbours]


def canonical_root(circuit: Gates) -> int:
    """A gate of a connected circuit that its shape alone determines, up to its symmetries."""
    return _root(connected_wiring(circuit))


def canonical_tree(circuit: Gates) -> DualTree:
    """The same tree for connected circuits that differ only in wire names and in gate order."""
    wiring = connected_wiring(circuit)
    return split_along(wiring, walk(wiring, _root(wiring))).tree


def distinct(
    circuits: Mapping[int, Gates], progress: Progress = silent
) -> dict[DualTree, list[int]]:
    """The lines that hold each distinct circuit, in the order of their first ones."""
    lines: dict[DualTree, list[int]] = {}
    for done, (line, circuit) in enumerate(circuits.items()):
        try:
            lines.setdefault(canonical_tree(circuit), []).append(line)
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
        if not done % 1024:
            progress("comparing", done, len(circuits))
    return lines


def _neighbours(wiring: Wiring, gate: int) -> Neighbours:
    _, wires, first, gate_at, beyond, _ = wiring
    start = 2 * first[gate]
    return [
        (NONE, NONE) if place == NONE else (gate_at[place], place - first[gate_at[place]])
        for place in beyond[start : start + 2 * len(wires[gate])]
    ]


def _candidates(wiring: Wiring) -> list[int]:
    """The rarest class of gates, by their own and their neighbours' colours.

    The colour is the name at first. The distance from the candidates is then added, for as long as
    that halves them: it shows up a single irregular gap in a ring, which no gate can see near by.
    """
    around = [_neighbours(wiring, gate) for gate in range(len(wiring.names))]
    best = _rarest([(name, 0) for name in wiring.names], around)
    while len(best) > 1:
        fewer = _rarest(list(zip(wiring.names, _distances(best, around), strict=True)), around)
        if 2 * len(fewer) > len(best):
            break
        best = fewer
    return best


def _rarest(colours: list[tuple[str, int]], around: list[Neighbours]) -> list[int]:
    colours = [*colours, ("", 0)]  # NONE indexes the last
    classes: dict[tuple[Any, ...], list[int]] = {}
    for gate, neighbours in enumerate(around):
        key = colours[gate], *[(colours[other], at) for other, at in neighbours]
        classes.setdefault(key, []).append(gate)
    return classes[min(classes, key=lambda key: (len(classes[key]), key))]


def _distances(sources: list[int], around: list[Neighbours]) -> list[int]:
    distances, todo = dict.fromkeys([NONE, *sources], 0), list(sources)
    for gate in todo:
        for other, _ in around[gate]:
            if other not in distances:
                distances[other] = distances[gate] + 1
                todo.append(other)
    return [distances[gate] for gate in range(len(around))]


class _Code:
    """The circuit as seen from one gate, worked out only as far as it is read."""

    def __init__(self, wiring: Wiring, root: int) -> None:
        self.order = [root]
        self._wiring, self._numbers = wiring, {NONE: NONE, root: 0}
        self._words: list[Word] = []

    def __iter__(self) -> Iterator[Word]:
        for number, gate in enumerate(self.order):
            if number == len(self._words):
                around = [(self._number(one), at) for one, at in _neighbours(self._wiring, gate)]
                self._words.append((self._wiring.names[gate], around))
            yield self._words[number]

    def _number(self, gate: int) -> int:
        if gate not in self._numbers:
            self._numbers[gate] = len(self.order)
            self.order.append(gate)
        return self._numbers[gate]


def _root(wiring: Wiring) -> int:
    candidates = _candidates(wiring)
    best, tried = _Code(wiring, candidates[0]), {candidates[0]}
    # Only a tie reads a code to its end. It gives a new symmetry, which at least doubles the known
    # group, and the images of a tried gate need no trial. So there are at most log2(n) ties.
    symmetries: list[dict[int, int]] = []
    for gate in candidates:
        if gate in tried:
            continue
        code, todo = _Code(wiring, gate), [gate]
        tried.add(gate)
        for ours, theirs in zip(code, best, strict=True):
            if ours != theirs:
                best = code if ours < theirs else best
                break
        else:
            symmetries.append(dict(zip(best.order, code.order, strict=True)))
            todo = list(tried)
        for known in todo:
            images = {symmetry[known] for symmetry in symmetries} - tried
            tried |= images
            todo += images
    return best.order[0]
