"""Edits as lines for a person. C types and schemas are told in their own terms."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from treedb.formats.terminal import clip
from treedb.store.tree import Tree
from treedb.types.causes import describe
from treedb.types.diff_text import Path, Step, path_text
from treedb.types.edits import TreeEdit

_MOST_SHIFTS = 3  # different distances that a line of moved members lists

Writer = Callable[[Tree], str]


def edit_lines(edits: Iterable[TreeEdit], old: Writer, new: Writer) -> list[str]:
    """A line for each edit, and then one for all the moved members of each C struct."""
    lines = []
    moves: dict[str, list[tuple[int, int, str]]] = {}
    for edit in edits:
        if offsets := _offsets(edit):
            member = edit.path.steps[-2].label
            moves.setdefault(place(edit.path, drop=2), []).append((*offsets, member))
            continue
        told = describe(edit, _with_members(old), _with_members(new))
        if told.old is None:
            lines.append(_line("added", place(edit.path), told.new))
        elif told.new is None:
            lines.append(_line("removed", place(edit.path), told.old))
        else:
            lines.append(_line("changed", place(edit.path), f"{told.old} -> {told.new}"))
    return lines + [_line("moved", where, _moved(sorted(run))) for where, run in moves.items()]


def place(path: Path, drop: int = 0) -> str:
    """A path less its last few steps, and less those that say nothing to the author of a type."""
    steps = path.steps[: len(path.steps) - drop]
    if path.length > len(path.steps):
        return path_text(steps, path.length - len(path.steps))
    first = steps[0].label if steps else ""
    kept: Sequence[Step] = steps
    if first in ("schema", "operation"):
        kept = [
            step
            for before, step in zip(steps, steps[1:], strict=False)
            if step.label != "schema" or before.label == "properties"
        ]
    elif first.partition(" ")[0] in ("struct", "union", "enum", "typedef", "function", "variable"):
        if " " in first:  # a member's children are its type, and then numbers with labels
            kept = [Step(step.label) for step in steps[1:] if step.label not in ("struct", "union")]
    return path_text(kept) if kept else ""


def _line(verb: str, where: str, what: str | None) -> str:
    if where and verb != "changed":
        return f"{verb:7} {what}  (in {where})"
    return f"{verb:7} {where}: {what}" if where else f"{verb:7} {what}"


def _number(tree: Tree | None) -> int | None:
    if tree is None or tree.children or len(tree.label) > 20:
        return None
    return int(tree.label) if tree.label.isascii() and tree.label.isdigit() else None


def _offsets(edit: TreeEdit) -> tuple[int, int] | None:
    """The old and the new offset, if the edit is that of `member(type, offset: N)`."""
    steps, old, new = edit.path.steps, _number(edit.old), _number(edit.new)
    if len(steps) < 3 or steps[-1] != Step("offset") or steps[-2].position != 1:
        return None
    return None if old is None or new is None else (old, new)


def _moved(run: list[tuple[int, int, str]]) -> str:
    old, new, first = run[0]
    if len(run) == 1:
        return f"{clip(first)} from offset {old} to {new}"
    shifts = [f"{shift:+}" for shift in sorted({new - old for old, new, _ in run})]
    by = " or ".join(shifts) if len(shifts) <= _MOST_SHIFTS else f"{shifts[0]} to {shifts[-1]}"
    return f"{len(run):,} members by {by} bytes, from {clip(first)} to {clip(run[-1][2])}"


def _with_members(write: Writer) -> Writer:
    def text(tree: Tree) -> str:
        parts = tree.children
        if tree.kind != "seq" or not 1 < len(parts) < 5 or parts[1].label != "offset":
            return write(tree)
        if any(len(part.children) != 1 or _number(part.children[0]) is None for part in parts[1:]):
            return write(tree)
        numbers = ", ".join(f"{clip(part.label)} {part.children[0].label}" for part in parts[1:])
        return f"{clip(tree.label)}: {write(parts[0])}, at {numbers}"

    return text
