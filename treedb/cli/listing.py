"""Lists of trees, each shown as its top node, so that a list is linear in nodes and edges."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import count
from typing import TypedDict

from treedb import Tree
from treedb.cli.output import print_json, print_rows
from treedb.cli.tree_arguments import Query
from treedb.formats.trees.tokens import BRACKETS, format_label

Reference = int | str
"""A stored tree's id, or a local name such as "%1" for a tree that is not stored."""


class Entry(TypedDict):
    id: int | None
    ref: Reference
    label: str
    kind: str
    children: list[Reference]
    names: list[str]


def names_by_id(query: Query) -> dict[int | None, list[str]]:
    names = defaultdict[int | None, list[str]](list)
    for name, tree in query.names().items():
        names[tree.id].append(name)
    return names


def describe(query: Query, trees: Sequence[Tree]) -> list[Entry]:
    """The stored trees in id order, then the others. Scratch trees come with all their subtrees."""
    ids = query.stored_ids(trees)
    local_names = (f"%{number}" for number in count(1))
    references: dict[int, Reference] = {
        tree.id: next(local_names) if id is None else id
        for tree, id in zip(trees, ids, strict=True)
    }
    names = names_by_id(query)

    def entry(tree: Tree, id: int | None) -> Entry:
        if id is None:
            children = [references[child.id] for child in tree.children]
        else:
            children = [child.id for child in query.store[id].children]
        return Entry(
            id=id,
            ref=references[tree.id],
            label=tree.label,
            kind=tree.kind,
            children=children,
            names=names.get(id, []),
        )

    return sorted(map(entry, trees, ids), key=lambda entry: (entry["id"] is None, entry["id"] or 0))


def print_entries(entries: list[Entry], *, as_json: bool) -> None:
    if as_json:
        print_json(entries)
    else:
        print_rows((entry["ref"], _top_node(entry), *entry["names"]) for entry in entries)


def _top_node(entry: Entry) -> str:
    label = format_label(entry["label"])
    if not entry["children"]:
        return label
    opener, closer = BRACKETS[entry["kind"]]
    children = (f"@{child}" if isinstance(child, int) else child for child in entry["children"])
    return f"{label}{opener}{', '.join(children)}{closer}"
