"""The tree of each BTF record. It is permanent, and docs/c-types.md states it.

A node says nothing about the types that it refers to, so a change to one is an edit in one place.
"""

from collections.abc import Sequence

from treedb.errors import InputError
from treedb.formats.btf import units
from treedb.formats.btf.units import Record, Strings
from treedb.graph.graph import Graph

VOID = 0

_WRAPPERS = {
    units.POINTER: "pointer",
    units.CONST: "const",
    units.VOLATILE: "volatile",
    units.RESTRICT: "restrict",
}
_KEYWORDS = {
    units.STRUCT: "struct",
    units.UNION: "union",
    units.ENUM: "enum",
    units.ENUM64: "enum",
    units.TYPEDEF: "typedef",
    units.FUNCTION: "function",
    units.VARIABLE: "variable",
}
_ALIASES = {units.TYPEDEF, units.CONST, units.VOLATILE, units.RESTRICT, units.TYPE_TAG}
_NOT_TYPES = {units.SECTION, units.DECL_TAG}
_INTEGER_WORDS = ("signed", "unsigned", "short", "long", "char", "int", "__int128")
_SIGNED, _BOOL = 1, 4


class Nodes:
    """A growing graph. Rows may be shared, so none is changed in place."""

    def __init__(self) -> None:
        self.labels = ["void"]
        self.children: list[Sequence[int]] = [()]
        self.kinds = ["seq"]

    def add(self, label: str, children: Sequence[int] = ()) -> int:
        self.labels.append(label)
        self.children.append(children)
        self.kinds.append("seq")
        return len(self.kinds) - 1

    def reserve(self, count: int) -> range:
        self.labels += ["void"] * count
        self.children += [()] * count
        self.kinds += ["seq"] * count
        return range(len(self.kinds) - count, len(self.kinds))

    def graph(self) -> Graph:
        return Graph(self.labels, self.children, self.kinds)


