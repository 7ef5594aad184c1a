"""What a family of objects must provide to have catalogs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from importlib import import_module
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from treedb.catalogs.terms import Terms
from treedb.enumerators.units import SearchSeries
from treedb.errors import InputError
from treedb.formats.collector import collector_paused
from treedb.graph.graph import Graph
from treedb.store.catalog_info import Definition
from treedb.store.tree import Tree

Parameters = dict[str, Any]
Object = TypeVar("Object")

# From each family's name to the module, in this package, whose FAMILIES has it.
_MODULES = {
    "circuits": "circuits",
    "path-splits": "circuits",
    "closed-sets": "closure",
    "connected-subtrees": "closure",
    "digraphs": "digraphs",
    "ideals": "closure",
    "forests": "forests",
    "subforests": "subforests",
}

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


class Family(NamedTuple):
    # Takes the user's parameters as keywords, and checks them.
    prepare: Callable[..., Enumeration]
    # The rest get the parameters as `prepare` put them into the definition.
    # From the user's object, in any numbering, to a graph and the node of its canonical term.
    encode: Callable[[Parameters, Any], tuple[Graph, int]]
    decode: Callable[[Parameters, Tree], Any]
    # Between an object and one line of the command line.
    parse: Callable[[Parameters, str], Any]
    show: Callable[[Parameters, Any], str]
    # If `enumerate --format` offers a choice of lines: what stands for `show` in each format.
    formats: Mapping[str, Callable[[Parameters, Any], str]] = {}


def family_named(name: str) -> Family:
    if not isinstance(name, str) or name not in _MODULES:
        raise InputError(f"unknown family {name!r:.80}; the families are {', '.join(_MODULES)}")
    family: Family = import_module(f"{__package__}.{_MODULES[name]}").FAMILIES[name]
    return family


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
