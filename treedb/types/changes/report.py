"""The report of `treedb changes`, and its account of how a name reaches a cause."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain

from treedb.errors import NotFoundError
from treedb.store.tree import Tree
from treedb.support.terminal import clip, closest, listed, printable
from treedb.types.changes.causes import Comparison
from treedb.types.changes.edit_text import edit_lines, place
from treedb.types.short_text import Path

_MOST_CAUSES = 18
_MOST_EDITS = 6  # lines for a cause
_MOST_NAMES = 8  # in each list

Way = list[tuple[int, Path]]


def report(comparison: Comparison, *, everything: bool = False) -> str:
    """The causes, and then the other names. Unless `everything` is asked for, it is cut short."""
    lines, is_cut = [], False

    def some(items: Sequence[str], most: int, what: str) -> list[str]:
        nonlocal is_cut
        if everything or len(items) <= most + 1:
            return [f"  {item}" for item in items]
        is_cut = True
        return [f"  {item}" for item in (*items[:most], f"... {len(items) - most:,} more {what}")]

    def rank(pair: int) -> tuple[int, bool]:
        # Nothing contains a C function, and there are many, so they would bury a struct.
        return -comparison.affects[pair], comparison.walk.names[pair][0].startswith("function ")

    causes = sorted(comparison.affects, key=rank)
    shown = causes if everything else causes[:_MOST_CAUSES]
    for pair in shown:
        name, *others = _names(comparison, pair)
        affects = comparison.affects[pair]
        lines.append(name + (f"  (affects {affects:,})" if affects else ""))
        lines += some(_edits(comparison, pair), _MOST_EDITS, "edits")
        if others:
            is_cut |= len(others) > 2 and not everything
            lines.append(f"  the same for {listed(others, len(others) if everything else 2)}")
    lists = {
        "More causes": [name for pair in causes[len(shown) :] for name in _names(comparison, pair)],
        "Added": _without_parts(comparison.added, comparison.new, everything),
        "Removed": _without_parts(comparison.removed, comparison.old, everything),
        "Renamed": [printable(f"{old} -> {new}") for old, new in comparison.renamed],
        "Affected": list(map(printable, comparison.affected)) if everything else [],
    }
    for title, names in lists.items():
        if names:
            lines += ["", title, *some(names, _MOST_NAMES, "names")]
    if not lines:
        return "no changes"
    lines += ["", _summary(comparison)]
    if is_cut or len(shown) < len(causes):
        lines.append("--all shows everything, and --why NAME how a name reaches its cause.")
    return "\n".join(lines).lstrip("\n")


def _without_parts(names: list[str], side: Mapping[str, Tree], everything: bool) -> list[str]:
    """Sorted names, less the parameters, bodies and responses of the operations among them."""
    kept, operation = [], None
    for name in names:
        if everything or operation is None or not name.startswith(operation):
            kept.append(printable(name))
            operation = name + " " if side[name].label == "operation" else None
    return kept


def _summary(comparison: Comparison) -> str:
    causes = sum(len(comparison.walk.names[pair]) for pair in comparison.affects)
    counts = {
        "cause" if causes == 1 else "causes": causes,
        "affected": len(comparison.affected),
        "added": len(comparison.added),
        "removed": len(comparison.removed),
        "renamed": len(comparison.renamed),
    }
    return ", ".join(f"{count:,} {what}" for what, count in counts.items() if count)


def _names(comparison: Comparison, pair: int) -> list[str]:
    """Shortest first, which puts a model before the responses that are that model."""
    return [printable(name) for name in sorted(comparison.walk.names[pair], key=len)]


def _edits(comparison: Comparison, pair: int) -> list[str]:
    return edit_lines(comparison.walk.edits(pair), *comparison.writers(pair))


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
    blocks: list[str] = []
    others = []
    for way in all_ways:
        cause = way[-1][0] if way else root
        if blocks and not everything:
            others.append(_names(comparison, cause)[0])
            continue
        lines = [printable(name)]
        lines += [
            f"  has {_names(comparison, pair)[0]}" + (f"  (at {at})" if (at := place(path)) else "")
            for pair, path in way
        ]
        lines[-1] += ", a cause:"
        indent = "    " if way else "  "
        blocks.append("\n".join(lines + [indent + line for line in _edits(comparison, cause)]))
    if others:
        blocks.append(f"It also reaches {listed(others)}. --all shows the way to each.")
    return "\n\n".join(blocks)
