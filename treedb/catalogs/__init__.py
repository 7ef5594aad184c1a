"""Writes enumerated objects into a store, and finds them again."""

from typing import TYPE_CHECKING

from treedb.catalogs.lookup import Entry, decode, find
from treedb.catalogs.populating import populate
from treedb.support.lazy import lazy_members

if TYPE_CHECKING:
    from treedb.catalogs.pictures import draw
else:
    __getattr__, __dir__ = lazy_members(__name__, draw="treedb.catalogs.pictures")

__all__ = ["Entry", "decode", "draw", "find", "populate"]
