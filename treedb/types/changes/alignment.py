"""Lines up two sequences, in time that is nearly linear whatever they hold."""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Hashable, Sequence

_MOST_EDITS = 200  # insertions and deletions up to which the best alignment is sought

Matches = list[tuple[int, int]]


def common_subsequence(ours: Sequence[Hashable], theirs: Sequence[Hashable]) -> Matches:
    """Rising pairs of positions with equal items: the most there are, unless they differ widely."""
    shared = set(ours) & set(theirs)
    here = [i for i, item in enumerate(ours) if item in shared]
    there = [j for j, item in enumerate(theirs) if item in shared]
    left, right = [ours[i] for i in here], [theirs[j] for j in there]
    matches = _fewest_edits(left, right)
    if matches is None:
        matches = _by_occurrence(left, right)
    return [(here[i], there[j]) for i, j in matches]


def _fewest_edits(ours: Sequence[Hashable], theirs: Sequence[Hashable]) -> Matches | None:
    """Myers, "An O(ND) Difference Algorithm and Its Variations"."""
    # For each number of edits and each diagonal i - j: where its run of matches starts and ends,
    # and the diagonal before.
    rounds: list[dict[int, tuple[int, int, int]]] = []
    ends = {1: 0}
    for edits in range(_MOST_EDITS + 1):
        rounds.append({})
        for diagonal in range(-edits, edits + 1, 2):
            inserted, deleted = ends.get(diagonal + 1, -1), ends.get(diagonal - 1, -2) + 1
            i = start = max(inserted, deleted)
            while i < len(ours) and i - diagonal < len(theirs) and ours[i] == theirs[i - diagonal]:
                i += 1
            ends[diagonal] = i
            rounds[-1][diagonal] = start, i, diagonal + (1 if inserted >= deleted else -1)
            if i >= len(ours) and i - diagonal >= len(theirs):
                matches, last = [], diagonal
                for runs in reversed(rounds):
                    start, stop, before = runs[last]
                    matches += [(i, i - last) for i in reversed(range(start, stop))]
                    last = before
                return matches[::-1]
    return None


def _by_occurrence(ours: Sequence[Hashable], theirs: Sequence[Hashable]) -> Matches:
    """Match the k-th occurrences of each item, and keep the longest rising series of those."""
    places: dict[Hashable, deque[int]] = defaultdict(deque)
    for j, item in enumerate(theirs):
        places[item].append(j)
    candidates = [(i, places[item].popleft()) for i, item in enumerate(ours) if places[item]]
    tails: list[int] = []  # the least j at which a series of each length can end
    lengths = []
    for _, j in candidates:
        lengths.append(length := bisect_left(tails, j))
        tails[length : length + 1] = [j]
    matches: Matches = []
    for candidate, length in zip(reversed(candidates), reversed(lengths), strict=True):
        if length == len(tails) - len(matches) - 1:
            matches.append(candidate)
    return matches[::-1]
