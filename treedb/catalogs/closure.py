"""Questions about the sets in a catalog of ideals, closed sets or connected subtrees."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from treedb.catalogs.families.closure import FAMILIES
from treedb.catalogs.families.record import Parameters
from treedb.catalogs.lookup import find
from treedb.catalogs.selections.selection import Selection, plan_of, select
from treedb.enumerators.closure.polynomials import Shape, cardinality, whitney_numbers
from treedb.enumerators.closure.rows import checked_size
from treedb.errors import DamagedStoreError, InputError
from treedb.store.catalogs.catalog import Catalog

__all__ = ["count", "holds", "whitney"]


def count(catalog: Catalog, size: int | None = None) -> int:
    """The number of sets in a complete catalog, or of those with `size` elements."""
    require_whole(catalog)
    return sets_by(select(catalog), size)[()]


def whitney(catalog: Catalog) -> list[int]:
    """The number of sets of each size in a complete catalog of all sizes."""
    require_whole(catalog)
    return sets_by_size(select(catalog))


def holds(catalog: Catalog, members: Iterable[Any]) -> bool:
    """Whether a set is in the catalog. One that is not complete cannot say no."""
    if catalog.family in FAMILIES and find(catalog, members) is not None:
        return True
    require_whole(catalog)
    return False


def sets_by(selection: Selection, size: int | None, *by: str) -> Counter[tuple[Any, ...]]:
    """The number of selected sets for each row of values. A compressed row counts as its sets."""
    size, kept = checked_size(size), _parameters(selection, size)["size"]
    counts: Counter[tuple[Any, ...]] = Counter()
    for values, shape, times in _shapes(selection, by):
        counts[values] += times * cardinality(shape, size if kept is None else kept)
    return +counts


def sets_by_size(selection: Selection) -> list[int]:
    width = len(_parameters(selection, -1)["elements"])
    return whitney_numbers([(shape, n) for _, shape, n in _shapes(selection, ())], width)


def _parameters(selection: Selection, size: int | None) -> Parameters:
    """Those of a catalog of sets, which must have all its sets of this size."""
    catalog = plan_of(selection).catalog
    _require_sets(catalog)
    if (kept := catalog.parameters["size"]) is not None and size not in (None, kept):
        raise InputError(f"the catalog {catalog.name!r} has only the sets of size {kept}")
    return catalog.parameters


def _require_sets(catalog: Catalog) -> None:
    if catalog.family not in FAMILIES:
        raise InputError(f"the catalog {catalog.name!r} has {catalog.family}, which are not sets")


def require_whole(catalog: Catalog) -> None:
    _require_sets(catalog)
    if not catalog.complete:
        raise InputError(
            f"the catalog {catalog.name!r} is {catalog.status}, so the answer could be wrong; "
            "enumerate into it again without a limit"
        )


def _shapes(
    selection: Selection, by: Sequence[str]
) -> Iterator[tuple[tuple[Any, ...], Shape, int]]:
    """For each group of entries: its values, the shape of its rows, and their number."""
    plan = plan_of(selection)
    own = ("smallest", "twos", "group_sizes") if "twos" in plan.columns.fixed else ("size",)
    groups: Counter[Any] = plan.groups(list(map(plan.columns.named, (*by, *own))))
    for row, times in groups.items():
        shape: tuple[Any, ...] = (*row[len(by) :], 0, "")
        ones, twos, listed = shape[:3]
        if None in (ones, twos, listed) or not re.fullmatch(r"([0-9]{1,9}(,|$))*", listed):
            raise DamagedStoreError(f"the catalog {plan.catalog.name!r} has a wrong column")
        sizes = Counter(map(int, filter(None, listed.split(","))))
        yield row[: len(by)], (ones, twos, tuple(sorted(sizes.items()))), times
