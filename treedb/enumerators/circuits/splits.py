"""Path-split graphs: the canonical one of a circuit, and the maximal one of some anchors."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from treedb.enumerators.circuits.anchors import Anchors, joined, ray_length, rooted_anchors
from treedb.enumerators.circuits.circuit import (
    NONE,
    Gates,
    Wiring,
    connected_wiring,
    gate_number,
    wiring_of,
)
from treedb.enumerators.circuits.dual_tree import UP, DualNode, DualTree
from treedb.errors import InputError
from treedb.support.arguments import LARGEST


class PathSplit(NamedTuple):
    """A path-split graph, and where it lies in its circuit."""

    root: int
    anchors: Anchors
    gates: tuple[int, ...]  # the circuit's gate for each node of the tree
    tree: DualTree


class Step(NamedTuple):
    """One node of the dual tree, as the walk meets it."""

    gate: int
    positions: list[int]
    parent: int  # an earlier step; NONE for the root, which has no ray and no place either
    ray: int
    place: int


def canonical_anchors(circuit: Gates, root: int) -> Anchors:
    """The gates of a connected circuit that stay whole, in the order that the walk takes them."""
    return canonical_path_split(circuit, root).anchors


def canonical_path_split(circuit: Gates, root: int) -> PathSplit:
    """A whole connected circuit, with every gate split but its canonical anchors."""
    wiring = connected_wiring(circuit)
    return split_along(wiring, walk(wiring, gate_number(wiring, "the root", root)))


def maximal_path_split(
    circuit: Gates, root: int, anchors: Iterable[int], *, depth: int | None = None
) -> PathSplit:
    """Extend the anchors' wires both ways, over the gates that lie on those wires only."""
    wiring = wiring_of(circuit)
    root = gate_number(wiring, "the root", root)
    if not isinstance(anchors, Iterable):
        raise InputError(f"the anchors must be a list of gates' numbers, not {anchors!r:.60}")
    wanted = {gate_number(wiring, "an anchor", anchor) for anchor in anchors}
    split = split_along(wiring, walk(wiring, root, wanted, ray_length(depth)))
    if odd := wanted.symmetric_difference(split.anchors):
        fault = "is not taken by the walk" if min(odd) in wanted else "is the root, so it is one"
        raise InputError(f"these are not anchors from gate {root}: gate {min(odd)} {fault}")
    return split


def all_path_splits(
    circuit: Gates, width: int, *, root: int | None = None, depth: int | None = None
) -> Iterator[PathSplit]:
    """The maximal path-split graph of each anchor set, at one root or at every gate in turn."""
    wiring = wiring_of(circuit)
    return splits_of(wiring, rooted_anchors(wiring, root, width, depth), depth)


def splits_of(
    wiring: Wiring, rooted: Iterable[tuple[int, Anchors]], depth: int | None
) -> Iterator[PathSplit]:
    reach = ray_length(depth)
    for root, anchors in rooted:
        yield split_along(wiring, walk(wiring, root, set(anchors), reach))


def walk(
    wiring: Wiring, root: int, anchors: set[int] | None = None, reach: int = LARGEST
) -> list[Step]:
    """The dual tree in preorder: of the whole circuit, or the maximal one of some anchors."""
    _, wires, first, gate_at, beyond, _ = wiring
    seen = set(wires[root])
    inside = None if anchors is None else seen.union(*(wires[gate] for gate in anchors))
    steps = [Step(root, list(range(len(seen))), NONE, NONE, NONE)]
    rays = [(port, 0) for port in reversed(wiring.ports(root))]
    while rays:
        ray, parent = rays.pop()
        dropped = False  # once it has passed a gate that it could have taken, it takes no other
        for _ in range(reach):
            place = beyond[ray]
            if place == NONE:
                break
            gate = gate_at[place]
            if not seen.issuperset(wires[gate]):
                if inside is not None and not inside.issuperset(wires[gate]):
                    break
                if anchors is None or (gate in anchors and not dropped):
                    positions, back = joined(wiring, place, seen), 2 * place + 1 - ray % 2
                    ports = reversed(wiring.ports(gate, positions))
                    rays += [(port, len(steps)) for port in ports if port != back]
                    steps.append(Step(gate, positions, parent, ray, place))
                    seen.update(wires[gate])
                    break
                dropped = True
            steps.append(Step(gate, [place - first[gate]], parent, ray, place))
            ray, parent = 2 * place + ray % 2, len(steps) - 1
    return steps


def split_along(wiring: Wiring, steps: list[Step]) -> PathSplit:
    linked: dict[int, int] = {}  # from a port to its child, or UP
    mates = list(range(len(steps)))
    latest: dict[int, int] = {}
    for number, (gate, _, _, ray, place) in enumerate(steps):
        if number:
            linked[ray], linked[2 * place + 1 - ray % 2] = number, UP
        before = latest.get(gate, number)
        mates[number], mates[before] = mates[before], number
        latest[gate] = number
    nodes = tuple(
        DualNode(
            wiring.names[gate],
            len(wiring.wires[gate]),
            tuple(positions),
            tuple([linked.get(port, NONE) for port in wiring.ports(gate, positions)]),
            mate,
        )
        for (gate, positions, _, _, _), mate in zip(steps, mates, strict=True)
    )
    anchors = tuple(step.gate for step in steps if len(step.positions) > 1)
    return PathSplit(steps[0].gate, anchors, tuple(step.gate for step in steps), DualTree(nodes))
