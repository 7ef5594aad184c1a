"""Users' text made safe to show, and errors that point into it."""

import difflib
import json
import re
import unicodedata
from collections.abc import Iterable, Sequence
from decimal import Decimal

from treedb.errors import InputError

# Fillers, joiners and variation selectors: `str.isprintable` passes them, yet they show nothing.
_BLANK = re.compile(
    "[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\u2800\u3164\ufe00-\ufe0f\uffa0"
    "\U000e0100-\U000e01ef]"
)
_BEYOND_PLAIN_ASCII = re.compile(r"[^ -~]")
_CONTEXT = 50  # characters of an excerpt on either side of the fault
_LONGEST_SUGGESTION = 200  # difflib takes quadratic time in the length


def is_visible(text: str) -> bool:
    """Whether every character shows as itself on one line of a terminal."""
    return text.isprintable() and (text.isascii() or not _BLANK.search(text))


def _escape(match: re.Match[str]) -> str:
    character = match[0]
    return character if is_visible(character) else json.dumps(character)[1:-1]


def printable(text: str) -> str:
    """Write tabs, line ends, controls and invisible characters as JSON escapes."""
    return text if is_visible(text) else _BEYOND_PLAIN_ASCII.sub(_escape, text)


def quote(text: str) -> str:
    """A JSON string that is safe to show."""
    return printable(json.encoder.encode_basestring(text))


def clip(text: str, most: int = 60) -> str:
    """The start of a text, safe to put in a message."""
    return printable(text[:most]) + ("..." if len(text) > most else "")


def listed(texts: Sequence[str], most: int = 5) -> str:
    """The first few of some texts, and the number of the rest."""
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def closest(word: str, candidates: Iterable[str]) -> str | None:
    """The candidate that `word` is most likely a misspelling of."""
    if len(word) > _LONGEST_SUGGESTION:
        return None
    folded = {candidate.casefold(): candidate for candidate in candidates}
    matches = difflib.get_close_matches(word.casefold(), folded, n=1)
    return folded[matches[0]] if matches else None


def _width(text: str) -> int:
    return sum(
        2 if unicodedata.east_asian_width(character) in "WF" else 1
        for character in text
        if not unicodedata.combining(character)
    )


def line_number(text: str, offset: int) -> int:
    """The line, counted from 1, that holds `text[offset]`. LF, CRLF and CR each end one."""
    feeds, returns, both = (text.count(end, 0, offset) for end in ("\n", "\r", "\r\n"))
    return 1 + feeds + returns - both


def error_at(source: str, text: str, start: int, end: int, message: str) -> InputError:
    """An error that gives file, line and column, with carets under `text[start:end]`."""
    line_start = max(text.rfind("\n", 0, start), text.rfind("\r", 0, start)) + 1
    left = max(line_start, start - _CONTEXT)
    marked = min(end - start, _CONTEXT)
    rest = re.split("[\r\n]", text[start : start + marked + _CONTEXT + 1], maxsplit=1)[0]

    def shown(part: str) -> str:
        return printable(part.replace("\t", " "))

    before = ("..." if left > line_start else "") + shown(text[left:start])
    after = shown(rest[: marked + _CONTEXT]) + ("..." if len(rest) > marked + _CONTEXT else "")
    carets = " " * _width(before) + "^" * max(1, _width(shown(rest[:marked])))
    place = f"{printable(source)}:{line_number(text, start)}:{start - line_start + 1}"
    return InputError(f"{place}: {message}\n  {before}{after}\n  {carets}")


def format_count(count: int) -> str:
    """`str` refuses an integer of more than 4,300 digits."""
    return str(Decimal(count))
