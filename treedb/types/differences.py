"""The shortest way to a difference between two trees, told in labels and field names."""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from treedb.errors import DamagedStoreError, require
from treedb.store.tree import Tree
from treedb.types.diff_text import Step, path_text, portable_order, sketch, sketch_all

# Members with one label are told apart by so many levels below it. This reaches the tag in
# record{tag: literal(str(x))}.
_LEVELS = 4

Pair = tuple[Tree, Tree]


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
    """The difference nearest to the roots, or None for equal trees. It does not depend on ids."""
    require(a, Tree)
    require(b, Tree)
    if a == b:
        return None
    links, pairing = _Links(), _Pairing()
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
            pairs, only_left, only_right = pairing.pair(ours, theirs)
            if only_left or only_right:
                reason = "arity" if kind == "seq" else "members"
                return Difference(_path(trail, entry), reason, left, right, only_left, only_right)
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


class _Links:
    """Union-find over the pairs compared so far (Hopcroft and Karp).

    A pair that earlier pairs link can be skipped: what separates it separates one of those. So
    there are fewer pairs than trees, where two rings would give the product of their lengths.
    """

    def __init__(self) -> None:
        self._leader: dict[int, int] = {}

    def join(self, a: int, b: int) -> bool:
        """Link two ids, and tell whether they were apart."""
        a, b = self._find(a), self._find(b)
        self._leader[a] = b
        return a != b

    def _find(self, node: int) -> int:
        leader = self._leader
        while (above := leader.get(node, node)) != node:
            leader[node] = leader.get(above, above)
            node = leader[node]
        return node


class _Pairing:
    """Finds the counterparts among the members of two nodes."""

    def __init__(self) -> None:
        self._shapes: dict[tuple[Tree, int], int] = {}
        self._numbers: dict[object, int] = {}

    def pair(
        self, ours: Sequence[Tree], theirs: Sequence[Tree]
    ) -> tuple[list[Pair], tuple[Tree, ...], tuple[Tree, ...]]:
        """The pairs that differ, and each side's members that are left over."""
        if len(ours) == len(theirs) == 1 and ours[0].label == theirs[0].label:
            return [(ours[0], theirs[0])], (), ()
        left, right = Counter(ours), Counter(theirs)
        left, right = left - right, right - left
        labels = Counter(tree.label for tree in left) | Counter(tree.label for tree in right)
        partners: dict[Tree, list[Tree]] = defaultdict(list)
        for levels in range(_LEVELS if max(labels.values()) > 1 else 0, -1, -1):
            others = self._unique(right, levels)
            for shape, our in self._unique(left, levels).items():
                if (their := others.get(shape)) is not None:
                    partners[our].append(their)
                    copies = min(left[our], right[their])
                    left[our] -= copies
                    right[their] -= copies
            left, right = +left, +right
        return (
            [(our, their) for our in portable_order(partners) for their in partners[our]],
            tuple(portable_order(left.elements())),
            tuple(portable_order(right.elements())),
        )

    def _unique(self, members: Counter[Tree], levels: int) -> dict[int, Tree]:
        """The members that their shape alone picks out."""
        groups = defaultdict(list)
        for member in members:
            groups[self._shape(member, levels)].append(member)
        return {shape: group[0] for shape, group in groups.items() if len(group) == 1}

    def _shape(self, tree: Tree, levels: int) -> int:
        """A number that is equal for trees that agree in their label and so many levels below."""
        if (shape := self._shapes.get((tree, levels))) is None:
            key: object = tree.label
            if levels:
                below = [self._shape(child, levels - 1) for child in tree.children]
                kind = tree.kind
                key = (key, kind, *(below if kind == "seq" else sorted(below)))
            shape = self._shapes[tree, levels] = self._numbers.setdefault(key, len(self._numbers))
        return shape
