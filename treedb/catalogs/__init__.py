"""Writes enumerated objects into a store, and answers questions about them."""

from typing import TYPE_CHECKING

from treedb.catalogs.lookup import Entry, decode, find
from treedb.catalogs.populating import populate
from treedb.support.lazy import lazy_members

if TYPE_CHECKING:
    from treedb.catalogs.collecting import collect
    from treedb.catalogs.computing import compute
    from treedb.catalogs.pictures import draw
    from treedb.catalogs.selections.selection import Selection, select
else:
    __getattr__, __dir__ = lazy_members(
        __name__,
        collect="treedb.catalogs.collecting",
        compute="treedb.catalogs.computing",
        draw="treedb.catalogs.pictures",
        select="treedb.catalogs.selections.selection",
        Selection="treedb.catalogs.selections.selection",
    )

__all__ = [
    "Entry",
    "Selection",
    "collect",
    "compute",
    "decode",
    "draw",
    "find",
    "populate",
    "select",
]
