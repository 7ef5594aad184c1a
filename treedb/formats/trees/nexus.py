"""Reads the TREES blocks of NEXUS files.

The format is from Maddison, Swofford and Maddison, "NEXUS: an extensible file format for
systematic information".
"""

import re
from collections.abc import Iterable
from dataclasses import replace

from treedb.errors import InputError
from treedb.formats.document import Document, Request
from treedb.formats.files import ReadFile, source_name
from treedb.formats.trees.newick_trees import QUOTED, UNCLOSED, NewickTrees, token_pattern
from treedb.formats.trees.nexus_taxa import Taxa
from treedb.support.collector import collector_paused
from treedb.support.progress import Progress, silent
from treedb.support.terminal import clip, error_at, line_number, listed

_DEEPEST_COMMENT = 8
_COMMENT = r"\[(?:[^\[\]]++|" * _DEEPEST_COMMENT + "(?!)" + r")*+\]" * _DEEPEST_COMMENT
_GAP = rf"(?:\s++|{_COMMENT})*+"
_START = re.compile(
    rf"\s*+#NEXUS\s*+\[|(?:\s*+#NEXUS)?{_GAP}begin\b{_GAP}\w++{_GAP};", re.IGNORECASE
)
_TREE_TOKEN = token_pattern(_COMMENT)
# Each file of several that were joined has its own heading.
_COMMAND = re.compile(rf"(?:{_GAP}(?:#NEXUS|;))*+{_GAP}(\w++|\S|\Z)", re.IGNORECASE)
# A quote opens a text only at the start of a word. Such a text may have several lines.
_REST = re.compile(
    rf"""(?:[^;'"\[]++|{_COMMENT}|(?<![^\s=,])(?:'(?:[^']++|'')*+'|"[^"\n]*+")|['"])*+"""
)
_TREE_NAME = re.compile(rf"(?:[^=;'\[]++|{_COMMENT}|(?<![^\s*]){QUOTED}|')*+=")
_WORD = re.compile(rf"""{_GAP}(?:({QUOTED}|"[^"\n]*+"(?![^\s,;\[]))|(,|[^\s,;\[]++))""")
_LINK = re.compile(r"\btaxa\s*+=", re.IGNORECASE)
_IDLE_COMMANDS = ("title", "blockid", "properties")  # of a TREES block


def recognises(file: ReadFile) -> bool:
    return _START.match(file.text()) is not None


def read(file: ReadFile, request: Request) -> Document:
    keep, underscores = request.options.get("keep", ()), request.options.get("underscores")
    return parse_nexus(file.text(), source_name(file), keep, request.progress, underscores)


def parse_nexus(
    text: str,
    source: str = "<text>",
    keep: Iterable[str] = (),
    progress: Progress = silent,
    underscores: str | None = None,
) -> Document:
    trees = NewickTrees(text, source, _TREE_TOKEN, keep, underscores, progress)
    with collector_paused():
        return _Reader(text, source, trees).document()


