"""Reads the tree syntax, with an explicit stack so that terms nest to any depth."""

import json
import re
from itertools import chain, islice
from typing import Any

from treedb.errors import InputError
from treedb.formats.document import Document, Scope, name_fault
from treedb.formats.trees.tokens import BARE, BRACKETS, TOKEN, format_name, is_bare_name
from treedb.graph.graph import Graph, Stored, label_fault
from treedb.support.collector import collector_paused
from treedb.support.progress import Progress, silent
from treedb.support.terminal import clip, closest, error_at, line_number

_OPENERS = {opener: (kind, closer) for kind, (opener, closer) in BRACKETS.items()}
_MU_SIGNS = ("\N{GREEK SMALL LETTER MU}", "\N{MICRO SIGN}")
_MU = frozenset({"mu", *_MU_SIGNS})
_FIELD, _BINDER = "field", "binder"  # frames that end with their one term, not at a bracket
_TOKENS_A_REPORT = 1 << 16
_LARGEST_ID = 2**63 - 1


def parse_trees(
    text: str, scope: Scope | None = None, source: str = "<text>", progress: Progress = silent
) -> Document:
    """Parse definitions and at most one bare term. `scope` supplies the stored trees."""
    if not isinstance(text, str):
        raise InputError(f"the tree syntax is read from text, not from {type(text).__name__}")
    with collector_paused():
        return Parser(text.removeprefix("\ufeff"), scope, source, progress).document()


