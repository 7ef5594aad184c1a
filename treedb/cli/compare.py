"""The questions about two trees: eq and contains."""

from argparse import Namespace

from treedb import Tree
from treedb.cli.options import Commands, add_command, add_tree
from treedb.cli.output import Status, answer
from treedb.cli.query import Query


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "eq",
        eq,
        "tell whether two trees are equal",
        details="The exit status is 0 if they are and 1 if they are not.",
        examples=["treedb eq List Even", "treedb eq 'mu L. f(L)' 'mu L. f(f(L))'"],
    )
    add_tree(parser, "a")
    add_tree(parser, "b")

    parser = add_command(
        commands,
        "contains",
        contains,
        "tell whether SUB is a subtree of TREE",
        details="A tree is a subtree of itself. The exit status is 0 for yes and 1 for no.",
        examples=["treedb contains Path Point", "treedb contains Json 'array(Json)'"],
    )
    add_tree(parser)
    add_tree(parser, "sub")


def eq(args: Namespace) -> Status:
    with Query(args.db) as query:
        a, b = query.resolve(args.a, args.b)
        if isinstance(a, Tree) != isinstance(b, Tree):
            equal = False
        else:
            first, second = query.together([a, b])
            equal = first == second
    return answer("equal", equal, ("equal", "different"), as_json=args.json)


def contains(args: Namespace) -> Status:
    with Query(args.db) as query:
        tree, sub = query.resolve(args.tree, args.sub)
        if isinstance(tree, Tree) and not isinstance(sub, Tree):
            found = False  # every subtree of a stored tree is stored
        else:
            outer, inner = query.together([tree, sub])
            found = inner in outer
    return answer("contains", found, ("yes", "no"), as_json=args.json)
