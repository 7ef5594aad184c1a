"""The report of `treedb changes`, and its account of how a name reaches a cause."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence, Sized
from functools import cached_property
from itertools import chain

from treedb.errors import NotFoundError
from treedb.support.terminal import clip, closest, listed, printable
from treedb.types.changes.api_trees import (
    is_api,
    is_plain,
    operation_parts,
    operations,
    type_names,
)
from treedb.types.changes.causes import Comparison
from treedb.types.changes.edit_text import edit_lines, place
from treedb.types.changes.schema_edit_text import schema_edit_lines
from treedb.types.changes.schema_text import SchemaText
from treedb.types.short_text import Path

_MOST_CAUSES = 18
_MOST_EDITS = 6  # lines for a cause
_MOST_NAMES = 8  # in each list
_MOST_GONE = 40  # operations that were removed or moved, which a client must hear of

LISTED_FIRST = ("Removed operations", "Moved operations")

Way = list[tuple[int, Path]]


class CauseText:
    """Writes the names and the edits of a comparison's pairs."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        self.parts = operation_parts(comparison.old) | operation_parts(comparison.new)
        self._has_operations = bool(operations(comparison.new))

    @cached_property
    def _schemas(self) -> tuple[SchemaText, SchemaText]:
        old, new = self._comparison.old, self._comparison.new
        return SchemaText(type_names(old)), SchemaText(type_names(new))

    def ranked(self) -> list[int]:
        """Nothing contains a C function, and there are many, so they would bury a struct."""
        affects, names = self._comparison.affects, self._comparison.walk.names
        return sorted(affects, key=lambda at: (-affects[at], names[at][0].startswith("function ")))

    def names(self, pair: int, *, everything: bool = False) -> list[str]:
        """A model stands for the bodies and responses that are that model."""
        walk = self._comparison.walk
        names = sorted(walk.names[pair], key=lambda name: (name in self.parts, len(name)))
        if not (everything or names[0] in self.parts or is_plain(walk.pairs[pair][1])):
            names = [name for name in names if name not in self.parts]
        return list(map(printable, names))

    def edits(self, pair: int) -> list[str]:
        walk = self._comparison.walk
        if not (self._has_operations or any(map(is_api, walk.pairs[pair]))):
            return edit_lines(walk.edits(pair), *self._comparison.writers(pair))
        lines = schema_edit_lines(walk.edits(pair), *self._schemas)
        # A long list is cut short, and additions are what a client can best do without.
        return sorted(lines, key=lambda line: len(lines) > _MOST_EDITS and line.startswith("added"))


def report(comparison: Comparison, *, everything: bool = False) -> str:
    """The operations that are gone, the causes, and the other names, cut short if they are many."""
    text, is_cut = CauseText(comparison), False

    def some(items: Sequence[str], most: int, what: str) -> list[str]:
        nonlocal is_cut
        if everything or len(items) <= most + 1:
            return [f"  {item}" for item in items]
        is_cut = True
        return [f"  {item}" for item in (*items[:most], f"... {len(items) - most:,} more {what}")]

    def sections(lists: Mapping[str, Sequence[str]], most: int) -> list[list[str]]:
        return [[title, *some(names, most, "names")] for title, names in lists.items() if names]

    causes = text.ranked()
    shown = causes if everything else causes[:_MOST_CAUSES]
    old_names = {printable(new): printable(old) for old, new in comparison.renamed}
    lines = []
    for pair in shown:
        name, *others = text.names(pair, everything=everything)
        notes = [f"was {old_names[name]}"] if name in old_names else []
        notes += [f"affects {affects:,}"] if (affects := comparison.affects[pair]) else []
        lines.append(f"{name}  ({', '.join(notes)})" if notes else name)
        lines += some(text.edits(pair), _MOST_EDITS, "edits")
        if others:
            is_cut |= len(others) > 2 and not everything
            lines.append(f"  the same for {listed(others, len(others) if everything else 2)}")
    lists = name_lists(comparison, text.parts)
    first = {title: lists[title] for title in LISTED_FIRST}
    last = {
        "More causes": [text.names(pair)[0] for pair in causes[len(shown) :]],
        **{title: names for title, names in lists.items() if title not in first},
        "Affected": list(map(printable, comparison.affected)) if everything else [],
    }
    blocks = [*sections(first, _MOST_GONE), lines, *sections(last, _MOST_NAMES)]
    if not any(blocks):
        return "no changes"
    counts: dict[str, Sized] = {
        "cause" if len(causes) == 1 else "causes": causes,
        "affected": comparison.affected,
        "added": lists["Added operations"] + lists["Added"],
        "removed": lists["Removed operations"] + lists["Removed"],
        "moved": lists["Moved operations"],
        "renamed": lists["Renamed"],
    }
    end = [", ".join(f"{len(each):,} {what}" for what, each in counts.items() if each)]
    if is_cut or len(shown) < len(causes):
        end.append("--all shows everything, and --why NAME how a name reaches its cause.")
    return "\n\n".join("\n".join(block) for block in (*blocks, end) if block)


