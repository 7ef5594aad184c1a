"""Paths and trees as short text that is safe for a terminal, however large they are."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from treedb.formats.trees.tokens import BRACKETS, format_label, format_name
from treedb.store.tree import Tree
from treedb.support.terminal import printable

_WIDTH = 100  # characters that a sketch tries to stay within
_LONGEST_LABEL = 60
_MOST_MEMBERS = 6
_DEEPEST = 6
_WRAPPERS = 3
_SMALL_TREE = 40  # distinct subtrees up to which the exact text is tried
_TINY_TREE = 6  # distinct subtrees up to which a tree says more than its name
PATH_END = 12  # steps shown at each end of a long path


class Step(NamedTuple):
    """A node that a path passes, and the child that it takes where the order tells them apart."""

    label: str
    position: int | None = None


class BranchStep(NamedTuple):
    """A union that a path passes, and what sets the branch that it takes apart from the others."""

    label: str
    position: str


class Path:
    """Steps from a root. It keeps only those that its text shows, so a step takes constant time."""

    __slots__ = ("length", "steps")

    def __init__(self, steps: tuple[Step | BranchStep, ...] = (), length: int = 0) -> None:
        self.steps, self.length = steps, length

    def then(self, step: Step | BranchStep) -> Path:
        steps = (*self.steps, step)
        if len(steps) > 3 * PATH_END + 1:
            steps = steps[:PATH_END] + steps[PATH_END + 1 :]
        return Path(steps, self.length + 1)

    def __str__(self) -> str:
        return path_text(self.steps, self.length - len(self.steps))


def path_text(path: Sequence[Step | BranchStep], left_out: int = 0) -> str:
    """Such as `record.next.pair[1]`. A long path may come with steps left out of its middle."""
    if len(path) > 3 * PATH_END or left_out:
        hidden = f" ... {len(path) + left_out - 2 * PATH_END:,} more steps ... "
        return path_text(path[:PATH_END]) + hidden + path_text(path[-PATH_END:])
    steps = (label_text(label) + ("" if at is None else f"[{at}]") for label, at in path)
    return ".".join(steps) or "the root"


def label_text(label: str) -> str:
    return format_label(label[:_LONGEST_LABEL]) + ("..." if len(label) > _LONGEST_LABEL else "")


def whole_label(tree: Tree) -> str:
    return format_label(tree.label) + ("...".join(BRACKETS[tree.kind]) if tree.children else "")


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


class Sketcher(Mapping[int, str]):
    """Sketches trees with some names. As a mapping, it gives the name to write for an id.

    A tiny tree is spelt out, since it may equal a named one by chance.
    """

    def __init__(self, named: Mapping[str, Tree]) -> None:
        self._named = named
        # Of a tree's several names, the shortest comes last, and so stands.
        self._names = {named[name].id: name for name in sorted(sorted(named), key=len)[::-1]}
        self._texts: dict[Tree, str] = {}

    def __getitem__(self, id: int) -> str:
        name = self._names[id]
        tree = self._named[name]
        if tree.label != name and _few_subtrees(tree, _TINY_TREE):
            raise KeyError(id)
        return name

    def __iter__(self) -> Iterator[int]:
        return (id for id in self._names if id in self)

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __bool__(self) -> bool:
        return bool(self._names)

    def text(self, tree: Tree, root: Tree) -> str:
        """The root is spelt out, since its name would not tell what has become of it."""
        if tree != root and tree.id in self:
            return printable(self[tree.id])
        if tree not in self._texts:
            self._texts[tree] = sketch(tree, self)
        return self._texts[tree]


def _few_subtrees(tree: Tree, most: int = _SMALL_TREE) -> set[Tree] | None:
    seen, agenda = {tree}, [tree]
    while agenda and len(seen) <= most:
        fresh = set(agenda.pop().children) - seen
        seen |= fresh
        agenda += fresh
    return seen if len(seen) <= most else None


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
