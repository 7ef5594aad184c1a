# cython: language_level=3
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""Gathers the terms of a batch of objects into one graph."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import cython

from treedb.graph.graph import Graph, Stored


@cython.final
@cython.cclass
class Terms:
    """Builds the graph of finite terms, children first, with each distinct term once."""

    _nodes: dict[tuple[str, tuple[int | Stored, ...], str], int]
    edges = cython.declare(cython.Py_ssize_t, visibility="public")
    # For the family's own use: from a part of an object to what it has worked out for it.
    memo = cython.declare(dict, visibility="readonly")

    def __init__(self) -> None:
        self._nodes, self.edges, self.memo = {}, 0, {}

    def add(self, label: Any, children: Iterable[int | Stored] = (), kind: str = "seq") -> int:
        # Compiled, `label: str` would refuse a subclass.
        row = tuple(children)
        self.edges += len(row)
        return self._nodes.setdefault((label, row, kind), len(self._nodes))

    def graph(self) -> Graph:
        nodes = self._nodes
        return Graph([n[0] for n in nodes], [n[1] for n in nodes], [n[2] for n in nodes])
