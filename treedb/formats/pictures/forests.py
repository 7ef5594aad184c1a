"""Unlabelled forests: in full, or as their DAG when they are large."""

from __future__ import annotations

from collections import Counter
from typing import Any

from treedb.enumerators.forests import Forest
from treedb.formats.pictures.dot import BLUE, RED, Dot, more
from treedb.formats.pictures.figures import Figure, Painter


def forest_painter(dot: Dot) -> Painter:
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
        figure.mark_cut(more(shown.start, "vertex", "vertices"))
