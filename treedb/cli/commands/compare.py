"""The questions about two trees: eq, diff and contains."""

from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict

from treedb import Tree
from treedb.cli.options import Commands, add_command, add_tree
from treedb.cli.output import Status, answer, print_json, print_text
from treedb.cli.printing import Printer, add_printing_options
from treedb.cli.query import Query
from treedb.types.causes import describe
from treedb.types.diff_text import Step, path_text, sketch
from treedb.types.differences import Difference, diff
from treedb.types.edit_text import edit_lines
from treedb.types.edits import Walk


def register(commands: Commands) -> None:
    eq_parser = add_command(
        commands,
        "eq",
        eq,
        "tell whether two trees are equal",
        details="The exit status is 0 if they are and 1 if they are not.",
        examples=["treedb eq List Even", "treedb eq 'mu L. f(L)' 'mu L. f(f(L))'"],
    )
    diff_parser = add_command(
        commands,
        "diff",
        show_difference,
        "show the shortest way to a difference between two trees",
        details="The exit status is 0 if they are equal and 1 if they are not.",
        examples=["treedb diff List Path", "treedb diff Point 'record{x: float, y: int}'"],
    )
    for parser in (eq_parser, diff_parser):
        add_tree(parser, "a")
        add_tree(parser, "b")
    add_printing_options(diff_parser)
    diff_parser.add_argument("--all", action="store_true", help="list every edit from A to B")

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
    parser.add_argument("--why", action="store_true", help="also print a shortest path to SUB")


def eq(args: Namespace) -> Status:
    with Query(args.db) as query:
        a, b = query.resolve(args.a, args.b)
        if isinstance(a, Tree) != isinstance(b, Tree):
            equal = False
        else:
            first, second = query.together([a, b])
            equal = first == second
    return answer("equal", equal, ("equal", "different"), as_json=args.json)


def show_difference(args: Namespace) -> Status:
    with Query(args.db) as query:
        trees = query.together(query.resolve(args.a, args.b))
        difference, printer = diff(*trees), Printer(args, query, *trees)
        if difference is None:
            return answer("equal", True, ("equal", "different"), as_json=args.json)
        text = printer.text if printer.is_asked else sketch
        if args.all:
            _print_edits(trees[0], trees[1], text, as_json=args.json)
        elif args.json:
            print_json(_as_json(difference, query, text))
        else:
            print_text(difference.describe(text=printer.wrapped if printer.is_asked else None))
    return Status.NO


def _print_edits(old: Tree, new: Tree, text: Callable[[Tree], str], *, as_json: bool) -> None:
    edits = list(Walk({"": old}, {"": new}).edits(0))
    if as_json:
        print_json({"equal": False, "edits": [asdict(describe(e, text, text)) for e in edits]})
    else:
        print_text("\n".join(edit_lines(edits, text, text)))


def _as_json(
    difference: Difference, query: Query, text: Callable[[Tree], str]
) -> dict[str, object]:
    trees = [difference.left, difference.right, *difference.only_left, *difference.only_right]
    left, right, *members = (
        {"id": tree_id, "label": tree.label, "text": text(tree)}
        for tree, tree_id in zip(trees, query.stored_ids(trees), strict=True)
    )
    return {
        "equal": False,
        "path": [step._asdict() for step in difference.path],
        "reason": difference.reason,
        "left": left,
        "right": right,
        "only_left": members[: len(difference.only_left)],
        "only_right": members[len(difference.only_left) :],
    }


def contains(args: Namespace) -> Status:
    with Query(args.db) as query:
        tree, sub = query.resolve(args.tree, args.sub)
        if isinstance(tree, Tree) and not isinstance(sub, Tree):
            found = False  # every subtree of a stored tree is stored
        else:
            outer, inner = query.together([tree, sub])
            found = inner in outer
            if found and args.why:
                _print_path(outer, outer.path_to(inner) or (), as_json=args.json)
                return Status.YES
    return answer("contains", found, ("yes", "no"), as_json=args.json)


def _print_path(tree: Tree, path: tuple[int, ...], *, as_json: bool) -> None:
    steps = []
    for position in path:
        is_ordered = tree.kind == "seq" and len(tree.children) > 1
        steps.append(Step(tree.label, position if is_ordered else None))
        tree = tree.children[position]
    if as_json:
        print_json({"contains": True, "path": [step._asdict() for step in steps]})
    else:
        print_text(f"yes, at {path_text(steps)}")
