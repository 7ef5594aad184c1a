"""`treedb catalog count`, for catalogs of sets and of compressed rows."""

from argparse import Namespace

from treedb.cli.options import Commands, add_command, natural
from treedb.cli.output import Status
from treedb.cli.query import open_for_reading


def register(actions: Commands) -> None:
    parser = add_command(
        actions,
        "count",
        count,
        "count the sets in a catalog of ideals, closed sets or connected subtrees",
        details="A compressed row counts as all its sets. The catalog must be complete.",
        examples=["treedb catalog count b6 --size 32"],
    )
    parser.add_argument("name", metavar="NAME", help="the catalog")
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--size", type=natural, metavar="K", help="only the sets of K elements")
    which.add_argument("--whitney", action="store_true", help="one number for each size, from 0")


def count(args: Namespace) -> Status:
    from treedb.catalogs import closure

    with open_for_reading(args.db) as store:
        catalog = store.catalogs[args.name]
        found = closure.whitney(catalog) if args.whitney else closure.count(catalog, args.size)
    return print_counts(found, as_json=args.json)


def print_counts(found: int | list[int], *, as_json: bool) -> Status:
    """Print a count, or Whitney numbers, with any number of digits."""
    from treedb.formats.subsets import format_count

    if isinstance(found, int):
        print(f'{{"count": {format_count(found)}}}' if as_json else format_count(found))
    else:
        texts = map(format_count, found)
        print(f'{{"whitney": [{", ".join(texts)}]}}' if as_json else " ".join(texts))
    return Status.YES
