"""Reads patterns: the tree syntax with `?x`, `...` and `/regex/`."""

import re
from typing import NamedTuple

from treedb.errors import InputError
from treedb.formats.document import Scope
from treedb.formats.trees.parser import Parser
from treedb.formats.trees.tokens import BRACKETS, PATTERN_TOKEN
from treedb.graph.graph import Stored
from treedb.support.progress import silent

_REST = "..."
_OPENERS = frozenset(opener for opener, _ in BRACKETS.values())
_CLOSERS = frozenset(closer for _, closer in BRACKETS.values())


class Variable(NamedTuple):
    name: str  # empty for `?`


class Shape(NamedTuple):
    """A node of a pattern that asks for a label."""

    label: str | re.Pattern[str]
    kind: str
    children: list[int]  # places in the pattern's list of nodes, without `...`
    rest: int | None  # how many of the children come before `...`, if it is there


class Pattern(NamedTuple):
    nodes: list[Shape | Variable | Stored]  # the root, and then all that it reaches


class _Form(str):
    """A token that only a pattern may have, where the parser expects a label."""


def parse_pattern(text: str, scope: Scope | None = None) -> Pattern:
    if not isinstance(text, str):
        raise InputError(f"a pattern is text, not {type(text).__name__}")
    return _PatternParser(text, scope, "pattern", silent).pattern()


class _PatternParser(Parser):
    token_pattern = PATTERN_TOKEN

    def pattern(self) -> Pattern:
        self.expressions: dict[str, re.Pattern[str]] = {}
        self._check_forms()
        main = self.parse()[1]
        if main is None:
            raise InputError("the pattern is empty; `?` matches any tree")
        order: list[int | Stored] = [main]
        places: dict[object, int] = {main: 0}

        def place(node: int | Stored) -> int:
            if node not in places:
                places[node] = len(order)
                order.append(node)
            return places[node]

        nodes: list[Shape | Variable | Stored] = []
        for node in order:
            if not isinstance(node, int):
                nodes.append(node)
            elif isinstance(label := self.labels[node], _Form) and label[0] == "?":
                nodes.append(Variable(label[1:]))
            else:
                below = self.children[node]
                rest = next((i for i, child in enumerate(below) if self._is_rest(child)), None)
                children = [place(child) for child in below if not self._is_rest(child)]
                test = self.expressions[label] if isinstance(label, _Form) else label
                nodes.append(Shape(test, self.kinds[node], children, rest))
        return Pattern(nodes)

    def _is_rest(self, node: int | Stored) -> bool:
        label = self.labels[node] if isinstance(node, int) else None
        return isinstance(label, _Form) and label == _REST

    def _check_forms(self) -> None:
        """Refuse the forms in the wrong places. The parser then takes them for labels."""
        tokens, has_rest = self.tokens, [False]
        for at, token in enumerate(tokens):
            if token in _OPENERS:
                has_rest.append(False)
            elif token in _CLOSERS and len(has_rest) > 1:
                has_rest.pop()
            elif token == _REST:
                after_one = at > 0 and (tokens[at - 1] == "," or tokens[at - 1] in _OPENERS)
                if not after_one or tokens[at + 1] in (*_OPENERS, ":"):
                    raise self.error(at, "... stands only among children; for any tree, write ?")
                if has_rest[-1]:
                    raise self.error(at, "... may stand only once among a node's children")
                has_rest[-1] = True
            elif token.startswith("?") and tokens[at + 1] in (*_OPENERS, ":"):
                raise self.error(at, "a variable is a whole tree; for any label, write /.*/")
            elif token.startswith("/") and token not in self.expressions:
                self.expressions[token] = self._expression(at)

    def _expression(self, at: int) -> re.Pattern[str]:
        if not (whole := re.fullmatch(r"/((?:[^/\\]|\\.)*+)/", self.tokens[at])):
            raise self.error(at, "this regular expression has no closing / on its line")
        try:
            return re.compile(whole[1], re.DOTALL)
        except (re.error, RecursionError, OverflowError, ValueError) as error:
            raise self.error(at, f"bad regular expression: {error}") from None

    def learn(self, at: int) -> str | None:
        token = self.tokens[at]
        if token == _REST or token.startswith(("?", "/")):
            self.label_of[token] = _Form(token)
            return self.label_of[token]
        return super().learn(at)
