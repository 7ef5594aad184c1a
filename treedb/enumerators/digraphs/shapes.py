"""The types of the three codes, and checks of the ones that users pass in."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from treedb.errors import InputError
from treedb.support.arguments import whole_number

TreeCode = tuple[int, ...]
Component = tuple[TreeCode, ...]
Digraph = tuple[Component, ...]


def subtree_starts(tree: Sequence[int], root: int = 0) -> Iterator[int]:
    """Where the codes of the immediate subtrees of the vertex at `root` begin."""
    start, end = root + 1, root + tree[root]
    while start < end:
        yield start
        start += tree[start]


def least_rotation(items: Sequence[Any]) -> int:
    """Where the minimal rotation begins, in a linear number of comparisons."""
    size, best, rival, matched = len(items), 0, 1, 0
    while rival < size and matched < size:
        ours, theirs = items[(best + matched) % size], items[(rival + matched) % size]
        if ours == theirs:
            matched += 1
            continue
        # No rotation that begins within the loser's matched stretch can be minimal.
        if ours < theirs:
            rival += matched + 1
        else:
            best = max(rival, best + matched + 1)
            rival = best + 1
        matched = 0
    return best


def listed(what: str, value: Any) -> Sequence[Any]:
    if not isinstance(value, list | tuple):
        raise InputError(f"the code of {what} must be a list or a tuple, not {value!r:.60}")
    return value


def read_tree(value: Any) -> TreeCode:
    """The subtree sizes of some tree in preorder, whatever the order of its subtrees."""
    sizes = listed("a tree", value)
    tree = tuple(whole_number("a size in a tree's code", size, least=1) for size in sizes)
    if not tree or tree[0] != len(tree):
        raise InputError(f"{value!r:.60} is not a tree's code, which begins with its own length")
    ends = [len(tree)]
    for vertex, size in enumerate(tree):
        while ends[-1] == vertex:
            ends.pop()
        if vertex + size > ends[-1]:
            raise InputError(
                f"{value!r:.60} is not a tree's code: the subtree at index {vertex} is too large"
            )
        ends.append(vertex + size)
    return tree


def read_component(value: Any) -> Component:
    if not listed("a component", value):
        raise InputError("the code of a component needs at least one tree")
    return tuple(map(read_tree, value))


def is_sorted(tree: TreeCode) -> bool:
    """Whether the subtrees of every vertex are in nondecreasing order."""
    for root in range(len(tree)):
        before = 0
        for start in subtree_starts(tree, root):
            size = tree[start]
            if before and tree[before] > size:
                return False
            # Only equal sizes are sliced, which keeps the total at O(n log n).
            if before and tree[before] == size and tree[before:start] > tree[start : start + size]:
                return False
            before = start
    return True


def canonical_tree(value: Any) -> TreeCode:
    if not is_sorted(tree := read_tree(value)):
        raise InputError(f"{value!r:.60} is not canonical: its subtrees are out of order")
    return tree


def canonical_component(value: Any) -> Component:
    component = tuple(map(canonical_tree, read_component(value)))
    if least_rotation(component):
        raise InputError(f"{value!r:.60} is not canonical: it is not its minimal rotation")
    return component
