"""Functional digraphs, as rings with trees around them."""

from __future__ import annotations

import cmath
import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

from treedb.enumerators.digraphs import to_function
from treedb.formats.pictures.dot import BLUE, GREY, RED, Dot, Markup, more
from treedb.formats.pictures.figures import GAP, ROW_WIDTH, Painter, Sheet

_STEP = 42.0  # points


def digraph_painter(dot: Dot) -> Painter:
    sheet = Sheet(dot)
    return lambda figure, code: _plot(sheet, figure.title, to_function(code), figure.most)


def _plot(sheet: Sheet, title: Markup, table: Sequence[int], most: int) -> None:
    """Each cycle as a ring, with its trees fanning out from it."""
    sources: list[list[int]] = [[] for _ in table]
    cycles = _cycles(table)
    order = [vertex for cycle in cycles for vertex in cycle]
    cyclic = set(order)
    for vertex, image in enumerate(table):
        if vertex not in cyclic:
            sources[image].append(vertex)
    for vertex in order:
        order += sources[vertex]
    shown = set(order[:most])
    kept = {vertex: [source for source in sources[vertex] if source in shown] for vertex in shown}
    rings = [[v for v in cycle if v in shown] for cycle in cycles if cycle[0] in shown]
    places, width, height = _side_by_side([_fan(ring, kept) for ring in rings])
    hidden, dot = len(table) - len(shown), sheet.dot
    sheet.begin(title, width, height + GAP * bool(hidden))
    names = {}
    for vertex, place in places.items():
        frayed = len(kept[vertex]) < len(sources[vertex]) or table[vertex] not in shown
        looks = {"color": RED, "penwidth": 2} if frayed else {}
        fill = BLUE if vertex in cyclic else "white"
        names[vertex] = sheet.put(
            place, shape="circle", width=0.18, label="", style="filled", fillcolor=fill, **looks
        )
    for vertex, name in names.items():
        if table[vertex] in names:
            dot.edge(name, names[table[vertex]], color=BLUE if vertex in cyclic else GREY)
    if hidden:
        label = more(hidden, "vertex", "vertices")
        sheet.put(complex(width / 2, height + GAP), shape="plain", label=label)
        dot.note_cut(most)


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


def _fan(ring: list[int], sources: Mapping[int, list[int]]) -> dict[int, complex]:
    """Every vertex gets a wedge in proportion to its leaves, and every depth a circle."""
    levels = [ring]
    while level := [source for vertex in levels[-1] for source in sources[vertex]]:
        levels.append(level)
    leaves: dict[int, int] = {}
    for level in reversed(levels):
        leaves |= {vertex: sum(leaves[s] for s in sources[vertex]) or 1 for vertex in level}
    # The ring is regular. A fixed point's trees keep to the left, since its loop is on the right.
    turn = math.tau / len(ring)
    wedges = {
        vertex: (math.pi + i * turn, min(turn, 0.6 * math.tau, 0.7 * leaves[vertex]))
        for i, vertex in enumerate(ring)
    }
    radius = _STEP / 2 / math.sin(turn / 2) if len(ring) > 1 else 0.0
    places = {}
    for level in levels:
        if level is not ring:
            angles = [wedges[vertex][0] for vertex in level]
            closest = min((b - a for a, b in pairwise(angles)), default=math.pi)
            radius = max(radius + _STEP, min(18 / closest, radius + 8 * _STEP))
        for vertex in level:
            middle, span = wedges[vertex]
            places[vertex] = cmath.rect(radius, middle)
            edge = middle - span / 2
            for source in sources[vertex]:
                share = span * leaves[source] / leaves[vertex]
                wedges[source] = edge + share / 2, share
                edge += share
    return places


def _side_by_side(parts: list[dict[int, complex]]) -> tuple[dict[int, complex], float, float]:
    """The places of all the parts in rows, with the width and the height of the whole."""
    places: dict[int, complex] = {}
    x = y = width = height = 0.0
    for part in parts:
        xs, ys = [p.real for p in part.values()], [p.imag for p in part.values()]
        if x and x + max(xs) - min(xs) > ROW_WIDTH:
            x, y = 0.0, height + _STEP
        shift = complex(x - min(xs), y - min(ys))
        places |= {vertex: place + shift for vertex, place in part.items()}
        x += max(xs) - min(xs)
        width, height = max(width, x), max(height, y + max(ys) - min(ys))
        x += _STEP + 8
    return places, width, height
