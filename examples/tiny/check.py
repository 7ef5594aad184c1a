"""A type checker for Tiny, a language with records, variants, functions and recursive aliases."""

import argparse
import sys
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

from aliases import BINDERS, Aliases, distinct
from syntax import CompileError, Node, Parser

import treedb
from treedb import Store, Tree
from treedb.formats import read_text
from treedb.types import Subtyping, diff

Scope = Mapping[str, Tree]

RULES = Subtyping(
    variance={"function": "-+", "params": "+*"},
    top="any",
    bottom="never",
    bases={"int": "float"},
    records="record",
    variants="variant",
)


def require(given: Tree, needed: Tree, line: int) -> None:
    """Subtyping finds the place that does not fit, and diff shows what stands there."""
    if mismatch := RULES.why_not(given, needed):
        difference = diff(mismatch.sub, mismatch.sup)
        assert difference is not None  # every type is a subtype of itself
        difference = replace(difference, path=mismatch.path + difference.path)
        raise CompileError(line, f"type mismatch {difference.describe('given', 'needed')}")


def members(tree: Tree, label: str, line: int) -> dict[str, tuple[Tree, ...]]:
    if tree.label != label:
        raise CompileError(line, f"expected a {label}, found {tree}")
    return {member.label: member.children for member in tree.children}


