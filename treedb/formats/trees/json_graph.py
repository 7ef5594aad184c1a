"""The JSON graph: a list of nodes whose children are indices, and names for some of them."""

import json
import re
import sys
from collections import Counter
from collections.abc import Mapping
from itertools import accumulate
from typing import Any

from treedb.errors import InputError
from treedb.formats.data.json_faults import usual_json_fault
from treedb.formats.document import Document, Request, check_roots
from treedb.formats.files import ReadFile, source_name
from treedb.graph.graph import KINDS, Graph
from treedb.support.collector import collector_paused
from treedb.support.terminal import clip, closest, error_at, printable, quote

_FIRST_KEY = re.compile(r'\s*\{\s*("(?:[^"\\]|\\.)*+")?')
_TOP_KEYS = frozenset({"nodes", "roots"})
_NODE_KEYS = frozenset({"label", "kind", "children"})
_SAFE_DEPTH = 2000  # of the decoder's recursion on the C stack
_TOO_DEEP = "the JSON nests too deeply (a graph lists its nodes flat, with indices as children)"
_TYPE_NAMES: dict[type, str] = {dict: "an object", list: "a list"}


class _Repeated(str):
    """Stands in for an object that has this key twice, until it is known where the object is."""


def recognises(file: ReadFile) -> bool:
    """An object that starts with a graph's key, or that is too broken to be anything else."""
    if (start := _FIRST_KEY.match(file.text())) is None:
        return False
    try:
        return start[1] is None or json.loads(start[1]) in _TOP_KEYS
    except ValueError:
        return True


def read(file: ReadFile, request: Request) -> Document:
    return parse_json_graph(file.text(), source_name(file))


def parse_json_graph(text: str, source: str = "<text>") -> Document:
    """Parse a JSON graph, refusing whatever the format does not define."""
    text = text.removeprefix("\ufeff")
    try:
        with collector_paused():
            return _document(_decode(text))
    except json.JSONDecodeError as error:
        fault = error.msg.removesuffix(" at").removesuffix(" starting")
        message = f"not valid JSON: {usual_json_fault(text, error.pos) or fault}"
        raise error_at(source, text, error.pos, error.pos + 1, message) from None
    except InputError as error:
        raise InputError(f"{printable(source)}: {error}") from None


def _decode(text: str) -> Any:
    # Under a raised recursion limit, the decoder would overflow the C stack and not stop.
    if sys.getrecursionlimit() > _SAFE_DEPTH and _nesting(text) > _SAFE_DEPTH:
        raise InputError(_TOO_DEEP)
    try:
        return json.loads(text, object_pairs_hook=_object)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    except json.JSONDecodeError:
        raise
    except ValueError:
        raise InputError("a number has far too many digits to be an index") from None


def _nesting(text: str) -> int:
    brackets = re.sub(r'"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}]++', "", text)
    return max(accumulate(1 if bracket in "[{" else -1 for bracket in brackets), default=0)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any] | _Repeated:
    members = dict(pairs)
    if len(members) == len(pairs):
        return members
    return _Repeated(Counter(key for key, _ in pairs).most_common(1)[0][0])


def _document(top: Any) -> Document:
    _check_object(top, "the graph", _TOP_KEYS, "nodes")
    nodes, roots = top["nodes"], top.get("roots", {})
    if type(nodes) is not list:
        raise _wrong_type('"nodes"', "a list", nodes)
    _check_object(roots, '"roots"')
    for name, node in roots.items():
        if type(node) is not int:
            raise _wrong_type(f'root "{clip(name)}"', "a node's index", node)
    graph = _graph(nodes)
    check_roots(graph, roots)
    return Document(graph, roots, next(iter(roots.values()), None))


def _graph(nodes: list[Any]) -> Graph:
    labels, kinds, children = [], [], []
    count, no_children = len(nodes), list[int]()
    for index, node in enumerate(nodes):
        if type(node) is not dict or "label" not in node or not _NODE_KEYS.issuperset(node):
            _check_object(node, f"node {index}", _NODE_KEYS, "label")
        label, kind, row = node["label"], node.get("kind", "seq"), node.get("children", no_children)
        if type(label) is not str:
            raise _wrong_type(f"node {index}: the label", "a string", label)
        if type(kind) is not str or kind not in KINDS:
            raise _unknown_kind(index, kind)
        if type(row) is not list:
            raise _wrong_type(f'node {index}: "children"', "a list of indices", row)
        for child in row:
            if type(child) is not int or not 0 <= child < count:
                raise _bad_child(index, child, count)
        labels.append(label)
        kinds.append(kind)
        children.append(row)
    return Graph(labels, children, kinds)


def _check_object(
    value: Any, what: str, allowed: frozenset[str] | None = None, required: str | None = None
) -> None:
    if type(value) is _Repeated:
        raise InputError(f'{what} has the key "{clip(value)}" twice')
    if type(value) is not dict:
        raise _wrong_type(what, "an object", value)
    for key in value:
        if allowed is not None and key not in allowed:
            guess = closest(key, allowed)
            hint = f'did you mean "{guess}"?' if guess else "known: " + ", ".join(sorted(allowed))
            raise InputError(f'{what} has the unknown key "{clip(key)}" ({hint})')
    if required is not None and required not in value:
        raise InputError(f'{what} has no "{required}"')


def _describe(value: Any) -> str:
    if type(value) is _Repeated:
        return _TYPE_NAMES[dict]
    return _TYPE_NAMES.get(type(value)) or clip(json.dumps(value, ensure_ascii=False))


def _wrong_type(what: str, wanted: str, value: Any) -> InputError:
    return InputError(f"{what} must be {wanted}, not {_describe(value)}")


def _unknown_kind(index: int, kind: Any) -> InputError:
    return InputError(f"node {index}: unknown kind {_describe(kind)} (known: {', '.join(KINDS)})")


def _bad_child(index: int, child: Any, count: int) -> InputError:
    if type(child) is not int:
        return _wrong_type(f"node {index}: a child", "a node's index", child)
    return InputError(f"node {index}: child {_describe(child)} is out of range (0 to {count - 1})")


def format_json_graph(graph: Graph, roots: Mapping[str, int]) -> str:
    """The JSON graph, with one node or root a line, and without what may be left out."""
    check_roots(graph, roots)
    quoted = {label: quote(label) for label in set(graph.labels)}
    nodes = [
        _format_node(quoted[label], kind, children)
        for label, kind, children in zip(graph.labels, graph.kinds, graph.children, strict=True)
    ]
    names = [f"{quote(name)}: {node}" for name, node in roots.items()]
    return f'{{"nodes": [{_lines(nodes)}], "roots": {{{_lines(names)}}}}}\n'


def _format_node(label: str, kind: str, children: tuple[Any, ...]) -> str:
    if not children:
        return f'{{"label": {label}}}'
    if not all(isinstance(child, int) for child in children):
        raise InputError("a JSON graph cannot hold a stored tree as a child")
    kind_member = "" if kind == "seq" else f', "kind": "{kind}"'
    return f'{{"label": {label}{kind_member}, "children": {list(children)}}}'


def _lines(items: list[str]) -> str:
    return "\n  " + ",\n  ".join(items) + "\n" if items else ""
