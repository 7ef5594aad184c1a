"""Generators of canonical objects. They know no store."""

from typing import TYPE_CHECKING

from treedb.support.lazy import lazy_members

if not TYPE_CHECKING:
    __getattr__, __dir__ = lazy_members(__name__)
