"""From a file to a closure system, with a warning or an error where it might be misread."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

from treedb.enumerators.closure import ClosedSets, ConnectedSubtrees, Ideals, Intents
from treedb.enumerators.closure.systems import System
from treedb.errors import InputError
from treedb.formats.closure.chains import SIGN, has_chain, parse_chains
from treedb.formats.closure.contexts import parse_context
from treedb.formats.closure.graph_formats import CONTEXT, DIGRAPH6, certain_format, likely_format
from treedb.formats.closure.relations import QUOTED, parse_edges, parse_implications, unquoted
from treedb.formats.files import extension
from treedb.support.terminal import clip

_BY_EXTENSION = {"cxt": CONTEXT, "d6": DIGRAPH6, "g6": "graph6", "s6": "sparse6"}
_READS = {
    Ideals: "ideals reads one 'lower upper' or 'a < b < c' a line, or digraph6",
    ClosedSets: "closed-sets reads one 'a b -> c d' a line, or a formal context (cxt)",
    ConnectedSubtrees: "connected-subtrees reads one pair of vertices a line",
}
# Names that are more likely notation than names, and what to say of them.
_SIGNED = {
    Ideals: (
        rf"[^<>]+?(?:{SIGN})[^<>]*|(?:{SIGN})[^<>]+",
        "to give an order with signs, write one chain a line, as in a < b < c",
    ),
    ClosedSets: (r"[!~¬].*|(?i:not(?: .*)?)", "implications have no negation"),
}
_NUMBER = re.compile(r"[-+]?(?:[0-9]++(?:[.,][0-9]*+)?|\.[0-9]++)(?:[eE][-+][0-9]{1,3})?")


def parse_system(
    kind: Any,
    text: str,
    source: str,
    warn: Callable[[str], None],
    *,
    header: bool | None = None,
    separator: str | None = None,
) -> System:
    """A system of one of the three kinds. A separator says that the text is in no other format."""
    found = None if separator else certain_format(text)
    given: list[Any] = []
    if found is None:
        parse = parse_implications if kind is ClosedSets else parse_edges
        try:
            if kind is Ideals and not separator and has_chain(text):
                given, lone = parse_chains(text, source, header=header)
            else:
                given, lone = parse(text, source, header=header, separator=separator)
        except InputError as error:
            found = certain_format(text) or _guess(text, source)
            if found is None:
                raise
            if separator or not _is_read(kind, found):
                raise InputError(f"{error}\n{_not_read(kind, found, source)}") from None
        else:
            found = None if given or separator else _guess(text, source)
    if found is None:
        _warn_of_lines(kind, given, source, warn)
    elif not _is_read(kind, found):
        raise InputError(f"{_not_read(kind, found, source)}. If it is that, give --separator")
    elif kind is Ideals:
        given, lone = _parse_poset(text, source)
    else:
        kind, (given, lone) = Intents, parse_context(text, source)
    try:
        system: System = kind(given, lone)
    except InputError as error:
        hint = ""
        if kind is ConnectedSubtrees and header is None and given[1:]:
            apart = set(given[0]).isdisjoint(name for pair in given[1:] for name in pair)
            hint = "; if the first row is a header, give --header" if apart else ""
        raise InputError(f"{source}: {error}{hint}") from None
    if found is None:
        _warn_of_numbers(system.elements, source, warn)
        _warn_of_colons(system.elements, source, warn)
        if not separator:
            _warn_of_signs(kind, system.elements, text, source, warn)
    return system


def _guess(text: str, source: str) -> str | None:
    return _BY_EXTENSION.get(extension(source)) or likely_format(text)


def _is_read(kind: Any, found: str) -> bool:
    return (kind, found) in ((Ideals, DIGRAPH6), (ClosedSets, CONTEXT))


def _not_read(kind: Any, found: str, source: str) -> str:
    if _is_read(kind, found):
        return f"{source} looks like {found}, which is read without --separator"
    return f"{source} looks like {found}, but {_READS[kind]}"


def _parse_poset(text: str, source: str) -> tuple[list[Any], list[str]]:
    """One line of digraph6, whose arcs point upward."""
    from treedb.formats.digraph6 import HEADER, parse_arcs  # slow to import, and seldom needed

    lines = text.replace(HEADER, "").split()
    try:
        if not lines:
            raise InputError("this digraph6 holds no graph")
        if lines[1:]:
            raise InputError(
                f"this digraph6 holds {len(lines):,} graphs, and a poset is one; "
                "give one line, as with: sed -n 1p FILE | treedb enumerate ideals -"
            )
        n, arcs = parse_arcs(lines[0])
        return [(str(low), str(high)) for low, high in arcs], list(map(str, range(n)))
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _warn_of_lines(kind: Any, given: list[Any], source: str, warn: Callable[[str], None]) -> None:
    if not given:
        what = "an implication" if kind is ClosedSets else "a pair"
        warn(f"{source}: no line is {what}, so each is a lone element; {_READS[kind]}")
    elif kind is not ClosedSets and given[1:]:
        crosses = len(given) > 2 and all(upper == "X" for _, upper in given[1:])
        if crosses or all({*pair} <= {"0", "1"} for pair in given):
            warn(f"{source} looks like a 0/1 matrix or a table of crosses, but is read as pairs")


def _warn_of_colons(names: Iterable[str], source: str, warn: Callable[[str], None]) -> None:
    """An adjacency list or a Makefile with one name after each colon reads as pairs."""
    known = dict.fromkeys(names)
    if name := next((name for name in known if name[-1] == ":" and name[:-1] in known), None):
        warn(
            f"{source}: '{clip(name)}' and '{clip(name[:-1])}' are two elements; "
            "if the colon only parts a pair, remove it"
        )


def _warn_of_signs(
    kind: Any, names: Iterable[str], text: str, source: str, warn: Callable[[str], None]
) -> None:
    pattern, advice = _SIGNED.get(kind, ("(?!)", ""))
    signed = list(filter(re.compile(pattern).fullmatch, names))
    quoted = set(map(unquoted, re.findall(QUOTED, text))) if signed else set()
    if name := next((name for name in signed if name not in quoted), None):
        warn(f"{source}: '{clip(name)}' is read as the name of an element; {advice}")


def _warn_of_numbers(names: Iterable[str], source: str, warn: Callable[[str], None]) -> None:
    first: dict[Decimal, str] = {}
    twins = [
        (other, name)
        for name in filter(_NUMBER.fullmatch, names)
        if (other := first.setdefault(Decimal(name.replace(",", ".")), name)) != name
    ]
    if twins:
        more = f" (and {len(twins) - 1:,} more like them)" if twins[1:] else ""
        warn(
            f"{source}: {clip(twins[0][0])} and {clip(twins[0][1])} are one number but two "
            f"elements{more}; if they are meant as one, spell them alike"
        )