class Parser:
    """One parse.

    A term's value is a node's index, or `~i` for the reference at token i, which is resolved once
    all definitions are known. A reference's key is "$" and a name, "%" and a local name, or "@"
    and an id. Places are token numbers, and only an error turns one into a line and a column.
    """

    token_pattern = TOKEN

    def __init__(self, text: str, scope: Scope | None, source: str, progress: Progress) -> None:
        self.text, self.scope, self.source, self.progress = text, scope, source, progress
        self.tokens = self._scan()
        self.next_report = _TOKENS_A_REPORT
        self.labels: list[str] = []
        self.kinds: list[str] = []
        self.children: list[Any] = []
        self.label_of: dict[str, str] = {}  # by token
        self.key_of: dict[str, str] = {}  # by token
        self.bound: dict[str, int | None] = {}  # the node of each `mu` variable in scope
        self.definitions: dict[str, tuple[int, int]] = {}  # the place and the value, by key
        self.terms: list[tuple[int, int]] = []  # the place and the value of each bare term
        self.resolved: dict[str, int | Stored] = {}
        self._matches = self.token_pattern.finditer(text)  # `starts_line` reads on in them
        self._line_start = -1, False  # its last question and answer

    def document(self) -> Document:
        roots, main = self.parse()
        return Document(self.graph(), roots, main)

    def graph(self) -> Graph:
        return Graph(self.labels, self.children, self.kinds)

    def parse(self) -> tuple[dict[str, int | Stored], int | Stored | None]:
        """Fill the lists of nodes, and give the trees of the names and the main tree."""
        self.statements()
        return self.resolve_from(0)

    def resolve_from(self, first_node: int) -> tuple[dict[str, int | Stored], int | Stored | None]:
        for children in self.children[first_node:]:
            for position, child in enumerate(children):
                if child < 0:
                    children[position] = self.resolve(child)
        trees = {key: self.resolve(value) for key, (_, value) in self.definitions.items()}
        return (
            {key[1:]: tree for key, tree in trees.items() if key[0] == "$"},
            self.resolve(self.terms[0][1]) if self.terms else next(iter(trees.values()), None),
        )

    def _scan(self) -> list[str]:
        """The tokens, in slices of the text so that Ctrl-C gets in. No token spans a line end."""
        text, start = self.text, 0
        tokens: list[str] = []
        while start < len(text):
            end = text.find("\n", start + (1 << 20)) + 1 or len(text)
            tokens += filter(None, self.token_pattern.findall(text, start, end))
            start = end
        tokens += ["", "", ""]  # room to look ahead
        return tokens

    def statements(self) -> None:
        at = 0
        while self.tokens[at]:
            at = at + 1 if self.tokens[at] == ";" else self.statement(at)

    def statement(self, at: int) -> int:
        """Read a definition or a bare term, and return the place after it."""
        if self.tokens[at + 1] == "=":
            key = self._new_key(at)
            value, end = self._term(at + 2)
            self.definitions[key] = (at, value)
            return end
        if at and self.tokens[at - 1] != ";" and not self.starts_line(at):
            raise self.expected(at, "the end of the line")
        if self.terms:
            self.check_further_term(at)
        value, end = self._term(at)
        self.terms.append((at, value))
        return end

    def check_further_term(self, at: int) -> None:
        raise self.expected(at, "a definition (a text has at most one unnamed term)")

    def _term(self, at: int) -> tuple[int, int]:
        """Read the term at token `at`. Return its value and the place after it."""
        tokens, label_of = self.tokens, self.label_of
        labels, kinds, children = self.labels, self.kinds, self.children
        frames: list[tuple[str, Any, Any]] = []  # (closer, node, place) or (_BINDER, key, hidden)
        while True:
            if at >= self.next_report:
                self.next_report = at + _TOKENS_A_REPORT
                self.progress("parsing", at, len(tokens))
            token, following = tokens[at], tokens[at + 1]
            if (following == "." or token in _MU) and (binder := self._binder(at)):
                key, at = binder
                frames.append((_BINDER, key, self.bound.get(key)))
                self.bound[key] = len(labels)  # the body's node is the next to be made
                continue
            label = label_of.get(token)
            if label is None and token not in self.key_of:
                label = self.learn(at)
            if label is None:
                value = self._reference(at)
            else:
                value = len(labels)
                labels.append(label)
                if following in _OPENERS:
                    kind, closer = _OPENERS[following]
                    if tokens[at + 2] != closer:
                        kinds.append(kind)
                        children.append([])
                        frames.append((closer, value, at + 1))
                        at += 2
                        continue
                    at += 2
                kinds.append("seq")
                if following == ":":
                    children.append([])
                    frames.append((_FIELD, value, at))
                    at += 2
                    continue
                children.append(())
            at += 1

            while frames:  # hand the finished term up, until some frame wants another
                closer, owner, detail = frames[-1]
                if closer is _BINDER:
                    self.bound[owner] = detail
                else:
                    children[owner].append(value)
                    if closer is not _FIELD:
                        if tokens[at] == ",":
                            at += 1
                            if tokens[at] != closer:
                                break
                        elif tokens[at] != closer:
                            raise self._unclosed(at, closer, detail)
                        at += 1
                    value = owner
                frames.pop()
            else:
                return value, at

    def _binder(self, at: int) -> tuple[str, int] | None:
        """The variable and the body's place, if `mu NAME.` starts here. Else `mu` is a label."""
        token, following = self.tokens[at : at + 2]
        if token in _MU and self.tokens[at + 2] == ".":
            return self._name_key(at + 1), at + 3
        if following == "." and token.startswith(_MU_SIGNS) and is_bare_name(token[1:]):
            return "$" + token[1:], at + 2
        if token in _MU and is_bare_name(following) and self.tokens[at + 2] != "=":
            raise self.expected(at + 2, f"'.' after {token} {clip(following)}")
        return None

    def learn(self, at: int) -> str | None:
        """Classify a token that should start a term. Return its label, if it is one."""
        token = self.tokens[at]
        if token.startswith('"'):
            label = self._string(at, token)
        elif (BARE.fullmatch(token) and not token[0].isupper()) or re.match("'.", token):
            label = token
        else:
            self.key_of[token] = self._key(at)
            return None
        if fault := label_fault(label):
            raise self.error(at, f"bad label: {fault}")
        self.label_of[token] = label
        return label

    def _key(self, at: int) -> str:
        token = self.tokens[at]
        if token.startswith("@"):
            if not re.fullmatch("@[0-9]+", token):
                raise self.expected(at, "an id in digits, as in @12")
            return token
        if token.startswith("%") and len(token) > 1:
            return token
        if token.startswith('$"'):
            name = self._string(at, token[1:])
        elif is_bare_name(token):
            name = token
        else:
            raise self.expected(at, "a term")
        if fault := name_fault(name):
            raise self.error(at, fault)
        return "$" + name

    def _name_key(self, at: int) -> str:
        token = self.tokens[at]
        if is_bare_name(token) or (token.startswith(("%", "$")) and len(token) > 1):
            return self._key(at)
        raise self.expected(at, 'a name, which starts with an upper-case letter or is $"quoted"')

    def _new_key(self, at: int) -> str:
        key = self._name_key(at)
        if key in self.definitions:
            first = line_number(self.text, self._match(self.definitions[key][0]).start(1))
            raise self.error(at, f"{_spell(key)} is defined twice (first on line {first})")
        return key

    def _string(self, at: int, token: str) -> str:
        try:
            return str(json.loads(token))
        except json.JSONDecodeError as error:
            if error.msg.startswith("Unterminated"):
                raise self.error(at, "this string has no closing quote on its line") from None
            fault = "a control character" if "control" in error.msg else "a bad escape"
            message = f"this string has {fault} (write \\\\, \\t, \\n or \\uXXXX, as in JSON)"
            raise self.error(at, message) from None

    def _reference(self, at: int) -> int:
        key = self.key_of[self.tokens[at]]
        if self.tokens[at + 1] in _OPENERS or self.tokens[at + 1] == ":":
            hint = f' (as a label, write "{clip(key[1:])}")' if key[0] == "$" else ""
            raise self.error(at, f"{_spell(key)} names a tree and takes no children{hint}")
        node = self.bound.get(key)
        if node == len(self.labels):
            raise self.error(at, f"unguarded cycle: {_spell(key)} must occur under a label")
        return ~at if node is None else node

    def resolve(self, value: int) -> int | Stored:
        """Follow a reference, through definitions that only rename, to a node or stored tree."""
        trail: dict[str, None] = {}
        tree: int | Stored = value
        while isinstance(tree, int) and tree < 0:
            at = ~tree
            key = self.key_of[self.tokens[at]]
            if key in self.resolved:
                tree = self.resolved[key]
                break
            if key in trail:
                raise self._unguarded(at, list(trail), key)
            trail[key] = None
            tree = self.definitions[key][1] if key in self.definitions else self._stored(at, key)
        for key in trail:
            self.resolved[key] = tree
        return tree

    def _stored(self, at: int, key: str) -> Stored:
        scope, tree = self.scope, None
        if key[0] == "@":
            if scope is None:
                raise self.error(at, f"{clip(key)} refers to a stored tree, but no store is open")
            digits = key[1:].lstrip("0") or "0"
            if len(digits) <= len(str(_LARGEST_ID)) and int(digits) <= _LARGEST_ID:
                tree = scope.tree_by_id(int(digits))
            if tree is None:
                raise self.error(at, f"unknown id {clip(digits)}: the store has no such tree")
        elif key[0] == "$" and scope is not None:
            tree = scope.tree_by_name(key[1:])
        if tree is None:
            raise self._unknown(at, key)
        return tree

    def _unknown(self, at: int, key: str) -> InputError:
        binders = (variable for variable in self.bound if variable != key)
        own = (other[1:] for other in chain(self.definitions, binders) if other[0] == key[0])
        stored = self.scope.known_names() if self.scope is not None and key[0] == "$" else ()
        hint = ""
        if key in self.bound:
            hint = " (it is used outside the mu term that binds it)"
        elif guess := closest(key[1:], chain(stored, own)):
            hint = f" (did you mean {_spell(key[0] + guess)}?)"
        elif is_bare_name(self.tokens[at]):
            hint = f' (as a label, write "{clip(key[1:])}")'
        return self.error(at, f"unknown name {_spell(key)}{hint}")

    def _unguarded(self, at: int, trail: list[str], key: str) -> InputError:
        cycle = trail[trail.index(key) :]
        shown = [*map(_spell, cycle[:5]), *(["..."] if len(cycle) > 5 else []), _spell(key)]
        return self.error(at, f"unguarded cycle: {' = '.join(shown)} never reaches a label")

    def _unclosed(self, at: int, closer: str, opened: int) -> InputError:
        if not self.tokens[at] or self.tokens[at + 1] == "=":
            return self.error(opened, f"this '{self.tokens[opened]}' has no closing '{closer}'")
        return self.expected(at, f"',' or '{closer}'")

    def expected(self, at: int, wanted: str) -> InputError:
        token = self.tokens[at]
        found = f"'{clip(token)}'" if token else "the end of the text"
        if len(token) == 1 and not re.match(r'[\w(){},:;="]', token):
            found += ' (a label with punctuation needs "straight double quotes")'
        return self.error(at, f"expected {wanted}, found {found}")

    def _match(self, at: int) -> re.Match[str]:
        return next(islice(self.token_pattern.finditer(self.text), at, None))

    def starts_line(self, at: int) -> bool:
        """Places must be asked for in order, so that all answers take one pass over the text."""
        last, answer = self._line_start
        if at != last:
            skipped = next(islice(self._matches, at - last - 1, None))[0]
            answer = "\n" in skipped or "\r" in skipped
            self._line_start = at, answer
        return answer

    def error(self, at: int, message: str) -> InputError:
        if self.tokens[at]:
            start, end = self._match(at).span(1)
        else:  # point just after the last token, not at blank lines below it
            start = end = self._match(self.tokens.index("") - 1).end()
        return error_at(self.source, self.text, start, end, message)


def _spell(key: str) -> str:
    return clip(format_name(key[1:]) if key[0] == "$" else key)
