"""Edge lists and implication files, as people and spreadsheets save them."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from treedb.errors import InputError
from treedb.support.terminal import clip, quote

SEPARATORS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " "}

_ARROWS = ("->", "-->", "=>", "==>", "→", "⇒", "⟶")
QUOTED = r'(?P<quoted>"(?:[^"]|"")*+"|“[^”]*”)'
TOKEN_START = rf"{QUOTED}|(?P<gap>[^\S\t]+)|(?P<mark>[,;\t])|(?P<comment>(?<!\S)#.*)|"
_EDGE_TOKEN = re.compile(TOKEN_START + r'(?P<word>[^\s,;"“][^\s,;]*)|(?P<open>.)')
_ARROW = "|".join(_ARROWS)
_RULE_TOKEN = re.compile(
    TOKEN_START + rf'(?P<arrow>{_ARROW})|(?P<word>(?!["“])(?:(?!{_ARROW})[^\s,;])+)|(?P<open>.)'
)
# These name the columns in the order in which they are read.
_HEADERS = (("lower", "upper"), ("source", "target"), ("from", "to"), ("premise", "conclusion"))
_HEADER_WORD = re.compile(
    r"(?<![a-z])(lower|upper|source|target|from|to|src|dst|dest|parent|child|node|vertex|element"
    r"|before|after|predecessor|successor|prerequisite|task|depends|dependency|head|tail|smaller"
    r"|larger|greater|below|above|left|right|premise|conclusion|antecedent|consequent|lhs|rhs"
    r"|if|then|id|name|col|column)s?(?![a-z])"
)
_JOINED_PAIR = re.compile(rf"[^<>]+?({_ARROW}|<-|--|[<>≤≥←])[^<>]+")
_CONNECTIVES = {"&", "&&", "∧", "^", "+", "|", "||", "{}", "∅"}

_BLANK = ("gap", "mark")

Token = tuple[str, str]  # its kind and its text
Rows = list[tuple[str, list[str]]]  # the place and the names of each line


class _Line(NamedTuple):
    place: str
    sides: list[list[Token]]  # split at arrows


def parse_edges(
    text: str, source: str, *, header: bool | None = None, separator: str | None = None
) -> tuple[list[list[str]], list[str]]:
    """The pairs and the lone elements of an edge list."""
    lines, mark = _prepare(text, source, _EDGE_TOKEN, separator)
    rows = [(line.place, _cells(line.place, line.sides[0], mark)) for line in lines]
    if header is not False and (chosen := _named_columns(rows, header)) is not None:
        rows, lines, header = chosen, lines[1:], False
    elif header:
        lines, mark = _prepare(text, source, _EDGE_TOKEN, separator, skip=1)
        rows = [(line.place, _cells(line.place, line.sides[0], mark)) for line in lines]
    rows = [(place, list(filter(None, cells))) for place, cells in rows]
    for place, cells in rows:
        if cells[2:] == ["{}"]:  # networkx writes an edge's attributes, even if it has none
            cells.pop()
        if len(cells) > 2:
            raise InputError(
                f"{place}: expected a pair or a lone element, but found {len(cells)} cells; quote "
                "a name with spaces, give --separator or --header, or head two of the columns "
                "with source and target"
            )
    if separator is None and mark != " ":
        _refuse_mixed_spaces(lines, mark)
    if header is None:
        rows = _without_header(rows)
    check_names(rows, source)
    lone = [row[0] for _, row in rows if len(row) == 1]
    if separator is None:
        refuse_notation(rows, lines, set(filter(_JOINED_PAIR.fullmatch, lone)))
    return [row for _, row in rows if len(row) == 2], lone


def parse_implications(
    text: str, source: str, *, header: bool | None = None, separator: str | None = None
) -> tuple[list[list[list[str]]], list[str]]:
    """The pairs of a premise and a conclusion, and the lone elements."""
    lines, mark = _prepare(text, source, _RULE_TOKEN, separator, skip=int(bool(header)))
    rules = {}
    rows: Rows = []
    for place, tokens in lines:
        sides = [list(filter(None, _cells(place, side, mark))) for side in tokens]
        if len(sides) > 2 or (len(sides) == 1 and len(sides[0]) > 1):
            raise InputError(
                f"{place}: expected one arrow, as in a b -> c d, or a lone element"
                + ("" if rows else "; if this line is a header, give --header")
            )
        if len(sides) == 2:
            rules[place] = sides
        rows.append((place, [name for side in sides for name in side]))
    if separator is None and mark != " ":
        _refuse_mixed_spaces(lines, mark)
    if header is None:
        rows = _without_header(rows)
    check_names(rows, source)
    if separator is None:
        refuse_notation(rows, lines, _CONNECTIVES)
    lone = [name for place, names in rows if place not in rules for name in names]
    return [rules[place] for place, _ in rows if place in rules], lone


def _prepare(
    text: str, source: str, pattern: re.Pattern[str], separator: str | None, skip: int = 0
) -> tuple[list[_Line], str]:
    """The lines that have content, and their separator."""
    mark = None if separator is None else SEPARATORS[separator]
    if declared := re.match(r"sep=([,;\t])(?=\n)", text):  # Excel's convention
        mark, text = mark or declared[1], text[declared.end() :]
    lines = list(split_lines(text, source, pattern))[skip:]
    if mark is None:
        # At the end of a line a mark separates nothing, so it is no evidence.
        bare = [_Line(at, [_trimmed(side, _BLANK) for side in sides]) for at, sides in lines]
        if (mark := _separator(bare)) == " ":
            lines = bare
    return lines, mark


def split_lines(text: str, source: str, pattern: re.Pattern[str]) -> Iterator[_Line]:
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
            elif re.match(r"#[^\s#]", match[0]) and _awaits_name(sides):
                raise InputError(
                    f"{place}: {clip(match[0])} could be a name or a comment; "
                    "quote it, or put a space after the #"
                )
        if len(sides) > 1 or _trimmed(sides[0], _BLANK):
            yield _Line(place, sides)


def _awaits_name(sides: list[list[Token]]) -> bool:
    """Whether the line so far is the first half of a pair or of an implication."""
    names = _trimmed(sides[-1], _BLANK)
    return not names if len(sides) > 1 else len(names) == 1


def _trimmed(tokens: list[Token], kinds: tuple[str, ...]) -> list[Token]:
    if tokens and tokens[0][0] == tokens[-1][0] == "word":
        return tokens
    kept = [i for i, (kind, text) in enumerate(tokens) if kind not in kinds and text != "\t"]
    return tokens[kept[0] : kept[-1] + 1] if kept else []


def _separator(lines: list[_Line]) -> str:
    """The one that every line with any separator has. A tab beside another one is padding."""
    common, used = {",", ";", "\t"}, set[str]()
    for place, sides in lines:
        marks = {text for side in sides for kind, text in side if kind == "mark"}
        if "\t" in marks and any(
            re.search(r"[,;] *\t|\t *[,;]", "".join(t for _, t in side)) for side in sides
        ):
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
    """The text of each cell, empty ones too, unless spaces separate them."""
    cells: list[list[Token]] = [[]]
    for kind, text in tokens:
        if kind in ("gap", "mark") and (text == mark or (mark == " " and text.isspace())):
            cells.append([])
        else:
            cells[-1].append((kind, text))
    names = []
    for cell in (_trimmed(cell, ("gap",)) for cell in cells):
        if not cell or cell[0][0] != "quoted":
            names.append("".join(text for _, text in cell))
        elif len(cell) > 1:
            raise InputError(f"{place}: expected a separator after {clip(cell[0][1])}")
        else:
            names.append(unquoted(cell[0][1]))
    return list(filter(None, names)) if mark == " " else names


def unquoted(text: str) -> str:
    return text[1:-1].replace('""', '"')


def usual_columns(titles: list[str]) -> list[int]:
    """Where a row has a usual pair of column titles, if it has one."""
    words = [title.casefold() for title in titles]
    pair = next((pair for pair in _HEADERS if set(pair) <= set(words)), ())
    return [words.index(word) for word in pair]


def _named_columns(rows: Rows, header: bool | None) -> Rows | None:
    """The two columns that the first row names with a usual pair of words, if it does."""
    titles = rows[0][1] if rows else []
    if not (columns := usual_columns(titles)):
        return None
    chosen = []
    for place, cells in rows[1:]:
        if any(cells[len(titles) :]):
            raise InputError(
                f"{place}: more cells than the header has; quote a name with a separator"
            )
        chosen.append((place, [cells[i] for i in columns if i < len(cells)]))
    names = [titles[i] for i in columns]
    for place, cells in chosen:
        if cells == names:
            raise InputError(
                f"{place}: this looks like a second header; remove it, or give --no-header"
            )
        if not header and set(cells) & set(names):
            raise InputError(
                f"{rows[0][0]}: is this a header? It looks like one, but {place} has one of its "
                "names; give --header or --no-header"
            )
    return chosen


def check_names(rows: Rows, source: str) -> None:
    spellings: dict[str, str] = {}
    for place, names in rows:
        for name in names:
            if spellings.setdefault(unicodedata.normalize("NFC", name), name) != name:
                raise InputError(
                    f"{place}: {clip(quote(name))} looks like an earlier name, but its accents "
                    "are encoded in another way; save the file in one Unicode form, such as NFC"
                )
    if not spellings:
        raise InputError(f"{source} names no element")


def refuse_notation(rows: Rows, lines: list[_Line], signs: set[str]) -> None:
    """`(1, 2)`, `a<b` and `a & b -> c` would read as other names, and give a wrong answer."""
    names = {name for _, row in rows for name in row}
    doubtful = (names & signs) | set(filter(_is_unbalanced, names))
    if not doubtful:
        return
    tokens = (token for _, sides in lines for side in sides for token in side)
    doubtful -= {unquoted(text) for kind, text in tokens if kind == "quoted"}
    for place, row in rows:
        for name in filter(doubtful.__contains__, row):
            raise InputError(
                f"{place}: {clip(quote(name))} looks like notation, not like a name; write "
                "names without brackets or signs between them, quote it, or give --separator"
            )


def _is_unbalanced(name: str) -> bool:
    at_edge = name[0] in "([{" or name[-1] in ")]}"
    return at_edge and list(map(name.count, "([{")) != list(map(name.count, ")]}"))


def _refuse_mixed_spaces(lines: list[_Line], mark: str) -> None:
    """In a file with another separator, `a b` is one name only if some line shows that."""
    sure: set[str] = set()
    doubtful = []
    for place, sides in lines:
        for side in sides:
            names = _cells(place, side, mark)
            kinds = {kind for kind, _ in _trimmed(side, ("gap",))}
            if "gap" in kinds and len(names) == 1 and "quoted" not in kinds:
                doubtful.append((place, names[0]))
            else:
                sure.update(names)
    for place, name in doubtful:
        if name not in sure:
            raise InputError(
                f"{place}: {clip(name)} could be one name, several, or a title, since other "
                f"lines are separated by {mark!r}; quote it, start a title with #, "
                "or give --separator"
            )


def _without_header(rows: Rows) -> Rows:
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
