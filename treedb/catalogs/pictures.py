"""Catalog entries drawn as what they are: digraphs, forests, marked sets and circuits."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

from treedb.catalogs.family import Parameters, family_named
from treedb.enumerators.circuits import Circuit, DualTree
from treedb.enumerators.closure import Row
from treedb.enumerators.digraphs import to_function
from treedb.enumerators.forests import Forest
from treedb.formats import dot as colours
from treedb.formats.dot import BLUE, RED, Dot, Markup, more, styled, text
from treedb.formats.plotting import Sheet, plot_circuit, plot_function
from treedb.store.catalogs import Catalog
from treedb.store.drawing import add_trees, names_of
from treedb.store.tree import Tree


class Figure(NamedTuple):
    """One entry's share of a picture."""

    dot: Dot
    title: Markup
    most: int


def draw_entries(catalog: Catalog, ranks: Sequence[int], most: int) -> Dot:
    dot, family, parameters = Dot(), catalog.family, catalog.parameters
    decode = family_named(family).decode
    painter = _PAINTERS[family](dot, catalog)
    for rank in ranks:
        title = Markup(f"<b>{text(catalog.name)}</b>, rank {rank}")
        painter(Figure(dot, title, most), decode(parameters, catalog[rank]))
    return dot


Painter = Callable[[Figure, Any], None]


def _digraphs(dot: Dot, catalog: Catalog) -> Painter:
    sheet = Sheet(dot)
    return lambda figure, code: plot_function(sheet, figure.title, to_function(code), figure.most)


def _circuits(dot: Dot, catalog: Catalog) -> Painter:
    return partial(_circuit, Sheet(dot))


def _circuit(sheet: Sheet, figure: Figure, item: Circuit | DualTree) -> None:
    if isinstance(item, Circuit):
        plot_circuit(sheet, figure.title, item, figure.most)
        return
    leaders = item._leaders()
    gate_of = {leader: gate for gate, leader in enumerate(item._in_time_order(leaders))}
    parts = [(gate_of[leader], node) for leader, node in zip(leaders, item.nodes, strict=True)]
    fills = {gate: colours.PALE_AMBER for gate, node in parts if len(node.positions) > 1}
    fills[gate_of[0]] = colours.MID_BLUE
    split = {gate for gate, node in parts if len(node.positions) < node.arity}
    plot_circuit(sheet, figure.title, item.circuit(), figure.most, fills, split)
    figure.dot.note("Blue: the root. Amber: other anchors. Dashed: a split gate.")


def _forests(dot: Dot, catalog: Catalog) -> Painter:
    dot.defaults("graph", ranksep=0.3, nodesep=0.18)
    dot.defaults("node", shape="circle", width=0.18, label="", style="filled", fillcolor="white")
    return _forest


def _forest(figure: Figure, forest: Forest) -> None:
    dot = figure.dot
    with dot.cluster(figure.title):
        if forest.nodes > figure.most:
            _forest_as_dag(figure, forest)
            return
        todo = [(root, dot.node(fillcolor=BLUE)) for root in forest.roots]
        for vertex, name in todo:
            for child in forest.words[vertex]:
                todo.append((child, dot.node()))
                dot.edge(name, todo[-1][1], dir="none")


def _forest_as_dag(figure: Figure, forest: Forest) -> None:
    dot, words, presence = figure.dot, forest.words, forest.presence
    dot.note(
        f"A forest of over {figure.most:,} nodes is drawn as its DAG, with equal subtrees once."
    )
    dot.note("Blue: a root. A number counts equal trees or children.")
    shown = range(max(0, len(words) - figure.most), len(words))
    names = {}
    for vertex in shown:
        looks: dict[str, Any] = {"fillcolor": BLUE} if presence[vertex] else {}
        if presence[vertex] > 1:
            looks["xlabel"] = f"{presence[vertex]:,}"
        names[vertex] = dot.node(**looks)
    for vertex in shown:
        for child, times in Counter(words[vertex]).items():
            if child in names:
                dot.edge(names[vertex], names[child], label=f" {times:,}" if times > 1 else "")
        if words[vertex] and words[vertex][-1] not in names:
            dot.node(names[vertex], color=RED, penwidth=2)
    if shown.start:
        _mark_cut(figure, more(shown.start, "vertex", "vertices"))


def _mark_cut(figure: Figure, mark: Markup) -> None:
    figure.dot.node(shape="plain", style="", label=mark)
    figure.dot.note_cut(figure.most)


def _subforests(dot: Dot, catalog: Catalog) -> Painter:
    dot.defaults("graph", rankdir="LR")
    names = names_of(catalog.store)

    def paint(figure: Figure, roots: Sequence[Tree]) -> None:
        with dot.cluster(figure.title):
            add_trees(dot, catalog.store, [root.id for root in roots], figure.most, names, {})
            if not roots:
                dot.node(label="no trees")

    return paint


Rule = tuple[Sequence[str], Sequence[str]]


def _sets(dot: Dot, catalog: Catalog) -> Painter:
    parameters: Parameters = catalog.parameters
    dot.defaults("node", shape="box", style="rounded,filled", fillcolor="white")
    dot.defaults("node", width=0.3, height=0.28, margin="0.08,0.03")
    if catalog.family == "closed-sets":
        rules = parameters["implications"]
        dot.note("Arrows: the implications. A dot joins the elements of a premise.")
    else:
        pairs = parameters.get("pairs") or parameters.get("edges", [])
        # Tails are drawn above heads. A poset has its lower elements below, a tree its root above.
        step = -1 if catalog.family == "ideals" else 1
        rules = [[[end] for end in pair[::step]] for pair in pairs]
        dot.defaults("edge", dir="none")
    return partial(_marked_set, parameters["elements"], rules)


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
    with dot.cluster(figure.title):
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
            _mark_cut(figure, more(len(elements) - len(shown), "element", "elements"))
        elif left_out:
            _mark_cut(figure, more(left_out, "relation", "relations"))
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


# From a family to what sets a picture up for it, and gives the function that adds an entry.
_PAINTERS: dict[str, Callable[[Dot, Catalog], Painter]] = {
    "circuits": _circuits,
    "path-splits": _circuits,
    "closed-sets": _sets,
    "connected-subtrees": _sets,
    "ideals": _sets,
    "digraphs": _digraphs,
    "forests": _forests,
    "subforests": _subforests,
}
