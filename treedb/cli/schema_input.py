"""The options of the commands that read JSON Schema and OpenAPI files."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from treedb.errors import InputError
from treedb.formats.document import Document
from treedb.formats.terminal import clip
from treedb.progress import Progress

_FLAGS = ("--dialect", "--skip-invalid", "--operations", "--normalize", "--map")


def add_schema_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--dialect",
        metavar="NAME",
        help="the dialect of schemas without $schema, such as draft-07 (default: 2020-12)",
    )
    parser.add_argument(
        "--skip-invalid",
        action="store_true",
        help="leave out the schemas that have a fault or depend on one, and list them",
    )
    parser.add_argument(
        "--operations",
        action="store_true",
        help="also name each operation of an API, and its parameters, bodies and responses",
    )
    parser.add_argument(
        "--normalize",
        action="store_true",
        help="ignore empty wrappers, defaults and the version of OpenAPI; 1.0 is then an integer",
    )
    parser.add_argument(
        "--map",
        action="append",
        default=[],
        metavar="URL=FOLDER",
        help="find the references below this URL in this folder; may be repeated",
    )


def schema_flags(args: Namespace) -> list[str]:
    """Those of the options above that were given."""
    return [flag for flag in _FLAGS if getattr(args, flag[2:].replace("-", "_"))]


def read_schema_files(
    paths: Sequence[str],
    args: Namespace,
    progress: Progress,
    *,
    format: str | None,
    whole_apis: bool = False,
) -> Document:
    """Without a `format`, a file is refused unless it is clearly a schema or an API."""
    from treedb.types.schema import read_schemas

    folders: dict[str, str] = {}
    for pair in args.map:
        url, _, folder = pair.partition("=")
        if not url or not folder:
            raise InputError(f"--map takes URL=FOLDER, not {clip(pair, 200)}")
        if folders.setdefault(url, folder) != folder:
            raise InputError(f"--map gives two folders for {clip(url, 200)}")
    return read_schemas(
        list(paths),
        format=format,
        dialect=args.dialect,
        prefix="",
        skip_invalid=args.skip_invalid,
        operations=args.operations,
        normalize=args.normalize,
        map=folders,
        encoding=args.encoding,
        max_bytes=args.max_bytes,
        progress=progress,
        whole_apis=whole_apis,
    )
