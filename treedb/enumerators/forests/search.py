# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""The reverse search, as a cursor that moves through the enumeration tree in preorder.

Each rule makes a word from one new letter and a prefix of the last word. So the path from the root
is all the state: cell d holds the letter that step d wrote, and the cell in which that prefix ends.
Cell 0 is the leaf, with the empty word.

The order of the successors is part of the file format, since catalogs resume by position.
A unit begins at each DAG of `cut` steps, unless that is 0.
"""

from __future__ import annotations

from array import array
from typing import Any

import cython

from treedb.support.progress import breathe

_UNBOUNDED = (1 << 31) - 1


@cython.final
@cython.cclass
class Search:
    """The forests within the bounds that take from `least` to `most` steps."""

    letter: cython.int[::1]
    prefix: cython.int[::1]
    length: cython.int[::1]  # of the last word
    vertices: cython.int[::1]
    lower: cython.int[::1]  # the vertices that are lower than the last
    height: cython.int[::1]
    extra: cython.int[::1]  # the repeated vertices
    extras: cython.int
    depth: cython.int
    cut: cython.int
    least: cython.int
    most: cython.int
    max_vertices: cython.int
    max_height: cython.int
    max_degree: cython.int
    max_extras: cython.int
    started: cython.bint
    finished = cython.declare(cython.bint, visibility="readonly")
    touched_most: cython.bint
    steps = cython.declare(cython.longlong, visibility="readonly")
    next_breath: cython.longlong
    unit = cython.declare(cython.longlong, visibility="readonly")
    index: cython.longlong
    count: cython.longlong
    stop: cython.longlong
    wanted: cython.bint  # whether the unit is one of the shard's

    def __init__(self, bounds: Any, least: int, most: int, cut: int = 0) -> None:
        self.letter, self.prefix, self.length, self.vertices, self.lower, self.height = [
            array("i", [0]) * (most + 1) for _ in range(6)
        ]
        self.extra = array("i", [0]) * (bounds.repeats + 1)
        self.max_vertices, self.max_height, self.max_degree = [
            _UNBOUNDED if bound is None else bound
            for bound in (bounds.vertices, bounds.height, bounds.degree)
        ]
        self.least, self.most, self.max_extras = least, most, bounds.repeats
        self.letter[0], self.vertices[0] = -1, 1
        self.extras = self.depth = self.steps = self.next_breath = 0
        self.cut = cut
        self.aim(0, 0, 1, 1)
        self.started = self.touched_most = False
        self.finished = self.max_vertices == 0

    def aim(
        self,
        unit: cython.longlong,
        index: cython.longlong,
        count: cython.longlong,
        stop: cython.longlong,
    ) -> None:
        """Number the current unit. Give only those of a shard, and pause on reaching `stop`."""
        self.unit, self.index, self.count, self.stop = unit, index, count, stop
        self.wanted = unit % count == index

    def state(self) -> Any:
        rows = [self.letter, self.prefix, self.length, self.vertices, self.lower, self.height]
        return [list(row[: self.depth + 1]) for row in rows], self.repeats(), self.started

    def restore(self, state: Any) -> None:
        path, repeats, self.started = state
        rows = [self.letter, self.prefix, self.length, self.vertices, self.lower, self.height]
        for row, cells in zip((*rows, self.extra), (*path, (0, *repeats)), strict=True):
            for d, cell in enumerate(cells):
                row[d] = cell
        self.depth, self.extras = len(path[0]) - 1, len(repeats)

    def reached_most(self) -> bool:
        """Whether some forest so far took `most` steps."""
        return self.touched_most

    def skip(self, most: cython.longlong) -> int:
        """Move on by so many forests, or to the end. Gives the number visited."""
        visited: cython.longlong = 0
        while visited < most and not self.finished and self.unit < self.stop:
            self.steps += 1
            if self.steps > self.next_breath:
                self.next_breath = self.steps + 0xFFFF
                breathe()
            if not self.started:
                self.started = True
            elif self.max_extras and self.is_output() and self.next_repeats():
                pass
            elif not self.next_dag():
                self.finished = True
                break
            elif self.depth == self.cut:
                self.next_unit()
                self.started = False
                continue
            if not self.is_output():
                continue
            visited += 1
            if self.depth == self.most:
                self.touched_most = True
                if not self.max_extras and self.depth > self.cut:
                    visited += self.sweep(self.depth, most - visited)
        return visited

    def words(self) -> tuple[tuple[int, ...], ...]:
        words: list[tuple[int, ...]] = []
        d: cython.int
        cell: cython.int
        for d in range(self.depth + 1):
            if d == self.depth or self.vertices[d + 1] > self.vertices[d]:
                letters: list[int] = []
                cell = d
                while cell:
                    letters.append(self.letter[cell])
                    cell = self.prefix[cell]
                letters.reverse()
                words.append(tuple(letters))
        return tuple(words)

    def repeats(self) -> tuple[int, ...]:
        return tuple([self.extra[i + 1] for i in range(self.extras)])

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def next_unit(self) -> cython.void:
        self.unit += 1
        self.wanted = self.unit % self.count == self.index

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def is_output(self) -> cython.bint:
        return self.wanted and self.depth >= self.least

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def sweep(self, d: cython.int, wanted: cython.longlong) -> cython.longlong:
        """Move along the last level, where most forests are and none has to be expanded."""
        visited: cython.longlong = 0
        top: cython.int = self.greatest_letter(d)
        while visited < wanted:
            if self.letter[d] < top:
                self.letter[d] += 1
            elif self.next_sibling(d):
                top = self.greatest_letter(d)
            else:
                break
            visited += 1
        self.steps += visited
        return visited

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def greatest_letter(self, d: cython.int) -> cython.int:
        """The siblings of cell d up to this letter differ from it in nothing else."""
        return self.letter[self.prefix[d]] if self.prefix[d] else self.lower[d] - 1

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def next_repeats(self) -> cython.bint:
        """Rule (E). The repeats stand from index 1 on, after a 0."""
        if self.extras < self.max_extras:
            self.extras += 1
            self.extra[self.extras] = self.extra[self.extras - 1]
            return True
        while self.extras and self.extra[self.extras] == self.vertices[self.depth] - 1:
            self.extras -= 1
        if self.extras:
            self.extra[self.extras] += 1
        return self.extras > 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def next_dag(self) -> cython.bint:
        d: cython.int = self.depth
        self.extras = 0  # a unit may be left in the middle of its repeats
        bottom: cython.int = self.most if self.wanted else self.cut
        if d < bottom and (self.branch(d, 0) or self.add_vertex(d, d, 0)):
            self.depth = d + 1
            return True
        while d:
            if self.next_sibling(d):
                self.depth = d
                return True
            d -= 1
        return False

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def next_sibling(self, d: cython.int) -> cython.bint:
        if self.vertices[d] == self.vertices[d - 1]:
            return self.branch(d - 1, self.letter[d] + 1) or self.add_vertex(d - 1, d - 1, 0)
        return self.add_vertex(d - 1, self.prefix[d], self.letter[d] + 1)

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def branch(self, d: cython.int, letter: cython.int) -> cython.bint:
        """Write the successor of cell d by branching with this letter, if there is one."""
        if letter > self.letter[d] or self.length[d] >= self.max_degree:
            return False
        self.write_word(d + 1, d, letter)
        self.vertices[d + 1] = self.vertices[d]
        self.lower[d + 1], self.height[d + 1] = self.lower[d], self.height[d]
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def add_vertex(self, d: cython.int, prefix: cython.int, letter: cython.int) -> cython.bint:
        """Write the first widening or elongation of cell d that ends in `letter` or a later one."""
        vertices: cython.int = self.vertices[d]
        if vertices >= self.max_vertices:
            return False
        if self.length[prefix] >= self.max_degree:  # the whole last word, which cannot grow
            if not prefix:
                return False
            letter = self.letter[prefix] + 1
        if letter < self.lower[d]:
            while prefix and self.letter[prefix] < letter:
                prefix = self.prefix[prefix]
            self.lower[d + 1], self.height[d + 1] = self.lower[d], self.height[d]
        elif letter < vertices and self.height[d] < self.max_height:
            prefix = 0
            self.lower[d + 1], self.height[d + 1] = vertices, self.height[d] + 1
        else:
            return False
        self.write_word(d + 1, prefix, letter)
        self.vertices[d + 1] = vertices + 1
        return True

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def write_word(self, d: cython.int, prefix: cython.int, letter: cython.int) -> cython.void:
        self.letter[d], self.prefix[d] = letter, prefix
        self.length[d] = self.length[prefix] + 1
