"""A closed set or a row of them, marked on the implications, the poset or the tree."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from treedb.enumerators.closure import Row
from treedb.formats.pictures import dot as colours
from treedb.formats.pictures.dot import BLUE, RED, Dot, Markup, more, styled, text
from treedb.formats.pictures.figures import Figure

Rule = tuple[Sequence[str], Sequence[str]]  # a premise and its conclusion


def paint_implications(
    elements: list[str], implications: list[Rule], figure: Figure, item: Row | Sequence[str]
) -> None:
    if implications:
        figure.dot.note("Arrows: the implications. A dot joins the elements of a premise.")
    _marked_set(elements, implications, figure, item)


def paint_diagram(
    elements: list[str], pairs: Iterable[Sequence[str]], figure: Figure, item: Row | Sequence[str]
) -> None:
    """The first of each pair is drawn above the second."""
    figure.dot.defaults("edge", dir="none")
    _marked_set(elements, [([upper], [lower]) for upper, lower in pairs], figure, item)


def _marks(dot: Dot, item: Row | Sequence[str]) -> dict[str, dict[str, Any]]:
    inside = {"fillcolor": BLUE, "fontcolor": "white", "color": BLUE}
    if not isinstance(item, Row):
        dot.note("Blue: in the set.")
        return dict.fromkeys(item, inside)
    dot.note("Blue: in every set of the row. Pale blue: free. White: in none.")
    marks: dict[str, dict[str, Any]] = dict.fromkeys(item.ones, inside)
    marks |= {name: {"fillcolor": colours.MID_BLUE} for name in item.twos}
    for number, (a, bs) in enumerate(item.groups, 1):
        dot.note("Amber: free, but a set with a1 has every b1, and so on.")
        for name, role in ((a, "a"), *((b, "b") for b in bs)):
            label = Markup(text(name) + styled(f"  {role}{number}", colours.GREY, 9))
            marks[name] = {"fillcolor": colours.PALE_AMBER, "label": label}
    return marks


def _nearest(first: Iterable[str], everything: list[str], rules: list[Rule], most: int) -> set[str]:
    """The marked elements, then their neighbours breadth first, then any others."""
    if len(everything) <= most:
        return set(everything)
    around: dict[str, list[int]] = {}
    for number, (premise, conclusion) in enumerate(rules):
        for element in (*premise, *conclusion):
            around.setdefault(element, []).append(number)
    order = list(first) or everything[:1]
    seen, used = set(order), set[int]()
    for element in order:
        if len(order) >= most:
            break
        for number in around.get(element, ()):
            if number not in used:
                used.add(number)
                fresh = [x for side in rules[number] for x in side if x not in seen]
                order += fresh
                seen.update(fresh)
    return set([*order, *(x for x in everything if x not in seen)][:most])


def _marked_set(
    elements: list[str], rules: list[Rule], figure: Figure, item: Row | Sequence[str]
) -> None:
    dot = figure.dot
    marks = _marks(dot, item)
    shown = _nearest(marks, elements, rules, figure.most)
    dot.defaults("node", shape="box", style="rounded,filled", fillcolor="white")
    dot.defaults("node", width=0.3, height=0.28, margin="0.08,0.03")
    names = {
        element: dot.node(**{"label": text(element), **marks.get(element, {})})
        for element in elements
        if element in shown
    }
    # The rules may far outnumber the elements, and Graphviz is slow on dense graphs.
    room, left_out, frayed = 4 * figure.most, 0, dict[str, None]()
    for premise, conclusion in rules:
        ends = [*premise, *conclusion]
        if room >= len(ends) - 1 and shown.issuperset(ends):
            room -= len(ends) - 1
            _add_rule(dot, [names[x] for x in premise], [names[x] for x in conclusion])
        else:
            left_out += 1
            frayed.update((names[x], None) for x in ends if x in shown)
    for name in frayed:
        dot.node(name, color=RED, penwidth=2)
    if len(shown) < len(elements):
        figure.mark_cut(more(len(elements) - len(shown), "element", "elements"))
    elif left_out:
        figure.mark_cut(more(left_out, "relation", "relations"))
    elif not elements:
        dot.node(shape="plain", label="no elements")


def _add_rule(dot: Dot, premise: list[str], conclusion: list[str]) -> None:
    if len(premise) == 1:
        source = premise[0]
    else:
        source = dot.node(shape="point", width=0.07, height=0.07, fillcolor=colours.INK)
        for name in premise:
            dot.edge(name, source, dir="none")
    for name in conclusion:
        dot.edge(source, name)
