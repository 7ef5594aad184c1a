"""Interns JSON Schema and OpenAPI. The reader is `treedb.formats.schema`."""

from __future__ import annotations

import warnings
from typing import TYPE_CHECKING, Any

from treedb.errors import InputError, require
from treedb.formats.document import Request
from treedb.formats.files import MAX_INPUT_BYTES, FilePath, path_text
from treedb.formats.schema import reader
from treedb.store.documents import bind_names, intern_document
from treedb.store.store import Store
from treedb.support.progress import Progress, silent

if TYPE_CHECKING:
    from collections.abc import Mapping

    from treedb.store.tree import Tree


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
    reader.require_libraries()
    from treedb.formats.schema.loading import encode_schema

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
    contract: bool = False,
    encoding: str | None = None,
    max_bytes: int = MAX_INPUT_BYTES,
    progress: Progress = silent,
) -> dict[str, Tree]:
    """Intern JSON Schema or OpenAPI files, and bind a name to each definition and root schema.

    `skip_invalid` leaves out what depends on a fault, where otherwise nothing is stored.
    `operations` also names an API's operations and their schemas. `map` gives the folder that holds
    the files below each URL. Warns of what is left out, and if a name moves from another tree.
    `normalize` is as in `from_json_schema`. `contract` implies it and `operations`, and adds all
    else that a client can notice, such as security, servers and defaults.
    """
    require(store, Store)
    require(prefix, str)
    if not paths:
        raise InputError("give at least one file of schemas")
    options = {
        "dialect": dialect,
        "prefix": prefix,
        "skip_invalid": skip_invalid,
        "operations": operations,
        "map": map,
        "normalize": normalize,
        "contract": contract,
    }
    document = reader.read(paths, Request("jsonschema", encoding, max_bytes, progress, options))
    for note in document.notes:
        warnings.warn(note, stacklevel=2)
    with store.transaction():
        named, _ = intern_document(store, document, progress)
        if moved := bind_names(store, named):
            warnings.warn(moved, stacklevel=2)
    return named
