"""Functional digraphs, as rings with trees around them."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from treedb.enumerators.digraphs.codes import Code, to_function
from treedb.formats.pictures.dot import BLUE, RED, more, text
from treedb.formats.pictures.figures import EDGE, RADIUS, VERTEX, Figure, Places, bulk, in_rows

_CLEAR = RADIUS + 1.5  # around the centre of a vertex
_LOOP = 16.0  # how far one reaches
# The angles that the edges into a vertex may take up.
_AROUND_LOOP, _OFF_RING, _OFF_BRANCH = map(math.radians, (280, 180, 220))


def paint_digraph(figure: Figure, code: Code) -> None:
    """Each cycle as a ring, with its trees fanning out from it."""
    table, dot = to_function(code), figure.dot
    if not table:
        figure.say(text("no vertices"))
        return
    sources: list[list[int]] = [[] for _ in table]
    cycles = _cycles(table)
    order = [vertex for cycle in cycles for vertex in cycle]
    cyclic = set(order)
    for vertex, image in enumerate(table):
        if vertex not in cyclic:
            sources[image].append(vertex)
    for vertex in order:
        order += sources[vertex]
    shown = set(order[: figure.most])
    kept = {vertex: [source for source in sources[vertex] if source in shown] for vertex in shown}
    rings = [[v for v in cycle if v in shown] for cycle in cycles if cycle[0] in shown]
    places = in_rows([_component(ring, kept) for ring in rings], align=0.5)
    dot.defaults("node", **VERTEX, fillcolor="white")
    names = {}
    for vertex in order[: figure.most]:
        looks: dict[str, object] = {"fillcolor": BLUE} if vertex in cyclic else {}
        if len(kept[vertex]) < len(sources[vertex]) or table[vertex] not in shown:
            looks |= {"color": RED, "penwidth": 2}
        names[vertex] = figure.put(places[vertex], **looks)
    for vertex, name in names.items():
        if (image := table[vertex]) not in shown:
            continue
        if vertex not in cyclic:
            dot.edge(name, names[image])
        elif table[image] != vertex:
            dot.edge(name, names[image], color=BLUE)
        else:
            # A loop, or one of two opposite edges, which must bend apart.
            bends = (1.3 - 0.9j, 1.3 + 0.9j) if image == vertex else (0.3 - 0.3j, 0.6 - 0.35j)
            reach = places[~vertex if image == vertex else image] - places[vertex]
            figure.curve(
                name, names[image], [places[vertex] + reach * b for b in bends], color=BLUE
            )
    if hidden := len(table) - len(shown):
        figure.mark_cut(more(hidden, "vertex", "vertices"))


def _cycles(table: Sequence[int]) -> list[list[int]]:
    met_from, cycles = [-1] * len(table), []
    for start in range(len(table)):
        vertex, walk = start, []
        while met_from[vertex] < 0:
            met_from[vertex] = start
            walk.append(vertex)
            vertex = table[vertex]
        if walk and met_from[vertex] == start:
            cycles.append(walk[walk.index(vertex) :])
    return cycles


def _component(ring: list[int], sources: Mapping[int, list[int]]) -> Places:
    """A regular ring with its trees, turned to take least room. A loop has the key `~vertex`."""
    if len(ring) == 1:
        places = _tree(ring[0], sources, _AROUND_LOOP) | {~ring[0]: complex(-_LOOP)}
    else:
        places = _ring([_tree(vertex, sources, _OFF_RING) for vertex in ring])
    turns = (cmath.rect(1, math.pi * step / 12) for step in range(12))
    # A lone loop stands upright. Rounding settles ties in the same way on every machine.
    turn = 1j
    if len(places) > 2 or len(ring) > 1:
        turn = min(turns, key=lambda t: round(bulk([t * place for place in places.values()])))
    return {vertex: turn * place for vertex, place in places.items()}


def _ring(trees: list[Places]) -> Places:
    """The ring widens until each tree keeps to a wedge of its own, as seen from the centre."""
    turn = math.tau / len(trees)
    radius = EDGE / 2 / math.sin(turn / 2)
    # A tree points away from the ring, so only another tree can be in its way.
    grown = [i for i, tree in enumerate(trees) if len(tree) > 1]
    while len(trees) > 2 and len(grown) > 1:
        wedges = {i: _wedge(trees[i], radius) for i in grown}
        neighbours = pairwise([*grown, grown[0]])
        if all(wedges[i][1] - wedges[j][0] <= (j - i) % len(trees) * turn for i, j in neighbours):
            break
        radius *= 1.05
    return {
        vertex: (radius + place) * cmath.rect(1, i * turn)
        for i, tree in enumerate(trees)
        for vertex, place in tree.items()
    }


def _tree(root: int, sources: Mapping[int, list[int]], span: float) -> Places:
    """The root is at 0, and the tree lies within the angle `span` around the x axis."""
    order = [root]
    for vertex in order:
        order += sources[vertex]
    done: dict[int, Places] = {}
    for vertex in reversed(order):
        branches = [done.pop(source) for source in sources[vertex]]
        done[vertex] = {vertex: 0j} | _fan(branches, span if vertex == root else _OFF_BRANCH)
    return done[root]


def _fan(branches: list[Places], span: float) -> Places:
    """Each branch gets a wedge of its own. Their edges lengthen only until the wedges fit."""
    if len(branches) <= 1:
        return {vertex: EDGE + place for branch in branches for vertex, place in branch.items()}
    # The largest branches go in the middle, where they point straight on.
    by_size = sorted(branches, key=len, reverse=True)
    branches, length = by_size[1::2][::-1] + by_size[::2], EDGE
    while True:
        wedges = [_wedge(branch, length) for branch in branches]
        if (needed := sum(high - low for low, high in wedges)) <= span:
            break
        length *= 1.05
    gap = min((span - needed) / len(branches), span / 10)
    angle = -(needed + gap * (len(branches) - 1)) / 2
    places: Places = {}
    for branch, (low, high) in zip(branches, wedges, strict=True):
        turn = cmath.rect(1, angle - low)
        places |= {vertex: (length + place) * turn for vertex, place in branch.items()}
        angle += high - low + gap
    return places


def _wedge(branch: Places, distance: float) -> tuple[float, float]:
    """The angles between which a branch is seen from so far behind its root."""
    seen = [cmath.polar(distance + place) for place in branch.values()]
    edges = [angle + side * math.asin(_CLEAR / far) for far, angle in seen for side in (-1, 1)]
    return min(edges), max(edges)
