"""Text in and out: one module a format, and the one reader of files."""

from treedb.formats.files import read_text

__all__ = ["read_text"]
