"""The graphs that the suites measure, as plain lists."""

import gzip
import json
import random
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import treedb
from treedb.formats.document import Request
from treedb.formats.readers import read_files

from .harness import Bench

MILLION = 1_000_000
REAL_GRAPHS = {"linux-types": 90_436, "aws-types": 106_073}


@dataclass(frozen=True)
class Workload:
    name: str
    labels: list[str]
    children: list[list[int]]
    kinds: list[str] | None = None
    trees: int | None = None
    """The number of distinct trees, where it is known in advance."""

    @property
    def title(self) -> str:
        return f"{self.name}, {len(self.labels):,} nodes"

    def graph(self) -> treedb.Graph:
        return treedb.Graph(self.labels, self.children, self.kinds)


def ring_of(name: str, word: str) -> Workload:
    """A cycle that spells a word which is no power of a shorter one."""
    size = len(word)
    return Workload(name, list(word), [[(node + 1) % size] for node in range(size)], trees=size)


def ring(size: int) -> Workload:
    return ring_of("ring", "b" + "a" * (size - 1))


def fibonacci_ring(size: int) -> Workload:
    """A prefix of the Fibonacci word, the classic hard case for partition refinement."""
    shorter, word = "a", "ab"
    while len(word) < size:
        shorter, word = word, word + shorter
    return ring_of("Fibonacci-word ring", word[:size])


def chain_of_cycles(size: int) -> Workload:
    """Cycles of two nodes, alike but for the earlier cycle that each points into."""
    children = [[1], [0]]
    for first in range(2, size, 2):
        children += [[first + 1, first - 2], [first]]
    return Workload("chain of small cycles", ["a", "b"] * (size // 2), children, trees=size)


def random_graph(size: int) -> Workload:
    rng = random.Random(1)
    children = [[rng.randrange(size), rng.randrange(size)] for _ in range(size)]
    return Workload("random", rng.choices("ab", k=size), children)


def count_trees(labels: list[str], children: list[list[int]]) -> int:
    """Moore's refinement, for ordered children. It shares no code with treedb."""
    classes: list[object] = list(labels)
    while True:
        numbers: dict[object, int] = {}
        keys = ((classes[node], *(classes[c] for c in row)) for node, row in enumerate(children))
        finer: list[object] = [numbers.setdefault(key, len(numbers)) for key in keys]
        if len(numbers) == len(set(classes)):
            return len(numbers)
        classes = finer


@cache
def erased_types(name: str, path: Path) -> Workload:
    """The types of a BTF file without tags, typedefs, qualifiers and offsets, all in order."""
    document = read_files([path], Request("btf"))[0].document()
    graph = document.graph
    labels, children = graph.labels, graph.children
    aliases = {"typedef", "variable", "const", "volatile", "restrict", "tag", "attribute"}

    def bare(node: int) -> int:
        while labels[node].split(" ")[0] in aliases and children[node]:
            node = children[node][0]
        return node

    def describe(item: tuple[int, bool]) -> tuple[str, list[tuple[int, bool]]]:
        node, is_member = item
        word, row = labels[node].split(" ")[0], children[node]
        if is_member or word == "pointer":
            return labels[node], [(bare(row[0]), False)]
        if word == "array":
            return f"array[{labels[children[row[1]][0]]}]", [(bare(row[0]), False)]
        if word in ("struct", "union") and row:
            return word, [(member, True) for member in row if len(children[member]) > 1]
        if word == "function":
            parts = {labels[part]: children[part][0] for part in row if children[part]}
            order = ["returns", *(f"arg{place}" for place in range(1, len(parts)))]
            return word, [(bare(parts[label]), False) for label in order]
        return labels[node], []

    starts = (bare(node) for node in document.roots.values() if labels[node] != "definitions")
    items = list(dict.fromkeys((node, False) for node in starts))
    numbers = {item: number for number, item in enumerate(items)}
    erased, rows = [], []
    for item in items:
        label, parts = describe(item)
        for part in parts:
            if numbers.setdefault(part, len(items)) == len(items):
                items.append(part)
        erased.append(label)
        rows.append([numbers[part] for part in parts])
    return Workload(name, erased, rows, ["seq"] * len(rows), count_trees(erased, rows))


def read_graph(name: str, path: Path) -> Workload:
    if not path.name.endswith(".json.gz"):
        return erased_types(name, path)
    nodes = json.loads(gzip.decompress(path.read_bytes()))["nodes"]
    return Workload(
        name,
        [node["label"] for node in nodes],
        [node.get("children", []) for node in nodes],
        [node.get("kind", "seq") for node in nodes],
        REAL_GRAPHS[name],
    )


def standard(bench: Bench) -> Iterator[Workload]:
    """The two real graphs, a ring and a random graph."""
    for name in REAL_GRAPHS:
        if path := bench.input(f"{name}.json.gz"):
            yield read_graph(name, path)
    yield ring(bench.size(MILLION))
    yield random_graph(bench.size(MILLION))


def lyndon_words() -> Iterator[str]:
    """Words over a and b, shortest first, whose rings share no tree."""
    length = 0
    while True:
        length += 1
        for number in range(2**length):
            word = f"{number:0{length}b}".translate({ord("0"): "a", ord("1"): "b"})
            if all(word < word[cut:] + word[:cut] for cut in range(1, length)):
                yield word
