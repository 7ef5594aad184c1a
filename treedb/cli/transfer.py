"""Trees into and out of the store: intern and export."""

from argparse import Namespace

import treedb
from treedb import Tree
from treedb.cli.bars import progress_bars
from treedb.cli.options import Commands, add_command, add_input_options
from treedb.cli.output import Status, note, print_json, print_rows, print_text
from treedb.cli.python_input import add_python_options, read_python
from treedb.cli.query import is_missing, open_for_reading
from treedb.cli.without_store import read_without_store
from treedb.errors import InputError
from treedb.formats.collector import collector_paused
from treedb.formats.document import Document, Scope
from treedb.formats.json_graph import NotAGraphError, format_json_graph
from treedb.formats.loading import UnknownExtensionError, read_document
from treedb.formats.tree_printer import format_definitions
from treedb.progress import Progress
from treedb.store.documents import add_document
from treedb.store.names import StoreScope

_WRITERS = {"tree": format_definitions, "json": format_json_graph}
_SCHEMA_FORMATS = ("jsonschema", "openapi")


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "intern",
        intern,
        "store the trees of files and bind their names",
        details="Prints each name and its id, separated by a tab. A term with no name has - for "
        "one. A file may use the names of the store and of the files before it. If any file "
        "fails, the store stays as it was. The store is created if it does not exist.",
        examples=[
            "treedb intern examples/types.tree",
            "treedb intern --db kernel.db types.json.gz",
            "echo 'Ints = cons(int, Ints)' | treedb intern -",
            "treedb intern --python examples.models",
            "treedb intern --format openapi examples/shop.yaml",
        ],
    )
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="a .tree, .json or schema file, gzipped or not, or - for standard input",
    )
    parser.add_argument(
        "--format",
        choices=["tree", "json", *_SCHEMA_FORMATS],
        help="the format, when the extension does not tell; schemas may be JSON or YAML",
    )
    parser.add_argument(
        "--dialect",
        metavar="NAME",
        help="the dialect of schemas without $schema, such as draft-07 (default: 2020-12)",
    )
    parser.add_argument("--prefix", metavar="TEXT", help="put this before the name of each schema")
    add_python_options(parser)
    add_input_options(parser)

    parser = add_command(
        commands,
        "export",
        export,
        "print every tree and name, in a form that intern reads back",
        details="The trees, names and digests carry over. The ids may not.",
        examples=["treedb export > all.tree", "treedb export --json | treedb intern --db new.db -"],
    )
    parser.add_argument(
        "--format", choices=list(_WRITERS), help="the tree syntax (default) or the JSON graph"
    )


def intern(args: Namespace) -> Status:
    if not args.files and not args.python:
        raise InputError("give a FILE to read, - for standard input, or --python MODULE")
    is_schema = args.format in _SCHEMA_FORMATS
    if (args.dialect or args.prefix) and not is_schema:
        raise InputError("--dialect and --prefix apply only to --format jsonschema or openapi")
    modules = read_python(args)
    for message in (message for module in modules for message in module.notes):
        note(message)
    with progress_bars() as progress:
        results, added = (_intern_schemas if is_schema else _intern_files)(args, modules, progress)
    if not results:
        note(f"the input names no tree; {added:,} trees were added")
    if args.json:
        names = {name: id for name, id in results if name is not None}
        terms = [id for name, id in results if name is None]
        print_json({"names": names, "terms": terms, "added": added})
    else:
        print_rows(("-" if name is None else name, id) for name, id in results)
    return Status.YES


def _intern_files(
    args: Namespace, modules: list[Document], progress: Progress
) -> tuple[list[tuple[str | None, int]], int]:
    """Give the names and unnamed terms with their ids, and the number of new trees."""

    def read(path: str, scope: Scope) -> Document:
        try:
            return read_document(
                path,
                scope,
                format=args.format,
                encoding=args.encoding,
                max_bytes=args.max_bytes,
                progress=progress,
            )
        except InputError as error:
            if args.format is None and _may_be_schema(path, error):
                raise InputError(f"{error}; for schemas, give --format jsonschema") from error
            raise

    documents = read_without_store(args.files, read, modules) if is_missing(args.db) else []
    results: list[tuple[str | None, int]] = []
    with treedb.open(args.db) as store:
        # The first file needs no write lock, and a slow pipe should not keep other writers out.
        if not documents and not modules:
            documents = [read(args.files[0], StoreScope(store))]
        with store.transaction():
            before = len(store)
            for module in modules:
                results += _ids(*add_document(store, module, progress))
            for path in args.files:
                document = documents.pop(0) if documents else read(path, StoreScope(store))
                results += _ids(*add_document(store, document, progress))
            return results, len(store) - before


def _may_be_schema(path: str, error: InputError) -> bool:
    """Whether the file is YAML, or a JSON object that is no graph."""
    is_yaml = path.lower().removesuffix(".gz").endswith((".yaml", ".yml"))
    return isinstance(error, UnknownExtensionError if is_yaml else NotAGraphError)


def _intern_schemas(
    args: Namespace, modules: list[Document], progress: Progress
) -> tuple[list[tuple[str | None, int]], int]:
    from treedb.types.schema import bind_schemas, read_schemas

    document = read_schemas(
        args.files,
        openapi=args.format == "openapi",
        dialect=args.dialect,
        prefix=args.prefix or "",
        encoding=args.encoding,
        max_bytes=args.max_bytes,
        progress=progress,
    )
    with treedb.open(args.db) as store, store.transaction():
        before = len(store)
        results = [row for each in modules for row in _ids(*add_document(store, each, progress))]
        named, moved = bind_schemas(store, document, progress)
        results += _ids(named, None)
        added = len(store) - before
    if moved:
        note(moved)
    return results, added


def _ids(named: dict[str, Tree], main: Tree | None) -> list[tuple[str | None, int]]:
    ids: list[tuple[str | None, int]] = [(name, tree.id) for name, tree in named.items()]
    if main is not None and (not ids or main.id != ids[0][1]):
        ids.append((None, main.id))
    return ids


def export(args: Namespace) -> Status:
    if args.json and args.format == "tree":
        raise InputError("--json and --format tree ask for different output")
    write = _WRITERS["json" if args.json else args.format or "tree"]
    with open_for_reading(args.db) as store, progress_bars() as progress, collector_paused():
        # Names first: whatever a writer adds meanwhile, their trees are then among those listed.
        named = dict(store.names.items())
        progress("exporting", 0, 3)
        trees = [*named.values(), *store]
        progress("exporting", 1, 3)
        graph, indices = store.graph(trees)
        progress("exporting", 2, 3)
        text = write(graph, dict(zip(named, indices, strict=False)))
    print_text(text)
    return Status.YES
