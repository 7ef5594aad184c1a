"""The reverse search over components, in the paper's words. `search` is its fast form."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from treedb.enumerators.digraphs.shapes import (
    Component,
    TreeCode,
    canonical_component,
    canonical_tree,
    is_sorted,
    least_rotation,
    subtree_starts,
)
from treedb.errors import InputError


def merge(first: Sequence[int], second: Sequence[int]) -> TreeCode:
    """Make `second` the last subtree of `first`. The result need not be canonical."""
    return _merge(canonical_tree(first), canonical_tree(second))


def unmerge(tree: Sequence[int]) -> tuple[TreeCode, TreeCode]:
    """The tree without its last subtree, and that subtree."""
    code = canonical_tree(tree)
    if len(code) == 1:
        raise InputError("the trivial tree cannot be unmerged")
    return _unmerge(code)


def parent(component: Sequence[Sequence[int]]) -> Component | None:
    """The component's parent in the search tree, or None for a plain cycle, which is the root."""
    return _parent(canonical_component(component))


def successor(component: Sequence[Sequence[int]]) -> Component | None:
    """The next component of as many vertices, or None after the last."""
    return _neighbour(canonical_component(component), 1)


def predecessor(component: Sequence[Sequence[int]]) -> Component | None:
    """The previous component of as many vertices, or None before the first."""
    return _neighbour(canonical_component(component), -1)


def _merge(first: TreeCode, second: TreeCode) -> TreeCode:
    return (len(first) + len(second), *first[1:], *second)


def _unmerge(tree: TreeCode) -> tuple[TreeCode, TreeCode]:
    last = max(subtree_starts(tree))
    return (last, *tree[1:last]), tree[last:]


def _parent(component: Component) -> Component | None:
    for at, tree in enumerate(component):
        if len(tree) > 1:
            return (*component[:at], *sorted(_unmerge(tree)), *component[at + 1 :])
    return None


def _candidate_merges(component: Component, direction: int) -> Iterator[tuple[TreeCode, Component]]:
    """Each merged tree with its component: all the L_i, then all the R_i, or that backwards."""
    # A merge after the first nontrivial tree is not the one that the parent undoes.
    last = len(component) - 2
    last = next((at for at in range(last) if len(component[at]) > 1), last)
    for side in (direction, -direction):
        for at in range(last + 1)[::direction]:
            if side == 1 or component[at] != component[at + 1]:  # else R_i is L_i
                tree = _merge(*component[at : at + 2][::side])
                yield tree, (*component[:at], tree, *component[at + 2 :])


def _next_child(node: Component, direction: int, after: Component | None) -> Component | None:
    """The first child, or the first after a given one. Only one candidate exists at a time."""
    for tree, candidate in _candidate_merges(node, direction):
        if after is not None:
            after = None if candidate == after else after
        elif is_sorted(tree) and not least_rotation(candidate) and _parent(candidate) == node:
            return candidate
    return None


def _neighbour(node: Component, direction: int) -> Component | None:
    """Walk around the search tree, forwards or backwards, up to the next output."""
    vertices = sum(map(len, node))

    def is_output_going_down(component: Component) -> bool:
        return ((vertices - len(component)) % 2 == 0) == (direction == 1)

    down = is_output_going_down(node)
    while True:
        above = node if down else _parent(node)
        if above is None:
            return None
        child = _next_child(above, direction, None if down else node)
        node, down = (above, False) if child is None else (child, True)
        if down == is_output_going_down(node):
            return node


def generation_key(component: Component) -> list[int]:
    """A key that sorts components of one size by order of generation, in O(n log n) time.

    It is the path from the root of the search tree, where L_i is i and R_i is n + i.
    """
    code = [size for tree in component for size in tree]
    moves, trivial, end = [], 0, len(code)
    # The trees after the leading trivial ones, leftmost on top: start, end, subtrees' starts.
    trees = []
    for tree in reversed(component):
        trees.append((end - len(tree), end, list(subtree_starts(code, end - len(tree)))))
        end -= len(tree)
    while trees:
        start, end, subtrees = trees.pop()
        if not subtrees:
            trivial += 1
            continue
        cut = subtrees.pop()
        rest, last = (start, cut, subtrees), (cut, end, list(subtree_starts(code, cut)))
        if cut - start == end - cut:
            left = code[start + 1 : cut] <= code[cut + 1 : end]
        else:
            left = cut - start < end - cut
        trees += (last, rest) if left else (rest, last)
        moves.append(trivial if left else len(code) + trivial)
    # A component comes before its descendants at an even depth, and after them at an odd one.
    return [*reversed(moves), 2 * len(code) if len(moves) % 2 else -1]
