# cython: language_level=3, boundscheck=False, wraparound=False, initializedcheck=False
# cython: cdivision=True
# mypy: disable-error-code="no-any-return, untyped-decorator"
"""The reverse search, as a cursor over the digraphs of one partition.

The code is its whole state. There is no stack and no cache, so it can go on from any digraph.

A unit begins whenever a component before the last changes, and whenever the last one comes down to
`cut` or fewer leading trivial trees. No merge adds to those, and they limit what lies below.
Above the cut, `pruning` decides which units there are. Elsewhere, a search that has long found
nothing also asks `dead_ends`, which is slower and sharper.
"""

from __future__ import annotations

from array import array
from typing import Any

import cython

from treedb.enumerators.digraphs import dead_ends
from treedb.enumerators.digraphs.text import STYLES
from treedb.support.progress import breathe

if cython.compiled:
    from cython.cimports.treedb.enumerators.digraphs.moves import to_child, to_parent, tree_height
    from cython.cimports.treedb.enumerators.digraphs.pruning import first_move, may_reach
    from cython.cimports.treedb.enumerators.digraphs.text import cells_from, write_line
else:
    from treedb.enumerators.digraphs.moves import to_child, to_parent, tree_height
    from treedb.enumerators.digraphs.pruning import first_move, may_reach
    from treedb.enumerators.digraphs.text import cells_from, write_line


def _cells(size: int) -> Any:
    return memoryview(array("i", [1]) * (size + 1))


