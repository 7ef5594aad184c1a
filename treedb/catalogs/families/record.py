"""The record of a family of objects, and the helpers for writing one."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from treedb.catalogs.families.terms import Terms
from treedb.enumerators.units import SearchSeries
from treedb.graph.graph import Graph
from treedb.store.engine.core import StorePart, engine_of, locked
from treedb.store.queries.walks import finite_terms
from treedb.store.sql.catalog_info import Definition
from treedb.store.tree import Tree
from treedb.support.collector import collector_paused
from treedb.support.progress import Progress, silent

if TYPE_CHECKING:
    from treedb.enumerators.tasks import Job
    from treedb.formats.pictures.figures import Painter
    from treedb.store.catalogs.catalog import Catalog

Keywords = dict[str, Any]
Parameters = dict[str, Any]
Object = TypeVar("Object")

_BATCH_OBJECTS = 32768
_BATCH_EDGES = 1 << 19


class Batch(NamedTuple):
    """Consecutive objects, as terms. Every node of the graph gets stored."""

    graph: Graph
    roots: Sequence[int]
    values: Sequence[Sequence[int | str | None]]  # one sequence for each column
    units: Sequence[int] | None = None  # only in a shard


class Division(NamedTuple):
    """How to make a family's batches piece by piece. All parts can be pickled."""

    series: SearchSeries
    describe: Callable[[Terms, Any], Sequence[Any]]  # as for `in_batches`
    unsharded: SearchSeries | None = None  # a quicker series, whose units have other numbers


class Enumeration(NamedTuple):
    """A family with valid parameters, ready to run."""

    definition: Definition
    # The objects from a position on, up to a limit on their number if there is one. No batch is
    # empty, and the order is part of the file format: an unfinished catalog resumes by position.
    batches: Callable[[int, int | None], Iterator[Batch]]
    total: int | None = None  # if it is cheap to know
    endless: bool = False
    repeats: bool = False  # whether two objects may have one term; the first gets the entry
    division: Division | None = None  # if it can be sharded, which rules out repeats


class Collector(NamedTuple):
    """How a user's own objects become entries."""

    definition: Definition
    describe: Callable[[Terms, Any], Sequence[Any]]  # as for `in_batches`; it checks the object
    found: Callable[[], Parameters] = dict  # the parameters that only the objects can tell


class PageTerms(NamedTuple):
    """The distinct subtrees of some entries, children first, and the node of each entry."""

    labels: list[str]
    kinds: list[str]
    children: list[tuple[int, ...]]
    roots: list[int]


class Page:
    """Entries that are decoded together, so that what they share is read and made once."""

    def __init__(self, store: StorePart[Tree], ids: list[int]) -> None:
        self._engine, self._ids = engine_of(store), ids

    @locked
    def trees(self) -> list[Tree]:
        self._engine.held.need_all(self._ids)
        return self._engine.trees(self._ids)

    @locked
    def terms(self, label: str | None = None) -> PageTerms:
        """`label` is the one that each entry's root must have."""
        if (found := finite_terms(self._engine.held, self._ids)) is None:
            raise self.damaged()
        terms = PageTerms(*found)
        if label is not None and set(map(terms.labels.__getitem__, terms.roots)) - {label}:
            raise self.damaged()
        return terms

    def damaged(self) -> Exception:
        return self._engine.database.damaged("a catalog has an entry that is not of its family")


class Output(NamedTuple):
    """What `treedb enumerate` is to print."""

    style: str | None = None  # one of the family's formats, if it has any
    as_json: bool = False
    limit: int | None = None
    progress: Progress = silent  # for a count, or for the work before the first line


class Work(NamedTuple):
    counting: bool
    sharded: bool  # if so, the units must have the numbers that the file format gives them


@dataclass(frozen=True)
class Family:
    """All that treedb knows of a family, apart from its command-line options."""

    # Takes the user's keywords, checks them, and gives the parameters, columns and terms.
    prepare: Callable[..., Enumeration]
    # The same for the keywords of `collect`.
    collector: Callable[..., Collector]

    # These get the parameters as `prepare` put them into the definition.
    # From the user's object, in any numbering, to a graph and the node of its canonical term.
    encode: Callable[[Parameters, Any], tuple[Graph, int]]
    decode: Callable[[Parameters, Page], Iterable[Any]]
    # From one line of text to an object, and from entries to their lines in one of `formats`.
    parse: Callable[[Parameters, str], Any]
    texts: Callable[[Parameters, Page, str | None], Iterable[str]]
    # Gives the function that draws one object of a catalog. It imports the pictures.
    painter: Callable[[Catalog], Painter]

    # These need no store and make no terms. They get the user's keywords.
    lines: Callable[[Keywords, Output], Iterable[bytes]]  # pieces of UTF-8, one object a line
    count: Callable[[Keywords, Output], int]
    # For --shard and --jobs: the searches, and the job that gives their lines or their counts.
    divide: Callable[[Keywords, Output, Work], tuple[SearchSeries, Job]] | None = None
    # For cards: texts that need be right only up to a length, where whole ones may be huge.
    previews: Callable[[Page, int], Iterable[str]] | None = None
    card_nodes: int = 60  # as many as a small picture has room for
    # The count without listing, or None where only `count` can give it.
    formula: Callable[[Keywords, Output], int | None] = lambda keywords, output: None
    # For --sample: the lines of so many uniform objects, given their number and a seed.
    sample: Callable[[Keywords, Output, int, int | None], Iterable[str]] | None = None

    formats: Sequence[str] = ()  # if `enumerate --format` offers a choice of lines
    text_column: str | None = None  # where a catalog has this column, it holds each entry's line
    digit_columns: Sequence[str] = ()  # the text columns that hold whole numbers of any size


def pieces(lines: Iterable[str], limit: int | None) -> Iterator[bytes]:
    """Lines without their ends, as a listing. Small pieces come first, for a quick start."""
    remaining, size = islice(lines, limit), 1
    while batch := list(islice(remaining, size)):
        yield ("\n".join(batch) + "\n").encode()
        size = min(2 * size, 1024)


def count_of(objects: Iterable[object], output: Output) -> int:
    count = 0
    for count, _ in enumerate(islice(objects, output.limit), 1):
        if count % 4096 == 0:
            output.progress("counting", count, output.limit)
    return count


def in_batches(
    objects: Iterable[Object],
    describe: Callable[[Terms, Object], Sequence[Any]],
    limit: int | None,
) -> Iterator[Batch]:
    """Batches of bounded size. `describe` adds an object's term; it gives its node and columns."""
    remaining = islice(objects, limit)
    while True:
        # The collector is back only once the batch's many small tuples are gone.
        with collector_paused():
            batch = _next_batch(remaining, describe)
        if batch is None:
            return
        yield batch


def _next_batch(
    objects: Iterator[Object], describe: Callable[[Terms, Object], Sequence[Any]]
) -> Batch | None:
    terms, rows = Terms(), []
    for item in islice(objects, _BATCH_OBJECTS):
        rows.append(describe(terms, item))
        if terms.edges > _BATCH_EDGES:
            break
    if not rows:
        return None
    roots, *values = zip(*rows, strict=True)
    return Batch(terms.graph(), roots, values)
