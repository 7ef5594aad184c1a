"""What each name means, where a file declares it, or defines it more than once.

Nothing here depends on the order of the records, which differs from build to build.
"""

from collections.abc import Iterable, Sequence
from functools import cmp_to_key

from treedb.formats.btf.encoding import Nodes
from treedb.graph.minimize import minimize

Groups = dict[str, list[int]]


def grouped(nodes: Nodes, named: Iterable[int]) -> tuple[Groups, Groups]:
    """The definitions of each name, and its forward declarations."""
    defined: Groups = {}
    declared: Groups = {}
    for node in named:
        groups = defined if nodes.children[node] else declared
        groups.setdefault(nodes.labels[node], []).append(node)
    return defined, declared


def resolve(nodes: Nodes, declared: Groups, defined: Groups) -> None:
    """Make each forward declaration the definition of its tag, if all of those are one tree.

    Whether they are may depend on other declarations. So all are resolved at first, and those
    that prove wrong are taken back, until none does.
    """

    def point(name: str, children: Sequence[int]) -> None:
        for node in declared[name]:
            nodes.children[node], nodes.kinds[node] = children, "set"

    resolved = declared.keys() & defined.keys()
    for name in resolved:
        point(name, nodes.children[defined[name][0]])
    doubtful = {name for name in resolved if len(defined[name]) > 1}
    while doubtful:
        classes = minimize(nodes.graph())
        wrong = {name for name in doubtful if len({classes[node] for node in defined[name]}) > 1}
        if not wrong:
            break
        for name in wrong:
            point(name, ())
        doubtful -= wrong


def reached(nodes: Nodes, starts: Iterable[int]) -> set[int]:
    agenda = list(starts)
    seen = set(agenda)
    for node in agenda:
        for child in nodes.children[node]:
            if child not in seen:
                seen.add(child)
                agenda.append(child)
    return seen


def roots(nodes: Nodes, named: Iterable[int]) -> dict[str, int]:
    """The node of each name. Different definitions are numbered, and the plain name lists them."""
    defined, declared = grouped(nodes, named)
    found = {name: group[0] for name, group in (declared | defined).items()}
    children = nodes.children
    repeated = {
        name: group
        for name, group in defined.items()
        if len(group) > 1 and any(children[node] != children[group[0]] for node in group)
    }
    classes = minimize(nodes.graph()) if repeated else []
    order = cmp_to_key(lambda a, b: _compare(nodes, classes, a, b))
    for name, group in repeated.items():
        distinct = sorted({classes[node]: node for node in group}.values(), key=order)
        if len(distinct) > 1:
            found[name] = nodes.add("definitions", distinct)
            found |= {f"{name} #{number}": node for number, node in enumerate(distinct, 1)}
    return dict(sorted(found.items()))


def _compare(nodes: Nodes, classes: list[int], first: int, second: int) -> int:
    """Order two trees by the difference nearest to their roots, which few edits can reverse."""
    labels = nodes.labels

    def row(node: int) -> Sequence[int]:
        children = nodes.children[node]
        return children if nodes.kinds[node] == "seq" else sorted(children, key=labels.__getitem__)

    agenda, seen = [(first, second)], set()
    for a, b in agenda:
        if classes[a] != classes[b] and (classes[a], classes[b]) not in seen:
            seen.add((classes[a], classes[b]))
            left, right = row(a), row(b)
            ours, theirs = ([labels[child] for child in side] for side in (left, right))
            if ours != theirs:
                return -1 if ours < theirs else 1
            agenda += zip(left, right, strict=True)
    return 0
