"""Joins and meets under a table of subtyping rules.

Each pair of subtrees gets a plan for its bound. Whether a plan works can depend on itself, so all
are assumed to work, and withdrawn as in `relation`. Those that are left unfold into the answer.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from treedb.errors import InputError, require
from treedb.store.engine.core import engine_of
from treedb.store.tree import Tree
from treedb.support.collector import collector_paused
from treedb.types.short_text import label_text, sketch
from treedb.types.subtyping.rules import (
    FIELD,
    SUBTYPE,
    Goal,
    Rules,
    Variance,
    by_label,
    goal_of,
    signs_of,
)


class _Node:
    """A plan for a node. Each need is a list of options, of which the first that works is taken."""

    __slots__ = ("fault", "kind", "label", "needs", "spare", "works")

    def __init__(self, label: str = "", kind: str = "seq") -> None:
        self.label, self.kind, self.works = label, kind, True
        self.needs: list[list[_Plan]] = []
        self.spare: list[list[_Plan]] = []  # the same for children that may be left out
        self.fault: Exception | None = None  # if it has bounds, but no best one can be given


class _Pair(_Node):
    """A plan for the bound of two trees. Its one need is any of the candidates."""

    __slots__ = ("candidates", "up")

    def __init__(self, up: bool) -> None:
        super().__init__()
        self.up = up
        self.candidates: list[dict[str, _Plan]] = []  # by label, for each two alternatives


class _Set(_Node):
    """A plan for a set. It has a need for each member of either side."""

    __slots__ = ()


_Plan = _Node | Tree


class _NoBestError(Exception):
    """There are several bounds, and none is better than all the others."""


def bound(rules: Rules, holds: Callable[[Goal], bool], up: bool, a: Tree, b: Tree) -> Tree | None:
    """The join if `up`, and otherwise the meet."""
    require(a, Tree)
    engine_of(a).id_of(b)
    if rules.rule is not None:
        raise InputError("no join or meet can be derived from a function, so not with rule=")
    with collector_paused():
        planner = _Planner(rules, holds)
        # Of two equivalent bounds, neither the order of the arguments nor the store may pick one.
        root = planner.plan(up, *sorted((a, b), key=lambda tree: tree.digest))
        try:
            return a.store.unfold(root, planner.step) if _works(root) else None
        except _NoBestError:
            return None


def _works(plan: _Plan) -> bool:
    return isinstance(plan, Tree) or plan.works


def _withdraw(root: _Node) -> None:
    """Mark each plan that has a need without an option that works."""
    plans, failed = [root], []
    users: dict[_Node, list[tuple[_Node, list[int]]]] = {root: []}
    for plan in plans:
        for options in plan.needs + plan.spare:
            for option in options:
                if isinstance(option, _Node) and option not in users:
                    users[option] = []
                    plans.append(option)
        for options in plan.needs:
            left = [len(options)]
            for option in options:
                if isinstance(option, _Node):
                    users[option].append((plan, left))
            if not options:
                failed.append(plan)
    for plan in failed:
        if plan.works:
            plan.works = False
            for user, left in users[plan]:
                left[0] -= 1
                if not left[0]:
                    failed.append(user)


class _Planner:
    def __init__(self, rules: Rules, holds: Callable[[Goal], bool]) -> None:
        self._rules, self._holds = rules, holds
        first = {role: label for label, role in reversed(rules.role.items())}
        self._union = first.get("unions")
        # A union of nothing is below every type.
        self._ends = {True: first.get("top"), False: first.get("bottom", self._union)}
        self._pairs: dict[tuple[bool, Tree, Tree], _Plan] = {}
        self._agenda: list[tuple[_Pair, Tree, Tree]] = []
        self._below: dict[str, set[str]] = {}

    def plan(self, up: bool, a: Tree, b: Tree) -> _Plan:
        root = self._pair(up, a, b)
        for pair, ours, theirs in self._agenda:
            self._fill(pair, ours, theirs)
        if isinstance(root, _Node):
            _withdraw(root)
        return root

    def _either(self, up: bool, a: Tree, b: Tree, claim: int = SUBTYPE) -> Tree | None:
        """Of two related trees, the one that is their bound."""
        if a == b or self._holds((a, b, claim)):
            return b if up else a
        return (a if up else b) if self._holds((b, a, claim)) else None

    def _pair(self, up: bool, a: Tree, b: Tree) -> _Plan:
        if (up, a, b) not in self._pairs:
            plan: _Plan | None = self._either(up, a, b)
            if plan is None and up and self._union is not None:
                plan = self._union_of(self._union, a, b)
            elif plan is None:
                plan = _Pair(up)
                self._agenda.append((plan, a, b))
            self._pairs[up, a, b] = plan
        return self._pairs[up, a, b]

    def _union_of(self, label: str, a: Tree, b: Tree) -> _Plan:
        """A union is below whatever is above its members. It leaves out those that add nothing."""
        ours, theirs = self._rules.alternatives(a), self._rules.alternatives(b)
        kept = {x: None for x in ours if x in theirs or not self._holds((x, b, SUBTYPE))}
        kept |= {x: None for x in theirs if x in ours or not self._holds((x, a, SUBTYPE))}
        for x in (*ours, *theirs):
            if x not in kept and not any(self._holds((x, y, SUBTYPE)) for y in kept):
                kept[x] = None
        node = _Node(label, "set")
        node.needs = [[member] for member in kept]
        return node

    def _fill(self, pair: _Pair, a: Tree, b: Tree) -> None:
        rules, up = self._rules, pair.up
        # Unions come here only for a meet, which is the union of the meets of their members.
        for ours in rules.alternatives(a):
            for theirs in rules.alternatives(b):
                if not (labels := self._beyond(up, ours.label) & self._beyond(up, theirs.label)):
                    continue
                if (related := self._either(up, ours, theirs)) is not None:
                    pair.candidates.append({related.label: related})
                else:
                    pair.candidates.append({x: self._node(up, x, ours, theirs) for x in labels})
        pair.needs = [[plan for group in pair.candidates for plan in group.values()]]
        if (end := self._ends[up]) is not None:
            pair.needs[0].append(_Node(end))

    def _beyond(self, up: bool, label: str) -> set[str]:
        rules = self._rules
        if not up and label not in self._below:
            self._below[label] = {label} | {x for x in rules.bases if label in rules.above(x)}
        return rules.above(label) if up else self._below[label]

    def _node(self, up: bool, label: str, a: Tree, b: Tree) -> _Plan:
        """The best bound that has this label."""
        rules, role = self._rules, self._rules.role.get(label)
        if up:
            # Any node is below a leaf with the label of a base. One that has a rule comes first.
            is_base = label not in (a.label, b.label)
            if is_base and role is None and label not in rules.optional:
                return _Node(label)
            node = self._ruled(up, label, a, b)
            if not is_base:
                return node
            either = _Pair(up)
            either.needs = [[node, _Node(label)]]
            return either
        sides = [side for side in (a, b) if side.children or side.label == label]
        if not sides:
            node = _Node(label)
            node.fault = _NoBestError() if role in ("variance", "variants") else None
            return node
        return self._ruled(up, label, sides[0], sides[-1])

    def _ruled(self, up: bool, label: str, a: Tree, b: Tree) -> _Node:
        """A pair of types is compared by the rule of the upper one's label."""
        rules = self._rules
        labels = (label, label, label) if up else (a.label, b.label, label)
        roles = {r if (r := rules.role.get(x)) in ("records", "variants") else None for x in labels}
        if roles == {None}:
            return self._children(up, label, a, b, [rules.variance_of(x) for x in labels])
        if len(roles) == 1:
            return self._fields(up, label, a, b, "records" in roles)
        node = _Node(label)
        node.fault = _beyond_reach(a, b, f"{label_text(label)} and its bases have unlike rules")
        return node

    def _children(self, up: bool, label: str, a: Tree, b: Tree, rules: list[Variance]) -> _Node:
        """The variances are those by which the bound is compared with `a`, `b` and its like."""
        kind, ours, theirs = a.kind, a.children, b.children
        node = (_Set if kind == "set" else _Node)(label, kind)
        if not ours and not theirs:
            return node
        node.needs = [[]]
        if kind != b.kind or kind == "bag" or (kind == "seq" and len(ours) != len(theirs)):
            return node
        try:
            signs = list(zip(*(signs_of(a, variance, kind) for variance in rules), strict=True))
        except InputError:
            return node  # A base with another number of children is above them only as a leaf.
        if kind == "seq":
            node.needs = [self._child(up, *each) for each in zip(signs, ours, theirs, strict=True)]
            return node
        grid = [[self._child(up, signs[0], x, y) for y in theirs] for x in ours]
        node.needs = [
            [p for cell in line for p in cell] for line in (*grid, *zip(*grid, strict=True))
        ]
        node.fault = _beyond_reach(a, b, "their members pair in several ways")
        return node

    def _child(self, up: bool, signs: tuple[str, ...], a: Tree, b: Tree) -> list[_Plan]:
        ours, theirs, own = signs
        if ours == "=":
            return [a] if self._holds(goal_of(a, b, theirs)) else []
        if theirs == "=":
            return [b] if self._holds(goal_of(b, a, ours)) else []
        if ours == theirs == own:
            return [self._pair(up == (own == "+"), a, b)]
        # The label of a meet has another sign than its bases: any child in a range would do.
        node = _Node()
        node.fault = _NoBestError()
        if ours == theirs:
            node.needs = [[self._pair(up == (ours == "+"), a, b)]]
        elif not self._holds(goal_of(b, a, ours)):
            return []
        elif self._holds(goal_of(a, b, ours)):
            return [a]
        elif own != "=":
            return [a if own == ours else b]
        return [node]

    def _fields(self, up: bool, label: str, a: Tree, b: Tree, is_record: bool) -> _Node:
        """The join of records and the meet of variants keep only what both sides have."""
        rules, keeps_all = self._rules, up != is_record
        kinds = {side.kind for side in (a, b) if side.children}
        node = _Node(label, kinds.pop() if len(kinds) == 1 else "set")
        ours, theirs = _distinct(a), _distinct(b)
        for name in ours | theirs if node.kind == "seq" else sorted(ours | theirs):
            fields = [side[name] for side in (ours, theirs) if name in side]
            may_lack = is_record and all(map(rules.is_optional, fields))
            options: list[_Plan] = []
            if len(fields) == 2:
                options = self._field(up, *fields)
            elif (keeps_all and rules.width) or (up and may_lack):
                options = [fields[0]]
            elif up and is_record and not rules.width and len(fields[0].children) == 1:
                options = self._made_optional(fields[0])
            is_spare = (rules.width and not keeps_all) or (may_lack and not up)
            (node.spare if is_spare else node.needs).append(options)
        return node

    def _field(self, up: bool, a: Tree, b: Tree) -> list[_Plan]:
        rules, sign = self._rules, "+" if self._rules.depth else "="
        if (related := self._either(up, a, b, FIELD)) is not None:
            return [related]
        plain = self._children(up, a.label, a, b, [("", sign, "")] * 3)
        if rules.is_optional(a) == rules.is_optional(b) or len(a.children) != len(b.children):
            return [plain]
        wrapper, (other,) = (
            (a.children[0], b.children) if rules.is_optional(a) else (b.children[0], a.children)
        )
        if len(wrapper.children) != 1 or sign == "=":
            return [plain]
        # A field that is there need only fit what the optional one holds.
        inner = self._pair(up, wrapper.children[0], other)
        if not up:
            return [_over(a.label, inner), plain]
        if signs_of(wrapper, rules.variance_of(wrapper.label)) != "+":
            return [plain]
        return [_over(a.label, _over(wrapper.label, inner)), plain]

    def _made_optional(self, field: Tree) -> list[_Plan]:
        nodes = [_over(field.label, _over(x, field.children[0])) for x in self._rules.optional]
        if len(nodes) > 1:
            nodes[0].fault = _NoBestError()
        return list(nodes)

    def step(self, plan: _Plan) -> Tree | tuple[Any, ...]:
        if isinstance(plan, Tree):
            return plan
        if isinstance(plan, _Pair):
            best = [each for group in plan.candidates for each in self._best(plan.up, group)]
            if len(best) < 2:
                return self.step(best[0] if best else next(filter(_works, plan.needs[0])))
            if self._union is None:
                raise _NoBestError
            return self._union, best, "set"
        working = [list(filter(_works, options)) for options in plan.needs + plan.spare]
        if isinstance(plan, _Set):
            # A bound must have the pair of a member that has only one. The others are in doubt.
            sure = {options[0] for options in working if len(set(options)) == 1}
            if all(sure.issuperset(options) for options in working):
                return plan.label, sure, "set"
        if plan.fault is not None:
            raise plan.fault
        return plan.label, [options[0] for options in working if options], plan.kind

    def _best(self, up: bool, candidates: dict[str, _Plan]) -> Iterable[_Plan]:
        """Those that work, and that no other one is better than."""
        labels = sorted(label for label, plan in candidates.items() if _works(plan))
        kept: list[str] = []
        for label in labels:
            if not any(label in self._beyond(up, other) for other in kept):
                kept = [other for other in kept if other not in self._beyond(up, label)] + [label]
        return [candidates[label] for label in kept]


def _over(label: str, child: _Plan) -> _Node:
    node = _Node(label)
    node.needs = [[child]]
    return node


def _distinct(tree: Tree) -> dict[str, Tree]:
    groups = by_label(tree)
    if len(groups) < len(tree.children):
        raise InputError(
            f"{sketch(tree)} has two fields or cases of one name, which a join or a meet refuses"
        )
    return {label: fields[0] for label, fields in groups.items()}


def _beyond_reach(a: Tree, b: Tree, why: str) -> InputError:
    return InputError(f"cannot tell whether {sketch(a)} and {sketch(b)} have a best bound: {why}")