class Encoder:
    """Adds the types of one unit to `nodes`, and leaves each forward declaration a leaf."""

    def __init__(self, nodes: Nodes, unit: units.Unit, base: "Encoder | None" = None) -> None:
        self._nodes = nodes
        self._strings: Strings = Strings(
            base._strings.data + unit.strings if base else unit.strings, whole_only=bool(base)
        )
        earlier: list[Record] = base._records if base else [(0, 0, 0, 0, [])]
        self._records: list[Record] = earlier + unit.records
        self.own = nodes.reserve(len(unit.records))
        self._ids = range(len(earlier), len(self._records))
        self._node_of: dict[int, int] = dict(base._node_of) if base else {0: VOID}
        self._node_of.update(zip(self._ids, self.own, strict=True))
        self._numbers: dict[tuple[str, int], int] = {}
        self._arguments: dict[tuple[int, int], int] = {}
        self._bit_fields: dict[int, tuple[int, int]] = {}
        self.named: list[int] = []
        """The nodes whose label is a name."""

    def encode(self) -> None:
        # Functions copy their prototypes, and tags add to what they are on, so both come later.
        later: dict[int, list[int]] = {units.FUNCTION: [], units.DECL_TAG: [], units.SECTION: []}
        first = []
        for id in self._ids:
            kind = self._records[id][0]
            later.get(kind, first).append(id)
            if kind in _NOT_TYPES:
                del self._node_of[id]
        id = 0
        try:
            for id in first + later[units.FUNCTION]:
                self._encode(id)
            tags: dict[int, set[str]] = {}
            for id in later[units.DECL_TAG]:
                node, label = self._decl_tag(self._records[id])
                tags.setdefault(node, set()).add(label)
        except KeyError as error:
            raise InputError(f"type {id} refers to {error.args[0]}, which is no type") from None
        except InputError as error:
            raise InputError(f"type {id}: {error}") from None
        nodes = self._nodes
        for node, labels in tags.items():
            nodes.children[node] = [*nodes.children[node], *map(nodes.add, sorted(labels))]

    def _encode(self, id: int) -> None:
        kind, name_at, flag, value, words = self._records[id]
        nodes, node_of, name = self._nodes, self._node_of, self._strings[name_at]
        node, label = node_of[id], _KEYWORDS.get(kind)
        if kind == units.FORWARD:
            label = "union" if flag else "struct"
        if label and name:
            label = f"{label} {name}"
            self.named.append(node)
        children: Sequence[int] = ()
        if kind == units.FUNCTION:
            prototype = node_of[value]
            if self._records[value][0] != units.PROTOTYPE:
                raise InputError("the type of a function is not a prototype")
            children, nodes.kinds[node] = nodes.children[prototype], "set"
        elif kind == units.PROTOTYPE:
            label, children, nodes.kinds[node] = "function", self._signature(value, words), "set"
        elif kind in _WRAPPERS:
            label, children = _WRAPPERS[kind], (node_of[value],)
        elif kind in (units.STRUCT, units.UNION):
            children = [self._number("sizeof", value), *self._members(flag, words)]
            nodes.kinds[node] = "set"
        elif kind in (units.ENUM, units.ENUM64):
            if words:  # without enumerators, it is a forward declaration
                children = [self._number("sizeof", value), *self._enumerators(kind, flag, words)]
                nodes.kinds[node] = "set"
        elif kind in (units.TYPEDEF, units.VARIABLE):
            children = (node_of[value],)
        elif kind == units.ARRAY:
            label, children = "array", (node_of[words[0]], self._number("length", words[2]))
        elif kind == units.TYPE_TAG:
            label, children = _tag(name, flag), (node_of[value],)
        elif kind == units.INT:
            encoding = words[0] >> 24
            letter = "b" if encoding & _BOOL else "s" if encoding & _SIGNED else "u"
            label = f"{_integer_name(name)} ({letter}{8 * value})"
        elif kind == units.FLOAT:
            label = f"{name} (f{8 * value})"
        assert label is not None
        nodes.labels[node], nodes.children[node] = label, children

    def _number(self, label: str, value: int) -> int:
        """The node `label: value`."""
        node = self._numbers.get((label, value))
        if node is None:
            add = self._nodes.add
            node = self._numbers[label, value] = add(label, (add(str(value)),))
        return node

    def _signature(self, result: int, words: list[int]) -> list[int]:
        row, types = [], [result, *words[1::2]]
        if words and not types[-1]:
            types.pop()
            row.append(self._nodes.add("variadic"))
        for key in enumerate(types):
            node = self._arguments.get(key)
            if node is None:
                label = f"arg{key[0]}" if key[0] else "returns"
                node = self._arguments[key] = self._nodes.add(label, (self._node_of[key[1]],))
            row.append(node)
        return row

    def _member_labels(self, words: list[int]) -> list[str]:
        labels = [self._strings[at] for at in words[::3]]
        if "" in labels:
            unnamed = [place for place, label in enumerate(labels) if not label]
            for number, place in enumerate(unnamed, 1):
                labels[place] = f"(unnamed {number})"
        return labels

    def _members(self, has_widths: int, words: list[int]) -> list[int]:
        row, number, add, node_of = [], self._number, self._nodes.add, self._node_of
        for label, id, bit in zip(
            self._member_labels(words), words[1::3], words[2::3], strict=True
        ):
            node = node_of[id]
            if has_widths:
                width, bit = bit >> 24, bit & 0xFFFFFF
            else:
                width, shift = self._bit_fields.get(id) or self._bit_field(id)
                bit += shift
            parts = [node, number("offset", bit >> 3)]
            if width or bit & 7:
                parts.append(number("bit", bit & 7))
            if width:
                parts.append(number("width", width))
            row.append(add(label, parts))
        return row

    def _bit_field(self, id: int) -> tuple[int, int]:
        """The width, or 0, and the further offset that the older encoding keeps in an integer."""
        aliases = set()
        while id not in self._bit_fields and self._records[id][0] in _ALIASES:
            if id in aliases:
                raise InputError(f"a member has the type {id}, which is defined as itself")
            aliases.add(id)
            id = self._records[id][3]
            if id not in self._node_of:
                raise KeyError(id)
        found = self._bit_fields.get(id, (0, 0))
        kind, _, _, size, words = self._records[id]
        if kind == units.INT:
            width, shift = words[0] & 0xFF, words[0] >> 16 & 0xFF
            found = (width if shift or width != 8 * size else 0, shift)
        self._bit_fields.update(dict.fromkeys([id, *aliases], found))
        return found

    def _enumerators(self, kind: int, signed: int, words: list[int]) -> list[int]:
        if kind == units.ENUM:
            bits, names, values = 32, words[::2], words[1::2]
        else:
            bits, names = 64, words[::3]
            values = [low | high << 32 for low, high in zip(words[1::3], words[2::3], strict=True)]
        if signed:
            values = [value - (value >> (bits - 1) << bits) for value in values]
        return [self._number(self._strings[at], n) for at, n in zip(names, values, strict=True)]

    def _decl_tag(self, record: Record) -> tuple[int, str]:
        """The node that it is on, and its label."""
        _, name_at, flag, target, (place,) = record
        node, label = self._node_of[target], _tag(self._strings[name_at], flag)
        kind, _, _, value, words = self._records[target]
        if kind not in _KEYWORDS:
            raise InputError("a tag is on something that is no declaration")
        if place == 0xFFFFFFFF:
            return node, label
        if kind in (units.STRUCT, units.UNION) and place < len(words) // 3:
            return node, f"{label} on {self._member_labels(words)[place]}"
        if kind == units.FUNCTION and place < len(self._records[value][4]) // 2:
            return node, f"{label} on arg{place + 1}"
        raise InputError("a tag is on a member or a parameter that does not exist")


def _tag(text: str, is_attribute: int) -> str:
    return f"attribute {text}" if is_attribute else f"tag {text}"


def _integer_name(name: str) -> str:
    """One spelling for GCC's `long unsigned int` and Clang's `unsigned long`."""
    words = name.split()
    if not set(words) <= set(_INTEGER_WORDS):
        return name
    if "short" in words or "long" in words:
        words = [word for word in words if word != "int"]
    return " ".join(sorted(words, key=_INTEGER_WORDS.index))
