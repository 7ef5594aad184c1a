"""`treedb catalog`: list, show, find, containing and drop."""

import json
import re
from argparse import Namespace
from collections.abc import Iterable, Iterator
from typing import Any

import treedb
from treedb import Catalog, Tree
from treedb.catalogs import lookup
from treedb.catalogs.families import family_named
from treedb.cli.options import Commands, add_command, add_group, add_tree, natural
from treedb.cli.output import Status, note, print_counts, print_json, print_rows
from treedb.cli.spreadsheet import print_csv
from treedb.cli.tree_arguments import Query, open_for_reading
from treedb.errors import InputError
from treedb.store.catalogs.catalog import info_of

_HEADINGS = ("rank", "id", "object")


def add_catalog(commands: Commands) -> None:
    actions = add_group(
        commands,
        "catalog",
        "query or drop the catalogs that enumerate --into has written",
        "ACTION",
        examples=["treedb catalog list", "treedb catalog find d4 '1 2 0 0'"],
    )
    add_command(
        actions,
        "list",
        list_catalogs,
        "list the catalogs",
        details="Prints each one's name, family, number of entries, status and parameters.",
        examples=["treedb catalog list"],
    )
    show_parser = add_command(
        actions,
        "show",
        show,
        "list the entries of a catalog",
        details="Prints the rank, the id and the object of each. Ranks start at 0.",
        examples=[
            "treedb catalog show d8 --start 100 --limit 5",
            "treedb catalog show d8 --format map --csv",
        ],
    )
    find_parser = add_command(
        actions,
        "find",
        find,
        "find the entry of an object, whatever its numbering",
        details="Prints its rank, id and canonical form. The exit status is 1 if there is none.",
        examples=["treedb catalog find d4 '1 2 0 0'", "treedb catalog find f6 'o{|o, o{|o|}|}'"],
    )
    containing_parser = add_command(
        actions,
        "containing",
        containing,
        "list the entries that have a tree in them",
        examples=["treedb catalog containing d8 'o{|o, o, o|}'"],
    )
    drop_parser = add_command(
        actions,
        "drop",
        drop,
        "remove a catalog",
        details="Its trees stay in the store, with their ids.",
        examples=["treedb catalog drop d8"],
    )
    for parser in (show_parser, find_parser, containing_parser, drop_parser):
        parser.add_argument("name", metavar="NAME", help="the catalog")
    show_parser.add_argument("--start", type=natural, default=0, metavar="RANK", help="begin here")
    show_parser.add_argument(
        "--format",
        metavar="FORMAT",
        help="how to print an object: code, digraph6, map or tree for digraphs, "
        "and tree or matrix for forests",
    )
    show_parser.add_argument(
        "--csv",
        action="store_true",
        help="print CSV with the family's columns; text that a spreadsheet might take for a "
        "formula, a number or a date gets a ' before it",
    )
    for parser in (show_parser, containing_parser):
        parser.add_argument("--limit", type=natural, metavar="N", help="stop after N entries")
    find_parser.add_argument("object", metavar="OBJECT", help="an object, a stored name or @ID")
    add_tree(containing_parser)
    _add_count(actions)


def _add_count(actions: Commands) -> None:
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


def list_catalogs(args: Namespace) -> Status:
    with open_for_reading(args.db) as store:
        print_catalogs(store.catalogs.values(), as_json=args.json)
    return Status.YES


def print_catalogs(catalogs: Iterable[Catalog], *, as_json: bool) -> None:
    keys = ("name", "family", "status", "parameters", "source")
    facts: list[dict[str, Any]] = [
        {key: getattr(one, key) for key in keys} | {"size": len(one)} for one in catalogs
    ]
    if as_json:
        print_json(facts)
    else:
        print_rows(
            (fact["name"], fact["family"], fact["size"], fact["status"], _brief(fact["parameters"]))
            for fact in facts
        )


