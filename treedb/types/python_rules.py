"""Subtyping for the trees of the Python reader. docs/python-types.md has their encoding."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Literal

from treedb.store.tree import Tree
from treedb.types.subtyping import Subtyping
from treedb.types.subtyping_rules import Pairs

_Answer = Pairs | Literal[False] | None


def _abc(names: str) -> list[str]:
    return [f"collections.abc.{name}" for name in names.split()]


_ITERABLES = _abc("Iterable Collection Container")
_SEQUENCES = _abc("Sequence Reversible") + _ITERABLES
_MAPPINGS = ["dict", "collections.defaultdict", "collections.OrderedDict"]
_MAPPINGS += _abc("MutableMapping Mapping")
_VARIANCE = {
    **dict.fromkeys(_SEQUENCES + _abc("Set Iterator Awaitable AsyncIterable AsyncIterator"), "+"),
    **dict.fromkeys(["frozenset", "type", "typeguard", "repeat", "notrequired"], "+"),
    "collections.abc.Mapping": "=+",
    "collections.abc.Generator": "+-+",
    "collections.abc.Coroutine": "+-+",
    "function": "-+",
    "params": "+*",
    "tuple": "+*",
}
_BASES = {
    "bool": ["int"],
    "int": ["float"],
    "float": ["complex"],
    "literalstring": ["str"],
    "typeguard": ["bool"],
    "typeis": ["bool"],
    "list": _abc("MutableSequence"),
    "collections.deque": _abc("MutableSequence"),
    "set": _abc("MutableSet"),
    "frozenset": _abc("Set"),
    "dict": _abc("MutableMapping"),
    "collections.defaultdict": ["dict"],
    "collections.OrderedDict": ["dict"],
    "collections.abc.MutableSequence": _abc("Sequence"),
    "collections.abc.MutableSet": _abc("Set"),
    "collections.abc.MutableMapping": _abc("Mapping"),
    "collections.abc.Sequence": _abc("Collection Reversible"),
    "collections.abc.Set": _abc("Collection"),
    "collections.abc.Collection": _abc("Iterable Container"),
    "collections.abc.Reversible": _abc("Iterable"),
    "collections.abc.Iterator": _abc("Iterable"),
    "collections.abc.AsyncIterator": _abc("AsyncIterable"),
}
# For a value as `ascii` writes it, the classes that it belongs to.
_LITERALS = {
    re.compile("True|False"): ("bool", "int", "float", "complex"),
    re.compile(r"-?\d+"): ("int", "float", "complex"),
    re.compile("['\"].*"): ("str", "literalstring"),
    re.compile("b['\"].*"): ("bytes",),
}
_BARE = {*_BASES, *_VARIANCE} - {"tuple", "params"}
_QUALIFIERS = ("readonly", "final", "initvar")


def python_subtyping() -> Subtyping:
    """Python's assignability, for the trees that `from_python` makes.

    >>> import treedb, typing
    >>> store = treedb.open()
    >>> one, number = (treedb.types.from_python(store, t) for t in (typing.Literal[1], int))
    >>> python_subtyping().is_subtype(one, number)
    True
    """
    return Subtyping(
        variance=_VARIANCE,
        top="object",
        bottom="never",
        bases=_BASES,
        records="record",
        unions="union",
        optional="notrequired",
        rule=_rule,
    )


def _rule(sub: Tree, sup: Tree) -> _Answer:
    if _is_leaf(sub, "any") or _is_leaf(sup, "any"):
        return []
    if sub.label in _QUALIFIERS and len(sub.children) == 1:
        return [(sub.children[0], sup)]
    if sup.label in _QUALIFIERS and len(sup.children) == 1:
        return [(sub, sup.children[0])]
    if sub.label == "notrequired" and sup.label != "notrequired":
        return False
    if sup.label == "union" and sub in sup.children:
        return []
    match sub:
        case Tree("newtype", [_, base]) | Tree("typevar", [_, Tree("bound", [base])]):
            return [(base, sup)]
        case Tree("typevar", [_, Tree("constraints", choices)]):
            return [(choice, sup) for choice in choices]
        case Tree("bool", []) if sup.label == "union" and _literals(sup) >= {"True", "False"}:
            return []
        case Tree("enum", [_, Tree("members", members)]) if members and sup.label == "union":
            return [] if _literals(sup, sub) >= {member.label for member in members} else None
    return None if sup.label == "union" else _below_constructor(sub, sup)


def _below_constructor(sub: Tree, sup: Tree) -> _Answer:
    match sub, sup:
        case Tree("literal", [_, enum]), _:
            return [(enum, sup)]
        case Tree("literal", [Tree(value)]), Tree(label):
            classes = next((each for form, each in _LITERALS.items() if form.fullmatch(value)), ())
            if "str" in classes and label in _SEQUENCES:
                return _strings_below(sup)
            return [] if label in classes else None
        case Tree("str" | "literalstring"), Tree(label) if label in _SEQUENCES:
            return _strings_below(sup)
        case Tree("class", [_, fields]), Tree("record"):
            return [(fields, sup)]
        case Tree("record", ours), Tree("record", theirs):
            # A TypedDict has no attributes. The table asks only for what the supertype has.
            return False if _has(ours, "(dict)") and not _has(theirs, "(dict)") else None
        case Tree("function", [ours, result]), Tree("function", [theirs, wanted]):
            return [(result, wanted)] if _has((*ours.children, *theirs.children), "...") else None
        case Tree("tuple", items), Tree("tuple", wanted) if _has(wanted, "repeat"):
            return _tuple_pairs(items, wanted)
        case Tree("tuple", items), Tree(label, [] | [_] as wanted) if label in _SEQUENCES:
            return [(_item(item), each) for item in items for each in wanted]
        case Tree(ours, [key, _]), Tree(label, [item]) if ours in _MAPPINGS and label in _ITERABLES:
            return [(key, item)]
        case Tree("collections.abc.Generator", [item, *_]), Tree(label, [wanted]):
            return [(item, wanted)] if label in _abc("Iterator Iterable") else None
        case Tree("collections.abc.Coroutine", [*_, item]), Tree(label, [wanted]):
            return [(item, wanted)] if label in _abc("Awaitable") else None
        case Tree(ours, []), Tree(label, [_, *_]) if ours == label and label in _BARE:
            return []  # A generic class without arguments has Any for each.
    return None


def _is_leaf(tree: Tree, label: str) -> bool:
    return tree.label == label and not tree.children


def _has(trees: Iterable[Tree], label: str) -> bool:
    return any(tree.label == label for tree in trees)


def _literals(union: Tree, *enum: Tree) -> set[str]:
    """The values among a union's literals: those of this enum, or else the plain ones."""
    literals = (each.children for each in union.children if each.label == "literal")
    return {parts[0].label for parts in literals if parts and parts[1:] == enum}


def _strings_below(sequence: Tree) -> _Answer:
    """A string is a sequence of strings. The store need not have the tree `str` to say so."""
    for item in sequence.children:
        alternatives = item.children if item.label == "union" else [item]
        if not any(_has(alternatives, label) for label in ("str", "object", "any")):
            return False
    return []


def _item(tree: Tree) -> Tree:
    return tree.children[0] if tree.label == "repeat" and tree.children else tree


def _tuple_pairs(items: tuple[Tree, ...], wanted: tuple[Tree, ...]) -> _Answer:
    """The wanted items are some fixed ones, a repeated one, and more fixed ones."""
    place = [item.label for item in wanted].index("repeat")
    end = len(items) - (len(wanted) - place - 1)
    if end < place or _has(fixed := (*items[:place], *items[end:]), "repeat"):
        return False
    pairs = list(zip(fixed, (*wanted[:place], *wanted[place + 1 :]), strict=True))
    return pairs + [(_item(item), _item(wanted[place])) for item in items[place:end]]
