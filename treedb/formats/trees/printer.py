"""Writes the tree syntax, in text and time linear in the nodes and edges.

Each node is written out once, except for short finite terms, which are repeated. A node that is
reached again only from inside its own term gets a `mu`. Any other shared node gets a definition.
"""

import sys
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, count
from string import ascii_uppercase

from treedb.errors import InputError
from treedb.formats.document import check_roots
from treedb.formats.trees.tokens import BRACKETS, format_label, format_name
from treedb.graph.graph import Graph, Stored
from treedb.support.collector import collector_paused

_SHORT_TERM = 40  # characters up to which a shared finite term is repeated
_SHORT_NAME = 200  # characters up to which a root's name stands for it at each use
_NEVER = sys.maxsize


def format_tree(
    graph: Graph, root: int = 0, stand_ins: Mapping[int, str] = {}, taken: Iterable[str] = ()
) -> str:
    """A term on one line or, where sharing needs them, definitions of which the first is the tree.

    The text depends on the order of children but not on the numbering of nodes. A leaf in
    `stand_ins` is written as that text, and no `mu` variable has a name in `taken`.
    """
    if not 0 <= root < len(graph):
        raise InputError(f"root {root} is not a node of a graph with {len(graph)} nodes")
    with collector_paused():
        printer = _Printer(graph, {}, taken)
        printer.stand_in(stand_ins)
        printer.choose_binders([root])
        if not printer.defined:
            return printer.term(root)
        printer.defined.add(root)
        printer.name(root)
        return "\n".join(printer.local_definitions())


def format_definitions(graph: Graph, roots: Mapping[str, int]) -> str:
    """The whole graph: a line for each root, in order, and then local definitions for the rest."""
    check_roots(graph, roots)
    spelt = [(format_name(name), node) for name, node in roots.items()]
    names = {node: name for name, node in reversed(spelt) if len(name) <= _SHORT_NAME}
    with collector_paused():
        printer = _Printer(graph, names, roots)
        unnamed = _unnamed_roots(graph, roots.values())
        printer.defined.update(roots.values(), unnamed)
        printer.choose_binders([*roots.values(), *unnamed])
        lines = [
            f"{name} = {printer.term(node) if names.get(node) == name else printer.name(node)}"
            for name, node in spelt
        ]
        for node in unnamed:
            printer.name(node)
        lines += printer.local_definitions()
    return "".join(line + "\n" for line in lines)


def _unnamed_roots(graph: Graph, roots: Iterable[int]) -> list[int]:
    """Further nodes to start from, so that every node is reached."""
    children = graph.children
    seen: set[int] = set()

    def visit(todo: list[int | Stored]) -> None:
        while todo:
            node = todo.pop()
            if isinstance(node, int) and node not in seen:
                seen.add(node)
                todo += children[node]

    visit(list(roots))
    inner = {child for row in children for child in row if isinstance(child, int)}
    unnamed = []
    # Nodes without parents go first. Then the later ones, which in a store are the higher ones.
    for node in chain(sorted(set(range(len(graph))) - inner), reversed(range(len(graph)))):
        if node not in seen:
            unnamed.append(node)
            visit([node])
    return unnamed


