"""The words of the tree syntax, shared by its parser and its printer."""

import re

from treedb.support.terminal import is_visible, quote

# Possessive repeats keep the scan linear on any text.
_WORD = r"\w++(?:-\w++)*+"
_NUMBER = r"-?[0-9]++(?:\.[0-9]++)?(?:[eE][+-]?[0-9]++)?(?![\w-])"
_STRING = r'"(?:[^"\\\r\n]++|\\[^\r\n])*+"?'  # an unclosed one is refused when it is decoded

_SKIPPED = r"\s*+(?:#[^\r\n]*+\s*+)*+"
_VARIABLE = rf"'{_WORD}(?!')"  # 'a' is a slip for "a", and stays an error
_TOKENS = rf"[(),]|{_NUMBER}|[%@]?{_WORD}|{_VARIABLE}|\$?{_STRING}|\{{\||\|\}}|.|\Z"

TOKEN = re.compile(rf"{_SKIPPED}({_TOKENS})")
"""Skips space and comments, then takes a token, a stray character, or "" at the end."""
PATTERN_TOKEN = re.compile(
    rf"{_SKIPPED}(\.\.\.|\?(?:{_WORD})?|/(?:[^/\\\r\n]++|\\[^\r\n])*+/?|{_TOKENS})"
)
"""The same with the forms of a pattern."""

BARE = re.compile(f"{_NUMBER}|{_WORD}")
BRACKETS = {"seq": ("(", ")"), "bag": ("{|", "|}"), "set": ("{", "}")}


def is_bare_name(word: str) -> bool:
    """Whether this is a word that starts with an upper-case letter."""
    return word[:1].isupper() and BARE.fullmatch(word) is not None


def format_label(label: str) -> str:
    """A label as the tree syntax writes it: bare if that reads back, and otherwise quoted."""
    if BARE.fullmatch(label) and not label[0].isupper() and is_visible(label):
        return label
    return quote(label)


def format_name(name: str) -> str:
    """A name as the tree syntax writes it: `List`, or `$"struct page"`."""
    return name if is_bare_name(name) and is_visible(name) else "$" + quote(name)
