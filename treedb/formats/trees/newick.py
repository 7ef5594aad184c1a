"""Reads phylogenies in the Newick format. A node is a bag of its children."""

import re
from collections.abc import Iterable

from treedb.errors import InputError
from treedb.formats.document import Document, Request
from treedb.formats.files import ReadFile, source_name
from treedb.formats.trees.brackets import bracket_format
from treedb.graph.graph import Graph, label_fault
from treedb.support.collector import collector_paused
from treedb.support.progress import Progress, silent
from treedb.support.terminal import clip, error_at

_TOKEN = re.compile(
    r"(?P<word>[^\s()\[\]':;,]++)|(?P<quoted>'(?:[^'\n]++|'')*+')|(?P<comment>\[[^\]]*+\])|\S"
)
# Lines of remarks above the first tree. `#1;` is a tree.
_HEADING = re.compile(r"(?:\s*+#(?:[ \t#].*+|[^;\n]*+$))*+", re.MULTILINE)
_NUMBER = r"[+-]?(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[eE][+-]?[0-9]++)?"
_LENGTH = re.compile(_NUMBER)
_SUPPORT = re.compile(rf"{_NUMBER}(?:/{_NUMBER})*+")  # IQ-TREE writes several, as in 80.5/97
_UNCLOSED = {"'": "this label has no closing quote on its line", "[": "this '[' has no closing ']'"}
_TOKENS_A_REPORT = 1 << 16


def recognises(file: ReadFile) -> bool:
    return bracket_format(file.text()) == "newick"


def read(file: ReadFile, request: Request) -> Document:
    keep = request.options.get("keep", ())
    return parse_newick(file.text(), source_name(file), keep, request.progress)


def parse_newick(
    text: str, source: str = "<text>", keep: Iterable[str] = (), progress: Progress = silent
) -> Document:
    if re.match(r"\s*#NEXUS", text, re.IGNORECASE):
        raise InputError(f"{source}: this is a NEXUS file; export its trees as Newick")
    with collector_paused():
        return _Reader(text, source, frozenset(keep), progress).document()


class _Reader:
    """Makes each node once its label and length are read, so children come before parents."""

    def __init__(self, text: str, source: str, keep: frozenset[str], progress: Progress) -> None:
        self._text, self._source, self._keep, self._progress = text, source, keep, progress
        heading = _HEADING.match(text)
        self._tokens = enumerate(_TOKEN.finditer(text, heading.end() if heading else 0), 1)
        self._match: re.Match[str] | None = None
        self._token = ""  # empty at the end of the text
        self._labels: list[str] = []
        self._children: list[list[int]] = []
        self._kinds: list[str] = []
        self._comments: list[int] = []  # kept ones that wait for the next node to end
        self._dropped_support = 0

    def document(self) -> Document:
        terms = []
        self._advance()
        while self._token:
            terms.append(self._tree())
        if not terms:
            raise InputError(f"{self._source}: it holds no Newick tree")
        notes = []
        if self._dropped_support:
            notes.append(
                f"{self._source}: left out the numbers on inner nodes ({self._dropped_support:,}) "
                "as support values; --keep support keeps them"
            )
        graph = Graph(self._labels, self._children, self._kinds)
        return Document(graph, {}, terms[0], tuple(notes), tuple(terms))

    def _tree(self) -> int:
        if self._token == ";":
            raise self._expected("a tree")
        opened: list[tuple[re.Match[str] | None, list[int], list[int]]] = []
        while True:
            while self._token == "(":
                opened.append((self._match, [], self._comments))
                self._comments = []
                self._advance()
            node = self._node([])
            while opened and self._token == ")":
                _, children, self._comments = opened.pop()
                self._advance()
                node = self._node([*children, node])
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
        self._advance()
        return node

    def _node(self, children: list[int]) -> int:
        """Read the label and the length that follow these children."""
        label, sort = "", self._sort()
        if sort == "word" and children and self._is_dropped_support():
            self._dropped_support += 1
            self._advance()
        elif sort:
            token = self._token
            label = self._checked(token if sort == "word" else token[1:-1].replace("''", "'"))
            self._advance()
        if self._token == ":":
            self._advance()
            if not _LENGTH.fullmatch(self._token):
                raise self._expected("a branch length")
            if "lengths" in self._keep:
                children.append(self._detail("length", self._token))
            self._advance()
        children += self._comments
        self._comments.clear()
        return self._add(label, children, "bag" if children else "seq")

    def _is_dropped_support(self) -> bool:
        return "support" not in self._keep and _SUPPORT.fullmatch(self._token) is not None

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
        for count, match in self._tokens:
            self._match, self._token = match, match[0]
            if count % _TOKENS_A_REPORT == 0:
                self._progress("parsing", match.start(), len(self._text))
            if self._token in _UNCLOSED:
                raise self._error(_UNCLOSED[self._token])
            if match.lastgroup != "comment":
                return
            if "comments" in self._keep:
                self._comments.append(self._detail("comment", self._token[1:-1]))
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
