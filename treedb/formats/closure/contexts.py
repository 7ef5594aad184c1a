"""Formal contexts in Burmeister's format (.cxt)."""

import re

from treedb.errors import InputError
from treedb.support.terminal import clip, quote

# B, a line for a title, and the numbers of objects and of attributes.
CONTEXT_START = re.compile(
    r"\s*+B[ \t]*+\n(?:.*+\n)?\s*+([0-9]{1,18})[ \t]*+\n\s*+([0-9]{1,18})[ \t]*+$", re.MULTILINE
)


def parse_context(text: str, source: str) -> tuple[list[list[str]], list[str]]:
    """The attributes of each object, and all the attributes."""
    start = CONTEXT_START.match(text)
    if start is None:
        raise InputError(
            f"{source}: a formal context (cxt) starts with four lines: B, a title or nothing, "
            "the number of objects, and the number of attributes"
        )
    height, width = int(start[1]), int(start[2])
    numbered = enumerate(text[start.end() :].split("\n"), start[0].count("\n") + 1)
    lines = [(number, line.strip()) for number, line in numbered if line.strip()]
    if len(lines) != (wanted := height + width + (height if width else 0)):
        raise InputError(
            f"{source}: a formal context (cxt) of {height:,} objects and {width:,} attributes has "
            f"{wanted:,} lines of names and crosses, but this one has {len(lines):,}"
        )
    attributes: dict[str, int] = {}
    for number, name in lines[height : height + width]:
        if attributes.setdefault(name, number) != number:
            raise InputError(
                f"{source}:{number}: the attribute {clip(quote(name))} is also on line "
                f"{attributes[name]}; rename one"
            )
    objects: list[list[str]] = []
    for number, row in lines[height + width :]:
        if len(row) != width or row.strip("Xx."):
            raise InputError(
                f"{source}:{number}: expected an X or a dot for each of {width:,} attributes, "
                f"but found {clip(quote(row))}"
            )
        objects.append([name for name, mark in zip(attributes, row, strict=True) if mark != "."])
    return objects, list(attributes)
