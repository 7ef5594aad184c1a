# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Matches a pattern against trees of the working set.

A pair is a node of the pattern and a tree. On cycles, a pair that comes up again is taken to hold.
`seq` nodes leave no choice, and are followed at once. At a `set` or a `bag`, the matcher first
finds the *viable* pairs, which match if variables are taken for `?`. That needs no backtracking.
It backtracks only among those, and only to give variables their trees.

That bookkeeping costs far more than a small pattern needs. So where there are choices, plain
backtracking gets a few steps first, and mostly tells whether a tree matches.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import cython

from treedb.formats.trees.pattern_parser import Pattern, Shape, Variable
from treedb.graph.arrays import BAG, grown, longs, octets
from treedb.graph.flatten import KINDS
from treedb.graph.rows import pack
from treedb.store.search.analysis import Analysis
from treedb.store.search.assignment import can_assign
from treedb.support.progress import breathe

if cython.compiled:
    from cython.cimports.treedb.graph.rows import Rows
    from cython.cimports.treedb.store.engine.handle import Handle, Handles
    from cython.cimports.treedb.store.engine.working_set import WorkingSet
else:
    from treedb.graph.rows import Rows
    from treedb.store.engine.handle import Handle, Handles
    from treedb.store.engine.working_set import WorkingSet

# What a node of the pattern asks for. The label of its row says which one.
_LABEL = cython.declare(cython.int, 0)
_EXPRESSION = cython.declare(cython.int, 1)
_TREE = cython.declare(cython.int, 2)
_VARIABLE = cython.declare(cython.int, 3)
_ANYTHING = cython.declare(cython.int, 4)
_BAG = cython.declare(cython.int, BAG)
_MOST_REMEMBERED = cython.declare(cython.Py_ssize_t, 1 << 18)

# Plain backtracking takes patterns of so many nodes, and gives up after so many tries.
_PLAIN_NODES = cython.declare(cython.Py_ssize_t, 64)
_PLAIN_TRIES = cython.declare(cython.Py_ssize_t, 512)

# A choice still to make: an unordered node, its tree, a step, and the children left to take.
Goal = tuple[int, int, int, list[int]]
Option = tuple[int, int, Any]  # a member, a child for it, and the goal that then follows, or None


