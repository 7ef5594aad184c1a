"""Whether a branch of the search holds a component of an allowed cycle length and height.

Below a component, only its first nontrivial tree, the head, can grow. So a descendant is some new
trees made of the leading trivial ones, then the head, then the trees that it has not taken in.
"""

from __future__ import annotations

from collections.abc import Sequence

from treedb.enumerators.digraphs.growth import LEAF, Head, span, star
from treedb.enumerators.digraphs.shapes import Component, least_rotation


def patience(n: int) -> int:
    """The branches to enter in vain before `may_reach` pays. A plain way down has fewer."""
    return n + 256


def may_reach(component: Component, lengths: Sequence[int], height: int) -> bool:
    """False only if neither the component nor a descendant passes. `lengths` ascend."""
    # Ordering trees of one size is the costly part, and most branches can do without it.
    return any(_reaches(component, lengths, height, ties) for ties in (False, True))


def _reaches(component: Component, lengths: Sequence[int], height: int, ties: bool) -> bool:
    first = next((at for at, tree in enumerate(component) if tree != LEAF), None)
    if first is None:
        return True
    head, room = None, first  # the room is the most vertices that the head can have
    for at in range(first, len(component)):
        others = component[at + 1 :]
        head = Head(component[at], head, room, ties)
        room += len(component[at])
        sizes = head.sizes(height)
        if not sizes & span(0, room):
            break
        for length in lengths:
            new = length - len(others) - 1
            if new < 0:
                continue
            # The larger the head, the less the new trees, and the likelier the rotation is least.
            size = (sizes & span(0, room - new)).bit_length() - 1
            if size < 0:
                break
            if new or size == room:
                before = [LEAF] * (new - 1) + [star(room - size - new + 1)] if new else []
                tied = any(len(tree) == size for tree in others)
                if tied and not ties:
                    continue
                least = head.bound(min, size, height) if tied else star(size)
                if not least_rotation((*before, least, *others)):
                    return True
        if others and others[0] == LEAF:
            break
    return False
