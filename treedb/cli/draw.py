"""`treedb draw`: pictures of trees and of catalog entries."""

import os
import re
import sys
from argparse import Namespace

from treedb import Picture, catalogs
from treedb.cli.options import Commands, add_command, natural
from treedb.cli.output import Status, note, print_json
from treedb.cli.query import Query
from treedb.errors import InputError
from treedb.formats.pictures.graphviz import FORMATS, MAX_NODES, format_of, refuse_terminal, render
from treedb.formats.pictures.trees import draw_titled


def register(commands: Commands) -> None:
    parser = add_command(
        commands,
        "draw",
        draw,
        "draw trees with their sharing, or entries of a catalog",
        details="SVG and PNG need Graphviz. DOT does not.",
        examples=[
            "treedb draw List Json -o types.svg",
            "treedb draw 'mu L. cons(int, L)' --format dot",
            "treedb draw --catalog d8 0 100-103 -o digraphs.png",
        ],
    )
    parser.add_argument(
        "trees",
        nargs="+",
        metavar="TREE",
        help="an id, a stored name or a term; with --catalog, a rank or a range such as 0-5",
    )
    parser.add_argument("--catalog", metavar="NAME", help="draw entries of it as what they are")
    parser.add_argument(
        "-o",
        "--output",
        default="-",
        metavar="FILE",
        help="where to write (default: standard output)",
    )
    parser.add_argument(
        "--format",
        choices=FORMATS,
        help="what to write (default: by the extension of FILE, or else dot)",
    )
    parser.add_argument(
        "--max-nodes",
        type=natural,
        default=MAX_NODES,
        metavar="N",
        help=f"cut the trees, or each entry, at so many nodes (default: {MAX_NODES})",
    )


def draw(args: Namespace) -> Status:
    to_file = args.output != "-"
    format = args.format or (format_of(args.output) if to_file else "dot")
    if to_file:
        _refuse_a_store(args.output)
    else:
        refuse_terminal(format, sys.stdout.isatty())
        if args.json and format == "png":
            raise InputError("JSON cannot hold a PNG; name a file with -o")
    with Query(args.db) as query:
        picture = _trees(query, args) if args.catalog is None else _entries(query, args)
    facts = {"format": format, "cut": picture.cut}
    if to_file:
        picture.save(args.output, format=format)
        if args.json:
            print_json(facts | {"file": args.output})
    elif args.json:
        print_json(facts | {"text": render(picture, format).decode()})
    else:
        sys.stdout.buffer.write(render(picture, format))
    if picture.cut:
        note(f"the picture is cut at {args.max_nodes:,} nodes (--max-nodes raises that)")
    return Status.YES


def _refuse_a_store(path: str) -> None:
    """It is easy to type -o for --db."""
    if os.path.isfile(path) and os.access(path, os.R_OK):
        with open(path, "rb") as file:
            if file.read(16) == b"SQLite format 3\0":
                raise InputError(f"{path} is a SQLite database, which a picture must not replace")


def _trees(query: Query, args: Namespace) -> Picture:
    names = query.store.names
    titles = [text if text in names and not text.isdigit() else None for text in args.trees]
    titled = list(zip(titles, query.resolve(*args.trees), strict=True))
    return draw_titled(query.store, titled, args.max_nodes)


def _entries(query: Query, args: Namespace) -> Picture:
    query.require_store()
    ranks = (rank for text in args.trees for rank in _ranks(text))
    return catalogs.draw(query.store.catalogs[args.catalog], ranks, max_nodes=args.max_nodes)


def _ranks(text: str) -> range:
    match = re.fullmatch(r"([0-9]{1,18})(?:-([0-9]{1,18}))?", text)
    if match and (ranks := range(int(match[1]), int(match[2] or match[1]) + 1)):
        return ranks
    raise InputError(
        f"{text!r:.60} is not a rank, nor a range such as 0-5; "
        "treedb catalog find gives the rank of an object"
    )
