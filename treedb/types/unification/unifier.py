# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Unification of regular trees, by Huet's method: join two nodes first, and then their children.

Children without an order are paired by label where that leaves no choice. Otherwise every pairing
is tried, and there is an answer only if one of the unifiers is more general than all the rest.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from typing import Any

import cython

from treedb.errors import InputError, require
from treedb.graph.graph import Graph
from treedb.graph.minimize import minimize
from treedb.store.engine.core import engine_of
from treedb.store.queries.folding import components
from treedb.store.queries.unfolding import intern_rows
from treedb.store.tree import Tree
from treedb.support.collector import without_collector
from treedb.support.progress import breathe
from treedb.types.short_text import sketch
from treedb.types.unification.partners import Partners
from treedb.types.unification.variables import Variables, VariableTest

Pair = tuple[Tree, Tree]

_MOST_TRIES = 2000


def unify(
    a: Tree, b: Tree, occurs_check: bool = False, *, variable: VariableTest | None = None
) -> dict[Tree, Tree] | None:
    """The most general unifier, as a dict for `substitute`, or None if there is no unifier.

    >>> import treedb
    >>> store = treedb.open()
    >>> x = store.node("'x")
    >>> print(unify(x, store.node("list", x))[x])
    mu A. list(A)
    """
    if type(a) is not Tree:
        require(a, Tree)
    if a._engine.id_of(b) == a.id:
        return {}
    return without_collector(_unify, a, b, occurs_check, variable)


def _unify(a: Tree, b: Tree, occurs_check: bool, test: VariableTest | None) -> Any:
    solutions, undecided = [], None
    attempt: _Attempt = _Attempt(Variables([a, b], test), (a, b))
    attempts = [attempt]
    tries: cython.int = 0
    while attempts and tries < _MOST_TRIES:
        tries += 1
        attempt = attempts.pop()
        options = attempt.solve()
        if options is None:
            if not (occurs_check and attempt.occurs([a, b])):
                solutions.append(attempt)
        elif options:
            undecided = undecided or attempt.unordered[0]
            attempts += [attempt.branch(pair) for pair in options]
    if not attempts and len(solutions) < 2:
        return solutions[0].unifier() if solutions else None
    assert undecided is not None
    which = f"the members of {sketch(undecided[0])} and {sketch(undecided[1])}"
    if attempts:
        raise InputError(f"no single most general unifier was found: {which} pair in many ways")
    best = solutions[0]
    for other in solutions[1:]:
        best = best if other.satisfies(best) else other
    if all(other.satisfies(best) for other in solutions):
        return best.unifier()
    raise InputError(f"there is no single most general unifier: {which} pair in several ways")


