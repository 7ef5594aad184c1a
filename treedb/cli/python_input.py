"""The options of intern that read Python types."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from treedb.errors import InputError
from treedb.formats.document import Document
from treedb.formats.terminal import clip


def add_python_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--python",
        action="append",
        default=[],
        metavar="MODULE",
        help="import a Python module, which runs its code, and store the types that it defines; "
        "MODULE:A,B takes only those named; may be repeated",
    )
    parser.add_argument(
        "--submodules",
        action="store_true",
        help="with --python, read every module of a package, and list what cannot be read",
    )
    parser.add_argument(
        "--reexports",
        action="store_true",
        help="with --python, also take the types that a module imports for its users",
    )
    parser.add_argument(
        "--nominal",
        action="store_true",
        help="with --python, tell classes apart by their names as well as their fields",
    )
    parser.add_argument(
        "--leaf",
        action="append",
        default=[],
        metavar="CLASS",
        help="with --python, know this class only by its name; takes a name, a pattern such as "
        "'shop.models.*', or pydantic, attrs or msgspec for all their classes; may be repeated",
    )


def read_python(args: Namespace) -> list[Document]:
    """One document for each --python."""
    if not args.python:
        for option in ("submodules", "reexports", "nominal", "leaf"):
            if getattr(args, option):
                raise InputError(f"--{option} applies only to --python")
        return []
    from treedb.types.python.leaves import Leaves
    from treedb.types.python.modules import read_module

    leaves = Leaves(args.leaf)
    documents = [
        read_module(
            request,
            nominal=args.nominal,
            leaves=leaves,
            submodules=args.submodules,
            reexports=args.reexports,
        )
        for request in args.python
    ]
    idle = [
        f"--leaf {clip(name)} matches no class" for name in args.leaf if name not in leaves.used
    ]
    documents[-1] = replace(documents[-1], notes=(*documents[-1].notes, *idle))
    return documents
