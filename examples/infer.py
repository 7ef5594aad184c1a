r"""Type inference with recursive types for the lambda calculus: python infer.py '\x. x x'

A term is a variable, `\x. term`, one term applied to another, or a term in brackets.
"""

import re
import sys
from itertools import count

import treedb
from treedb import Tree
from treedb.types import canonical, unify


class Inference:
    def __init__(self, text: str) -> None:
        self.store = treedb.open()
        self.tokens = re.findall(r"\w+|\S", text)[::-1]
        self.variables = (self.store.node(f"'{number}") for number in count())
        self.known: dict[Tree, Tree] = {}  # what the variables have turned out to be

    def take(self, pattern: str) -> str:
        if not self.tokens or not re.fullmatch(pattern, self.tokens[-1]):
            sys.exit(f"unexpected {self.tokens[-1] if self.tokens else 'end'}")
        return self.tokens.pop()

    def equate(self, a: Tree, b: Tree) -> None:
        found = unify(a.substitute(self.known), b.substitute(self.known))
        assert found is not None  # With recursive types and only functions, every term has a type.
        self.known = {old: new.substitute(found) for old, new in self.known.items()} | found

    def term(self, scope: dict[str, Tree]) -> Tree:
        function = self.atom(scope)
        while self.tokens and self.tokens[-1] != ")":
            argument, result = self.atom(scope), next(self.variables)
            self.equate(function, self.store.node("fn", argument, result))
            function = result
        return function

    def atom(self, scope: dict[str, Tree]) -> Tree:
        token = self.take(r"\w+|[\\(]")
        if token == "\\":
            name, parameter = self.take(r"\w+"), next(self.variables)
            self.take(r"\.")
            return self.store.node("fn", parameter, self.term(scope | {name: parameter}))
        if token == "(":
            inner = self.term(scope)
            self.take(r"\)")
            return inner
        if token not in scope:
            sys.exit(f"{token} is not bound")
        return scope[token]


def type_of(text: str) -> Tree:
    inference = Inference(text)
    found = inference.term({})
    if inference.tokens:
        sys.exit("unexpected )")
    return canonical(found.substitute(inference.known))


if __name__ == "__main__":
    for argument in sys.argv[1:]:
        print(f"{argument} : {type_of(argument)}")
