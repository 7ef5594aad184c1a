"""Trees as HTML: text of a bounded size, in which names are links."""

from __future__ import annotations

import json
from itertools import pairwise

from markupsafe import Markup, escape

from treedb import Tree
from treedb.formats.trees.tokens import PATTERN_TOKEN
from treedb.formats.trees.wrapping import fitted
from treedb.types.short_text import sketch
from treedb.web import addresses
from treedb.web.reading import Names

_MOST_LINES = 120
_MOST_CHILDREN = 2000
_MOST_CHARACTERS = 20_000


def line(tree: Tree, names: Names) -> Markup:
    return _linked(sketch(tree, names), names)


def block(tree: Tree, names: Names) -> tuple[Markup, bool]:
    """As many levels as fit, and whether that is not the whole tree."""
    if len(tree.children) > _MOST_CHILDREN:
        return line(tree, names), True
    near = {names[sub.id]: sub for sub in tree.subtrees() if sub.id in names}
    text, depth = fitted(lambda depth: tree.text(depth, near), _MOST_LINES)
    shown = "\n".join(text[:_MOST_CHARACTERS].split("\n")[: 2 * _MOST_LINES])
    return _linked(shown, names), depth is not None or shown != text


def _linked(text: str, names: Names) -> Markup:
    parts: list[str] = []
    done, tokens = 0, list(PATTERN_TOKEN.finditer(text))
    variables = {after[1] for before, after in pairwise(tokens) if before[1] == "mu"}
    for token in tokens:
        if token[1] not in variables and (tree := names.trees.get(_name(token[1]))):
            link = Markup('<a href="{}">{}</a>').format(addresses.tree(tree.id), token[1])
            parts += escape(text[done : token.start(1)]), link
            done = token.end(1)
    return Markup().join([*parts, text[done:]])


def _name(token: str) -> str:
    """The name that a token spells, or else the empty text, which is no name."""
    if token.startswith('$"'):
        try:
            return str(json.loads(token[1:]))
        except ValueError:  # it was cut short
            return ""
    return token if token[:1].isupper() else ""
