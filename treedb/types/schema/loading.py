"""From schemas and their files to named nodes of a graph."""

from collections.abc import Callable
from functools import partial
from typing import Any

from treedb.errors import InputError
from treedb.formats.collector import collector_paused
from treedb.formats.data import check_data, read_data
from treedb.formats.document import Document
from treedb.formats.files import source_name
from treedb.graph.graph import Graph
from treedb.progress import Progress, silent
from treedb.types.schema.dialects import dialect_named
from treedb.types.schema.encoder import Encoder
from treedb.types.schema.naming import file_names, name_schemas
from treedb.types.schema.places import Place
from treedb.types.schema.references import Resolver, file_uri, is_api

_DEFAULT = "2020-12"


def encode_schema(schema: Any, dialect: str | None, base: str | None) -> tuple[Graph, int]:
    check_data(schema)
    if is_api(schema):
        raise InputError("an OpenAPI document is not one schema; read it with load_schemas")
    resolver = Resolver(read_data)
    source, uri = ("<schema>", "") if base is None else (source_name(base), file_uri(base))
    with collector_paused():
        document = resolver.give(schema, source, uri, dialect_named(dialect or _DEFAULT))
        encoder = Encoder(resolver)
        root = encoder.schema(document.root)
        encoder.finish(silent)
        return encoder.graph(), root


def encode_files(
    paths: list[str],
    *,
    openapi: bool,
    dialect: str | None,
    prefix: str,
    encoding: str | None,
    max_bytes: int,
    progress: Progress,
) -> Document:
    read: Callable[[str], Any] = partial(read_data, encoding=encoding, max_bytes=max_bytes)
    resolver, default = Resolver(read), dialect_named(dialect or _DEFAULT)
    files = {file_uri(path): path for path in paths}
    with collector_paused():
        roots: dict[str, Place] = {}
        for name, (uri, path) in zip(file_names([*files.values()]), files.items(), strict=True):
            progress("reading files", len(roots), len(files))
            data = read(path)
            if openapi and not is_api(data):
                raise InputError(
                    f"{source_name(path)} has no openapi or swagger version at its top; "
                    "for a schema on its own, give --format jsonschema"
                )
            roots[name] = resolver.give(data, source_name(path), uri, default).root
        encoder = Encoder(resolver)
        nodes = {name: encoder.schema(at) for name, at in name_schemas(roots, prefix).items()}
        encoder.finish(progress)
        return Document(encoder.graph(), {**nodes}, None)