@cython.final
@cython.cclass
class _Attempt:
    """Classes of trees that must be equal. A variable leads only a class of variables."""

    source: Any
    variables: dict[Tree, None]
    open: set[Tree]
    leaders: dict[Tree, Tree]  # for each tree that is no leader, one nearer its leader
    agenda: list[Pair]
    unordered: list[Pair]  # joined nodes whose members have yet to be paired
    partners: Any

    def __init__(self, source: Variables, pair: Any) -> None:
        self.source, self.variables, self.open = source, source.all, source.open
        self.leaders, self.agenda, self.unordered, self.partners = {}, [pair], [], None

    def branch(self, pair: Any) -> _Attempt:
        breathe()
        other: _Attempt = _Attempt(self.source, pair)
        other.leaders, other.unordered = self.leaders.copy(), self.unordered.copy()
        other.partners = self.partners
        return other

    @cython.ccall
    def find(self, tree: Any) -> Any:
        while (above := self.leaders.get(tree)) is not None:
            higher = self.leaders.get(above)
            if higher is None:
                return above
            self.leaders[tree] = higher
            tree = higher
        return tree

    @cython.cfunc
    def solve(self) -> list[Pair] | None:
        """Do all that is forced. Give None when done, or else the options: none after a clash."""
        while self.join_all():
            waiting, choices = [], []
            for a, b in self.unordered:
                if needs := self.needs(a, b):
                    if not all(needs):
                        return []
                    self.agenda += [options[0] for options in needs if len(options) == 1]
                    waiting.append((a, b))
                    choices.append(min(needs, key=len))
            self.unordered = waiting
            if not self.agenda:
                return choices[0] if choices else None
            breathe()
        return []

    @cython.cfunc
    def join_all(self) -> cython.bint:
        ours: tuple[Any, ...]
        theirs: tuple[Any, ...]
        i: cython.Py_ssize_t
        while self.agenda:
            a, b = self.agenda.pop()
            a, b = self.find(a), self.find(b)
            if a == b:
                continue
            if a not in self.variables and (b in self.variables or a not in self.open):
                a, b = b, a
            self.leaders[a] = b
            if a in self.variables:
                continue
            ours, theirs, kind = a.children, b.children, a.kind
            if a not in self.open or a.label != b.label or kind != b.kind or not theirs:
                return False
            if kind != "set" and len(ours) != len(theirs):
                return False
            if kind != "seq":
                self.unordered.append((a, b))
                continue
            for i in range(len(ours) - 1, -1, -1):
                self.agenda.append((ours[i], theirs[i]))
        return True

    @cython.cfunc
    def needs(self, a: Any, b: Any) -> list[list[Pair]]:
        """For each member that has no partner yet, the pairs that could give it one."""
        ours, theirs = self.members(a), self.members(b)
        if a.kind == "bag":
            ours, theirs = Counter(ours) - Counter(theirs), Counter(theirs) - Counter(ours)
        return self.options(ours, theirs) + self.options(theirs, ours)

    @cython.cfunc
    def members(self, tree: Any) -> Any:
        times: dict[Any, int] = {}
        for child in tree.children:
            leader = self.find(child)
            times[leader] = times.get(leader, 0) + 1
        return times

    @cython.cfunc
    def options(self, side: Any, others: Any) -> list[list[Pair]]:
        lonely = [member for member in side if member not in others]
        if not lonely:
            return []
        offered, wanted = self.by_label(others), self.by_label(lonely)
        free = offered.get(None, [])
        found: dict[Any, Any] = {}
        for label, members in wanted.items():
            alike = offered.get(label, [])
            if label is not None and len(alike) > 1:
                self.partners = self.partners or Partners(self.variables)
                found.update(zip(members, self.partners.among(members, alike), strict=True))
        needs = []
        for member in lonely:
            if member in self.variables:
                needs.append([(member, other) for other in others])
                continue
            alike = found[member] if member in found else offered.get(member.label, [])
            if member not in self.open:
                alike = [other for other in alike if other in self.open]
            needs.append([(member, other) for other in alike + free])
        return needs

    @cython.cfunc
    def by_label(self, trees: Any) -> dict[str | None, list[Tree]]:
        groups: dict[str | None, list[Tree]] = {}
        for tree in trees:
            groups.setdefault(None if tree in self.variables else tree.label, []).append(tree)
        return groups

    @cython.cfunc
    def refer(self, tree: Any, numbers: dict[Any, int], order: list[Any]) -> Any:
        """A tree's leader if that is closed or a variable, and otherwise its node in `order`."""
        tree = self.find(tree)
        if tree not in self.open or tree in self.variables:
            return tree
        number = numbers.get(tree)
        if number is None:
            number = numbers[tree] = len(order)
            order.append(tree)
        return number

    @cython.cfunc
    def applied(self, roots: list[Any]) -> tuple[list[Any], list[Any], list[Any], list[Any], int]:
        """The trees with the unifier applied: each root, a graph, and how many nodes are roots."""
        numbers: dict[Any, int] = {}
        order: list[Any] = []
        tops = [self.refer(root, numbers, order) for root in roots]
        count = len(order)
        rows = [[self.refer(child, numbers, order) for child in tree.children] for tree in order]
        return tops, [tree.label for tree in order], rows, [tree.kind for tree in order], count

    def unifier(self) -> dict[Tree, Tree]:
        bound = [x for x in self.variables if x in self.leaders]
        values, labels, rows, kinds, count = self.applied(bound)
        trees = intern_rows(bound[0]._engine, labels, rows, kinds, count) if count else []
        i: cython.Py_ssize_t
        found = {}
        for i in range(len(bound)):
            found[bound[i]] = trees[values[i]] if type(values[i]) is int else values[i]
        return found

    def satisfies(self, other: _Attempt) -> bool:
        """Whether this unifier is an instance of the other: it makes each of its bindings true."""
        sides = [side for x in self.variables if x in other.leaders for side in (x, other.find(x))]
        tops, labels, rows, kinds, _ = self.applied(sides)
        # A node over each side puts them all in one graph, stored or not.
        more = len(tops)
        whole = Graph(labels + [""] * more, rows + [[top] for top in tops], kinds + ["seq"] * more)
        classes = minimize(whole)[len(labels) :]
        return classes[::2] == classes[1::2]

    def occurs(self, roots: list[Tree]) -> bool:
        """Whether some variable can be given only a value that contains itself.

        A class is *grounded* once one of its trees has only grounded variables, or if it is free.
        """
        variables = self.source
        groups = {g[0]: g for root in roots for g, _ in components(engine_of(root), root)}
        head = {tree: first for first, group in groups.items() for tree in group}
        # What each strong component waits for: other components, and the classes of variables.
        waits: dict[Tree, set[object]] = {first: set() for first in groups}
        for tree in variables.open:
            if tree not in variables.all:
                below = (child for child in tree.children if child in variables.open)
                waits[head[tree]] |= {
                    ("class", self.find(c)) if c in variables.all else head[c] for c in below
                } - {head[tree]}
        users = defaultdict(list)
        for first, needs in waits.items():
            for need in needs:
                users[need].append(first)
        free = [("class", x) for x in variables.all if x not in self.leaders]
        agenda: list[object] = [*free, *(first for first, needs in waits.items() if not needs)]
        done = set(agenda)
        for item in agenda:
            fresh: list[object] = []
            if isinstance(item, Tree):
                fresh += [("class", self.find(t)) for t in groups[item] if t not in variables.all]
            for user in users[item]:
                waits[user].discard(item)
                fresh += [] if waits[user] else [user]
            agenda += set(fresh) - done
            done.update(fresh)
        return any(("class", self.find(x)) not in done for x in variables.all)
