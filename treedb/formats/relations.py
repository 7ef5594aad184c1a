"""Edge lists and implication files, as people and spreadsheets save them."""

import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from treedb.errors import InputError
from treedb.formats.terminal import clip

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " "}

_ARROWS = ("->", "-->", "=>", "==>", "→", "⇒", "⟶")
_QUOTED = r'(?P<quoted>"(?:[^"]|"")*+"|“[^”]*”)'
_TOKEN = rf"{_QUOTED}|(?P<gap>[^\S\t]+)|(?P<mark>[,;\t])|(?P<comment>(?<!\S)#.*)|"
_EDGE_TOKEN = re.compile(_TOKEN + r'(?P<word>[^\s,;"“][^\s,;]*)|(?P<open>.)')
_ARROW = "|".join(_ARROWS)
_RULE_TOKEN = re.compile(
    _TOKEN + rf'(?P<arrow>{_ARROW})|(?P<word>(?!["“])(?:(?!{_ARROW})[^\s,;])+)|(?P<open>.)'
)
# These name the columns in the order in which they are read.
_HEADERS = {("lower", "upper"), ("source", "target"), ("from", "to"), ("premise", "conclusion")}
_HEADER_WORD = re.compile(
    r"(?<![a-z])(lower|upper|source|target|from|to|src|dst|dest|parent|child|node|vertex|element"
    r"|before|after|predecessor|successor|prerequisite|task|depends|dependency|head|tail|smaller"
    r"|larger|greater|below|above|left|right|premise|conclusion|antecedent|consequent|lhs|rhs"
    r"|if|then|id|name|col|column)s?(?![a-z])"
)

Token = tuple[str, str]  # its kind and its text


class _Line(NamedTuple):
    place: str
    sides: list[list[Token]]  # split at arrows


def parse_edges(
    text: str, source: str, *, header: bool | None = None, separator: str | None = None
) -> tuple[list[list[str]], list[str]]:
    """The pairs and the lone elements of an edge list."""
    lines, mark = _prepare(text, source, _EDGE_TOKEN, header, separator)
    rows = [(line.place, _cells(line.place, line.sides[0], mark)) for line in lines]
    for place, cells in rows:
        if cells[2:] == ["{}"]:  # networkx writes an edge's attributes, even if it has none
            cells.pop()
        if len(cells) > 2:
            raise InputError(
                f"{place}: expected a pair or a lone element, but found {len(cells)} cells; quote "
                "a name with spaces, remove other columns, or give --separator or --header"
            )
    if separator is None and mark != " ":
        _refuse_mixed_spaces(lines, [cells for _, cells in rows], mark)
    if header is None:
        rows = _without_header(rows)
    return [row for _, row in rows if len(row) == 2], [row[0] for _, row in rows if len(row) == 1]


def parse_implications(
    text: str, source: str, *, header: bool | None = None, separator: str | None = None
) -> tuple[list[list[list[str]]], list[str]]:
    """The pairs of a premise and a conclusion, and the lone elements."""
    lines, mark = _prepare(text, source, _RULE_TOKEN, header, separator)
    rules, rows = {}, []
    for place, tokens in lines:
        sides = [_cells(place, side, mark) for side in tokens]
        if len(sides) > 2 or (len(sides) == 1 and len(sides[0]) > 1):
            raise InputError(
                f"{place}: expected one arrow, as in a b -> c d, or a lone element"
                + ("" if rows else "; if this line is a header, give --header")
            )
        if len(sides) == 2:
            rules[place] = sides
        rows.append((place, [name for side in sides for name in side]))
    if separator is None and mark != " ":
        _refuse_mixed_spaces(lines, [names for _, names in rows], mark)
    if header is None:
        rows = _without_header(rows)
    lone = [name for place, names in rows if place not in rules for name in names]
    return [rules[place] for place, _ in rows if place in rules], lone


def _prepare(
    text: str, source: str, pattern: re.Pattern[str], header: bool | None, separator: str | None
) -> tuple[list[_Line], str]:
    """The lines that have content, and their separator."""
    mark = None if separator is None else SEPARATORS[separator]
    if declared := re.match(r"sep=([,;\t])(?=\n)", text):  # Excel's convention
        mark, text = mark or declared[1], text[declared.end() :]
    lines = list(_lines(text, source, pattern))[bool(header) :]
    return lines, mark or _separator(lines)


