"""The parts of a schema or an operation as short text, in the words of an OpenAPI file."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping, Sequence
from enum import Enum, auto
from functools import cache

from treedb.formats.schema.dialects import LISTS, MAPS, ONE
from treedb.store.tree import Tree
from treedb.support.terminal import clip, listed, printable, quote
from treedb.types.changes.api_trees import BRANCHES, type_text, under
from treedb.types.changes.branches import branch_names

_WIDTH = 80  # characters that a text tries to stay within
_DEEPEST = 6
_MOST_MEMBERS = 6
_LONGEST_LABEL = 120
WRAPPERS = ("schema", "inert")  # keywords of the trees that say nothing to the author of a file


class Role(Enum):
    """What a node stands for. Its label cannot tell, since a property may have any name."""

    SCHEMA = auto()
    RECORD = auto()  # an operation or a parameter
    KEYWORD = auto()
    FIELD = auto()  # the name of a schema
    ENTRY = auto()  # the name of a record
    LOCATION = auto()  # such as `query`
    GROUP = auto()  # a status or a media type
    DATA = auto()
    WORD = auto()


_BELOW_KEYWORD = {
    **dict.fromkeys([*ONE, *LISTS, "unevaluatedItems-2019", "defaultMapping"], Role.SCHEMA),
    **dict.fromkeys(["schema", "itemSchema"], Role.SCHEMA),
    **dict.fromkeys([*MAPS, "mapping"], Role.FIELD),
    **dict.fromkeys(["headers", "encoding", "callbacks", "requests"], Role.ENTRY),
    **dict.fromkeys(["prefixEncoding", "itemEncoding"], Role.RECORD),
    **dict.fromkeys(["responses", "content"], Role.GROUP),
    **dict.fromkeys(["body", "discriminator", "inert"], Role.KEYWORD),
    **dict.fromkeys(["enum", "default"], Role.DATA),
    "parameters": Role.LOCATION,
}
_BELOW = {
    **dict.fromkeys([Role.SCHEMA, Role.RECORD, Role.GROUP], Role.KEYWORD),
    Role.FIELD: Role.SCHEMA,
    Role.ENTRY: Role.RECORD,
    Role.LOCATION: Role.ENTRY,
}


def role_below(tree: Tree, role: Role) -> Role:
    """The role of a node's children."""
    if role is Role.KEYWORD:
        return _BELOW_KEYWORD.get(tree.label, Role.WORD)
    return _BELOW.get(role, role)


def word(tree: Tree, role: Role) -> str:
    label = tree.label.removesuffix("-2019") if role is Role.KEYWORD else tree.label
    return clip(label, _LONGEST_LABEL) or '""'


