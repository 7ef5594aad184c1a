"""Reads parse trees in the brackets of the Penn Treebank. Children are ordered."""

import re
from contextlib import suppress

from treedb.errors import InputError
from treedb.formats.document import Document, Request
from treedb.formats.files import ReadFile, source_name
from treedb.formats.trees.brackets import REMARKS, bracket_format
from treedb.graph.graph import Graph, label_fault
from treedb.support.collector import collector_paused
from treedb.support.progress import Progress, silent
from treedb.support.terminal import clip, error_at


def _token_pattern(escape: str) -> re.Pattern[str]:
    """A no-break space is part of its word."""
    word = rf"(?:[^\s()\\]++|{escape})"
    return re.compile(rf"\(\s*+({word}*+)|\)|({word}++)", re.ASCII)


_TOKEN = _token_pattern(r"\\[()]?")
_TOKEN_WITH_FINAL_BACKSLASH = _token_pattern(r"\\\(?")
_NODES_A_REPORT = 1 << 16


def recognises(file: ReadFile) -> bool:
    return bracket_format(file) == "penn"


def read(file: ReadFile, request: Request) -> Document:
    return parse_penn(file.text(), source_name(file), request.progress)


def parse_penn(text: str, source: str = "<text>", progress: Progress = silent) -> Document:
    r"""`\)` is a word, as in NLTK, unless the brackets match only if it closes one: `(SYM \)`."""
    try:
        return _parse(_TOKEN, text, source, progress)
    except InputError as error:
        if "\\(" not in text and "\\)" not in text:
            raise
        with suppress(InputError):
            return _parse(_TOKEN_WITH_FINAL_BACKSLASH, text, source, progress)
        both = r"\( and \) were read as parts of words; a \) that closes a bracket fails too"
        raise InputError(f"{error}\n{both}") from None


def _parse(token: re.Pattern[str], text: str, source: str, progress: Progress) -> Document:
    labels: list[str] = []
    children: list[list[int]] = []
    terms: list[int] = []
    opened: list[tuple[str, list[int], int]] = []  # label, children, offset
    checked: set[str] = set()
    at = 0
    with collector_paused():
        while match := token.search(text, at):
            start, at = match.span()
            tag, word = match.groups()
            if (spelt := tag or word) and spelt not in checked:
                if fault := label_fault(spelt):
                    raise error_at(source, text, start, at, f"bad label: {fault}")
                checked.add(spelt)
            if tag is not None:
                opened.append((tag, [], start))
                continue
            if not opened:
                remarks = REMARKS.match(text, start)
                if remarks is None or not remarks[0]:
                    message = f"expected '(' to start a tree, found '{clip(match[0])}'"
                    raise error_at(source, text, start, at, message)
                at = remarks.end()
                continue
            label, row, _ = opened.pop() if word is None else (word, [], start)
            if not opened and not label and len(row) == 1:
                terms.append(row[0])  # the Treebank wraps each sentence in a bare pair
                continue
            (opened[-1][1] if opened else terms).append(len(labels))
            labels.append(label)
            children.append(row)
            if len(labels) % _NODES_A_REPORT == 0:
                progress("parsing", at, len(text))
        if opened:
            start = opened[-1][2]
            raise error_at(source, text, start, start + 1, "this '(' has no closing ')'")
        if not terms:
            raise InputError(f"{source}: it holds no tree in Penn brackets")
        return Document(Graph(labels, children), {}, terms[0], terms=tuple(terms))