class _Printer:
    def __init__(self, graph: Graph, names: dict[int, str], taken: Iterable[str]) -> None:
        self.kinds, self.children = graph.kinds, graph.children
        spelling = {label: format_label(label) for label in set(graph.labels)}
        self.labels = [spelling[label] for label in graph.labels]
        self.names = dict(names)
        self.taken = frozenset(taken)  # a `mu` variable must not hide one of these
        self.defined: set[int] = set()
        self.recursive: set[int] = set()  # reached again from inside their own terms
        self.length = [_NEVER] * len(graph)  # of the short terms
        self.locals: list[int] = []
        self.stand_ins: Mapping[int, str] = {}

    def stand_in(self, texts: Mapping[int, str]) -> None:
        self.stand_ins = texts
        for node, text in texts.items():
            self.labels[node] = text

    def choose_binders(self, roots: list[int]) -> None:
        """Choose the nodes that get a definition or a `mu`."""
        depth = dict.fromkeys(self.defined, -1)  # a search does not enter what is defined already
        finished: list[int] = []
        parent: dict[int, int] = {}
        reach: dict[int, int] = {}
        for root in dict.fromkeys(roots):
            if not self.children[root] and len(self.labels[root]) <= _SHORT_TERM:
                self.length[root] = len(self.labels[root])
        for root in dict.fromkeys(roots):
            self._search(root, depth, parent, reach, finished)

        # A variable is not in scope in another definition. So where a definition refers back to
        # a node above it, that node needs a definition too, and so on upward.
        escape: dict[int, int] = {}  # the least depth that a definition below a node refers to
        for node in finished:
            least = escape.get(node, _NEVER)
            if node in self.recursive and least <= depth[node]:
                self.defined.add(node)
            if node in reach and node in parent:
                above = parent[node]
                reach[above] = min(reach.get(above, _NEVER), reach[node])
                least = reach[node] if node in self.defined else least
                escape[above] = min(escape.get(above, _NEVER), least)

    def _search(
        self,
        root: int,
        depth: dict[int, int],
        parent: dict[int, int],
        reach: dict[int, int],
        finished: list[int],
    ) -> None:
        """Search depth first. `reach` gets the least depth that each node's back edges go to."""
        children, length = self.children, self.length
        depth.setdefault(root, 0)
        path = {root} - self.defined
        stack = [(root, iter(children[root]))]
        while stack:
            node, rest = stack[-1]
            for child in rest:
                if not isinstance(child, int):
                    continue
                if child not in depth:
                    depth[child], parent[child] = len(stack), node
                    path.add(child)
                    stack.append((child, iter(children[child])))
                    break
                if child in path:
                    self.recursive.add(child)
                    reach[node] = min(reach.get(node, _NEVER), depth[child])
                elif length[child] == _NEVER:
                    self.defined.add(child)
            else:
                stack.pop()
                path.discard(node)
                finished.append(node)
                if node != root:
                    self._measure(node)

    def _measure(self, node: int) -> None:
        total = len(self.labels[node])
        if node in self.stand_ins and total <= _SHORT_NAME:
            self.length[node] = min(total, _SHORT_TERM)
        for child in self.children[node]:
            total += 2 + (self.length[child] if isinstance(child, int) else len(f"@{child.id}"))
            if total > _SHORT_TERM:
                return
        if total <= _SHORT_TERM:
            self.length[node] = total

    def name(self, node: int) -> str:
        """The name of a defined node. Local names are numbered in order of first use."""
        if node not in self.names:
            self.locals.append(node)
            self.names[node] = f"%{len(self.locals)}"
        return self.names[node]

    def local_definitions(self) -> Iterator[str]:
        for node in self.locals:  # grows as the terms use more names
            yield f"{self.names[node]} = {self.term(node)}"

    def term(self, top: int) -> str:
        """Write out one node, down to the nodes that have names."""
        fresh = (name for name in _variables() if name not in self.taken)
        variables: dict[int, str] = {}
        pieces: list[str] = []
        todo: list[str | tuple[int | Stored, bool]] = [(top, False)]
        while todo:
            item = todo.pop()
            if isinstance(item, str):
                pieces.append(item)
                continue
            node, as_field = item
            if not isinstance(node, int):
                pieces.append(f"@{node.id}")
            elif node in variables:
                pieces.append(variables[node])
            elif pieces and node in self.defined and self.length[node] == _NEVER:
                pieces.append(self.name(node))
            else:
                if node in self.recursive and node not in self.defined:
                    variables[node] = next(fresh)
                    pieces.append(f"mu {variables[node]}. ")
                pieces.append(self.labels[node])
                if self.children[node]:
                    self._push_children(todo, node, as_field)
        return "".join(pieces)

    def _push_children(
        self, todo: list[str | tuple[int | Stored, bool]], node: int, as_field: bool
    ) -> None:
        kind, children = self.kinds[node], self.children[node]
        is_record = kind == "set" and all(map(self._could_be_field, children))
        opener, closer = (": ", "") if as_field else BRACKETS[kind]
        todo.append(closer)
        for child in reversed(children):
            todo += ((child, is_record), ", ")
        todo[-1] = opener

    def _could_be_field(self, node: int | Stored) -> bool:
        return isinstance(node, int) and len(self.children[node]) == 1 and self.kinds[node] == "seq"


def _variables() -> Iterator[str]:
    """A to Z, then A2 to Z2, and so on."""
    yield from ascii_uppercase
    for number in count(2):
        for letter in ascii_uppercase:
            yield f"{letter}{number}"
