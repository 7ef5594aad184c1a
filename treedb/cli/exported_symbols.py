"""What `treedb changes` adds for C types: the exported symbols, and what BTF cannot show."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from treedb.support.terminal import clip, printable

BLIND_SPOTS = (
    "BTF does not show alignment, calling conventions or macros, and pahole's also lacks the "
    "dimensions of nested arrays and the types of global variables"
)
_SHOWN = 20  # of each sort of change


class SymbolChange(NamedTuple):
    name: str
    old: str | None  # what the symbol was, or None if it was not exported
    new: str | None


def symbol_changes(old: Mapping[str, str], new: Mapping[str, str]) -> list[SymbolChange]:
    both = (SymbolChange(name, old.get(name), new.get(name)) for name in sorted({*old, *new}))
    return [change for change in both if change.old != change.new]


def symbol_lines(changes: list[SymbolChange], *, everything: bool) -> Iterator[str]:
    groups = {
        "removed": [f"{name}: {old}" for name, old, new in changes if new is None],
        "changed": [f"{name}: {old} -> {new}" for name, old, new in changes if old and new],
        "added": [f"{name}: {new}" for name, old, new in changes if old is None],
    }
    if changes:
        yield "exported symbols"
    for verb, lines in groups.items():
        shown = lines if everything else lines[:_SHOWN]
        for line in shown:
            yield f"  {verb} {printable(line) if everything else clip(line, 200)}"
        if hidden := len(lines) - len(shown):
            yield f"  and {hidden:,} more {verb}; --all lists them"
