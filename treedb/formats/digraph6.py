"""nauty's digraph6 format, for functional digraphs: an adjacency matrix, six bits a character."""

from __future__ import annotations

import re
from collections.abc import Iterator

from treedb.enumerators.digraphs.codes import Function, function_table
from treedb.errors import InputError
from treedb.formats.files import MAX_INPUT_BYTES, FilePath, read_text, source_name
from treedb.support.terminal import clip

__all__ = ["format_digraph6", "parse_digraph6", "read_digraph6"]

HEADER = ">>digraph6<<"
_ZERO = ord("?")
_MAX_POINTS = 50_000  # a line of 417 MB
_SIZE = re.compile(r"&(?:~~(.{6})|~([^~]..)|([^~]))")


def format_digraph6(function: Function) -> str:
    """The line, without its end, of a function in its own numbering. A fixed point is a loop."""
    table = function_table(function)
    n = len(table)
    if n > _MAX_POINTS:
        raise InputError(f"digraph6 takes n * n / 6 bytes: {n:,} points are over {_MAX_POINTS:,}")
    size = [n] if n < 63 else [63, n >> 12, n >> 6 & 63, n & 63]
    matrix = bytearray(b"?") * ((n * n + 5) // 6)
    for point, image in enumerate(table):
        at, bit = divmod(point * n + image, 6)
        matrix[at] += 32 >> bit
    return "&" + "".join(chr(_ZERO + digit) for digit in size) + matrix.decode()


def parse_digraph6(line: str, *, loopless: bool = False) -> list[int]:
    """The function table of one line. With `loopless`, a vertex with no arc is a fixed point."""
    if not isinstance(line, str):
        raise InputError(f"a line of digraph6 must be text, not {type(line).__name__}")
    n, arcs = parse_arcs(line)
    table = [-1] * n
    for point, image in arcs:
        if table[point] >= 0:
            raise InputError(f"not a functional digraph: vertex {point} has several arcs")
        table[point] = image
    if not loopless and -1 in table:
        raise InputError(
            f"not a functional digraph: vertex {table.index(-1)} has no arc "
            "(a fixed point needs its loop)"
        )
    return [point if image < 0 else image for point, image in enumerate(table)]


def parse_arcs(line: str) -> tuple[int, Iterator[tuple[int, int]]]:
    """The number of vertices of any digraph, and its arcs."""
    n, matrix = _split(line.strip().removeprefix(HEADER))

    def arcs() -> Iterator[tuple[int, int]]:
        for found in re.finditer(r"[^?]", matrix):
            for bit in range(6):
                if ord(found[0]) - _ZERO & 32 >> bit:
                    if (at := 6 * found.start() + bit) >= n * n:
                        raise InputError("the digraph6 has a bit set after the end of its matrix")
                    yield divmod(at, n)

    return n, arcs()


def _split(line: str) -> tuple[int, str]:
    """The number of vertices, and the text of the matrix."""
    size = _SIZE.match(line)
    if size is None:
        raise InputError(f'"{clip(line)}" is not digraph6, which begins with & and a size')
    if stray := re.search(r"[^?-~]", line[1:]):
        raise InputError(f'digraph6 cannot have "{clip(stray[0])}" (column {stray.start() + 2})')
    n = 0
    for digit in size[1] or size[2] or size[3]:
        n = n << 6 | ord(digit) - _ZERO
    matrix, wanted = line[size.end() :], (n * n + 5) // 6
    if len(matrix) != wanted:
        raise InputError(
            f"the digraph6 matrix of {n:,} vertices has {wanted:,} characters, not {len(matrix):,}"
        )
    return n, matrix


def read_digraph6(
    path: FilePath, *, loopless: bool = False, max_bytes: int = MAX_INPUT_BYTES
) -> Iterator[list[int]]:
    """The function tables in a file, or in standard input for "-". Blank lines are skipped."""
    for number, line in enumerate(read_text(path, max_bytes=max_bytes).split("\n"), 1):
        if line.strip() not in ("", HEADER):
            try:
                yield parse_digraph6(line, loopless=loopless)
            except InputError as error:
                raise InputError(f"{source_name(path)}:{number}: {error}") from None
