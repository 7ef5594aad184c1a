"""`treedb catalog`, and its actions."""

from treedb.cli.commands.objects.catalog.collect import add_collect
from treedb.cli.commands.objects.catalog.count import add_count
from treedb.cli.commands.objects.catalog.overview import add_drop, add_list
from treedb.cli.commands.objects.catalog.show import add_containing, add_find, add_show
from treedb.cli.options import Commands, add_group


def add_catalog(commands: Commands) -> None:
    actions = add_group(
        commands,
        "catalog",
        "query, collect or drop catalogs",
        "ACTION",
        examples=["treedb catalog list", "treedb catalog find d4 '1 2 0 0'"],
    )
    for add in (add_list, add_show, add_count, add_find, add_containing, add_collect, add_drop):
        add(actions)
