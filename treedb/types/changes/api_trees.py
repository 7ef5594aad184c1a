"""What the comparison knows of the trees and the names that the schema reader makes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from treedb.store.tree import Tree
from treedb.support.terminal import clip

BRANCHES = ("allOf", "anyOf", "oneOf")


def is_schema(tree: Tree) -> bool:
    return tree.label == "schema" and (tree.kind == "set" or not tree.children)


def is_api(tree: Tree) -> bool:
    """Whether it is a schema or an operation."""
    return tree.label in ("schema", "operation") and (tree.kind == "set" or not tree.children)


def operations(side: Mapping[str, Tree]) -> set[str]:
    likely = (name for name in side if " /" in name or " webhook " in name)
    return {name for name in likely if side[name].label == "operation"}


def operation_parts(side: Mapping[str, Tree]) -> dict[str, str]:
    """The operation of each name such as `GET /lamps query limit`."""
    owners, parts = operations(side), {}
    for name in side.keys() - owners if owners else ():
        start = name
        while start and start not in owners:
            start = start.rpartition(" ")[0]
        if start:
            parts[name] = start
    return parts


def under(schema: Tree, *keywords: str) -> Sequence[Tree]:
    """What a schema has under some keywords."""
    return [each for key in schema.children if key.label in keywords for each in key.children]


def type_text(kinds: Sequence[Tree]) -> str:
    """Such as `string or null`. Only the reader says `integer-literal`."""
    labels = (kind.label.replace("integer-literal", "integer") for kind in kinds)
    return " or ".join(map(clip, sorted(labels, key=lambda label: (label == "null", label))))


def is_plain(tree: Tree) -> bool:
    """Whether it is a schema that unrelated places have by chance.

    These are scalars, arrays, and unions with at most one object, such as a `Lamp` or null.
    """
    if not is_schema(tree) or under(tree, "properties"):
        return False
    return sum(bool(under(each, "properties", *BRANCHES)) for each in under(tree, *BRANCHES)) < 2


def type_names(side: Mapping[str, Tree]) -> dict[str, Tree]:
    """The names that may stand for their tree wherever it occurs."""
    parts = operation_parts(side)
    return {name: tree for name, tree in side.items() if name not in parts and not is_plain(tree)}


def fields_of(schema: Tree) -> dict[str, Tree]:
    """The schema of each property, with those that come from a branch of `allOf`."""
    inherited = [field for each in under(schema, "allOf") for field in under(each, "properties")]
    found: dict[str, Tree] = {}
    for fields in (inherited, under(schema, "properties")):
        schemas: dict[str, set[Tree]] = {}
        for field in fields:
            schemas.setdefault(field.label, set()).update(field.children)
        # Where branches disagree, to choose one would depend on the order of ids.
        found |= {name: each.pop() for name, each in schemas.items() if len(each) == 1}
    return found