class SchemaText:
    """Writes the trees of one version. A schema that has one of the names is written as that."""

    def __init__(self, named: Mapping[str, Tree]) -> None:
        self._names: dict[Tree, list[str]] = defaultdict(list)
        for name in sorted(sorted(named), key=len):
            self._names[named[name]].append(printable(name))
        self._at_depth = cache(self._write)
        self._branch_names = cache(branch_names)
        self.labels_under = cache(lambda schema, key: {each.label for each in under(schema, key)})

    def text(self, tree: Tree, role: Role, *, named: bool = True) -> str:
        """As many levels as fit in a line."""
        text = self._at_depth(tree, role, 1, named)
        for depth in range(2, _DEEPEST + 1):
            if len(deeper := self._at_depth(tree, role, depth, named)) > _WIDTH:
                break
            text = deeper
        return text

    def branch(self, union: Tree, branch: Tree) -> str | None:
        """What sets a branch apart from the others, unless that takes its whole text."""
        return None if branch in self._names else self._branch_names(union).get(branch)

    def _write(self, tree: Tree, role: Role, depth: int, named: bool = True) -> str:
        label, children, below = word(tree, role), tree.children, role_below(tree, role)
        if role is Role.SCHEMA:
            if named and tree in self._names:
                first, *others = self._names[tree]
                return f"{first} (same as {listed(others, 1)})" if others else first
            return self._schema(tree, depth)
        if not children:
            return {"array": "[]", "object": "{}"}.get(label, label) if role is Role.DATA else label
        if role in (Role.DATA, Role.WORD) and label == "string" and not children[0].children:
            text = children[0].label
            return quote(text[:_LONGEST_LABEL]) + "..." * (len(text) > _LONGEST_LABEL)
        if role is Role.DATA:
            return self._list(tree, Role.DATA if tree.kind == "seq" else Role.WORD, depth)
        if role is Role.RECORD:  # its schema first
            keys = sorted(children, key=lambda key: (key.label != "schema", key.label))
            return ", ".join(self._at_depth(key, below, depth) for key in keys)
        if role is Role.KEYWORD and label in ("readOnly", "writeOnly"):
            return label
        if role is Role.KEYWORD and label == "type":
            return f"type: {type_text(children)}"
        if role is Role.KEYWORD and label == "content":
            return self._list(tree, below, depth + 1)
        if len(children) > 1 or (tree.kind != "seq" and role is not Role.GROUP):
            return f"{label} {self._list(tree, below, depth)}"
        if children[0].children and below not in (Role.SCHEMA, Role.DATA):
            depth -= role is not Role.ENTRY  # so that a cycle of keywords ends
        value = self._at_depth(children[0], below, depth) if depth >= -1 else "..."
        is_wrapper = role is Role.KEYWORD and label in WRAPPERS
        return value if is_wrapper else f"{label}: {value}"

    def _schema(self, schema: Tree, depth: int) -> str:
        """Such as `array of Lamp, minItems: 1`. At depth 0 it is only the type."""
        keys = {key.label: key for key in schema.children}
        if not keys:
            return {"schema": "any", "never": "false"}.get(schema.label, word(schema, Role.WORD))
        head = type_text(keys.pop("type").children) if "type" in keys else ""
        if depth <= 0:
            return head or next((key for key in BRANCHES if key in keys), "...")
        if head in ("array or null", "object or null") and keys.keys() & {"items", "properties"}:
            head = "null or " + head.removesuffix(" or null")
        if "properties" in keys:
            head = f"{head} {self._list(keys.pop('properties'), Role.FIELD, depth)}".lstrip()
        elif head.endswith("array") and (items := under(schema, "items")):
            del keys["items"]
            head += f" of {self._inner(items[0], Role.SCHEMA, depth)}"
        rest = [self._at_depth(keys[label], Role.KEYWORD, depth - 1) for label in sorted(keys)]
        return ", ".join(filter(None, [head, *rest]))

    def _inner(self, tree: Tree, role: Role, depth: int) -> str:
        """In brackets, if it might be taken for several members."""
        text = self._at_depth(tree, role, depth - 1)
        level = 0
        for character in text:
            level += (character in "([{") - (character in ")]}")
            if character == "," and not level and role is not Role.DATA:
                name, colon, value = text.partition(": ")
                return f"({text})" if role is Role.SCHEMA else f"{name}{colon}({value})"
        return text

    def _list(self, tree: Tree, role: Role, depth: int) -> str:
        members: Sequence[Tree] = tree.children
        is_array = role in (Role.SCHEMA, Role.DATA) or tree.kind == "seq"
        is_array |= role is Role.WORD and not any(member.children for member in members)
        if depth < 0 and any(member.children for member in members):
            parts = ["..."]
        elif role is Role.FIELD and depth <= 1:
            parts = sorted(word(member, role) for member in members)
        else:
            parts = [self._inner(member, role, depth + (role is Role.SCHEMA)) for member in members]
            parts = parts if tree.kind == "seq" else sorted(parts)
        return ("[{}]" if is_array else "{{{}}}").format(listed(parts, _MOST_MEMBERS))
