"""Follows the references between documents. Nothing here can reach a network."""

from __future__ import annotations

import os
import posixpath
from collections import Counter
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit
from urllib.request import url2pathname

from referencing.exceptions import Unresolvable

from treedb.errors import InputError
from treedb.formats.files import source_name
from treedb.formats.schema.dialects import Dialect, dialect_at
from treedb.formats.schema.documents import IndexedDocument, is_api
from treedb.formats.schema.metaschemas import metaschema_of, named_metaschema, read_metaschema
from treedb.formats.schema.places import Context, Document, Place
from treedb.support.terminal import clip


def file_uri(path: str) -> str:
    return Path(os.path.abspath(path)).as_uri()


class Resolver:
    """Finds the target of a reference, and reads the local files that it takes."""

    def __init__(self, read: Callable[[str], Any], folders: Mapping[str, str]) -> None:
        """`folders` has the folder that holds the files below each URL."""
        self._read, self._folders = read, folders
        self._mapped: dict[str, str] = {}
        self._data: dict[str, Any] = {}
        self._unreadable: dict[str, str] = {}
        self._documents: dict[tuple[str, Dialect | None, Document | None], Document] = {}
        self._given: dict[str, list[Document]] = {}
        self._standard: dict[str, Document] = {}
        self._targets: dict[tuple[Context, str], Place] = {}
        self._dynamic_anchors = Counter[str]()

    def give(self, data: Any, source: str, uri: str, dialect: Dialect) -> Document:
        """Add a document that the user named. Others can refer to it by any `$id` in it."""
        self._data[uri] = data
        document = self._document(source, uri, dialect, None)
        for identifier in document.resources:
            self._given.setdefault(identifier, []).append(document)
        return document

    def _document(self, source: str, uri: str, dialect: Dialect, api: Document | None) -> Document:
        """A file that names no dialect takes its referrer's, so it may be read in several ways."""
        data = self._data[uri]
        declared = dialect_at(data.get("$schema")) if isinstance(data, dict) else None
        dialect = declared or dialect
        api = api if dialect.is_openapi else None
        key = (uri, None, None) if is_api(data) else (uri, dialect, api)
        if key not in self._documents:
            self._documents[key] = document = IndexedDocument(data, source, uri, dialect, api)
            self._dynamic_anchors += document.dynamic_anchors
        return self._documents[key]

    def dynamic_anchors(self, name: str) -> int:
        """How many schemas read so far have this dynamic anchor. "" is `$recursiveAnchor`."""
        return self._dynamic_anchors[name]

    def target(self, place: Place) -> Place:
        """Where the reference at `place` leads."""
        if not isinstance(place.value, str):
            raise place.error(
                "a reference must be a string (in YAML, quote one that starts with #)"
            )
        if place.key != "$ref" and self._is_standard(place.context.document):
            # Only the metaschema leads into its vocabularies, so its anchor is the outermost.
            return self._standard[metaschema_of(place.context.dialect)].root
        if place.key == "$recursiveRef" and place.context.recursive_anchor:
            holder = place
            while holder.parent and id(holder.value) != place.context.recursive_anchor:
                holder = holder.parent
            top = place.context.document.resources.get(place.context.base, place)
            if top.value is not holder.value and not place.context.dialect.is_openapi:
                raise place.error(
                    f"this may mean the top schema, as in 2019-09, or {holder}; use $ref"
                )
            return holder
        key = place.context, place.value
        if key not in self._targets:
            self._targets[key] = self._look_up(place)
        return self._targets[key]

    def _look_up(self, place: Place) -> Place:
        if place.context.doubtful:
            raise place.error(
                f"the reference is below an {place.context.dialect.id_keyword} that stands where "
                f"{place.context.dialect.name} has no schema, so its base is not defined"
            )
        uri, fragment = place.join(place.context.base, place.value)
        document = place.context.document
        if uri not in document.resources:
            document, uri = self._elsewhere(place, uri)
        if fault := document.clashes.get((uri, "")) or document.clashes.get((uri, fragment)):
            raise InputError(fault)
        try:
            return document.registry.resolver(uri).lookup("#" + fragment).contents
        except Unresolvable:
            raise place.error(f"the reference {clip(place.value, 200)} leads nowhere") from None

    def _elsewhere(self, place: Place, uri: str) -> tuple[Document, str]:
        if self._is_standard(place.context.document):
            return self._standard_document(uri), uri
        is_mapped = place.context.document.uri in self._mapped
        if uri.startswith("file:") and uri not in self._given:
            if is_mapped:
                raise place.error(f"{clip(uri, 200)} leads out of the folder given with --map")
            document = self._file(place, uri)
            return document, document.uri
        # The referrer's $id is where it is published. Here its neighbours lie beside it.
        beside, mirrored = (
            place.join(place.context.document.uri, place.value)[0],
            _mirror(place, uri),
        )
        for path in filter(None, (mirrored, beside)):
            if not is_mapped and (path in self._data or _local_file(path)):
                document = self._file(place, path)
                own = document.root.context.base
                if uri in (own, path) or (own == document.uri and path == mirrored):
                    return document, document.uri
        owners = self._given.get(uri, [])
        if len(owners) > 1:
            sources = " and ".join(owner.source for owner in owners[:2])
            raise place.error(f"{clip(uri, 200)} is the identifier of both {sources}")
        if owners:
            return self._file(place, owners[0].uri), uri
        if self._read_mapped(place, uri):
            return self._file(place, uri), uri
        if standard := named_metaschema(uri):
            return self._standard_document(standard), standard
        if ":" not in uri:
            raise place.error(
                f"{clip(uri, 200)} is in another file; give the schema's own as base="
            )
        raise place.error(
            f"{clip(uri, 200)} is remote, and nothing is fetched; "
            "save it and give --map URL=FOLDER, or read it with this one if it has that $id"
        )

    def _read_mapped(self, place: Place, uri: str) -> bool:
        """Read the file for a URL, if it has a folder. The URL stays the base of its references."""
        starts = [url for url in self._folders if uri.startswith(url)]
        if starts and uri not in self._mapped:
            start = max(starts, key=len)
            folder, rest = self._folders[start], unquote(uri.removeprefix(start))
            path = os.path.join(folder, rest)
            try:
                is_inside = Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder))
            except ValueError:  # a character that no path can have
                is_inside = False
            if not is_inside:
                raise place.error(f"{clip(uri, 200)} leads out of the folder given with --map")
            if not os.path.isfile(path):
                raise place.error(f"{clip(uri, 200)} maps to {clip(path, 200)}, which is no file")
            self._load(place, uri, path)
            self._mapped[uri] = path
        return bool(starts)

    def _load(self, place: Place, uri: str, path: str) -> None:
        if uri not in self._data and uri not in self._unreadable:
            try:
                self._data[uri] = self._read(os.path.abspath(path))
            except InputError as error:
                self._unreadable[uri] = f"{place}: {error}"
        if uri in self._unreadable:
            raise InputError(self._unreadable[uri])

    def _is_standard(self, document: Document) -> bool:
        return self._standard.get(document.uri) is document

    def _standard_document(self, uri: str) -> Document:
        if uri not in self._standard:
            data = read_metaschema(uri)
            dialect = dialect_at(data["$schema"])
            assert dialect is not None
            self._standard[uri] = document = IndexedDocument(data, uri, uri, dialect)
            if uri == metaschema_of(dialect):  # its vocabularies' anchors are never chosen
                self._dynamic_anchors += document.dynamic_anchors
        return self._standard[uri]

    def _file(self, place: Place, uri: str) -> Document:
        if uri not in self._data:
            if (path := _local_file(uri)) is None:
                raise place.error(f"{clip(place.value, 200)}: {clip(uri, 200)} is not a local file")
            uri = file_uri(path)
            self._load(place, uri, path)
        source = source_name(self._mapped.get(uri) or _local_file(uri) or uri)
        return self._document(source, uri, place.context.dialect, place.context.document.api)


def _mirror(place: Place, uri: str) -> str | None:
    """Where the reference to `uri` would lead if the referrer's site were laid out on this disk."""
    document = place.context.document
    home = document.root.context.base
    if place.context.base == home or urlsplit(place.value).scheme:
        return place.join(document.uri, place.value)[0]
    # An inner $id has moved the base, so the reference's text does not start from the file.
    start, end = urlsplit(home), urlsplit(uri)
    if not start.netloc or (start.scheme, start.netloc) != (end.scheme, end.netloc):
        return None
    way = posixpath.relpath(end.path or "/", posixpath.dirname(start.path) or "/")
    return place.join(document.uri, "./" + way)[0]


def _local_file(uri: str) -> str | None:
    """The path of a regular file on this machine. A pipe or a device could block for ever."""
    parts = urlsplit(uri)
    if parts.scheme != "file" or parts.netloc not in ("", "localhost"):
        return None
    path = url2pathname(parts.path)
    is_share = path.replace("\\", "/").startswith("//")
    return path if not is_share and os.path.isfile(path) else None
