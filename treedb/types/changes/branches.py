"""Tells the branches of a schema's union apart, to pair them and to name them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable

from treedb.store.tree import Tree
from treedb.support.terminal import clip
from treedb.types.changes.api_trees import fields_of, type_text, under
from treedb.types.changes.shape_pairing import Pair

_TAG = 0  # the rank of a property that has one value, as in `kind=card`

Trait = tuple[int, str]  # those of a lower rank say more to a reader


def traits(schema: Tree) -> set[Trait]:
    found = {(1, type_text(kinds))} if (kinds := under(schema, "type")) else set()
    for name, field in fields_of(schema).items():
        if len(values := under(field, "enum")) == 1:
            found.add((_TAG, f"{name}={_word(values[0])}"))
        found.add((2, f"with {name}"))
    found |= {(3, f"requires {name.label}") for name in under(schema, "required")}
    found |= {(4, f"format={name.label}") for name in under(schema, "format")}
    return found | {(4, f"enum={_word(value)}") for value in under(schema, "enum")}


def _word(value: Tree) -> str:
    return value.children[0].label if value.label == "string" and value.children else value.label


def own_traits(branches: Iterable[Tree]) -> dict[Trait, Tree]:
    """The traits that only one of the branches has."""
    found = [(trait, branch) for branch in set(branches) for trait in traits(branch)]
    counts = Counter(trait for trait, _ in found)
    return {trait: branch for trait, branch in found if counts[trait] == 1}


def pair_branches(ours: Iterable[Tree], theirs: Iterable[Tree]) -> list[Pair]:
    """Candidates, best first: those with one tag, and then those that share most own traits."""
    old, new = own_traits(ours), own_traits(theirs)
    shared: dict[Pair, list[Trait]] = defaultdict(list)
    for trait in sorted(old.keys() & new.keys()):
        shared[old[trait], new[trait]].append(trait)
    return sorted(shared, key=lambda pair: (shared[pair][0][0] != _TAG, -len(shared[pair])))


def branch_names(union: Tree) -> dict[Tree, str]:
    """The best of each branch's own traits, for the branches that have any."""
    own = own_traits(union.children)
    return {own[trait]: clip(trait[1]) for trait in sorted(own, reverse=True)}