def _brief(parameters: dict[str, Any]) -> str:
    def text(value: Any) -> str:
        full = json.dumps(value, separators=(",", ":"), ensure_ascii=False)
        return full if len(full) <= 40 else f"{full[:37]}..."

    given = {key: value for key, value in parameters.items() if value is not None}
    return " ".join(f"{key}={text(value)}" for key, value in given.items() if value is not False)


def show(args: Namespace) -> Status:
    if args.csv and args.json:
        raise InputError("--csv does not go with --json")
    with open_for_reading(args.db) as store:
        catalog = store.catalogs[args.name]
        ranks = range(len(catalog))[args.start :][: args.limit]
        entries = ((rank, catalog[rank]) for rank in ranks)
        if args.csv:
            shown = _shown(catalog, entries, args.format)
            rows = ((*row, *catalog.columns(row[0]).values()) for row in shown)
            print_csv((*_HEADINGS, *info_of(catalog).definition.columns), rows)
        else:
            _print_entries(catalog, entries, as_json=args.json, style=args.format)
    return Status.YES


def find(args: Namespace) -> Status:
    with open_for_reading(args.db) as store:
        catalog = store.catalogs[args.name]
        entry = _entry(catalog, args.object)
        _print_entries(catalog, [entry] if entry else [], as_json=args.json)
    if entry is None:
        note(f"it is not in the catalog {args.name}")
    return Status.YES if entry else Status.NO


def _entry(catalog: Catalog, text: str) -> lookup.Entry | None:
    """OBJECT may be `@id` or a stored name. Digits alone are an object."""
    by_id = re.fullmatch(r"@([0-9]{1,18})", text)
    tree = catalog.store[int(by_id[1])] if by_id else catalog.store.names.get(text)
    if tree is not None:
        if tree in catalog:
            return lookup.Entry(catalog.index(tree), tree)
        text = str(tree)
    return lookup.find(catalog, family_named(catalog.family).parse(catalog.parameters, text))


def containing(args: Namespace) -> Status:
    with Query(args.db) as query:
        query.require_store()
        catalog = query.store.catalogs[args.name]
        (tree,) = query.resolve(args.tree)
        trees = catalog.containing(tree)[: args.limit] if isinstance(tree, Tree) else []
        if not isinstance(tree, Tree):
            note("the store has no such tree (an unordered tree is written as in o{|o, o|})")
        _print_entries(catalog, ((catalog.index(one), one) for one in trees), as_json=args.json)
    return Status.YES


def drop(args: Namespace) -> Status:
    # Reading first, a mistake neither creates a store nor upgrades one.
    with open_for_reading(args.db) as store:
        size = len(store.catalogs[args.name])
    with treedb.open(args.db) as store:
        del store.catalogs[args.name]
    if args.json:
        print_json({"dropped": args.name, "size": size})
    return Status.YES


def _shown(
    catalog: Catalog, entries: Iterable[tuple[int, Tree]], style: str | None
) -> Iterator[tuple[int, int, str]]:
    """The rank, id and text of each entry, lazily, since a catalog need not fit in memory."""
    family, parameters = family_named(catalog.family), catalog.parameters
    if style is not None and style not in family.formats:
        advice = f"choose from {', '.join(family.formats)}"
        raise InputError(
            f"the catalog {catalog.name} has {catalog.family}, which have no format {style!r:.40}; "
            + (advice if family.formats else "they are written in one way, so leave out --format")
        )
    if not catalog.complete:
        note(f"the catalog {catalog.name} is {catalog.status}, with {len(catalog)} entries so far")
    text = family.show if style is None else family.formats[style]
    for rank, tree in entries:
        yield rank, tree.id, text(parameters, family.decode(parameters, tree))


def _print_entries(
    catalog: Catalog,
    entries: Iterable[tuple[int, Tree]],
    *,
    as_json: bool,
    style: str | None = None,
) -> None:
    for row in _shown(catalog, entries, style):
        if as_json:
            print_json(dict(zip(_HEADINGS, row, strict=True)) | catalog.columns(row[0]))
        else:
            print_rows([row])
