"""Forests as one line of text: in the tree syntax, or as a row-Fishburn matrix."""

from __future__ import annotations

import json
from collections import Counter
from itertools import accumulate, chain
from typing import cast

from treedb.enumerators.forests import Forest, dag_reduction, from_matrix, to_matrix
from treedb.enumerators.forests.fdag import require_forest
from treedb.errors import InputError
from treedb.formats.trees.parser import parse_trees
from treedb.graph.graph import Graph

__all__ = ["format_forest", "format_matrix", "parse_forest"]

NODE, FOREST = "o", "forest"

_LONGEST_REPEATED = 80
# Naming even an unshared term at some length keeps the copying linear in the height.
_LONGEST_NESTED = 4000
_NESTING = {"(": 1, "{": 1, ")": -1, "}": -1}


def format_forest(forest: Forest) -> str:
    """`forest{|...|}`, then a local definition for each long subtree that is shared."""
    roots = require_forest(forest).roots
    texts, definitions = [NODE], []
    uses: Counter[int] | None = None
    for vertex, word in enumerate(forest.words[1:], 1):
        text = f"{NODE}{{|{', '.join([texts[child] for child in reversed(word)])}|}}"
        if len(text) > _LONGEST_REPEATED:
            uses = uses or Counter(chain(roots, *forest.words))
            if uses[vertex] > 1 or len(text) > _LONGEST_NESTED:
                definitions.append(f"%{vertex} = {text}")
                text = f"%{vertex}"
        texts.append(text)
    return "; ".join([f"{FOREST}{{|{', '.join([texts[root] for root in roots])}|}}", *definitions])


def format_matrix(forest: Forest) -> str:
    """The rows of the forest's matrix, as JSON."""
    return str(to_matrix(forest)).replace(" ", "")


def parse_forest(text: str) -> Forest:
    """Read `forest{|...|}`, or trees with commas between them, or a matrix."""
    if not isinstance(text, str):
        raise InputError(f"a forest is parsed from text, not from {type(text).__name__}")
    text = text.removeprefix("\ufeff")
    if text.lstrip().startswith("["):
        return _parse_matrix(text)
    if _has_outer_comma(text):
        text = f"{FOREST}{{|{text}\n|}}"
    document = parse_trees(text, source="<forest>")
    if not isinstance(document.main, int):
        raise InputError("a forest has at least one tree, but the text has none")
    return forest_of(document.graph, document.main)


def forest_of(graph: Graph, root: int) -> Forest:
    """The forest that a term stands for. A tree alone is a forest of one."""
    labels, kinds = graph.labels, graph.kinds
    children = cast("list[tuple[int, ...]]", graph.children)
    roots = children[root] if labels[root] == FOREST else (root,)
    reached, seen = list(roots), set(roots)
    for node in reached:
        if labels[node] != NODE:
            raise InputError(
                f"every node of a forest's trees has the label {NODE}, not {labels[node]!r:.40}"
            )
        reached += set(children[node]) - seen
        seen.update(children[node])
    if any(kinds[node] == "set" for node in (root, *seen)):
        raise InputError("a set {...} drops equal children; write the children as a bag {|...|}")
    return dag_reduction(children, roots)


def _parse_matrix(text: str) -> Forest:
    try:
        rows = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"a matrix is written as JSON, such as [[1,0],[0,2]]: {error}") from None
    return from_matrix(rows)


def _has_outer_comma(text: str) -> bool:
    code = "".join(line.partition("#")[0] for line in text.splitlines())
    depths = accumulate(_NESTING.get(character, 0) for character in code)
    return (",", 0) in zip(code, depths, strict=True)
