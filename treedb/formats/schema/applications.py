"""A schema applies another when it hands it the very value that it was given, as `allOf` does.

A cycle of applications has no meaning, except the one by which OpenAPI writes inheritance.
"""

from contextlib import suppress
from graphlib import CycleError, TopologicalSorter

from treedb.formats.schema.places import Place
from treedb.formats.schema.values import ValueEncoder

_APPLYING = frozenset(["allOf", "anyOf", "oneOf", "not", "if", "then", "else"])
_UNEVALUATED = ("unevaluatedItems", "unevaluatedProperties")


def check_applications(out: ValueEncoder, schemas: dict[int, Place]) -> None:
    """Undo the cycles of inheritance, and note the faults. `schemas` has each node's place."""
    applied, order, endless = _sort(out, schemas)
    if endless:
        _separate_parents(out, schemas, endless)
        applied, order, endless = _sort(out, schemas)
    walk_of: dict[int, int] = {}
    for start in sorted(endless):
        node = start
        while node not in walk_of:
            walk_of[node] = start
            node = next(part for part in applied[node] if part in endless)
        if walk_of[node] == start:
            error = schemas[node].error(
                "this schema applies itself to the same value for ever; "
                "a cycle of references must pass through a property or an item"
            )
            out.blame(node, error)
    drafts: dict[int, set[int]] = {}
    for node in filter(schemas.__contains__, order):
        place = schemas[node]
        dialect = place.context.dialect
        below = (drafts.get(part, ()) for part in applied.get(node, ()))
        drafts[node] = {dialect.draft}.union(*below)
        for key in _UNEVALUATED:
            if len(drafts[node]) > 1 and key in place.value and key in dialect.keywords:
                error = place.error(f"{key} cannot be modelled over schemas of another draft")
                out.blame(node, error)


def _sort(
    out: ValueEncoder, schemas: dict[int, Place]
) -> tuple[dict[int, list[int]], list[int], set[int]]:
    """What each schema applies; the schemas, those applied first; those that lead to a cycle."""
    applied: dict[int, list[int]] = {}
    labels, children = out.labels, out.children
    for node in schemas:
        for member in children[node]:
            if labels[member] in _APPLYING:
                applied.setdefault(node, []).extend(children[member])
            elif labels[member] == "dependentSchemas":
                applied.setdefault(node, []).extend(children[each][0] for each in children[member])
    sorter = TopologicalSorter(applied)
    with suppress(CycleError):  # it still gives all that no cycle holds back
        sorter.prepare()
    order: list[int] = []
    while ready := sorter.get_ready():
        order += ready
        sorter.done(*ready)
    return applied, order, set(applied).difference(order)


def _separate_parents(out: ValueEncoder, schemas: dict[int, Place], endless: set[int]) -> None:
    """Where a parent lists children that include it, they include it without that list."""

    def members(node: int, *labels: str) -> list[int]:
        return [member for member in out.children[node] if out.labels[member] in labels]

    def inclusions(parent: int, choice: int) -> list[int]:
        """The `allOf` members by which the branches of a choice include the parent."""
        found, stack, seen = [], out.children[choice].copy(), {parent}
        while stack:
            if (node := stack.pop()) in endless and node not in seen:
                seen.add(node)
                for member in members(node, "allOf"):
                    stack += out.children[member]
                    if parent in out.children[member]:
                        found.append(member)
        return found

    # All are found before any is changed, so that the order of the definitions does not matter.
    changes = []
    for parent in sorted(endless):
        # What unevaluatedProperties allows depends on the list, so that cannot be taken away.
        if not schemas[parent].context.dialect.is_openapi or members(parent, *_UNEVALUATED):
            continue
        ways = {choice: inclusions(parent, choice) for choice in members(parent, "oneOf", "anyOf")}
        if any(ways.values()):
            base = out.add("schema", [m for m in out.children[parent] if not ways.get(m)], "set")
            schemas[base] = schemas[parent]
            changes += [(member, parent, base) for way in ways.values() for member in way]
    for member, parent, base in changes:
        out.children[member] = [base if part == parent else part for part in out.children[member]]
