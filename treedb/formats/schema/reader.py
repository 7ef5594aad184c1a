"""The entry to the schema reader. Unlike the rest of it, this needs no extra to be imported."""

import re
from collections.abc import Sequence

from treedb.formats.document import Document, Request
from treedb.formats.files import FilePath, ReadFile, extension, path_text
from treedb.formats.trees import json_graph
from treedb.support.extras import require

_YAML_START = re.compile(r"(?:[ \t]*(?:#.*)?\n)*+(?:%YAML|---|[\w$\"'-]+:.*\n)")
_YAML_SIGN = re.compile(r"""^["']?(?:openapi|swagger|\$schema)["']?:""", re.MULTILINE)
_YAML_KEY = re.compile(r"^[\w$\"'-]+:(\s)?", re.MULTILINE)
_COMMENT = re.compile(r"(?<!\S)#.*")
# `swagger: "2.0"` is a term too, but in the tree syntax a second one follows one of these signs.
_FURTHER_YAML_KEY = re.compile(r"[^\s,({|:=]\s*\n[\w$\"'-]+:")


def recognises(file: ReadFile) -> bool:
    """JSON or YAML that is no graph. `read` must still look for a sign that it is a schema."""
    text = file.text()
    if extension(file) in ("yaml", "yml"):
        # YAML may start with a bracket, and a line of Newick may look like a key.
        return any(key[1] for key in _YAML_KEY.finditer(text)) and not text.rstrip().endswith(";")
    if re.match(r"\s*\{", text):
        return not json_graph.recognises(file)
    if not (_YAML_START.match(text) and _YAML_SIGN.search(text)):
        return False
    if file != "-":
        return True
    code = _COMMENT.sub("", text)  # Standard input may also hold the tree syntax.
    return bool((first := _YAML_KEY.search(code)) and _FURTHER_YAML_KEY.search(code, first.start()))


def require_libraries() -> None:
    require(
        "referencing",
        extra="schema",
        purpose="Reading schemas",
        libraries="referencing PyYAML jsonschema-specifications",
    )


def read(files: Sequence[FilePath], request: Request) -> Document:
    require_libraries()
    from treedb.formats.schema.loading import encode_files

    return encode_files(list(map(path_text, files)), request)
