"""Reads a file of trees in whichever format it has."""

import os
import re

from treedb.errors import InputError
from treedb.formats.document import Document, Scope
from treedb.formats.files import (
    MAX_INPUT_BYTES,
    FilePath,
    extension,
    path_text,
    read_text,
    source_name,
)
from treedb.formats.json_graph import parse_json_graph
from treedb.formats.terminal import clip
from treedb.formats.tree_parser import parse_trees
from treedb.progress import Progress, silent

_FORMATS = ("tree", "json")


def read_document(
    path: FilePath,
    scope: Scope | None = None,
    *,
    format: str | None = None,
    encoding: str | None = None,
    max_bytes: int = MAX_INPUT_BYTES,
    progress: Progress = silent,
) -> Document:
    """Read the tree syntax or a JSON graph, as `format` or else the file's extension says."""
    if format is None:
        format = _format_by_extension(path)
    elif format not in _FORMATS:
        raise InputError(f"unknown format {clip(str(format))}: --format is tree or json")
    text = read_text(path, encoding=encoding, max_bytes=max_bytes, progress=progress)
    # The tree syntax never starts with a brace.
    if format == "json" or (format is None and re.match(r"\s*\{", text)):
        return parse_json_graph(text, source_name(path))
    return parse_trees(text, scope, source_name(path), progress)


def _format_by_extension(path: FilePath) -> str | None:
    """The format that the name tells. Standard input has none, and its text decides."""
    if path_text(path) == "-":
        return None
    if extension(path) in _FORMATS:
        return extension(path)
    if os.path.isdir(path) or not os.path.exists(path):
        read_text(path)  # raises the more basic fault
    raise InputError(
        f"{source_name(path)}: the name ends in neither .tree nor .json; "
        "give --format tree or --format json"
    )
