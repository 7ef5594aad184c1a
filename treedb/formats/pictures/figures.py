"""A picture of several objects has one figure for each."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

from treedb.formats.pictures.dot import RULE, Dot, Markup

# Lengths are in points.
GAP, ROW_WIDTH = 26.0, 760.0
_MARGIN = 32.0


class Figure(NamedTuple):
    """One object's share of a picture."""

    dot: Dot
    title: Markup
    most: int  # nodes

    def mark_cut(self, mark: Markup) -> None:
        self.dot.node(shape="plain", style="", label=mark)
        self.dot.note_cut(self.most)


Painter = Callable[[Figure, Any], None]  # adds one object of its family


class Sheet:
    """Figures side by side, in rows, for shapes whose coordinates we give Graphviz.

    A place is a complex number, with y running down.
    """

    def __init__(self, dot: Dot) -> None:
        self.dot = dot
        self._corner, self._next, self._bottom = 0j, 0j, 0.0
        dot.defaults("graph", layout="neato", inputscale=72, outputorder="edgesfirst")

    def begin(self, title: Markup, width: float, height: float) -> None:
        """Frame a figure. Its places count from its own top left corner."""
        # The title's length includes its markup, so there is room to spare.
        frame = complex(max(width + 2 * _MARGIN, 5.5 * len(title)), height + 2 * _MARGIN + 10)
        if self._next.real and self._next.real + frame.real > ROW_WIDTH:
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
