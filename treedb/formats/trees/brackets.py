"""Tells a file's format from its name and its content."""

import re

from treedb.errors import InputError
from treedb.formats.btf.units import is_btf
from treedb.formats.files import ReadFile, extension, source_name
from treedb.formats.penn import REMARKS

SOME_SCHEMA = "schema"
"""JSON or YAML that is no graph. Its reader must still look for a sign that it is a schema."""

_BY_EXTENSION = {"tree": "tree", "btf": "btf", "yaml": SOME_SCHEMA, "yml": SOME_SCHEMA}
_COLLECTIONS = {
    **dict.fromkeys(("nwk", "newick", "nhx"), "newick"),
    **dict.fromkeys(("ptb", "mrg", "penn"), "penn"),
}
_NEWICK_START = re.compile(
    r"(?:\s*+\[[^\]]*+\])*+\s*+\(|\s*+(?i:#NEXUS)\s++(?i:begin\s++\w++\s*+;|\[)"
)
# The first leaves, and any label, length or comma that follows their brackets as only Newick's do.
_INNERMOST = re.compile(r"\(([^()]*+)\)++([^\s(#]|\s*+,)?")
# A tag and a word, or several words, where a comma does not part them as it would in Newick.
_PENN_WORDS = re.compile(r"\s*+(?:(?:,|[^\s,]++)\s++(?:,|[^\s,]\S*+)\s*+|[^,]*+)")
# The tree syntax never starts with a brace.
_FIRST_KEY = re.compile(r'\s*\{\s*(?:"((?:[^"\\]|\\.)*+)")?')
_YAML_START = re.compile(r"(?:[ \t]*(?:#.*)?\n)*+(?:%YAML|---|[\w$\"'-]+:.*\n)")
_YAML_SIGN = re.compile(r"""^["']?(?:openapi|swagger|\$schema)["']?:""", re.MULTILINE)
_YAML_KEY = re.compile(r"^[\w$\"'-]+:", re.MULTILINE)


def detect_format(file: ReadFile) -> str:
    """One of the values of --format, or SOME_SCHEMA."""
    ending = extension(file)
    if is_btf(file.data):
        return "btf"
    if ending not in ("btf", "yaml", "yml") and (found := collection_format(file)):
        return found
    if ending in _BY_EXTENSION:
        return _BY_EXTENSION[ending]
    if start := _FIRST_KEY.match(file.text()):
        return "json" if start[1] in (None, "nodes", "roots") else SOME_SCHEMA
    if ending == "json":
        return "json"
    if _is_yaml_schema(file.text()):
        return SOME_SCHEMA
    if file == "-":
        return "tree"
    raise InputError(
        f"{source_name(file)}: neither its name nor its content tells its format; give --format"
    )


def collection_format(file: ReadFile) -> str | None:
    """Newick or Penn brackets, if it is either. Both are also found in files that end in .tree."""
    if extension(file) in _COLLECTIONS:
        return _COLLECTIONS[extension(file)]
    text = file.text()
    remarks = REMARKS.match(text)
    start = remarks.end() if remarks else 0
    if not (_NEWICK_START.match(text) or _NEWICK_START.match(text, start)):
        return None
    first = _INNERMOST.search(text, start)
    if first and (first[2] or not _PENN_WORDS.fullmatch(first[1])):
        return "newick"
    return "newick" if text.rstrip().endswith((";", "]")) else "penn"


def _is_yaml_schema(text: str) -> bool:
    """`swagger: "2.0"` alone is a term, but the tree syntax allows no second one."""
    first = _YAML_KEY.search(text)
    several = first is not None and _YAML_KEY.search(text, first.end()) is not None
    return several and bool(_YAML_START.match(text) and _YAML_SIGN.search(text))
