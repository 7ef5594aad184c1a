"""One permanent id for every regular tree, finite or cyclic."""

from typing import TYPE_CHECKING

# This comes first, since it decides whether the kernels are imported compiled.
from treedb.support import kernels as _kernels  # noqa: F401

# isort: split
from treedb.errors import (
    DamagedStoreError,
    InputError,
    MixedStoresError,
    NotFoundError,
    StaleTreeError,
    StoreBusyError,
    StoreError,
    TreedbError,
)
from treedb.graph.graph import Graph
from treedb.graph.minimize import minimize
from treedb.store.builder import Builder, Draft
from treedb.store.catalogs.catalog import Catalog, Catalogs
from treedb.store.compact import CompactReport
from treedb.store.memos import Memo
from treedb.store.merge import MergeReport
from treedb.store.names import Names
from treedb.store.store import Store, open
from treedb.store.tree import Tree, separating_path
from treedb.support.lazy import lazy_members

if TYPE_CHECKING:
    from treedb import catalogs, types
    from treedb.formats.pictures.graphviz import Picture
    from treedb.formats.pictures.trees import draw
else:
    __getattr__, __dir__ = lazy_members(
        __name__, Picture="treedb.formats.pictures.graphviz", draw="treedb.formats.pictures.trees"
    )

__version__ = "0.2.0"

__all__ = [
    "Builder",
    "Catalog",
    "Catalogs",
    "CompactReport",
    "DamagedStoreError",
    "Draft",
    "Graph",
    "InputError",
    "Memo",
    "MergeReport",
    "MixedStoresError",
    "Names",
    "NotFoundError",
    "Picture",
    "StaleTreeError",
    "Store",
    "StoreBusyError",
    "StoreError",
    "Tree",
    "TreedbError",
    "catalogs",
    "draw",
    "minimize",
    "open",
    "separating_path",
    "types",
]
