"""A figure is the drawing of one object, and a sheet is a grid of figures.

Lengths are in points. A place is a complex number, with y running down.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from treedb.errors import TreedbError
from treedb.formats.pictures.dot import RULE, Dot, Markup, text
from treedb.formats.pictures.graphviz import Picture, layouts

EDGE = 28.0  # the usual length of one
RADIUS = 5.0  # of a vertex
VERTEX = {"shape": "circle", "width": f"{2 * RADIUS / 72:.3f}", "label": "", "style": "filled"}
LETTER = 7.0  # a generous width

_PROPORTION = 1.4  # the width of a pleasing shape over its height
_MARGIN, _TITLE, _GUTTER = 14.0, 18.0, 10.0
_ARROW = 7.0

Places = dict[int, complex]


class _Curve(NamedTuple):
    tail: str
    head: str
    points: list[complex]  # of a chain of Bézier curves
    tip: complex | None  # of its arrow
    attributes: dict[str, object]


class Figure:
    """A painter either gives every node its place with `put`, or leaves all places to Graphviz."""

    def __init__(self, most: int, prefix: str = "n") -> None:
        self.dot, self.most = Dot(prefix), most  # nodes
        self._places: dict[str, complex] = {}
        self._curves: list[_Curve] = []
        self._covered: list[complex] = []

    @property
    def is_placed(self) -> bool:
        return bool(self._places)

    def put(
        self, place: complex, size: complex = 2 * RADIUS * (1 + 1j), /, **attributes: object
    ) -> str:
        name = self.dot.node(None, **attributes)
        self._places[name] = place
        self._covered += place - size / 2, place + size / 2
        return name

    def curve(self, tail: str, head: str, via: Sequence[complex], **attributes: object) -> None:
        """An arrow between vertices. `via` has the inner points of a chain of Bézier curves."""
        start, end = self._places[tail], self._places[head]
        leaving, arriving = _direction(via[0] - start), _direction(via[-1] - end)
        tip = end + RADIUS * arriving
        points = [start + RADIUS * leaving, *via, tip + _ARROW * arriving]
        self._curves.append(_Curve(tail, head, points, tip, attributes))
        self._covered += via

    def say(self, words: Markup) -> None:
        """Put a few words below all that has been put."""
        low, high = bounds(self._covered or [0j])
        place = complex((low + high).real / 2, high.imag + 16)
        self.put(place, 130 + 14j, shape="plain", style="", label=words)

    def mark_cut(self, mark: Markup) -> None:
        if self.is_placed:
            self.say(mark)
        else:
            self.dot.node(shape="plain", style="", label=mark)
        self.dot.note_cut(self.most)

    def adopt(self, layout: Mapping[str, Any]) -> None:
        """Keep the places that Graphviz found for this figure alone."""
        names = [node["name"] for node in layout["objects"]]
        self._places = {node["name"]: _places_in(node["pos"])[0] for node in layout["objects"]}
        self._covered = _places_in(layout["bb"])
        self.dot.settings.clear()
        self.dot.edges.clear()
        for edge in layout.get("edges", ()):
            points = _places_in(edge["pos"].removeprefix("e,"))
            tip = points.pop(0) if edge["pos"].startswith("e,") else None
            looks: dict[str, object] = {"dir": "none"} if tip is None else {}
            self._curves.append(
                _Curve(names[edge["tail"]], names[edge["head"]], points, tip, looks)
            )

    def size(self) -> complex:
        low, high = bounds(self._covered)
        return high - low

    def centre_on(self, centre: complex) -> None:
        """Write the places out, which finishes a placed figure."""
        shift = centre - sum(bounds(self._covered)) / 2
        self.dot.settings["layout"] = "nop2"  # it keeps our places, and draws the other edges
        for name, place in self._places.items():
            self.dot.node(name, pos=_point(place + shift))
        for tail, head, points, tip, attributes in self._curves:
            spline = " ".join(_point(point + shift) for point in points)
            if tip is not None:
                spline = f"e,{_point(tip + shift)} {spline}"
            if "label" in attributes:
                # Near the tail, since edges crowd together at their heads.
                side = 5 if points[1].real >= points[0].real else -5
                attributes["lp"] = _point(points[1] + shift + side - 2j)
            self.dot.edge(tail, head, pos=spline, **attributes)

    def alone(self) -> Picture:
        """With no frame, caption or background."""
        if self.is_placed:
            self.centre_on(0)
        return Picture(self.dot.source(bare=True), self.dot.cut)


Painter = Callable[[Figure, Any], None]  # draws one object of its family


def sheet(name: str, ranks: Sequence[int], figures: Sequence[Figure]) -> Picture:
    """The figures of one catalog, row by row, each in a titled frame."""
    dot = Dot()
    titles = [Markup(f"<b>{text(name)}</b>, rank {rank}") for rank in ranks]
    frame = {"color": RULE, "style": "rounded"}
    if not figures[0].is_placed:
        try:
            found = layouts([figure.alone() for figure in figures])
        except TreedbError:
            # DOT needs no Graphviz, but then the figures' sizes are unknown.
            dot.settings["packmode"] = "array"
            for title, figure in zip(titles, figures, strict=True):
                dot.include(figure.dot, label=title, **frame)
            return Picture(dot.source(), dot.cut)
        for figure, layout in zip(figures, found, strict=True):
            figure.adopt(layout)
    _, room = bounds([figure.size() for figure in figures])
    title_width = LETTER * len(f"{text(name)}, rank {max(ranks)}")
    cell = complex(max(room.real, title_width), room.imag + _TITLE) + 2 * _MARGIN * (1 + 1j)
    step = cell + _GUTTER * (1 + 1j)
    columns = _columns(len(figures), step)
    for number, (title, figure) in enumerate(zip(titles, figures, strict=True)):
        row, column = divmod(number, columns)
        corner = complex(column * step.real, row * step.imag)
        figure.centre_on(corner + (cell + _TITLE * 1j) / 2)
        box = f"{_point(corner + cell.imag * 1j)},{_point(corner + cell.real)}"
        title_place = _point(corner + complex(cell.real / 2, _MARGIN))
        dot.include(figure.dot, label=title, bb=box, lp=title_place, **frame)
    return Picture(dot.source(), dot.cut)


def _columns(count: int, cell: complex) -> int:
    """So many that the sheet has a pleasing shape, and few empty cells."""

    def fault(columns: int) -> float:
        rows = math.ceil(count / columns)
        shape = columns * cell.real / (rows * cell.imag)
        return abs(math.log(shape / _PROPORTION)) + 6 * (1 - count / (rows * columns))

    return min(range(1, count + 1), key=fault)


def bounds(places: Iterable[complex]) -> tuple[complex, complex]:
    """The top left and bottom right corners."""
    xs, ys = zip(*[(place.real, place.imag) for place in places], strict=True)
    return complex(min(xs), min(ys)), complex(max(xs), max(ys))


def bulk(places: Iterable[complex]) -> float:
    """The width of the smallest pleasing shape around some places."""
    low, high = bounds(places)
    return max((high - low).real, (high - low).imag * _PROPORTION)


def in_rows(parts: Sequence[Mapping[int, complex]], align: float) -> Places:
    """The parts side by side, in the rows that take least room.

    `align` is 0 to line up their tops, and 0.5 for their middles.
    """
    boxes = [bounds(part.values()) for part in parts]
    sizes = [high - low + EDGE * (1 + 1j) for low, high in boxes]
    total = sum(size.real for size in sizes)

    def corners(width: float) -> list[complex]:
        rows: list[list[complex]] = [[]]
        x = 0.0
        for size in sizes:
            if x and x + size.real > width:
                rows.append([])
                x = 0
            rows[-1].append(size)
            x += size.real
        found, y = [], 0.0
        for row in rows:
            x, height = -sum(row).real / 2, max(size.imag for size in row)
            for size in row:
                found.append(complex(x, y + align * (height - size.imag)))
                x += size.real
            y += height
        return found

    def room(found: list[complex]) -> float:
        return bulk([*found, *map(complex.__add__, found, sizes)])

    # What is narrow enough stays in one row.
    widths = [max(1.01 * total * 0.85**step, 6 * EDGE) for step in range(min(3 * len(parts), 24))]
    best = min(map(corners, dict.fromkeys(widths)), key=room)
    return {
        key: place - low + corner
        for part, (low, _), corner in zip(parts, boxes, best, strict=True)
        for key, place in part.items()
    }


def _direction(arrow: complex) -> complex:
    return arrow / abs(arrow)


def _point(place: complex) -> str:
    return f"{place.real:.1f},{-place.imag:.1f}"


def _places_in(points: str) -> list[complex]:
    numbers = list(map(float, points.replace(",", " ").split()))
    return [complex(x, -y) for x, y in zip(numbers[::2], numbers[1::2], strict=True)]
