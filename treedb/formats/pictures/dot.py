"""Writes the DOT language. Users' text enters it through `text` alone, and stays text."""

from __future__ import annotations

import html
from collections.abc import Iterator
from contextlib import contextmanager

from treedb.support.terminal import is_visible, quote

INK, GREY, RULE = "#1f2933", "#6b7785", "#9aa5b1"
BLUE, PALE_BLUE, MID_BLUE = "#1d5fa8", "#e3eefa", "#9cc3ee"
PALE_GREEN, PALE_AMBER, RED = "#e1f3e4", "#fdf0d5", "#b3372f"

LONGEST_LABEL = 40


class Markup(str):
    """An HTML-like label, in which any text of a user has been through `text`."""


def text(raw: str, most: int = LONGEST_LABEL) -> Markup:
    """Clipped, and in quotes with JSON escapes if some of it would not show."""
    shown = raw if len(raw) <= most else raw[: most - 1] + "…"
    if not shown or shown != shown.strip() or not is_visible(shown):
        shown = quote(shown)
    return escaped(shown)


def escaped(raw: str) -> Markup:
    # Graphviz expands \N and its like even in HTML-like labels, and may trip over a bracket.
    return Markup(html.escape(raw).replace("\\", "\\\\").replace("]", "&#93;"))


def styled(markup: str, colour: str, size: int = 0) -> Markup:
    points = f' point-size="{size}"' if size else ""
    return Markup(f'<font color="{colour}"{points}>{markup}</font>')


def more(count: int, one: str, several: str) -> Markup:
    """The mark for what a cut has left out."""
    return styled(f"… {count:,} more {one if count == 1 else several}", RED)


def _attributes(values: dict[str, object]) -> str:
    pairs = (
        f"{key}=<{value}>" if isinstance(value, Markup) else f'{key}="{value}"'
        for key, value in values.items()
    )
    return f" [{', '.join(pairs)}]" if values else ""


class Dot:
    """One directed graph. It names the nodes itself, so no name says anything about a store."""

    def __init__(self) -> None:
        self.cut = False
        self._lines: list[str] = []
        self._notes: dict[str, None] = {}
        self._count = 0
        font = {"fontname": "Helvetica", "fontsize": 11, "fontcolor": INK}
        self.defaults("graph", **font, pad=0.15, nodesep=0.22, ranksep=0.4)
        self.defaults("node", **font, color=INK)
        self.defaults("edge", **font, color=GREY, arrowsize=0.7)

    def defaults(self, what: str, **attributes: object) -> None:
        self._lines.append(what + _attributes(attributes))

    def name(self) -> str:
        self._count += 1
        return f"n{self._count}"

    def node(self, name: str | None = None, **attributes: object) -> str:
        name = name or self.name()
        self._lines.append(name + _attributes(attributes))
        return name

    def edge(self, tail: str, head: str, **attributes: object) -> None:
        self._lines.append(f"{tail} -> {head}{_attributes(attributes)}")

    @contextmanager
    def cluster(self, title: Markup, **attributes: object) -> Iterator[None]:
        self._lines.append(f"subgraph cluster_{self.name()} {{")
        self.defaults("graph", label=title, color=RULE, style="rounded", margin=12, **attributes)
        yield
        self._lines.append("}")

    def note(self, line: str) -> None:
        """Add a line to the caption, once."""
        self._notes[styled(text(line, 200), GREY, 10)] = None

    def note_cut(self, most: int) -> None:
        self.cut = True
        line = f"Cut at {most:,} node{'s' * (most != 1)}. Red marks where more follows."
        self._notes[styled(line, RED, 10)] = None

    def __str__(self) -> str:
        lines = self._lines
        if self._notes:
            # Last, or the clusters would inherit it.
            caption = Markup("<br/>" + "<br/>".join(self._notes))
            lines = [*lines, "graph" + _attributes({"label": caption, "labelloc": "b"})]
        return "digraph treedb {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"
