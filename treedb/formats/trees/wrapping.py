"""Breaks the long lines of a text in the tree syntax, so that a person can read it."""

from collections.abc import Callable

from treedb.formats.trees.tokens import BRACKETS, PATTERN_TOKEN

WIDTH = 100
_DEEPEST = 30  # levels that are indented, so that the result stays linear in the text
_OPENERS = frozenset(opener for opener, _ in BRACKETS.values())
_CLOSERS = frozenset(closer for _, closer in BRACKETS.values())


def wrap(text: str) -> str:
    """The same trees. A node that does not fit its line gets a line for each child."""
    return "\n".join(line if len(line) <= WIDTH else _wrap_line(line) for line in text.split("\n"))


def fitted(text_to: Callable[[int], str], most_lines: int) -> tuple[str, int | None]:
    """The wrapped text of the greatest depth that fits, and that depth, or None if it is whole.

    The first level is given even if it does not fit.
    """
    shown, depth, step = wrap(text_to(1)), 1, 1
    while step:
        deeper = wrap(text_to(depth + step))
        if deeper == shown:
            return shown, None
        if deeper.count("\n") < most_lines:
            shown, depth, step = deeper, depth + step, 2 * step
        else:
            step //= 4
    return shown, depth


def _wrap_line(line: str) -> str:
    tokens = [(match[1], match.start(1)) for match in PATTERN_TOKEN.finditer(line)]
    ends: dict[int, int] = {}  # from each opening bracket's place to that of its closing one
    only_child: set[int] = set()
    opened: list[int] = []
    for token, at in tokens:
        if token in _OPENERS:
            opened.append(at)
            only_child.add(at)
        elif token in _CLOSERS:
            ends[opened.pop()] = at
        elif token == ",":
            only_child.discard(opened[-1])
    lines: list[str] = []
    broken: list[bool] = []
    start = depth = 0

    def end_line(stop: int, step: int) -> None:
        nonlocal start, depth
        lines.append("  " * min(depth, _DEEPEST) + line[start:stop].strip())
        start, depth = stop, depth + step

    for token, at in tokens:
        if token in _OPENERS:
            too_long = 2 * min(depth, _DEEPEST) + ends[at] - start >= WIDTH - 2
            # A single child stays with its parent, unless the line is full already.
            broken.append(too_long and (at not in only_child or at - start > WIDTH // 2))
            if broken[-1]:
                end_line(at + len(token), 1)
        elif token in _CLOSERS:
            if broken.pop():
                end_line(at, -1)
        elif token == "," and broken[-1]:
            end_line(at + 1, 0)
    end_line(len(line), 0)
    return "\n".join(lines)
