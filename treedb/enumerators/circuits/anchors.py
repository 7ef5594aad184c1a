"""The anchor sets of all the subcircuits at a root, by a walk along wires.

The walk keeps a stack of rays, with the first port on top. It follows a ray to the first gate that
touches an unseen wire, and never passes through a split gate onto that gate's other wire.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from treedb.enumerators.circuits.circuit import NONE, Gates, Wiring, gate_number, wiring_of
from treedb.support.arguments import LARGEST, whole_number

Anchors = tuple[int, ...]
Rays = tuple[int, Any] | None  # a linked stack, which the branches share


def all_anchors(
    circuit: Gates, root: int, width: int, *, depth: int | None = None
) -> Iterator[Anchors]:
    """The canonical anchors of every subcircuit that has the gate `root` and `width` wires.

    No set comes twice, and a few may belong to no subcircuit. A ray is at most `depth` gates long.
    """
    wiring = wiring_of(circuit)
    found = rooted_anchors(wiring, gate_number(wiring, "the root", root), width, depth)
    return (anchors for _, anchors in found)


def rooted_anchors(
    wiring: Wiring, root: int | None, width: int, depth: int | None
) -> Iterator[tuple[int, Anchors]]:
    """Each root, or the given one, with each of its anchor sets."""
    width, reach = whole_number("the width", width, least=1), ray_length(depth)
    roots = range(len(wiring.names)) if root is None else [gate_number(wiring, "the root", root)]
    if width > wiring.width:
        return iter(())
    rays = _Rays(wiring, reach)
    return ((one, anchors) for one in roots for anchors in _search(wiring, rays, one, width))


def ray_length(depth: int | None) -> int:
    return LARGEST if depth is None else whole_number("the depth", depth)


def joined(wiring: Wiring, place: int, seen: set[int]) -> list[int]:
    """The positions that an anchor holds together: the ray's own, and those on unseen wires."""
    gate = wiring.gate_at[place]
    entry = place - wiring.first[gate]
    return [at for at, wire in enumerate(wiring.wires[gate]) if at == entry or wire not in seen]


class _Rays:
    """Follows rays. A run of gates on the same wires is crossed in one step, once it is known."""

    def __init__(self, wiring: Wiring, reach: int) -> None:
        self._wiring, self._reach = wiring, reach
        self._leaps: dict[int, tuple[int, int]] = {}

    def follow(self, ray: int, seen: set[int]) -> int:
        """The place of the first gate that touches an unseen wire, or NONE."""
        wires, gate_at, length = self._wiring.wires, self._wiring.gate_at, 0
        while True:
            place, steps = self._leaps.get(ray) or self._leap(ray)
            length += steps
            if place == NONE or length > self._reach:
                return NONE
            if not seen.issuperset(wires[gate_at[place]]):
                return place
            ray = 2 * place + ray % 2

    def _leap(self, start: int) -> tuple[int, int]:
        """The first place whose gate has a wire that the ray's own gate lacks, and its distance."""
        wires, gate_at, beyond = self._wiring.wires, self._wiring.gate_at, self._wiring.beyond
        # Those rays whose leap is still open. Each one's wires include those of the next.
        waiting = [(start, set(wires[gate_at[start // 2]]), 0)]
        place, length = beyond[start], 1
        while waiting:
            ray, own, begun = waiting[-1]
            if place == NONE or not own.issuperset(wires[gate_at[place]]):
                self._leaps[ray] = place, length - begun
                waiting.pop()
            elif (ray := 2 * place + start % 2) in self._leaps:
                place, steps = self._leaps[ray]
                length += steps
            else:
                waiting.append((ray, set(wires[gate_at[place]]), length))
                place, length = beyond[ray], length + 1
        return self._leaps[start]


def _search(wiring: Wiring, walker: _Rays, root: int, width: int) -> Iterator[Anchors]:
    seen = set(wiring.wires[root])
    anchors = [root] if len(seen) > 1 else []
    rays = _push(wiring.ports(root), None)
    # A subcircuit whose ray stops short of a gate does not have it. Without this set, a gate on
    # three wires could be dropped from one of them and taken from another.
    dropped: set[int] = set()
    # To undo: each gate that was met, the wires that it added if it was taken, and the rays left.
    trail: list[tuple[int, list[int], Rays]] = []
    while True:
        while rays and len(seen) < width:
            ray, rays = rays
            place = walker.follow(ray, seen)
            if place == NONE or (gate := wiring.gate_at[place]) in dropped:
                continue
            new = [wire for wire in wiring.wires[gate] if wire not in seen]
            trail.append((gate, new, rays))
            back = 2 * place + 1 - ray % 2
            ports = wiring.ports(gate, joined(wiring, place, seen))
            rays = _push([port for port in ports if port != back], rays)
            anchors.append(gate)
            seen.update(new)
        if len(seen) == width:
            yield tuple(anchors)
        while trail and not trail[-1][1]:
            dropped.remove(trail.pop()[0])
        if not trail:
            return
        gate, new, rays = trail.pop()
        anchors.pop()
        seen.difference_update(new)
        dropped.add(gate)
        trail.append((gate, [], rays))


def _push(ports: list[int], rays: Rays) -> Rays:
    for port in reversed(ports):
        rays = port, rays
    return rays
