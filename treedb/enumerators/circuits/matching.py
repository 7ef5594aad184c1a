"""Every match of many patterns, in one pass over a circuit.

A pattern is spelt by its canonical walk: the string of gates along each ray of its anchor tree, ray
after ray. All the spellings go into one prefix tree, in which the tree of a ray's strings hangs
from the end of the ray before. Reading it from a gate of the circuit is the all-anchors walk, cut
down to the anchor trees and the strings that some pattern has.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from treedb.enumerators.circuits.circuit import NONE, Gates, Wiring, connected_wiring, wiring_of
from treedb.enumerators.circuits.convexity import Convexity
from treedb.enumerators.circuits.splits import walk
from treedb.errors import InputError
from treedb.support.progress import Progress, silent

# A letter has two parts. The kind is the gate's name and arity, and the position that the ray comes
# in by. The link is the gate's number in the match, if another ray has met it; or else the numbers
# of its wires in the match, with NONE for the unseen ones, which make it an anchor.
Kind = tuple[str, int, int]
Link = int | tuple[int, ...]


class Match(NamedTuple):
    pattern: Any  # its index among the patterns, or its key if they were a mapping
    gates: tuple[int, ...]  # for each of the pattern's gates in turn, the circuit's gate


class _Prefix:
    __slots__ = ("patterns", "rays")

    def __init__(self) -> None:
        # By the ray that is read next (a gate of the match, and its port), then kind, then link.
        self.rays: dict[tuple[int, int], dict[int, dict[Link, _Prefix]]] = {}
        # Those that end here, each with the number in the match of each of its gates.
        self.patterns: list[tuple[Any, list[int]]] = []


class Matcher:
    """An index of connected patterns, of any widths, for use on any number of circuits."""

    def __init__(
        self, patterns: Iterable[Gates] | Mapping[Any, Gates], *, progress: Progress = silent
    ) -> None:
        if not isinstance(patterns, Iterable):
            raise InputError(f"the patterns must be a list of circuits, not {patterns!r:.60}")
        self._kinds: dict[Kind, int] = {}
        self._roots: dict[int, _Prefix] = {}
        keyed = patterns.items() if isinstance(patterns, Mapping) else enumerate(patterns)
        for done, (key, pattern) in enumerate(keyed):
            try:
                self._add(key, connected_wiring(pattern))
            except InputError as error:
                raise InputError(f"pattern {key!r:.60}: {error}") from None
            if not done % 1024:
                progress("indexing", done, None)

    def matches(
        self, circuit: Gates, *, convex: bool = False, progress: Progress = silent
    ) -> Iterator[Match]:
        """Each match of each pattern, or only those that no path leaves and comes back to."""
        return self._matches(wiring_of(circuit), convex, progress)

    def _add(self, key: Any, pattern: Wiring) -> None:
        def kind(gate: int, place: int) -> int:
            return self._kinds.setdefault(_kind(pattern, gate, place), len(self._kinds))

        # Any root would do. A wide one is rarer, and has more rays on which to fail early.
        root = pattern.wires.index(max(pattern.wires, key=len))
        prefix = self._roots.setdefault(kind(root, pattern.first[root]), _Prefix())
        gates = {root: 0}
        wires = {wire: number for number, wire in enumerate(pattern.wires[root])}
        for gate, _, _, ray, place in walk(pattern, root)[1:]:
            source = pattern.gate_at[ray // 2]
            kinds = prefix.rays.setdefault((gates[source], ray - 2 * pattern.first[source]), {})
            links = kinds.setdefault(kind(gate, place), {})
            own = pattern.wires[gate]
            link = gates[gate] if gate in gates else tuple([wires.get(w, NONE) for w in own])
            prefix = links.get(link) or links.setdefault(link, _Prefix())
            gates.setdefault(gate, len(gates))
            for wire in own:
                wires.setdefault(wire, len(wires))
        prefix.patterns.append((key, [gates[gate] for gate in range(len(gates))]))

    def _matches(self, wiring: Wiring, convex: bool, progress: Progress) -> Iterator[Match]:
        kinds = [
            self._kinds.get(_kind(wiring, gate, place), NONE)
            for place, gate in enumerate(wiring.gate_at)
        ]
        kinds.append(NONE)  # what the end of a wire indexes
        convexity = Convexity(wiring) if convex else None
        for root, place in enumerate(wiring.first):
            if not root % 1024:
                progress("matching", root, len(wiring.first))
            if (start := self._roots.get(kinds[place])) is None:
                continue
            for prefix, gates in _read(wiring, kinds, root, start):
                if convexity is None or convexity.is_convex(gates):
                    for key, numbers in prefix.patterns:
                        yield Match(key, tuple([gates[number] for number in numbers]))


def _kind(wiring: Wiring, gate: int, place: int) -> Kind:
    return wiring.names[gate], len(wiring.wires[gate]), place - wiring.first[gate]


def _read(
    wiring: Wiring, kinds: list[int], root: int, start: _Prefix
) -> Iterator[tuple[_Prefix, list[int]]]:
    """The ends of patterns that the circuit spells from a root, with the gates matched so far."""
    _, wires_of, first, gate_at, beyond, _ = wiring
    gates: list[int] = []
    # From the circuit's gates and wires to their numbers in the match. popitem undoes the latest.
    numbers: dict[int, int] = {}
    wires: dict[int, int] = {}
    todo = [(start, root, 0, 0)]
    while todo:
        prefix, gate, size, width = todo.pop()
        while len(gates) > size:
            del numbers[gates.pop()]
        while len(wires) > width:
            wires.popitem()
        if gate not in numbers:
            numbers[gate] = size
            gates.append(gate)
            size += 1
            for wire in wires_of[gate]:
                if wire not in wires:
                    wires[wire] = width
                    width += 1
        if prefix.patterns:
            yield prefix, gates
        for (source, port), by_kind in prefix.rays.items():
            place = beyond[2 * first[gates[source]] + port]
            if links := by_kind.get(kinds[place]):
                gate = gate_at[place]
                link: Link | None = numbers.get(gate)
                if link is None:
                    link = tuple([wires.get(wire, NONE) for wire in wires_of[gate]])
                if longer := links.get(link):
                    todo.append((longer, gate, size, width))
