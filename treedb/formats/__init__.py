"""Text in and out: the tree syntax, the JSON graph, and the one reader of files."""

from treedb.formats.document import Document, Scope
from treedb.formats.files import MAX_INPUT_BYTES, read_text, source_name
from treedb.formats.json_graph import format_json_graph, parse_json_graph
from treedb.formats.loading import read_document
from treedb.formats.terminal import printable
from treedb.formats.tokens import format_label
from treedb.formats.tree_parser import parse_trees
from treedb.formats.tree_printer import format_definitions, format_tree

__all__ = [
    "MAX_INPUT_BYTES",
    "Document",
    "Scope",
    "format_definitions",
    "format_json_graph",
    "format_label",
    "format_tree",
    "parse_json_graph",
    "parse_trees",
    "printable",
    "read_document",
    "read_text",
    "source_name",
]
