"""`treedb catalog list` and `drop`."""

import json
from argparse import Namespace
from collections.abc import Iterable
from typing import Any

import treedb
from treedb import Catalog
from treedb.cli.options import Commands, add_command
from treedb.cli.output import Status, print_json, print_rows
from treedb.cli.tree_arguments import open_for_reading


def add_list(actions: Commands) -> None:
    add_command(
        actions,
        "list",
        list_catalogs,
        "list the catalogs",
        details="Prints each one's name, family, number of entries, status and parameters.",
        examples=["treedb catalog list"],
    )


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


def add_drop(actions: Commands) -> None:
    parser = add_command(
        actions,
        "drop",
        drop,
        "remove a catalog",
        details="Its trees stay in the store, with their ids.",
        examples=["treedb catalog drop d8"],
    )
    parser.add_argument("name", metavar="NAME", help="the catalog")


def drop(args: Namespace) -> Status:
    # Reading first, a mistake neither creates a store nor upgrades one.
    with open_for_reading(args.db) as store:
        size = len(store.catalogs[args.name])
    with treedb.open(args.db) as store:
        del store.catalogs[args.name]
    if args.json:
        print_json({"dropped": args.name, "size": size})
    return Status.YES
