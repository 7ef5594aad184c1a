"""Writes enumerated objects into a store, and finds them again."""

from treedb.catalogs.lookup import decode, draw, find
from treedb.catalogs.populating import populate

__all__ = ["decode", "draw", "find", "populate"]
