"""Connected circuits and path-split graphs, each as the term of its rooted dual tree."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from hashlib import blake2b
from itertools import islice
from typing import TYPE_CHECKING, Any, cast

from treedb.catalogs.families.record import (
    Batch,
    Collector,
    Enumeration,
    Family,
    Keywords,
    Output,
    Page,
    Parameters,
    count_of,
    in_batches,
    pieces,
)
from treedb.catalogs.families.terms import Terms
from treedb.enumerators.circuits import (
    Circuit,
    DualTree,
    PathSplit,
    all_path_splits,
    canonical_path_split,
    canonical_tree,
    maximal_path_split,
)
from treedb.enumerators.circuits.anchors import rooted_anchors
from treedb.enumerators.circuits.canonical import distinct
from treedb.enumerators.circuits.circuit import Gates, origin_of, renamed, wiring_of
from treedb.enumerators.circuits.spelling import is_by_body, is_by_value, respelt
from treedb.enumerators.circuits.splits import splits_of
from treedb.enumerators.subforests import reduction
from treedb.errors import InputError
from treedb.formats.circuits.dual_trees import arguments, format_dual_tree, from_terms
from treedb.formats.circuits.reading import format_circuit, load_json, parse_circuit
from treedb.formats.document import Document
from treedb.formats.trees.parser import parse_trees
from treedb.graph.graph import Graph
from treedb.store.sql.catalog_info import Definition
from treedb.support.arguments import whole_number

if TYPE_CHECKING:
    from treedb.formats.pictures.figures import Painter
    from treedb.store.catalogs.catalog import Catalog

_SOURCE = "anchors and dual trees (Mondada)"
_MOST_TERM_NODES = 1 << 20  # a short term with definitions can stand for a huge one
_SHAPE = dict.fromkeys(("width", "gates", "splits"), "int")
_CIRCUIT_COLUMNS = _SHAPE | {"depth": "int", "copies": "int", "lines": "text"}
_SPLIT_COLUMNS = _SHAPE | {"root": "int", "anchors": "text"}


def _prepare_circuits(
    circuits: Iterable[Gates] | Mapping[int, Gates], angles: str = "text", gates: str = "name"
) -> Enumeration:
    if isinstance(circuits, str | bytes) or not isinstance(circuits, Iterable):
        raise InputError(f"circuits must be a list of circuits, not {circuits!r:.60}")
    numbered = circuits.items() if isinstance(circuits, Mapping) else enumerate(circuits, 1)
    rule = _rule(angles, gates)
    found = distinct({whole_number("a line", line): _spelt(rule, one) for line, one in numbered})

    def batches(start: int, limit: int | None) -> Iterator[Batch]:
        return in_batches(islice(found.items(), start, None), _describe_circuit, limit)

    parameters = rule | {"input": _digest(found.items())}
    definition = Definition("circuits", parameters, _SOURCE, "circuits", _CIRCUIT_COLUMNS)
    return Enumeration(definition, batches, total=len(found))


def _prepare_splits(
    circuit: Gates,
    width: int,
    root: int | None = None,
    depth: int | None = None,
    angles: str = "text",
    gates: str = "name",
) -> Enumeration:
    rule = _rule(angles, gates)
    wiring = wiring_of(_spelt(rule, circuit))
    rooted_anchors(wiring, root, width, depth)  # checks the numbers

    def batches(start: int, limit: int | None) -> Iterator[Batch]:
        rooted = islice(rooted_anchors(wiring, root, width, depth), start, None)
        return in_batches(splits_of(wiring, rooted, depth), _describe_split, limit)

    bounds = {"width": width, "root": root, "depth": depth}
    parameters: Parameters = {key: None if n is None else int(n) for key, n in bounds.items()}
    parameters |= rule
    parameters["input"] = _digest(zip(wiring.names, wiring.wires, strict=True))
    definition = Definition("path-splits", parameters, _SOURCE, "path_splits", _SPLIT_COLUMNS)
    return Enumeration(definition, batches, repeats=True)


def _rule(angles: str, gates: str) -> Parameters:
    """A default is no parameter, as in the catalogs that were made before there was a choice."""
    rule: Parameters = {"angles": angles} if is_by_value(angles) else {}
    return rule | {"gates": gates} if is_by_body(gates) else rule


def _spelt(parameters: Parameters, circuit: Gates) -> Gates:
    by_value, by_body = "angles" in parameters, "gates" in parameters
    return respelt(circuit, by_value=by_value, by_body=by_body) if by_value or by_body else circuit


def _digest(items: Iterable[object]) -> str:
    digest = blake2b(digest_size=16)
    for item in items:
        digest.update(json.dumps(item).encode())
    return digest.hexdigest()


def _add(terms: Terms, tree: DualTree) -> int:
    added = [0] * len(tree.nodes)
    for number in reversed(range(len(added))):
        node = tree.nodes[number]
        children = [
            terms.add(child) if isinstance(child, str) else added[child]
            for child in arguments(number, node)
        ]
        added[number] = terms.add(node.name, children)
    return added[0]


def _shape(tree: DualTree) -> tuple[int, int, int]:
    # The parts of a gate form a cycle, which steps back exactly once.
    lasts = [node for number, node in enumerate(tree.nodes) if node.mate <= number]
    return tree.width, len(lasts), sum(len(node.positions) < node.arity for node in lasts)


def _depth(circuit: Circuit) -> int:
    levels: dict[int | str, int] = {}
    for _, wires in circuit:
        levels |= dict.fromkeys(wires, 1 + max(levels.get(wire, 0) for wire in wires))
    return max(levels.values())


def _describe_circuit(terms: Terms, item: tuple[DualTree, list[int]]) -> tuple[Any, ...]:
    tree, lines = item
    text = ",".join(map(str, lines))
    return _add(terms, tree), *_shape(tree), _depth(tree.circuit()), len(lines), text


def _describe_split(terms: Terms, split: PathSplit) -> tuple[Any, ...]:
    anchors = ",".join(map(str, split.anchors))
    return _add(terms, split.tree), *_shape(split.tree), split.root, anchors


def _graph(tree: DualTree) -> tuple[Graph, int]:
    terms = Terms()
    root = _add(terms, tree)
    return terms.graph(), root


def _encode(
    given: Callable[[Parameters, Any], Any], parameters: Parameters, item: Any
) -> tuple[Graph, int]:
    item = given(parameters, item)
    if isinstance(item, Document):
        return item.graph, cast("int", item.main)
    return _graph(item.tree if isinstance(item, PathSplit) else item)


def _given_circuit(parameters: Parameters, item: Any) -> Document | DualTree:
    if isinstance(item, str):
        item = _parse_circuit(parameters, item)
    if isinstance(item, Document):
        return item
    circuit = item.circuit() if isinstance(item, DualTree) else item
    return canonical_tree(_spelt(parameters, circuit))


def _given_split(parameters: Parameters, item: Any) -> Document | DualTree | PathSplit:
    if isinstance(item, str):
        item = _parse_split(parameters, item)
    if isinstance(item, Mapping):
        return _split_in(item, parameters)
    if isinstance(item, Document | PathSplit | DualTree):
        return item
    return canonical_path_split(_spelt(parameters, item), 0)


def _circuit_collector(angles: str = "text", gates: str = "name") -> Collector:
    rule = _rule(angles, gates)

    def describe(terms: Terms, item: Any) -> tuple[Any, ...]:
        tree = _given_circuit(rule, item)
        if isinstance(tree, Document):
            tree = canonical_tree(_spelt(rule, _dual_tree_in(tree).circuit()))
        return _add(terms, tree), *_shape(tree), _depth(tree.circuit()), None, None

    definition = Definition("circuits", rule, "collected", "circuits", _CIRCUIT_COLUMNS)
    return Collector(definition, describe)


def _split_collector(
    depth: int | None = None, angles: str = "text", gates: str = "name"
) -> Collector:
    bound = {"depth": None if depth is None else whole_number("the depth", depth)}
    parameters = bound | _rule(angles, gates)

    def describe(terms: Terms, item: Any) -> tuple[Any, ...]:
        split = _given_split(parameters, item)
        if isinstance(split, PathSplit):
            return _describe_split(terms, split)
        tree = _dual_tree_in(split) if isinstance(split, Document) else split
        return _add(terms, tree), *_shape(tree), None, None

    definition = Definition("path-splits", parameters, "collected", "path_splits", _SPLIT_COLUMNS)
    return Collector(definition, describe)


def _dual_tree_in(document: Document) -> DualTree:
    """A user's term may be anything, even infinite, where `from_terms` trusts its input."""
    graph, root = document.graph, cast("int", document.main)
    nodes, _, _ = reduction(graph, [root], ["the term"])
    sizes: list[int] = []
    for _, children, _ in nodes:
        sizes.append(1 + sum(sizes[child] for child in children))
    with suppress(LookupError, ValueError):
        if 1 < sizes[-1] <= _MOST_TERM_NODES:
            tree = next(from_terms(graph.labels, cast("Any", graph.children), [root]))
            tree.circuit()
            again, top = _graph(tree)
            if reduction(again, [top])[0] == nodes:
                return tree
    raise InputError("this term is not the dual tree of a circuit")


