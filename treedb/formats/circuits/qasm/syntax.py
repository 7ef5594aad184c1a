"""The words of OpenQASM: statements, calls, expressions and whole numbers.

Only brackets nest in an expression, and the reader needs no tree of it. So a regular expression
and a count of brackets check it, at any depth.
"""

from __future__ import annotations

import re
from collections.abc import Iterator

from treedb.errors import InputError
from treedb.support.terminal import error_at

NAME = r"[^\W\d]\w*+"
# A name, its parameters with their brackets, and its operands
CALL = re.compile(rf"({NAME})\s*+(\((?:.*\)(?![\s)]{{0,9}}\]))?)?\s*+(.*)", re.DOTALL)

_START = re.compile(
    r"(?:\s|//[^\n]*|/\*.*?\*/)*+(?:OPENQASM|include|qreg|creg|gate|opaque|qubit|bit|input)\b",
    re.IGNORECASE | re.DOTALL,
)
_COMMENT = re.compile(r'("[^"\n]*")|//[^\n]*|/\*.*?(?:\*/|(\Z))', re.DOTALL)
_STATEMENT = re.compile(r'(?=\S)((?:[^;{}"]++|"[^"\n]*"|")*+)([;{}]|\Z)')
_NUMBER = (
    r"0[xXbBo][0-9a-fA-F_]++|(?:[0-9][0-9_]*+\.?+[0-9_]*+|\.[0-9][0-9_]*+)(?:[eE][-+]?[0-9_]++)?+"
    r"(?:j|[ \t]*+(?:im|dt|[nuµm]?s))?+"  # Qiskit writes complex amplitudes with Python's j
)
_TERM = (
    rf"(?:[-+~!(\s]|{NAME}\s*+(?:(?:\[\w+\])?\((?!\s*\))|\[))*+"
    rf'(?:{_NUMBER}|{NAME}(?:\(\s*\))?|"[01_]+")(?:[\s)\]]|,\s*+(?=[)\]]))*+'
)
_EXPRESSION = re.compile(rf"{_TERM}(?:(?:\*\*|<<|>>|&&|\|\||[<>=!]=|[-+*/%^&|<>,]){_TERM})*+")
_BRACKET = re.compile("[()]")
_INTEGER = re.compile(r"[\s(]*+([0-9][0-9a-fA-FxXo_]*+)[\s),]*+")


def is_qasm(text: str) -> bool:
    return _START.match(text) is not None


def statements(text: str, source: str) -> Iterator[re.Match[str]]:
    """Each stretch up to a semicolon or a brace, and that sign. Comments have become spaces."""

    def blank(match: re.Match[str]) -> str:
        if match[2] is not None:
            raise error_at(source, text, match.start(), match.start() + 2, "unclosed comment")
        return match[1] or " " * len(match[0])

    return _STATEMENT.finditer(_COMMENT.sub(blank, text) if "//" in text or "/*" in text else text)


def unparsed() -> InputError:
    return InputError("cannot parse this statement (is a semicolon, a comma or a bracket missing?)")


def unsupported(what: str) -> InputError:
    return InputError(f"{what} is not supported: a circuit is a fixed list of operations")


def call_parts(text: str) -> tuple[str, str | None, str]:
    if not (call := CALL.match(text)):
        raise unparsed()
    return call[1], call[2], call[3]


def bracketed(text: str) -> tuple[str, str]:
    """The expression in round brackets that starts a text, with them, and the rest."""
    depth = 0
    for bracket in _BRACKET.finditer(text) if text.startswith("(") else ():
        depth += 1 if bracket[0] == "(" else -1
        if not depth:
            if _EXPRESSION.fullmatch(text, 0, bracket.end()):
                return text[: bracket.end()], text[bracket.end() :].lstrip()
            break
    raise unparsed()


def check_parameters(text: str) -> None:
    """Check a list of expressions in round brackets, which may be empty."""
    if text.count("(") == 1 == text.count(")") and _EXPRESSION.fullmatch(text, 1):
        return
    if "".join(text.split()) != "()" and bracketed(text)[1]:
        raise unparsed()


def count_parameters(text: str) -> int:
    depth, count, pending = 0, 0, False
    for piece in text[1:-1].split(","):
        depth += piece.count("(") - piece.count(")")
        pending = pending or bool(piece.strip())
        if pending and not depth:
            count, pending = count + 1, False
    return count


def integer(text: str, what: str) -> int:
    try:
        if match := _INTEGER.fullmatch(text):
            return int(match[1], 0 if match[1][1:2].isalpha() else 10)
    except ValueError:
        if text.strip().isdecimal():
            raise InputError("a number has too many digits") from None
    raise InputError(f"{what} must be one whole number")
