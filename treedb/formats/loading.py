"""Reads a file of trees in whichever format it has."""

import re

from treedb.errors import InputError
from treedb.formats.btf.reader import parse_btf, read_base
from treedb.formats.btf.units import is_btf
from treedb.formats.document import Document, Scope
from treedb.formats.files import (
    MAX_INPUT_BYTES,
    FilePath,
    ReadFile,
    extension,
    source_name,
)
from treedb.formats.json_graph import parse_json_graph
from treedb.formats.terminal import clip
from treedb.formats.tree_parser import parse_trees
from treedb.progress import Progress, silent

_FORMATS = ("tree", "json", "btf")


def read_document(
    path: FilePath,
    scope: Scope | None = None,
    *,
    format: str | None = None,
    encoding: str | None = None,
    max_bytes: int = MAX_INPUT_BYTES,
    progress: Progress = silent,
    btf_base: FilePath | None = None,
) -> Document:
    """Read the tree syntax, a JSON graph or BTF, as `format` or else the file itself says."""
    if format is not None and format not in _FORMATS:
        raise InputError(f"unknown format {clip(str(format))}: --format is tree or json or btf")
    file = ReadFile.of(path, encoding, max_bytes, progress)
    format, source = format or _own_format(file), source_name(file)
    if format == "btf":
        return parse_btf(file.data, source, read_base(btf_base, max_bytes, progress))
    if format == "json":
        return parse_json_graph(file.text(), source)
    return parse_trees(file.text(), scope, source, progress)


def _own_format(file: ReadFile) -> str:
    """BTF is told by its content, and text by its name, which standard input lacks."""
    if is_btf(file.data):
        return "btf"
    if file == "-":
        # The tree syntax never starts with a brace.
        return "json" if re.match(r"\s*\{", file.text()) else "tree"
    if extension(file) in _FORMATS:
        return extension(file)
    raise InputError(
        f"{source_name(file)}: the name ends in neither .tree nor .json; "
        "give --format tree or --format json"
    )
