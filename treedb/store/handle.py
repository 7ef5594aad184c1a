# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
"""The identity of a tree: its id, and the store and transaction that it came from."""

from __future__ import annotations

import sys
from itertools import count
from typing import Any

import cython

from treedb.errors import MixedStoresError, StaleTreeError


@cython.final
@cython.cclass
class Epoch:
    """The fate that the trees made by one transaction share."""

    store = cython.declare(object, visibility="readonly")
    salt = cython.declare(cython.Py_ssize_t, visibility="readonly")
    rolled_back = cython.declare(cython.bint, visibility="public")
    # The thread whose transaction has yet to commit, or None.
    writer = cython.declare(object, visibility="public")

    def __init__(self, store: Any, salt: int, writer: int | None) -> None:
        self.store = store
        self.salt = salt
        self.rolled_back = False
        self.writer = writer

    def successor(self, writer: int) -> Epoch:
        return Epoch(self.store, self.salt, writer)


_stores = count()


def first_epoch(store: Any) -> Epoch:
    """The epoch of a store's committed trees. Its salt lies above the bits of any id."""
    return Epoch(store, next(_stores) % (1 << 22) << 38 & sys.maxsize, None)


@cython.cclass
class Handle:
    """Compares and hashes in constant time."""

    _id = cython.declare(cython.longlong, visibility="readonly")
    _epoch = cython.declare(Epoch, visibility="readonly")

    def __cinit__(self) -> None:
        self._epoch = _NO_EPOCH

    def __init__(self, tree_id: int, epoch: Epoch) -> None:
        self._id = tree_id
        self._epoch = epoch

    @cython.cfunc
    def _live_id(self) -> cython.longlong:
        if self._epoch.rolled_back:
            raise StaleTreeError(
                "this tree was made in a transaction that rolled back; intern it again"
            )
        return self._id

    @property
    def id(self) -> int:
        """The number that this tree, and no other, has in its store."""
        return self._live_id()

    def __hash__(self) -> int:
        # The salt keeps trees of two stores from meeting, and so raising, in one dict.
        return self._live_id() ^ self._epoch.salt

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Handle):
            return NotImplemented
        that: Handle = other
        if self._epoch.store is not that._epoch.store:
            raise mixed_stores()
        return self._live_id() == that._live_id()


_NO_EPOCH = first_epoch(None)
_NO_EPOCH.rolled_back = True


def mixed_stores() -> MixedStoresError:
    return MixedStoresError(
        "these trees belong to different stores; compare their digests, "
        "or copy one over with store.intern(tree.graph())"
    )
