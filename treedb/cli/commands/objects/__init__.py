"""The commands on enumerated objects: enumerate, catalog and match."""

from treedb.support.lazy import lazy_members

__getattr__, __dir__ = lazy_members(
    __name__,
    add_enumerate=f"{__name__}.families",
    add_catalog=f"{__name__}.catalog",
    add_match=f"{__name__}.match",
)