def name_lists(comparison: Comparison, parts: Mapping[str, str]) -> dict[str, list[str]]:
    """The lines for the names that came, went or were renamed, under their titles."""
    removed_operations, removed = _listed(comparison, parts, [*zip(comparison.removed)])
    added_operations, added = _listed(comparison, parts, [*zip(comparison.added)])
    moved, renamed = _listed(comparison, parts, comparison.renamed)
    return {
        "Removed operations": removed_operations,
        "Moved operations": moved,
        "Added operations": added_operations,
        "Added": added,
        "Removed": removed,
        "Renamed": renamed,
    }


def _listed(
    comparison: Comparison, parts: Mapping[str, str], rows: Sequence[tuple[str, ...]]
) -> tuple[list[str], list[str]]:
    """The lines for the operations, by path, and for the other names. A row is a name or a rename.

    A parameter, body or response is left out, since the line of its operation tells of it.
    """
    old, new = comparison.old, comparison.new
    endpoints = operations({name: old.get(name) or new[name] for name, *_ in rows})
    paths, others = [], []
    for row in rows:
        name, line = row[0], printable(" -> ".join(row))
        if name in endpoints:
            paths.append(line)
        elif name not in parts or old.get(parts[name]) == new.get(parts[name]):
            others.append(line)
    return sorted(paths, key=lambda line: line.partition(" ")[2]), others


def ways(comparison: Comparison, name: str) -> tuple[int, Iterator[Way]] | None:
    """A name's pair and its ways to the causes, or None if it does not have two trees."""
    if name not in comparison.old and name not in comparison.new:
        near = (n for n in chain(comparison.old, comparison.new) if abs(len(n) - len(name)) < 10)
        tagged = [n for n in comparison.new if n.partition(" ")[2] == name]
        guess = min(tagged, default=None) or closest(name, near)
        hint = f" (did you mean {clip(guess)}?)" if guess else ""
        raise NotFoundError(f"neither side has the name {clip(name)}{hint}")
    for pair, names in enumerate(comparison.walk.names):
        if name in names:
            return pair, comparison.walk.ways(pair)
    return None


def fate(comparison: Comparison, name: str) -> str:
    """What became of a name that does not have two trees."""
    if name in comparison.walk.c_names.fates:
        return comparison.walk.c_names.fates[name]
    if any(name in names for names in comparison.renamed):
        return "renamed"
    if name not in comparison.old:
        return "added"
    return "unchanged" if name in comparison.new else "removed"


def why(comparison: Comparison, name: str, *, everything: bool = False) -> str:
    """The way to the nearest cause with its edits, and the other causes that the name reaches."""
    if (found := ways(comparison, name)) is None:
        renames = [f": {old} -> {new}" for old, new in comparison.renamed if name in (old, new)]
        return printable(f"{name} is {fate(comparison, name)}{''.join(renames)}")
    root, all_ways = found
    text = CauseText(comparison)
    blocks: list[str] = []
    others = []
    for way in all_ways:
        cause = way[-1][0] if way else root
        if blocks and not everything:
            others.append(text.names(cause)[0])
            continue
        lines = [printable(name)]
        lines += [
            f"  has {text.names(pair)[0]}" + (f"  (at {at})" if (at := place(path)) else "")
            for pair, path in way
        ]
        lines[-1] += ", a cause:"
        indent = "    " if way else "  "
        blocks.append("\n".join(lines + [indent + line for line in text.edits(cause)]))
    if others:
        blocks.append(f"It also reaches {listed(others)}. --all shows the way to each.")
    return "\n\n".join(blocks)
