"""From Tiny's type expressions to stored trees. Aliases live in the store's names."""

from collections.abc import Mapping, Sequence

from syntax import CompileError, Node

from treedb import Draft, InputError, Store, Tree
from treedb.types import Binders

BASES = ("int", "float", "bool", "string", "any", "never")
BINDERS = Binders(["forall", "generic"])


def distinct(nodes: Sequence[Node]) -> Sequence[Node]:
    seen = set()
    for node in nodes:
        if node.name in seen:
            raise CompileError(node.line, f"{node.name} is given twice")
        seen.add(node.name)
    return nodes


class Aliases:
    """A generic alias is stored as a binder: `generic('0, '1, ..., body)`."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self.builder = store.builder()
        self.pending: dict[str, tuple[Draft, int]] = {}  # being defined: a hole, and the arity

    def parameters(self, count: int) -> list[Tree]:
        return [self.store.node(f"'p{position}") for position in range(count)]

    def variables(self, generics: Node, scope: Mapping[str, Tree]) -> dict[str, Tree]:
        for node in distinct(generics.parts):
            if node.name in scope:
                raise CompileError(node.line, f"{node.name} is a type parameter already")
        return {node.name: self.store.node(f"'{node.name}") for node in generics.parts}

    def function(self, parameters: Sequence[Tree], result: Tree) -> Tree:
        return self.store.node("function", self.store.node("params", *parameters), result)

    def resolve(self, node: Node, scope: Mapping[str, Tree]) -> Tree:
        return BINDERS.canonical(self.builder.intern(self.draft(node, scope)))

    def draft(self, node: Node, scope: Mapping[str, Tree]) -> Draft | Tree:
        if node.form == "forall":
            own = self.variables(node.parts[0], scope)
            body = self.draft(node.parts[1], {**scope, **own})
            return self.builder.node("forall", *own.values(), body) if own else body
        if node.form in ("record", "variant"):
            distinct(node.parts)
        parts, make = [self.draft(part, scope) for part in node.parts], self.builder.node
        match node.form:
            case "base" if node.name not in BASES:
                raise CompileError(node.line, f"unknown type {node.name}")
            case "base" | "field":
                return make(node.name, *parts)
            case "record" | "variant":
                return make(node.form, *parts, kind="set")
            case "function":
                return make("function", make("params", *parts[:-1]), parts[-1])
        return self.instantiate(node, parts, scope)

    def instantiate(
        self, use: Node, arguments: list[Draft | Tree], scope: Mapping[str, Tree]
    ) -> Draft | Tree:
        if use.name in self.pending and use.name not in scope:
            hole, arity = self.pending[use.name]
            # With other arguments, as in Nest<T> = [more: Nest<{x: T}>], it may not be regular.
            if arguments != self.parameters(arity):
                raise CompileError(use.line, f"a recursive {use.name} must repeat the parameters")
            return hole
        tree = scope.get(use.name, self.store.names.get(use.name))
        if tree is None:
            raise CompileError(use.line, f"unknown type {use.name}")
        parameters = self.parameters(len(tree.children) - 1 if tree.label == "generic" else 0)
        if len(arguments) != len(parameters):
            raise CompileError(use.line, f"{use.name} takes {len(parameters)} type argument(s)")
        # An argument may still have holes, so a variable that nothing binds keeps its place.
        body = BINDERS.instantiate(tree, *parameters) if parameters else tree
        return self.builder.substitute(body, dict(zip(parameters, arguments, strict=True)))

    def define(self, aliases: Sequence[Node]) -> dict[str, Tree]:
        """The trees of aliases that may refer to each other. Each stands as a hole at first."""
        self.pending = {a.name: (self.builder.hole(), len(a.parts) - 1) for a in distinct(aliases)}
        for alias in aliases:
            names = [parameter.name for parameter in distinct(alias.parts[:-1])]
            scope = dict(zip(names, self.parameters(len(names)), strict=True))
            body = self.draft(alias.parts[-1], scope)
            try:
                self.builder.fill(self.pending[alias.name][0], body)
            except InputError:
                raise CompileError(alias.line, f"{alias.name} stands only for itself") from None
        trees = {}
        for name, (hole, arity) in self.pending.items():
            tree = self.builder.intern(hole)
            tree = self.store.node("generic", *self.parameters(arity), tree) if arity else tree
            trees[name] = BINDERS.canonical(tree)
        self.pending = {}
        return trees
