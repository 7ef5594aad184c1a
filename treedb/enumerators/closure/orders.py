"""Posets and trees on the numbers from 0, as lists of lower covers."""

from collections.abc import Iterable, Sequence

from treedb.errors import InputError

Lists = list[list[int]]


def reverse(lists: Sequence[Iterable[int]], width: int | None = None) -> Lists:
    result: Lists = [[] for _ in range(len(lists) if width is None else width)]
    for source, targets in enumerate(lists):
        for target in targets:
            result[target].append(source)
    return result


def linear_extension(lower: Lists) -> list[int]:
    """Lower elements first. Those on or above a cycle are left out."""
    upper, waiting = reverse(lower), list(map(len, lower))
    order = [element for element, count in enumerate(waiting) if not count]
    for element in order:
        for cover in upper[element]:
            waiting[cover] -= 1
            if not waiting[cover]:
                order.append(cover)
    return order


def components(around: Lists, starts: Iterable[int] | None = None) -> Lists:
    """The connected parts of a graph, each in breadth-first order."""
    found, seen = [], set[int]()
    for start in range(len(around)) if starts is None else starts:
        if start not in seen:
            seen.add(start)
            found.append(members := [start])
            for element in members:
                for near in around[element]:
                    if near not in seen:
                        seen.add(near)
                        members.append(near)
    return found


def narrow_orders(around: Lists) -> Lists:
    """A connected graph from a far end: breadth first for grids, and depth first for trees."""
    far = components(around)[0][-1]
    deep, stack = dict[int, None](), [far]
    while stack:
        if (element := stack.pop()) not in deep:
            deep[element] = None
            stack += sorted(around[element], key=lambda near: -len(around[near]))
    return [components(around, [far])[0], list(deep)]


def heights(lower: Lists, order: Iterable[int]) -> list[int]:
    """The number of elements on the longest chain that ends in each."""
    height = [0] * len(lower)
    for element in order:
        height[element] = 1 + max([height[below] for below in lower[element]], default=0)
    return height


def lower_covers(pairs: Iterable[tuple[int, int]], names: Sequence[str]) -> Lists:
    """The transitive reduction of (lower, upper) pairs."""
    lower: Lists = [[] for _ in names]
    for low, high in sorted(set(pairs)):
        if low != high:
            lower[high].append(low)
    order = linear_extension(lower)
    if len(order) < len(names):
        cycle = _shown(_cycle(lower, set(order)), names, " < ")
        raise InputError(f"the pairs are not a poset, since they have a cycle: {cycle}")
    # Only a pair that skips a level can be redundant, so only its lower end needs a bit.
    height, bit = heights(lower, order), dict[int, int]()
    for high in order:
        for low in lower[high]:
            if height[high] > height[low] + 1:
                bit.setdefault(low, len(bit))
    readers, below = list(map(len, reverse(lower))), [0] * len(names)
    for high in order if bit else ():
        given, reach = lower[high], 0
        for low in given:
            reach |= below[low]
            readers[low] -= 1
            if not readers[low]:
                below[low] = 0
        lower[high] = [low for low in given if low not in bit or not reach >> bit[low] & 1]
        if readers[high]:
            below[high] = reach | sum(1 << bit[low] for low in lower[high] if low in bit)
    return lower


def _cycle(lower: Lists, settled: set[int]) -> list[int]:
    element = min(set(range(len(lower))) - settled)
    walk: dict[int, int] = {}
    while element not in walk:
        walk[element] = len(walk)
        element = next(below for below in lower[element] if below not in settled)
    return [*list(walk)[walk[element] :], element][::-1]


def _shown(walk: list[int], names: Sequence[str], joint: str) -> str:
    parts = [_brief(names[element]) for element in walk]
    if len(parts) > 24:
        parts[12:-12] = [f"... ({len(parts) - 24:,} more)"]
    return joint.join(parts)


def _brief(name: str) -> str:
    return name if name.isalnum() and len(name) <= 60 else f"{name!r:.60}"


def hang(edges: Iterable[tuple[int, int]], names: Sequence[str]) -> Lists:
    """A tree as a poset, in which each vertex covers its neighbour towards the first leaf."""
    around: Lists = [[] for _ in names]
    for one, other in sorted({(min(edge), max(edge)) for edge in edges}):
        if one == other:
            raise InputError(f"the edges are not a tree: {_brief(names[one])} has a loop")
        around[one].append(other)
        around[other].append(one)
    if not names:
        raise InputError("the edges are not a tree: there is no vertex")
    root = next((vertex for vertex, near in enumerate(around) if len(near) == 1), 0)
    parent, order = {root: -1}, [root]
    for vertex in order:
        for near in around[vertex]:
            if near not in parent:
                parent[near] = vertex
                order.append(near)
            elif near != parent[vertex]:
                cycle = _shown(_closed_walk(parent, vertex, near), names, " - ")
                raise InputError(f"the edges are not a tree, since they have a cycle: {cycle}")
    if len(order) < len(names):
        apart = _shown([root, min(set(range(len(names))) - set(order))], names, " and ")
        raise InputError(f"the edges are not a tree: they are not connected; no path joins {apart}")
    return [[] if vertex == root else [parent[vertex]] for vertex in range(len(names))]


def _closed_walk(parent: dict[int, int], one: int, other: int) -> list[int]:
    left, right = [one], [other]
    for path in (left, right):
        while parent[path[-1]] >= 0:
            path.append(parent[path[-1]])
    shared = len(set(left) & set(right))
    return left[::-1][shared - 1 :] + right[: len(right) - shared + 1]
