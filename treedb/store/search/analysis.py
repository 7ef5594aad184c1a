"""What the matcher needs to know of a pattern's nodes, worked out once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable

from treedb.formats.trees.pattern_parser import Pattern, Shape, Variable


class Analysis:
    """Each set holds places in the pattern's list of nodes."""

    def __init__(self, pattern: Pattern) -> None:
        nodes = self._nodes = pattern.nodes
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

    def written_out(self, most: int) -> list[tuple[int, int, list[int]]]:
        """The rows of `Matcher.plain`. There are none without a choice, or past `most` nodes."""
        rows: list[tuple[int, int, list[int]]] = []
        firsts: dict[str, int] = {}
        todo, has_choice = [(0, -1, 0)], False
        while todo:
            place, parent, position = todo.pop()
            node, twin = self._nodes[place], -1
            if isinstance(node, Variable) and node.name:
                twin = firsts.get(node.name, -1)
                firsts.setdefault(node.name, len(rows))
            elif isinstance(node, Shape) and place not in self.constant and node.children:
                # Such a set must also cover its tree's children.
                if len(rows) > most or (node.kind == "set" and node.rest is None):
                    return []
                has_choice |= node.kind != "seq"
                todo += reversed([(child, len(rows), i) for i, child in enumerate(node.children)])
            rows.append((place, 0, [parent, position, twin]))
        return rows if has_choice and len(rows) <= most else []


def _closure(starts: Iterable[int], edges: list[list[int]]) -> set[int]:
    found = set(starts)
    agenda = list(found)
    for node in agenda:
        fresh = set(edges[node]) - found
        found |= fresh
        agenda += fresh
    return found
