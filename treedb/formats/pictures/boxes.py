"""Trees as boxes, with a line for each child. It asks only about the nodes near those it shows."""

from __future__ import annotations

import html
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from treedb.formats.pictures import dot as colours
from treedb.formats.pictures.dot import (
    BLUE,
    GREY,
    RED,
    RULE,
    Dot,
    Markup,
    escaped,
    more,
    styled,
    text,
)
from treedb.formats.trees.tokens import BRACKETS

_FILLS = {"seq": colours.PALE_BLUE, "set": colours.PALE_GREEN, "bag": colours.PALE_AMBER}
_MOST_SORTED = 1000  # sorting children by label reads them all
_MOST_NAMES = _MOST_REMARKS = 3


class Outline(NamedTuple):
    """The top of a tree, with its children by number."""

    label: str
    kind: str
    children: Sequence[int]


class Line(NamedTuple):
    field: str | None  # the label of a child that is written as `field: tree`
    tree: int
    remarks: Sequence[tuple[str, str]] = ()  # a field's further children, such as `offset(8)`


@dataclass
class Box:
    name: str
    children: Sequence[int] = ()  # in the order of the lines
    has_fields: bool = False
    lines: list[Line] = field(default_factory=list)


class TreePicture:
    """Stored trees go by their ids, and others by negative numbers, which are never shown."""

    def __init__(
        self,
        dot: Dot,
        node: Callable[[int], Outline],
        names: Mapping[int, Sequence[str]],
        link: Callable[[int], str] | None = None,
    ) -> None:
        self._dot, self._node, self._names, self._link = dot, node, names, link
        self._boxes: dict[int, Box] = {}
        self._roots: dict[int, None] = {}

    def draw(self, roots: Sequence[int], most: int) -> None:
        distinct = list(dict.fromkeys(roots))
        self._roots = dict.fromkeys(distinct[:most])
        self._choose(most)
        self._dot.settings["rankdir"] = "LR"
        self._dot.defaults("node", shape="plain")
        for tree, box in self._boxes.items():
            self._dot.node(box.name, label=self._table(tree, box))
            if len(box.lines) < len(self._node(tree).children):
                self._dot.note_cut(most)
        if len(distinct) > most:
            self._dot.node(label=more(len(distinct) - most, "tree", "trees"))
            self._dot.note_cut(most)
        self._connect()

    def _choose(self, most: int) -> None:
        """Breadth first, in turns, so that one wide node does not use up the whole picture."""
        self._boxes = {root: Box(self._dot.name()) for root in self._roots}
        queue, left, turn = deque(self._roots), most - len(self._roots), max(8, most // 4)
        while queue and left:
            tree = queue.popleft()
            box = self._boxes[tree]
            if not box.lines:
                box.children, box.has_fields = self._arranged(self._node(tree))
            done = len(box.lines)
            for child in box.children[done : done + min(turn, left)]:
                line = self._line(child, box.has_fields)
                box.lines.append(line)
                left -= 1
                if line.tree not in self._boxes and self._node(line.tree).children:
                    self._boxes[line.tree] = Box(self._dot.name())
                    queue.append(line.tree)
            if len(box.lines) < len(box.children):
                queue.append(tree)

    def _arranged(self, node: Outline) -> tuple[Sequence[int], bool]:
        """The children in their order, and whether those with one child are fields."""
        if node.kind == "seq":
            first = [self._node(child) for child in node.children[:8]]
            labels = {child.label for child in first if len(child.children) == 1}
            return node.children, len(labels) == len(first) > 1
        if len(node.children) > _MOST_SORTED:
            return node.children, True
        return sorted(node.children, key=lambda child: self._node(child).label), True

    def _line(self, child: int, has_fields: bool) -> Line:
        label, kind, children = self._node(child)
        stands_alone = child in self._boxes or child in self._names
        if not has_fields or stands_alone or kind != "seq":
            return Line(None, child)
        remarks = [self._remark(other) for other in children[1 : 1 + _MOST_REMARKS]]
        if len(remarks) != len(children) - 1 or None in remarks:
            return Line(None, child)
        return Line(label, children[0], list(filter(None, remarks)))

    def _remark(self, tree: int) -> tuple[str, str] | None:
        """The two labels of a tree such as `offset(8)`."""
        label, kind, children = self._node(tree)
        if kind != "seq" or len(children) != 1 or tree in self._boxes or tree in self._names:
            return None
        value = self._node(children[0])
        return None if value.children else (label, value.label)

    def _table(self, tree: int, box: Box) -> Markup:
        label, kind, children = self._node(tree)
        head = f"<b>{text(label)}</b>"
        if children:
            head += " " + " ".join(BRACKETS[kind])
        if tree > 0:
            head += styled(f"  @{tree}", GREY, 9)
        href = self._href(tree)
        rows = [f'<td port="top"{href} bgcolor="{_FILLS[kind]}">{head}</td>']
        if tree in self._names:
            rows.insert(0, f'<td{href} bgcolor="{BLUE}">{styled(self._named(tree), "white")}</td>')
        for position, line in enumerate(box.lines):
            number = styled(f"{position}  ", GREY, 9) if kind == "seq" else ""
            start = f'<td port="p{position}"{self._href(line.tree)} align="left">'
            remarks = (styled(f"  {text(a)}({text(b)})", GREY, 9) for a, b in line.remarks)
            rows.append(f"{start}{number}{self._cell(line)}{''.join(remarks)}</td>")
        if hidden := len(children) - len(box.lines):
            rows.append(f'<td{href} align="left">{styled(f"… {hidden:,} more", RED)}</td>')
        border = f'border="2" color="{BLUE}"' if tree in self._roots else f'color="{RULE}"'
        cells = "".join(f"<tr>{row}</tr>" for row in rows)
        return Markup(
            f'<table {border} bgcolor="white" cellborder="0" cellspacing="0" cellpadding="3">'
            f"{cells}</table>"
        )

    def _href(self, tree: int) -> str:
        if self._link is None or tree < 0:
            return ""
        # Graphviz undoes one escaping, and copies the rest into the SVG as it is.
        return f' href="{escaped(html.escape(self._link(tree)))}"'

    def _cell(self, line: Line) -> str:
        start = "" if line.field is None else f"{text(line.field)}: "
        label, names = self._node(line.tree).label, self._names.get(line.tree, ())
        if line.tree in self._boxes:
            hint, colour = (names[0], BLUE) if names else (label, GREY)
            return start + styled(text(hint, 24), colour)
        if names and label not in names:
            return start + text(label) + styled(f"  {self._named(line.tree, 1)}", BLUE, 9)
        return start + text(label)

    def _named(self, tree: int, most: int = _MOST_NAMES) -> str:
        names = self._names[tree]
        shown = names[: most if sum(map(len, names[:most])) <= 30 else 1]
        rest = f" +{len(names) - len(shown):,}" if len(names) > len(shown) else ""
        return ", ".join(map(text, shown)) + rest

    def _connect(self) -> None:
        order = {box.name: number for number, box in enumerate(self._boxes.values())}
        # More arrows need more room between the columns.
        self._dot.settings["ranksep"] = f"{min(0.45 + 0.03 * len(order), 1.5):.2f}"
        for box in self._boxes.values():
            for position, line in enumerate(box.lines):
                if (target := self._boxes.get(line.tree)) is None:
                    continue
                tail, head = f"{box.name}:p{position}", f"{target.name}:top"
                # Only an arrow to a later box has its sides fixed; Graphviz picks the others'.
                if target is box:
                    tail, head = f"{tail}:e", f"{head}:e"
                elif order[target.name] > order[box.name]:
                    tail += ":e"
                self._dot.edge(tail, head)