@cython.final
@cython.cclass
class Search:
    """The digraphs whose components have the given ascending sizes. The last turns fastest."""

    n: cython.int
    parts: cython.int
    height: cython.int
    shorter: cython.int[::1]  # by cycle length: the next allowed one below it, or 0
    allowed: cython.int[::1]  # by cycle length
    starts: cython.int[::1]  # by component
    lengths: cython.int[::1]  # by component: the length of its cycle
    code: cython.int[::1]
    first_lengths: cython.int[::1]
    first_code: cython.int[::1]
    table: cython.int[::1]
    spare: cython.int[::1]
    changed: cython.int  # the first component that the last step changed
    fresh: cython.bint
    entering: cython.bint  # the search paused on its way down to the last component
    leaving: cython.bint  # the next component to turn is too high, so its branch holds nothing
    finished = cython.declare(cython.bint, visibility="readonly")
    steps = cython.declare(cython.longlong, visibility="readonly")
    cycle_lengths: list[int]
    # These count the branches that pass `may_reach`. A question is one to `dead_ends`.
    patience = cython.declare(cython.longlong, visibility="public")  # from a result to a question
    trust: cython.longlong  # from its last answer to the next question
    credit: cython.longlong  # from now to the next question
    # Whether `dead_ends` also prunes above the cut, which gives other units than shards have.
    renumbered = cython.declare(cython.bint, visibility="public")
    cut: cython.int  # negative if the whole search is one unit
    gate: cython.int  # the last component is known to be below the cut up to this cycle length
    unit = cython.declare(cython.longlong, visibility="readonly")
    index: cython.longlong
    count: cython.longlong
    stop: cython.longlong
    wanted: cython.bint  # whether the unit is one of the shard's

    def __init__(
        self, sizes: list[int], cycle_lengths: list[int], height: int, cut: int = -1
    ) -> None:
        part: cython.int
        size: cython.int
        length: cython.int
        self.n, self.parts, self.height = sum(sizes), len(sizes), height
        self.cycle_lengths, self.patience = cycle_lengths, dead_ends.patience(self.n)
        self.trust, self.credit, self.leaving = 0, 0, False
        self.allowed = memoryview(array("i", [0]) * (self.n + 1))
        for length in cycle_lengths:
            self.allowed[length] = 1
        self.shorter = memoryview(array("i", [0]) * (self.n + 1))
        for length in range(self.n):
            self.shorter[length + 1] = length if self.allowed[length] else self.shorter[length]
        self.code, self.table, self.spare = _cells(self.n), _cells(self.n), _cells(self.n)
        self.starts, self.lengths = _cells(self.parts), _cells(self.parts)
        self.first_code, self.first_lengths = _cells(self.n), _cells(self.parts)
        self.fresh, self.finished, self.changed, self.steps = True, False, 0, 0
        self.entering, self.renumbered, self.cut, self.gate = False, False, -1, 0
        self.aim(0, 0, 1, 1)
        self.starts[0] = 0
        for part, size in enumerate(sizes):
            self.starts[part + 1] = self.starts[part] + size
            self.lengths[part] = size
            if not self.allowed[size] and not self._successor(part):
                self.finished = True
        self.first_code[:] = self.code
        self.first_lengths[:] = self.lengths
        self.cut = cut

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
        return list(self.code), list(self.lengths), self.fresh, self.entering

    def restore(self, state: Any) -> None:
        code, lengths, self.fresh, self.entering = state
        for i in range(self.n):
            self.code[i] = code[i]
        for i in range(self.parts):
            self.lengths[i] = lengths[i]

    def go_past(self, digraph: Any) -> None:
        """Go on after a canonical code with these sizes, which need not pass the filters."""
        if self.finished:
            return
        code = [size for component in digraph for tree in component for size in tree]
        self.restore((code, list(map(len, digraph)), False, False))
        part: cython.int
        for part in range(self.parts):
            self.leaving = self._climb(part)
            if self.leaving or not self.allowed[self.lengths[part]]:
                # No digraph passes until this component turns.
                self._step(part)
                self.fresh = True
                return

    @cython.cfunc
    @cython.exceptval(check=False)
    def _climb(self, part: cython.int) -> cython.bint:
        """Whether a component is too high. If so, it becomes its topmost ancestor that is."""
        code: cython.p_int = cells_from(self.code, self.starts[part])
        spare: cython.p_int = cells_from(self.spare, 0)
        size: cython.int = self.starts[part + 1] - self.starts[part]
        move: cython.int = -1
        root: cython.int = 0
        while root < size:
            if tree_height(code, root, spare) <= self.height:
                root += code[root]
            else:
                move, root = to_parent(code, spare), 0
                self.lengths[part] += 1
        if move >= 0:
            to_child(code, size, move, size, spare)
            self.lengths[part] -= 1
        return move >= 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(check=False)
    def _next_unit(self) -> cython.void:
        self.unit += 1
        self.wanted = self.unit % self.count == self.index

    @cython.cfunc
    @cython.exceptval(check=False)
    def _is_above_cut(self, code: cython.p_int, length: cython.int) -> cython.bint:
        trivial: cython.int = 0
        while trivial < length and code[trivial] == 1:
            trivial += 1
        self.gate = 0 if trivial > self.cut else length
        return trivial > self.cut

    @cython.cfunc
    @cython.exceptval(check=False)
    def _is_checkpoint(self, length: cython.int) -> cython.bint:
        """Where to ask `dead_ends` above the cut. All processes must agree, whatever their past."""
        return self.renumbered and length >= 24 and length % 4 == 0

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _looks_alive(self, part: cython.int) -> cython.int:
        """Ask `dead_ends`. The more often it says yes in a row, the later it is asked again."""
        alive = dead_ends.may_reach(self._component(part), self.cycle_lengths, self.height)
        self.trust = min(2 * self.trust + 1, self.patience) if alive else 0
        self.credit = max(self.credit, self.trust)
        return alive

    @cython.cfunc
    @cython.exceptval(-2, check=False)
    def _enter(self, part: cython.int, length: cython.int, above: cython.bint) -> cython.int:
        """The first move worth trying from a component, or -1 if its branch holds nothing."""
        code: cython.p_int = cells_from(self.code, self.starts[part])
        size: cython.int = self.starts[part + 1] - self.starts[part]
        shorter: cython.p_int = cells_from(self.shorter, 0)
        if not may_reach(code, size, length, shorter, self.height, cells_from(self.spare, 0)):
            return -1
        asking: cython.bint = self._is_checkpoint(length) if above else self.credit <= 0
        if asking and not self._looks_alive(part):
            return -1
        self.credit -= 1
        return first_move(code, length, shorter[length], max(self.cut, 0))

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _successor(self, part: cython.int) -> cython.int:
        """Turn one component into the next that passes the filters. Give 0 if there is none.

        The last component also stops where the unit `stop` begins.
        """
        code: cython.p_int = cells_from(self.code, self.starts[part])
        spare: cython.p_int = cells_from(self.spare, 0)
        size: cython.int = self.starts[part + 1] - self.starts[part]
        length: cython.int = self.lengths[part]
        move: cython.int = 0
        # The depth is size - length. An odd one is output on the way up, after its children.
        down: cython.bint = ((size - length) & 1 == 0 or self.entering) and not self.leaving
        divided: cython.bint = self.cut >= 0 and part == self.parts - 1
        self.credit = self.patience
        self.entering = self.leaving = False
        while True:
            self.steps += 1
            if self.steps & 0xFFF == 0:
                breathe()
            if not down:
                if length == size:
                    return 0
                move = to_parent(code, spare) + 1
                length += 1
            goal: cython.int = self.shorter[length]
            above: cython.bint = divided and length > self.gate and self._is_above_cut(code, length)
            down = goal > 0 and (self.wanted or above or not divided)
            # Back from a child, `move` is positive and the tests have passed before.
            if down and goal < length - 1 and move == 0:
                move = self._enter(part, length, above)
                down = move >= 0
            down = down and to_child(code, size, move, self.height, spare)
            if down:
                length -= 1
                move = 0
                if above and not self._is_above_cut(code, length):
                    self._next_unit()
                    if self.unit == self.stop:
                        self.lengths[part], self.entering = length, True
                        self.fresh = (size - length) & 1 == 0 and self.allowed[length]
                        return 1
            if (
                down != (size - length) & 1
                and self.allowed[length]
                and (self.wanted or not divided)
            ):
                self.lengths[part] = length
                return 1

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def _next(self) -> cython.int:
        """Step to the shard's next digraph. Give 0 if there is none before the unit `stop`."""
        self.changed = self.parts
        while not self.finished and self.unit < self.stop:
            if self.fresh:
                self.fresh = False
                if self.wanted:
                    return 1
            elif self._step(self.parts - 1) and self.unit < self.stop:
                return 1
        return 0

    @cython.cfunc
    @cython.inline
    @cython.exceptval(-1, check=False)
    def _step(self, part: cython.int) -> cython.int:
        """Turn this component, or else the nearest one before it that has a successor.

        Give 1 if the last component moved. If another did, the digraph is left fresh.
        """
        while part >= 0 and not self._successor(part):
            part -= 1
        if part < 0:
            self.finished = True
            return 0
        self.changed = min(self.changed, part)
        if part == self.parts - 1:
            return 1
        size: cython.int = self.starts[part + 1] - self.starts[part]
        later: cython.int
        i: cython.int
        for later in range(part + 1, self.parts):
            # Components of one size never descend in the order of generation.
            same: cython.bint = self.starts[later + 1] - self.starts[later] == size
            self.lengths[later] = self.lengths[part] if same else self.first_lengths[later]
            for i in range(self.starts[later], self.starts[later + 1]):
                self.code[i] = self.code[i - size] if same else self.first_code[i]
        self.fresh, self.gate = True, 0
        if self.cut >= 0:
            self._next_unit()
        return 0

    def skip(self, most: cython.longlong) -> int:
        """Pass over up to `most` digraphs, and give their number."""
        seen: cython.longlong = 0
        while seen < most and self._next():
            seen += 1
        return seen

    def codes(self, most: cython.Py_ssize_t, units: Any = None) -> list[Any]:
        """The codes of up to `most` more digraphs. The unit of each is added to `units`."""
        result: list[Any] = []
        components: list[Any] = [None] * self.parts
        part: cython.int
        while len(result) < most and self._next():
            for part in range(self.changed if result else 0, self.parts):
                components[part] = self._component(part)
            result.append(tuple(components))
            if units is not None:
                units.append(self.unit)
        return result

    @cython.cfunc
    def _component(self, part: cython.int) -> Any:
        trees = []
        root: cython.int = self.starts[part]
        vertex: cython.int
        while root < self.starts[part + 1]:
            tree = []
            for vertex in range(root, root + self.code[root]):
                tree.append(self.code[vertex])
            trees.append(tuple(tree))
            root += self.code[root]
        return tuple(trees)

    def write(
        self, style: str, buffer: Any, enough: cython.Py_ssize_t, most: cython.longlong
    ) -> tuple[int, int]:
        """Write up to `most` lines, until there are `enough` bytes. Give both numbers.

        The buffer must have room for one more line than that.
        """
        kind: cython.int = STYLES.index(style)
        written: cython.longlong = 0
        view: cython.uchar[::1] = buffer
        out: cython.p_uchar = cython.address(view[0]) if cython.compiled else view
        used: cython.int = 0
        code: cython.p_int = cells_from(self.code, 0)
        starts: cython.p_int = cells_from(self.starts, 0)
        table: cython.p_int = cells_from(self.table, 0)
        spare: cython.p_int = cells_from(self.spare, 0)
        while written < most and used < enough and self._next():
            changed: cython.int = self.changed if written else 0
            used = write_line(kind, out, used, code, starts, self.parts, changed, table, spare)
            out[used] = 10  # a newline
            used += 1
            written += 1
        return written, used
