"""The families of objects. Each is one `Family` record."""

from importlib import import_module

from treedb.catalogs.families.record import Family
from treedb.errors import InputError

MODULES = {
    "digraphs": "digraphs",
    "forests": "forests",
    "subforests": "subforests",
    "ideals": "closure",
    "closed-sets": "closure",
    "connected-subtrees": "closure",
    "path-splits": "circuits",
    "circuits": "circuits",
}
"""The module whose `FAMILIES` has each family. That of its options has the same name."""

TREES = "trees"
"""The family of a catalog that was collected without one. It has no enumeration."""


def family_named(name: str) -> Family:
    if not isinstance(name, str) or name not in (*MODULES, TREES):
        raise InputError(f"unknown family {name!r:.80}; the families are {', '.join(MODULES)}")
    family: Family = import_module(f"{__name__}.{MODULES.get(name, name)}").FAMILIES[name]
    return family
