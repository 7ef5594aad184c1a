"""JSON Schema and OpenAPI as trees. Two schemas with one id accept the same documents."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

from treedb.errors import InputError, require
from treedb.extras import require as require_extra
from treedb.formats.files import MAX_INPUT_BYTES, FilePath, path_text
from treedb.progress import Progress, silent
from treedb.store.documents import bind_names, intern_document
from treedb.store.store import Store

if TYPE_CHECKING:
    from collections.abc import Mapping

    from treedb.formats.document import Document
    from treedb.store.tree import Tree

__all__ = ["from_json_schema", "load_schemas"]


def _require_libraries() -> None:
    require_extra(
        "referencing",
        extra="schema",
        purpose="Reading schemas",
        libraries="referencing PyYAML jsonschema-specifications",
    )


def from_json_schema(
    store: Store,
    schema: dict[str, Any] | bool,
    *,
    dialect: str | None = None,
    base: FilePath | None = None,
    map: Mapping[str, FilePath] | None = None,
    normalize: bool = False,
) -> Tree:
    """The tree of a schema that is given as JSON data. Binds no name.

    `dialect` holds if the schema has no `$schema`. `base` is the path of the schema's own file,
    from which references to other files start. `map` gives the folder that holds the files below
    each URL. `normalize` gives one id to more spellings, and reads them as OpenAPI 3.1 does.

    >>> import treedb
    >>> store = treedb.open()
    >>> nested = {"type": "array", "items": {"$ref": "#"}}
    >>> unrolled = {"type": "array", "items": {"type": "array", "items": {"$ref": "#"}}}
    >>> from_json_schema(store, nested) == from_json_schema(store, unrolled)
    True
    """
    require(store, Store)
    if not isinstance(schema, dict | bool):
        raise InputError(
            f"a schema is a dict or a bool, not a {type(schema).__name__}; load_schemas reads files"
        )
    _require_libraries()
    from treedb.types.schema.loading import encode_schema

    path = None if base is None else path_text(base)
    graph, root = encode_schema(schema, dialect, path, map, normalize)
    return store[store.intern(graph)[root]]


def load_schemas(
    store: Store,
    *paths: FilePath,
    dialect: str | None = None,
    prefix: str = "",
    skip_invalid: bool = False,
    operations: bool = False,
    map: Mapping[str, FilePath] | None = None,
    normalize: bool = False,
    encoding: str | None = None,
    max_bytes: int = MAX_INPUT_BYTES,
    progress: Progress = silent,
) -> dict[str, Tree]:
    """Intern JSON Schema or OpenAPI files, and bind a name to each definition and root schema.

    `skip_invalid` leaves out what depends on a fault, where otherwise nothing is stored.
    `operations` also names an API's operations and their schemas. `map` gives the folder that holds
    the files below each URL. Warns of what is left out, and if a name moves from another tree.
    `normalize` is as in `from_json_schema`.
    """
    require(store, Store)
    document = read_schemas(
        [path_text(path) for path in paths],
        format="jsonschema",
        dialect=dialect,
        prefix=prefix,
        skip_invalid=skip_invalid,
        operations=operations,
        map=map,
        normalize=normalize,
        encoding=encoding,
        max_bytes=max_bytes,
        progress=progress,
    )
    for note in document.notes:
        warnings.warn(note, stacklevel=2)
    with store.transaction():
        named, _ = intern_document(store, document, progress)
        if moved := bind_names(store, named):
            warnings.warn(moved, stacklevel=2)
    return named


def read_schemas(paths: list[str], **options: Any) -> Document:
    """Read files without a store. The options are those of `encode_files`."""
    require(options["prefix"], str)
    if not paths:
        raise InputError("give at least one file of schemas")
    _require_libraries()
    from treedb.types.schema.loading import encode_files

    return encode_files(paths, **options)
