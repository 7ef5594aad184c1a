"""The subforests of stored trees, without a catalog."""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import Any, Literal, cast, overload

from treedb.catalogs.families.subforests import listed_trees, tree_title
from treedb.enumerators.subforests import Conditions, Share, Subforests, exact_share, origin_finder
from treedb.errors import InputError
from treedb.store.tree import Tree

__all__ = ["subforests_of"]


@overload
def subforests_of(
    trees: Iterable[Tree],
    support: Share | None = None,
    *,
    closed: bool = False,
    maximal: bool = False,
    max_roots: int | None = None,
    min_height: int = 0,
    origins: Literal[False] = False,
) -> Iterator[tuple[tuple[Tree, ...], int]]: ...
@overload
def subforests_of(
    trees: Iterable[Tree],
    support: Share | None = None,
    *,
    closed: bool = False,
    maximal: bool = False,
    max_roots: int | None = None,
    min_height: int = 0,
    origins: Literal[True],
) -> Iterator[tuple[tuple[Tree, ...], int, tuple[int, ...]]]: ...
def subforests_of(
    trees: Iterable[Tree],
    support: Share | None = None,
    *,
    closed: bool = False,
    maximal: bool = False,
    max_roots: int | None = None,
    min_height: int = 0,
    origins: bool = False,
) -> Iterator[tuple[Any, ...]]:
    """The roots and the support of each subforest of trees of one store. Writes nothing.

    With `origins`, a third item has the indices in `trees` of those that contain the subforest.
    """
    if not isinstance(origins, bool):
        raise InputError(f"origins is True or False, not a {type(origins).__name__}")
    share = None if support is None else exact_share(support)
    conditions = Conditions(closed, maximal, max_roots, min_height).checked()
    members = listed_trees(trees)
    if not members:
        return iter(())
    store = members[0].store
    names = list(map(tree_title, members))
    found = Subforests(*store.graph(members), share, names=names, **conditions._asdict())
    ids = cast("list[int]", store.find(found.graph))
    tree_at = lru_cache(None)(lambda node: store[ids[node]])
    if origins:
        origin = origin_finder(found)
        return ((tuple(map(tree_at, one.roots)), one.support, tuple(origin(one))) for one in found)
    return ((tuple(map(tree_at, one.roots)), one.support) for one in found)
