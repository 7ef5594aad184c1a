"""The graph under construction, its faults, and JSON data as nodes of it."""

import re
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

from treedb.errors import InputError
from treedb.formats.data.scalars import Unclear
from treedb.formats.schema.hierarchy import Hierarchy
from treedb.formats.schema.places import Document, Place
from treedb.formats.schema.references import Resolver
from treedb.graph.graph import Graph, label_fault

# What a label cannot hold, and the character that escapes it.
_ESCAPED = re.compile("[\0\ud800-\udfff\ufffd]")
_PLAIN_ZEROS = 20


def number_text(number: Decimal) -> str:
    """One spelling for each number, without rounding."""
    negative, figures, exponent = number.as_tuple()
    digits = "".join(map(str, figures)).rstrip("0")
    if not digits:
        return "0"
    power, sign = int(exponent) + len(figures) - len(digits), "-" * negative
    if not -len(digits) - _PLAIN_ZEROS <= power <= _PLAIN_ZEROS:
        return f"{sign}{digits}e{power}"
    if power >= 0:
        return sign + digits + "0" * power
    digits = digits.rjust(1 - power, "0")
    return f"{sign}{digits[:power]}.{digits[power:]}"


class ValueEncoder:
    def __init__(self) -> None:
        self.labels: list[str] = []
        self.children: list[list[int]] = []
        self.kinds: list[str] = []
        self.faults: list[tuple[int, str]] = []
        self._leaves: dict[str, int] = {}
        self._sets_of_leaves: dict[tuple[str, ...], int] = {}
        self._checked: dict[str, str] = {}
        self._collections: dict[int, int] = {}

    def graph(self) -> Graph:
        return Graph(self.labels, self.children, self.kinds)

    def blame(self, node: int, error: InputError) -> int:
        """Note a fault. Neither this node nor any that reaches it may be stored."""
        self.faults.append((node, str(error)))
        return node

    def faulty(self, error: InputError) -> int:
        """A node in the place of something that cannot be read."""
        return self.blame(self.add("fault", ()), error)

    def attempt(self, encode: Callable[..., int], *arguments: Any) -> int:
        try:
            return encode(*arguments)
        except InputError as error:
            return self.faulty(error)

    def add(self, label: str, children: Iterable[int], kind: str = "seq") -> int:
        # First, because making the children may add nodes.
        row = list(children)
        self.labels.append(label)
        self.children.append(row)
        self.kinds.append(kind)
        return len(self.labels) - 1

    def leaf(self, label: str) -> int:
        if label not in self._leaves:
            self._leaves[label] = self.add(label, ())
        return self._leaves[label]

    def set_of_leaves(self, *labels: str) -> int:
        """The first label is the set's own. Nearly every schema has one of a few such sets."""
        if labels not in self._sets_of_leaves:
            self._sets_of_leaves[labels] = self.add(labels[0], map(self.leaf, labels[1:]), "set")
        return self._sets_of_leaves[labels]

    def label(self, text: str, place: Place) -> str:
        """A label for any text. Different texts get different labels."""
        if (label := self._checked.get(text)) is None:
            label = _ESCAPED.sub(lambda match: f"\ufffd{ord(match[0]):04x}", text)
            if fault := label_fault(label):
                raise place.error(fault)
            self._checked[text] = label
        return label

    def string(self, place: Place) -> int:
        if not isinstance(place.value, str):
            raise place.error("expected a string")
        return self.leaf(self.label(place.value, place))

    def number(self, place: Place) -> int:
        value = place.value
        if isinstance(value, Unclear):
            raise place.error(value.reason)
        if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
            raise place.error(f"expected a number, not a {type(value).__name__}")
        number = Decimal(float.__repr__(value) if isinstance(value, float) else value)
        if not number.is_finite():
            raise place.error(f"{value} is not a JSON number")
        leaf = self.leaf(self.label(number_text(number), place))
        if isinstance(value, float) and value.is_integer() and int(value) != number:
            # The float 1e23 is written as 10**23, yet compares as another integer.
            return self.add("double", [leaf])
        return leaf

    def switch(self, place: Place) -> list[int]:
        """A leaf for a member that is true. Here and below, a wrong form is kept as data."""
        if isinstance(place.value, bool):
            return [self.leaf(str(place.key))] * place.value
        return [self.add(str(place.key), [self.data(place)])]

    def setting(self, place: Place, *, lower: bool = False) -> int:
        """A member whose value is a text."""
        if not isinstance(text := place.value, str):
            return self.add(str(place.key), [self.data(place)])
        value = self.leaf(self.label(text.lower() if lower else text, place))
        return self.add(str(place.key), [value])

    def or_as_data(self, encode: Callable[[Place], int], place: Place) -> int:
        try:
            return encode(place)
        except InputError:
            return self.add(str(place.key), [self.data(place)])

    def data(self, place: Place) -> int:
        unfilled: list[tuple[int, Place]] = []
        root = self.attempt(self._start, place, unfilled)
        while unfilled:
            node, place = unfilled.pop()
            try:
                if isinstance(place.value, list):
                    self.children[node] = [self._start(item, unfilled) for item in place]
                else:
                    self.children[node] = [
                        self.add(self.label(key, part), [self._start(part, unfilled)])
                        for key, part in place.members().items()
                    ]
            except InputError as error:
                self.blame(node, error)  # and not the schema, for others may share the node
        return root

    def _start(self, place: Place, unfilled: list[tuple[int, Place]]) -> int:
        value = place.value
        if value is None or isinstance(value, bool):
            return self.leaf("null" if value is None else str(value).lower())
        if isinstance(value, str):
            return self.add("string", [self.string(place)])
        if isinstance(value, int | float | Decimal | Unclear):
            return self.number(place)
        if not isinstance(value, dict | list):
            raise place.error(f"a {type(value).__name__} is not JSON data")
        if id(value) not in self._collections:
            label, kind = ("array", "seq") if isinstance(value, list) else ("object", "set")
            self._collections[id(value)] = node = self.add(label, (), kind)
            unfilled.append((node, place))
        return self._collections[id(value)]


class SchemaEncoder(ValueEncoder, ABC):
    """What the rule of a keyword may ask of the encoder that calls it."""

    def __init__(self, resolver: Resolver) -> None:
        super().__init__()
        self.resolver = resolver
        self._hierarchies: dict[Document | None, Hierarchy] = {}

    def hierarchy(self, api: Document | None) -> Hierarchy:
        if api not in self._hierarchies:
            self._hierarchies[api] = Hierarchy(api, self.resolver)
        return self._hierarchies[api]

    @abstractmethod
    def schema(self, place: Place) -> int:
        """The node of a subschema, which may get its members later."""
