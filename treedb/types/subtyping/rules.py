"""The user's rules of subtyping, and what they ask of one pair of types."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import NamedTuple

from treedb.errors import InputError, require_function
from treedb.store.tree import Tree
from treedb.types.short_text import Step, label_text

# What a goal claims of its two trees.
SUBTYPE, EQUIVALENT, FIELD = range(3)

Goal = tuple[Tree, Tree, int]
Labels = str | Iterable[str]
Pairs = Iterable[tuple[Tree, Tree]]
Rule = Callable[[Tree, Tree], Pairs | bool | None]
Variance = tuple[str, str, str]  # the signs before the repeated one, that one or "", and the rest

_VARIANCE = re.compile(r"([-+=]*?)(?:([-+=])\*([-+=]*))?")


class Demand(NamedTuple):
    """One of the options must hold. A goal holds when all of its demands are met."""

    options: list[Goal]
    step: Step | None = None
    # What to say if there was no option, or a choice of them. A sole option speaks for itself.
    reason: str = ""


class Rules:
    def __init__(
        self,
        variance: Mapping[str, str],
        bases: Mapping[str, Labels],
        roles: Mapping[str, Labels],
        width: bool,
        depth: bool,
        optional: Labels,
        rule: Rule | None,
    ) -> None:
        if rule is not None:
            require_function("the rule", rule)
        self.rule, self.optional = rule, frozenset(label_list("optional", optional))
        self.width, self.depth = width, depth
        self.variance = {
            label: _parse_variance(label, signs) for label, signs in _items("variance", variance)
        }
        self.bases = {label: label_list("bases", above) for label, above in _items("bases", bases)}
        self._supertypes: dict[str, set[str]] = {}
        self.role: dict[str, str] = {}
        named = {"variance": list(variance)} | {r: label_list(r, x) for r, x in roles.items()}
        for role, labels in named.items():
            for label in labels:
                if (other := self.role.setdefault(label, role)) != role:
                    raise InputError(f"{label_text(label)} is in both {other} and {role}")
        for label in sorted(set(self.bases).union(*self.bases.values())):
            if (other := self.role.get(label, "")) in ("top", "bottom", "unions"):
                raise InputError(f"{label_text(label)} is in both bases and {other}")

    def demands(self, goal: Goal) -> Iterable[Demand]:
        sub, sup, claim = goal
        if sub == sup:
            return ()
        if claim == EQUIVALENT:
            return Demand([(sub, sup, SUBTYPE)]), Demand([(sup, sub, SUBTYPE)])
        if claim == FIELD:
            return self._field(sub, sup)
        if self.rule is not None and (answer := self.rule(sub, sup)) is not None:
            return _ruled(answer, sub)
        return self._subtype(sub, sup)

    def _field(self, sub: Tree, sup: Tree) -> Iterable[Demand]:
        sign = "+" if self.depth else "="
        if self.is_optional(sup) and len(sub.children) == 1 and not self.is_optional(sub):
            # A field that is there need only fit what the optional one holds.
            ours, theirs = sub.children[0], sup.children[0]
            options = [goal_of(ours, each, sign) for each in (theirs, *theirs.children[:1])]
            return [
                Demand(options, Step(sub.label), "it fits neither the type nor what that holds")
            ]
        return self._children(sub, sup, ("", sign, ""))

    def is_optional(self, field: Tree) -> bool:
        return len(field.children) == 1 and field.children[0].label in self.optional

    def _subtype(self, sub: Tree, sup: Tree) -> Iterable[Demand]:
        label, other = sub.label, sup.label
        ours, theirs = self.role_of(sub, label), self.role_of(sup, other)
        if ours == "bottom" or theirs == "top":
            return ()
        if "unions" in (ours, theirs):
            return self._unions(sub, sup)
        if label != other:
            if other not in self.above(label):
                return _refusal("no rule relates them")
            if not sup.children:
                return ()
        if theirs in ("records", "variants"):
            return self._fields(sub, sup, theirs)
        return self._children(sub, sup, self.variance_of(other))

    def variance_of(self, label: str) -> Variance:
        usual = "+" if label in self.optional and self.depth else "="
        return self.variance.get(label, ("", usual, ""))

    def role_of(self, tree: Tree, label: str) -> str | None:
        role = self.role.get(label)
        return None if role in ("top", "bottom") and tree.children else role

    def above(self, label: str) -> set[str]:
        """A label and those of its base types, by any number of steps."""
        if label not in self.bases:
            return {label}
        if label not in self._supertypes:
            found, agenda = {label}, [label]
            while agenda:
                fresh = set(self.bases.get(agenda.pop(), ())) - found
                found |= fresh
                agenda += fresh
            self._supertypes[label] = found
        return self._supertypes[label]

    def alternatives(self, tree: Tree) -> dict[Tree, str]:
        """What a union offers once flattened, with the labels, by label.

        A union that reaches itself gains nothing by it. To assume the pair instead, as for a
        constructor, would put every type below mu X. union{X, int}.
        """
        found, seen, agenda = [], {tree}, [tree]
        for member in agenda:
            if self.role.get(label := member.label) != "unions":
                found.append((member, label))
                continue
            for child in member.children:
                if child not in seen:
                    seen.add(child)
                    agenda.append(child)
        return dict(sorted(found, key=lambda item: item[1]))

    def _unions(self, sub: Tree, sup: Tree) -> Iterator[Demand]:
        offered = self.alternatives(sup)
        if any(self.role_of(member, label) == "top" for member, label in offered.items()):
            return
        if self.role.get(sub.label) == "unions":
            for member in self.alternatives(sub):
                if member not in offered:
                    yield Demand([(member, sup, SUBTYPE)])
        elif sub not in offered:
            labels = self.above(sub.label)
            fitting = [each for each, label in offered.items() if self.rule or label in labels]
            if len(fitting) > 1:
                # The one that shares most children, such as a tag, is the likeliest to hold.
                parts = set(sub.children)
                fitting.sort(
                    key=lambda each: (each.label not in labels, -len(parts & set(each.children)))
                )
            yield Demand([(sub, each, SUBTYPE) for each in fitting], None, "it fits no alternative")

    def _fields(self, sub: Tree, sup: Tree, role: str) -> Iterator[Demand]:
        """A record needs each field of its supertype, and a variant's supertype each case."""
        ours, theirs, step = by_label(sub), by_label(sup), Step(sub.label)
        noun = "field" if role == "records" else "case"
        sides = {"records": (theirs, ours, "is missing"), "variants": (ours, theirs, "is extra")}
        for needy, offered, absent in [sides[role]] if self.width else sides.values():
            for label, fields in sorted(needy.items()):
                others = offered.get(label, [])
                reason = f"the {noun} {label_text(label)} {'does not fit' if others else absent}"
                for field in fields:
                    if (
                        not others
                        and role == "records"
                        and needy is theirs
                        and self.is_optional(field)
                    ):
                        continue
                    pairs = (
                        (field, other) if needy is ours else (other, field) for other in others
                    )
                    yield Demand([(*pair, FIELD) for pair in pairs], step, reason)

    def _children(self, sub: Tree, sup: Tree, variance: Variance) -> Iterable[Demand]:
        """The demands of two different trees on their children."""
        label, kind, ours, theirs = sub.label, sub.kind, sub.children, sup.children
        if ours and theirs and kind != sup.kind:
            return _refusal(f"one is a {kind} and the other a {sup.kind}")
        if kind == "bag" and theirs:
            return _refusal("bags are related only when they are equal")
        if kind == "set" and theirs:
            return _members(label, ours, theirs, signs_of(sub, variance, kind))
        if len(ours) != len(theirs):
            return _refusal("the numbers of children differ")
        signs = signs_of(sub, variance)
        return [
            Demand([goal_of(our, their, sign)], Step(label, position if len(ours) > 1 else None))
            for position, (our, their, sign) in enumerate(zip(ours, theirs, signs, strict=True))
            if our != their
        ]