def _split_in(place: Mapping[str, Any], parameters: Parameters) -> PathSplit:
    if set(place) == {"circuit", "root"}:
        return canonical_path_split(_spelt(parameters, place["circuit"]), place["root"])
    if set(place) == {"circuit", "root", "anchors"}:
        circuit, depth = _spelt(parameters, place["circuit"]), parameters["depth"]
        return maximal_path_split(circuit, place["root"], place["anchors"], depth=depth)
    raise InputError('a path split has the keys "circuit", "root" and, if maximal, "anchors"')


def _parse_term(text: str) -> Document:
    document = parse_trees(text, source="<object>")
    if document.main is None:
        raise InputError("the object is empty")
    return document


def _parse_circuit(parameters: Parameters, text: str) -> Circuit | Document:
    is_circuit = text.lstrip().startswith(
        ("[", "{", "OPENQASM", "qreg ", "qubit[", "include ", "//")
    )
    return parse_circuit(text, "<object>") if is_circuit else _parse_term(text)


def _parse_split(parameters: Parameters, text: str) -> Any:
    if text.lstrip().startswith("{"):
        return load_json(text, "<object>")
    return _parse_circuit(parameters, text)


def _decode_splits(parameters: Parameters, page: Page) -> Iterator[DualTree]:
    labels, _, children, roots = page.terms()
    return from_terms(labels, children, roots)


