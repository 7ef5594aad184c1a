"""Tells Newick from Penn brackets, which both start with a bracket."""

import re

REMARKS = re.compile(r"(?:\s*+(?:\#|\*x\*).*+)*+", re.ASCII)
"""Lines between trees: comments, and the Treebank's copyright notice."""

_NEWICK_START = re.compile(
    r"(?:\s*+\[[^\]]*+\])*+\s*+\(|\s*+(?i:#NEXUS)\s++(?i:begin\s++\w++\s*+;|\[)"
)
# The first leaves, and any label, length or comma that follows their brackets as only Newick's do.
_INNERMOST = re.compile(r"\(([^()]*+)\)++([^\s(#]|\s*+,)?")
# A tag and a word, or several words, where a comma does not part them as it would in Newick.
_PENN_WORDS = re.compile(r"\s*+(?:(?:,|[^\s,]++)\s++(?:,|[^\s,]\S*+)\s*+|[^,]*+)")


def bracket_format(text: str) -> str | None:
    """Which of "newick" and "penn" the text is, if it is either."""
    remarks = REMARKS.match(text)
    start = remarks.end() if remarks else 0
    if not (_NEWICK_START.match(text) or _NEWICK_START.match(text, start)):
        return None
    first = _INNERMOST.search(text, start)
    if first and (first[2] or not _PENN_WORDS.fullmatch(first[1])):
        return "newick"
    return "newick" if text.rstrip().endswith((";", "]")) else "penn"