def signs_of(tree: Tree, variance: Variance, kind: str = "seq") -> str:
    """A sign for each child of a `seq`, or the one sign for the members of a set."""
    label, size = tree.label, len(tree.children)
    before, repeated, after = variance
    if kind == "set":
        if len(signs := before + repeated + after) != 1:
            raise InputError(
                f"a set has no positions, so {label_text(label)} takes one variance sign"
            )
    elif len(signs := before + repeated * (size - len(before) - len(after)) + after) != size:
        raise InputError(
            f"the variance of {label_text(label)} does not fit a node with {size} children; "
            "a * after a sign repeats it"
        )
    return signs


def _ruled(answer: Pairs | bool, sub: Tree) -> list[Demand]:
    """What a user's rule asks for."""
    if isinstance(answer, bool):
        return [] if answer else _refusal("the rule refuses it")
    demands = []
    for pair in answer if isinstance(answer, Iterable) else [answer]:
        match pair:
            case (Tree() as ours, Tree() as theirs) if ours in sub.store and theirs in sub.store:
                demands.append(Demand([(ours, theirs, SUBTYPE)], Step(sub.label)))
            case _:
                raise InputError(
                    "a rule gives None, False or a list of pairs of this store's Trees, "
                    f"and {pair!r:.60} is no such pair"
                )
    return demands


def _members(
    label: str, ours: tuple[Tree, ...], theirs: tuple[Tree, ...], sign: str
) -> Iterator[Demand]:
    """Each member of either set needs a counterpart in the other."""
    step, reason, common = Step(label), "a member has no counterpart", set(ours) & set(theirs)
    for our in ours:
        if our not in common:
            yield Demand([goal_of(our, their, sign) for their in theirs], step, reason)
    for their in theirs:
        if their not in common:
            yield Demand([goal_of(our, their, sign) for our in ours], step, reason)


def goal_of(our: Tree, their: Tree, sign: str) -> Goal:
    if sign == "-":
        return their, our, SUBTYPE
    return our, their, SUBTYPE if sign == "+" else EQUIVALENT


def _refusal(reason: str) -> list[Demand]:
    return [Demand([], None, reason)]


def by_label(tree: Tree) -> dict[str, list[Tree]]:
    groups = defaultdict(list)
    for child in tree.children:
        groups[child.label].append(child)
    return groups


def _parse_variance(label: str, signs: object) -> Variance:
    if not isinstance(signs, str) or not (match := _VARIANCE.fullmatch(signs)):
        raise InputError(
            f"the variance of {label_text(label)} is {signs!r:.40}; give one of + - = for each "
            "child, and at most one * to repeat the sign before it"
        )
    return match[1], match[2] or "", match[3] or ""


def _items(name: str, mapping: Mapping[str, Labels]) -> Iterable[tuple[str, Labels]]:
    if not isinstance(mapping, Mapping) or not all(isinstance(key, str) for key in mapping):
        raise InputError(f"{name} must be a dict whose keys are labels")
    return mapping.items()


def label_list(name: str, given: Labels) -> list[str]:
    labels = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    texts = [label for label in labels if isinstance(label, str)]
    if len(texts) != len(labels):
        raise InputError(f"{name} takes a label or a list of labels, not {given!r:.60}")
    return texts
