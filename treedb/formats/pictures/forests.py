"""Unlabelled forests: in full, or as their DAG when they are large."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import pairwise
from statistics import fmean
from typing import Any

from treedb.enumerators.forests import Forest
from treedb.formats.pictures.dot import BLUE, RED, more
from treedb.formats.pictures.figures import EDGE, VERTEX, Figure, Places, in_rows

_APART = 16.0  # neighbours on one level


def paint_forest(figure: Figure, forest: Forest) -> None:
    figure.dot.defaults("node", **VERTEX, fillcolor="white")
    if forest.nodes > figure.most:
        _paint_dag(figure, forest)
        return
    vertices, children = list(forest.roots), []
    roots = range(len(vertices))
    for vertex in vertices:
        children.append(range(len(vertices), len(vertices) + len(forest.words[vertex])))
        vertices += forest.words[vertex]
    places = in_rows([_tree(root, children) for root in roots], align=0)
    names = [
        figure.put(places[node], fillcolor=BLUE) if node in roots else figure.put(places[node])
        for node in range(len(vertices))
    ]
    for name, below in zip(names, children, strict=True):
        for child in below:
            figure.dot.edge(name, names[child], dir="none")


def _tree(root: int, children: Sequence[Sequence[int]]) -> Places:
    """Subtrees stand as close as their outlines allow, with each parent over their middle."""
    levels = [[root]]
    while level := [child for node in levels[-1] for child in children[node]]:
        levels.append(level)
    offsets: dict[int, float] = {}  # from the parent
    outlines: dict[int, list[tuple[float, float]]] = {}  # the two ends of each level of a subtree
    for node in (node for level in reversed(levels) for node in level):
        outline: list[tuple[float, float]] = []
        xs = []
        for child in children[node]:
            other = outlines.pop(child)
            shared = list(zip(outline, other, strict=False))
            xs.append(x := max((a[1] - b[0] + _APART for a, b in shared), default=0.0))
            deeper = outline[len(shared) :] or [(a + x, b + x) for a, b in other[len(shared) :]]
            outline = [(a[0], b[1] + x) for a, b in shared] + deeper
        middle = xs[-1] / 2 if xs else 0.0
        offsets.update((child, x - middle) for child, x in zip(children[node], xs, strict=True))
        outlines[node] = [(0, 0), *((a - middle, b - middle) for a, b in outline)]
    places = {root: 0j}
    for upper, lower in pairwise(levels):
        # A wide level hangs lower, so that its outer edges are not much longer than its inner ones.
        drop = max(EDGE, 0.6 * max(offsets[node] for node in lower))
        for node in upper:
            places |= {c: places[node] + complex(offsets[c], drop) for c in children[node]}
    return places


def _paint_dag(figure: Figure, forest: Forest) -> None:
    dot, words, presence = figure.dot, forest.words, forest.presence
    dot.note(
        f"A forest of over {figure.most:,} nodes is drawn as its DAG, with equal subtrees once."
    )
    dot.note("Blue: a root. A number counts equal trees or children.")
    shown = range(max(0, len(words) - figure.most), len(words))
    children = {v: Counter(child for child in words[v] if child in shown) for v in shown}
    heights: dict[int, int] = {}
    for vertex, below in children.items():
        heights[vertex] = max((heights[child] + 1 for child in below), default=0)
    levels, names = _levels(children, heights), {}
    for vertex in shown:
        looks: dict[str, Any] = {"fillcolor": BLUE} if presence[vertex] else {}
        if presence[vertex] > 1:
            looks["xlabel"] = f"{presence[vertex]:,}"
        if words[vertex] and words[vertex][-1] not in shown:
            looks |= {"color": RED, "penwidth": 2}
        names[vertex] = figure.put(levels[heights[vertex]][vertex], **looks)
    for vertex, below in children.items():
        for child, times in below.items():
            lane = [levels[h][child] for h in reversed(range(heights[child], heights[vertex]))]
            label = {"label": f"{times:,}", "fontsize": 9} if times > 1 else {}
            via = _smooth([levels[heights[vertex]][vertex], *lane])
            figure.curve(names[vertex], names[child], via, **label)
    if shown.start:
        figure.mark_cut(more(shown.start, "vertex", "vertices"))


def _levels(children: Mapping[int, Counter[int]], heights: Mapping[int, int]) -> dict[int, Places]:
    """For each height, the places of its vertices, and of the lanes that lead to lower ones."""
    levels: dict[int, Places] = {}
    above: Places = {}
    for height in range(max(heights.values()), -1, -1):
        pulls: dict[int, list[float]] = {v: [] for v in children if heights[v] == height}
        for vertex, place in above.items():
            for target in children[vertex] if heights[vertex] > height else [vertex]:
                pulls.setdefault(target, []).append(place.real)
        order = sorted(pulls, key=lambda vertex: fmean(pulls[vertex] or [0]))
        levels[height] = above = {
            vertex: complex(1.25 * (i - (len(order) - 1) / 2), -1.5 * height) * EDGE
            for i, vertex in enumerate(order)
        }
    return levels


def _smooth(stops: Sequence[complex]) -> list[complex]:
    """The inner points of a curve that passes straight down through all but its end stops."""
    points = []
    for i, (a, b) in enumerate(pairwise(stops)):
        third = (b - a) / 3
        points += [
            a + (third.imag * 1j if i else third),
            b - (third.imag * 1j if i < len(stops) - 2 else third),
            b,
        ]
    return points[:-1]
