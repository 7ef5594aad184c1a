"""`treedb enumerate subforests`."""

from __future__ import annotations

import json
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, Any, cast

from treedb import Tree
from treedb.cli.bars import progress_bars
from treedb.cli.families.common import Modes, add_family, pieces
from treedb.cli.inputs import add_keep_option
from treedb.cli.options import Commands, add_input_options, natural
from treedb.cli.output import note
from treedb.cli.query import Query
from treedb.errors import InputError
from treedb.formats.document import Document
from treedb.formats.files import source_name
from treedb.formats.loading import read_document
from treedb.formats.terminal import clip, listed
from treedb.progress import Progress
from treedb.store.scope import StoreScope

if TYPE_CHECKING:
    from treedb.catalogs.subforests import Sample
    from treedb.enumerators.subforests import Conditions, Subforests
    from treedb.graph.graph import Stored


def register(families: Commands) -> None:
    parser = add_family(
        families,
        "subforests",
        Modes(_listing, _tally, _parameters),
        "list the subforests of some finite trees, or the frequent ones",
        details="The trees are those that each FILE names, its unnamed ones, and each --tree. "
        "A line has a subforest and its support: the number of the trees that contain all of it.",
        examples=[
            "treedb enumerate subforests examples/shapes.tree --support 1/2",
            "treedb enumerate subforests examples/apes.nwk --support 2/3 --closed",
            "treedb enumerate subforests --tree Point --tree 12 --into parts",
        ],
    )
    parser.add_argument(
        "files",
        nargs="*",
        metavar="FILE",
        help="trees, Newick or Penn brackets, or - for standard input",
    )
    parser.add_argument(
        "--tree",
        action="append",
        default=[],
        metavar="TREE",
        help="one more tree: an id, a stored name or a term; may be repeated",
    )
    support = parser.add_mutually_exclusive_group()
    support.add_argument(
        "--support",
        metavar="FRACTION",
        help="keep those in at least this share of the trees, such as 0.1 or 1/3, and in one",
    )
    support.add_argument(
        "--min-trees", type=natural, metavar="N", help="the same as a number: in at least N trees"
    )
    parser.add_argument(
        "--closed", action="store_true", help="keep those in no larger one with the same support"
    )
    parser.add_argument(
        "--maximal", action="store_true", help="keep those in no larger one with enough support"
    )
    parser.add_argument(
        "--max-roots", type=natural, metavar="N", help="keep those with at most N roots"
    )
    parser.add_argument(
        "--min-height",
        type=natural,
        default=0,
        metavar="N",
        help="keep those with a root of at least this height, where a leaf has 0",
    )
    parser.add_argument(
        "--format", choices=["tree", "json", "newick", "penn"], help="FILE's, if nothing tells it"
    )
    add_keep_option(parser)
    add_input_options(parser)


class _LazyScope(ExitStack):
    """Opens the store only when the input refers to it."""

    def __init__(self, where: str) -> None:
        super().__init__()
        self._where = where

    @cached_property
    def query(self) -> Query:
        return self.enter_context(Query(self._where))

    def tree_by_id(self, id: int, /) -> Stored | None:
        return StoreScope(self.query.store).tree_by_id(id)

    def tree_by_name(self, name: str, /) -> Stored | None:
        return StoreScope(self.query.store).tree_by_name(name)

    def known_names(self) -> Iterable[str]:
        return StoreScope(self.query.store).known_names()


def _read(args: Namespace) -> Sample:
    from treedb.catalogs.subforests import Sample
    from treedb.enumerators.subforests import exact_share

    if not args.files and not args.tree:
        raise InputError("there are no trees: give a FILE, or --tree TREE")
    if args.support is not None:
        exact_share(args.support)  # before a long read
    if args.keep and not args.files:
        raise InputError("--keep applies only to a FILE in Newick")
    sources = list(map(source_name, args.files))
    sample = Sample(listed(sources)) if sources else Sample()
    with _LazyScope(args.db) as scope:
        for path, source in zip(args.files, sources, strict=True):
            with progress_bars() as progress:
                document = read_document(
                    path,
                    scope,
                    format=args.format,
                    encoding=args.encoding,
                    max_bytes=args.max_bytes,
                    progress=progress,
                    keep=args.keep,
                )
            for message in document.notes:
                note(message)
            _add_document(sample, document.numbered() if document.terms else document, source)
        stored = []
        operands = scope.query.resolve(*args.tree) if args.tree else []
        for text, operand in zip(args.tree, operands, strict=True):
            name = f"the tree {clip(text)}"
            if isinstance(operand, Tree):
                stored.append((name, operand))
            else:
                sample.add(operand.graph, [operand.root], [name])
        sample.add_stored(stored)
    return sample


def _add_document(sample: Sample, document: Document, source: str) -> None:
    trees = [(f"{source}: {clip(name)}", root) for name, root in document.roots.items()]
    if document.main is None:
        raise InputError(f"{source}: it has no tree with a name, and no bare term")
    # A bare term that is just one of the names is not a further tree.
    if document.main not in document.roots.values():
        trees.append((f"{source}: the bare term", document.main))
    own = [(name, root) for name, root in trees if isinstance(root, int)]
    sample.add(document.graph, [root for _, root in own], [name for name, _ in own])
    sample.add_stored((name, cast(Tree, root)) for name, root in trees if not isinstance(root, int))


def _conditions(args: Namespace) -> Conditions:
    from treedb.enumerators.subforests import Conditions

    return Conditions(args.closed, args.maximal, args.max_roots, args.min_height).checked()


def _support(args: Namespace, sample: Sample) -> str | None:
    if args.min_trees is None:
        share: str | None = args.support
        return share
    if args.min_trees > len(sample.roots):
        raise InputError(f"--min-trees is more than the number of trees, {len(sample.roots):,}")
    return f"{args.min_trees}/{len(sample.roots)}"


def _found(args: Namespace) -> Subforests:
    conditions = _conditions(args)  # before a long read
    sample = _read(args)
    return sample.subforests(_support(args, sample), conditions)


def _listing(args: Namespace) -> Iterator[bytes]:
    from treedb.catalogs.subforests import Printer

    found = _found(args)
    printer = Printer(found.graph)

    def lines() -> Iterator[str]:
        for roots, support, subtrees, height in found:
            text = printer.line(roots)
            if args.json:
                sizes = {"subtrees": subtrees, "roots": len(roots), "height": height}
                yield json.dumps({"object": text, "support": support} | sizes)
            else:
                yield f"{text}\t# support {support}"

    return pieces(lines(), args.limit)


def _tally(args: Namespace, progress: Progress) -> int:
    count = 0
    for count, _ in enumerate(islice(_found(args), args.limit), 1):
        if count % 4096 == 0:
            progress("counting", count, args.limit)
    return count


def _parameters(args: Namespace) -> dict[str, Any]:
    conditions, sample = _conditions(args), _read(args)
    return conditions._asdict() | {"trees": sample, "support": _support(args, sample)}
