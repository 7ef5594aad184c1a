"""Writes the DOT language. Users' text enters it through `text` alone, and stays text."""

from __future__ import annotations

import html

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

    def __init__(self, prefix: str = "n") -> None:
        self.cut = False
        self.settings: dict[str, object] = {}  # of the whole graph, even once this is part of one
        self.notes: dict[str, str] = {}  # the lines of the caption, with their colours
        self.edges: list[str] = []
        self._lines: list[str] = []
        self._prefix, self._count = prefix, 0

    def defaults(self, what: str, **attributes: object) -> None:
        self._lines.append(what + _attributes(attributes))

    def name(self) -> str:
        self._count += 1
        return f"{self._prefix}{self._count}"

    def node(self, name: str | None = None, **attributes: object) -> str:
        name = name or self.name()
        self._lines.append(name + _attributes(attributes))
        return name

    def edge(self, tail: str, head: str, **attributes: object) -> None:
        self.edges.append(f"{tail} -> {head}{_attributes(attributes)}")

    def include(self, part: Dot, **attributes: object) -> None:
        """Add a graph with another prefix, as a cluster."""
        self._lines += [f"subgraph cluster_{self.name()} {{", "graph" + _attributes(attributes)]
        self._lines += [*part._lines, *part.edges, "}"]
        self.settings |= part.settings
        self.notes |= part.notes
        self.cut |= part.cut

    def note(self, line: str) -> None:
        """Add a line to the caption, once."""
        self.notes[line] = GREY

    def note_cut(self, most: int) -> None:
        self.cut = True
        self.notes[f"Cut at {most:,} node{'s' * (most != 1)}. Red marks where more follows."] = RED

    def source(self, bare: bool = False) -> str:
        """A bare picture has no caption and no background."""
        font = {"fontname": "Helvetica", "fontsize": 11, "fontcolor": INK}
        spacing = {"pad": 0.15, "nodesep": 0.22, "ranksep": 0.4}
        lines = [
            "graph" + _attributes({**font, **spacing, **self.settings}),
            "node" + _attributes({**font, "color": INK}),
            "edge" + _attributes({**font, "color": GREY, "arrowsize": 0.7}),
            *self._lines,
            *self.edges,
        ]
        if bare:
            lines.append("graph" + _attributes({"bgcolor": "transparent", "pad": 0.06}))
        elif self.notes:
            notes = (styled(text(line, 200), colour, 10) for line, colour in self.notes.items())
            # Last, or the clusters would inherit it.
            label = Markup("<br/>" + "<br/>".join(notes))
            lines.append("graph" + _attributes({"label": label, "labelloc": "b"}))
        return "digraph treedb {\n" + "".join(f"  {line}\n" for line in lines) + "}\n"
