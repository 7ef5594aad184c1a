"""The form in which a contract can be compared with trees that were read without `--contract`.

The invariant: the trees of one file have the same plain form, with the option and without it.
It works on graphs alone, since a snapshot has no file, and so it needs no extra.
"""

import re
from collections.abc import Callable, Mapping

from treedb.formats.schema import spellings
from treedb.graph.graph import Graph, flat

MARK = "treedb:contract"
"""The name and the tree that tell a contract, if it has no operation whose `security` does."""

_DETAILS: dict[str, tuple[str, ...]] = {
    "schema": ("default", "deprecated", "xml"),
    "operation": ("deprecated", "servers", "security"),
    "parameter": ("deprecated",),
    "body": ("allowEmptyValue",),
}
_ANNOTATIONS = ("readOnly", "writeOnly")  # as leaves; those of OpenAPI have a child
_IGNORED = {"header": spellings.IGNORED_IN_REQUESTS, "headers": spellings.IGNORED_IN_RESPONSES}
_IGNORED_NAME = re.compile(
    r"\S+ (?:/|webhook )(?:(?! response | body ).)*"
    rf"(?: header (?:{'|'.join(_IGNORED['header'])})"
    rf"| .* header (?:{'|'.join(_IGNORED['headers'])}))(?: |$)"
)


def is_ignored_header(name: str) -> bool:
    return " header " in name and bool(_IGNORED_NAME.match(name))


def plain_form(
    graph: Graph, roots: Mapping[str, int], *, headers: bool = False
) -> tuple[Graph, dict[str, int]]:
    """Without a contract's details, and with one spelling of media types.

    The headers that OpenAPI 3 ignores go too, unless `headers` keeps them.
    """
    pruner = _Pruner(graph)
    pruner.prune(_DETAILS if headers else _DETAILS | _IGNORED)
    named = {name: node for name, node in roots.items() if headers or not is_ignored_header(name)}
    if respelt := pruner.respelt:
        longest_first = "|".join(map(re.escape, sorted(respelt, key=len, reverse=True)))
        written = re.compile(f"(?<= )(?:{longest_first})(?= |$)")
        for name in list(named):
            new = written.sub(lambda found: respelt[found[0]], name)
            if new not in named:
                named[new] = named.pop(name)
    return Graph(pruner.labels, pruner.children, pruner.kinds), named


class _Pruner:
    def __init__(self, graph: Graph) -> None:
        arrays = flat(graph)
        self.labels, self.kinds = list(graph.labels), list(graph.kinds)
        ends = zip(arrays.offsets, arrays.offsets[1:], strict=False)
        self.children = [list(arrays.targets[start:stop]) for start, stop in ends]
        self.respelt: dict[str, str] = {}

    def prune(self, dropped: Mapping[str, tuple[str, ...]]) -> None:
        labels, children = self.labels, self.children
        sets = [node for node, kind in enumerate(self.kinds) if kind == "set"]
        # These have the names of properties, which may be any of the words below.
        properties = {
            p for node in sets if labels[node] == "dependentRequired" for p in children[node]
        }
        sets = [node for node in sets if node not in properties]
        for node in sets:
            label = labels[node]
            if unwanted := dropped.get(label):
                self._drop(node, unwanted)
            if label == "schema":
                row = children[node]
                children[node] = [m for m in row if children[m] or labels[m] not in _ANNOTATIONS]
            elif label == "responses":
                for status in children[node]:
                    self._drop(status, ("links",))
            elif label == "content":
                children[node] = [self._respell(m, spellings.media_type) for m in children[node]]
            elif label == "part":
                children[node] = list(map(self._part_setting, children[node]))
        self._drop_emptied(sets)

    def _drop(self, node: int, unwanted: tuple[str, ...]) -> None:
        self.children[node] = [m for m in self.children[node] if self.labels[m] not in unwanted]

    def _drop_emptied(self, sets: list[int]) -> None:
        """A group that held only ignored headers goes, and so does one that held only that."""
        labels, children = self.labels, self.children
        groups = ("header", "headers", "parameters", "part", "encoding")
        gone = {node for node in sets if labels[node] in groups and not children[node]}
        while gone:
            holders = [node for node, row in enumerate(children) if not gone.isdisjoint(row)]
            for node in holders:
                children[node] = [member for member in children[node] if member not in gone]
            emptied = (node for node in holders if not children[node])
            gone = {node for node in emptied if labels[node] in groups or self.kinds[node] == "seq"}

    def _copy(self, node: int, label: str, children: list[int]) -> int:
        self.labels.append(label)
        self.children.append(children)
        self.kinds.append(self.kinds[node])
        return len(self.labels) - 1

    def _respell(self, node: int, spell: Callable[[str], str]) -> int:
        old = self.labels[node]
        if (new := spell(old)) == old:
            return node
        self.respelt[old] = new
        return self._copy(node, new, self.children[node])

    def _part_setting(self, node: int) -> int:
        if self.labels[node] != "contentType":
            return node
        types = [self._respell(each, spellings.media_type_list) for each in self.children[node]]
        return self._copy(node, "contentType", types)
