"""What each name means, where a file declares it, or defines it more than once.

Nothing here depends on the order of the records, which differs from build to build.
"""

from collections import Counter
from collections.abc import Iterable
from functools import cmp_to_key, partial

from treedb.formats.btf.encoding import Nodes
from treedb.graph.minimize import minimize

Groups = dict[str, list[int]]

_VOID = 0  # a node without children


def shared(nodes: Nodes, named: list[int]) -> list[int]:
    """The few nodes that have their name in common with another."""
    names = list(map(nodes.label, named))
    counts = Counter(names)
    return [node for name, node in zip(names, named, strict=True) if counts[name] > 1]


def grouped(nodes: Nodes, named: Iterable[int]) -> tuple[Groups, Groups]:
    """The definitions of each name, and its forward declarations."""
    defined: Groups = {}
    declared: Groups = {}
    for node in named:
        groups = declared if nodes.is_leaf(node) else defined
        groups.setdefault(nodes.label(node), []).append(node)
    return defined, declared


def resolve(nodes: Nodes, declared: Groups, defined: Groups) -> None:
    """Make each forward declaration the definition of its tag, if all of those are one tree.

    Whether they are may depend on other declarations. So all are resolved at first, and those
    that prove wrong are taken back, until none does.
    """

    def point(name: str, source: int) -> None:
        for node in declared[name]:
            nodes.copy_children(node, source)

    resolved = declared.keys() & defined.keys()
    for name in resolved:
        point(name, defined[name][0])
    doubtful = {name for name in resolved if len(defined[name]) > 1}
    while doubtful:
        classes = minimize(nodes.graph())
        wrong = {name for name in doubtful if len({classes[node] for node in defined[name]}) > 1}
        if not wrong:
            break
        for name in wrong:
            point(name, _VOID)
        doubtful -= wrong


def reached(nodes: Nodes, starts: Iterable[int]) -> set[int]:
    agenda = list(starts)
    seen = set(agenda)
    for node in agenda:
        for child in nodes.children(node):
            if child not in seen:
                seen.add(child)
                agenda.append(child)
    return seen


def roots(nodes: Nodes, named: list[int]) -> dict[str, int]:
    """The node of each name. Different definitions are numbered, and the plain name lists them."""
    found = dict(zip(map(nodes.label, named), named, strict=True))
    repeated = grouped(nodes, shared(nodes, named))[0]
    classes = minimize(nodes.graph()) if repeated else []
    order = cmp_to_key(partial(_compare, nodes, classes))
    for name, group in repeated.items():
        distinct = sorted({classes[node]: node for node in group}.values(), key=order)
        found[name] = distinct[0]
        if len(distinct) > 1:
            found[name] = nodes.add("definitions", distinct)
            found |= {f"{name} #{number}": node for number, node in enumerate(distinct, 1)}
    return {name: found[name] for name in sorted(found)}


def _compare(nodes: Nodes, classes: list[int], first: int, second: int) -> int:
    """Order two trees by the difference nearest to their roots, which few edits can reverse."""
    agenda, seen = [(first, second)], set()
    for a, b in agenda:
        if classes[a] != classes[b] and (classes[a], classes[b]) not in seen:
            seen.add((classes[a], classes[b]))
            left, right = nodes.children(a), nodes.children(b)
            ours, theirs = (list(map(nodes.label, side)) for side in (left, right))
            if ours != theirs:
                return -1 if ours < theirs else 1
            agenda += zip(left, right, strict=True)
    return 0
