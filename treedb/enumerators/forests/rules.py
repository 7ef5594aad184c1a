"""The expansion rules and their inverse (sections 2.1, 2.3, 2.4, 3.2 and 4.1)."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import chain

from treedb.enumerators.forests.bounds import MAX_BOUND
from treedb.enumerators.forests.fdag import (
    Forest,
    Word,
    extend,
    increment,
    irredundant_words,
    is_decreasing,
    numbers,
    require_forest,
    trusted,
)
from treedb.enumerators.sampling import Seed, random_source
from treedb.errors import InputError
from treedb.support.arguments import whole_number


def minimal_words(word: Iterable[int], letters: int) -> Iterator[Word]:
    """The decreasing words over `range(letters)` that exceed `word` only with their last letter.

    One ends in each letter (Proposition 2.3), and they come in increasing order.
    """
    bound = numbers("a letter", word)
    alphabet = range(whole_number("the number of letters", letters))
    if not is_decreasing(bound):
        raise InputError("the letters of a word must be in decreasing order")
    if bound and bound[0] not in alphabet:
        return iter(())
    return (extend(bound, (letter,)) for letter in alphabet)


def branching(forest: Forest) -> Iterator[Forest]:
    """Give the last vertex one more child, no greater than its others."""
    *rest, last = irredundant_words(forest, "branching")
    return (trusted((*rest, (*last, letter))) for letter in _branches(last))


def widening(forest: Forest) -> Iterator[Forest]:
    """Add a vertex as high as the last one, with a minimal word."""
    words = irredundant_words(forest, "widening")
    return (trusted((*words, word)) for word in minimal_words(words[-1], count_lower(words)))


def elongation(forest: Forest) -> Iterator[Forest]:
    """Add a vertex whose only child is one of the highest."""
    words = irredundant_words(forest, "elongation")
    return (trusted((*words, (child,))) for child in range(count_lower(words), len(words)))


def successors(forest: Forest) -> Iterator[Forest]:
    """The forests one step further, in the order in which they are listed."""
    return chain(branching(forest), widening(forest), elongation(forest))


def repetition(forest: Forest) -> Iterator[Forest]:
    """Add a tree that the forest has already, as a tree or a subtree: the paper's rule (E)."""
    words, repeats = require_forest(forest).words, forest.repeats
    first = repeats[-1] if repeats else 0
    return (trusted(words, (*repeats, vertex)) for vertex in range(first, len(words)))


def antecedent(forest: Forest) -> Forest | None:
    """The one forest from which a rule leads to this one, or None for the lone leaf."""
    if require_forest(forest).repeats:
        return trusted(forest.words, forest.repeats[:-1])
    *rest, last = forest.words
    if not rest:
        return None
    if len(increment(rest[-1], last)) == 1:  # a minimal word, or the one child of an elongation
        return trusted(tuple(rest))
    return trusted((*rest, last[:-1]))


def random_forest(steps: int, seed: Seed = None) -> Forest:
    """The end of a walk from the leaf that picks each successor uniformly (Definition 3.4)."""
    source = random_source(seed)
    words: list[Word] = [()]
    for _ in range(whole_number("steps", steps, MAX_BOUND)):
        last = words[-1]
        branches = len(_branches(last))
        choice = source.randrange(branches + len(words))
        if choice < branches:
            words[-1] = (*last, choice)
        else:  # widening and elongation together end one new word in each vertex
            words.append(extend(last, (choice - branches,)))
    return trusted(tuple(words))


def count_lower(words: tuple[Word, ...]) -> int:
    """How many vertices are lower than the last."""
    heights = [0]
    for word in words[1:]:
        heights.append(heights[word[0]] + 1)
    return heights.index(heights[-1])


def _branches(word: Word) -> range:
    return range(word[-1] + 1 if word else 0)
