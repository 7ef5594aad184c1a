# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Turns a user's nested sequences into flat arrays, and refuses what a kernel must not see."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import cython

from treedb.errors import InputError, MixedStoresError
from treedb.graph.arrays import ints, longs, octets
from treedb.support.arguments import as_integer
from treedb.support.progress import breathe

KINDS = ("seq", "bag", "set")
MAX_LABEL_BYTES = 1 << 16
MAX_SIZE = (1 << 31) - 1

_KIND_CODES = {None: 0, "seq": 0, "bag": 1, "set": 2}


class Flat(NamedTuple):
    """A graph as the kernels take it. Whoever makes one answers for every index in it."""

    texts: list[str]  # the distinct labels, each used by some node
    label_of: array[int]  # 'i': an index into texts
    kinds: array[int]  # 'B': an index into KINDS; 0 without children
    offsets: array[int]  # 'q': node i has targets[offsets[i]:offsets[i + 1]]
    targets: array[int]  # 'i': a node, or ~k for stored[k]
    stored: list[Any]  # trees of one store


def flatten(labels: object, children: object, kinds: object) -> Flat:
    """The arrays for the arguments of `Graph`."""
    label_list = as_list("labels", labels)
    rows = as_list("children", children, len(label_list))
    unordered: list[int] = []
    offsets, targets, stored = _flatten_children(rows, unordered)
    if kinds is None:
        codes = octets(len(rows))
    else:
        codes = _number_kinds(as_list("kinds", kinds, len(rows)), offsets)
    for node in unordered:
        if not codes[node]:
            raise InputError(
                f"node {node}: a Python set has no order, but the kind is seq; "
                "give the children as a list, or the kind as set or bag"
            )
    texts, label_of = _number_labels(label_list)
    for tree in stored:
        if tree._treedb_stored is not stored[0]._treedb_stored:
            raise MixedStoresError("the graph's stored children come from two different stores")
    return tuple.__new__(Flat, (texts, label_of, codes, offsets, targets, stored))


@cython.ccall
def as_list(name: str, values: Any, size: cython.Py_ssize_t = -1) -> list[Any]:
    """A copy of an argument that has one entry a node, in order."""
    plain: cython.bint = type(values) is list or type(values) is tuple
    if not plain and (
        isinstance(values, (bytes, Mapping, set, frozenset)) or not isinstance(values, Iterable)
    ):
        raise InputError(f"{name} must be a sequence, not {type(values).__name__}")
    if (plain or isinstance(values, Sequence)) and len(values) > MAX_SIZE:
        raise InputError(f"{len(values):,} {name} are over the limit of {MAX_SIZE:,} in one graph")
    column = list(values)
    if size >= 0 and len(column) != size:
        raise InputError(f"there are {size} labels, but {name} for {len(column)} nodes")
    return column


def label_fault(label: object) -> str | None:
    """Why `label` is not allowed, or None if it is."""
    if not isinstance(label, str):
        return f"a label must be text, not {type(label).__name__}"
    if "\0" in label:
        return "a label must not contain NUL"
    try:
        size = len(label) if label.isascii() else len(label.encode())
    except UnicodeEncodeError:
        return "a label must not contain a lone surrogate"
    if size > MAX_LABEL_BYTES:
        return f"a label of {size:,} bytes is over the limit of 64 KiB"
    return None


def kind_fault(kind: object) -> str | None:
    """Why `kind` is not allowed, or None if it is."""
    if (kind is None or isinstance(kind, str)) and kind in _KIND_CODES:
        return None
    return f"unknown kind {kind!r:.60} (use seq, bag or set)"


@cython.cfunc
def _number_labels(labels: list[Any]) -> tuple[list[str], array[int]]:
    """The distinct labels, and each node's index into them."""
    numbers: dict[str, int] = {}
    result = ints(len(labels))
    label_of: cython.int[::1] = result
    node: cython.Py_ssize_t
    for node in range(len(labels)):
        if node & 0xFFFF == 0xFFFF:
            breathe()
        label = labels[node]
        if type(label) is not str:
            if not isinstance(label, str):
                raise InputError(f"node {node}: {label_fault(label)}")
            # A subclass may compare in its own way. Its text is what gets stored.
            label = str.__str__(label)
        number = numbers.get(label)
        if number is None:
            if fault := label_fault(label):
                raise InputError(f"node {node}: {fault}")
            number = numbers[label] = len(numbers)
        label_of[node] = number
    return list(numbers), result


@cython.cfunc
def _flatten_children(
    children: list[Any], unordered: list[int]
) -> tuple[array[int], array[int], list[Any]]:
    """Offsets, targets and stored trees. The target ~k stands for the k-th stored tree.

    Rows that are neither lists nor tuples are replaced in `children`. Those whose order may
    change from one run to the next are listed in `unordered`.
    """
    size: cython.Py_ssize_t = len(children)
    node: cython.Py_ssize_t
    edge: cython.Py_ssize_t = 0
    offsets = longs(size + 1)
    starts: cython.longlong[::1] = offsets
    for node in range(size):
        row = children[node]
        if type(row) is not list and type(row) is not tuple:
            if isinstance(row, (set, frozenset)) and len(row) > 1:
                unordered.append(node)
            row = children[node] = _as_tuple(node, row)
        edge += len(row)
        starts[node + 1] = edge
    if edge > MAX_SIZE:
        raise InputError(f"{edge:,} edges are over the limit of {MAX_SIZE:,} in one graph")

    targets = ints(edge)
    ends: cython.int[::1] = targets
    stored: list[Any] = []
    limit: Any = size
    for node in range(size):
        if node & 0xFFFF == 0xFFFF:
            breathe()
        row = children[node]
        for edge in range(starts[node], starts[node + 1]):
            with cython.boundscheck(True):
                child = row[edge - starts[node]]
            if type(child) is not int:
                if hasattr(type(child), "_treedb_stored"):
                    ends[edge] = ~len(stored)
                    stored.append(child)
                    continue
                child = _as_index(node, child)
            if child < 0 or child >= limit:
                shown = child if child.bit_length() < 100 else "index"
                raise InputError(
                    f"node {node}: child {shown} is out of range (the nodes are 0 to {size - 1})"
                )
            ends[edge] = child
    return offsets, targets, stored


def _as_tuple(node: int, row: object) -> tuple[Any, ...]:
    if isinstance(row, (str, bytes, Mapping)) or not isinstance(row, Iterable):
        raise InputError(f"node {node}: children must be a sequence, not {type(row).__name__}")
    return tuple(row)


def _as_index(node: int, child: Any) -> int:
    try:
        return as_integer("a child", child)
    except InputError:
        raise InputError(
            f"node {node}: a child must be an index or a stored Tree, not {type(child).__name__}"
        ) from None


@cython.cfunc
def _number_kinds(kinds: list[Any], offsets: cython.longlong[::1]) -> array[int]:
    """Each node's index into KINDS. A node without children is always a `seq`."""
    result = octets(len(offsets) - 1)
    codes: cython.uchar[::1] = result
    node: cython.Py_ssize_t
    for node in range(len(codes)):
        kind = kinds[node]
        code = _KIND_CODES.get(kind) if kind is None or isinstance(kind, str) else None
        if code is None:
            raise InputError(f"node {node}: {kind_fault(kind)}")
        if offsets[node + 1] > offsets[node]:
            codes[node] = code
    return result
