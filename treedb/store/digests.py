"""Digests that depend on the tree alone. docs/format.md specifies them."""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from hashlib import blake2b
from typing import TYPE_CHECKING

from treedb.graph.arrays import SEQ
from treedb.graph.rows import classify, pack
from treedb.store.cache import Cache
from treedb.store.queries import closure

if TYPE_CHECKING:
    from treedb.store.sql.nodes import Nodes, Row


class Digests:
    """Computed when asked for, since most trees never are."""

    def __init__(self, nodes: Nodes) -> None:
        self._nodes = nodes
        self._known: Cache[int, bytes] = Cache(1 << 19)

    def forget(self) -> None:
        self._known.clear()

    def of(self, ids: Iterable[int]) -> dict[int, bytes]:
        """The digests of these trees, among others."""
        digests: dict[int, bytes] = {}

        def unknown(tree_id: int) -> bool:
            if digest := self._known.get(tree_id):
                digests[tree_id] = digest
            return not digest

        # A cycle is cached whole or not at all, so the walk meets all of it or none.
        rows = closure(self._nodes, ids, unknown)
        try:
            for tree_id in sorted(rows):
                if not rows[tree_id].component:
                    digests[tree_id] = _hash(b"N", _encode(rows[tree_id], digests))
                elif rows[tree_id].component == tree_id:
                    cycle = range(tree_id, tree_id + self._nodes.cycle_size(tree_id))
                    digests |= _cycle_digests(cycle, [rows[i] for i in cycle], digests)
            fresh = {tree_id: digests[tree_id] for tree_id in rows}
        except KeyError as error:
            raise self._nodes.damaged(f"tree {error} is in a wrong component") from None
        self._known.make_room(len(fresh))
        self._known.update(fresh)
        return digests


def _cycle_digests(ids: range, rows: list[Row], digests: dict[int, bytes]) -> dict[int, bytes]:
    order = _portable_order(ids, rows, digests)
    outside = {child for row in rows for child in row.children if child not in ids}
    references = {child: b"\1" + digests[child] for child in outside}
    references |= {i: b"\0" + _number(place) for i, place in zip(ids, order, strict=True)}
    in_order = sorted(range(len(rows)), key=order.__getitem__)
    whole = _hash(b"C", b"".join(_encode(rows[i], references) for i in in_order))
    return {i: _hash(b"M", whole + _number(place)) for i, place in zip(ids, order, strict=True)}


def _portable_order(ids: range, rows: list[Row], digests: dict[int, bytes]) -> array[int]:
    """The canonical order, with texts for label ids and digests for the outside children's ids."""
    labels = {text: rank for rank, text in enumerate(sorted({row.label for row in rows}))}
    outside = {child for row in rows for child in row.children if child not in ids}
    ranks = {child: rank for rank, child in enumerate(sorted(outside, key=digests.__getitem__), 1)}
    ranked = pack(
        (labels[row.label], row.kind, [ranks.get(c) or ~(c - ids.start) for c in row.children])
        for row in rows
    )
    return classify(ranked)[0]


def _encode(row: Row, references: dict[int, bytes]) -> bytes:
    label = row.label.encode()
    children = [references[child] for child in row.children]
    if row.kind != SEQ:
        children.sort()
    return b"".join(
        [_number(len(label)), label, bytes([row.kind]), _number(len(children)), *children]
    )


def _number(value: int) -> bytes:
    return value.to_bytes(8, "big")


def _hash(tag: bytes, data: bytes) -> bytes:
    return blake2b(tag + data, digest_size=32).digest()
