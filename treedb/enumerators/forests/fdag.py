"""A forest as its DAG reduction (an FDAG) in the canonical ordering (sections 1.2 and 2.2).

A vertex's word lists its children in decreasing order. The ordering sorts vertices by height and
then by word. A higher vertex has a greater first letter, so the whole condition is that the words
increase strictly. Isomorphic forests, and only they, have the same words and repeats.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain, pairwise
from typing import Any

from treedb.errors import InputError
from treedb.support.arguments import whole_number
from treedb.support.containers import by_position, iteration_fault

Word = tuple[int, ...]


@dataclass(frozen=True, slots=True, init=False)
class Forest:
    """A non-empty multiset of unordered trees, up to isomorphism."""

    words: tuple[Word, ...]
    """The children of each vertex of the DAG. Vertex 0 is the leaf."""
    repeats: tuple[int, ...]
    """In increasing order, a vertex for each tree beyond the sources of the DAG."""

    def __init__(self, words: Iterable[Iterable[int]], repeats: Iterable[int] = ()) -> None:
        rows = tuple(numbers("a letter", word) for word in in_order("the words", words))
        if not rows:
            raise InputError("a forest has at least one vertex, the leaf")
        for vertex, word in enumerate(rows):
            if not is_decreasing(word) or (word and word[0] >= vertex):
                raise InputError(f"word {vertex} must list earlier vertices in decreasing order")
            if vertex and word <= rows[vertex - 1]:
                raise InputError(
                    f"word {vertex} must be greater than the word before it; "
                    "dag_reduction takes any numbering"
                )
        _set(self, "words", rows)
        _set(self, "repeats", tuple(sorted(numbers("a repeat", repeats, len(rows) - 1))))

    @property
    def vertices(self) -> int:
        """The vertices of the DAG: the distinct subtrees."""
        return len(self.words)

    @property
    def steps(self) -> int:
        """How many expansions lead from the leaf to the DAG."""
        return sum(len(increment(before, word)) for before, word in pairwise(self.words))

    @property
    def height(self) -> int:
        height, word = 0, self.words[-1]
        while word:
            height, word = height + 1, self.words[word[0]]
        return height

    @property
    def degree(self) -> int:
        return max(map(len, self.words))

    @property
    def roots(self) -> tuple[int, ...]:
        """The vertex of each tree, in increasing order."""
        sources = set(range(len(self.words))).difference(*self.words)
        return tuple(sorted([*sources, *self.repeats]))

    @property
    def presence(self) -> tuple[int, ...]:
        """For each vertex, how many of the trees it stands for."""
        counts = Counter(self.roots)
        return tuple(counts[vertex] for vertex in range(len(self.words)))

    @property
    def nodes(self) -> int:
        """The nodes of all the trees, written out."""
        sizes: list[int] = []
        for word in self.words:
            sizes.append(sum(map(sizes.__getitem__, word), 1))
        return sum(map(sizes.__getitem__, self.roots))


_set = object.__setattr__


def trusted(words: tuple[Word, ...], repeats: tuple[int, ...] = ()) -> Forest:
    """A forest from parts that are canonical by construction."""
    forest = object.__new__(Forest)
    _set(forest, "words", words)
    _set(forest, "repeats", repeats)
    return forest


def is_decreasing(word: Word) -> bool:
    return all(a >= b for a, b in pairwise(word))


def increment(before: Word, word: Word) -> Word:
    """What follows the common prefix in the greater word. Each of its letters took one step."""
    shared = 0
    for letter in before:
        if letter != word[shared]:
            break
        shared += 1
    return word[shared:]


def extend(before: Word, letters: Word) -> Word:
    """The word after `before` that has this increment."""
    return (*(letter for letter in before if letter >= letters[0]), *letters)


def dag_reduction(children: Iterable[Iterable[int]], roots: Iterable[int] | None = None) -> Forest:
    """The forest of the trees at `roots`, in any acyclic graph with any numbering.

    Without `roots`, each node that has no parent is the root of a tree.
    """
    listed = in_order("the children", children)
    rows = [numbers("a child", row, len(listed) - 1) for row in listed]
    if roots is None:
        levels = _by_height(rows, range(len(rows)))
        tops = tuple(set(range(len(rows))).difference(*rows))
    else:
        tops = numbers("a root", roots, len(rows) - 1)
        levels = _by_height(rows, tops)
    if not tops:
        raise InputError("a forest has at least one tree")
    words: list[Word] = []
    vertex_of: dict[int, int] = {}
    for level in levels:
        spelt = [tuple(sorted(map(vertex_of.__getitem__, rows[v]), reverse=True)) for v in level]
        places = {word: place for place, word in enumerate(sorted(set(spelt)), len(words))}
        vertex_of.update(zip(level, map(places.__getitem__, spelt), strict=True))
        words += places
    repeats = Counter(map(vertex_of.__getitem__, tops)) - Counter(trusted(tuple(words)).roots)
    return trusted(tuple(words), tuple(sorted(repeats.elements())))


def _by_height(rows: Sequence[Word], tops: Iterable[int]) -> list[list[int]]:
    """The nodes that `tops` reach, in one list for each height."""
    parents: dict[int, list[int]] = {top: [] for top in tops}
    reached = list(parents)
    for node in reached:
        for child in rows[node]:
            if child not in parents:
                parents[child] = []
                reached.append(child)
            parents[child].append(node)
    waiting = {node: len(rows[node]) for node in reached}
    levels, level = [], [node for node in reached if not rows[node]]
    while level:
        levels.append(level)
        level = []
        for parent in chain.from_iterable(map(parents.__getitem__, levels[-1])):
            waiting[parent] -= 1
            if not waiting[parent]:
                level.append(parent)
    if any(waiting.values()):
        raise InputError("the trees of a forest must be finite, but there is a cycle")
    return levels


def members(what: str, values: Any) -> list[Any]:
    if type(values) not in (list, tuple) and (
        isinstance(values, Mapping) or iteration_fault(values)
    ):
        raise InputError(f"expected a sequence for {what}, not {type(values).__name__}")
    return list(values)


def in_order(what: str, values: Any) -> list[Any]:
    """The members of a sequence in which each position has a meaning."""
    if isinstance(values, set | frozenset):
        raise InputError(f"expected a sequence for {what}, not a set, which has no order")
    return members(what, by_position(what, values))


def numbers(what: str, values: Any, most: int = (1 << 31) - 1) -> Word:
    return tuple(whole_number(what, value, most) for value in members("a row of numbers", values))


def require_forest(forest: Forest) -> Forest:
    if not isinstance(forest, Forest):
        raise InputError(f"expected a Forest, not {type(forest).__name__}")
    return forest


def irredundant_words(forest: Forest, purpose: str) -> tuple[Word, ...]:
    if require_forest(forest).repeats:
        raise InputError(f"{purpose} needs a forest without repeats")
    return forest.words
