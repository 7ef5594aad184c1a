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
        self._rule, self._optional = rule, frozenset(label_list("optional", optional))
        self._width, self._depth = width, depth
        self._variance = {
            label: _parse_variance(label, signs) for label, signs in _items("variance", variance)
        }
        self._bases = {label: label_list("bases", above) for label, above in _items("bases", bases)}
        self._supertypes: dict[str, set[str]] = {}
        self._role: dict[str, str] = {}
        named = {"variance": list(variance)} | {r: label_list(r, x) for r, x in roles.items()}
        for role, labels in named.items():
            for label in labels:
                if (other := self._role.setdefault(label, role)) != role:
                    raise InputError(f"{label_text(label)} is in both {other} and {role}")
        for label in sorted(set(self._bases).union(*self._bases.values())):
            if (other := self._role.get(label, "")) in ("top", "bottom", "unions"):
                raise InputError(f"{label_text(label)} is in both bases and {other}")

    def demands(self, goal: Goal) -> Iterable[Demand]:
        sub, sup, claim = goal
        if sub == sup:
            return ()
        if claim == EQUIVALENT:
            return Demand([(sub, sup, SUBTYPE)]), Demand([(sup, sub, SUBTYPE)])
        if claim == FIELD:
            return self._field(sub, sup)
        if self._rule is not None and (answer := self._rule(sub, sup)) is not None:
            return _ruled(answer, sub)
        return self._subtype(sub, sup)

    def _field(self, sub: Tree, sup: Tree) -> Iterable[Demand]:
        sign = "+" if self._depth else "="
        if self._is_optional(sup) and len(sub.children) == 1 and not self._is_optional(sub):
            # A field that is there need only fit what the optional one holds.
            ours, theirs = sub.children[0], sup.children[0]
            options = [_goal(ours, each, sign) for each in (theirs, *theirs.children[:1])]
            return [
                Demand(options, Step(sub.label), "it fits neither the type nor what that holds")
            ]
        return self._children(sub, sup, ("", sign, ""))

    def _is_optional(self, field: Tree) -> bool:
        return len(field.children) == 1 and field.children[0].label in self._optional

    def _subtype(self, sub: Tree, sup: Tree) -> Iterable[Demand]:
        label, other = sub.label, sup.label
        ours, theirs = self._role_of(sub, label), self._role_of(sup, other)
        if ours == "bottom" or theirs == "top":
            return ()
        if "unions" in (ours, theirs):
            return self._unions(sub, sup)
        if label != other:
            if other not in self._above(sub):
                return _refusal("no rule relates them")
            if not sup.children:
                return ()
        if theirs in ("records", "variants"):
            return self._fields(sub, sup, theirs)
        usual = "+" if other in self._optional and self._depth else "="
        return self._children(sub, sup, self._variance.get(other, ("", usual, "")))

    def _role_of(self, tree: Tree, label: str) -> str | None:
        role = self._role.get(label)
        return None if role in ("top", "bottom") and tree.children else role

    def _above(self, tree: Tree) -> set[str]:
        """The labels of the base types that a tree is below, by any number of steps."""
        label = tree.label
        if label not in self._bases:
            return {label}
        if label not in self._supertypes:
            found, agenda = {label}, [label]
            while agenda:
                fresh = set(self._bases.get(agenda.pop(), ())) - found
                found |= fresh
                agenda += fresh
            self._supertypes[label] = found
        return self._supertypes[label]

    def _alternatives(self, tree: Tree) -> dict[Tree, str]:
        """What a union offers once flattened, with the labels, by label.

        A union that reaches itself gains nothing by it. To assume the pair instead, as for a
        constructor, would put every type below mu X. union{X, int}.
        """
        found, seen, agenda = [], {tree}, [tree]
        for member in agenda:
            if self._role.get(label := member.label) != "unions":
                found.append((member, label))
                continue
            for child in member.children:
                if child not in seen:
                    seen.add(child)
                    agenda.append(child)
        return dict(sorted(found, key=lambda item: item[1]))

    def _unions(self, sub: Tree, sup: Tree) -> Iterator[Demand]:
        offered = self._alternatives(sup)
        if any(self._role_of(member, label) == "top" for member, label in offered.items()):
            return
        if self._role.get(sub.label) == "unions":
            for member in self._alternatives(sub):
                if member not in offered:
                    yield Demand([(member, sup, SUBTYPE)])
        elif sub not in offered:
            labels = self._above(sub)
            fitting = [each for each, label in offered.items() if self._rule or label in labels]
            if len(fitting) > 1:
                # The one that shares most children, such as a tag, is the likeliest to hold.
                parts = set(sub.children)
                fitting.sort(
                    key=lambda each: (each.label not in labels, -len(parts & set(each.children)))
                )
            yield Demand([(sub, each, SUBTYPE) for each in fitting], None, "it fits no alternative")

    def _fields(self, sub: Tree, sup: Tree, role: str) -> Iterator[Demand]:
        """A record needs each field of its supertype, and a variant's supertype each case."""
        ours, theirs, step = _by_label(sub), _by_label(sup), Step(sub.label)
        noun = "field" if role == "records" else "case"
        sides = {"records": (theirs, ours, "is missing"), "variants": (ours, theirs, "is extra")}
        for needy, offered, absent in [sides[role]] if self._width else sides.values():
            for label, fields in sorted(needy.items()):
                others = offered.get(label, [])
                reason = f"the {noun} {label_text(label)} {'does not fit' if others else absent}"
                for field in fields:
                    if (
                        not others
                        and role == "records"
                        and needy is theirs
                        and self._is_optional(field)
                    ):
                        continue
                    pairs = (
                        (field, other) if needy is ours else (other, field) for other in others
                    )
                    yield Demand([(*pair, FIELD) for pair in pairs], step, reason)

    def _children(self, sub: Tree, sup: Tree, variance: tuple[str, str, str]) -> Iterable[Demand]:
        """The demands of two different trees on their children."""
        label, kind, ours, theirs = sub.label, sub.kind, sub.children, sup.children
        if ours and theirs and kind != sup.kind:
            return _refusal(f"one is a {kind} and the other a {sup.kind}")
        if kind == "bag" and theirs:
            return _refusal("bags are related only when they are equal")
        if kind == "set" and theirs:
            return _members(label, ours, theirs, "".join(variance))
        if len(ours) != len(theirs):
            return _refusal("the numbers of children differ")
        before, repeated, after = variance
        signs = before + repeated * (len(ours) - len(before) - len(after)) + after
        if len(signs) != len(ours):
            raise InputError(
                f"the variance of {label_text(label)} does not fit a node with "
                f"{len(ours)} children; a * after a sign repeats it"
            )
        return [
            Demand([_goal(our, their, sign)], Step(label, position if len(ours) > 1 else None))
            for position, (our, their, sign) in enumerate(zip(ours, theirs, signs, strict=True))
            if our != their
        ]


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
    if len(sign) != 1:
        raise InputError(f"a set has no positions, so {label_text(label)} takes one variance sign")
    step, reason, common = Step(label), "a member has no counterpart", set(ours) & set(theirs)
    for our in ours:
        if our not in common:
            yield Demand([_goal(our, their, sign) for their in theirs], step, reason)
    for their in theirs:
        if their not in common:
            yield Demand([_goal(our, their, sign) for our in ours], step, reason)


def _goal(our: Tree, their: Tree, sign: str) -> Goal:
    if sign == "-":
        return their, our, SUBTYPE
    return our, their, SUBTYPE if sign == "+" else EQUIVALENT


def _refusal(reason: str) -> list[Demand]:
    return [Demand([], None, reason)]


def _by_label(tree: Tree) -> dict[str, list[Tree]]:
    groups = defaultdict(list)
    for child in tree.children:
        groups[child.label].append(child)
    return groups


def _parse_variance(label: str, signs: object) -> tuple[str, str, str]:
    """The signs before the repeated one, that one or "", and those after it."""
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
