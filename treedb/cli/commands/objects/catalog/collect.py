"""`treedb catalog collect`."""

import re
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

import treedb
from treedb import Store
from treedb.catalogs.families import MODULES
from treedb.cli.commands.objects.catalog.overview import print_catalogs
from treedb.cli.definitions import Definitions, self_contained
from treedb.cli.inputs import add_reading_options, request_of
from treedb.cli.options import Commands, add_command
from treedb.cli.output import Status, note
from treedb.cli.progress_bars import clear_bar, progress_bars
from treedb.cli.tree_arguments import is_missing
from treedb.errors import InputError
from treedb.formats.document import Input
from treedb.formats.files import read_text, source_name
from treedb.formats.readers import read_files
from treedb.store.catalogs.appender import check_name
from treedb.support.progress import Progress

_LINE = re.compile(r"^.*", re.MULTILINE)
_NO_OBJECT = re.compile(r"|#.*|>>digraph6<<")
_BARE_WITH_REMARK = re.compile(r'[^#"{\[(]+\s#')


def add_collect(actions: Commands) -> None:
    parser = add_command(
        actions,
        "collect",
        collect,
        "make a catalog of your own objects or trees, without repeats",
        details="With --family, each line has an object, its term or its @ID. "
        "Without it, the entries are the trees that the files name, and their unnamed ones.",
        examples=[
            "treedb catalog collect mine digraphs.d6 --family digraphs",
            "treedb catalog collect apes examples/apes.nwk",
        ],
    )
    parser.add_argument("name", metavar="NAME", help="the new catalog")
    parser.add_argument("files", nargs="+", metavar="FILE", help="- is standard input")
    parser.add_argument(
        "--family", choices=list(MODULES), metavar="F", help=f"one of {', '.join(MODULES)}"
    )
    add_reading_options(parser)


def collect(args: Namespace) -> Status:
    from treedb.catalogs.collecting import collect_placed

    check_name(args.name)
    with progress_bars() as progress:
        # The files are read before the store is opened, so that a slow pipe keeps no writer out.
        request, inputs, texts = request_of(args, progress), [], []
        if args.family is None:
            inputs = read_files(args.files, request)
            inputs = self_contained(inputs, progress) if is_missing(args.db) else inputs
        elif args.format is not None or any(request.options.values()):
            raise InputError("with --family each line is an object, so no format's option applies")
        else:
            how = {"encoding": args.encoding, "max_bytes": args.max_bytes, "progress": progress}
            texts = [(source_name(path), read_text(path, **how)) for path in args.files]
        with treedb.open(args.db) as store:
            placed = _lines(store, texts) if args.family else _trees(store, inputs, progress)
            catalog = collect_placed(store, args.name, placed, args.family, {}, progress)
            clear_bar(progress)
            print_catalogs([catalog], as_json=args.json)
    return Status.YES


def _lines(store: Store, texts: list[tuple[str, str]]) -> Iterator[tuple[str, Any]]:
    for source, text in texts:
        if all(_NO_OBJECT.fullmatch(match[0].strip()) for match in _LINE.finditer(text)):
            note(f"{source} has no object")
        for number, match in enumerate(_LINE.finditer(text), 1):
            line, place = match[0].strip(), f"{source}:{number}"
            if re.fullmatch(r"@[0-9]{1,18}", line):
                if not 0 < int(line[1:]) <= len(store):
                    raise InputError(f"{place}: no tree has the id {line[1:]}")
                yield place, str(store[int(line[1:])])
            elif _BARE_WITH_REMARK.match(line):
                raise InputError(f"{place}: give a remark its own line, or write the set in braces")
            elif not _NO_OBJECT.fullmatch(line):
                yield place, line


def _trees(store: Store, inputs: list[Input], progress: Progress) -> Iterator[tuple[str, Any]]:
    defined = Definitions(store, numbered=False)
    for each in inputs:
        start = len(defined.rows)
        defined.add(each, progress)
        if len(defined.rows) == start:
            note(f"{each.source} names no tree")
        yield from ((each.source, tree) for _, tree in defined.rows[start:])
    for message in defined.notes:
        note(message)
