"""One list of implications for each closure system, whatever list it was given by.

It is the basis of Guigues and Duquenne, kept short: what single elements imply is a preorder,
given by its covers, and the other implications name only maximal elements.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from treedb.enumerators.closure.orders import Lists, lower_covers, reverse

Rule = tuple[tuple[int, ...], tuple[int, ...]]


class _Rules:
    """Closures, in time that follows the implications that they touch."""

    def __init__(self, rules: Iterable[tuple[Iterable[int], Iterable[int]]]) -> None:
        self.needs: list[int] = []
        self.gives: list[frozenset[int]] = []
        self.watching: dict[int, list[int]] = defaultdict(list)
        for premise, conclusion in rules:
            self.add(set(premise), conclusion)

    def add(self, premise: set[int], conclusion: Iterable[int]) -> None:
        for element in premise:
            self.watching[element].append(len(self.needs))
        self.needs.append(len(premise))
        self.gives.append(frozenset(conclusion))

    def closure(self, start: Iterable[int]) -> set[int]:
        closed, met = set(start), dict[int, int]()
        queue = list(closed)
        for element in queue:
            for rule in self.watching.get(element, ()):
                met[rule] = met.get(rule, 0) + 1
                if met[rule] == self.needs[rule]:
                    new = self.gives[rule] - closed
                    closed |= new
                    queue += new
        return closed


def canonical_basis(given: Sequence[tuple[set[int], set[int]]], names: Sequence[str]) -> list[Rule]:
    always = _Rules(given).closure(x for left, right in given if not left for x in right)
    rules = [(left - always, right - always - left) for left, right in given]
    rules = [(left, right) for left, right in rules if right]
    leader, lower = _preorder(rules, names)
    basis: list[Rule] = [((), tuple(sorted(always)))] if always else []
    basis += [((high,), tuple(lows)) for high, lows in enumerate(lower) if lows]
    for element, first in enumerate(leader):
        if element != first:
            basis += [((element,), (first,)), ((first,), (element,))]

    def maximal(members: set[int]) -> tuple[int, ...]:
        covered = {low for high in members for low in lower[high]}
        return tuple(sorted({leader[element] for element in members} - covered))

    if wide := [rule for rule in rules if len(rule[0]) > 1]:
        whole = _Rules(rules)
        closed = [(left, whole.closure(left)) for left, _ in wide]
        others = _Rules([*closed, *(rule for rule in basis if rule[0])])
        for number, (left, closure) in enumerate(closed):
            others.gives[number] = frozenset()
            if (premise := others.closure(left)) != closure:  # then it is pseudo-closed
                others.gives[number] = frozenset(closure)
                basis.append((maximal(premise), maximal(closure - premise)))
    return sorted(basis)


def _preorder(
    rules: list[tuple[set[int], set[int]]], names: Sequence[str]
) -> tuple[list[int], Lists]:
    """The first element that each is equivalent to, and the lower covers among those."""
    implied: list[set[int]] = [set() for _ in names]
    for left, right in rules:
        if len(left) == 1:
            implied[min(left)] |= right
    if gained := {x for left, right in rules if len(left) > 1 for x in right}:
        whole = _Rules(rules)
        for element, direct in enumerate(implied):
            if direct:
                direct |= whole.closure([element]) & gained
    leader = _leaders(implied)
    pairs = ((leader[low], leader[high]) for high, lows in enumerate(implied) for low in lows)
    return leader, lower_covers(pairs, names)


def _leaders(successors: list[set[int]]) -> list[int]:
    """The least element of each one's strong component, by Kosaraju's two walks."""
    finished, seen = [], set[int]()
    stack = list(range(len(successors)))
    while stack:
        if (element := stack.pop()) < 0:
            finished.append(~element)
        elif element not in seen:
            seen.add(element)
            stack += [~element, *successors[element]]
    leader, predecessors = list(range(len(successors))), reverse(successors)
    for start in reversed(finished):
        if start in seen:
            seen.remove(start)
            component = [start]
            for element in component:
                new = seen.intersection(predecessors[element])
                seen -= new
                component += new
            first = min(component)
            for element in component:
                leader[element] = first
    return leader
