"""Makes the unions of a stored type flat."""

from treedb.errors import InputError, require
from treedb.graph.unions import flatten_unions
from treedb.store.tree import Tree
from treedb.types.subtyping.rules import Labels, label_list


def flatten(tree: Tree, unions: Labels = "union") -> Tree:
    """The tree with nested unions made flat, and each union of one member replaced by it.

    >>> import treedb
    >>> print(flatten(treedb.open().parse("list(mu U. union{U, union{int}})")))
    list(int)
    """
    require(tree, Tree)
    if not (labels := label_list("unions", unions)):
        raise InputError("unions needs at least one label")
    graph, (root,) = flatten_unions(
        [tree],
        lambda node: node.children if node.label in labels else None,
        lambda node: (node.label, node.children, node.kind),
        labels[0],
        labels[0],
    )
    return tree.store[tree.store.intern(graph)[root]]
