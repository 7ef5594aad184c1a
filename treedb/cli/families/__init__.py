"""`treedb enumerate`: one module for each group of families, with `register(families)`."""

from treedb.cli.families import circuits, closure, digraphs, forests, subforests
from treedb.cli.options import Commands, add_group

MODULES = (digraphs, forests, subforests, closure, circuits)


def register(commands: Commands) -> None:
    families = add_group(
        commands,
        "enumerate",
        "list the objects of a family, count them, or store them as a catalog",
        "FAMILY",
        examples=["treedb enumerate digraphs 4", "treedb enumerate forests --steps 6 --into f6"],
    )
    for module in MODULES:
        module.register(families)
