"""Functional digraphs and circuits, whose usual shapes need coordinates that we give Graphviz."""

from __future__ import annotations

import cmath
import math
from collections.abc import Container, Mapping, Sequence
from itertools import accumulate, pairwise

from treedb.enumerators.circuits import Circuit
from treedb.formats.dot import BLUE, GREY, INK, RED, RULE, Dot, Markup, more, styled, text

# Lengths are in points.
_STEP, _GAP, _ROW_WIDTH = 42.0, 26.0, 760.0
_WIRES_APART, _MARGIN = 36.0, 32.0


class Sheet:
    """Figures side by side, in rows. A place is a complex number, with y running down."""

    def __init__(self, dot: Dot) -> None:
        self.dot = dot
        self._corner, self._next, self._bottom = 0j, 0j, 0.0
        dot.defaults("graph", layout="neato", inputscale=72, outputorder="edgesfirst")

    def begin(self, title: Markup, width: float, height: float) -> None:
        """Frame a figure. Its places count from its own top left corner."""
        # The title's length includes its markup, so there is room to spare.
        frame = complex(max(width + 2 * _MARGIN, 5.5 * len(title)), height + 2 * _MARGIN + 10)
        if self._next.real and self._next.real + frame.real > _ROW_WIDTH:
            self._next = complex(0, self._bottom + 10)
        self._corner = self._next
        size = {"width": f"{frame.real / 72:.2f}", "height": f"{frame.imag / 72:.2f}"}
        looks = {"shape": "box", "style": "rounded", "color": RULE, "labelloc": "t"}
        padded = Markup(f'<table border="0" cellpadding="4"><tr><td>{title}</td></tr></table>')
        self.put(frame / 2, label=padded, **size, **looks)
        self._bottom = max(self._bottom, self._next.imag + frame.imag)
        self._corner += complex((frame.real - width) / 2, _MARGIN + 14)
        self._next += frame.real + 10

    def put(self, place: complex, **attributes: object) -> str:
        place += self._corner
        return self.dot.node(None, pos=f"{place.real:.1f},{-place.imag:.1f}!", **attributes)


def plot_function(sheet: Sheet, title: Markup, table: Sequence[int], most: int) -> None:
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
    sheet.begin(title, width, height + _GAP * bool(hidden))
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
        sheet.put(complex(width / 2, height + _GAP), shape="plain", label=label)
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
        if x and x + max(xs) - min(xs) > _ROW_WIDTH:
            x, y = 0.0, height + _STEP
        shift = complex(x - min(xs), y - min(ys))
        places |= {vertex: place + shift for vertex, place in part.items()}
        x += max(xs) - min(xs)
        width, height = max(width, x), max(height, y + max(ys) - min(ys))
        x += _STEP + 8
    return places, width, height


def plot_circuit(
    sheet: Sheet,
    title: Markup,
    circuit: Circuit,
    most: int,
    fills: Mapping[int, str] | None = None,
    dashed: Container[int] = (),
) -> None:
    """Wires run from left to right. A gate has a box on each of its wires, and a line between."""
    sizes = accumulate(len(wires) for _, wires in circuit)
    gates = [gate for gate, size in zip(circuit, sizes, strict=True) if size <= most]
    used = dict.fromkeys(wire for _, wires in gates for wire in wires)
    rows = {wire: row for row, wire in enumerate(used)}
    columns = _columns([[rows[wire] for wire in wires] for _, wires in gates])
    widths = [0.0] * (max(columns, default=-1) + 1)
    for (name, _), column in zip(gates, columns, strict=True):
        widths[column] = max(widths[column], 36 + 7.0 * min(len(name), 40))
    lefts = list(accumulate(widths, initial=10.0))
    width, height = lefts[-1] + 10, _WIRES_APART * max(len(rows) - 1, 0)
    hidden, dot = len(circuit) - len(gates), sheet.dot
    sheet.begin(title, width, height + _GAP * bool(hidden))
    dot.defaults("edge", dir="none", color=INK)
    going_on = {wire for _, wires in list(circuit)[len(gates) :] for wire in wires}
    for wire, row in rows.items():
        start = sheet.put(complex(0, _WIRES_APART * row), shape="point", width=0.03)
        looks = {"color": RED, "width": 0.1} if wire in going_on else {"width": 0.03}
        dot.edge(start, sheet.put(complex(width, _WIRES_APART * row), shape="point", **looks))
    box = {"shape": "box", "style": "filled", "width": 0.3, "height": 0.28, "margin": "0.06,0.02"}
    for gate, ((name, wires), column) in enumerate(zip(gates, columns, strict=True)):
        x, fill, boxes = lefts[column] + widths[column] / 2, (fills or {}).get(gate, "white"), {}
        for position, wire in enumerate(wires):
            label = Markup(text(name) + (styled(f" {position}", GREY, 8) if wires[1:] else ""))
            place = complex(x, _WIRES_APART * rows[wire])
            boxes[rows[wire]] = sheet.put(place, label=label, fillcolor=fill, **box)
        for upper, lower in pairwise(sorted(boxes)):
            style = "dashed" if gate in dashed else "solid"
            dot.edge(boxes[upper], boxes[lower], style=style, penwidth=1.6)
    if hidden:
        label = more(hidden, "gate", "gates")
        sheet.put(complex(width / 2, height + _GAP), shape="plain", label=label)
        dot.note_cut(most)


def _columns(gates: list[list[int]]) -> list[int]:
    """The earliest column of each gate. It takes up the wires that its line crosses, too."""
    free: dict[int, int] = {}
    columns = []
    for rows in gates:
        spanned = range(min(rows), max(rows) + 1)
        columns.append(max(free.get(row, 0) for row in spanned))
        free.update(dict.fromkeys(spanned, columns[-1] + 1))
    return columns
