"""Writes enumerated objects into a store, and finds them again."""

from treedb.catalogs.lookup import decode, find
from treedb.catalogs.pictures import draw
from treedb.catalogs.populating import populate

__all__ = ["decode", "draw", "find", "populate"]
