"""Unification of regular trees, by Huet's method: join two nodes first, and then their children.

Children without an order are paired by label where that leaves no choice. Otherwise every pairing
is tried, and there is an answer only if one of the unifiers is more general than all the rest.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable

from treedb.errors import InputError, require
from treedb.graph.graph import Graph
from treedb.graph.minimize import minimize
from treedb.graph.union_find import UnionFind
from treedb.store.engine.core import engine_of
from treedb.store.queries.traversals import components
from treedb.store.tree import Tree
from treedb.support.collector import collector_paused
from treedb.types.short_text import sketch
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
    require(a, Tree)
    if engine_of(a).id_of(b) == a.id:
        return {}
    with collector_paused():
        return _unify(a, b, occurs_check, Variables([a, b], variable))


def _unify(a: Tree, b: Tree, occurs_check: bool, variables: Variables) -> dict[Tree, Tree] | None:
    solutions, undecided = [], None
    attempts = [_Attempt(variables, UnionFind(), [(a, b)], [])]
    for _ in range(_MOST_TRIES):
        attempt = attempts.pop()
        options = attempt.solve()
        if options is None:
            if not (occurs_check and attempt.occurs([a, b])):
                solutions.append(attempt)
        elif options:
            undecided = undecided or attempt.unordered[0]
            attempts += [attempt.branch(pair) for pair in options]
        if not attempts:
            break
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


class _Attempt:
    """Classes of trees that must be equal. A variable leads only a class of variables."""

    def __init__(
        self,
        variables: Variables,
        leaders: UnionFind[Tree],
        agenda: list[Pair],
        unordered: list[Pair],
    ) -> None:
        self._variables, self._leaders, self._agenda = variables, leaders, agenda
        self.unordered = unordered  # joined nodes whose members have yet to be paired

    def branch(self, pair: Pair) -> _Attempt:
        return _Attempt(self._variables, UnionFind(self._leaders), [pair], list(self.unordered))

    def solve(self) -> list[Pair] | None:
        """Do all that is forced. Give None when done, or else the options: none after a clash."""
        while True:
            if not self._join_all():
                return []
            waiting, choices = [], []
            for pair in self.unordered:
                if needs := self._needs(*pair):
                    if not all(needs):
                        return []
                    self._agenda += [options[0] for options in needs if len(options) == 1]
                    waiting.append(pair)
                    choices.append(min(needs, key=len))
            self.unordered = waiting
            if not self._agenda:
                return choices[0] if choices else None

    def _join_all(self) -> bool:
        variables, is_open = self._variables.all, self._variables.open.__contains__
        while self._agenda:
            a, b = map(self._leaders.find, self._agenda.pop())
            if a == b:
                continue
            if a not in variables and (b in variables or not is_open(a)):
                a, b = b, a
            self._leaders[a] = b
            if a in variables:
                continue
            ours, theirs, kind = a.children, b.children, a.kind
            if not is_open(a) or (a.label, kind, bool(ours)) != (b.label, b.kind, bool(theirs)):
                return False
            if kind != "set" and len(ours) != len(theirs):
                return False
            if kind == "seq":
                self._agenda += zip(reversed(ours), reversed(theirs), strict=True)
            else:
                self.unordered.append((a, b))
        return True

    def _needs(self, a: Tree, b: Tree) -> list[list[Pair]]:
        """For each member that has no partner yet, the pairs that could give it one."""
        ours, theirs = (Counter(map(self._leaders.find, node.children)) for node in (a, b))
        if a.kind == "bag":
            ours, theirs = ours - theirs, theirs - ours
        needs = []
        for side, others in ((ours, theirs), (theirs, ours)):
            by_label: dict[str | None, list[Tree]] = defaultdict(list)
            for other in others:
                by_label[None if other in self._variables.all else other.label].append(other)
            for member in side:
                if member not in others:
                    options = self._partners(member, others, by_label)
                    needs.append([(member, each) for each in options])
        return needs

    def _partners(
        self, member: Tree, others: Iterable[Tree], by_label: dict[str | None, list[Tree]]
    ) -> Iterable[Tree]:
        if member in self._variables.all:
            return others
        is_open = self._variables.open.__contains__
        alike = by_label[member.label]
        return [*(alike if is_open(member) else filter(is_open, alike)), *by_label[None]]

    def _graph(self, roots: Iterable[Tree]) -> tuple[Graph, dict[Tree, int]]:
        """The trees with the unifier applied, and the node of each leader that is open."""
        variables = self._variables
        numbers: dict[Tree, int] = {}
        order: list[Tree] = []

        def refer(tree: Tree) -> int | Tree:
            tree = self._leaders.find(tree)
            if tree not in variables.open or tree in variables.all:
                return tree
            if tree not in numbers:
                numbers[tree] = len(order)
                order.append(tree)
            return numbers[tree]

        for root in roots:
            refer(root)
        children = [[refer(child) for child in tree.children] for tree in order]
        return Graph([t.label for t in order], children, [t.kind for t in order]), numbers

    def unifier(self) -> dict[Tree, Tree]:
        values = {x: self._leaders.find(x) for x in self._variables.all if x in self._leaders}
        graph, numbers = self._graph(values.values())
        if not numbers:
            return values
        store = next(iter(values)).store
        ids = store.intern(graph)
        return {x: store[ids[numbers[v]]] if v in numbers else v for x, v in values.items()}

    def satisfies(self, other: _Attempt) -> bool:
        """Whether this unifier is an instance of the other: it makes each of its bindings true."""
        pairs = [(x, other._leaders.find(x)) for x in self._variables.all if x in other._leaders]
        sides = [self._leaders.find(tree) for pair in pairs for tree in pair]
        graph, numbers = self._graph(sides)
        # A node over each side puts them all in one graph, stored or not.
        rows = [[numbers.get(side, side)] for side in sides]
        whole = Graph(
            graph.labels + [""] * len(rows),
            graph.children + rows,
            graph.kinds + ["seq"] * len(rows),
        )
        classes = minimize(whole)[len(graph) :]
        return classes[::2] == classes[1::2]

    def occurs(self, roots: list[Tree]) -> bool:
        """Whether some variable can be given only a value that contains itself.

        A class is *grounded* once one of its trees has only grounded variables, or if it is free.
        """
        variables = self._variables
        groups = {g[0]: g for root in roots for g, _ in components(engine_of(root), root)}
        head = {tree: first for first, group in groups.items() for tree in group}
        # What each strong component waits for: other components, and the classes of variables.
        waits: dict[Tree, set[object]] = {first: set() for first in groups}
        for tree in variables.open:
            if tree not in variables.all:
                below = (child for child in tree.children if child in variables.open)
                waits[head[tree]] |= {
                    ("class", self._leaders.find(c)) if c in variables.all else head[c]
                    for c in below
                } - {head[tree]}
        users = defaultdict(list)
        for first, needs in waits.items():
            for need in needs:
                users[need].append(first)
        free = [("class", x) for x in variables.all if x not in self._leaders]
        agenda: list[object] = [*free, *(first for first, needs in waits.items() if not needs)]
        done = set(agenda)
        for item in agenda:
            fresh: list[object] = []
            if isinstance(item, Tree):
                fresh += [
                    ("class", self._leaders.find(t)) for t in groups[item] if t not in variables.all
                ]
            for user in users[item]:
                waits[user].discard(item)
                fresh += [] if waits[user] else [user]
            agenda += set(fresh) - done
            done.update(fresh)
        return any(("class", self._leaders.find(x)) not in done for x in variables.all)
