# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
"""Turns a user's nested sequences into flat arrays, and refuses what a kernel must not see."""

from __future__ import annotations

import operator
from array import array
from collections.abc import Iterable, Mapping
from typing import Any

import cython

from treedb.errors import InputError
from treedb.graph.arrays import ints, longs, octets
from treedb.progress import breathe

KINDS = ("seq", "bag", "set")
MAX_LABEL_BYTES = 1 << 16
MAX_SIZE = (1 << 31) - 1

_KIND_CODES = {None: 0, "seq": 0, "bag": 1, "set": 2}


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


def number_labels(labels: list[Any]) -> tuple[list[str], array[int]]:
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


def flatten_children(children: list[Any]) -> tuple[array[int], array[int], list[Any]]:
    """Offsets, targets and stored trees. The target ~k stands for the k-th stored tree.

    Rows that are neither lists nor tuples are replaced in `children`.
    """
    size: cython.Py_ssize_t = len(children)
    node: cython.Py_ssize_t
    edge: cython.Py_ssize_t = 0
    offsets = longs(size + 1)
    starts: cython.longlong[::1] = offsets
    for node in range(size):
        row = children[node]
        if type(row) is not list and type(row) is not tuple:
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
    if isinstance(child, bool) or not hasattr(child, "__index__"):
        raise InputError(
            f"node {node}: a child must be an index or a stored Tree, not {type(child).__name__}"
        )
    return operator.index(child)


def number_kinds(kinds: list[Any] | None, offsets: cython.longlong[::1]) -> array[int]:
    """Each node's index into KINDS. A node without children is always a `seq`."""
    result = octets(len(offsets) - 1)
    if kinds is None:
        return result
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
