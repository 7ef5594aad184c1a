"""Reads a file of trees in whichever format it has."""

import re
from collections.abc import Iterable

from treedb.errors import InputError
from treedb.formats.btf.reader import parse_btf, read_base
from treedb.formats.btf.units import is_btf
from treedb.formats.detection import collection_format
from treedb.formats.document import Document, Scope
from treedb.formats.files import (
    MAX_INPUT_BYTES,
    FilePath,
    ReadFile,
    extension,
    source_name,
)
from treedb.formats.json_graph import parse_json_graph
from treedb.formats.newick import checked_details, parse_newick
from treedb.formats.penn import parse_penn
from treedb.formats.term_lines import parse_tree_file
from treedb.formats.terminal import clip
from treedb.progress import Progress, silent

_FORMATS = ("tree", "json", "btf", "newick", "penn")


def read_document(
    path: FilePath,
    scope: Scope | None = None,
    *,
    format: str | None = None,
    encoding: str | None = None,
    max_bytes: int = MAX_INPUT_BYTES,
    progress: Progress = silent,
    btf_base: FilePath | None = None,
    keep: Iterable[str] = (),
) -> Document:
    """Read the tree syntax, a JSON graph, BTF or a collection, as `format` or the file says."""
    if format is not None and format not in _FORMATS:
        raise InputError(f"unknown format {clip(str(format))}: --format is {' or '.join(_FORMATS)}")
    keep = checked_details(keep)
    file = ReadFile.of(path, encoding, max_bytes, progress)
    format, source = format or _own_format(file), source_name(file)
    if format == "newick":
        return parse_newick(file.text(), source, keep, progress)
    if keep:
        raise InputError(f"--keep applies only to Newick, which {source} is not")
    if format == "penn":
        return parse_penn(file.text(), source, progress)
    if format == "btf":
        return parse_btf(file.data, source, read_base(btf_base, max_bytes, progress))
    if format == "json":
        return parse_json_graph(file.text(), source)
    return parse_tree_file(file.text(), scope, source, progress)


def _own_format(file: ReadFile) -> str:
    """BTF and brackets are told by content, and the rest by a name, which standard input lacks."""
    if is_btf(file.data):
        return "btf"
    if extension(file) not in ("btf", "json") and (found := collection_format(file)):
        return found
    if file == "-":
        # The tree syntax never starts with a brace.
        return "json" if re.match(r"\s*\{", file.text()) else "tree"
    if extension(file) in _FORMATS:
        return extension(file)
    raise InputError(
        f"{source_name(file)}: the name ends in neither .tree nor .json; "
        "give --format tree or --format json, or else newick or penn"
    )
