"""Posets that are typed with signs: `a < b`, `a < b < c` or `a -> b`."""

import re
from itertools import pairwise

from treedb.errors import InputError
from treedb.formats.closure.relations import (
    QUOTED,
    TOKEN_START,
    Rows,
    Token,
    check_names,
    refuse_notation,
    split_lines,
    unquoted,
    usual_columns,
)
from treedb.support.terminal import clip

# An arrow points upward, as an arc of digraph6 or networkx does. `=>` is left out, since an
# implication would point downward.
_UPWARD = ("-->", "->", "→", "⟶", "<=", "≤", "≺", "⋖", "<")
_DOWNWARD = ("<--", "<-", "←", ">=", "≥", "≻", "⋗", ">")
SIGN = "|".join(sorted((*_UPWARD, *_DOWNWARD, "=>", "<->", "<=>"), key=len, reverse=True))

_WORD = rf'(?!["“#])(?:(?!{SIGN})[^\s,;])++'
_TOKEN = re.compile(TOKEN_START + rf"(?P<sign>{SIGN})|(?P<word>{_WORD})|(?P<open>.)")
_NAME = rf"(?:{QUOTED.replace('?P<quoted>', '?:')}|{_WORD})"
# `child <18` is a pair of names, and `list<int>::iterator` is one name.
_CHAIN = re.compile(
    rf"[ \t\ufeff]*+{_NAME}(?:(?:[ \t]++(?:{SIGN})[ \t]++{_NAME})++|({SIGN}){_NAME}(?:\1{_NAME})*+)"
    r"[\s,;]*+(?:#.*)?"
)
_FIRST_LINE = re.compile(r"^[ \t\ufeff]*+[^\s#].*", re.MULTILINE)
# Unknown signs such as `~>`, `=<` and `<:` would be a known one, and a part of a name.
_LONGER_SIGN = re.compile(r"[-=~|.:\u2013\u2014\u2212]\0|\0(?:[=~|:]|\.(?!\d))")


def has_chain(text: str) -> bool:
    """A table with titles such as `source relation target` may have a column of signs."""
    if not re.search(SIGN, text) or not any(map(_CHAIN.fullmatch, text.split("\n"))):
        return False
    first = found[0] if (found := _FIRST_LINE.search(text)) else ""
    titles = re.findall(r'[^\s,;"\ufeff]+', first.partition("#")[0])
    return bool(re.search(SIGN, first)) or len(titles) < 3 or not usual_columns(titles)


def parse_chains(
    text: str, source: str, *, header: bool | None = None
) -> tuple[list[list[str]], list[str]]:
    """The pairs and the lone elements of a file with one chain a line."""
    lines = list(split_lines(text, source, _TOKEN))[bool(header) :]
    pairs: list[list[str]] = []
    rows: Rows = []
    for place, (tokens,) in lines:
        names, signs = _chain(place, tokens)
        rows.append((place, names))
        for at, sign in enumerate(signs):
            pairs.append(names[at : at + 2][:: 1 if sign in _UPWARD else -1])
    if header is None and _starts_with_titles(rows):
        del rows[0], pairs[0]
    check_names(rows, source)
    refuse_notation(rows, lines, set())
    return pairs, [names[0] for _, names in rows if len(names) == 1]


def _starts_with_titles(rows: Rows) -> bool:
    """As in `source -> target`, above lines that have neither name."""
    if len(rows) < 2 or len(titles := rows[0][1]) != 2 or not usual_columns(titles):
        return False
    return not any(name in titles for _, names in rows[1:] for name in names)


def _chain(place: str, tokens: list[Token]) -> tuple[list[str], list[str]]:
    line = "".join(text for _, text in tokens).strip()
    parts = [(kind, text) for kind, text in tokens if not text.isspace()]
    while parts[-1][0] == "mark":
        parts.pop()
    names, signs = parts[::2], [text for _, text in parts[1::2]]
    if doubt := _doubt(tokens, parts):
        raise InputError(f"{place}: {clip(line)} {doubt}")
    return [unquoted(text) if kind == "quoted" else text for kind, text in names], signs


def _doubt(tokens: list[Token], parts: list[Token]) -> str | None:
    """Why a line is not certainly a chain. `parts` are its tokens without the blanks."""
    shape = "".join({"sign": "<", "mark": ","}.get(kind, "n") for kind, _ in parts)
    if "," in shape or "nn" in shape:
        return (
            "could have one name with a space or a comma in it, or several names; quote such a "
            "name, or write one chain a line, as in a < b < c"
        )
    if not re.fullmatch("n(<n)*", shape):
        return "has a sign without a name on each side; quote a name that has a sign in it"
    signs = {text for kind, text in parts if kind == "sign"}
    if other := signs.difference(_UPWARD, _DOWNWARD):
        return f"has {min(other)}, which does not say which end is lower; write a < b"
    tight = {a[1] for a, b in pairwise(tokens) if b[0] == "word"} & signs
    if tight & {"<-", "<--"}:
        return "could have an arrow, or < before a negative number; put a space after the sign"
    if {"<", ">"} <= tight:
        return "could be a chain, or have a name with brackets; quote it, or space the signs out"
    if _LONGER_SIGN.search("".join("\0" if kind == "sign" else text for kind, text in tokens)):
        return "could have an unknown sign, or a name with punctuation; write a < b, with spaces"
    return None
