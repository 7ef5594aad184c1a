"""From schemas and their files to named nodes of a graph."""

import os
from collections.abc import Mapping
from functools import partial
from typing import Any

from treedb.errors import InputError
from treedb.formats.data.reading import check_data, read_data
from treedb.formats.document import Document, Request
from treedb.formats.files import FilePath, path_text, source_name
from treedb.formats.schema.dialects import dialect_named
from treedb.formats.schema.documents import is_api
from treedb.formats.schema.encoder import Encoder
from treedb.formats.schema.faults import refuse_faults, without_faults
from treedb.formats.schema.file_names import file_names
from treedb.formats.schema.naming import name_schemas
from treedb.formats.schema.normal_form import normal_form
from treedb.formats.schema.places import Place
from treedb.formats.schema.plain_form import MARK
from treedb.formats.schema.references import Resolver, file_uri
from treedb.formats.schema.signs import check_format, doubts
from treedb.graph.graph import Graph
from treedb.support.collector import collector_paused
from treedb.support.progress import silent
from treedb.support.terminal import clip

_DEFAULT = "2020-12"


def _folders(map: Mapping[str, FilePath] | None) -> dict[str, str]:
    """The folder of each URL. The URL gets a last slash, so that it matches whole segments."""
    if not isinstance(map, Mapping | None):
        raise InputError(f"map is a dict from URL to folder, not a {type(map).__name__}")
    folders = {}
    for url, folder in (map or {}).items():
        if not isinstance(url, str) or ":" not in url or url.startswith("file:"):
            raise InputError(f"--map: {clip(str(url), 200)} is not a remote URL")
        if not os.path.isdir(path := path_text(folder)):
            raise InputError(f"--map: {clip(path, 200)} is not a folder")
        folders[url if url.endswith(("/", ":")) else url + "/"] = path
    return folders


def encode_schema(
    schema: Any,
    dialect: str | None,
    base: str | None,
    map: Mapping[str, FilePath] | None,
    normalize: bool,
) -> tuple[Graph, int]:
    check_data(schema)
    if is_api(schema):
        raise InputError("an OpenAPI document is not one schema; read it with load_schemas")
    resolver = Resolver(read_data, _folders(map))
    source, uri = ("<schema>", "") if base is None else (source_name(base), file_uri(base))
    with collector_paused():
        document = resolver.give(schema, source, uri, dialect_named(dialect or _DEFAULT))
        encoder = Encoder(resolver)
        root = encoder.schema(document.root)
        encoder.finish(silent)
        refuse_faults(encoder)
        graph, nodes = encoder.graph(), {"": root}
        if normalize:
            graph, nodes = normal_form(graph, nodes)
        return graph, nodes[""]


def encode_files(paths: list[str], request: Request) -> Document:
    """Beside the options in the table of readers, this takes `prefix` and `prefer_contract`.

    The latter is `contract` for a caller that does not know whether its files are schemas.
    """
    option, progress = request.options.get, request.progress
    contract = bool(option("contract") or option("prefer_contract"))
    operations, normalize = (contract or option(key, False) for key in ("operations", "normalize"))
    read = partial(read_data, encoding=request.encoding, max_bytes=request.max_bytes)
    resolver = Resolver(read, _folders(option("map")))
    default = dialect_named(option("dialect") or _DEFAULT)
    files = {file_uri(path): path for path in paths}
    with collector_paused():
        roots: dict[str, Place] = {}
        for name, (uri, path) in zip(file_names([*files.values()]), files.items(), strict=True):
            progress("reading files", len(roots), len(files))
            data = read(path)
            check_format(data, source_name(path), request.format)
            roots[name] = resolver.give(data, source_name(path), uri, default).root
        encoder = Encoder(resolver, contract=contract)
        nodes = name_schemas(encoder, roots, option("prefix", ""), operations)
        encoder.finish(progress)
        notes = [note for root in roots.values() for note in doubts(root, operations)]
        if not option("skip_invalid"):
            refuse_faults(encoder, nodes)
        mark = option("prefix", "") + MARK
        if contract:
            nodes[mark] = encoder.leaf(MARK)
        graph, nodes, skipped, left_out = without_faults(encoder, nodes)
        if contract and any(graph.labels[node] == "operation" for node in nodes.values()):
            del nodes[mark]
        if normalize:
            graph, nodes = normal_form(graph, nodes)
        for root in roots.values():
            if isinstance(root.value, dict):
                root.value.clear()  # places lie on cycles, so the collector would have to scan it
        return Document(graph, {**nodes}, None, (*notes, *skipped), left_out=left_out)
