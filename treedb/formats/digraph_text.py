"""A functional digraph on one line, in any of the forms that `enumerate digraphs` prints."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Sequence
from typing import Any

from treedb.errors import InputError
from treedb.formats.digraph6 import HEADER, parse_digraph6
from treedb.formats.trees.parser import parse_trees
from treedb.support.terminal import clip

# A short term can unfold to a huge digraph, or to an infinite one.
_MAX_TERM_VERTICES = 100_000


def parse_digraph(text: str) -> Any:
    """A function table or a code, not yet checked."""
    text = text.strip()
    if text.startswith(("&", HEADER)):
        return parse_digraph6(text)
    if text.startswith(("[", "{")):
        return _parse_json(text)
    if re.fullmatch(r"[-0-9,\s]*", text):
        return _parse_json("[" + ",".join(text.replace(",", " ").split()) + "]")
    if "digraph" not in text:
        raise InputError(
            f'"{clip(text)}" is not a digraph: give a function table such as "1 2 0 0", a code, '
            "digraph6, or a term digraph{|cycle(...), ...|}"
        )
    document = parse_trees(text)
    graph = document.graph
    return term_table(
        document.main, lambda node: (graph.labels[node], graph.kinds[node], graph.children[node])
    )


def _parse_json(text: str) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_named_points)
    except (ValueError, RecursionError) as error:
        raise InputError(f'"{clip(text)}" is not a function table or a code: {error}') from None


def _named_points(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    # JSON's keys are always text, so the image 1 names the point "1".
    function = {point: str(image) if type(image) is int else image for point, image in pairs}
    if len(function) < len(pairs):
        raise ValueError("a point is given twice")
    return function


def term_table(root: Any, describe: Callable[[Any], tuple[str, str, Sequence[Any]]]) -> list[int]:
    """The function table of a digraph's term. `describe` gives label, kind and children."""

    def below(node: Any, label: str, kind: str, shape: str) -> Sequence[Any]:
        found, found_kind, children = describe(node)
        if found != label or (found_kind != kind if children else label == "cycle"):
            raise InputError(f'a digraph\'s term needs {shape} where it has this "{clip(found)}"')
        return children

    nodes: list[Any] = []
    table: list[int] = []

    def add(children: Sequence[Any], images: list[int]) -> None:
        nodes.extend(children)
        table.extend(images)
        if len(table) > _MAX_TERM_VERTICES:
            raise InputError(f"the term is cyclic, or has over {_MAX_TERM_VERTICES:,} vertices")

    for cycle in below(root, "digraph", "bag", "digraph{|cycles|}"):
        trees = below(cycle, "cycle", "seq", "cycle(trees)")
        add(trees, [len(table) + (at + 1) % len(trees) for at in range(len(trees))])
    for vertex, node in enumerate(nodes):
        subtrees = below(node, "o", "bag", "o or o{|subtrees|}")
        add(subtrees, [vertex] * len(subtrees))
    return table
