"""The shortest way to a difference between two trees, told in labels and field names."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from treedb.errors import DamagedStoreError, require
from treedb.graph.union_find import UnionFind
from treedb.store.tree import Tree
from treedb.types.changes.shape_pairing import Pairing
from treedb.types.short_text import Step, path_text, portable_order, sketch, sketch_all


@dataclass(frozen=True)
class Difference:
    """`path` leads to `left` in one tree and to `right` in the other, and these differ on top."""

    path: tuple[Step, ...]
    reason: str  # "label", "kind", "arity" or "members"
    left: Tree
    right: Tree
    # The children that have no counterpart on the other side.
    only_left: tuple[Tree, ...] = ()
    only_right: tuple[Tree, ...] = ()

    def describe(
        self, left: str = "left", right: str = "right", *, text: Callable[[Tree], str] | None = None
    ) -> str:
        """A few lines for a person, with these names for the sides. `text` writes out a tree."""
        rows = [(left, (text or sketch)(self.left)), (right, (text or sketch)(self.right))]
        for side, members in ((left, self.only_left), (right, self.only_right)):
            if members:
                shown = "\n".join(map(text, members)) if text else sketch_all(members)
                rows.append((f"only {side}", shown))
        width = max(len(name) for name, _ in rows) + 1
        margin = "\n" + " " * (width + 3)
        lines = [f"  {name + ':':{width}} " + shown.replace("\n", margin) for name, shown in rows]
        return "\n".join([f"at {path_text(self.path)}: {self._headline()}", *lines])

    def __str__(self) -> str:
        return self.describe()

    def _headline(self) -> str:
        if self.reason == "kind":
            return f"a {self.left.kind} against a {self.right.kind}"
        if self.reason == "arity":
            counts = f"{len(self.left.children):,} against {len(self.right.children):,}"
            return f"the numbers of children differ, {counts}"
        return "the labels differ" if self.reason == "label" else "the members differ"


def diff(a: Tree, b: Tree) -> Difference | None:
    """The difference nearest to the roots, or None for equal trees. It does not depend on ids.

    >>> import treedb
    >>> parse = treedb.open().parse
    >>> print(diff(parse("record{x: int, y: int}"), parse("record{x: int, y: str}")))
    at record.y: the labels differ
      left:  int
      right: str
    """
    require(a, Tree)
    require(b, Tree)
    if a == b:
        return None
    # A pair that earlier pairs link can be skipped: what separates it separates one of those
    # (Hopcroft and Karp). So there are fewer pairs than trees, where two rings would give the
    # product of their lengths.
    links, pairing = UnionFind[int](), Pairing()
    trail: list[tuple[int, Step]] = []  # for each pair that waits, the entry before and the step
    agenda = deque([(a, b, -1)])
    while agenda:
        left, right, entry = agenda.popleft()
        if not links.join(left.id, right.id):
            continue
        label, ours, theirs = left.label, left.children, right.children
        # A node without children is always a `seq`, though it may stand for an empty set.
        kind = left.kind if ours else right.kind
        if label != right.label:
            return Difference(_path(trail, entry), "label", left, right)
        if theirs and kind != right.kind:
            return Difference(_path(trail, entry), "kind", left, right)
        if kind == "seq" and len(ours) == len(theirs):
            pairs, numbered = list(zip(ours, theirs, strict=True)), len(ours) > 1
        else:
            pairs, *unpaired = pairing.pair(ours, theirs)
            if any(unpaired):
                only_left, only_right = (tuple(portable_order(side)) for side in unpaired)
                reason = "arity" if kind == "seq" else "members"
                return Difference(_path(trail, entry), reason, left, right, only_left, only_right)
            places = {our: i for i, our in enumerate(portable_order(our for our, _ in pairs))}
            pairs.sort(key=lambda pair: places[pair[0]])
            numbered = False
        for position, (our, their) in enumerate(pairs):
            if our != their:
                agenda.append((our, their, len(trail)))
                trail.append((entry, Step(label, position if numbered else None)))
    raise DamagedStoreError(f"the store is damaged: trees {a.id} and {b.id} are equal")


def _path(trail: list[tuple[int, Step]], entry: int) -> tuple[Step, ...]:
    steps = []
    while entry >= 0:
        entry, step = trail[entry]
        steps.append(step)
    return tuple(reversed(steps))
