"""What `treedb changes` adds for C types: the exported symbols, and what BTF cannot show."""

import re
from typing import NamedTuple

from treedb.cli.output import note
from treedb.support.terminal import clip, printable
from treedb.types.changes.versions import Version

_C_NAME = re.compile(r"(?:struct|union|enum|typedef|function|variable) \w+")
_SHOWN = 20  # of each sort of change


class SymbolChange(NamedTuple):
    name: str
    old: str | None  # what the symbol was, or None if it was not exported
    new: str | None


def symbol_changes(old: Version, new: Version) -> list[SymbolChange]:
    before, after = (side.exports and side.exports() for side in (old, new))
    if before is None or after is None:
        if before is not after:
            lacking = clip((old if before is None else new).source, 200)
            note(f"{lacking} has no table of symbols, so the exported symbols are not compared")
        return []
    both = (SymbolChange(n, before.get(n), after.get(n)) for n in sorted({*before, *after}))
    return [change for change in both if change.old != change.new]


def symbols_named(changes: list[SymbolChange], name: str) -> list[SymbolChange]:
    """Those that `f`, `f@V1` or `function f` stands for."""
    bare = re.sub(r"^(?:function|variable) ", "", name)
    return [each for each in changes if bare in (each.name, each.name.partition("@")[0])]


def symbol_text(changes: list[SymbolChange], *, everything: bool) -> str:
    groups = {
        "removed": [f"{name}: {old}" for name, old, new in changes if new is None],
        "changed": [f"{name}: {old} -> {new}" for name, old, new in changes if old and new],
        "added": [f"{name}: {new}" for name, old, new in changes if old is None],
    }
    lines = ["Exported symbols"]
    for verb, group in groups.items():
        shown = group if everything else [clip(line, 200) for line in group[:_SHOWN]]
        lines += [f"  {verb} {line}" for line in shown]
        if hidden := len(group) - len(shown):
            lines.append(f"  ... {hidden:,} more {verb}; --all lists them")
    return "\n".join(map(printable, lines))


def note_blind_spots(old: Version, new: Version) -> None:
    """After "no changes". A snapshot of C types is known by names that are also their labels."""
    named = (name for name in new.names if _C_NAME.fullmatch(name))
    if old.exports or new.exports or any(new.names[name].label == name for name in named):
        note(
            "BTF does not show alignment, calling conventions or macros, and pahole's also lacks "
            "the dimensions of nested arrays and the types of global variables"
        )
