"""What the matcher needs to know of a pattern's nodes, worked out once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from treedb.formats.trees.pattern_parser import Pattern, Shape, Variable


class Analysis:
    """Each set holds places in the pattern's list of nodes."""

    def __init__(self, pattern: Pattern) -> None:
        nodes = pattern.nodes
        self.children = [node.children if isinstance(node, Shape) else [] for node in nodes]
        # The nodes come breadth first, so a shortest way up starts with the first parent.
        self.parents: list[list[int]] = [[] for _ in nodes]
        for place, children in enumerate(self.children):
            for child in children:
                self.parents[child].append(place)
        shapes = {i: node for i, node in enumerate(nodes) if isinstance(node, Shape)}
        variables = {i: node.name for i, node in enumerate(nodes) if isinstance(node, Variable)}
        named = {i: name for i, name in variables.items() if name}
        self.names = sorted(set(named.values()))

        loose = (i for i, s in shapes.items() if s.rest is not None or not isinstance(s.label, str))
        # Those that match just one tree.
        self.constant = set(range(len(nodes))) - _closure([*variables, *loose], self.parents)
        # Those that have a named variable at or below them.
        self.binding = _closure(named, self.parents)
        # Those that one match may come to by two ways.
        self.shared = {i for i, above in enumerate(self.parents) if len(above) + (i == 0) > 1}
        closed_sets = (s for s in shapes.values() if s.kind == "set" and s.rest is None)
        repeated = _closure(
            [*self.shared, *(child for s in closed_sets for child in s.children)], self.children
        )
        uses = Counter(named.values())
        # Those with a variable that must be the same tree in two places. Only they can clash.
        self.tied = _closure(
            (i for i, name in named.items() if uses[name] > 1 or i in repeated), self.parents
        )


def _closure(starts: Iterable[int], edges: list[list[int]]) -> set[int]:
    found = set(starts)
    agenda = list(found)
    for node in agenda:
        fresh = set(edges[node]) - found
        found |= fresh
        agenda += fresh
    return found
