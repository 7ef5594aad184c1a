"""Questions about the sets in a catalog of ideals, closed sets or connected subtrees."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

from treedb.catalogs.families.closure import FAMILIES
from treedb.catalogs.families.record import Parameters
from treedb.catalogs.lookup import find
from treedb.enumerators.closure.polynomials import Shape, cardinality, whitney_numbers
from treedb.enumerators.closure.rows import checked_size
from treedb.errors import InputError
from treedb.store.catalogs.catalog import Catalog

__all__ = ["count", "holds", "whitney"]


def count(catalog: Catalog, size: int | None = None) -> int:
    """The number of sets in a complete catalog, or of those with `size` elements."""
    size, kept = checked_size(size), _whole(catalog)["size"]
    if kept is not None and size not in (None, kept):
        raise InputError(f"the catalog {catalog.name!r} has only the sets of size {kept}")
    wanted = size if kept is None else kept
    return sum(times * cardinality(shape, wanted) for shape, times in _shapes(catalog).items())


def whitney(catalog: Catalog) -> list[int]:
    """The number of sets of each size in a complete catalog of all sizes."""
    parameters = _whole(catalog)
    if (kept := parameters["size"]) is not None:
        raise InputError(f"the catalog {catalog.name!r} has only the sets of size {kept}")
    return whitney_numbers(_shapes(catalog).items(), len(parameters["elements"]))


def holds(catalog: Catalog, members: Iterable[Any]) -> bool:
    """Whether a set is in the catalog. One that is not complete cannot say no."""
    if catalog.family in FAMILIES and find(catalog, members) is not None:
        return True
    _whole(catalog)
    return False


def _whole(catalog: Catalog) -> Parameters:
    if catalog.family not in FAMILIES:
        raise InputError(f"the catalog {catalog.name!r} has {catalog.family}, which are not sets")
    if not catalog.complete:
        raise InputError(
            f"the catalog {catalog.name!r} is {catalog.status}, so the answer could be wrong; "
            "enumerate into it again without a limit"
        )
    return catalog.parameters


def _shapes(catalog: Catalog) -> Counter[Shape]:
    if not catalog.parameters["rows"]:
        return Counter((len(tree.children), 0, ()) for tree in catalog)
    shapes: Counter[Shape] = Counter()
    for tree in catalog:
        ones, twos, groups = (part.children for part in tree.children)
        sizes = Counter(len(group.children[1].children) for group in groups)
        shapes[len(ones), len(twos), tuple(sorted(sizes.items()))] += 1
    return shapes
