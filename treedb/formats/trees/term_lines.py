"""Reads a file in the tree syntax, which unlike a text may hold one term a line."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from treedb.errors import InputError
from treedb.formats.document import Document, Request, Scope
from treedb.formats.files import ReadFile, source_name
from treedb.formats.trees.parser import Parser
from treedb.graph.graph import Stored
from treedb.support.collector import collector_paused
from treedb.support.progress import Progress, silent

# Listings write a term with shared subtrees as `%1 = f(%2, %2); %2 = ...`, on one line.
_PRINTED_LINE = re.compile(r"^.*?; %[0-9]++ = ", re.MULTILINE)


def recognises(file: ReadFile) -> bool:
    """Nearly any text starts like a term. Only standard input, which has no name, is taken so."""
    return file == "-"


def read(file: ReadFile, request: Request) -> Callable[[Scope | None], Document]:
    source = source_name(file)
    return partial(parse_tree_file, file.text(), source=source, progress=request.progress)


def parse_tree_file(
    text: str, scope: Scope | None = None, source: str = "<text>", progress: Progress = silent
) -> Document:
    """Parse definitions and at most one bare term, or else a collection of terms."""
    with collector_paused():
        if "; %" in text and (printed := len(_PRINTED_LINE.findall(text))):
            try:
                return _SeparateLines(text, scope, source, progress).document()
            except InputError:
                # The lines may share their definitions, unless they make the same ones.
                if printed > 1 and len(re.findall("^%1 = ", text, re.MULTILINE)) > 1:
                    raise
        return _TermLines(text, scope, source, progress).document()


class _TermLines(Parser):
    """Allows several bare terms, where none of them can be part of a mistyped definition."""

    def document(self) -> Document:
        document = super().document()
        if len(self.terms) < 2:
            return document
        return replace(document, terms=tuple(self.resolve(value) for _, value in self.terms))

    def check_further_term(self, at: int) -> None:
        if not self.starts_line(at):
            raise self.expected(at, "a definition (a line has at most one unnamed term)")

    def statements(self) -> None:
        super().statements()
        if len(self.terms) < 2:
            return
        if any(key[0] == "$" for key in self.definitions):
            wanted = "a definition (a file that defines names has at most one unnamed term)"
            raise self.expected(self.terms[1][0], wanted)
        for at, value in self.terms:
            _refuse_mistyped_definition(self, at, value)


def _refuse_mistyped_definition(parser: Parser, at: int, value: int) -> None:
    """`Name` has lost its `=`, and `name: term` has a colon for one."""
    is_name = value < 0 and parser.key_of[parser.tokens[~value]][0] == "$"
    if is_name or parser.tokens[at + 1] == ":":
        message = "among several terms, this looks like a mistyped definition"
        raise parser.error(at, f"{message}: write Name = term, or a term such as f(x) or @12")


class _SeparateLines(Parser):
    """Each line is a tree, with local names of its own."""

    def document(self) -> Document:
        trees: list[int | Stored] = []
        at, first_node = 0, 0
        while self.tokens[at]:
            if self.tokens[at + 1] == "=" and self.tokens[at] != "%1":
                raise self.expected(at, "a term, or %1 to start a line")
            at = self.statement(at)
            while self.tokens[at] == ";":
                at += 1
                if self.tokens[at].startswith("%") and not self.starts_line(at):
                    at = self.statement(at)
            if self.tokens[at] and not self.starts_line(at):
                raise self.expected(at, "the end of the line")
            for place, value in self.terms:
                _refuse_mistyped_definition(self, place, value)
            _, tree = self.resolve_from(first_node)
            assert tree is not None
            trees.append(tree)
            first_node = len(self.labels)
            self.terms, self.definitions, self.resolved = [], {}, {}
        main = trees[0] if trees else None
        return Document(self.graph(), {}, main, terms=tuple(trees) if len(trees) > 1 else ())
