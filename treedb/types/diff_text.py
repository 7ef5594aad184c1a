"""Paths and trees as short text that is safe for a terminal, however large they are."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from treedb.formats.tokens import BRACKETS, format_label, format_name
from treedb.store.tree import Tree

_WIDTH = 100  # characters that a sketch tries to stay within
_LONGEST_LABEL = 60
_MOST_MEMBERS = 6
_DEEPEST = 6
_WRAPPERS = 3
_SMALL_TREE = 40  # distinct subtrees up to which the exact text is tried
_PATH_END = 12  # steps shown at each end of a long path


class Step(NamedTuple):
    """A node that a path passes, and the child that it takes where the order tells them apart."""

    label: str
    position: int | None = None


def path_text(path: Sequence[Step]) -> str:
    """Such as `record.next.pair[1]`."""
    if len(path) > 3 * _PATH_END:
        hidden = f" ... {len(path) - 2 * _PATH_END:,} more steps ... "
        return path_text(path[:_PATH_END]) + hidden + path_text(path[-_PATH_END:])
    steps = (label_text(label) + ("" if at is None else f"[{at}]") for label, at in path)
    return ".".join(steps) or "the root"


def label_text(label: str) -> str:
    return format_label(label[:_LONGEST_LABEL]) + ("..." if len(label) > _LONGEST_LABEL else "")


def portable_order(trees: Iterable[Tree]) -> list[Tree]:
    """An order that is the same in every store. Digests are dear, so they only break ties."""
    labelled = [(tree.label, tree) for tree in trees]
    counts = Counter(label for label, _ in set(labelled))
    labelled.sort(key=lambda item: (item[0], item[1].digest if counts[item[0]] > 1 else ""))
    return [tree for _, tree in labelled]


def sketch(tree: Tree, names: Mapping[int, str] = {}) -> str:
    """One line: the tree's own text if that is short, or else its top levels with `...`.

    A proper subtree whose id is in `names` is written as that name.
    """
    if (parts := _few_subtrees(tree)) is not None:
        text = tree.text(names={names[part.id]: part for part in parts if part.id in names})
        if len(text) <= _WIDTH and "\n" not in text:
            return text
    text = _levels(tree, 1, names)
    for depth in range(2, _DEEPEST + 1):
        if len(deeper := _levels(tree, depth, names)) > _WIDTH or deeper == text:
            break
        text = deeper
    return text


def sketch_all(trees: Sequence[Tree]) -> str:
    """One line for several trees."""
    shown = trees[:_MOST_MEMBERS]
    parts = [sketch(tree) for tree in shown]
    if len(parts) > 1 and sum(map(len, parts)) > _WIDTH:
        parts = [_levels(tree, 0, {}) for tree in shown]
    return _listed(parts, len(trees))


def _few_subtrees(tree: Tree) -> set[Tree] | None:
    seen, agenda = {tree}, [tree]
    while agenda and len(seen) <= _SMALL_TREE:
        fresh = set(agenda.pop().children) - seen
        seen |= fresh
        agenda += fresh
    return seen if len(seen) <= _SMALL_TREE else None


def _levels(tree: Tree, depth: int, names: Mapping[int, str]) -> str:
    label, children, kind = label_text(tree.label), tree.children, tree.kind
    if not children:
        return label
    opening, closing = BRACKETS[kind]
    # Among names, a wrapper such as a pointer says little without what it wraps.
    if depth <= 0 and not (names and len(children) == 1 and depth > -_WRAPPERS):
        return f"{label}{opening}...{closing}"
    shown = (children if kind == "seq" else portable_order(children))[:_MOST_MEMBERS]
    parts = [
        format_name(names[child.id]) if child.id in names else _levels(child, depth - 1, names)
        for child in shown
    ]
    return f"{label}{opening}{_listed(parts, len(children))}{closing}"


def _listed(parts: list[str], total: int) -> str:
    return ", ".join(parts) + (f", ... {total - len(parts):,} more" if total > len(parts) else "")
