"""Tells Newick from Penn brackets, which both start with a bracket."""

import re

from treedb.errors import InputError
from treedb.formats.files import ReadFile, source_name

REMARKS = re.compile(
    r"""(?:\s*+(?:
        (?:\#|\*x\*).*+                              # a comment, or the Treebank's copyright notice
      | /\*(?s:.*?)\*/ | /~\*(?s:.*?)\*~/            # the comments of CorpusSearch
      | </?[A-Za-z][^<>\n]*+>(?:[^<>()\n]++(?=</))?  # an SGML tag, and a title or date after it
    ))*+""",
    re.ASCII | re.VERBOSE,
)
"""What may stand between the trees of a treebank."""

COUNTS = re.compile(r"\s*+(?:[0-9]++[ \t]++)?([0-9]{1,18}+)[ \t]*+\n(?=\s*+[(\[])")
"""The line above the trees of PAML and PHYLIP: perhaps the number of taxa, then that of trees."""

_START = re.compile(r"(?:\s*+\[[^\]]*+\])*+\s*+\(")
# In Newick no bracket opens after a label, or after another that closed.
_PHRASE = r"""[^\s(),\['"]++\s*+\(\s*+[^\s(),]++[\s(]"""
_PENN_START = re.compile(rf"[\s(]++{_PHRASE}")
_PENN_ONLY = re.compile(rf"\(\s*+{_PHRASE}|\)\s*+\([^()]*+\)\s*+\)")
# The first leaves, and any label, length or comma that follows their brackets as only Newick's do.
_INNERMOST = re.compile(r"(?<!\\)\(((?:[^()\\]++|\\[()]?+)*+)\)++((?!</|/~?\*)[^\s(#]|\s*+,)?")
# Words without a comma, or a tag and a word whose commas are punctuation or part of a number.
_PENN_WORDS = re.compile(
    r"\s*+(?:,\s++\S++\s*+|[^\s,]++\s++(?:[^\s,]*+,|[^\s,]*[0-9](?:,[0-9]++)++[^\s,]*+)\s*+|[^,]*+)"
)
_TWO_WORDS = re.compile(r"\s*+[^\s,]++\s++[^\s,]")


def bracket_format(file: ReadFile) -> str | None:
    """Which of "newick" and "penn" the file is, if it is either."""
    text = file.text()
    remarks = REMARKS.match(text)
    start = remarks.end() if remarks else 0
    if COUNTS.match(text, start):
        return "newick"
    if not _START.match(text, start):
        return None
    if _PENN_START.match(text, start):
        return "penn"
    first = _INNERMOST.search(text, start)
    if (first and first[2]) or text.rstrip().endswith((";", "]")):
        return "newick"
    leaves = first[1] if first else text[start:].lstrip(" \t\n(")
    if _PENN_WORDS.fullmatch(leaves):
        return "penn"
    if not _TWO_WORDS.match(leaves):
        return "newick"
    if _PENN_ONLY.search(text, start):
        return "penn"
    raise InputError(
        f"{source_name(file)}: this may be Newick without the ';' that ends a tree, or Penn "
        "brackets with a comma among the words; add the ';', or give --format penn"
    )
