"""Edits as lines for a person. C types are told in their own terms."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from itertools import pairwise

from treedb.store.tree import Tree
from treedb.support.terminal import clip, listed
from treedb.types.changes.causes import describe
from treedb.types.changes.edits import TreeEdit
from treedb.types.changes.repeated_c_names import DEFINITIONS
from treedb.types.short_text import PATH_END, BranchStep, Path, Step, label_text, path_text

_MOST_SHIFTS = 3  # different distances that a line of moved members lists
_MOST_WRAPPERS = 8
_MOST_PARTS = 8  # parameters or members that tell which definition is meant
_C_NAME = re.compile("(?:struct|union|enum|typedef|function|variable) ")
_C_WRAPPERS = {"pointer": " *", "const": " const", "volatile": " volatile", "restrict": " restrict"}

Writer = Callable[[Tree], str]


def edit_lines(edits: Iterable[TreeEdit], old: Writer, new: Writer) -> list[str]:
    """A line for each edit, and then one for all the moved members of each C struct."""
    lines = []
    c_lines: set[str] = set()  # several paths may lead to one place in a C type
    moves: dict[str, set[tuple[int, int, str]]] = {}
    for edit in edits:
        if offsets := _offsets(edit):
            member = edit.path.steps[-2].label
            moves.setdefault(place(edit.path, drop=2), set()).add((*offsets, member))
            continue
        if line := _definition_line(edit, old, new):
            lines.append(line)
            continue
        if is_c := any(_C_NAME.match(step.label) for step in edit.path.steps):
            told = describe(edit, partial(_c_part, write=old), partial(_c_part, write=new))
            if told.old == told.new:  # as for two definitions of one tag
                told = describe(edit, old, new)
        elif edit.old is None or edit.new is None:
            told = describe(edit, partial(_member, write=old), partial(_member, write=new))
        else:
            told = describe(edit, old, new)
        if told.old is None:
            line = edit_line("added", place(edit.path), told.new)
        elif told.new is None:
            line = edit_line("removed", place(edit.path), told.old)
        else:
            line = edit_line("changed", place(edit.path), f"{told.old} -> {told.new}")
        if line not in c_lines:
            lines.append(line)
        if is_c:
            c_lines.add(line)
    return lines + [edit_line("moved", where, _moved(sorted(run))) for where, run in moves.items()]


def _definition_line(edit: TreeEdit, old: Writer, new: Writer) -> str | None:
    """The line for an edit to the list of a C name's definitions."""
    if edit.old and edit.new:
        is_list = edit.old.label == edit.new.label == DEFINITIONS and edit.old.kind == edit.new.kind
        return "changed the order of the definitions" if is_list and not edit.path.length else None
    verb, tree, write = ("removed", edit.old, old) if edit.old else ("added", edit.new, new)
    label, position = edit.path.steps[-1]
    if (
        tree is None
        or label != DEFINITIONS
        or not isinstance(position, int)
        or not _C_NAME.match(tree.label)
    ):
        return None
    parts = {part.label: part for part in tree.children}
    if tree.label.startswith("function "):
        types = {at: _c_type(p.children[0], write) for at, p in parts.items() if p.children}
        shown = [types[f"arg{i}"] for i in range(1, len(types)) if f"arg{i}" in types]
        shown += ["..."] * ("variadic" in parts)
        text = f"{types.get('returns')} ({listed(shown, _MOST_PARTS)})"
    elif tree.kind == "seq" and parts:
        text = _c_type(tree.children[0], write)
    else:
        members = [clip(member) for member in sorted(parts.keys() - {"sizeof"})]
        text = "{" + listed(members, _MOST_PARTS) + "}"
    return edit_line(verb, "", f"definition #{position + 1}: {text}")


def place(path: Path, drop: int = 0) -> str:
    """A path less its last few steps, and less those that say nothing to the author of a type."""
    steps = path.steps[: len(path.steps) - drop]
    left_out = path.length - len(path.steps)
    # In C a place is known by the nearest named type above it, however that was reached.
    first = PATH_END if left_out else 0
    for start in reversed(range(first, len(steps))):
        if _C_NAME.match(steps[start].label):
            # A member's children are its type and then labelled numbers, so positions add nothing.
            below = [step.label for step in steps[start + 1 :]]
            labels = [clip(label) for label in below if label not in ("struct", "union")]
            owner = [clip(steps[start].label, 200)] if start else []
            return ", ".join(filter(None, [*owner, ".".join(labels)]))
    if left_out:
        return path_text(steps, left_out)
    kept: Sequence[Step | BranchStep] = steps
    if steps and steps[0].label in ("schema", "operation"):
        kept = [b for a, b in pairwise(steps) if b.label != "schema" or a.label == "properties"]
    return path_text(kept) if kept else ""


def edit_line(verb: str, where: str, what: str | None) -> str:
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


def _member(tree: Tree, write: Writer) -> str:
    """A child that came or went. A field is written as it would be inside its record."""
    if len(tree.children) == 1 and tree.kind == "seq":
        text = write(tree)
        if text.startswith(label_text(tree.label) + "("):
            return f"{label_text(tree.label)}: {write(tree.children[0])}"
    return write(tree)


def _c_part(tree: Tree, write: Writer) -> str:
    """A member, parameter or type of a C definition."""
    label, parts = clip(tree.label), tree.children
    if tree.kind != "seq" or not parts or label in _C_WRAPPERS or _C_NAME.match(label):
        return _c_type(tree, write)
    if label == "array" and len(parts) == 2 and parts[1].label == "length":
        return _c_type(tree, write)
    numbers = [part for part in parts[1:4] if len(part.children) == 1]
    if len(numbers) < len(parts) - 1:
        return write(tree)
    at = ", ".join(f"{clip(part.label)} {clip(part.children[0].label)}" for part in numbers)
    return f"{label}: {_c_type(parts[0], write)}" + (f", at {at}" if at else "")


def _c_type(tree: Tree, write: Writer) -> str:
    """Read from right to left, as in `char const *`."""
    after = ""
    for _ in range(_MOST_WRAPPERS):
        parts = tree.children
        if tree.label in _C_WRAPPERS and len(parts) == 1:
            # A compiler may qualify both an array and its elements, which C says once.
            if tree.label == "pointer" or _C_WRAPPERS[tree.label] not in after.partition("*")[0]:
                after = _C_WRAPPERS[tree.label] + after
        elif tree.label == "array" and len(parts) == 2 and len(parts[1].children) == 1:
            if "*" in after:
                break  # C's own spelling of a pointer to an array is no easier to read
            after += f"[{clip(parts[1].children[0].label)}]"
        else:
            break
        tree = parts[0]
    is_named = _C_NAME.match(tree.label) or not tree.children
    return (clip(tree.label.removeprefix("typedef "), 200) if is_named else write(tree)) + after