class Checker:
    def __init__(self, store: Store) -> None:
        self.store, self.aliases = store, Aliases(store)
        self.globals: dict[str, Tree] = {}

    def declare(self, node: Node) -> Iterator[str]:
        """Check a declaration, and give the lines that report it."""
        if node.form == "types":
            for name, tree in self.aliases.define(node.parts).items():
                yield self.bind(name, tree)
            return
        if node.form == "define":  # a function may call itself
            self.globals[node.name] = self.signature(node.parts[0], {})[0]
        tree = self.globals[node.name] = self.infer(node.parts[0], self.globals)
        yield f"{node.name} : {self.show(tree)}"

    def bind(self, name: str, tree: Tree) -> str:
        earlier = self.store.names.get(name)
        if earlier is None:
            shown = self.show(tree)
            self.store.names[name] = tree
            return f"type {name} = {shown}"
        self.store.names[name] = tree
        if difference := diff(earlier, tree):
            return f"type {name} has changed {difference.describe('was', 'now')}"
        return f"type {name} is unchanged"

    def show(self, tree: Tree) -> str:
        """A type by its alias, however it was spelt. Equal types are one key of a dict."""
        names = {named: name for name, named in self.store.names.items()}

        def text(part: Tree) -> str:
            return names.get(part) or str(part).replace("\n", "; ")

        if tree.label != "function" or tree in names:
            return text(tree)
        parameters, result = tree.children
        return f"({', '.join(map(text, parameters.children))}) -> {text(result)}"

    def signature(self, function: Node, scope: Scope) -> tuple[Tree, Scope, Tree]:
        """A function's type, the scope of its body, and the type that the body must have."""
        generics, *fields, annotation, _ = function.parts
        own = self.aliases.variables(generics, scope)
        scope = {**scope, **own}
        given = {f.name: self.aliases.resolve(f.parts[0], scope) for f in distinct(fields)}
        result = self.aliases.resolve(annotation, scope)
        tree = self.aliases.function(list(given.values()), result)
        if own:
            tree = BINDERS.canonical(self.store.node("forall", *own.values(), tree))
        return tree, {**scope, **given}, result

    def infer(self, node: Node, scope: Scope, needed: Tree | None = None) -> Tree:
        """The type of an expression. `needed` goes into branches, so an error has their line."""
        if node.form == "let":
            value, body = node.parts
            return self.infer(body, {**scope, node.name: self.infer(value, scope)}, needed)
        if node.form in ("if", "match"):
            types = [self.infer(body, inner, needed) for body, inner in self.branches(node, scope)]
            return self.join(types) if needed is None else needed
        tree = self.synthesise(node, scope)
        if needed is not None:
            require(tree, needed, node.line)
        return tree

    def synthesise(self, node: Node, scope: Scope) -> Tree:
        make = self.store.node
        match node.form, node.parts:
            case "literal", _:
                return make(node.name)
            case "variable", _:
                if node.name not in scope:
                    raise CompileError(node.line, f"unknown variable {node.name}")
                return scope[node.name]
            case "annotated", (value, annotation):
                tree = self.aliases.resolve(annotation, scope)
                self.infer(value, scope, tree)
                return tree
            case "field", (value,):
                return make(node.name, self.infer(value, scope))
            case "record", fields:
                return make("record", *(self.infer(f, scope) for f in distinct(fields)), kind="set")
            case "tag", payload:
                case = make(node.name, *(self.infer(value, scope) for value in payload))
                return make("variant", case, kind="set")
            case "select", (record,):
                known = members(self.infer(record, scope), "record", node.line)
                if node.name not in known:
                    raise CompileError(node.line, f"the record has no field {node.name}")
                return known[node.name][0]
            case "operator", operands:
                types = [self.infer(operand, scope, make("float")) for operand in operands]
                return make("bool") if node.name in ("==", "<") else self.join(types)
            case "fn", (*_, body):
                tree, inner, result = self.signature(node, scope)
                self.infer(body, inner, result)
                return tree
            case "apply", (function, *arguments):
                tree = self.infer(function, scope)
                if tree.label != "forall" or len(arguments) != len(tree.children) - 1:
                    raise CompileError(node.line, f"{tree} takes no {len(arguments)} type(s)")
                types = [self.aliases.resolve(argument, scope) for argument in arguments]
                return BINDERS.instantiate(tree, *types)
            case "call", (function, *arguments):
                return self.call(self.infer(function, scope), arguments, scope, node.line)
        raise AssertionError(node.form)

    def call(self, function: Tree, arguments: list[Node], scope: Scope, line: int) -> Tree:
        if function.label != "function":
            raise CompileError(line, f"expected a function, found {function}")
        parameters, result = function.children
        if len(arguments) != len(parameters.children):
            raise CompileError(line, f"the function takes {len(parameters.children)} argument(s)")
        for argument, parameter in zip(arguments, parameters.children, strict=True):
            self.infer(argument, scope, parameter)
        return result

    def branches(self, node: Node, scope: Scope) -> Iterator[tuple[Node, Scope]]:
        subject, *arms = node.parts
        if node.form == "if":
            self.infer(subject, scope, self.store.node("bool"))
            yield from ((arm, scope) for arm in arms)
            return
        cases = members(self.infer(subject, scope), "variant", subject.line)
        if missing := cases.keys() - {arm.name for arm in distinct(arms)}:
            raise CompileError(node.line, f"the match leaves out {', '.join(sorted(missing))}")
        for arm in arms:
            *variables, body = arm.parts
            if arm.name not in cases:
                raise CompileError(arm.line, f"the variant has no case {arm.name}")
            if len(variables) > len(cases[arm.name]):
                raise CompileError(arm.line, f"the case {arm.name} holds no value")
            bound = zip((variable.name for variable in variables), cases[arm.name], strict=False)
            yield body, {**scope, **dict(bound)}

    def join(self, types: list[Tree]) -> Tree:
        best = self.store.node("never")
        for tree in types:
            found = RULES.join(best, tree)
            assert found is not None  # these rules have a top, and no label has two bases
            best = found
        return best


def check(source: str, store: Store) -> list[str]:
    """Check a program. One with an error leaves the store as it was."""
    checker, report = Checker(store), list[str]()
    with store.transaction():
        for declaration in Parser(source).program():
            try:
                report += checker.declare(declaration)
            except RecursionError:
                raise CompileError(declaration.line, "this is nested too deeply") from None
    return report


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path, help="a program")
    parser.add_argument("--db", default="tiny.db", help="the store of types (default: tiny.db)")
    parser.add_argument("--encoding", help="(default: UTF-8 or UTF-16, detected)")
    args = parser.parse_args()
    try:
        source = read_text(args.file, encoding=args.encoding)
        with treedb.open(args.db) as store:
            report = check(source, store)
    except CompileError as error:
        print(f"{args.file}:{error.line}: {error}", file=sys.stderr)
        return 1
    except treedb.TreedbError as error:
        print(error, file=sys.stderr)
        return 2
    sys.stdout.writelines(line + "\n" for line in report)
    return 0


if __name__ == "__main__":
    sys.exit(main())
