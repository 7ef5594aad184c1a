"""The files and modules that a command is given: their options, their formats and their names."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import treedb
from treedb import Graph, Store, Tree
from treedb.cli.options import add_input_options
from treedb.cli.python_input import add_python_options, read_python
from treedb.cli.schema_input import add_schema_options, read_schema_files, schema_flags
from treedb.errors import InputError
from treedb.formats.btf.reader import parse_btf, read_base
from treedb.formats.detection import detect_format
from treedb.formats.document import Document, Scope
from treedb.formats.files import ReadFile, source_name
from treedb.formats.json_graph import parse_json_graph
from treedb.formats.newick import DETAILS, parse_newick
from treedb.formats.penn import parse_penn
from treedb.formats.term_lines import parse_tree_file
from treedb.formats.terminal import clip, listed
from treedb.graph.graph import Stored
from treedb.progress import Progress
from treedb.store.documents import intern_document
from treedb.store.scope import StoreScope

_SCHEMA_FORMATS = ("jsonschema", "openapi")


class Input(NamedTuple):
    source: str  # for messages
    # The tree syntax may refer to stored trees, so it waits to be parsed until there is a scope.
    content: Document | Callable[[Scope], Document]
    term_prefix: str = ""  # tells the numbered trees of several collections apart

    def document(self, scope: Scope) -> Document:
        return self.content if isinstance(self.content, Document) else self.content(scope)


def add_reading_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--format",
        choices=["tree", "json", "btf", "newick", "penn", *_SCHEMA_FORMATS],
        help="the format, when neither the name nor the content tells",
    )
    parser.add_argument(
        "--btf-base", metavar="FILE", help="the kernel's BTF, on which that of a module is built"
    )
    add_keep_option(parser)
    add_input_options(parser)
    add_schema_options(parser)


def add_keep_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--keep",
        action="append",
        default=[],
        choices=DETAILS,
        help="make this part of Newick trees, too; may be repeated",
    )


def add_inputs(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="trees, Newick, Penn brackets, a JSON graph, schemas or BTF; - is standard input",
    )
    add_reading_options(parser)
    add_python_options(parser)


def read_inputs(args: Namespace, progress: Progress) -> list[Input]:
    """The modules, and then the files. No store is touched, so a slow pipe keeps no writer out."""
    modules = [Input(*each) for each in zip(args.python, read_python(args), strict=True)]
    return modules + read_files(args.files, args, progress)


def read_files(
    paths: Sequence[str], args: Namespace, progress: Progress, *, whole_apis: bool = False
) -> list[Input]:
    """Schemas may refer to each other, so they are one input, in the place of the first."""
    inputs: list[Input] = []
    schemas: list[ReadFile] = []
    place, has_newick = 0, False
    for path in paths:
        file = ReadFile.of(path, args.encoding, args.max_bytes, progress)
        format = args.format or detect_format(file)
        has_newick |= format == "newick"
        if (found := _read_file(file, format, args, progress)) is not None:
            inputs.append(found._replace(term_prefix=found.source if len(paths) > 1 else ""))
        else:
            place = place if schemas else len(inputs)
            schemas.append(file)
    if args.keep and not has_newick:
        raise InputError("--keep applies only to Newick, and no input is in that format")
    if schemas:
        document = read_schema_files(
            schemas, args, progress, format=args.format, whole_apis=whole_apis
        )
        inputs.insert(place, Input(listed(list(map(source_name, schemas))), document))
    elif flags := schema_flags(args):
        raise InputError(f"{flags[0]} applies only to JSON Schema and OpenAPI, and no input is one")
    return inputs


def _read_file(file: ReadFile, format: str, args: Namespace, progress: Progress) -> Input | None:
    """None for a schema."""
    source = source_name(file)
    if format == "newick":
        return Input(source, parse_newick(file.text(), source, args.keep, progress))
    if format == "penn":
        return Input(source, parse_penn(file.text(), source, progress))
    if format == "tree":
        return Input(
            source, partial(parse_tree_file, file.text(), source=source, progress=progress)
        )
    if format == "json":
        return Input(source, parse_json_graph(file.text(), source))
    if format == "btf":
        base = read_base(args.btf_base, args.max_bytes, progress)
        return Input(source, parse_btf(file.data, source, base))
    return None


class Definitions:
    """Interns inputs one after another. Each may use the names of those before it.

    It is their `Scope`, and it binds no name in the store. With `numbered`, the trees of a
    collection are named by their places, so that a report can refer to them.
    """

    def __init__(self, store: Store, *, numbered: bool = True) -> None:
        self._numbered = numbered
        self._store, self._stored = store, StoreScope(store)
        self._sources: dict[str, str] = {}
        self.trees: dict[str, Tree] = {}
        # Every definition in order, and each term without a name.
        self.rows: list[tuple[str | None, Tree]] = []
        self.notes: list[str] = []

    def tree_by_id(self, id: int, /) -> Stored | None:
        return self._stored.tree_by_id(id)

    def tree_by_name(self, name: str, /) -> Stored | None:
        return self.trees[name] if name in self.trees else self._stored.tree_by_name(name)

    def known_names(self) -> Iterable[str]:
        return [*self.trees, *self._stored.known_names()]

    def add(self, each: Input, progress: Progress) -> None:
        document = each.document(self)
        whole = document.numbered(each.term_prefix) if document.terms else document
        named, main = intern_document(self._store, whole, progress)
        self.notes += document.notes
        if document.terms and not self._numbered:
            self.rows += ((None, tree) for tree in named.values())
            return
        self._note_repeats(each.source, named)
        self.trees |= named
        self._sources |= dict.fromkeys(named, each.source)
        self.rows += named.items()
        if main is not None and main != next(iter(named.values()), None):
            self.rows.append((None, main))

    def _note_repeats(self, source: str, named: dict[str, Tree]) -> None:
        groups: dict[tuple[str, bool], list[str]] = {}
        for name, tree in named.items():
            if name in self.trees:
                key = self._sources[name], tree == self.trees[name]
                groups.setdefault(key, []).append(clip(name))
        for (earlier, same), names in groups.items():
            outcome = "alike" if same else "differently, and the later one stands"
            advice = "" if same else "; to keep both, intern each with a --prefix of its own"
            self.notes.append(f"{earlier} and {source} define {listed(names)} {outcome}{advice}")


def self_contained(inputs: Sequence[Input], progress: Progress) -> list[Input]:
    """Parse all inputs for a store that does not exist yet, so that a bad one creates none."""
    last = max((i for i, each in enumerate(inputs) if callable(each.content)), default=-1)
    if last < 0:
        return list(inputs)
    parsed: list[Input] = []
    with treedb.open() as scratch:
        scope = Definitions(scratch, numbered=False)
        for place, each in enumerate(inputs):
            parsed.append(Input(each.source, _copy_stored(each.document(scope))))
            if place < last:
                scope.add(parsed[-1], progress)
    return parsed


def _copy_stored(document: Document) -> Document:
    """The same trees and names, with a copy of each stored tree that they refer to."""
    graph = document.graph
    copied: list[Stored] = []

    def index(root: int | Stored) -> int:
        if isinstance(root, int):
            return root
        copied.append(root)
        return len(document.graph) + len(copied) - 1

    roots: dict[str, int | Stored] = {name: index(root) for name, root in document.roots.items()}
    main = None if document.main is None else index(document.main)
    terms = tuple(map(index, document.terms))
    if copied:
        graph = Graph(
            [*graph.labels, *(tree.label for tree in copied)],
            [*graph.children, *(tree.children for tree in copied)],
            [*graph.kinds, *(tree.kind for tree in copied)],
        )
    return replace(document, graph=graph.closed(), roots=roots, main=main, terms=terms)
