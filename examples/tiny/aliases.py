"""From Tiny's type expressions to stored trees. Aliases live in the store's names."""

from collections.abc import Mapping, Sequence

from syntax import CompileError, Node

from treedb import Graph, Store, Tree

BASES = ("int", "float", "bool", "string", "any", "never")


def distinct(nodes: Sequence[Node]) -> Sequence[Node]:
    seen = set()
    for node in nodes:
        if node.name in seen:
            raise CompileError(node.line, f"{node.name} is given twice")
        seen.add(node.name)
    return nodes


class Aliases:
    """A generic alias is stored as `generic(body, '0, '1, ...)`, with those leaves in its body."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.pending: dict[str, int] = {}  # the aliases being defined, and their arities

    def parameters(self, count: int) -> list[Tree]:
        return [self.store.node(f"'{position}") for position in range(count)]

    def function(self, parameters: Sequence[Tree], result: Tree) -> Tree:
        return self.store.node("function", self.store.node("params", *parameters), result)

    def resolve(self, node: Node, scope: Mapping[str, Tree]) -> Tree:
        if node.form in ("record", "variant"):
            distinct(node.parts)
        parts = [self.resolve(part, scope) for part in node.parts]
        match node.form:
            case "base" if node.name not in BASES:
                raise CompileError(node.line, f"unknown type {node.name}")
            case "base" | "field":
                return self.store.node(node.name, *parts)
            case "record" | "variant":
                return self.store.node(node.form, *parts, kind="set")
            case "function":
                return self.function(parts[:-1], parts[-1])
        return self.instantiate(node, parts, scope)

    def instantiate(self, use: Node, arguments: list[Tree], scope: Mapping[str, Tree]) -> Tree:
        if use.name in self.pending and use.name not in scope:
            # With other arguments, as in Nest<T> = [more: Nest<{x: T}>], it may not be regular.
            if arguments != self.parameters(self.pending[use.name]):
                raise CompileError(use.line, f"a recursive {use.name} must repeat the parameters")
            return self.store.node(f"?{use.name}")
        tree = scope.get(use.name, self.store.names.get(use.name))
        if tree is None:
            raise CompileError(use.line, f"unknown type {use.name}")
        body, *parameters = tree.children if tree.label == "generic" else [tree]
        if len(arguments) != len(parameters):
            raise CompileError(use.line, f"{use.name} takes {len(parameters)} type argument(s)")
        return body.substitute(dict(zip(parameters, arguments, strict=True)))

    def define(self, aliases: Sequence[Node]) -> dict[str, Tree]:
        """The trees of aliases that may refer to each other. Each stands as a hole at first."""
        self.pending = {alias.name: len(alias.parts) - 1 for alias in distinct(aliases)}
        bodies = []
        for alias in aliases:
            names = [parameter.name for parameter in distinct(alias.parts[:-1])]
            scope = dict(zip(names, self.parameters(len(names)), strict=True))
            bodies.append(self.resolve(alias.parts[-1], scope))
        trees = {}
        for (name, arity), body in zip(
            self.pending.items(), self.tie(aliases, bodies), strict=True
        ):
            trees[name] = (
                self.store.node("generic", body, *self.parameters(arity)) if arity else body
            )
        self.pending = {}
        return trees

    def tie(self, aliases: Sequence[Node], bodies: list[Tree]) -> list[Tree]:
        """Point each edge into a hole at the alias's body, and let the store fold the cycles."""
        graph, roots = self.store.graph(bodies)
        holes = {f"?{alias.name}": root for alias, root in zip(aliases, roots, strict=True)}

        def follow(node: int) -> int:
            for _ in range(len(holes) + 1):
                if graph.labels[node] not in holes:
                    return node
                node = holes[graph.labels[node]]
            raise CompileError(aliases[0].line, f"{graph.labels[node][1:]} stands only for itself")

        children = [[follow(c) for c in row if isinstance(c, int)] for row in graph.children]
        ids = self.store.intern(Graph(graph.labels, children, graph.kinds))
        return [self.store[ids[follow(root)]] for root in roots]