@cython.final
@cython.cclass
class Matcher:
    held: WorkingSet
    analysis: Any
    names: list[str]
    nodes: Rows  # its children are places in the pattern
    forms: cython.uchar[::1]
    rests: cython.longlong[::1]  # the place of `...` among the children, or -1
    noted: cython.uchar[::1]  # whether a node's pairs go into `met`
    members: list[list[int]]  # of each unordered node, those that can clash first
    expressions: list[Any]  # for each, its `fullmatch` and its answers by label id
    viability: dict[tuple[int, int], bool]

    bound: cython.longlong[::1]  # each variable's tree, or 0
    met: set[tuple[int, int]]
    trail: list[Any]  # the variables and pairs to take back, latest last
    # Linked lists of goals. Those that cannot clash come last, so that none is ever made twice.
    hard_goals: Any
    easy_goals: Any
    stack: cython.longlong[::1]
    steps: cython.Py_ssize_t

    # For plain backtracking: the pattern written out as a tree, with a row for each node in
    # preorder. The row's children are its parent's row, its position there, and a row that must
    # have the same tree or else -1. It is empty if the pattern does not suit.
    plain: Rows
    chosen: cython.longlong[::1]  # by row: the position of the child that it has taken
    taken: cython.longlong[::1]  # by row: that child

    def __init__(
        self, held: WorkingSet, pattern: Pattern, analysis: Analysis, ids: Mapping[Any, int]
    ) -> None:
        """`ids` has the labels' ids by text, and the constant nodes' trees by place."""
        size = len(pattern.nodes)
        self.held, self.analysis, self.names = held, analysis, analysis.names
        self.forms, self.rests, self.noted = octets(size), longs(size, -1), octets(size)
        self.members, self.expressions, self.viability = [], [], {}
        self.nodes = pack([self.encode(i, node, ids) for i, node in enumerate(pattern.nodes)])
        self.bound, self.stack = longs(len(analysis.names)), longs(64)
        self.met, self.trail, self.steps = set(), [], 0
        self.hard_goals = self.easy_goals = None
        self.plain = pack(analysis.written_out(_PLAIN_NODES))
        self.chosen, self.taken = longs(self.plain.count + 1), longs(self.plain.count + 1)

    def encode(self, place: int, node: Any, ids: Mapping[Any, int]) -> tuple[int, int, list[int]]:
        analysis = self.analysis
        self.members.append([])
        if place in ids:
            self.forms[place] = _TREE
            return ids[place], 0, []
        if isinstance(node, Variable):
            self.forms[place] = _VARIABLE if node.name else _ANYTHING
            return analysis.names.index(node.name) if node.name else 0, 0, []
        assert isinstance(node, Shape)
        kind = KINDS.index(node.kind)
        self.rests[place] = -1 if node.rest is None else node.rest
        self.noted[place] = bool(kind) or place in analysis.shared
        ranks = {m: (m not in analysis.tied, m not in analysis.binding) for m in node.children}
        self.members[place] = sorted(node.children, key=ranks.__getitem__)
        if isinstance(node.label, str):
            return ids.get(node.label, 0), kind, node.children
        self.forms[place] = _EXPRESSION
        self.expressions.append((node.label.fullmatch, {}))
        return len(self.expressions) - 1, kind, node.children

    def matches(self, ids: list[int], trees: Any) -> list[tuple[Any, dict[str, Any]]]:
        """Those of the ids that match, each with its bindings. `trees` makes a handle of an id."""
        found = []
        i: cython.Py_ssize_t
        self.held.need_all(ids)
        for tree in ids:
            if self.try_plainly(tree) and self.match(tree):
                bindings = {}
                for i in range(len(self.names)):
                    bindings[self.names[i]] = trees(self.bound[i])
                found.append((trees(tree), bindings))
        self.end_batch()
        return found

    def flags(self, ids: list[int]) -> list[bool]:
        """For each id, whether it matches."""
        found = []
        self.held.need_all(ids)
        self.load_children(ids)
        for tree in ids:
            verdict: cython.int = self.try_plainly(tree)
            found.append(self.match(tree) if verdict < 0 else verdict > 0)
        self.end_batch()
        return found

    @cython.cfunc
    def load_children(self, ids: list[int]) -> cython.void:
        """Load in one go the children that are sure to be looked at."""
        held: WorkingSet = self.held
        if held.held_above and any(self.analysis.children[m] for m in self.analysis.children[0]):
            absent: set[int] = set()
            for tree in ids:
                if self.fits(0, tree):
                    for child in held.children(tree):
                        if held.by_id.find(child) < 0:
                            absent.add(child)
            held.need_all(sorted(absent))

    @cython.cfunc
    def end_batch(self) -> cython.void:
        if len(self.viability) > _MOST_REMEMBERED:
            self.viability.clear()

    def fitting(self, node: cython.Py_ssize_t, ids: list[int]) -> list[int]:
        """Those of the ids whose root could match that of a node."""
        self.held.need_all(ids)
        return [tree for tree in ids if self.fits(node, tree)]

    @cython.cfunc
    def fits(self, node: cython.Py_ssize_t, tree: cython.longlong) -> cython.bint:
        """Whether the label, the kind and the number of children allow a match."""
        if self.forms[node] >= _TREE:
            return self.forms[node] != _TREE or self.nodes.labels[node] == tree
        slot: cython.Py_ssize_t = self.held.need(tree)
        rows: Rows = self.held.rows
        label: cython.longlong = rows.labels[slot]
        if self.forms[node] == _LABEL and label != self.nodes.labels[node]:
            return False
        arity: cython.Py_ssize_t = rows.arity(slot)
        listed: cython.Py_ssize_t = self.nodes.arity(node)
        if arity and rows.kinds[slot] != self.nodes.kinds[node]:
            return False
        if listed and self.nodes.kinds[node] > _BAG:
            if not arity:
                return False
        elif arity < listed or (arity > listed and self.rests[node] < 0):
            return False
        if self.forms[node] == _LABEL:
            return True
        test, answers = self.expressions[self.nodes.labels[node]]
        if label not in answers:
            answers[label] = test(self.held.label_text(label)) is not None
        return answers[label]

    @cython.cfunc
    def follow(self, node: cython.Py_ssize_t, tree: cython.longlong) -> cython.bint:
        """Match a pair as far as there is no choice, and note the goals that are left."""
        nodes: Rows = self.nodes
        depth: cython.Py_ssize_t = 2
        i: cython.Py_ssize_t
        self.stack[0], self.stack[1] = node, tree
        while depth:
            depth -= 2
            node, tree = self.stack[depth], self.stack[depth + 1]
            self.steps += 1
            if self.steps & 0xFFF == 0:
                breathe()
            if self.forms[node] == _VARIABLE:
                i = nodes.labels[node]
                if not self.bound[i]:
                    self.trail.append(i)
                    self.bound[i] = tree
                elif self.bound[i] != tree:
                    return False
                continue
            if not self.fits(node, tree):
                return False
            listed: cython.Py_ssize_t = nodes.arity(node)
            if not listed or (self.noted[node] and not self.meet(node, tree)):
                continue
            if nodes.kinds[node]:
                if not self.is_viable(node, tree):
                    return False
                self.add_goals(node, tree)
                continue
            if depth + 2 * listed > len(self.stack):
                self.stack = grown(self.stack, 2 * (depth + 2 * listed))
            slot: cython.Py_ssize_t = self.held.need(tree)
            rows: Rows = self.held.rows
            for i in range(listed - 1, -1, -1):
                skipped: cython.Py_ssize_t = 0
                if i >= self.rests[node]:
                    skipped = rows.arity(slot) - listed
                self.stack[depth] = nodes.children[nodes.offsets[node] + i]
                self.stack[depth + 1] = rows.children[rows.offsets[slot] + i + skipped]
                depth += 2
        return True

    @cython.cfunc
    def meet(self, node: Any, tree: Any) -> cython.bint:
        """Note a pair, and tell whether it is new."""
        pair = node, tree
        if pair in self.met:
            return False
        self.trail.append(pair)
        self.met.add(pair)
        return True

    @cython.cfunc
    def take_back(self, length: cython.Py_ssize_t) -> cython.void:
        while len(self.trail) > length:
            entry = self.trail[len(self.trail) - 1]
            if type(entry) is tuple:
                self.met.discard(entry)
            else:
                self.bound[entry] = 0
            self.trail.pop()

    # Plain backtracking

    @cython.cfunc
    @cython.exceptval(-2, check=False)
    def try_plainly(self, tree: cython.longlong) -> cython.int:
        """1 if the tree matches, 0 if it does not, and -1 if that is still open."""
        plain: Rows = self.plain
        if not plain.count:
            return -1
        if not self.fits(0, tree):
            return 0
        row: cython.Py_ssize_t = 1
        tries: cython.Py_ssize_t = 0
        self.taken[0], self.chosen[1] = tree, -1
        while 0 < row < plain.count:
            tries += 1
            if tries > _PLAIN_TRIES:
                return -1
            if not self.take_next_child(row):
                row -= 1
                continue
            twin: cython.longlong = plain.children[3 * row + 2]
            same: cython.bint = twin < 0 or self.taken[twin] == self.taken[row]
            if same and self.fits(plain.labels[row], self.taken[row]):
                row += 1
                self.chosen[row] = -1
        return row > 0

    @cython.cfunc
    def take_next_child(self, row: cython.Py_ssize_t) -> cython.bint:
        plain: Rows = self.plain
        parent: cython.Py_ssize_t = plain.children[3 * row]
        node: cython.Py_ssize_t = plain.labels[parent]
        slot: cython.Py_ssize_t = self.held.need(self.taken[parent])
        rows: Rows = self.held.rows
        arity: cython.Py_ssize_t = rows.arity(slot)
        place: cython.Py_ssize_t = self.chosen[row] + 1
        if not self.nodes.kinds[node]:
            if place:
                return False
            place = plain.children[3 * row + 1]
            if place >= self.rests[node]:
                place += arity - self.nodes.arity(node)
        elif self.nodes.kinds[node] == _BAG:
            other: cython.Py_ssize_t = parent + 1
            while other < row:
                if plain.children[3 * other] == parent and self.chosen[other] == place:
                    place, other = place + 1, parent
                other += 1
        if place >= arity:
            return False
        self.chosen[row], self.taken[row] = place, rows.children[rows.offsets[slot] + place]
        return True

    # Choices

    @cython.cfunc
    def match(self, tree: cython.longlong) -> cython.bint:
        self.take_back(0)
        self.hard_goals = self.easy_goals = None
        if not self.follow(0, tree):
            return False
        return (self.hard_goals is None and self.easy_goals is None) or self.backtrack()

    def backtrack(self) -> bool:
        choices: list[Any] = []
        while self.hard_goals or self.easy_goals:
            if self.hard_goals:
                goal, self.hard_goals = self.hard_goals
            else:
                goal, self.easy_goals = self.easy_goals
            state = len(self.trail), self.hard_goals, self.easy_goals
            choices.append((self.options(goal), self.nodes.kinds[goal[0]] != BAG, state))
            while not self.take_next_option(choices):
                choices.pop()
                if not choices:
                    return False
        return True

    def take_next_option(self, choices: list[Any]) -> bool:
        options, is_set, (length, hard, easy) = choices[len(choices) - 1]
        self.take_back(length)
        for member, child, goal in options:
            self.hard_goals, self.easy_goals = hard, easy
            if goal is not None:
                self.add_goal(goal, self.members[goal[0]][goal[2]])
            if self.follow(member, child):
                binds = any(type(entry) is not tuple for entry in self.trail[length:])
                if is_set and not binds and self.hard_goals is hard and self.easy_goals is easy:
                    choices.pop()  # It commits to nothing, so no other option could do better.
                return True
            self.take_back(length)
        return False

    def add_goal(self, goal: Goal, member: int) -> None:
        if member in self.analysis.tied:
            self.hard_goals = goal, self.hard_goals
        elif member in self.analysis.binding:
            self.easy_goals = goal, self.easy_goals

    def add_goals(self, node: int, tree: int) -> None:
        members, children = self.members[node], self.held.children(tree)
        if node not in self.analysis.binding:
            return
        if self.nodes.kinds[node] == BAG:
            self.add_goal((node, tree, 0, children), members[0])
            return
        if self.rests[node] < 0:
            # The last step finds a member for a child, unless one that binds nothing serves.
            free = [member for member in members if member not in self.analysis.binding]
            for child in children:
                if not any(self.is_viable(member, child) for member in free):
                    self.add_goal((node, tree, len(members), [child]), members[0])
        for step in reversed(range(len(members))):
            self.add_goal((node, tree, step, children), members[step])

    def options(self, goal: Goal) -> Iterator[Option]:
        node, tree, step, children = goal
        members = self.members[node]
        if step == len(members):
            for member in sorted(members, key=lambda member: not self.has(member, children[0])):
                if self.is_viable(member, children[0]):
                    yield member, children[0], None
            return
        for place, child in enumerate(children):
            if (place and child == children[place - 1]) or not self.is_viable(members[step], child):
                continue
            if self.nodes.kinds[node] != BAG or step + 1 == len(members):
                yield members[step], child, None
                continue
            others = children[:place] + children[place + 1 :]
            if can_assign([self.viable_places(later, others) for later in members[step + 1 :]]):
                yield members[step], child, (node, tree, step + 1, others)

    def has(self, member: int, child: int) -> bool:
        """Whether a member is known to match a child under the bindings so far."""
        if self.forms[member] == _VARIABLE:
            return self.bound[self.nodes.labels[member]] == child
        return (member, child) in self.met

    def viable_places(self, member: int, children: list[int]) -> list[int]:
        return [place for place, child in enumerate(children) if self.is_viable(member, child)]

    # Viability: the greatest set of pairs that support each other

    @cython.cfunc
    def is_viable(self, node: cython.Py_ssize_t, tree: cython.longlong) -> cython.bint:
        if not self.fits(node, tree):
            return False
        if not self.nodes.arity(node):
            return True
        if (node, tree) not in self.viability:
            self.find_viability((node, tree))
        return self.viability[node, tree]

    def find_viability(self, start: tuple[int, int]) -> None:
        # For each pair: which children each member could take, and the pairs that rest on it.
        options: dict[tuple[int, int], tuple[list[int], list[list[int]]]] = {}
        users: dict[tuple[int, int], list[tuple[int, int]]] = {start: []}
        agenda = [start]
        for pair in agenda:
            breathe()
            children, places = options[pair] = self.fitting_places(pair[0], pair[1])
            for member, own in zip(self.nodes.node(pair[0])[2], places, strict=True):
                for place in own if self.nodes.arity(member) else ():
                    below = member, children[place]
                    if below not in self.viability:
                        if below not in users:
                            users[below] = []
                            agenda.append(below)
                        users[below].append(pair)
        assumed = dict.fromkeys(agenda, True)
        due = dict.fromkeys(agenda)
        while due:
            breathe()
            pair = due.popitem()[0]
            if assumed[pair] and not self.is_supported(pair[0], options[pair], assumed):
                assumed[pair] = False
                due.update(dict.fromkeys(users[pair]))
        self.viability.update(assumed)

    @cython.cfunc
    def fitting_places(self, node: cython.Py_ssize_t, tree: cython.longlong) -> Any:
        """A tree's children, and for each of a node's own the places of those that fit it."""
        children: list[int] = self.held.children(tree)
        members: list[int] = self.nodes.node(node)[2]
        skipped = len(children) - len(members)
        self.held.need_all(children)
        places = []
        for i, member in enumerate(members):
            allowed: Any = range(len(children))
            if not self.nodes.kinds[node]:
                allowed = [i + skipped * (i >= self.rests[node])]
            places.append([place for place in allowed if self.fits(member, children[place])])
        return children, places

    @cython.cfunc
    def is_supported(self, node: cython.Py_ssize_t, options: Any, assumed: dict[Any, bool]) -> Any:
        children, places = options
        left = []
        for member, own in zip(self.nodes.node(node)[2], places, strict=True):
            pairs = [(member, children[place]) for place in own]
            verdicts = [assumed.get(pair, self.viability.get(pair, True)) for pair in pairs]
            left.append([place for place, holds in zip(own, verdicts, strict=True) if holds])
        if not all(left):
            return False
        if self.nodes.kinds[node] == BAG:
            return can_assign(left)
        if self.nodes.kinds[node] and self.rests[node] < 0:
            return len(set().union(*left)) == len(children)
        return True


@cython.binding(False)
def match_again(tree: Handle, text: object) -> Any:
    """What `Matchers.match` gives, for a pattern that it has kept, or else `...`.

    It takes only the plain lock, which is much quicker than the session, and safe once compiled.
    """
    handles: Handles = tree._epoch.handles
    if type(text) is not str or tree._epoch.rolled_back or handles.slot_without_lock(tree._id) < 0:
        return ...
    engine = handles.engine
    lock = engine.session.plain_lock
    if handles.working_set.is_full() or not lock.acquire(False):
        return ...
    try:
        kept: dict[str, Any] = engine.matchers
        found = kept.get(text)
        if type(found) is not Matcher:
            return ... if found is None or found < tree._id else None
        matcher: Matcher = found
        bindings = None
        i: cython.Py_ssize_t
        del kept[text]
        if matcher.try_plainly(tree._id) and matcher.match(tree._id):
            bindings = {}
            for i in range(len(matcher.names)):
                bindings[matcher.names[i]] = handles.tree(matcher.bound[i])
        matcher.end_batch()
        kept[text] = matcher
        return bindings
    finally:
        lock.release()