class _Reader:
    """A file is a list of commands, each of which ends with ';'. BEGIN and END group them."""

    def __init__(self, text: str, source: str, trees: NewickTrees) -> None:
        self._text, self._source, self._trees = text, source, trees
        self._block = ""  # empty between blocks
        self._taxa = Taxa()  # the latest ones
        self._titled: dict[str, Taxa] = {}
        self._linked = self._taxa  # those of this TREES block
        self._unknown: dict[str, None] = {}

    def document(self) -> Document:
        text, source, at = self._text, self._source, 0
        notes = []
        while (command := _COMMAND.match(text, at)) and (name := command[1].lower()):
            if name == "[":
                raise self._error(command, UNCLOSED["["])
            if self._block == "trees" and name != "end" and text.find(";", command.end()) < 0:
                line = line_number(text, command.start(1))
                notes.append(f"{source}: left out the end from line {line}, which is cut short")
                break
            if self._block == "trees" and name in ("tree", "utree"):
                at = self._tree(command)
            else:
                at = self._other(name, command)
        if not self._trees.terms:
            raise InputError(f"{source}: it holds no whole tree in a TREES block")
        if self._block and not notes:
            notes.append(f"{source}: its last block has no END, so the file may be unfinished")
        if self._unknown:
            commands = listed(list(self._unknown))
            notes.append(f"{source}: skipped unknown commands in a TREES block: {commands}")
        return self._trees.document(notes)

    def _tree(self, command: re.Match[str]) -> int:
        name = _TREE_NAME.match(self._text, command.end())
        if name is None:
            raise self._error(command, "expected a name and '=' after TREE")
        if not self._trees.first_token(name.end()):
            raise self._error(command, "expected a tree after '='")
        return self._trees.read_tree()

    def _other(self, name: str, command: re.Match[str]) -> int:
        """Carry out any command but a tree. Give the offset after it."""
        rest = _REST.match(self._text, command.end())
        assert rest is not None
        start, end = rest.span()
        if self._text.startswith("[", end):
            raise error_at(self._source, self._text, end, end + 1, UNCLOSED["["])
        if name == "begin":
            self._begin(command, self._names(start, end))
        elif name in ("end", "endblock"):
            if self._names(start, end):
                raise self._error(command, "expected ';' after END")
            self._block = ""
        elif not self._block:
            raise self._error(command, f"expected BEGIN, found '{clip(command[1])}'")
        elif self._block == "trees":
            self._in_trees(name, command, end)
        elif name == "taxlabels" and self._block in ("taxa", "data"):
            self._taxa.labels = self._names(start, end)
        elif name == "dimensions" and self._block == "taxa":
            count = re.search(r"ntax\s*+=\s*+([0-9]{1,18})", rest[0], re.IGNORECASE)
            self._taxa.count = int(count[1]) if count else None
        elif name == "title" and self._block == "taxa":
            self._titled[self._title(start, end)] = self._taxa
        return end

    def _begin(self, command: re.Match[str], names: list[str]) -> None:
        if len(names) != 1:
            raise self._error(command, "expected the name of a block and ';' after BEGIN")
        self._block = names[0].lower()
        if self._block == "taxa" or (self._block == "data" and not self._taxa.labels):
            self._taxa = Taxa(are_declared=True)
        elif self._block == "trees":
            self._use(self._taxa, {})

    def _in_trees(self, name: str, command: re.Match[str], end: int) -> None:
        if name == "translate":
            self._use(self._linked, self._table(command.end(), end))
        elif name == "link":
            if link := _LINK.search(self._text, command.end(), end):
                unknown = Taxa(are_declared=True)
                self._use(
                    self._titled.get(self._title(link.end(), end), unknown), self._linked.table
                )
        elif name not in _IDLE_COMMANDS:
            self._unknown[clip(command[1])] = None

    def _use(self, taxa: Taxa, table: dict[str, str]) -> None:
        self._linked = replace(taxa, table=table)
        self._trees.translate(self._linked.taxon, table)

    def _table(self, start: int, end: int) -> dict[str, str]:
        table: dict[str, str] = {}
        words = self._words(start, end)
        for place in range(0, len(words), 3):
            key, *others = words[place : place + 3]
            if [word[2] == "," for word in (key, *others)] not in ([0, 0], [0, 0, 1]):
                raise self._error(
                    key,
                    "expected a key, a name, and ',' or ';' in TRANSLATE "
                    "(a name with spaces or commas needs 'single quotes')",
                )
            taxon = self._name(others[0])
            if table.setdefault(self._name(key), taxon) != taxon:
                raise self._error(key, "TRANSLATE gives two names for this key")
        return table

    def _words(self, start: int, end: int) -> list[re.Match[str]]:
        words = []
        while word := _WORD.match(self._text, start, end):
            words.append(word)
            start = word.end()
        return words

    def _name(self, word: re.Match[str]) -> str:
        return self._trees.unquoted(word[1] or word[2], word[1] is not None)

    def _names(self, start: int, end: int) -> list[str]:
        return [self._name(word) for word in self._words(start, end) if word[2] != ","]

    def _title(self, start: int, end: int) -> str:
        return "".join(self._names(start, end)[:1]).lower().replace("_", " ")

    def _error(self, word: re.Match[str], message: str) -> InputError:
        return error_at(self._source, self._text, *word.span(word.lastindex or 0), message)
