"""Circuits as wires with gates on them, and dual trees as the circuits that they split."""

from __future__ import annotations

from collections.abc import Container, Mapping
from itertools import accumulate, pairwise

from treedb.enumerators.circuits import Circuit, DualTree
from treedb.formats.pictures import dot as colours
from treedb.formats.pictures.dot import GREY, INK, RED, Markup, more, styled, text
from treedb.formats.pictures.figures import LETTER, Figure

_WIRES_APART = 32.0  # points


def paint_circuit(figure: Figure, item: Circuit | DualTree) -> None:
    if isinstance(item, Circuit):
        _plot(figure, item)
        return
    leaders = item._leaders()
    gate_of = {leader: gate for gate, leader in enumerate(item._in_time_order(leaders))}
    parts = [(gate_of[leader], node) for leader, node in zip(leaders, item.nodes, strict=True)]
    fills = {gate: colours.PALE_AMBER for gate, node in parts if len(node.positions) > 1}
    fills[gate_of[0]] = colours.MID_BLUE
    split = {gate for gate, node in parts if len(node.positions) < node.arity}
    _plot(figure, item.circuit(), fills, split)
    figure.dot.note("Blue: the root. Amber: other anchors. Dashed: a split gate.")


def _plot(
    figure: Figure,
    circuit: Circuit,
    fills: Mapping[int, str] | None = None,
    dashed: Container[int] = (),
) -> None:
    """Wires run from left to right. A gate has a box on each of its wires, and a line between."""
    sizes = accumulate(len(wires) for _, wires in circuit)
    gates = [gate for gate, size in zip(circuit, sizes, strict=True) if size <= figure.most]
    used = sorted({wire for _, wires in gates for wire in wires}, key=lambda w: (type(w) is str, w))
    rows = {wire: row for row, wire in enumerate(used)}
    columns = _columns([[rows[wire] for wire in wires] for _, wires in gates])
    widths = [0.0] * (max(columns, default=-1) + 1)
    for (name, _), column in zip(gates, columns, strict=True):
        widths[column] = max(widths[column], 28 + LETTER * min(len(name), 40))
    lefts = list(accumulate(widths, initial=6.0))
    width, dot = lefts[-1] + 6, figure.dot
    dot.settings["outputorder"] = "edgesfirst"  # wires pass behind the boxes
    dot.defaults("edge", dir="none", color=INK)
    going_on = {wire for _, wires in list(circuit)[len(gates) :] for wire in wires}
    for wire, row in rows.items():
        label, y = text(str(wire), 12), _WIRES_APART * row
        room = 8 + LETTER * min(len(str(wire)), 12)
        sizing = {"shape": "none", "margin": 0, "width": f"{room / 72:.2f}", "height": 0.2}
        start = figure.put(complex(-room / 2, y), room + 14j, label=label, **sizing)
        looks = {"color": RED, "width": 0.1} if wire in going_on else {"width": 0.03}
        dot.edge(start, figure.put(complex(width, y), shape="point", **looks))
    box = {"shape": "box", "style": "filled", "width": 0.3, "height": 0.28, "margin": "0.06,0.02"}
    for gate, ((name, wires), column) in enumerate(zip(gates, columns, strict=True)):
        x, fill, boxes = lefts[column] + widths[column] / 2, (fills or {}).get(gate, "white"), {}
        for position, wire in enumerate(wires):
            label = Markup(text(name) + (styled(f" {position}", GREY, 8) if wires[1:] else ""))
            place = complex(x, _WIRES_APART * rows[wire])
            boxes[rows[wire]] = figure.put(place, 22j, label=label, fillcolor=fill, **box)
        for upper, lower in pairwise(sorted(boxes)):
            style = "dashed" if gate in dashed else "solid"
            dot.edge(boxes[upper], boxes[lower], style=style, penwidth=1.6)
    if not gates:
        figure.say(text("no gate fits"))
    if hidden := len(circuit) - len(gates):
        figure.mark_cut(more(hidden, "gate", "gates"))


def _columns(gates: list[list[int]]) -> list[int]:
    """The earliest column of each gate. It takes up the wires that its line crosses, too."""
    free: dict[int, int] = {}
    columns = []
    for rows in gates:
        spanned = range(min(rows), max(rows) + 1)
        columns.append(max(free.get(row, 0) for row in spanned))
        free.update(dict.fromkeys(spanned, columns[-1] + 1))
    return columns
