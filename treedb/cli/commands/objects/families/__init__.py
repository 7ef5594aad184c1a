"""`treedb enumerate`. Each module of `treedb.catalogs.families` has its options in one here."""

from importlib import import_module

from treedb.catalogs.families import MODULES
from treedb.cli.options import Commands, add_group


def add_enumerate(commands: Commands) -> None:
    families = add_group(
        commands,
        "enumerate",
        "list the objects of a family, count them, or store them as a catalog",
        "FAMILY",
        examples=["treedb enumerate digraphs 4", "treedb enumerate forests --steps 6 --into f6"],
    )
    for module in dict.fromkeys(MODULES.values()):
        import_module(f"{__name__}.{module}").register(families)