def _lines(text: str, source: str, pattern: re.Pattern[str]) -> Iterator[_Line]:
    for number, line in enumerate(text.split("\n"), 1):
        place, sides = f"{source}:{number}", list[list[Token]]([[]])
        # Files that were joined end to end have a byte-order mark on a later line.
        for match in pattern.finditer(line.lstrip("\ufeff")):
            kind = match.lastgroup or ""
            if kind == "open":
                raise InputError(f"{place}: a quote is not closed on its line")
            if kind == "arrow":
                sides.append([])
            elif kind != "comment":
                sides[-1].append((kind, match[0]))
        sides = [_trimmed(side, ("gap", "mark")) for side in sides]
        if sides != [[]]:
            yield _Line(place, sides)


def _trimmed(tokens: list[Token], kinds: tuple[str, ...]) -> list[Token]:
    kept = [i for i, (kind, text) in enumerate(tokens) if kind not in kinds and text != "\t"]
    return tokens[kept[0] : kept[-1] + 1] if kept else []


def _separator(lines: list[_Line]) -> str:
    """The one that every line with any separator has. A tab beside another one is padding."""
    common, used = {",", ";", "\t"}, set[str]()
    for place, sides in lines:
        marks = {text for side in sides for kind, text in side if kind == "mark"}
        if any(re.search(r"[,;] *\t|\t *[,;]", "".join(t for _, t in side)) for side in sides):
            marks.discard("\t")
        if marks:
            common, used = common & marks, used | marks
            if not common:
                raise _unclear_separator(place, used)
    if not used:
        return " "
    if len(common) > 1:
        raise _unclear_separator(lines[0].place, common)
    return common.pop()


def _unclear_separator(place: str, marks: set[str]) -> InputError:
    names = " or ".join(name for name, mark in SEPARATORS.items() if mark in marks)
    return InputError(f"{place}: the separator could be {names}; use one, or give --separator")


def _cells(place: str, tokens: list[Token], mark: str) -> list[str]:
    cells: list[list[Token]] = [[]]
    for kind, text in tokens:
        if kind in ("gap", "mark") and (text == mark or (mark == " " and text.isspace())):
            cells.append([])
        else:
            cells[-1].append((kind, text))
    names = []
    for cell in filter(None, (_trimmed(cell, ("gap",)) for cell in cells)):
        if cell[0][0] != "quoted":
            names.append("".join(text for _, text in cell))
        elif len(cell) > 1:
            raise InputError(f"{place}: expected a separator after {clip(cell[0][1])}")
        elif name := cell[0][1][1:-1].replace('""', '"'):
            names.append(name)
    return names


def _refuse_mixed_spaces(lines: list[_Line], rows: list[list[str]], mark: str) -> None:
    """In a file with another separator, `a b` alone may be one name or two."""
    uses = Counter(name for row in rows for name in row)
    for place, sides in lines:
        for side in sides:
            kinds = {kind for kind, _ in side}
            if "gap" not in kinds or kinds & {"mark", "quoted"}:
                continue
            name = "".join(text for _, text in side)
            if (len(sides) == 1 and uses[name] == 1) or all(word in uses for word in name.split()):
                raise InputError(
                    f"{place}: {clip(name)} could be one name, several, or a title, since other "
                    f"lines are separated by {mark!r}; quote it, start a title with #, "
                    "or give --separator"
                )


def _without_header(rows: list[tuple[str, list[str]]]) -> list[tuple[str, list[str]]]:
    """A header's names occur nowhere else. Unless they are a usual pair, the user decides."""
    first = next((i for i, (_, names) in enumerate(rows) if len(names) > 1), None)
    if first is None:
        return rows
    place, names = rows[first]
    others = {name for _, row in rows[first + 1 :] for name in row}
    if tuple(name.casefold() for name in names) in _HEADERS and not others.intersection(names):
        if first:
            raise InputError(
                f"{rows[0][0]}: this line stands above what looks like a header; "
                "start a title with #, or give --no-header"
            )
        return rows[1:]
    again = next((at for at, row in rows[first + 1 :] if row == names), None)
    if again and tuple(name.casefold() for name in names) in _HEADERS:
        raise InputError(
            f"{again}: this looks like a second header; remove it, or give --no-header"
        )
    if not first and others and others.isdisjoint(names) and _stands_out(names, others):
        raise InputError(
            f"{place}: is {clip(', '.join(names))} a header? Its names occur nowhere else; "
            "give --header or --no-header"
        )
    return rows


def _stands_out(names: list[str], others: set[str]) -> bool:
    if any(_HEADER_WORD.search(name.casefold()) for name in names):
        return True
    traits = (
        lambda name: not any(map(str.isdigit, name)),
        lambda name: any(map(str.isalpha, name)),
        lambda name: len(name) > 1 and not name.isdigit(),
        lambda name: name[0].isupper(),
    )
    return any(all(map(trait, names)) and not any(map(trait, others)) for trait in traits)
