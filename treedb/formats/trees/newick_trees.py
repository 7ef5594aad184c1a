"""Parses trees in Newick's notation, wherever they stand in a Newick or a NEXUS file."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping

from treedb.errors import InputError
from treedb.formats.document import Document
from treedb.graph.graph import Graph, label_fault
from treedb.support.progress import Progress
from treedb.support.terminal import clip, error_at

QUOTED = r"'(?:[^'\n]++|'')*+'"
UNCLOSED = {"'": "this label has no closing quote on its line", "[": "this '[' has no closing ']'"}

_LABEL_END = r"\s*+(?:[,):;\[]|\Z)"
# ete3 quotes nothing by default, so its labels hold apostrophes and spaces: Rosa 'New Dawn'.
_WORD = r"[^\s()\[\]':;,][^\s()\[\]:;,]*+"
_WORDS = rf"{_WORD}(?: ++(?:'[^\n()\[\]':;,]*+'[^\s()\[\]:;,]*+|{_WORD}))*+"
# ete3 does not escape a double quote between double quotes.
_QUOTES_IN_QUOTES = re.compile(rf'"(?:[^"\n]|"(?!{_LABEL_END})){{,1000}}+"(?={_LABEL_END})')
_QUOTED_PREFIX = re.compile(r'"[^" ]++"[^" ]++')
_NUMBER = r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
_LENGTH = re.compile(_NUMBER)
# IQ-TREE writes several values, of which some may be missing: 80.5/97, 100/85.2/NA, /97.
_VALUE = rf"(?:{_NUMBER}%?|(?i:nan?)|[-*?])?"
_SUPPORT = re.compile(rf"{_NUMBER}%?|{_VALUE}(?:/{_VALUE})++")
_CHARACTERS_A_REPORT = 1 << 18


def token_pattern(comment: str) -> re.Pattern[str]:
    quoted = rf'{QUOTED}|"[^"\n]*+"(?={_LABEL_END})'
    return re.compile(
        rf"[(),:]|(?P<quoted>{quoted})|(?P<word>{_WORDS})|(?P<comment>{comment})|\S",
    )


class NewickTrees:
    """Makes each node once its label and length are read, so children come before parents."""

    def __init__(
        self,
        text: str,
        source: str,
        tokens: re.Pattern[str],
        keep: Iterable[str],
        underscores: str | None,
        progress: Progress,
    ) -> None:
        self._text, self._source, self._pattern, self._progress = text, source, tokens, progress
        self._keep, self._underscores = frozenset(keep), underscores
        self._tokens: Iterator[re.Match[str]] = iter(())
        self._match: re.Match[str] | None = None
        self._token = ""  # empty at the end of the text
        self._next_report = _CHARACTERS_A_REPORT
        self._labels: list[str] = []
        self._children: list[list[int]] = []
        self._kinds: list[str] = []
        self._comments: list[int] = []  # kept ones that wait for the next node to end
        self._dropped_support = 0
        self._inner: list[tuple[int, str]] = []  # the tree's labelled inner nodes, with the tokens
        self._taxon: Callable[[str], str] = str
        self._table: Mapping[str, str] = {}
        self._leaves: dict[str, str] = {}  # the label for each token that a leaf has had
        self.terms: list[int] = []

    def translate(self, taxon: Callable[[str], str], table: Mapping[str, str]) -> None:
        """From now on, a leaf is the taxon for its label. `taxon` may raise a LookupError."""
        self._taxon, self._table, self._leaves = taxon, table, {}

    def first_token(self, at: int) -> str:
        """Go to this offset and past any comments. The token is empty at the end of the text."""
        self._tokens = self._pattern.finditer(self._text, at)
        self._comments = []
        self._advance()
        return self._token

    def read_tree(self) -> int:
        """Read the tree that starts at the token. Give the offset after its ';'."""
        first_node = len(self._labels)
        self._inner.clear()
        self.terms.append(self._tree())
        if self._inner:
            self._translate_ancestors(first_node)
        assert self._match is not None
        return self._match.end()

    def document(self, notes: list[str]) -> Document:
        if self._dropped_support:
            notes.append(
                f"{self._source}: left out the numbers on inner nodes ({self._dropped_support:,}) "
                "as support values; --keep support keeps them"
            )
        graph = Graph(self._labels, self._children, self._kinds)
        return Document(graph, {}, self.terms[0], tuple(notes), tuple(self.terms))

    def unquoted(self, token: str, is_quoted: bool) -> str:
        if is_quoted:
            return token[1:-1].replace("''", "'") if token[0] == "'" else token[1:-1]
        return token.replace("_", " ") if self._underscores == "spaces" else token

    def _tree(self) -> int:
        if self._token in ("", ";"):
            raise self._expected("a tree")
        if self._sort() == "word" and " " in self._token:  # prose is no tree of one node
            raise self._expected("a tree")
        opened: list[tuple[re.Match[str] | None, list[int], list[int]]] = []
        while True:
            while self._token == "(":
                opened.append((self._match, [], self._comments))
                self._comments = []
                self._advance()
            node = self._node(self._leaf_label(), [])
            while opened and self._token == ")":
                _, children, self._comments = opened.pop()
                self._advance()
                children.append(node)
                node = self._inner_node(children)
            if not opened:
                break
            if self._token in ("", ";"):
                raise self._error("this '(' has no closing ')'", opened[-1][0])
            if self._token != ",":
                raise self._expected("',' or ')'")
            opened[-1][1].append(node)
            self._advance()
        if self._token != ";":
            raise self._expected("';' at the end of the tree")
        return node

    def _leaf_label(self) -> str:
        label = self._leaves.get(self._token)
        if label is None:
            if not self._sort():
                return ""
            try:
                label = self._checked(self._taxon(self._label()))
            except LookupError as error:
                raise self._error(error.args[0]) from None
            if self._token[0] != '"':  # what such a token means depends on the text after it
                self._leaves[self._token] = label
        self._advance()
        return label

    def _inner_node(self, children: list[int]) -> int:
        sort, token = self._sort(), self._token
        if not sort:
            return self._node("", children)
        if sort == "word" and "support" not in self._keep and _SUPPORT.fullmatch(token):
            self._dropped_support += 1
            label = ""
        else:
            label = token = self._checked(self._label())
        self._advance()
        node = self._node(label, children)
        if self._table:
            self._inner.append((node, token))
        return node

    def _label(self) -> str:
        assert self._match is not None
        is_quoted = self._match.lastgroup == "quoted"
        if not is_quoted and self._token[0] == '"' and self._may_open_quotes(self._match.start()):
            raise self._error(
                "this double quote may open a label that has double quotes in it, or be part of "
                "the label; put the label in 'single quotes'"
            )
        return self.unquoted(self._token, is_quoted)

    def _may_open_quotes(self, at: int) -> bool:
        """The quotes of `"big"_owl,a_"b"` pair up within each label, so they enclose nothing."""
        quoted = _QUOTES_IN_QUOTES.match(self._text, at)
        if quoted is None:
            return False
        return quoted[0].count('"') % 2 == 1 or not _QUOTED_PREFIX.fullmatch(self._token)

    def _node(self, label: str, children: list[int]) -> int:
        """Read the length that follows the label."""
        if self._token == ":":
            self._advance()
            if not _LENGTH.fullmatch(self._token):
                raise self._expected("a branch length")
            if "lengths" in self._keep:
                children.append(self._detail("length", self._token))
            self._advance()
        if self._comments:
            children += self._comments
            self._comments.clear()
        return self._add(label, children, "bag" if children else "seq")

    def _translate_ancestors(self, first_node: int) -> None:
        """Keys on inner nodes are taxa if they stand for exactly those that the leaves lack."""
        keyed = [(node, self._table[key]) for node, key in self._inner if key in self._table]
        inner = {node for node, _ in self._inner}
        leaves = {self._labels[n] for n in range(first_node, len(self._labels)) if n not in inner}
        if sorted(taxon for _, taxon in keyed) == sorted(set(self._table.values()) - leaves):
            for node, taxon in keyed:
                self._dropped_support -= not self._labels[node]
                self._labels[node] = self._checked(taxon)

    def _detail(self, name: str, value: str) -> int:
        """A `seq` with a child, which no clade is."""
        return self._add(name, [self._add(self._checked(value), [], "seq")], "seq")

    def _add(self, label: str, children: list[int], kind: str) -> int:
        self._labels.append(label)
        self._children.append(children)
        self._kinds.append(kind)
        return len(self._labels) - 1

    def _sort(self) -> str | None:
        return self._match.lastgroup if self._token and self._match else None

    def _advance(self) -> None:
        for match in self._tokens:
            self._match = match
            self._token = token = match[0]
            if token == ",":
                if (at := match.start()) >= self._next_report:
                    self._next_report = at + _CHARACTERS_A_REPORT
                    self._progress("parsing", at, len(self._text))
                return
            if token in UNCLOSED:
                raise self._error(UNCLOSED[token])
            if token[0] != "[":
                return
            if "comments" in self._keep:
                self._comments.append(self._detail("comment", token[1:-1]))
        self._token = ""

    def _checked(self, label: str) -> str:
        if fault := label_fault(label):
            raise self._error(f"bad label: {fault}")
        return label

    def _expected(self, wanted: str) -> InputError:
        found = f"'{clip(self._token)}'" if self._token else "the end of the text"
        hint = " (a label with spaces or punctuation needs 'single quotes')" if self._sort() else ""
        return self._error(f"expected {wanted}, found {found}{hint}")

    def _error(self, message: str, match: re.Match[str] | None = None) -> InputError:
        match = match or self._match
        assert match is not None
        return error_at(self._source, self._text, *match.span(), message)
