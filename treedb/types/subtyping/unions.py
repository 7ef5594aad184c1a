"""Makes the unions of a stored type flat."""

from treedb.errors import InputError, require
from treedb.graph.unions import flatten_unions
from treedb.store.tree import Tree
from treedb.types.subtyping.rules import Labels, label_list

_Place = tuple[Tree, bool]  # a tree, and whether it stands where its label is only a name


def flatten(tree: Tree, unions: Labels = "union", *, fields: Labels | None = None) -> Tree:
    """The tree with nested unions made flat, and each union of one member replaced by it.

    The children of a node with a label in `fields` are fields or cases, and so no unions. Without
    it, those of `record` and `variant` are, and so is any `seq` in a set that is no union.

    >>> import treedb
    >>> print(flatten(treedb.open().parse("list(mu U. union{U, union{int}})")))
    list(int)
    """
    require(tree, Tree)
    if not (labels := label_list("unions", unions)):
        raise InputError("unions needs at least one label")
    holders = ["record", "variant"] if fields is None else label_list("fields", fields)
    special = {*labels, *holders}

    def alternatives(place: _Place) -> list[_Place] | None:
        node, is_field = place
        return None if is_field or node.label not in labels else [(c, False) for c in node.children]

    def describe(place: _Place) -> tuple[str, list[_Place], str]:
        node, is_field = place
        has_fields = not is_field and node.label in holders
        may_have = fields is None and node.kind == "set"
        below = [
            (child, child.label in special and (has_fields or (may_have and child.kind == "seq")))
            for child in node.children
        ]
        return node.label, below, node.kind

    graph, (root,) = flatten_unions([(tree, False)], alternatives, describe, labels[0], labels[0])
    return tree.store[tree.store.intern(graph)[root]]