def _decode_circuits(parameters: Parameters, page: Page) -> Iterator[Circuit]:
    circuits = map(DualTree.circuit, _decode_splits(parameters, page))
    return map(_as_values, circuits) if "angles" in parameters else circuits


def _as_values(circuit: Circuit) -> Circuit:
    """A `1/2` among values was left as text by OpenQASM 3, and must not be computed later."""
    origin = origin_of(circuit)._replace(is_version_3=True, by_value=True)
    return renamed(circuit, wiring_of(circuit).names, origin)


def _painter(catalog: Catalog) -> Painter:
    from treedb.formats.pictures.circuits import paint_circuit

    return paint_circuit


def _distinct(keywords: Keywords, output: Output) -> list[DualTree]:
    rule = _rule(keywords["angles"], keywords["gates"])
    circuits = {line: _spelt(rule, one) for line, one in keywords["circuits"].items()}
    return list(distinct(circuits, output.progress))[: output.limit]


def _circuit_lines(keywords: Keywords, output: Output) -> Iterator[bytes]:
    return pieces((format_circuit(tree.circuit()) for tree in _distinct(keywords, output)), None)


def _split_lines(keywords: Keywords, output: Output) -> Iterator[bytes]:
    def line(split: PathSplit) -> str:
        term = format_dual_tree(split.tree)
        if output.as_json:
            return json.dumps(split._asdict() | {"tree": term})
        return f"{split.root}\t{','.join(map(str, split.anchors))}\t{term}"

    circuit = _spelt(_rule(keywords["angles"], keywords["gates"]), keywords["circuit"])
    width, root, depth = keywords["width"], keywords["root"], keywords["depth"]
    return pieces(map(line, all_path_splits(circuit, width, root=root, depth=depth)), output.limit)


def _count_splits(keywords: Keywords, output: Output) -> int:
    bounds = keywords["root"], keywords["width"], keywords["depth"]
    return count_of(rooted_anchors(wiring_of(keywords["circuit"]), *bounds), output)


FAMILIES = {
    "circuits": Family(
        _prepare_circuits,
        _circuit_collector,
        partial(_encode, _given_circuit),
        _decode_circuits,
        _parse_circuit,
        texts=lambda parameters, page, _: map(format_circuit, _decode_circuits(parameters, page)),
        painter=_painter,
        lines=_circuit_lines,
        count=lambda keywords, output: len(_distinct(keywords, output)),
    ),
    "path-splits": Family(
        _prepare_splits,
        _split_collector,
        partial(_encode, _given_split),
        decode=_decode_splits,
        parse=_parse_split,
        texts=lambda parameters, page, _: map(format_dual_tree, _decode_splits(parameters, page)),
        painter=_painter,
        lines=_split_lines,
        count=_count_splits,
    ),
}
