"""Text in and out: one module a format, and the one reader of files."""

from typing import TYPE_CHECKING

from treedb.formats.files import read_text
from treedb.support.lazy import lazy_members

if not TYPE_CHECKING:
    __getattr__, __dir__ = lazy_members(__name__)

__all__ = ["read_text"]
