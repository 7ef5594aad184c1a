"""Recognises the formats that might be mistaken for an edge list or for implications."""

import json
import re

from treedb.formats.closure.contexts import CONTEXT_START

CONTEXT, DIGRAPH6 = "a formal context (cxt)", "digraph6"

_START = 1 << 16  # characters that are searched for a sign
_COMMENTS = r"(?:\s++|(?:#|//).*+|/\*(?s:.*?)\*/)*+"
_SIGNS = {
    DIGRAPH6: r">>digraph6<<|(?:&[?-~]++[ \t]*+(?:\n\s*+|\Z))++\Z",
    "graph6": r">>graph6<<",
    "sparse6": r">>sparse6<<",
    "GraphML": r"(?=<)(?s:.*?)<graphml[\s>]",
    "GEXF": r"(?=<)(?s:.*?)<gexf[\s>]",
    "XML or HTML": r"<\?xml\s++version|(?i:<!doctype\s)|<(\w++)[^<>]*+>(?:[ \t]*+\n\s*+)?+(?=<)"
    r"(?s:.*?)</\1>",
    "DOT": _COMMENTS + r'(?i:(?:strict\s++)?(?:di)?graph)(?:\s++(?:\w++|"[^"]*+"))?\s*+\{(?!\})',
    "GML": _COMMENTS + r"(?:(?:Creator|Version)\s.*+\s*+)*+graph\s*+\[\s",
    "OpenQASM": _COMMENTS + r'(?:OPENQASM\s++[0-9.]++|include\s++".*?"|qreg\s++\w++\[\d++\])\s*+;',
    "Pajek": r"(?:%.*+\s*+)*+(?i:(?:\*network\b.*+\s*+(?:%.*+\s*+)*+)?\*vertices)[ \t]++\d",
    "Matrix Market": r"%%MatrixMarket",
    "NEXUS": r"(?i:#nexus\s++(?:\[[^]]*+\]\s*+)*+begin\s++\w++\s*+;)",
    "Mermaid": r"(?:graph|flowchart)[ \t]++(?:TB|TD|BT|LR|RL)[ \t]*+[;\n](?s:.*?)-->",
    "YAML": r"%YAML \d|(?:#.*+\s*+)*+(?:---[ \t]*+\n\s*+(?:#.*+\s*+)*+(?:- |[\w-]++:\s)"
    r"|[\w-]++:[ \t]*+\n\s*+(?:- |[\w-]++:(?![ \t]++\S*:\s)\s))",
}
_WEAK_SIGNS = {
    CONTEXT: CONTEXT_START.pattern.removesuffix("$") + r"(?:\n|\Z)",
    "XML or HTML": r"<(\w++)[^<>]*+>(?s:.*?)</\1>",
    "DIMACS": r"(?:c\b.*+\s*+)*+p[ \t]++[a-z]++(?:[ \t]++\d++){2}",
    "Mermaid": r"(?:graph|flowchart)[ \t]++(?:TB|TD|BT|LR|RL)\b(?s:.*?)--",
    "sparse6": r"(?::[?-~]++\s*+)++\Z",
    "Newick": r"(?:\[[^]]*+\]\s*+)?\([^;]*\)[^();,]*+;",
    "Penn brackets": r"\(\s*+[^\s(),]*+\s*+\([^\s(),]++\s",
    "JSON": r'\{\s*+"[^"]*+"\s*+:|\[\s*+[\[{]',
}
_CROSSES = re.compile(r"^[ \t]*+[Xx.]++[ \t]*+$", re.MULTILINE)
_CELLS = re.compile(r"[ \t]*+[,;][ \t]*+|\s++")
_BIT = re.compile(r"[01](?:\.0*+(?:e\+00)?)?")


def certain_format(text: str) -> str | None:
    """The name of the format that the text has a sign of, which no list of names would have."""
    if text[:1].isdigit():  # no sign starts so, and compiling them takes longer than a small count
        return None
    if CONTEXT_START.match(text) and _CROSSES.search(text):
        return CONTEXT
    return _signed(text, _SIGNS) or ("JSON" if _is_json(text.strip()) else None)


def likely_format(text: str) -> str | None:
    """The same by weaker signs, for a text that does not read as pairs or implications."""
    lines = [line for line in map(str.strip, text.split("\n")) if line and line[0] != "#"]
    # Words of two letters, such as Ca and Cl, are graph6 by chance.
    if all(map(_is_graph6, lines)) and not all(map(str.isalpha, lines)):
        return "graph6"
    return _signed(text, _WEAK_SIGNS) or ("a 0/1 matrix" if _is_matrix(lines) else None)


def _signed(text: str, signs: dict[str, str]) -> str | None:
    start = text[:_START].lstrip()
    return next((name for name, sign in signs.items() if re.match(sign, start)), None)


def _is_json(text: str) -> bool:
    """`[1]` and `{}` may well be names."""
    if not text.startswith(("[", "{")) or not re.search("[,:]", text):
        return False
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def _is_graph6(line: str) -> bool:
    if not re.fullmatch(r"[?-~]{2,}", line):
        return False
    digits = [ord(character) - ord("?") for character in line[:4]]
    n, size = digits[0], 1
    if n == 63 and len(digits) == 4:
        n, size = digits[1] << 12 | digits[2] << 6 | digits[3], 4
    return len(line) - size == (n * (n - 1) // 2 + 5) // 6


def _is_matrix(lines: list[str]) -> bool:
    """A square of digits, or a table of them or of crosses, which may have titles."""
    if len(lines) < 2:
        return False
    if all(len(line) == len(lines) and not line.strip("01") for line in lines):
        return True
    rows = [_CELLS.split(line.strip("[] ")) for line in lines]
    if len(rows[-1]) == len(rows) == 2 and all(map(_BIT.fullmatch, rows[0] + rows[1])):
        return True
    body = [row[1:] for row in rows[1:]]
    return all(
        len(row) > 1 and all(cell in ("", "X", "x") or _BIT.fullmatch(cell) for cell in row)
        for row in body
    )
